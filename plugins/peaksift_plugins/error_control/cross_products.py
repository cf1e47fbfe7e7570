"""Reduce a table and its outcome to the cross-products that the spike-and-slab models read."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse, special

from peaksift import has_classes
from peaksift_plugins.toolbox.scaling import centre_and_spread

# The models are quadratic in features, so a wider table is narrowed to this many first.
MOST_CANDIDATES = 2000
_CELLS_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class CrossProducts:
    """Correlations of the candidate features, in falling order of their link with the outcome.

    columns
        The candidates' positions in the table.
    correlation, link
        Their correlations with each other, and with each orthonormal contrast of the outcome.
    freedom
        The number of independent rows, less those spent on means.
    width
        How many features vary, candidates or not: the prior must pay for the whole search.
    """

    columns: np.ndarray
    correlation: np.ndarray
    link: np.ndarray
    freedom: int
    width: int


class IndependentRows:
    """Independent rows from repeated subjects.

    The outcome varies mostly between subjects (each is then averaged) or mostly within them
    (paired samples: each subject's mean is then taken out). The other part is left unused, since
    its noise has another size.
    """

    def __init__(self, outcome: np.ndarray, subject: pd.Series) -> None:
        self.codes = pd.factorize(subject, use_na_sentinel=False)[0]
        sizes, rows = np.bincount(self.codes), len(self.codes)
        self.repeats = len(sizes) < rows
        self.paired = False
        if self.repeats:
            self.means = sparse.csr_array((1 / sizes[self.codes], (self.codes, np.arange(rows))))
            within = outcome - (self.means @ outcome)[self.codes]
            self.paired = bool((within**2).sum() > rows * outcome.var(axis=0).sum() / 2)
        self.freedom = rows - len(sizes) if self.paired else len(sizes) - 1

    def unit_columns(self, values: np.ndarray) -> np.ndarray:
        """The compared part of each column, centred and of length 1; or 0 if there is none."""
        centre, spread = centre_and_spread(values)
        values = (values - centre) / spread
        if self.paired:
            values -= (self.means @ values)[self.codes]
        elif self.repeats:
            values = self.means @ values
        values -= values.mean(axis=0)
        length = np.sqrt(np.einsum("ij,ij->j", values, values))
        return values / np.where(length > 1e-6, length, np.inf)


def outcome_columns(y: pd.Series) -> np.ndarray:
    if has_classes(y):
        return np.equal.outer(y.array.codes, np.arange(len(y.cat.categories))).astype(float)
    return y.to_numpy(float)[:, None]


def cross_products(
    values: np.ndarray, outcome: np.ndarray, rows: IndependentRows, ranks: bool
) -> CrossProducts:
    def prepared(block: np.ndarray) -> np.ndarray:
        return rows.unit_columns(normal_scores(block) if ranks else block)

    contrasts, sizes, _ = np.linalg.svd(rows.unit_columns(outcome), full_matrices=False)
    contrasts = contrasts[:, sizes > 1e-6]
    step = max(_CELLS_AT_ONCE // len(values), 1)
    features = np.empty((len(contrasts), values.shape[1]), order="F")
    for start in range(0, values.shape[1], step):
        features[:, start : start + step] = prepared(values[:, start : start + step])
    link = features.T @ contrasts
    varying = np.flatnonzero(features.any(axis=0))
    columns = varying[np.argsort(-(link[varying] ** 2).sum(axis=1), kind="stable")]
    columns = columns[:MOST_CANDIDATES]
    features = features[:, columns]
    return CrossProducts(columns, features.T @ features, link[columns], rows.freedom, len(varying))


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
    centre, spread = centre_and_spread(values)
    squares = np.square((values - centre) / spread)
    return np.asarray(np.einsum("ij,ij->j", squares, squares) > 6 * len(values))


def closure_direction(values: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """How far, in SDs, each part moves when all are scaled alike; 0 unless rows share one sum."""
    totals = values.sum(axis=1)
    if values.shape[1] < 3 or values.min() < 0 or totals.std() > 1e-3 * totals.mean():
        return np.zeros(len(columns))
    centre, spread = centre_and_spread(values[:, columns])
    return centre / spread
