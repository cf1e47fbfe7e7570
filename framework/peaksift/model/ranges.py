"""Notice new samples whose values lie outside those of training, as after a change of units."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from peaksift.messages.errors import how_many, name_list, plural
from peaksift.messages.notices import warn

# In spans of the training range: for nearly all members, for most, and for one alone, which may
# have a long tail. A normal feature passes the second in under one sample of 100,000.
_BARELY, _CLEARLY, _FAR = 0.1, 0.5, 2.0
# An end of a range comes from the mean of this many values, so that it is no one person's.
_OUTERMOST = 3
# In SDs, as far as 100 normal values span. The range of fewer samples is widened to match.
_USUAL_SPAN = 5.0
# A peak that training found in fewer samples is taken to vary at least by this factor.
_FEWEST_POSITIVE, _LEAST_RATIO = 10, 10.0
_FEWEST_FOR_A_TREND = 5


def training_ranges(table: pd.DataFrame, panel: list[str]) -> np.ndarray:
    """For each member its low, its low positive and its high end."""
    values = table.to_numpy(float).T[[table.columns.get_loc(name) for name in panel]]
    lowest, highest = _ends(values)
    is_positive = values > 0
    least, most = np.exp(_ends(np.log(np.where(is_positive, values, np.nan))).clip(-700, 700))
    has_zeros, has_negatives = (values == 0).any(axis=1), (values < 0).any(axis=1)
    is_rare = has_zeros & (is_positive.sum(axis=1) < _FEWEST_POSITIVE)
    least = np.where(is_rare, np.minimum(least, most / _LEAST_RATIO), least)
    by_ratio = [np.where(has_zeros, 0, least), least, most]
    is_intensity = ~has_negatives & is_positive.any(axis=1)
    return np.where(is_intensity, by_ratio, [lowest, np.full(len(values), np.inf), highest])


def _ends(values: np.ndarray) -> np.ndarray:
    """Of each row, where the extremes of 100 values like these would lie. Gaps are passed over."""
    counts = np.isfinite(values).sum(axis=1)
    taken = np.clip(counts // 3, 1, _OUTERMOST)
    is_taken = np.arange(min(_OUTERMOST, values.shape[1])) < taken[:, None]
    low, high = (
        side * np.sort(side * values, axis=1)[:, :_OUTERMOST].mean(axis=1, where=is_taken)
        for side in (1, -1)
    )
    # Blom's expected place of the middle one of the values that were taken.
    reach = -ndtri(((taken + 1) / 2 - 0.375) / (np.maximum(counts, 2) + 0.25))
    more = (high - low) * np.maximum(_USUAL_SPAN / (2 * reach) - 1, 0) / 2
    return np.array([low - more, high + more])


def outside_training(table: pd.DataFrame, ranges: np.ndarray) -> np.ndarray:
    """Flag the rows, each on its own values."""
    beyond = _spans_beyond(table.to_numpy(float), ranges)
    members = beyond.shape[1]
    return np.asarray(
        ((beyond > _CLEARLY).sum(axis=1) > members / 2)
        | (beyond > _FAR).any(axis=1)
        | ((beyond > _BARELY).sum(axis=1) >= max(4, 0.9 * members))
    )


def warn_of_outsiders(table: pd.DataFrame, ranges: np.ndarray, flags: np.ndarray) -> None:
    """Of the flagged rows, or else of the members that are outside in most rows."""
    moved = (_spans_beyond(table.to_numpy(float), ranges) > 0).mean(axis=0) > 0.75
    remedy = "Check that the units, logs and normalisation are those of the training data."
    if flags.any():
        warn(
            f"{flags.sum()} of {how_many(flags, 'new sample')} "
            f"{plural(flags.sum(), 'lies', 'lie')} outside the training range, where predictions "
            f"cannot be trusted: {name_list(table.index[flags])}. {remedy}",
            prominent=flags.mean() > 0.5,
        )
    elif moved.any() and len(table) >= _FEWEST_FOR_A_TREND:
        warn(
            f"In most new samples, {name_list(table.columns[moved])} "
            f"{plural(moved.sum(), 'lies', 'lie')} outside the training range. {remedy}"
        )


def _spans_beyond(values: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    """Intensities are measured by ratio. A zero among them is a peak that was not detected."""
    lowest, positive, highest = ranges
    with np.errstate(divide="ignore", invalid="ignore"):
        plain = np.maximum(lowest - values, values - highest) / (highest - lowest)
        below = np.where(lowest > 0, np.log(positive / values), -np.inf)
        ratios = np.maximum(below, np.log(values / highest)) / np.log(highest / positive)
        # Noise may take a faint peak below zero, but not by more than the peak's lowest height.
        negative = np.where(lowest > 0, -values / lowest, plain)
        by_ratio = np.where(values > 0, ratios, np.where(values < 0, 1 + negative, 0))
        is_intensity = (lowest >= 0) & (highest > 2 * positive)
        return np.nan_to_num(np.where(is_intensity, by_ratio, plain), nan=0.0)
