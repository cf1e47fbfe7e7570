"""Harrell's C-index, and Kaplan-Meier curves."""

import numpy as np

from peaksift.outcomes.predictions import Predictions

# A fold with fewer events than this compares too few pairs by itself.
_FEWEST_EVENTS = 2
# Pairs are counted in blocks of this many rows. Resamples use only those within a block.
_BLOCK = 1500


def is_pooled(held: Predictions) -> bool:
    return bool(np.median([held.true[rows, 1].sum() for rows in held.by_fold]) < _FEWEST_EVENTS)


def c_index(held: Predictions, weights: np.ndarray) -> np.ndarray:
    """Of the pairs of subjects whose order is known, the share in which the riskier came first.

    Each fold's risks have a scale of their own, so pairs are formed within folds.
    """
    wins, pairs = np.zeros(len(weights)), np.zeros(len(weights))
    for rows in held.by_repeat if is_pooled(held) else held.by_fold:
        count = -(-len(rows) // _BLOCK)
        blocks = [rows[start::count] for start in range(count)]
        for first in blocks:
            for second in blocks if len(weights) == 1 else [first]:
                known, right = _compared(held, first, second)
                wins += (weights[:, first] @ right * weights[:, second]).sum(axis=1)
                pairs += (weights[:, first] @ known * weights[:, second]).sum(axis=1)
    return wins / pairs


def _compared(
    held: Predictions, first: np.ndarray, second: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    (time, event), (later, ended) = held.true[first].T[:, :, None], held.true[second].T
    known = (event > 0) & ((time < later) | ((time == later) & (ended == 0)))
    known &= held.subjects.codes[first, None] != held.subjects.codes[second]
    gap = held.outputs[first, None].round(10) - held.outputs[second].round(10)
    return known * 1.0, known * (1 + np.sign(gap)) / 2


def kaplan_meier(time: np.ndarray, event: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each distinct time, and the share that is still without the event after it."""
    times, codes = np.unique(time, return_inverse=True)
    at_risk = np.cumsum(np.bincount(codes)[::-1])[::-1]
    return times, np.cumprod(1 - np.bincount(codes, event) / at_risk)


def is_high_risk(held: Predictions) -> np.ndarray:
    """Above the median of the predictions that a risk can be compared with."""
    flags = np.zeros(len(held.outputs), bool)
    for rows in held.by_repeat if is_pooled(held) else held.by_fold:
        flags[rows] = held.outputs[rows] > np.median(held.outputs[rows])
    return flags
