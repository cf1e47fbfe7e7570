"""The exact minimum of ½ b'Hb − c'b + ½ Σ ridge·b² + Σ limit·|b|, by an active-set method.

Peaks correlate so strongly that coordinate descent needs hundreds of sweeps per penalty. Here the
Cholesky factor of the nonzero coefficients is kept, and a solution costs one step per change.
"""

from typing import cast

import numpy as np

from peaksift_plugins.toolbox.compiling import compiled

# Keeps the factor alive among collinear features: the step along their null direction is then
# very long, and ends where one of them leaves.
JITTER = 1e-11
# Far above the jitter's own effect, so that only one of two identical features enters.
SLACK = 1e-8
# A count to start from. For a plain 0, numba would compile each callee a second time.
NOTHING = cast(int, np.int64(0))

# numba renews a cache only when its own file changes: after an edit, delete __pycache__ here.
kernel = compiled(fastmath={"reassoc", "contract", "nsz"}, error_model="numpy")


@kernel
def factorise(
    H: np.ndarray,
    b: np.ndarray,
    limit: np.ndarray,
    ridge: float,
    factor: np.ndarray,
    active: np.ndarray,
) -> int:
    """Start afresh from the nonzero and the unpenalised coefficients; return their number."""
    count = NOTHING
    for j in range(len(b)):
        if b[j] != 0 or limit[j] == 0:
            _append(H, j, ridge if limit[j] else 0.0, factor, active, count)
            count += 1
    return count


@kernel
def minimise(
    H: np.ndarray,
    c: np.ndarray,
    b: np.ndarray,
    limit: np.ndarray,
    ridge: float,
    factor: np.ndarray,
    active: np.ndarray,
    count: int,
    work: np.ndarray,
) -> int:
    """Move b to the minimum, keeping `factor` and `active` in step; return the new count.

    `work` has three rows as long as b. The last is left holding c − Hb.
    """
    size = len(b)
    sign, goal, pull = work[0], work[1], work[2]
    for j in range(size):
        sign[j] = (b[j] > 0) - (b[j] < 0)
    for _ in range(100 + 20 * size):
        for i in range(count):
            goal[i] = c[active[i]] - limit[active[i]] * sign[active[i]]
        _solve(factor, goal, count)
        reach, leaving = 1.0, -1
        for i in range(count):
            j = active[i]
            if limit[j] and goal[i] * sign[j] <= 0:
                share = b[j] / (b[j] - goal[i]) if b[j] else 0.0
                if share <= reach:
                    reach, leaving = share, i
        for i in range(count):
            b[active[i]] += reach * (goal[i] - b[active[i]])
        if leaving >= 0:
            b[active[leaving]] = sign[active[leaving]] = 0.0
            _remove(factor, active, count, leaving)
            count -= 1
            continue
        for j in range(size):
            pull[j] = c[j]
        for i in range(count):
            row, value = active[i], b[active[i]]
            for j in range(size):
                pull[j] -= value * H[row, j]
        worst, entering = SLACK, -1
        for j in range(size):
            if b[j] == 0 and limit[j] and abs(pull[j]) - limit[j] > worst:
                # The margin lets the first of two identical features win whatever the rounding.
                worst, entering = abs(pull[j]) - limit[j] + 1e-13, j
        if entering < 0:
            break
        sign[entering] = 1.0 if pull[entering] > 0 else -1.0
        _append(H, entering, ridge, factor, active, count)
        count += 1
    return count


@kernel
def _append(
    H: np.ndarray, new: int, ridge: float, factor: np.ndarray, active: np.ndarray, count: int
) -> None:
    """The factor is lower triangular, and its diagonal is stored inverted."""
    rest = H[new, new] + ridge + JITTER
    for i in range(count):
        value = H[new, active[i]]
        for k in range(i):
            value -= factor[i, k] * factor[count, k]
        factor[count, i] = value * factor[i, i]
        rest -= factor[count, i] ** 2
    factor[count, count] = 1 / np.sqrt(max(rest, JITTER))
    active[count] = new


@kernel
def _remove(factor: np.ndarray, active: np.ndarray, count: int, place: int) -> None:
    """Close the gap, and rotate the rows after it back into a triangle."""
    turns = np.empty((count, 2))
    for i in range(place, count - 1):
        active[i] = active[i + 1]
        for k in range(i + 1):
            factor[i, k] = factor[i + 1, k]
        for k in range(place, i):
            left, right = factor[i, k], factor[i, k + 1]
            factor[i, k] = turns[k, 0] * left + turns[k, 1] * right
            factor[i, k + 1] = turns[k, 0] * right - turns[k, 1] * left
        left, right = factor[i, i], 1 / factor[i + 1, i + 1]
        factor[i, i] = 1 / np.sqrt(left * left + right * right)
        turns[i, 0], turns[i, 1] = left * factor[i, i], right * factor[i, i]


@kernel
def _solve(factor: np.ndarray, values: np.ndarray, count: int) -> None:
    for i in range(count):
        value = values[i]
        for k in range(i):
            value -= factor[i, k] * values[k]
        values[i] = value * factor[i, i]
    for i in range(count - 1, -1, -1):
        value = values[i] = values[i] * factor[i, i]
        for k in range(i):
            values[k] -= value * factor[i, k]
