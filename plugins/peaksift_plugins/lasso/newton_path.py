"""The path for classes, wide tables and zero-sum coefficients.

Only the features near their threshold are worked on, so no p × p matrix is formed. All the others
are checked afterwards, which makes the solution that of the whole problem.
"""

from typing import NamedTuple

import numpy as np

from peaksift_plugins.lasso.active_set import SLACK, kernel
from peaksift_plugins.lasso.gram_path import has_ended
from peaksift_plugins.lasso.newton_step import mean_loss, newton

# What the zero-sum iteration leaves of a coefficient that belongs at zero is smaller than this.
NEGLIGIBLE = 1e-10


class Part(NamedTuple):
    """Some samples, and how each column is standardised among them. Folds then need no copy."""

    # Unsigned, so that they index without a test for negatives.
    rows: np.ndarray
    centre: np.ndarray
    scale: np.ndarray
    # The root mean square of each column, once it is standardised.
    length: np.ndarray


@kernel
def newton_path(
    columns: np.ndarray,
    part: Part,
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
    converged: float,
) -> np.ndarray:
    """Coefficients by penalty reached, class and column.

    `columns` has one feature per row, and a last row of ones; the last `free` rows have no
    penalty. Y is for the samples of `part` alone. `beta` is the solution to start from, and `empty`
    the loss of the empty model. `multipliers` has a start per class for zero-sum coefficients,
    else nothing. A step that gains less than `converged` ends the search at a penalty.
    """
    (classes, rows), width = Y.shape, len(columns)
    path = np.zeros((len(bounds), classes, width))
    eta, fitted, pull = np.zeros(Y.shape), np.empty(Y.shape), np.empty(beta.shape)
    working = np.zeros(beta.shape, np.bool_)
    for k in range(classes):
        for j in range(width):
            working[k, j] = beta[k, j] != 0 or j >= width - free
            for i in range(rows if working[k, j] else 0):
                eta[k, i] += (
                    beta[k, j] * part.scale[j] * (columns[j, part.rows[i]] - part.centre[j])
                )
    loss = mean_loss(eta, Y, logistic, fitted)
    explained = 1 - loss / empty
    is_resumed = explained > 1e-6
    residual, ceiling = np.zeros((classes, columns.shape[1])), np.zeros(beta.shape)
    _pull(columns, part, Y, fitted, multipliers, bounds[0], residual, ceiling, pull)
    H, basis, slots = np.empty((0, 0)), fitted.copy(), np.full(beta.shape, -1)
    for step in range(len(bounds)):
        is_ahead = logistic and step > 1 and not len(multipliers)
        # The strong rule (Tibshirani et al. 2012) guesses which features are about to enter.
        _admit(pull, 2 * bounds[step] - bounds[max(step - 1, 0)], working)
        least = 2 * bounds[min(step + 1, len(bounds) - 1)] - bounds[step]
        while True:
            x, owner, feature, b, limit = _gathered(
                columns, part, beta, working, bounds[step], free
            )
            if is_ahead:
                _go_on(x, owner, feature, b, path[step - 2], eta)
                loss, is_ahead = mean_loss(eta, Y, logistic, fitted), False
            places = np.empty(len(b), np.int64)
            for j in range(len(b)):
                places[j] = slots[owner[j], feature[j]]
            loss, H = newton(
                x,
                owner,
                b,
                limit,
                ridges[step],
                Y,
                logistic,
                eta,
                fitted,
                loss,
                multipliers,
                H,
                places,
                basis,
                converged,
            )
            slots[:] = -1
            for j in range(len(b)):
                beta[owner[j], feature[j]], slots[owner[j], feature[j]] = b[j], j
            _pull(columns, part, Y, fitted, multipliers, least, residual, ceiling, pull)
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
def _go_on(
    x: np.ndarray,
    owner: np.ndarray,
    feature: np.ndarray,
    b: np.ndarray,
    earlier: np.ndarray,
    eta: np.ndarray,
) -> None:
    """Repeat each coefficient's last move along the path, but not past zero: a nearer start."""
    for j in range(len(b)):
        k, new = owner[j], 2 * b[j] - earlier[owner[j], feature[j]]
        change = (new if new * b[j] > 0 else 0.0) - b[j]
        b[j] += change
        for i in range(x.shape[1] if change else 0):
            eta[k, i] += change * x[j, i]


@kernel
def _pull(
    columns: np.ndarray,
    part: Part,
    Y: np.ndarray,
    fitted: np.ndarray,
    multipliers: np.ndarray,
    least: float,
    residual: np.ndarray,
    ceiling: np.ndarray,
    pull: np.ndarray,
) -> None:
    """The size of each coefficient's gradient, which must pass the penalty for it to enter.

    Below `least` it is only a bound. `ceiling` bounds the gradients at the last `residual`, and
    Cauchy-Schwarz limits how far they have moved since, so most columns need not be read.
    """
    classes, rows = Y.shape
    for k in range(classes):
        old, both, new, total = 1e-300, 0.0, 0.0, 0.0
        for i in range(rows):
            before, now = residual[k, part.rows[i]], (Y[k, i] - fitted[k, i]) / rows
            old, both, new = old + before * before, both + before * now, new + now * now
            residual[k, part.rows[i]], total = now, total + now
        kept = both / old
        moved = np.sqrt(rows * (max(new - kept * both, 0.0) + 1e-14 * new))
        shift = multipliers[k] if len(multipliers) else 0.0
        for j in range(len(columns)):
            ceiling[k, j] = abs(kept) * ceiling[k, j] + moved * part.length[j]
            pull[k, j] = ceiling[k, j] + abs(shift)
            if pull[k, j] > least:
                slope = 0.0
                for i in range(columns.shape[1]):
                    slope += columns[j, i] * residual[k, i]
                slope = (slope - part.centre[j] * total) * part.scale[j]
                ceiling[k, j], pull[k, j] = abs(slope), abs(slope - shift)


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
    columns: np.ndarray, part: Part, beta: np.ndarray, working: np.ndarray, bound: float, free: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    size, width, rows = 0, len(columns), len(part.rows)
    for is_working in working.flat:
        size += is_working
    x, b, limit = np.empty((size, rows)), np.empty(size), np.empty(size)
    owner, feature, place = np.empty(size, np.int64), np.empty(size, np.int64), 0
    for k in range(len(beta)):
        for j in range(width):
            if working[k, j]:
                owner[place], feature[place], b[place] = k, j, beta[k, j]
                limit[place] = bound if j < width - free else 0.0
                centre, scale = part.centre[j], part.scale[j]
                for i in range(rows):
                    x[place, i] = (columns[j, part.rows[i]] - centre) * scale
                place += 1
    return x, owner, feature, b, limit
