"""Tell intensities from values that are logged, centred or scaled already."""

from typing import Literal

import numpy as np
import pandas as pd

# `log` is to a base that is not known.
Scale = Literal["linear", "log", "log2", "log10", "ln", "standardised", "unknown"]
# What one unit is as a natural log.
LOG_UNITS = {"log": np.nan, "log2": np.log(2), "log10": np.log(10), "ln": 1.0}
SCALE_WORDS = {
    "linear": "raw intensities",
    "log": "logs",
    "log2": "logs to the base 2",
    "log10": "logs to the base 10",
    "ln": "natural logs",
    "standardised": "standardised",
    "unknown": "plain numbers, with no ratios",
}
_MOST_ROWS = 2000

# No instrument counts beyond 2^64, so larger values are no logarithms.
_LARGEST_LOG = 64
# Intensities of different subjects hardly ever agree this closely, and their logs nearly always do.
_LEAST_VARIATION = 0.15


def decided_scale(values: np.ndarray) -> Scale:
    """Of a whole table as it was read, which may have gaps."""
    values = values[:: -(-len(values) // _MOST_ROWS) or 1]
    table = pd.DataFrame(values[:, np.fmax.reduce(values) > np.fmin.reduce(values)])
    if table.empty:
        return "unknown"
    means, spreads = table.mean(), table.std()
    # A part of a standardised table is near enough.
    if ((means.abs() < 0.5) & spreads.between(0.7, 1.3) & (table.min() < 0)).mean() > 0.9:
        return "standardised"
    guesses = guessed_scales(table.fillna(table.median()).to_numpy())
    if (guesses == "linear").any():
        return "linear"
    is_narrow = table.max().quantile(0.9) < _LARGEST_LOG and table.shape[1] > 4
    is_narrow &= (spreads / means.abs()).median() < _LEAST_VARIATION
    return "log" if is_narrow or "log" in guesses else "unknown"


def guessed_scales(values: np.ndarray) -> np.ndarray:
    """Each column's scale, where neither the source nor a step has stated it."""
    if not values.size:
        return np.full(values.shape[1], "unknown")
    if np.isnan(values.min()):
        values = np.where(np.isnan(values), np.nan_to_num(np.fmin.reduce(values)), values)
    is_linear = _are_intensities(values)
    are_logs = values.min() < 0 and abs(values).max() < _LARGEST_LOG and not is_linear.any()
    return np.where(is_linear, "linear", "log" if are_logs else "unknown")


def _are_intensities(values: np.ndarray) -> np.ndarray:
    """For each column, whether ratios of its values mean something."""
    lowest, highest = values.min(axis=0), values.max(axis=0)
    usable = (lowest >= 0) & (highest > 0)
    if not usable.any() or usable.mean() < 0.5:
        return np.zeros(len(usable), bool)
    # A stray clinical column must not decide for the table.
    if np.quantile(highest[usable], 0.9) > _LARGEST_LOG:
        return usable
    return usable & ((lowest >= 0).mean() > 0.95 and _behave_as_intensities(values[:, usable]))


def _behave_as_intensities(values: np.ndarray) -> bool:
    """Intensities are closed to a total, or spread in step with their level, or lean right."""
    totals = values.sum(axis=1)
    whole = 10 ** np.round(np.log10(max(np.median(totals), 1e-300)))
    if values.shape[1] > 1 and (abs(totals / whole - 1) < 0.02).all():
        return True
    values = values[:, np.ptp(values, axis=0) > 0]
    if not values.size:
        return False
    # Zeros for "not detected" would pass for spread.
    seen = np.where(values > 0, values, np.nan)
    level, spread = np.nanmean(seen, axis=0), np.nanstd(seen, axis=0)
    level, spread, seen = level[spread > 0], spread[spread > 0], seen[:, spread > 0]
    if not level.size:
        return False
    if len(level) > 4 and np.log(level).std() > 0.5:
        return bool(np.polyfit(np.log(level), np.log(spread), 1)[0] > 0.6)
    variation = np.median(spread / level)
    skew = np.median(np.nanmean(((seen - level) / spread) ** 3, axis=0))
    # A log-normal's skew is three times its coefficient of variation.
    return bool(variation > _LEAST_VARIATION and skew > variation / 2)


def logs_where(values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """A zero counts as half of the feature's smallest positive value."""
    floor = values.min(axis=0, initial=np.inf, where=values > 0) / 2
    return np.log(np.maximum(values, floor), out=values.copy(), where=wanted)
