"""Warn when the batch, site or run order goes with the outcome, or with a member of the panel.

With `data.batch` or `data.order`, a model that knows only the batch, or only the stretch of the run
(about 12 samples), is cross-validated, and the association is tested. A lockbox is checked by
itself.

p < 0.01, and an AUC of 0.55 or an R² of 0.03
    A red box: "partly confounded", or "confounded" from 0.65 or 0.1.
The same with p < 0.05
    A warning.
A member goes with the batch or the order, and has no clear link to the outcome beside it
    A warning, and `follows_batch` or `follows_order` in `selection.csv`. It is then no sure marker.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from peaksift.analyses.analysis import Analysis, FittedRun, Outputs
from peaksift.datasets.resampling import subject_folds
from peaksift.messages.errors import name_list, plural
from peaksift.messages.notices import warn
from peaksift.outcomes.kinds import kind_of
from peaksift.pipeline.rows import Rows
from peaksift.pipeline.run_order import places_in_run
from peaksift.resampling.independent_rows import IndependentRows
from peaksift.validation.held_out import HeldOut, headline

_SURE, _DOUBTFUL = 0.01, 0.05
_REPEATS = 10
# The run is cut into stretches of about this many samples, and at most this many stretches.
_STRETCH = 12
_WORDS = {
    "batch": ("batch", "the batch (the plate, the day)", "over batches"),
    "order": ("run order", "drift of the instrument", "over the run"),
    "site": ("site", "the site (its patients, its handling)", "over sites"),
}


def _analyse(run: FittedRun) -> Outputs:
    final, lockbox = run.first.final, run.inputs.lockbox
    metrics = check_design(run.first.data.rows.design(), run.study.rng("batch"))
    if lockbox is not None:
        metrics |= check_design(Rows.of(lockbox).design(), run.study.rng("batch"), True)
    following = _followers(final.table, final.claimed)
    columns = {f"follows_{key}": partial(_among, found) for key, found in following.items()}
    return Outputs(metrics=metrics, columns=columns)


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
        p, name, (what, cause, spread) = (
            association(design, group),
            kind.headline_name,
            _WORDS[key],
        )
        found = f"{what} alone predicts it with {name} {value:.2f}"
        start = f"In the lockbox the {what}" if lockbox else f"The {what}"
        remedy = f"Confirm them on samples that were randomised {spread}."
        if p < _SURE and value >= kind.alarming:
            warn(
                f"{start} is confounded with the outcome: {found}. This run's {name} and its "
                f"markers may measure {cause} and not the biology, and no correction can tell the "
                f"two apart. {remedy}",
                prominent=True,
            )
        elif p < _DOUBTFUL and value >= (2 * kind.chance + kind.alarming) / 3:
            warn(
                f"{start} is partly confounded with the outcome: {found} (p = {p:.2g}). Part of "
                f"this run's {name}, and some markers, may measure {cause}. {remedy}",
                prominent=p < _SURE,
            )
    return metrics


def _followers(table: Rows, panel: list[str]) -> dict[str, list[str]]:
    """The members that go with the batch or the run order, and not with the outcome beside it."""
    found: dict[str, list[str]] = {}
    for key, group in _groupings(table) if panel else ():
        # Ranks, so that neither skew nor an outlier decides.
        values, outcome = table.X[panel].rank().to_numpy(), kind_of(table.y).columns(table.y)
        members = np.equal.outer(group, np.arange(group.max() + 1)).astype(float)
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
        places = places_in_run(rows.annotations["order"], rows.annotations.get("batch"))
        place = pd.Series(places).rank(pct=True)
        stretches = np.clip(len(place) // _STRETCH, 2, _STRETCH)
        yield "order", pd.factorize(np.ceil(place * stretches))[0]


def association(design: Rows, group: np.ndarray) -> float:
    """A subject counts once, by its first sample; in a paired design, once for each outcome."""
    kind = kind_of(design.y)
    paired = IndependentRows(kind.columns(design.y), design.subject).paired
    cells = pd.DataFrame({"who": design.subjects.codes, "y": pd.factorize(design.y)[0] * paired})
    once = np.flatnonzero(~cells.duplicated())
    return kind.association(design.take(once).y, pd.factorize(group[once])[0])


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
    return HeldOut.of(rows, outputs, np.array(priors), np.array(places))


ANALYSIS = Analysis(_analyse)
