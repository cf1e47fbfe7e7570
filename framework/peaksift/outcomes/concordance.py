"""Harrell's C-index, and Kaplan-Meier curves."""

import numpy as np

from peaksift.outcomes.predictions import Predictions, crossed

# A fold with fewer events than this compares too few pairs by itself.
_FEWEST_EVENTS = 2


def is_pooled(held: Predictions) -> bool:
    events = np.median([held.true[rows, 1].sum() for rows in held.by_fold])
    return bool(events < _FEWEST_EVENTS) or held.has_thin_batches


def c_index(held: Predictions, weights: np.ndarray) -> np.ndarray:
    """Of the pairs of subjects whose order is known, the share in which the riskier came first.

    Each fold's risks have a scale of their own, so pairs are formed within folds, and batches.
    """
    wins, pairs = np.zeros(len(weights)), np.zeros(len(weights))
    for rows in held.by_repeat if is_pooled(held) else held.by_fold:
        true, risk, own = held.true[rows], held.outputs[rows].round(10), weights.T[rows] * 1.0
        subjects, batch = held.subjects.codes[rows], held.batch_codes[rows]
        found = _pairs(true, risk, own, batch)
        if len(np.unique(subjects)) < len(rows):
            found -= _pairs(true, risk, own, crossed(batch, subjects))
        wins, pairs = wins + found[0], pairs + found[1]
    return np.asarray(wins / pairs)


def _pairs(true: np.ndarray, risk: np.ndarray, weights: np.ndarray, sets: np.ndarray) -> np.ndarray:
    """The weight of the rightly ordered pairs within sets, and of all whose order is known.

    Sorted from late to early, the rows that outlast an event are one stretch. Each stretch is
    split by the bits of the risks' ranks, as in a wavelet matrix, so no pair is ever formed.
    """
    place = 2 * np.unique(-true[:, 0], return_inverse=True)[1] + (true[:, 1] > 0)
    place += (span := 2 * len(true)) * sets
    order = np.argsort(place)
    place, weights = place[order], weights[order]
    rank = np.unique(risk, return_inverse=True)[1][order]
    events = np.flatnonzero(place % 2)
    start, end = np.searchsorted(place, [place[events] // span * span, place[events]])
    own_rank, own_weight, sums = rank[events], weights[events], np.zeros_like(weights[:1])

    def between(weights: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        running = np.concatenate([sums, np.cumsum(weights, axis=0)])
        return np.asarray(running[end] - running[start])

    known, lower = between(weights, start, end), np.zeros_like(own_weight)
    for bit in reversed(range(int(rank.max()).bit_length())):
        is_low, goes_up = (rank >> bit) % 2 == 0, (own_rank >> bit) % 2 == 1
        lows, order = np.r_[0, np.cumsum(is_low)], np.argsort(~is_low, kind="stable")
        rank, weights = rank[order], weights[order]
        lower[goes_up] += between(weights[: lows[-1]], lows[start[goes_up]], lows[end[goes_up]])
        start, end = (np.where(goes_up, lows[-1] + at - lows[at], lows[at]) for at in (start, end))
    right = lower + between(weights, start, end) / 2
    return np.array([(own_weight * right).sum(axis=0), (own_weight * known).sum(axis=0)])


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
