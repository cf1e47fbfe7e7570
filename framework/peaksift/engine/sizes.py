"""sizes.csv: the held-out score with the first few members of each fold's panel."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from peaksift.contract.registry import create
from peaksift.engine.fitting import Fit, refitted
from peaksift.engine.held_out import HeldOut, headline
from peaksift.engine.model import Model, outputs_of, prior_of
from peaksift.engine.rows import Rows
from peaksift.engine.study import Study
from peaksift.messages.errors import InputError
from peaksift.messages.notices import collect_notices

# Stands for the size of the whole table, which may differ between folds.
_ALL = 0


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
            trials[_ALL] = trial(refitted(study.recipe, fit, dense, fit.table.X.columns.tolist()))
    return trials


def sizes_table(
    held: HeldOut, folds: Sequence[dict[int, SizeTrial]], features: int
) -> pd.DataFrame | None:
    """`members` is the mean over the folds, since a panel may be shorter than the size."""
    rows = []
    for size in folds[0]:
        if size < features and all(size in fold for fold in folds):
            members, outputs, priors = zip(*(fold[size] for fold in folds), strict=True)
            prior = np.repeat(priors, [len(part) for part in outputs], axis=0)
            score = headline(replace(held, outputs=np.concatenate(outputs), prior=prior))
            rows.append((size or features, score, np.mean(members), size == _ALL))
    columns = ["size", held.kind.headline, "members", "all_features"]
    return pd.DataFrame(rows, columns=columns) if rows else None
