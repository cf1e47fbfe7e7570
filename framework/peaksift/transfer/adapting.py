"""Move a model to another lab. Its panel never changes."""

from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift.datasets.dataset import Dataset
from peaksift.inputs.seen import people_in
from peaksift.messages.errors import InputError, how_many, name_list
from peaksift.messages.notices import collect_notices, warn
from peaksift.outcomes.kinds import stored_kind
from peaksift.outcomes.rules import LEARNED_RULES
from peaksift.pipeline.development import Development
from peaksift.pipeline.model import Model, applied, as_rows, needed_features, recalibrated
from peaksift.pipeline.ranges import training_ranges
from peaksift.pipeline.rows import Rows
from peaksift.transfer.controls import require_a_clear_move, require_no_cases
from peaksift.transfer.corrections import by_bridge, by_levels
from peaksift.transfer.kinds import transfer_for
from peaksift.transfer.recording import (
    are_linear,
    levels_of,
    member_summary,
    ranges_as_read,
    score_levels,
)
from peaksift.transfer.replication import scales_of
from peaksift.transfer.verdict import Sides
from peaksift.validation.held_out import HeldOut, score
from peaksift.validation.intervals import intervals
from peaksift.validation.metrics import possible
from peaksift.validation.scoring import scored

# A level from n controls is off by 1/√n SD. At ten, that costs about 0.01 of balanced accuracy.
_FEWEST_CONTROLS, _FEWEST_BRIDGES = 10, 5
_FOLDS, _REPEATS = 5, 3


def adapted_metrics(held: HeldOut, known: Development) -> dict[str, float]:
    """What a refit by outcome would give, cross-validated in this cohort."""
    return _cross_validated(held, known)[0]


def _cross_validated(held: HeldOut, known: Development) -> tuple[dict[str, float], Sides]:
    transfer, subjects, rng = transfer_for(held.kind), held.subjects, np.random.default_rng(0)
    if transfer.count(held) < _FOLDS or np.ptp(held.outputs, axis=0).max() < 1e-12:
        return {}, {}
    strata, parts = subjects.means(held.true.reshape(len(held.true), -1)[:, -1]), []
    for repeat in range(_REPEATS):
        fold_of = subjects.folds(strata, _FOLDS, rng)
        for fold in range(_FOLDS):
            rows = np.flatnonzero(fold_of == fold)
            by, cut = transfer.refit(
                held.take(np.flatnonzero(fold_of != fold)), known.rule, known.level
            )
            outputs = recalibrated(held.kind, held.outputs[rows], by)
            same = (
                np.full(len(rows), value)
                for value in (repeat, fold, np.nan if cut is None else cut)
            )
            parts.append((rows, outputs, np.tile(by["prior"], (len(rows), 1)), *same))
    rows, outputs, prior, repeats, folds, cuts = map(np.concatenate, zip(*parts, strict=True))
    refitted = replace(
        held.take(rows),
        outputs=outputs,
        prior=prior,
        repeat=repeats,
        fold=folds,
        clinical=None,
        metrics={},
    )
    refitted = replace(refitted, cut=None if np.isnan(cuts[0]) else cuts)
    # Two numbers were learned, so the folds' models hardly differ, and one repeat has the spread.
    once = refitted.take(np.flatnonzero(repeats == 0))
    once = replace(once, fold=0 * once.fold)
    points, alone, bounds = score(refitted), score(once), intervals(once, rng)
    metrics = points | {
        key + end: possible(key, points[key] + bounds[key + end] - alone[key])
        for key in filter(alone.__contains__, points)
        for end in ("_low", "_high")
        if key + end in bounds
    }
    shown = {key + end for key in transfer.adapted for end in ("", "_low", "_high")}
    named = {f"adapted_{key}": value for key, value in metrics.items() if key in shown}
    return named, transfer.sides(once, metrics)


def by_outcome(model: Model, data: Dataset, file: str) -> tuple[Model, dict[str, float]]:
    """Also gives its `adapted_metrics`."""
    model = replace(model, recalibration=None)
    held, known = scored(model, data, file), model.development
    transfer = transfer_for(held.kind)
    _require(transfer.count(held), transfer.fewest, transfer.units, file)
    if np.ptp(held.outputs, axis=0).max() < 1e-12:
        raise InputError(
            f"The model gives every sample of {file} the same score, so there is nothing to refit. "
            "If the units differ, adapt by=controls or by=bridge first."
        )
    by, cut = transfer.refit(held, known.rule, known.level)
    with collect_notices():
        (table, outputs), rows = applied(model, data), as_rows(model, data)
    # From now on, new samples are expected to be like these.
    now = member_summary(table, data, scales_of(model, table))
    members = now.join(known.members.filter(regex="^(effect|class|score_without)"))
    ranges = training_ranges(table.X, model.predictors)
    model = replace(model, recalibration=by, cut=cut, ranges=ranges)
    metrics, sides = _cross_validated(held, known)
    development = replace(
        known,
        sides=sides,
        members=members,
        ranges_as_read=ranges_as_read(model, rows),
        scores=score_levels(model, table),
        rule=known.rule if known.rule in LEARNED_RULES else "balanced",
        adaptations=[*known.adaptations, f"by the outcome of {held.subjects.count} subjects"],
        **transfer.baseline(table, lambda: recalibrated(held.kind, outputs, by)),
    )
    return _having_seen(replace(model, development=development), data), metrics


def by_controls(model: Model, data: Dataset, file: str) -> Model:
    """Where `data` has an outcome, all are known to be controls."""
    _require_a_table(model)
    kind, known = stored_kind(model.labels, model.task), model.development.features
    if not kind.labels:
        raise InputError("by=controls needs a model of classes. Use by=bridge or by=outcome.")
    if "level" not in known:
        raise InputError(
            "This model was saved by an earlier release, and does not know its controls' levels. "
            "Use by=bridge or by=outcome, or repeat its run."
        )
    rows = Rows.of(data).without_controls()
    _require(
        rows.subjects.count, _FEWEST_CONTROLS, f"subjects of the class '{kind.labels[0]}'", file
    )
    new = levels_of(
        rows.with_table(rows.X[rows.X.columns.intersection(known["level"].dropna().index)])
    )
    old = known.loc[new.index]
    adapted = _corrected(model, by_levels(old, new), data, f"by {rows.subjects.count} controls")
    if data.outcome is None:
        require_no_cases(adapted, data, old, new, file)
    require_a_clear_move(model, old, new, file)
    return adapted


def by_bridge_of(model: Model, data: Dataset, old: Dataset, file: str) -> Model:
    _require_a_table(model)
    here, there = (Rows.of(part).specimens().X for part in (data, old))
    shared, names = here.index.intersection(there.index), here.columns.intersection(there.columns)
    _require(len(shared), _FEWEST_BRIDGES, "specimens with the same name in bridge= too", file)
    if len(alone := here.index.symmetric_difference(there.index)):
        warn(f"Left out {how_many(alone, 'specimen')} that only one file has: {name_list(alone)}.")
    known = model.development.features
    is_linear = pd.Series(are_linear(old), old.features.columns)
    is_linear.update(known.get("is_linear", pd.Series()).dropna().astype(bool))
    correction = by_bridge(there.loc[shared, names], here.loc[shared, names], is_linear[names])
    return _corrected(model, correction, data, f"by {len(shared)} bridge specimens")


def _corrected(model: Model, correction: pd.DataFrame, data: Dataset, how: str) -> Model:
    needed = needed_features(model).intersection(data.features.columns)
    if len(unknown := needed.difference(correction.index[correction["is_measured"]])):
        warn(
            f"{name_list(unknown)} had too few values, and got only the correction that all "
            "features share.",
            prominent=unknown.isin(model.predictors).any(),
        )
    known = replace(model.development, adaptations=[how])
    adapted = replace(model, correction=correction[["factor", "offset"]], development=known)
    return _having_seen(adapted, data)


def _having_seen(model: Model, data: Dataset) -> Model:
    return replace(model, people=[*model.people, people_in(data, model.predictors, True)])


def _require(count: int, fewest: int, units: str, file: str) -> None:
    if count < fewest:
        raise InputError(
            f"Adapting needs at least {fewest} {units}, and {file} has {count}. Measure more."
        )


def _require_a_table(model: Model) -> None:
    if model.features.dtype.kind == "f":
        raise InputError("The points of spectra cannot be corrected one by one. Use by=outcome.")
    if model.development.adaptations:
        raise InputError("This model is adapted already. Start from the folder of its run.")
