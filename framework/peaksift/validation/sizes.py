"""Inside a fold: predict with the first few members of its panel."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from peaksift.contract.registry import create
from peaksift.messages.errors import InputError
from peaksift.messages.notices import collect_notices
from peaksift.pipeline.fitting import Fit, refitted
from peaksift.pipeline.model import Model, outputs_of, prior_of
from peaksift.pipeline.rows import Rows
from peaksift.pipeline.study import Study

# Stands for the size of the whole table, which may differ between folds.
ALL_FEATURES = 0


class SizeTrial(NamedTuple):
    members: int
    outputs: np.ndarray
    prior: np.ndarray


def try_sizes(study: Study, fit: Fit, tested: Rows) -> dict[int, SizeTrial]:
    """One fold's predictions at each size that its classifier can be fitted to."""
    model, trials = fit.model, {}
    if not study.sizes or study.recipe.selector is None:
        return {}

    def trial(smaller: Model) -> SizeTrial:
        return SizeTrial(len(smaller.panel), outputs_of(smaller, tested), prior_of(smaller))

    dense = create("classifier", study.recipe.fallback_classifiers["all_features"])
    # A selector that is its own model would select again among the few.
    own = dense if model.classifier is model.selector else model.classifier
    # A method may refuse so few features, or so many. That costs a point of the curve, no more.
    with collect_notices():
        for size in sorted(study.sizes):
            with suppress(InputError):
                if own is None or size >= len(model.panel):
                    trials[size] = trial(model)
                else:
                    trials[size] = trial(refitted(study.recipe, fit, own, model.panel[:size]))
        with suppress(InputError):
            trials[ALL_FEATURES] = trial(
                refitted(study.recipe, fit, dense, fit.table.X.columns.tolist())
            )
    return trials
