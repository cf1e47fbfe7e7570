"""Notice long-tailed features, and replace values by their normal scores."""

from functools import lru_cache

import numpy as np
from scipy import special

from peaksift.tools import column_parts, standardised


def normal_scores(values: np.ndarray) -> np.ndarray:
    """Replace each column by the normal quantiles of its ranks. Ties share their mean quantile."""
    rows, bits = len(values), len(values).bit_length()
    # Whole numbers in the values' order, with the row in their last bits, give that order without
    # an argsort. Values that differ only in those bits count as ties.
    keys = np.add(values.T, 0.0, order="C", dtype=float).view(np.int64)
    keys ^= (keys >> 63) & np.iinfo(np.int64).max
    keys &= -1 << bits
    keys |= np.arange(rows)
    keys.sort(axis=1)
    order = keys & ((1 << bits) - 1)
    order += rows * np.arange(len(keys))[:, None]
    keys >>= bits
    scores = np.tile(_quantiles(rows), len(keys))
    starts_run = np.ones(keys.shape, bool)
    np.not_equal(keys[:, 1:], keys[:, :-1], out=starts_run[:, 1:])
    if len(starts := np.flatnonzero(starts_run)) < keys.size:
        lengths = np.diff(starts, append=keys.size)
        scores = np.repeat(np.add.reduceat(scores, starts) / lengths, lengths)
    result = np.empty(keys.size)
    result[order.ravel()] = scores
    return result.reshape(keys.shape).T


@lru_cache(2)
def _quantiles(rows: int) -> np.ndarray:
    return np.asarray(special.ndtri((np.arange(rows) + 0.5) / rows))


def has_long_tails(values: np.ndarray) -> np.ndarray:
    """Whether each column's kurtosis is more than twice a normal distribution's."""
    squares = (np.square(standardised(values[:, at])) for at in column_parts(values))
    return np.concatenate([np.einsum("ij,ij->j", s, s) > 6 * len(values) for s in squares])
