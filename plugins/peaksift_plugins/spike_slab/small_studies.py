"""Say so where a study is too small for any feature to pass."""

import numpy as np
import pandas as pd
from scipy.special import gammaln

from peaksift import IndependentRows, has_classes, warn
from peaksift_plugins.toolbox.design_columns import outcome_columns


def warn_if_too_small(y: pd.Series, subject: pd.Series, features: int, fdr: float) -> None:
    """A feature can do no better than follow the outcome perfectly, which chance can do too."""
    outcome = outcome_columns(y)
    rows = IndependentRows(outcome, subject)
    codes = pd.factorize(subject)[0]
    if rows.paired:
        groups = pd.Series(y.array).groupby(codes)
        orders = sum(_log_orders(part) for _, part in groups) if rows.freedom < 60 else np.inf
    else:
        orders = _log_orders(y.iloc[np.unique(codes, return_index=True)[1]])
    by_chance = 2 * features * np.exp(-orders)
    if by_chance > fdr:
        best = "separates the classes" if has_classes(y) else "follows the outcome"
        warn(
            f"This study is too small to single out a marker: with {codes.max() + 1} subjects and "
            f"{features:,} features, even a feature that {best} perfectly can be chance. "
            "Finding no sure marker does not show that there is none. Add subjects, or narrow "
            "the features beforehand with data.features."
        )


def _log_orders(values: pd.Series) -> float:
    """The log of the number of different orders of these values."""
    return float(gammaln(len(values) + 1) - gammaln(values.value_counts().to_numpy() + 1).sum())
