"""Whether probabilities can be taken at their word."""

import numpy as np
from scipy.special import expit, logit

from peaksift.outcomes.predictions import Predictions

# Log odds that vary less than this are the folds' priors, and no prediction.
_LEAST_SPREAD = 0.2
# A slope beyond this means that the classes are separated, and has no estimate.
_STEEPEST = 20.0
# With this many rows a resample lies so near the whole sample's fit that one step reaches it.
_MANY = 20_000


def brier(held: Predictions, weights: np.ndarray) -> np.ndarray:
    """Half the squared error over the classes, which for two is the usual (p − y)²."""
    errors = np.square(held.outputs - np.eye(held.outputs.shape[1])[held.true]).sum(axis=1) / 2
    return np.asarray(weights @ errors / weights.sum(axis=1))


def calibration_slope(
    probability: np.ndarray, is_case: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Of a logistic regression on the log odds, for each row of weights. Under 1 is too sure."""
    odds = logit(probability.clip(1e-9, 1 - 1e-9))
    odds -= odds.mean()
    if odds.std() < _LEAST_SPREAD or np.ptp(is_case * 1) == 0:
        return np.full(len(weights), np.nan)
    whole = _newton(odds, is_case, np.ones((1, len(odds))), np.zeros((1, 2)), 40)
    # Resamples lie near the whole sample's fit.
    if len(odds) < _MANY:
        found = _newton(odds, is_case, weights, np.repeat(whole, len(weights), axis=0), 5)[:, 1]
    else:
        found = (whole + _step(_powers(odds), is_case, weights, whole))[:, 1]
    gap = odds[is_case].min() - odds[~is_case].max()
    return np.where((abs(found) < _STEEPEST) & (gap < 0), found, np.nan)


def slope_error(probability: np.ndarray, is_case: np.ndarray) -> float:
    """Wald's standard error of that slope."""
    odds = logit(probability.clip(1e-9, 1 - 1e-9))
    odds -= odds.mean()
    level, slope = _newton(odds, is_case, np.ones((1, len(odds))), np.zeros((1, 2)), 40)[0]
    weights = (chance := expit(level + slope * odds)) * (1 - chance) + 1e-300
    return float((weights @ (odds - np.average(odds, weights=weights)) ** 2) ** -0.5)


def _newton(
    odds: np.ndarray, is_case: np.ndarray, weights: np.ndarray, start: np.ndarray, steps: int
) -> np.ndarray:
    powers, found = _powers(odds), start.copy()
    for _ in range(steps):
        found += (step := _step(powers, is_case, weights, found))
        if abs(step).max() < 1e-8:
            break
    return found


def _powers(odds: np.ndarray) -> np.ndarray:
    return np.column_stack([np.ones_like(odds), odds, odds**2])


def _step(
    powers: np.ndarray, is_case: np.ndarray, weights: np.ndarray, at: np.ndarray
) -> np.ndarray:
    chance = expit(at @ powers[:, :2].T)
    a, b, c = (weights * (chance * (1 - chance)) @ powers).T
    first, second = (weights * (is_case - chance) @ powers[:, :2]).T
    step = np.column_stack([c * first - b * second, a * second - b * first])
    with np.errstate(all="ignore"):
        return np.asarray(np.nan_to_num(step / (a * c - b * b)[:, None]).clip(-1, 1))
