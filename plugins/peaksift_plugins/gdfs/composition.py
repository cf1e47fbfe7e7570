"""Rows as shares of a whole."""

import numpy as np
import pandas as pd

from peaksift import Incompatible

# Far below any measurement; it keeps the square of a beta parameter within floating point.
_LEAST_SHARE = 1e-100


def closed(X: pd.DataFrame) -> np.ndarray:
    """Each row of positive values divided by its total."""
    values = X.to_numpy()
    values = values / values.max(axis=1, keepdims=True)
    return np.maximum(values / values.sum(axis=1, keepdims=True), _LEAST_SHARE)


def sums_below(parts: np.ndarray) -> np.ndarray:
    """For each row of `parts`, the sum of the rows after it."""
    below = np.zeros_like(parts)
    np.cumsum(parts[:0:-1], axis=0, out=below[-2::-1])
    return below


def class_sizes(y: pd.Series, method: str) -> np.ndarray:
    """The number of rows in each class; a class too small to have a spread is refused."""
    sizes = np.bincount(y.array.codes)
    if sizes.min() < 2:
        raise Incompatible(
            f"{method} fits a distribution to each class, but the class "
            f"'{y.dtype.categories[sizes.argmin()]}' has 1 sample to learn from. Add samples, or "
            "leave the class out with data.classes."
        )
    return sizes
