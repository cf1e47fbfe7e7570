"""How far the batch, site or run order goes with the outcome, or with a member of the panel.

A model that knows only the batch, the site or the stretch of the run is cross-validated
(`batch_auc`), and the association is tested. A lockbox is checked by itself.

p < 0.01, and an AUC of 0.65 or an R² of 0.1
    A red box: "confounded". The score compares within batches, but the figures of calls cannot.
p < 0.05, and an AUC of 0.55 or an R² of 0.03
    A warning: "partly confounded".
A member goes with the batch or the order, and has no clear link to the outcome beside it
    A warning, and `follows_batch` or `follows_order` in `selection.csv`. It is then no sure marker.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from peaksift.analyses.analysis import Analysis, FittedRun, Outputs
from peaksift.datasets.resampling import subject_folds
from peaksift.messages.errors import name_list, plural
from peaksift.messages.notices import warn
from peaksift.outcomes.kinds import kind_of
from peaksift.pipeline.batches import association, compared
from peaksift.pipeline.rows import Rows
from peaksift.pipeline.run_order import stretches_of
from peaksift.resampling.independent_rows import IndependentRows
from peaksift.tools import batch_columns
from peaksift.validation.held_out import HeldOut, headline
from peaksift.validation.scoring import scored_design

_SURE, _DOUBTFUL = 0.01, 0.05
_REPEATS = 10
_WORDS = {
    "batch": ("batch", "the batch (the plate, the day)", "over batches"),
    "order": ("run order", "drift of the instrument", "over the run"),
    "site": ("site", "the site (its patients, its handling)", "over sites"),
}


def _analyse(run: FittedRun) -> Outputs:
    final, lockbox = run.first.final, run.inputs.lockbox
    scored = run.first.data.rows.design()
    metrics = check_design(scored, run.study.rng("batch"))
    if lockbox is not None:
        scored = scored_design(run.model, lockbox)
        metrics |= check_design(scored, run.study.rng("batch"), True)
    following = _followers(final.table, final.claimed)
    columns = {f"follows_{key}": partial(_among, found) for key, found in following.items()}
    return Outputs(metrics=metrics, summary=whom_it_rests_on(scored), columns=columns)


def whom_it_rests_on(design: Rows) -> dict[str, Any]:
    """For summary.json, where the score compares within batches."""
    found = compared(design)
    return {} if found is None else {"compared": found._asdict()}


def _among(found: list[str], names: list[str]) -> np.ndarray:
    return np.asarray(pd.Index(names).isin(found))


def check_design(design: Rows, rng: np.random.Generator, lockbox: bool = False) -> dict[str, float]:
    """Cross-validate a model that knows only the batch, and one that knows only the run order."""
    kind, metrics = kind_of(design.y), {}
    if pd.Series(design.y).nunique() < 2 or design.subjects.count < 4:
        return {}
    for key, group in _groupings(design):
        value = headline(_predicted_from(group, design, rng))
        metrics[f"{'lockbox_' * lockbox}{key}_{kind.headline}"] = value
        p, name, (what, _, spread) = (
            association(design, group),
            kind.headline_name,
            _WORDS[key],
        )
        found = f"{what} alone predicts it with {name} {value:.2f}"
        start = f"In the lockbox the {what}" if lockbox else f"The {what}"
        is_followed = key == "order" and "stretch" not in design.annotations
        is_strong = p < _SURE and value >= kind.alarming
        if is_strong or (p < _DOUBTFUL and value >= (2 * kind.chance + kind.alarming) / 3):
            warn(
                f"{start} is {'' if is_strong else 'partly '}confounded with the outcome: {found} "
                f"(p = {p:.2g}). {_allowance(key, is_followed, name)} Confirm the panel on "
                f"samples that were randomised {spread}.",
                prominent=is_strong and not is_followed,
            )
    return metrics


def _allowance(key: str, is_followed: bool, score: str) -> str:
    what, cause, _ = _WORDS[key]
    if is_followed:
        return f"The {score} is free of {cause} only as far as the QCs or the batches follow it."
    within = "stretch of the run" if key == "order" else what
    return (
        f"The {score} therefore compares only people of one {within}. Figures that count everyone "
        f"together may still reflect {cause}."
    )


def _followers(table: Rows, panel: list[str]) -> dict[str, list[str]]:
    """The members that go with the batch or the run order, and not with the outcome beside it."""
    found: dict[str, list[str]] = {}
    for key, group in _groupings(table) if panel else ():
        # Ranks, so that neither skew nor an outlier decides.
        values, outcome = table.X[panel].rank().to_numpy(), kind_of(table.y).columns(table.y)
        if (members := batch_columns(outcome, group)) is None:
            found[key] = []
            continue
        with_group = _p_values(values, IndependentRows(members, table.subject))
        alone = _p_values(values, IndependentRows(outcome, table.subject))
        adjusted = _p_values(values, IndependentRows(outcome, table.subject, members))
        follows = (
            (with_group < _SURE / len(panel)) & (with_group <= 10 * alone) & (adjusted > _SURE)
        )
        found[key] = np.array(panel, object)[follows].tolist()
        if found[key]:
            what, cause, _ = _WORDS[key]
            warn(
                f"In the panel, {name_list(found[key])} {plural(found[key], 'follows', 'follow')} "
                f"the {what}, with no clear link to the outcome once that is allowed for. "
                f"{plural(found[key], 'It', 'They')} may measure {cause}."
            )
    return found


def _groupings(rows: Rows) -> Iterator[tuple[str, np.ndarray]]:
    for key in ("batch", "site"):
        if key in rows.annotations:
            yield key, pd.factorize(rows.annotations[key], use_na_sentinel=False)[0]
    if "order" in rows.annotations:
        yield "order", stretches_of(rows)


def _p_values(values: np.ndarray, rows: IndependentRows) -> np.ndarray:
    return rows.p_values(rows.unit_columns(values))


def _predicted_from(group: np.ndarray, design: Rows, rng: np.random.Generator) -> HeldOut:
    """Each sample is predicted by its group's training mean, shrunk by one row to the prior."""
    kind = kind_of(design.y)
    target = kind.columns(design.y)
    tested, means, priors, places = [], [], [], []
    for repeat in range(_REPEATS):
        fold_of = subject_folds(design.y, design.subject, 5, rng)
        for fold in range(fold_of.max() + 1):
            test, used = np.flatnonzero(fold_of == fold), fold_of != fold
            prior = target[used].mean(axis=0)
            sums = np.column_stack([np.bincount(group, column * used) for column in target.T])
            tested.append(test)
            means.append(((sums + prior) / (np.bincount(group, used)[:, None] + 1))[group[test]])
            priors += [prior] * len(test)
            places += [(repeat, fold)] * len(test)
    outputs = kind.from_means(np.concatenate(means))
    rows = design.take(np.concatenate(tested))
    return replace(HeldOut.of(rows, outputs, np.array(priors), np.array(places)), batch=None)


ANALYSIS = Analysis(_analyse)
