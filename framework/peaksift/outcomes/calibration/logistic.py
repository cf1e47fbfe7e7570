"""Logistic regression on a score: its slope, and an offset for each class."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_softmax, logit

# In log odds per SD of the score. The floor keeps a model's ranking where its scores show no link
# with the outcome: by chance they would reverse it. The prior keeps a perfect separation finite.
LEAST_SLOPE, SLOPE_PRIOR_SD = 0.01, 2.5
# Log odds that vary less than this are the folds' priors, and no prediction.
_LEAST_SPREAD = 0.2
# A slope beyond this means that the classes are separated, and has no estimate.
_STEEPEST = 20.0
# With this many rows a resample lies so near the whole sample's fit that one step reaches it.
_MANY = 20_000
# In log odds.
_FURTHEST = 64.0


def recalibrate(
    scores: np.ndarray, is_member: np.ndarray, start: np.ndarray, weights: np.ndarray | None = None
) -> np.ndarray:
    """Logistic regression with one slope for all classes, and an offset for each.

    `is_member` has a column for each class. So has `scores`, which is standardised, unless the
    first class has none and is the reference. `start` and the result hold the slope, and then an
    offset for each column of scores. The slope is at least 0.01, with a normal prior of SD 2.5.

    >>> scores, is_member = np.array([[-1.0], [1.0]] * 9), np.array([[1, 0], [0, 1]] * 9)
    >>> abs(recalibrate(scores, is_member, start=np.array([1.0, 0]))).round(1).tolist()
    [3.5, 0.0]
    """
    references = is_member.shape[1] - scores.shape[1]

    def loss(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        slope, offsets = parameters[0], parameters[1:]
        logits = slope * scores + offsets
        if references:
            logits = np.column_stack([np.zeros(len(logits)), logits])
        logs = log_softmax(logits, axis=1)
        excess = np.exp(logs) - is_member
        if weights is None:
            likelihood = (logs * is_member).sum()
        else:
            likelihood = weights @ (logs * is_member).sum(axis=1)
            excess *= weights[:, None]
        excess = excess[:, references:]
        pull = slope / SLOPE_PRIOR_SD**2
        gradient = np.r_[(excess * scores).sum() + pull, excess.sum(axis=0)]
        return slope * pull / 2 - likelihood, gradient

    bounds = [(LEAST_SLOPE, np.inf)] + [(-np.inf, np.inf)] * (len(start) - 1)
    return np.asarray(
        minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-12).x
    )


def calibration_slope(
    probability: np.ndarray, is_case: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """The slope on the log odds, for each row of weights. Under 1 is too sure.

    It is a measurement, so it has neither a prior nor a floor.
    """
    odds = _centred_odds(probability)
    if odds.std() < _LEAST_SPREAD or is_case.all() or not is_case.any():
        return np.full(len(weights), np.nan)
    # Resamples lie near the whole sample's fit.
    start = np.repeat(_whole_fit(odds, is_case), len(weights), axis=0)
    slopes = _newton(odds, is_case, weights, start, steps=5 if len(odds) < _MANY else 1)[:, 1]
    classes_overlap = odds[is_case].min() < odds[~is_case].max()
    return np.where((abs(slopes) < _STEEPEST) & classes_overlap, slopes, np.nan)


def slope_error(probability: np.ndarray, is_case: np.ndarray) -> float:
    """Wald's standard error of that slope."""
    odds = _centred_odds(probability)
    level, slope = _whole_fit(odds, is_case)[0]
    chance = expit(level + slope * odds)
    variances = chance * (1 - chance) + 1e-300
    return float((variances @ (odds - np.average(odds, weights=variances)) ** 2) ** -0.5)


def calibration_intercept(odds: np.ndarray, shares: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """What the log odds lack for their mean probability to be the share, for each row of weights.

    `odds` has a row for each of those too. Bisection finds it however far out it lies.
    """
    low, high = np.full(len(weights), -_FURTHEST), np.full(len(weights), _FURTHEST)
    for _ in range(20 if len(weights) > 1 else 50):
        middle = (low + high) / 2
        expected = (weights * expit(odds + middle[:, None])).sum(axis=1) / weights.sum(axis=1)
        low, high = np.where(expected < shares, (middle, high), (low, middle))
    return np.where((low > -_FURTHEST) & (high < _FURTHEST), (low + high) / 2, np.nan)


def _centred_odds(probability: np.ndarray) -> np.ndarray:
    odds = logit(probability.clip(1e-9, 1 - 1e-9))
    return np.asarray(odds - odds.mean())


def _whole_fit(odds: np.ndarray, is_case: np.ndarray) -> np.ndarray:
    return _newton(odds, is_case, np.ones((1, len(odds))), np.zeros((1, 2)), steps=40)


def _newton(
    odds: np.ndarray, is_case: np.ndarray, weights: np.ndarray, start: np.ndarray, steps: int
) -> np.ndarray:
    """A level and a slope for each row of weights, all at once."""
    powers = np.column_stack([np.ones_like(odds), odds, odds**2])
    fits = start.copy()
    for _ in range(steps):
        # Where all rows are at one place, as they are at first, its chances serve them all.
        at = fits[:1] if (fits == fits[0]).all() else fits
        chance = expit(at @ powers[:, :2].T)
        a, b, c = (weights * (chance * (1 - chance)) @ powers).T
        by_level, by_slope = (weights * (is_case - chance) @ powers[:, :2]).T
        step = np.column_stack([c * by_level - b * by_slope, a * by_slope - b * by_level])
        with np.errstate(all="ignore"):
            step = np.nan_to_num(step / (a * c - b * b)[:, None]).clip(-1, 1)
        fits += step
        if abs(step).max() < 1e-8:
            break
    return fits
