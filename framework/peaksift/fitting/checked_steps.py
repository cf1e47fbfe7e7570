"""Fit one step, and check it for the faults that would give wrong figures in silence."""

from functools import partial
from typing import Any, TypeVar

import numpy as np

from peaksift.contract.classifier import Classifier, check_class_order
from peaksift.contract.method import name_of
from peaksift.contract.step import Step, fit_step
from peaksift.contract.transformers import Transformer
from peaksift.datasets.dataset import annotations_of
from peaksift.messages.notices import collect_notices, warn_of_leak
from peaksift.pipeline.blocks import part_for
from peaksift.pipeline.preparation import transformed
from peaksift.pipeline.rows import Rows

S = TypeVar("S", bound=Step)


def fitted_step(unfitted: S, rows: Rows, seed: int, **more: Any) -> S:
    given = {key: value for key, value in more.items() if value is not None}
    context = annotations_of(None, rows.annotations) | given | {"feature_facts": rows.facts}
    context |= rows.groupings()
    step = fit_step(unfitted.seeded(seed), rows.X, rows.y, context)
    if isinstance(step, Classifier):
        with collect_notices():
            refit = partial(fit_step, step.seeded(seed), rows.X, context=context)
            check_class_order(step, rows.X, rows.y, refit, context.get("covariates"))
    return step


def warn_if_rows_mix(step: Transformer, given: Rows, whole: Rows) -> None:
    """A step meets held-out rows together, so it must treat each alone."""
    if step.by_controls:
        return
    has_it = part_for(step, given)[1]
    two = np.arange(2) if has_it is None else np.flatnonzero(has_it)[:2]
    with collect_notices():
        alone = transformed(step, given.take(two)).X
    if alone.shape[1] != whole.X.shape[1] or not np.allclose(
        alone, whole.X.iloc[two], 1e-4, 1e-9, True
    ):
        warn_of_leak(
            f"The result of {name_of(step)} for one sample depends on the other samples, so "
            "held-out samples leak into each other and this run's figures may be too good. Its "
            "author must move what it learns into learn(X)."
        )
