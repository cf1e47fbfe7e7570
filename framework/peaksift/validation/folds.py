"""Fit inside each fold, and predict what it held out."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from peaksift.contract.classifier import shares_for
from peaksift.contract.method import name_of, wrong_return
from peaksift.contract.step import context_of
from peaksift.contract.validator import Fold, Validator
from peaksift.datasets.resampling import subject_folds
from peaksift.fitting.classifying import INNER_FOLDS
from peaksift.fitting.fit import Fit, fit_model
from peaksift.fitting.fold_record import FoldRecord
from peaksift.fitting.preparing import Prepared
from peaksift.messages.errors import Incompatible
from peaksift.messages.notices import Notice, collect_notices, repeat_notices
from peaksift.outcomes.cuts import cut_of_a_constant, learn_cut, past_ties
from peaksift.outcomes.kinds import kind_of
from peaksift.outcomes.rules import LEARNED_RULES, Cut
from peaksift.pipeline.predictor import Predictor
from peaksift.pipeline.rows import Rows
from peaksift.pipeline.study import Study
from peaksift.processes.workers import Workers
from peaksift.validation.held_out import HeldOut
from peaksift.validation.sizes import SizeTrial, try_sizes, without_each

_FIRST_DRAW = (0,)
_FOR_A_FOLD = 3
_FOR_VALIDATORS = ("site", "batch", "order")


@dataclass(frozen=True)
class Validation:
    held: HeldOut
    records: list[FoldRecord]
    # The first fold's fit, where the validator wants no refit.
    final: Fit | None
    sizes: list[dict[int, SizeTrial]]
    # By feature, the outputs of all folds if it had not been measured.
    without: dict[str, np.ndarray]


@dataclass(frozen=True)
class _FoldFit:
    outputs: np.ndarray
    prior: np.ndarray
    clinical: np.ndarray
    cut: Cut | None
    record: FoldRecord
    notices: list[Notice]
    fit: Fit | None
    sizes: dict[int, SizeTrial]
    without: dict[str, np.ndarray]


def cross_validate(
    study: Study, data: Prepared, key: tuple[int, ...], workers: Workers
) -> Validation:
    """`key` selects the random stream of one draw or permutation."""
    design, codes = data.rows.design(), data.rows.specimen_codes()
    folds = checked_folds(study.validator, design, study.rng("folds", *key))
    work = partial(_fit_fold, study, data, codes, key)
    fits = workers.map(work, list(enumerate(folds)), "Folds" if key == _FIRST_DRAW else "")
    repeat_notices(_once_each(fits))
    numbers: Counter[int] = Counter()
    places = []
    for fold in folds:
        places.append((fold.repeat, numbers[fold.repeat]))
        numbers[fold.repeat] += 1
    sizes = [len(fold.test) for fold in folds]
    held = HeldOut.of(
        design.take(np.concatenate([fold.test for fold in folds])),
        np.concatenate([fit.outputs for fit in fits]),
        np.repeat([fit.prior for fit in fits], sizes, axis=0),
        np.repeat(places, sizes, axis=0),
    )
    held = replace(
        held,
        clinical=None if design.covariates is None else np.concatenate([f.clinical for f in fits]),
        cut=None if fits[0].cut is None else np.array([f.cut for f in fits]).repeat(sizes, axis=0),
        prevalence=study.prevalence,
    )
    tried = (fit for fit in fits if fit.record.predicts)
    names = {name for fit in fits for name in fit.without} if all(f.without for f in tried) else ()
    without = {n: np.concatenate([fit.without.get(n, fit.outputs) for fit in fits]) for n in names}
    records, trials = [fit.record for fit in fits], [fit.sizes for fit in fits]
    return Validation(held, records, fits[0].fit, trials, without)


def fit_with_cut(
    study: Study, training: Prepared, rng: np.random.Generator, folds: Sequence[FoldRecord] = ()
) -> Fit:
    fit = fit_model(training, rng, folds)
    cut: Cut | None = None
    if study.threshold_rule == "share":
        cut = _cut_at_share(fit.model.predictor)
    elif study.threshold_rule in LEARNED_RULES:
        # A fold's cut is one of many that are averaged, so fewer inner fits will do for it.
        cut = _learned_cut(study, training, fit, INNER_FOLDS if folds else _FOR_A_FOLD, rng)
    return replace(fit, model=replace(fit.model, cut=cut))


def _cut_at_share(predictor: Predictor) -> Cut | None:
    last, classes = predictor.last, predictor.kind.labels
    shares = shares_for(last, classes) if last and classes else predictor.baseline
    return predictor.kind.cut_at_share(shares)


def _learned_cut(
    study: Study, training: Prepared, fit: Fit, inner_folds: int, rng: np.random.Generator
) -> float:
    """From inner folds of the whole pipeline, since training scores flatter."""
    predictor, rule, level = fit.model.predictor, study.threshold_rule, study.threshold_level
    if predictor.classifier is None and predictor.clinical is None:
        return cut_of_a_constant(predictor.baseline[1], rule)
    design, codes = training.rows.design(), training.rows.specimen_codes()
    fold_of = subject_folds(design.y, design.subject, inner_folds, rng)
    scores, is_used = np.empty(len(fold_of)), np.zeros(len(fold_of), bool)
    with collect_notices():
        for fold in np.unique(fold_of):
            train, test = np.flatnonzero(fold_of != fold), np.flatnonzero(fold_of == fold)
            inner, tested = _fit_and_table(training, codes, train, test, rng)
            scores[test] = inner.model.predictor.outputs(tested)[:, 1]
            # An inner fit that selected nothing says little of where the final model's scores lie.
            is_used[test] = bool(inner.model.predictors) == bool(fit.model.predictors)
        training_scores = predictor.outputs(fit.table)[:, 1]
    is_case = predictor.kind.values(design.y) == 1
    if len(np.unique(is_case[is_used])) < 2:
        is_used[:] = True
    cut = learn_cut(scores[is_used], is_case[is_used], rule, level)
    return past_ties(cut, training_scores, is_case, rule, level)


def _fit_and_table(
    data: Prepared,
    codes: np.ndarray,
    train: np.ndarray,
    test: np.ndarray,
    rng: np.random.Generator,
    fitter: Callable[..., Fit] = fit_model,
) -> tuple[Fit, Rows]:
    """A fit to some specimens, and others as its peak table."""
    fit = fitter(replace(data, rows=_with_repeats(data.rows, codes, train)), rng)
    return fit, data.take(np.flatnonzero(_among(codes, test))).table_under(fit.model)


def fit_halves(study: Study, data: Prepared, number: int) -> list[FoldRecord] | str:
    """Fit both of two disjoint halves of the subjects, or say why half is too little."""
    design, codes = data.rows.design(), data.rows.specimen_codes()
    rng = study.rng("halves", number)
    half = subject_folds(design.y, design.subject, 2, rng)
    parts = (data.take(_training(codes, np.flatnonzero(half == side))) for side in (0, 1))
    try:
        with collect_notices():
            return [FoldRecord.of(fit_model(p, rng).model).without_selectors() for p in parts]
    except Incompatible as refusal:
        return str(refusal)


def checked_folds(validator: Validator, design: Rows, rng: np.random.Generator) -> list[Fold]:
    subject = pd.Series(design.subject, design.X.index, dtype=object)
    folds = list(
        validator.split(
            kind_of(design.y).for_validators(design.y),
            subject,
            rng,
            **_groups_for(validator, design),
        )
    )
    if not folds or not all(isinstance(fold, Fold) for fold in folds):
        raise wrong_return(validator, "split", "one or more peaksift.Fold", "something else")
    codes = design.subjects.codes
    positions = np.arange(len(codes))
    folds = [
        Fold(np.sort(positions[f.train]), _in_order(positions[f.test]), f.repeat) for f in folds
    ]
    for fold in folds:
        if not (len(fold.train) and len(fold.test)):
            raise wrong_return(validator, "split", "folds with rows on both sides", "an empty side")
        if _among(codes, codes[fold.train])[fold.test].any():
            raise wrong_return(validator, "split", "folds that keep subjects whole", "a split one")
    return folds


def _groups_for(validator: Validator, design: Rows) -> dict[str, pd.Series]:
    asked = context_of(validator.split)
    for key in _FOR_VALIDATORS:
        if asked.get(key) and key not in design.annotations:
            raise Incompatible(f"{name_of(validator)} needs each sample's {key}: set data.{key}.")
    given = asked.keys() & design.annotations.keys() & {*_FOR_VALIDATORS}
    return {key: pd.Series(design.annotations[key], design.X.index) for key in given}


def _in_order(positions: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.bincount(positions))


def _training(codes: np.ndarray, specimens: np.ndarray) -> np.ndarray:
    """The rows of these specimens, and the QC rows: they belong to no subject."""
    return np.flatnonzero(_among(codes, specimens) | (codes < 0))


def _with_repeats(rows: Rows, codes: np.ndarray, specimens: np.ndarray) -> Rows:
    """A specimen that is drawn again stays its subject's, under ids of its own."""
    counts = np.bincount(specimens, minlength=codes.max() + 1)
    parts = [_training(codes, specimens)]
    parts += [np.flatnonzero((codes >= 0) & (counts[codes] > n)) for n in range(1, counts.max())]
    taken = rows.take(np.concatenate(parts))
    if len(parts) == 1:
        return taken
    marks = np.repeat(
        ["", *(f" (draw {n + 2})" for n in range(len(parts) - 1))], [*map(len, parts)]
    )
    ids = pd.Index(taken.X.index.to_numpy(str).astype(object) + marks)
    about = dict(taken.annotations)
    if "specimen" in about:
        about["specimen"] = about["specimen"].astype(str).astype(object) + marks
    tables = {key: getattr(taken, key) for key in ("X", "y", "undetected", "covariates")}
    named: Any = {key: table.set_axis(ids) for key, table in tables.items() if table is not None}
    return replace(taken, annotations=about, **named)


def _among(codes: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """`np.isin` for codes from -1 up, at a fraction of its cost."""
    flags = np.zeros(len(codes) + 1, dtype=bool)
    flags[chosen] = True
    return flags[codes]


def _fit_fold(
    study: Study, data: Prepared, codes: np.ndarray, key: tuple[int, ...], task: tuple[int, Fold]
) -> _FoldFit:
    number, fold = task
    with collect_notices() as notices:
        rng, fitter = study.rng("fit", *key, number + 1), partial(fit_with_cut, study)
        fit, tested = _fit_and_table(data, codes, fold.train, fold.test, rng, fitter)
        model = fit.model
        outputs = model.predictor.outputs(tested)
        clinical = model.predictor.clinical_outputs(tested)
    sizes = try_sizes(study, fit, tested) if key == _FIRST_DRAW else {}
    kept = fit if number == 0 and not study.validator.refits() else None
    without = without_each(fit, tested) if key == _FIRST_DRAW else {}
    record, prior = FoldRecord.of(model), model.predictor.prior
    return _FoldFit(outputs, prior, clinical, model.cut, record, notices, kept, sizes, without)


def _once_each(fits: list[_FoldFit]) -> list[Notice]:
    """One wording of each warning, with the number of folds that raised it."""
    raised = [{n.origin: n for n in fit.notices if n.level != "note"} for fit in fits]
    counts = Counter(origin for notices in raised for origin in notices)
    first = {origin: n for notices in reversed(raised) for origin, n in notices.items()}
    return [
        first[origin]._replace(
            text=f"In {count} of {len(fits)} folds: {first[origin].text}", from_folds=True
        )
        for origin, count in counts.items()
    ]
