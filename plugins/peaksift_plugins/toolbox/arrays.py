"""Small array helpers that normalizers, error models and simulations share."""

import numpy as np
from numpy.typing import ArrayLike


def quantiles(values: np.ndarray, shares: ArrayLike) -> np.ndarray:
    """`numpy.quantile(values, shares, axis=1)`, by one sort: that is several times as fast."""
    ordered = np.array(values, order="C")
    ordered.sort(axis=1)
    place = np.asarray(shares) * (ordered.shape[1] - 1)
    below, above = ordered[:, np.floor(place).astype(int)], ordered[:, np.ceil(place).astype(int)]
    return (below + (above - below) * (place % 1)).T


def equicorrelated(
    shape: tuple[int, ...], variance: float, covariance: float, rng: np.random.Generator
) -> np.ndarray:
    """Normal rows with one covariance between all columns: a shared part, plus each one's own."""
    from peaksift_plugins.toolbox.normal_kernel import normal_rows

    rows, columns = shape
    return normal_rows(rows, columns, np.sqrt(variance - covariance), np.sqrt(covariance), rng)


def n_log_n(most: int) -> np.ndarray:
    """n·log₂ n for each count up to `most`: entropies of counts then need no logarithm."""
    counts = np.arange(most + 1.0)
    return counts * np.log2(np.maximum(counts, 1))


def cut_between(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The middle, except between neighbouring floats, where that can round up to `high`."""
    middle = low / 2 + high / 2
    return np.where((middle < high) | np.isinf(high), middle, low)
