"""The penalised likelihood at one penalty, on a working set of coefficients, by Newton steps.

Arrays have samples last. `x` holds one feature per coefficient and `owner` the class that the
coefficient belongs to, in rising order. Two classes are one row of `Y`, against a logit of 0.
"""

import numpy as np

from peaksift_plugins.lasso.active_set import NOTHING, factorise, kernel, minimise

# The weight of the augmented Lagrangian that holds each class's coefficients to a sum of zero.
_STIFFNESS = 1e3
# An elastic net can keep far more features than there are rows, where Hessians cost too much.
_MOST_FACTORED = 200
# A step that gains more than this share of the last step's gain calls for a new Hessian.
_SLOW = 0.03


@kernel
def mean_loss(eta: np.ndarray, Y: np.ndarray, logistic: bool, fitted: np.ndarray) -> float:
    """Half the mean deviance. The expected values go into `fitted`."""
    classes, rows = Y.shape
    total, masses = 0.0, 1.0
    for i in range(rows):
        if not logistic:
            fitted[0, i] = eta[0, i]
            total += (Y[0, i] - eta[0, i]) ** 2 / 2
            continue
        top = 0.0 if classes == 1 else eta[0, i]
        for k in range(classes):
            top = max(top, eta[k, i])
        mass = 0.0 if classes > 1 else np.exp(-top) if top else 1.0
        for k in range(classes):
            fitted[k, i] = np.exp(eta[k, i] - top) if eta[k, i] < top else 1.0
            mass += fitted[k, i]
        for k in range(classes):
            fitted[k, i] /= mass
            total -= Y[k, i] * eta[k, i]
        # One logarithm serves many rows.
        total, masses = total + top, masses * mass
        if masses > 1e200:
            total, masses = total + np.log(masses), 1.0
    return (total + np.log(masses)) / rows


@kernel
def newton(
    x: np.ndarray,
    owner: np.ndarray,
    b: np.ndarray,
    limit: np.ndarray,
    ridge: float,
    Y: np.ndarray,
    logistic: bool,
    eta: np.ndarray,
    fitted: np.ndarray,
    loss: float,
    multipliers: np.ndarray,
    known: np.ndarray,
    places: np.ndarray,
    basis: np.ndarray,
    converged: float,
) -> tuple[float, np.ndarray]:
    """Update b, the linear predictor `eta`, `fitted` and any multipliers; give loss and Hessian.

    The Hessian costs most and barely moves along a path, so the `known` one serves until the steps
    grow slow. It was taken where `fitted` was `basis`, and has these coefficients at `places`.
    """
    size, rows = x.shape
    exact = ridge == 0 or size <= _MOST_FACTORED
    side = size if exact else 0
    H, factor = np.empty((side, side)), np.empty((side, side))
    is_stale, last = len(known) == 0, np.inf
    goal, slope, c = b.copy(), np.empty(size), np.empty(size)
    active, count, work = np.empty(size, np.int64), NOTHING, np.empty((3, size))
    for iteration in range(100):
        for j in range(size):
            k, value = owner[j], 0.0
            for i in range(rows):
                value += x[j, i] * (Y[k, i] - fitted[k, i])
            slope[j] = value / rows
        if exact:
            if is_stale:
                basis[:] = fitted
                _hessian(x, owner, limit, basis, logistic, len(multipliers) > 0, H)
            elif iteration == 0:
                _extended(x, owner, limit, basis, logistic, len(multipliers) > 0, known, places, H)
            if is_stale or iteration == 0:
                count = factorise(H, goal, limit, ridge, factor, active)
            for j in range(size):
                value = slope[j]
                for other in range(size):
                    value += H[j, other] * b[other]
                c[j] = value
            count = _constrained(
                H, c, goal, limit, ridge, factor, active, count, work, owner, multipliers
            )
        else:
            _descend(x, owner, b, goal, slope, limit, ridge, fitted, logistic)
        loss, gain = _advance(x, owner, b, goal, limit, ridge, Y, logistic, eta, fitted, loss)
        if gain < converged or not logistic:
            break
        is_stale, last = gain > _SLOW * last and gain > 30 * converged, gain
    return loss, H


@kernel
def _extended(
    x: np.ndarray,
    owner: np.ndarray,
    limit: np.ndarray,
    basis: np.ndarray,
    logistic: bool,
    zero_sum: bool,
    known: np.ndarray,
    places: np.ndarray,
    H: np.ndarray,
) -> None:
    """The known Hessian, with a row and a column for each coefficient that it lacks."""
    size, rows = x.shape
    weighted = np.empty(basis.shape)
    for j in range(size):
        if places[j] >= 0:
            for other in range(size):
                if places[other] >= 0:
                    H[j, other] = known[places[j], places[other]]
            continue
        for k in range(len(basis)):
            own, same = owner[j], 1.0 if owner[j] == k else 0.0
            for i in range(rows):
                weight = basis[own, i] * (same - basis[k, i]) if logistic else 1.0
                weighted[k, i] = x[j, i] * weight / rows
        for other in range(size):
            k, value = owner[other], 0.0
            for i in range(rows):
                value += x[other, i] * weighted[k, i]
            if zero_sum and limit[j] and limit[other] and k == owner[j]:
                value += _STIFFNESS
            H[j, other] = H[other, j] = value


@kernel
def _hessian(
    x: np.ndarray,
    owner: np.ndarray,
    limit: np.ndarray,
    fitted: np.ndarray,
    logistic: bool,
    zero_sum: bool,
    H: np.ndarray,
) -> None:
    size, rows = x.shape
    weighted, start = np.empty((size, rows)), 0
    for k in range(len(fitted)):
        end = start
        while end < size and owner[end] == k:
            end += 1
        for j in range(size):
            own, same = owner[j], 1.0 if owner[j] == k else 0.0
            for i in range(rows):
                weight = fitted[own, i] * (same - fitted[k, i]) if logistic else 1.0
                weighted[j, i] = x[j, i] * weight
        chunk = np.dot(x[start:end], weighted.T)
        for j in range(start, end):
            for other in range(size):
                H[j, other] = chunk[j - start, other] / rows
                if zero_sum and limit[j] and limit[other] and start <= other < end:
                    H[j, other] += _STIFFNESS
        start = end


@kernel
def _constrained(
    H: np.ndarray,
    c: np.ndarray,
    b: np.ndarray,
    limit: np.ndarray,
    ridge: float,
    factor: np.ndarray,
    active: np.ndarray,
    count: int,
    work: np.ndarray,
    owner: np.ndarray,
    multipliers: np.ndarray,
) -> int:
    """`minimise`, repeated until the constraints hold. Without multipliers that is once."""
    shifted = c.copy()
    for _ in range(50):
        for j in range(len(b) if len(multipliers) else 0):
            if limit[j]:
                shifted[j] = c[j] - multipliers[owner[j]]
        count = minimise(H, shifted, b, limit, ridge, factor, active, count, work)
        worst = 0.0
        for k in range(len(multipliers)):
            total = 0.0
            for j in range(len(b)):
                if limit[j] and owner[j] == k:
                    total += b[j]
            multipliers[k] += _STIFFNESS * total
            worst = max(worst, abs(total))
        if worst < 1e-12:
            break
    return count


@kernel
def _descend(
    x: np.ndarray,
    owner: np.ndarray,
    b: np.ndarray,
    goal: np.ndarray,
    slope: np.ndarray,
    limit: np.ndarray,
    ridge: float,
    fitted: np.ndarray,
    logistic: bool,
) -> None:
    """Coordinate descent on the quadratic model, with no Hessian in memory."""
    size, rows = x.shape
    weight, moved, shared = np.empty(fitted.shape), np.zeros(fitted.shape), np.zeros(rows)
    curvature, coupling = np.zeros(size), 1.0 if logistic else 0.0
    for k in range(len(fitted)):
        for i in range(rows):
            weight[k, i] = fitted[k, i] if logistic else 1.0
    for j in range(size):
        goal[j], k = b[j], owner[j]
        for i in range(rows):
            curvature[j] += x[j, i] ** 2 * weight[k, i] * (1 - coupling * weight[k, i]) / rows
    for _ in range(10_000):
        largest = 0.0
        for j in range(size):
            k, value = owner[j], 0.0
            for i in range(rows):
                value += x[j, i] * weight[k, i] * (moved[k, i] - shared[i])
            pull = slope[j] - value / rows + curvature[j] * goal[j]
            stiffness = curvature[j] + (ridge if limit[j] else 1e-11)
            new = (max(pull - limit[j], 0.0) + min(pull + limit[j], 0.0)) / stiffness
            change, goal[j] = new - goal[j], new
            if change:
                largest = max(largest, stiffness * change * change)
                for i in range(rows):
                    moved[k, i] += change * x[j, i]
                    shared[i] += coupling * change * x[j, i] * weight[k, i]
        if largest < 1e-11:
            break


@kernel
def _advance(
    x: np.ndarray,
    owner: np.ndarray,
    b: np.ndarray,
    goal: np.ndarray,
    limit: np.ndarray,
    ridge: float,
    Y: np.ndarray,
    logistic: bool,
    eta: np.ndarray,
    fitted: np.ndarray,
    loss: float,
) -> tuple[float, float]:
    """Step to the goal, or back off by halves; return the loss and the objective's fall."""
    start, share, gain, new_loss = b.copy(), 1.0, 0.0, loss
    for _ in range(30):
        gain = loss
        for j in range(len(b)):
            new = goal[j] + (1 - share) * (start[j] - goal[j])
            change, b[j], k = new - b[j], new, owner[j]
            if change:
                for i in range(x.shape[1]):
                    eta[k, i] += change * x[j, i]
            if limit[j]:
                gain += limit[j] * (abs(start[j]) - abs(new)) + ridge * (start[j] ** 2 - new**2) / 2
        new_loss = mean_loss(eta, Y, logistic, fitted)
        gain -= new_loss
        if gain > -1e-10:
            break
        share /= 2
    return new_loss, gain
