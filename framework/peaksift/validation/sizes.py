"""Inside a fold: predict with the first few members of its panel, and without each member."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from peaksift.contract.classifier import Classifier
from peaksift.contract.registry import create
from peaksift.fitting.fit import Fit, refitted
from peaksift.messages.errors import InputError
from peaksift.messages.notices import collect_notices
from peaksift.pipeline.predictor import Predictor
from peaksift.pipeline.rows import Rows
from peaksift.pipeline.study import Study

# Stands for the size of the whole table, which may differ between folds.
ALL_FEATURES = 0
# Beyond this many multiplications, the figure does without its line for all features.
_MOST_WORK = 3e9
_MOST_LEFT_OUT, _MOST_CELLS = 40, 5_000_000


class SizeTrial(NamedTuple):
    members: int
    outputs: np.ndarray
    prior: np.ndarray


def try_sizes(study: Study, fit: Fit, tested: Rows) -> dict[int, SizeTrial]:
    """One fold's predictions at each size that its classifier can be fitted to."""
    model, trials = fit.model, {}
    if not study.sizes or study.recipe.selector is None:
        return {}

    def trial(predictor: Predictor, members: int) -> SizeTrial:
        return SizeTrial(members, predictor.outputs(tested), predictor.prior)

    def refitted_trial(classifier: Classifier, panel: list[str]) -> SizeTrial:
        return trial(refitted(study.recipe, fit, classifier, panel), len(panel))

    fallback = create("classifier", study.recipe.fallback_classifier)
    classifier = model.predictor.classifier
    if classifier is model.selection.selector:
        # A selector that is its own model would select again among the few.
        classifier = fallback
    # A method may refuse so few features, or so many. That costs a point of the curve, no more.
    with collect_notices():
        for size in sorted(study.sizes):
            with suppress(InputError):
                if classifier is None or size >= len(model.predictors):
                    trials[size] = trial(model.predictor, len(model.predictors))
                else:
                    trials[size] = refitted_trial(classifier, model.predictors[:size])
        rows, width = fit.table.X.shape
        if rows * width * min(rows, width) <= _MOST_WORK:
            with suppress(InputError):
                trials[ALL_FEATURES] = refitted_trial(fallback, fit.table.X.columns.tolist())
    return trials


def without_each(fit: Fit, tested: Rows) -> dict[str, np.ndarray]:
    """One fold's predictions where a member is unknown, and so counts as its training median."""
    model, count = fit.model, len(tested.X)
    if model.predictor.classifier is None or len(model.predictors) > _MOST_LEFT_OUT:
        return {}
    given = tested.with_table(tested.X[model.predictor.classifier.features_])
    if given.X.size * len(model.predictors) > _MOST_CELLS:
        return {}
    # One call for all members: a call costs more than its rows do.
    stacked = given.take(np.tile(np.arange(count), len(model.predictors)))
    values = stacked.X.to_numpy(float, copy=True)
    usual = np.median(fit.table.X[model.predictors].to_numpy(), axis=0)
    for place, column in enumerate(given.X.columns.get_indexer(model.predictors)):
        values[place * count : (place + 1) * count, column] = usual[place]
    # Still under the samples' ids, with a number that keeps them unique.
    ids = [
        f"{sample} ({place})" for place in range(len(model.predictors)) for sample in given.X.index
    ]
    X = pd.DataFrame(values, ids, given.X.columns)
    known = None if stacked.covariates is None else stacked.covariates.set_axis(X.index)
    with collect_notices(), suppress(InputError):
        outputs = model.predictor.outputs(Rows(X, None, {}, covariates=known))
        return dict(zip(model.predictors, np.split(outputs, len(model.predictors)), strict=True))
    return {}
