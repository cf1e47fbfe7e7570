"""Tell the kinds apart: in a user's values, in a study's outcome, and in what a run stored."""

import numpy as np
import pandas as pd

from peaksift.outcomes.classes import Classes
from peaksift.outcomes.continuous import Continuous
from peaksift.outcomes.kind import OutcomeKind
from peaksift.outcomes.risk_sets import is_survival
from peaksift.outcomes.survival import Survival

# By the metric that ranks their runs.
KINDS: dict[str, type[OutcomeKind]] = {
    kind.headline: kind for kind in (Classes, Continuous, Survival)
}
# Whole numbers with more distinct values than this are a measurement, not class codes.
_MOST_CLASS_CODES = 10


def kind_of(y: pd.Series) -> OutcomeKind:
    if is_survival(y):
        return Survival()
    return Classes(y.dtype.categories.tolist()) if has_classes(y) else Continuous()


def stored_kind(labels: list[str] | None, task: str) -> OutcomeKind:
    if task == Survival.name:
        return Survival()
    return Continuous() if labels is None else Classes(labels)


def has_classes(y: pd.Series) -> bool:
    """Whether an outcome, as methods receive it, is classes rather than a measurement."""
    return isinstance(y.dtype, pd.CategoricalDtype)


def as_outcome(values: object, index: pd.Index) -> pd.Series:
    """Categorical for labels and small sets of whole numbers, float for the rest."""
    y = values if isinstance(values, pd.Series) else pd.Series(np.asarray(values))
    if not y.index.is_(index):
        y = y.set_axis(index)
    if has_classes(y) or is_survival(y) or y.dtype == np.float64:
        return y
    y = y.infer_objects()
    if y.dtype.kind == "f" or (y.dtype.kind in "iu" and y.nunique() > _MOST_CLASS_CODES):
        return y.astype(float)
    return y.astype("category")
