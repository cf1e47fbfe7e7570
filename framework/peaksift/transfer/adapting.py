"""Move a model to another lab. Its panel never changes."""

from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift.datasets.dataset import Dataset
from peaksift.inputs.seen import people_in
from peaksift.messages.errors import InputError, how_many, name_list
from peaksift.messages.notices import collect_notices, warn
from peaksift.model.development import Development
from peaksift.model.final import FinalModel
from peaksift.model.new_samples import as_rows
from peaksift.model.ranges import training_ranges
from peaksift.outcomes.rules import LEARNED_RULES
from peaksift.pipeline.rows import Rows
from peaksift.transfer.controls import require_a_clear_move, require_no_cases
from peaksift.transfer.corrections import by_bridge, by_levels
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
_FEWEST_TO_REFIT = 10
_FOLDS, _REPEATS = 5, 3


def adapted_metrics(held: HeldOut, known: Development) -> dict[str, float]:
    """What a refit by outcome would give, cross-validated in this cohort."""
    return _cross_validated(held, known)[0]


def _cross_validated(held: HeldOut, known: Development) -> tuple[dict[str, float], Sides]:
    if held.kind.count_for_refit(held) < _FOLDS or _is_constant(held):
        return {}, {}
    rng = np.random.default_rng(0)
    refitted = _refitted_in_folds(held, known, rng)
    # Two numbers were learned, so the folds' models hardly differ, and one repeat has the spread.
    once = refitted.take(np.flatnonzero(refitted.repeat == 0))
    once = replace(once, fold=np.zeros_like(once.fold))
    points, points_once, bounds_once = score(refitted), score(once), intervals(once, rng)
    metrics = points | {
        key + end: possible(key, points[key] + bounds_once[key + end] - points_once[key])
        for key in points
        for end in ("_low", "_high")
        if key + end in bounds_once
    }
    shown = {key + end for key in held.kind.refit_metrics for end in ("", "_low", "_high")}
    named = {f"adapted_{key}": value for key, value in metrics.items() if key in shown}
    return named, held.kind.sides(once, metrics)


def _refitted_in_folds(held: HeldOut, known: Development, rng: np.random.Generator) -> HeldOut:
    """Each prediction, moved by a refit that did not see its subject."""
    strata = held.subjects.means(held.true.reshape(len(held.true), -1)[:, -1])
    tested, refits = [], []
    for _ in range(_REPEATS):
        fold_of = held.subjects.folds(strata, _FOLDS, rng)
        for fold in range(_FOLDS):
            tested.append(np.flatnonzero(fold_of == fold))
            refits.append(held.kind.refit(held.take(np.flatnonzero(fold_of != fold)), known))
    sizes = [len(rows) for rows in tested]
    outputs = [
        held.kind.recalibrated(held.outputs[rows], refit.recalibration)
        for rows, refit in zip(tested, refits, strict=True)
    ]
    repeats, folds = np.divmod(np.repeat(np.arange(len(tested)), sizes), _FOLDS)
    return replace(
        held.take(np.concatenate(tested)),
        outputs=np.concatenate(outputs),
        prior=np.repeat([refit.recalibration.prior for refit in refits], sizes, axis=0),
        cut=None if refits[0].cut is None else np.array([r.cut for r in refits]).repeat(sizes),
        repeat=repeats,
        fold=folds,
        clinical=None,
        metrics={},
    )


def _is_constant(held: HeldOut) -> bool:
    return bool(np.ptp(held.outputs, axis=0).max() < 1e-12)


def by_outcome(model: FinalModel, data: Dataset, file: str) -> tuple[FinalModel, dict[str, float]]:
    """Also gives its `adapted_metrics`."""
    model = replace(model, predictor=replace(model.predictor, recalibration=None))
    kind, known = model.kind, model.development
    held = scored(model, data, file)
    _require(kind.count_for_refit(held), _FEWEST_TO_REFIT, kind.refit_units, file)
    if _is_constant(held):
        raise InputError(
            f"The model gives every sample of {file} the same score, so there is nothing to refit. "
            "If the units differ, adapt by=controls or by=bridge first."
        )
    recalibration, cut = kind.refit(held, known)
    predictor = replace(model.predictor, recalibration=recalibration)
    metrics, sides = _cross_validated(held, known)

    # From now on, new samples are expected to be like these.
    with collect_notices():
        rows = as_rows(model, data)
        table = model.preparation.peak_table(rows)
        hazard, follow_up = kind.hazard_and_follow_up(table.y, lambda: predictor.outputs(table))
    members = member_summary(table, data, scales_of(model, table))
    development = replace(
        known,
        sides=sides,
        members=members.join(known.members.filter(regex="^(effect|class|score_without)")),
        ranges=training_ranges(table.X, model.predictors),
        ranges_as_read=ranges_as_read(model, rows),
        scores=score_levels(predictor, table),
        rule=known.rule if known.rule in LEARNED_RULES else "balanced",
        adaptations=[*known.adaptations, f"by the outcome of {held.subjects.count} subjects"],
        hazard=hazard,
        follow_up=follow_up,
    )
    adapted = replace(model, predictor=predictor, cut=cut, development=development)
    return _having_seen(adapted, data), metrics


def by_controls(model: FinalModel, data: Dataset, file: str) -> FinalModel:
    """Where `data` has an outcome, all are known to be controls."""
    _require_a_table(model)
    kind, known = model.kind, model.development.features
    if not kind.labels:
        raise InputError("by=controls needs a model of classes. Use by=bridge or by=outcome.")
    if "level" not in known:
        raise InputError(
            "This model does not know the levels of its controls. Use by=bridge or by=outcome, or "
            "repeat its run."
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


def by_bridge_of(model: FinalModel, data: Dataset, old: Dataset, file: str) -> FinalModel:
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


def _corrected(model: FinalModel, correction: pd.DataFrame, data: Dataset, how: str) -> FinalModel:
    needed = model.needed_features().intersection(data.features.columns)
    if len(unknown := needed.difference(correction.index[correction["is_measured"]])):
        warn(
            f"{name_list(unknown)} had too few values, and got only the correction that all "
            "features share.",
            prominent=unknown.isin(model.predictors).any(),
        )
    known = replace(model.development, adaptations=[how])
    preparation = replace(model.preparation, correction=correction[["factor", "offset"]])
    adapted = replace(model, preparation=preparation, development=known)
    return _having_seen(adapted, data)


def _having_seen(model: FinalModel, data: Dataset) -> FinalModel:
    return replace(model, people=[*model.people, people_in(data, model.predictors, True)])


def _require(count: int, fewest: int, units: str, file: str) -> None:
    if count < fewest:
        raise InputError(
            f"Adapting needs at least {fewest} {units}, and {file} has {count}. Measure more."
        )


def _require_a_table(model: FinalModel) -> None:
    if model.preparation.takes_spectra:
        raise InputError("The points of spectra cannot be corrected one by one. Use by=outcome.")
    if model.development.adaptations:
        raise InputError("This model is adapted already. Start from the folder of its run.")
