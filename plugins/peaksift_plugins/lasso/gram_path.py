"""The least-squares path from cross-products alone: its cost does not depend on the rows."""

import numpy as np

from peaksift_plugins.lasso.active_set import NOTHING, SLACK, factorise, kernel, minimise

# Columns come standardised over all rows; less variance than this in a fold is rounding error.
_NO_VARIANCE = 1e-9


@kernel
def has_ended(step: int, explained: float, gain: float, least_gain: float) -> bool:
    """glmnet's rule: after five penalties, stop once the fit is perfect or no longer improves."""
    return step >= 4 and (explained > 0.999 or abs(gain) < least_gain)


@kernel
def gram_path(
    moments: np.ndarray, penalties: np.ndarray, l1_ratio: float, most: int, least_gain: float
) -> np.ndarray:
    """One row per penalty reached: the coefficients, then the intercept.

    `moments` holds the cross-products of the columns [X, 1, y]. The path ends with the first
    solution that has more than `most` features.
    """
    size = len(moments) - 2
    mean, inverse, H, c = _standardised(moments)
    variance = max(moments[-1, -1] / moments[size, size] - mean[-1] ** 2, _NO_VARIANCE)
    path = np.empty((len(penalties), size + 1))
    b, limit, work = np.zeros(size), np.empty(size), np.zeros((3, size))
    factor, active, count = np.empty((size, size)), np.empty(size, np.int64), NOTHING
    pull, before, explained = work[2], np.zeros((2, size)), 0.0
    for step in range(len(penalties)):
        bound = penalties[step] * l1_ratio
        is_solved = False
        if l1_ratio == 1 and step > 1:
            last = penalties[step - 1]
            is_solved = _extend(b, pull, before, bound, last, penalties[step - 2])
        if not is_solved:
            for j in range(size):
                before[0, j], before[1, j], limit[j] = b[j], pull[j], bound
            # glmnet standardises the outcome too, which changes only the ridge part.
            ridge = (penalties[step] - bound) / np.sqrt(variance)
            if ridge:
                count = factorise(H, b, limit, ridge, factor, active)
            count = minimise(H, c, b, limit, ridge, factor, active, count, work)
        intercept, fitted = mean[-1], 0.0
        for j in range(size):
            path[step, j] = b[j] * inverse[j]
            intercept -= path[step, j] * mean[j]
            fitted += b[j] * (c[j] + pull[j])
        path[step, size] = intercept
        gain, explained = fitted / variance - explained, fitted / variance
        if count > most or has_ended(step, explained, gain, least_gain * explained):
            return path[: step + 1]
    return path


@kernel
def gram_losses(
    samples: np.ndarray,
    moments: np.ndarray,
    fold_of: np.ndarray,
    penalties: np.ndarray,
    l1_ratio: float,
) -> np.ndarray:
    """Each fold's mean squared error at each penalty. `samples` has the columns [X, 1, y]."""
    losses, width = np.empty((fold_of.max() + 1, len(penalties))), len(moments)
    tested, weights = np.empty(samples.shape), np.full((len(penalties), width), -1.0)
    for fold in range(len(losses)):
        count = 0
        for i in range(len(samples)):
            if fold_of[i] == fold:
                for j in range(width):
                    tested[count, j] = samples[i, j]
                count += 1
        own = np.dot(tested[:count].T, tested[:count])
        path = gram_path(moments - own, penalties, l1_ratio, width - 2, 0.0)
        for step in range(len(penalties)):
            for j in range(width - 1):
                weights[step, j] = path[min(step, len(path) - 1), j]
        products = np.dot(weights, own)
        for step in range(len(penalties)):
            squares = 0.0
            for j in range(width):
                squares += products[step, j] * weights[step, j]
            losses[fold, step] = squares / count
    return losses


@kernel
def _standardised(moments: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    size = len(moments) - 2
    share = 1 / moments[size, size]
    mean, inverse = np.empty(size + 2), np.zeros(size)
    H, c = np.empty((size, size)), np.empty(size)
    for j in range(size + 2):
        mean[j] = moments[size, j] * share
    for j in range(size):
        variance = moments[j, j] * share - mean[j] ** 2
        if variance > _NO_VARIANCE:
            inverse[j] = 1 / np.sqrt(variance)
    for j in range(size):
        c[j] = (moments[j, -1] * share - mean[j] * mean[-1]) * inverse[j]
        for k in range(size):
            H[j, k] = (moments[j, k] * share - mean[j] * mean[k]) * inverse[j] * inverse[k]
    return mean, inverse, H, c


@kernel
def _extend(
    b: np.ndarray, pull: np.ndarray, before: np.ndarray, bound: float, last: float, earlier: float
) -> bool:
    """Between changes of the panel the lasso is linear in the penalty: try the straight line."""
    ahead = (bound - last) / (last - earlier)
    for j in range(len(b)):
        if b[j] == 0:
            if before[0, j] or abs(pull[j] + ahead * (pull[j] - before[1, j])) > bound + SLACK:
                return False
        elif b[j] * before[0, j] <= 0 or b[j] * (b[j] + ahead * (b[j] - before[0, j])) <= 0:
            return False
    for j in range(len(b)):
        b[j], before[0, j] = b[j] + ahead * (b[j] - before[0, j]), b[j]
        pull[j], before[1, j] = pull[j] + ahead * (pull[j] - before[1, j]), pull[j]
    return True
