"""Weighted tempered Gibbs sampling (Zanella and Roberts 2019) of a sparse linear model."""

import numpy as np

from peaksift_plugins.toolbox.compiling import compiled

# Of the moves on offer, this many go to features at random, whatever their probability.
_EXPLORATION = 5.0
# A state that is left at e^30 times the usual rate has no weight worth adding.
_FLEETING = 30.0


@compiled(fastmath=True, error_model="numpy")
def sample(
    gram: np.ndarray,
    link: np.ndarray,
    ridge: float,
    freedom: float,
    prior_odds: np.ndarray,
    uniforms: np.ndarray,
    burn_in: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Flip one feature in or out of the model at each step, starting from the empty model.

    `gram` (features × features) and `link` (contrasts × features) are correlations, and `ridge` is
    on their scale. `prior_odds[k]` is the log odds of one more feature beside k others; its length
    caps the model's size. Returns the Rao-Blackwellised inclusion probabilities and, for each step,
    the feature flipped, and the weight and log posterior (against the empty model) before the flip.
    """
    contrasts, features = link.shape
    most, steps = len(prior_odds), len(uniforms)
    # The cross-product matrix, swept on the members. Only these parts of it are ever read.
    rows, cross, diagonal = np.empty((most, features)), link.copy(), np.empty(features)
    for j in range(features):
        diagonal[j] = gram[j, j] + ridge
    precision = np.zeros((contrasts, contrasts))
    for c in range(contrasts):
        precision[c, c] = 1.0
    members, size = np.empty(most, np.int64), 0

    inclusion, flips = np.zeros(features), np.empty(steps, np.int64)
    weights, heights = np.zeros(steps), np.empty(steps)
    gain, odds, rates = np.empty(features), np.empty(features), np.empty(features)
    floor, height, total_weight = _EXPLORATION / features, 0.0, 0.0
    for step in range(steps):
        _likelihood_gains(cross, precision, diagonal, ridge, freedom, gain)
        top = 0.0
        for j in range(features):
            if diagonal[j] < 0:
                gain[j] -= prior_odds[size - 1]
            else:
                gain[j] += prior_odds[size] if size < most else -1e9
            top = max(top, gain[j])
        offset = top if top > _FLEETING else 0.0
        unit, total = np.exp(-offset), 0.0
        for j in range(features):
            odds[j] = np.exp(max(gain[j] - offset, -200.0))
        # A flip's rate is (inclusion probability + floor) / probability of the present value.
        for j in range(features):
            rates[j] = (unit if diagonal[j] < 0 else odds[j]) + floor * (unit + odds[j])
            if size == most and diagonal[j] > 0:
                rates[j] = 0.0
            total += rates[j]
        if step >= burn_in and offset == 0:
            weight = weights[step] = 1 / total
            total_weight += weight
            for j in range(features):
                inclusion[j] += weight * (1.0 if diagonal[j] < 0 else odds[j]) / (1 + odds[j])

        flip, left = 0, uniforms[step] * total
        for j in range(features):
            if rates[j] > 0:
                flip, left = j, left - rates[j]
                if left < 0:
                    break
        flips[step], heights[step] = flip, height
        height += gain[flip]
        size = _sweep(flip, gram, rows, cross, diagonal, precision, members, size, rates)

    if total_weight == 0:
        # The chain was still climbing: its last state is the best that is known.
        weights[-1] = total_weight = 1.0
        for j in range(features):
            inclusion[j] = 1.0 if diagonal[j] < 0 else 0.0
    return inclusion / total_weight, flips, weights / total_weight, heights


@compiled(fastmath=True, error_model="numpy")
def _likelihood_gains(
    cross: np.ndarray,
    precision: np.ndarray,
    diagonal: np.ndarray,
    ridge: float,
    freedom: float,
    gain: np.ndarray,
) -> None:
    """The log Bayes factor of flipping each feature. A member's diagonal is −1 / its pivot."""
    contrasts, features = cross.shape
    for j in range(features):
        gain[j] = 0.0
    for c in range(contrasts):
        for d in range(c + 1):
            factor = precision[c, d] * (1.0 if c == d else 2.0)
            for j in range(features):
                gain[j] += factor * cross[c, j] * cross[d, j]
    for j in range(features):
        spread = -diagonal[j] * ridge if diagonal[j] < 0 else diagonal[j] / ridge
        unexplained = max(1 - gain[j] / diagonal[j], 1e-300)
        gain[j] = -0.5 * (freedom * np.log(unexplained) + contrasts * np.log(spread))


@compiled(fastmath=True, error_model="numpy")
def _sweep(
    flip: int,
    gram: np.ndarray,
    rows: np.ndarray,
    cross: np.ndarray,
    diagonal: np.ndarray,
    precision: np.ndarray,
    members: np.ndarray,
    size: int,
    row: np.ndarray,
) -> int:
    """Sweep a feature in, or back out, and return the new size. `row` is scratch space."""
    contrasts, features = cross.shape
    pivot = diagonal[flip]
    if pivot > 0:
        for j in range(features):
            row[j] = gram[flip, j]
        for a in range(size):
            factor = gram[flip, members[a]]
            for j in range(features):
                row[j] -= factor * rows[a, j]
        for a in range(size):
            row[members[a]] = rows[a, flip]
    else:
        place = 0
        while members[place] != flip:
            place += 1
        size -= 1
        members[place] = members[size]
        for j in range(features):
            row[j] = rows[place, j]
            rows[place, j] = rows[size, j]

    # Sherman-Morrison, on the inverse of the outcome's residual cross-products.
    pulled, rest = np.zeros(contrasts), pivot
    for c in range(contrasts):
        for d in range(contrasts):
            pulled[c] += precision[c, d] * cross[d, flip]
        rest -= pulled[c] * cross[c, flip]
    for c in range(contrasts):
        for d in range(contrasts):
            precision[c, d] += pulled[c] * pulled[d] / rest

    for a in range(size + contrasts):
        target = rows[a] if a < size else cross[a - size]
        before = target[flip]
        factor = before / pivot
        for j in range(features):
            target[j] -= factor * row[j]
        target[flip] = before / abs(pivot)
    for j in range(features):
        diagonal[j] -= row[j] * row[j] / pivot
    diagonal[flip] = -1 / pivot
    if pivot > 0:
        for j in range(features):
            rows[size, j] = row[j] / pivot
        rows[size, flip] = -1 / pivot
        members[size] = flip
        size += 1
    return size
