"""Keep a model from learning the batch, the site or the drift of the run.

Batches and sites are treated alike. So are stretches of about 12 injections, where the run order
follows the outcome (p < 0.05) and no step corrects drift.

The score
    It compares only people of one batch. Where a fold holds fewer than three of each batch, the
    folds are pooled. Sensitivity, specificity and the other figures of calls count everyone.
The model
    `spike_slab` and `univariate` compare within batches. Where the batches go with the outcome
    (p < 0.05), every other selector and every classifier learns from a table in which the training
    samples were dealt evenly over the batches: each loses its own batch's shift, and gets that of
    the batch it was dealt to. Held-out and new samples are never changed, and need no batch.
    Among hundreds of batches, tests adjust for the batches' mean outcomes: see `batch_columns`.
Too few
    A study in which no batch holds two outcomes is refused. There is no verdict where the batches
    leave fewer than 8 people, and under half of them, on the smaller side of the comparison.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from peaksift.datasets.scales import logs_where
from peaksift.messages.errors import InputError, name_list, plural
from peaksift.outcomes.kinds import kind_of
from peaksift.pipeline.rows import Rows
from peaksift.resampling.independent_rows import IndependentRows
from peaksift.resampling.subjects import mean_matrix
from peaksift.tools import column_parts, like

# A batch with a weaker link to the outcome is no more to a model than any feature of noise.
_UNEVEN = 0.05
_FEWEST_COMPARED = 8
_GOLDEN = (5**0.5 - 1) / 2
# By annotation: what one is called, and the key that names it.
_WORDS = {
    "stretch": ("stretch of the run", "data.order"),
    "batch": ("batch", "data.batch"),
    "site": ("site", "data.site"),
}


class Compared(NamedTuple):
    """Whom a score within batches rests on."""

    within: str
    subjects: int
    out_of: int
    # Those on the smaller side of the comparison, where the batches leave under half of them.
    smaller_side: int | None
    is_too_few: bool


def association(design: Rows, group: np.ndarray) -> float:
    """A subject counts once, by its first sample; in a paired design, once for each outcome."""
    kind = kind_of(design.y)
    paired = IndependentRows(kind.columns(design.y), design.subject).paired
    cells = pd.DataFrame({"who": design.subjects.codes, "y": pd.factorize(design.y)[0] * paired})
    once = np.flatnonzero(~cells.duplicated())
    return kind.association(pd.Series(design.y).iloc[once], pd.factorize(group[once])[0])


def compared(design: Rows) -> Compared | None:
    """None for a study with one batch."""
    if (cells := _cells(design)) is None:
        return None
    within = _beside_the_commonest(cells)
    few = within if within < _beside_the_commonest(cells.assign(batch=0)) / 2 else None
    is_too_few = few is not None and few < _FEWEST_COMPARED
    subjects = cells["subject"][cells["is_mixed"]].nunique()
    words = " and ".join(_WORDS[key][0] for key in _keys_of(design))
    return Compared(words, subjects, design.subjects.count, few, is_too_few)


def require_comparable(design: Rows) -> None:
    """Refuse a study whose outcome cannot be told from its batches."""
    cells, classes = _cells(design), kind_of(design.y).labels
    if cells is None or cells["level"].nunique() < 2:
        return
    keys = _keys_of(design)
    what = " and ".join(_WORDS[key][0] for key in keys)
    overruling = " or ".join(f"{_WORDS[key][1]}=null" for key in keys)
    remedy = f"Measure them together, or if that column means something else, set {overruling}"
    if not cells["is_mixed"].any() or _is_run_by_outcome(design):
        raise InputError(
            f"No {what} holds samples of two {'classes' if classes else 'outcomes'} side by side, "
            f"so the outcome is confounded with it, and no marker could be told from it. {remedy}."
        )
    is_met = cells.groupby("level")["is_mixed"].any()
    if classes and (apart := [classes[code] for code in is_met.index[~is_met]]):
        raise InputError(
            f"The {plural(apart, 'class')} {name_list(apart)} {plural(apart, 'shares', 'share')} "
            f"no {what} with another, so no marker could be told from it. {remedy}. data.classes "
            "keeps the other classes."
        )


def evened(table: Rows, seed: int) -> Rows:
    """The training table as if its samples had been dealt evenly over the batches."""
    if (batch := table.compared_within()) is None:
        return table
    own = pd.factorize(batch)[0]
    if not association(table, own) < _UNEVEN:
        return table
    outcome, given = kind_of(table.y).columns(table.y), table.X.to_numpy(float)
    dealt = _dealt(own, outcome, np.random.default_rng(seed))
    is_unknown = np.asarray(table.facts.of(table.X)["scale"] == "unknown")
    by_ratio = table.is_linear | (is_unknown & (given.min(axis=0) > 0))
    # What the best of this many features shows by chance, in a study with these repeats.
    by_chance = 2 * np.log(given.shape[1] + 1) * len(given) / table.subjects.count
    values = np.empty_like(given)
    for at in column_parts(given):
        part = logs_where(given[:, at], by_ratio[at])
        shifts = _shifts(part, own, outcome, by_chance)
        part += shifts[dealt] - shifts[own]
        values[:, at] = np.exp(part, out=part, where=by_ratio[at])
    totals = given.sum(axis=1, keepdims=True)
    if by_ratio.all() and np.ptp(totals) < 0.02 * totals.mean():
        values *= totals / values.sum(axis=1, keepdims=True)
    return table.with_table(like(table.X, values))


def _dealt(own: np.ndarray, outcome: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The same batches in another order, in which every outcome has its share of each."""
    by_outcome = np.lexsort((rng.random(len(own)), *outcome.T))
    # Multiples of the golden ratio spread evenly, over any stretch of them.
    turns = (np.arange(len(own)) * _GOLDEN % 1).argsort().argsort()
    dealt = np.empty_like(own)
    dealt[by_outcome] = np.sort(own)[turns]
    return dealt


def _shifts(
    values: np.ndarray, batch: np.ndarray, outcome: np.ndarray, by_chance: float
) -> np.ndarray:
    """Each batch's mean, less what its outcomes clearly explain, as the insides of batches show."""
    by_batch = mean_matrix(batch)
    means, shares = by_batch @ values, by_batch @ outcome
    inside, contrasts = values - means[batch], outcome - shares[batch]
    slopes, _, terms, _ = np.linalg.lstsq(contrasts, inside, rcond=1e-9)
    explained = np.square(contrasts @ slopes).sum(axis=0)
    noise = (np.square(inside).sum(axis=0) - explained) / max(len(values) - len(means) - terms, 1)
    # A slope that may be chance would pass for a difference in all the batches.
    trusted = (1 - by_chance * terms * noise / explained.clip(1e-300)).clip(0, 1)
    return np.asarray(means - shares @ (slopes * trusted))


def _keys_of(design: Rows) -> list[str]:
    is_cut = "stretch" in design.annotations
    return ["stretch" if key == "batch" and is_cut else key for key in design.groupings()]


def _cells(design: Rows) -> pd.DataFrame | None:
    """A row for each subject, outcome and batch; and whether it has someone to be compared with."""
    batch, kind = design.compared_within(), kind_of(design.y)
    if batch is None:
        return None
    columns = {"level": kind.levels(kind.values(design.y)), "subject": design.subjects.codes}
    cells = pd.DataFrame(columns | {"batch": pd.factorize(batch)[0]}).drop_duplicates()
    kinds = cells.groupby("batch")[["level", "subject"]].transform("nunique")
    return cells.assign(is_mixed=kinds.min(axis=1) > 1)


def _beside_the_commonest(cells: pd.DataFrame) -> int:
    """How many do not have the commonest outcome of their batch."""
    counts = cells.groupby(["batch", "level"]).size()
    return int(counts.sum() - counts.groupby("batch").max().sum())


def _is_run_by_outcome(design: Rows) -> bool:
    """One class after the other: the stretch in which they meet is no fair comparison either."""
    if "stretch" not in design.annotations:
        return False
    kind = kind_of(design.y)
    batch = pd.factorize(design.annotations.get("batch", np.zeros(len(design.X))))[0]
    levels = kind.levels(kind.values(design.y))
    spans = pd.Series(design.annotations["order"], dtype=float).groupby([batch, levels])
    spans = spans.agg(["min", "max"]).sort_values("min")
    overlaps = spans["min"] <= spans["max"].groupby(level=0).shift()
    return bool(kind.labels) and not overlaps.any()
