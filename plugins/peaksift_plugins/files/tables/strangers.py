"""Find the columns of a plain table that are numbers, but no peaks."""

import numpy as np
import pandas as pd

from peaksift_plugins.files.tables.names import is_named

_FEWEST_VALUES = 6
_MOST_ROWS = 500


def serial_numbers(values: np.ndarray) -> np.ndarray:
    """Long whole numbers that all differ, yet lie closer together than measurements do."""
    values = values[:_MOST_ROWS]
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    close = (low >= 10_000) & (high - low < 0.01 * low)
    # A code of ten digits dwarfs every peak.
    runner_up = np.sort(np.nan_to_num(high))[-min(2, len(high))]
    found = close | ((low >= 1e8) & (high < 10 * low) & (low > 1000 * runner_up))
    for j in np.flatnonzero(found):
        column = values[~np.isnan(values[:, j]), j]
        found[j] = len(set(column)) == len(column) >= _FEWEST_VALUES and not (column % 1).any()
    return found & (found.sum() <= max(2, 0.1 * len(found))) & (not found.all())


def unlike_the_peaks(X: pd.DataFrame) -> list[str]:
    """They may be wanted, so they are named and not removed."""
    named = np.array([is_named(name, "clinical", "patient data") for name in X.columns])
    # Some programs mark the columns that describe samples with a leading underscore.
    marked = np.array([name.startswith("_") for name in X.columns])
    marked &= marked.mean() < 0.5
    return list(X.columns[named | marked | _whole_among_peaks(X.to_numpy()[:_MOST_ROWS])])


def _whole_among_peaks(values: np.ndarray) -> np.ndarray:
    """Scores and codes: whole where peaks of their size have decimals, or tiny beside counts."""
    sizes = np.abs(values)
    has_decimals = sizes % 1 > 0
    whole = ~has_decimals.any(axis=0) & ((sizes > 0).sum(axis=0) >= 3)
    whole &= (sizes >= 0).sum(axis=0) >= _FEWEST_VALUES
    if not whole.any():
        return whole
    high = np.fmax.reduce(sizes)
    if has_decimals.any(axis=0).mean() >= 0.5:
        # Large peaks are whole too if the file keeps few digits.
        limit = np.quantile(sizes[has_decimals], 0.95)
        return whole & ((sizes < limit).sum(axis=0) > (sizes >= limit).sum(axis=0))
    low = np.nan_to_num(np.fmin.reduce(sizes))
    small = whole & (high <= 120)
    return small & (small.mean() < 0.5) & (low[~small] > 500).all()
