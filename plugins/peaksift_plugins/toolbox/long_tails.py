"""Notice long-tailed features, and replace values by their normal scores."""

import numpy as np
from scipy import special

from peaksift.tools import standardised


def normal_scores(values: np.ndarray) -> np.ndarray:
    """Replace each column by the normal quantiles of its ranks. Ties share their mean quantile."""
    rows = len(values)
    columns = np.ascontiguousarray(values.T)
    order = np.argsort(columns, axis=1)
    order += rows * np.arange(len(columns))[:, None]
    ordered = columns.ravel()[order]
    scores = np.tile(special.ndtri((np.arange(rows) + 0.5) / rows), len(columns))
    starts_run = np.ones(ordered.shape, bool)
    starts_run[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    if not starts_run.all():
        run = np.cumsum(starts_run) - 1
        scores = (np.bincount(run, scores) / np.bincount(run))[run]
    result = np.empty(columns.size)
    result[order.ravel()] = scores
    return result.reshape(columns.shape).T


def has_long_tails(values: np.ndarray) -> np.ndarray:
    """Whether each column's kurtosis is more than twice a normal distribution's."""
    squares = np.square(standardised(values))
    return np.asarray(np.einsum("ij,ij->j", squares, squares) > 6 * len(values))
