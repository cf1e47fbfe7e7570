"""Logs and limits for skewed intensities and outliers: nothing that a spreadsheet cannot do."""

from typing import TypedDict

import numpy as np

from peaksift.tools import centre_and_spread
from peaksift_plugins.toolbox.gaps import ZERO_FRACTION

# In SDs. A class is hardly likelier for a value further out, but a measurement goes on rising.
CLASS_LIMIT, TREND_LIMIT = 2.0, 3.0
_TAIL = 0.025


class Limits(TypedDict):
    """Each value is kept between `low` and `high`, and then `logged` or not."""

    logged: np.ndarray
    low: np.ndarray
    high: np.ndarray


def learn_limits(values: np.ndarray, limit: float, are_logs: np.ndarray | bool = False) -> Limits:
    """Take logs where they make a feature more symmetric, and stop at `limit` SDs."""
    ordered = np.sort(values, axis=0)
    lowest, highest = ordered[0].copy(), ordered[-1].copy()
    # The outliers themselves must not set the limits, unless they are all that varies.
    tail = min(int(np.ceil(_TAIL * len(values))), (len(values) - 1) // 4)
    inner = ordered[tail], ordered[-1 - tail]
    varies = inner[0] < inner[1]
    ordered.clip(np.where(varies, inner[0], lowest), np.where(varies, inner[1], highest), ordered)
    floor = values.min(axis=0, initial=np.inf, where=values > 0)
    can_log = (lowest >= 0) & (highest > 0) & np.logical_not(are_logs)
    floor = np.where(can_log, ZERO_FRACTION * floor, 1.0)
    plain, logs = _moments(ordered), _moments(np.log(np.maximum(ordered, floor)))
    logged = can_log & (abs(logs[2]) < abs(plain[2]) - 1e-9)
    centre, spread = np.where(logged, logs[:2], plain[:2])
    ends = np.array([centre - limit * spread, centre + limit * spread])
    np.exp(ends.clip(-700, 700), out=ends, where=logged)
    low = np.where(logged, np.maximum(ends[0], floor), ends[0])
    return {"logged": logged, "low": low, "high": np.maximum(ends[1], low)}


def wide_limits(values: np.ndarray) -> Limits:
    """The values as they are, with limits only for what lies far outside them."""
    lowest, highest = values.min(axis=0), values.max(axis=0)
    room = (highest - lowest) / 2
    return {"logged": np.zeros(len(room), bool), "low": lowest - room, "high": highest + room}


def winsorised(values: np.ndarray, limits: Limits) -> np.ndarray:
    limited = values.clip(limits["low"], limits["high"])
    return np.log(limited, out=limited, where=limits["logged"])


def _moments(values: np.ndarray) -> np.ndarray:
    """Each column's mean, SD and skew."""
    centre, spread = centre_and_spread(values)
    scores = (values - centre) / spread
    cubes = np.einsum("ij,ij,ij->j", scores, scores, scores)
    return np.array([centre, spread, cubes / len(values)])
