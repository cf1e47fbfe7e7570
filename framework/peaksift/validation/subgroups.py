"""subgroups.csv: the held-out score among some of the subjects."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from peaksift.datasets.dataset import Dataset
from peaksift.messages.errors import InputError
from peaksift.outcomes.classes import Classes
from peaksift.pipeline.rows import Rows
from peaksift.validation.held_out import HeldOut, headline
from peaksift.validation.intervals import intervals
from peaksift.validation.metrics import possible

_MOST_LEVELS, _FEWEST_SUBJECTS = 30, 4


def by_prediction(table: pd.DataFrame, data: Dataset, held: HeldOut) -> pd.DataFrame:
    """What is known by sample id, with a row for each prediction."""
    rows = Rows.of(data).without_controls()
    unit = rows.annotations.get("specimen", rows.X.index.to_numpy())
    return table.reindex(rows.X.index).groupby(unit).first().reindex(held.sample)


def check_subgroups(data: Dataset) -> None:
    for name, column in () if data.subgroups is None else data.subgroups.items():
        if (count := column.nunique()) > _MOST_LEVELS:
            raise InputError(
                f"The column '{name}' has {count} levels, too many for data.subgroups. Add a "
                "column that puts them into a few bands."
            )


def subgroup_table(held: HeldOut, data: Dataset) -> pd.DataFrame | None:
    key, rows = held.kind.headline, []
    for column, level, count, part in (*_levels(held, data), *_pairs(held)):
        figures = [np.nan] * 3
        if part.subjects.count >= _FEWEST_SUBJECTS and len(np.unique(part.true)) > 1:
            # A fold holds too few of a subgroup to rank them, so the folds are pooled.
            pooled = replace(part, fold=0 * part.fold, clinical=None, metrics={}, cut=None)
            point, bounds = headline(pooled), intervals(pooled, np.random.default_rng(0))
            margins = np.array([bounds.get(key + end, np.nan) for end in ("_low", "_high")]) - point
            ends = point + margins * np.sqrt((1 + held.variance_factor) / 2)
            figures = [point, *(possible(key, end) for end in ends)]
        rows.append((column, level, count, *figures))
    titles = ["column", "level", "n", key, f"{key}_low", f"{key}_high"]
    return pd.DataFrame(rows, columns=titles) if rows else None


def _levels(held: HeldOut, data: Dataset) -> Iterator[tuple[str, str, int, HeldOut]]:
    if data.subgroups is None:
        return
    even = _at_one_prior(held)
    for name, column in by_prediction(data.subgroups, data, held).items():
        everyone, theirs = np.zeros(len(column), bool), None
        if held.kind.labels and column[is_control := held.true == 0].nunique() < 2:
            # Controls have no stage, or all have one word for that.
            of_controls = column[is_control].dropna()
            if not column[~is_control].isin(of_controls).any():
                everyone, theirs = is_control, next(iter(of_controls), None)
        for level in sorted(set(column.dropna()) - {theirs}):
            is_member = (column == level).to_numpy()
            part = even.take(np.flatnonzero(is_member | everyone))
            yield str(name), str(level), held.subjects.count_among(is_member), part


def _pairs(held: HeldOut) -> Iterator[tuple[str, str, int, HeldOut]]:
    """Of more than two classes, since one that is easy to tell can carry the mean."""
    labels = held.kind.labels or []
    for pair in combinations(range(len(labels) * (2 < len(labels) <= 6)), 2):
        part = _at_one_prior(held).take(np.flatnonzero(np.isin(held.true, pair)))
        chances, names = part.outputs[:, pair].clip(1e-300), [labels[code] for code in pair]
        two = replace(
            part,
            kind=Classes(names),
            true=(part.true == pair[1]) * 1,
            outputs=chances / chances.sum(axis=1, keepdims=True),
            prior=np.full(chances.shape, 0.5),
        )
        yield "(classes)", f"{names[1]} against {names[0]}", two.subjects.count, two


def _at_one_prior(held: HeldOut) -> HeldOut:
    """A fold's training prior leans against what it held out, which would bias pooled ranks."""
    if not held.kind.labels:
        return held
    odds = held.outputs / held.prior.clip(1e-300)
    outputs = (odds / odds.sum(axis=1, keepdims=True)).round(12)
    return replace(held, outputs=outputs, prior=np.full(odds.shape, 1 / odds.shape[1]))
