"""Reduce a table and its outcome to the cross-products that the spike-and-slab models read."""

from dataclasses import dataclass

import numpy as np

from peaksift import IndependentRows
from peaksift.tools import centre_and_spread, column_parts
from peaksift_plugins.toolbox.long_tails import normal_scores

# The models are quadratic in features, so a wider table is narrowed to this many first.
MOST_CANDIDATES = 2000
# In standard errors.
_MOST_ALLOWED = 3.0
_TALL, _LARGE, _ROWS_AT_ONCE = 2000, 1_000_000, 4096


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
    def prepared(chunk: np.ndarray) -> np.ndarray:
        return rows.unit_columns(normal_scores(chunk) if ranks else chunk)

    contrasts = rows.contrasts
    # Single precision halves a large table and its time; its sums are still taken in double.
    kind = np.float32 if is_tall(values) else np.float64
    features = np.empty((len(contrasts), values.shape[1]), kind, "F")
    link, inflation = np.empty((values.shape[1], contrasts.shape[1])), np.ones(values.shape[1])
    for at in column_parts(values):
        features[:, at] = part = prepared(values[:, at])
        link[at] = part.T @ contrasts
        if classes and kind is np.float32:
            inflation[at] = rows.inflation(part, doubt=2)
    if classes and kind is np.float64:
        inflation = rows.inflation(features, doubt=2)
    measured = link.copy()
    if classes:
        link *= allowance(link, inflation, rows.freedom)[:, None]
    varying = np.flatnonzero(features.any(axis=0))
    columns = varying[np.argsort(-(link[varying] ** 2).sum(axis=1), kind="stable")]
    columns = columns[:MOST_CANDIDATES]
    correlation = gram(features, columns)
    if classes:
        _give_links(correlation, measured[columns], link[columns])
    return CrossProducts(columns, correlation, link[columns], rows.freedom, len(varying))


def is_tall(values: np.ndarray) -> bool:
    """Whether there are so many rows that work on the rows themselves must be kept short."""
    return len(values) >= _TALL and values.size >= _LARGE


def gram(features: np.ndarray, columns: np.ndarray) -> np.ndarray:
    found = np.zeros((len(columns), len(columns)))
    for start in range(0, len(features), _ROWS_AT_ONCE):
        part = features[start : start + _ROWS_AT_ONCE].T[columns]
        found += part @ part.T
    return found


def _give_links(correlation: np.ndarray, measured: np.ndarray, link: np.ndarray) -> None:
    """Turn unit columns to the links allowed them. Otherwise a fit could explain more than all."""
    before, after = (1 - np.square(part).sum(axis=1) for part in (measured, link))
    scale = np.sqrt(after.clip(1e-12) / before.clip(1e-12))
    correlation -= measured @ measured.T
    correlation *= np.outer(scale, scale)
    correlation += link @ link.T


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
    totals = values[:_TALL].sum(axis=1)
    if values.shape[1] < 3 or totals.std() > 1e-3 * totals.mean() or values.min() < 0:
        return np.zeros(len(columns))
    centre, spread = zip(
        *(centre_and_spread(values[:, at]) for at in column_parts(values)), strict=True
    )
    return np.asarray((np.concatenate(centre) / np.concatenate(spread))[columns])
