"""The path for classes, wide tables and zero-sum coefficients.

Only the features near their threshold are worked on, so no p × p matrix is formed. All the others
are checked afterwards, which makes the solution that of the whole problem.
"""

import numpy as np

from peaksift_plugins.lasso.active_set import SLACK, kernel
from peaksift_plugins.lasso.gram_path import has_ended
from peaksift_plugins.lasso.newton_step import mean_loss, newton

# What the zero-sum iteration leaves of a coefficient that belongs at zero is smaller than this.
NEGLIGIBLE = 1e-10


@kernel
def newton_path(
    columns: np.ndarray,
    Y: np.ndarray,
    logistic: bool,
    beta: np.ndarray,
    empty: float,
    multipliers: np.ndarray,
    bounds: np.ndarray,
    ridges: np.ndarray,
    most: int,
    least_gain: float,
    free: int,
) -> np.ndarray:
    """Coefficients by penalty reached, class and column.

    `columns` has one centred feature per row, and a last row of ones; the last `free` rows have no
    penalty. `beta` is the solution to start from,
    and `empty` the loss of the empty model. `multipliers` has a start per class for
    zero-sum coefficients, else nothing.
    """
    (classes, rows), width = Y.shape, len(columns)
    path = np.zeros((len(bounds), classes, width))
    eta, fitted, pull = np.zeros(Y.shape), np.empty(Y.shape), np.empty(beta.shape)
    working = np.zeros(beta.shape, np.bool_)
    for k in range(classes):
        for j in range(width):
            working[k, j] = beta[k, j] != 0 or j >= width - free
            for i in range(rows if working[k, j] else 0):
                eta[k, i] += beta[k, j] * columns[j, i]
    loss = mean_loss(eta, Y, logistic, fitted)
    explained = 1 - loss / empty
    is_resumed = explained > 1e-6
    _pull(columns, Y, fitted, multipliers, pull)
    for step in range(len(bounds)):
        # The strong rule (Tibshirani et al. 2012) guesses which features are about to enter.
        _admit(pull, 2 * bounds[step] - bounds[max(step - 1, 0)], working)
        while True:
            x, owner, feature, b, limit = _gathered(columns, beta, working, bounds[step], free)
            loss = newton(
                x, owner, b, limit, ridges[step], Y, logistic, eta, fitted, loss, multipliers
            )
            for j in range(len(b)):
                beta[owner[j], feature[j]] = b[j]
            _pull(columns, Y, fitted, multipliers, pull)
            if not _admit(pull, bounds[step] + SLACK, working):
                break
        chosen = -free
        for j in range(width):
            is_chosen = j >= width - free
            for k in range(classes):
                working[k, j] = beta[k, j] != 0 or j >= width - free
                if abs(beta[k, j]) > NEGLIGIBLE:
                    path[step, k, j], is_chosen = beta[k, j], True
            chosen += is_chosen
        gain, explained = 1 - loss / empty - explained, 1 - loss / empty
        wanted = least_gain * (1.0 if logistic else explained)
        if chosen > most or has_ended(step + 4 * is_resumed, explained, gain, wanted):
            return path[: step + 1]
    return path


@kernel
def _pull(
    columns: np.ndarray,
    Y: np.ndarray,
    fitted: np.ndarray,
    multipliers: np.ndarray,
    pull: np.ndarray,
) -> None:
    """The size of each coefficient's gradient, which must pass the penalty for it to enter."""
    classes, rows = Y.shape
    residual = np.empty(rows)
    for k in range(classes):
        for i in range(rows):
            residual[i] = (Y[k, i] - fitted[k, i]) / rows
        shift = multipliers[k] if len(multipliers) else 0.0
        slope = np.dot(columns, residual)
        for j in range(len(columns)):
            pull[k, j] = abs(slope[j] - shift)


@kernel
def _admit(pull: np.ndarray, threshold: float, working: np.ndarray) -> bool:
    """Add the strongest coefficients above the threshold; say whether there were any."""
    strength, is_working = pull.reshape(-1), working.reshape(-1)
    waiting, room, highest = 0, 30, threshold
    for j in range(len(strength)):
        if is_working[j]:
            room += 1
        elif strength[j] > threshold:
            waiting, highest = waiting + 1, max(highest, strength[j])
    # Thousands of correlated peaks can pass at once, though the first few explain the rest.
    for _ in range(12 if waiting > room else 0):
        middle, above = (threshold + highest) / 2, 0
        for j in range(len(strength)):
            above += strength[j] > middle and not is_working[j]
        threshold, highest = (middle, highest) if 2 * above >= room else (threshold, middle)
    for j in range(len(strength) if waiting else 0):
        if room and strength[j] > threshold and not is_working[j]:
            is_working[j], room = True, room - 1
    return waiting > 0


@kernel
def _gathered(
    columns: np.ndarray, beta: np.ndarray, working: np.ndarray, bound: float, free: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    size, (width, rows) = 0, columns.shape
    for is_working in working.flat:
        size += is_working
    x, b, limit = np.empty((size, rows)), np.empty(size), np.empty(size)
    owner, feature, place = np.empty(size, np.int64), np.empty(size, np.int64), 0
    for k in range(len(beta)):
        for j in range(width):
            if working[k, j]:
                owner[place], feature[place], b[place] = k, j, beta[k, j]
                limit[place] = bound if j < width - free else 0.0
                for i in range(rows):
                    x[place, i] = columns[j, i]
                place += 1
    return x, owner, feature, b, limit
