"""Reduce a table and its outcome to the cross-products that the spike-and-slab models read."""

from dataclasses import dataclass

import numpy as np

from peaksift import IndependentRows
from peaksift.tools import centre_and_spread
from peaksift_plugins.toolbox.long_tails import normal_scores

# The models are quadratic in features, so a wider table is narrowed to this many first.
MOST_CANDIDATES = 2000
# In standard errors.
_MOST_ALLOWED = 3.0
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


def cross_products(
    values: np.ndarray, rows: IndependentRows, ranks: bool, classes: bool = False
) -> CrossProducts:
    def prepared(block: np.ndarray) -> np.ndarray:
        return rows.unit_columns(normal_scores(block) if ranks else block)

    contrasts = rows.contrasts
    step = max(_CELLS_AT_ONCE // len(values), 1)
    features = np.empty((len(contrasts), values.shape[1]), order="F")
    for start in range(0, values.shape[1], step):
        features[:, start : start + step] = prepared(values[:, start : start + step])
    link = features.T @ contrasts
    measured = link.copy()
    if classes:
        link *= allowance(link, rows.inflation(features, doubt=2), rows.freedom)[:, None]
    varying = np.flatnonzero(features.any(axis=0))
    columns = varying[np.argsort(-(link[varying] ** 2).sum(axis=1), kind="stable")]
    columns = columns[:MOST_CANDIDATES]
    features = features[:, columns]
    if classes:
        _give_links(features, contrasts, measured[columns], link[columns])
    return CrossProducts(columns, features.T @ features, link[columns], rows.freedom, len(varying))


def _give_links(
    features: np.ndarray, contrasts: np.ndarray, measured: np.ndarray, link: np.ndarray
) -> None:
    """Turn unit columns to the links allowed them. Otherwise a fit could explain more than all."""
    before, after = (1 - np.square(part).sum(axis=1) for part in (measured, link))
    features -= contrasts @ measured.T
    features *= np.sqrt(after.clip(1e-12) / before.clip(1e-12))
    features += contrasts @ link.T


def allowance(link: np.ndarray, inflation: np.ndarray, freedom: int) -> np.ndarray:
    """What to multiply each feature's link by, so that unequal spread does not pass for a shift.

    A link far beyond chance is left nearly whole, since the regression needs its exact size.
    """
    explained = np.square(link).sum(axis=1).clip(0, 1)
    shared, own = (
        1 / np.sqrt(explained + factor * (1 - explained)) for factor in (inflation.min(), inflation)
    )
    return np.maximum(own, shared - _MOST_ALLOWED / np.sqrt(freedom * explained + 1e-300))


def closure_direction(values: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """How far, in SDs, each part moves when all are scaled alike; 0 unless rows share one sum."""
    totals = values.sum(axis=1)
    if values.shape[1] < 3 or values.min() < 0 or totals.std() > 1e-3 * totals.mean():
        return np.zeros(len(columns))
    centre, spread = centre_and_spread(values[:, columns])
    return centre / spread
