"""Notice new samples whose values lie outside those of training, as after a change of units.

`outside_training` flags a sample whose panel values, after normalisation, lie outside those of
training: most of them by half of the range, or one by twice the range, or nearly all by any amount.
Intensities are compared by ratio. Flags come with a warning, as do features that are outside in
most new samples. Check the units first. A covariate counts if it is outside by its whole range. A
model saved by version 0.1 gives no such column. A warning also names members whose median has
shifted beyond that of every class. A sample in which no member was measured gets no prediction, and
a `reason`.
"""

import numpy as np
import pandas as pd

from peaksift.messages.errors import how_many, name_list, plural
from peaksift.messages.notices import warn

# In spans of the training range. A normal feature of 100 samples passes the first in under one
# sample of 100,000; a long-tailed one more often, so one member alone must pass the second.
_CLEARLY, _FAR = 0.5, 2.0
_FEWEST_FOR_A_TREND = 5


def training_ranges(table: pd.DataFrame, panel: list[str]) -> np.ndarray:
    """For each member its lowest, its lowest positive and its highest value."""
    values = table.to_numpy(float).T[[table.columns.get_loc(name) for name in panel]]
    positive = np.where(values > 0, values, np.inf).min(axis=1)
    return np.array([values.min(axis=1), positive, values.max(axis=1)])


def outside_training(table: pd.DataFrame, ranges: np.ndarray) -> np.ndarray:
    """Flag the rows, each on its own values, and warn of what the rows show together."""
    beyond = _spans_beyond(table.to_numpy(float), ranges)
    members = beyond.shape[1]
    flags = (
        ((beyond > _CLEARLY).sum(axis=1) > members / 2)
        | (beyond > _FAR).any(axis=1)
        | ((beyond > 0).sum(axis=1) >= max(4, 0.9 * members))
    )
    moved = ((beyond > 0).mean(axis=0) > 0.75) & (len(table) >= _FEWEST_FOR_A_TREND)
    remedy = "Check that the units, logs and normalisation are those of the training data."
    if flags.any():
        warn(
            f"{flags.sum()} of {how_many(flags, 'new sample')} "
            f"{plural(flags.sum(), 'lies', 'lie')} outside the training range, where predictions "
            f"cannot be trusted: {name_list(table.index[flags])}. {remedy}",
            prominent=flags.mean() > 0.5,
        )
    elif moved.any():
        warn(
            f"In most new samples, {name_list(table.columns[moved])} "
            f"{plural(moved.sum(), 'lies', 'lie')} outside the training range. {remedy}"
        )
    return np.asarray(flags)


def _spans_beyond(values: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    """Intensities are measured by ratio. A zero among them is a peak that was not detected."""
    lowest, positive, highest = ranges
    with np.errstate(divide="ignore", invalid="ignore"):
        plain = np.maximum(lowest - values, values - highest) / (highest - lowest)
        below = np.where(lowest > 0, np.log(positive / values), -np.inf)
        ratios = np.maximum(below, np.log(values / highest)) / np.log(highest / positive)
        by_ratio = np.where(values > 0, ratios, np.where(values < 0, 1 + plain, 0))
        is_intensity = (lowest >= 0) & (highest > 2 * positive)
        return np.nan_to_num(np.where(is_intensity, by_ratio, plain), nan=0.0)
