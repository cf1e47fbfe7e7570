"""The loops of the shift model: a sparse within-class covariance, and the variational fit."""

import numpy as np

from peaksift_plugins.toolbox.compiling import compiled


@compiled(fastmath=True, error_model="numpy")
def regress_on_earlier(
    within: np.ndarray,
    link: np.ndarray,
    freedom: float,
    most: int,
    related: float,
    beyond_chance: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Regress each feature on the few earlier ones that it is clearly correlated with.

    A neighbour (squared correlation above `related`) need only be of some use; any other feature
    needs a squared partial correlation above `beyond_chance`.

    Together the regressions are one Gaussian model with a sparse precision matrix. Returns each
    feature's parents (padded with −1), their coefficients, and the variance of the outcome's
    coefficient beside them, in units of 1 / rows.
    """
    features, contrasts = link.shape
    parents = np.full((features, most), -1, np.int64)
    slopes, variances = np.zeros((features, most)), np.empty(features)
    factors, own = np.empty((most, features)), np.empty(most)
    covariance, variance, hurdle = np.empty(features), np.empty(features), np.empty(features)
    whitened, diagonal = np.empty((most, contrasts)), np.empty(features)
    for j in range(features):
        diagonal[j] = within[j, j]
    for j in range(features):
        for i in range(j):
            covariance[i], variance[i] = within[j, i], diagonal[i]
            is_neighbour = covariance[i] ** 2 > related * diagonal[i] * diagonal[j]
            hurdle[i] = 1 / freedom if is_neighbour else beyond_chance
        residual, inflation, count = diagonal[j], 1.0, 0
        while count < min(most, j):
            best, explained = -1, 0.0
            for i in range(j):
                least = max(explained, hurdle[i] * residual) * variance[i]
                if covariance[i] ** 2 > least and variance[i] > 1e-9:
                    best, explained = i, covariance[i] ** 2 / variance[i]
            if best < 0:
                break
            root = np.sqrt(variance[best])
            own[count], parents[j, count] = covariance[best] / root, best
            for i in range(j):
                factors[count, i] = within[best, i] / root
            for c in range(contrasts):
                whitened[count, c] = link[best, c] / root
            for a in range(count):
                factor = factors[a, best] / root
                for i in range(j):
                    factors[count, i] -= factor * factors[a, i]
                for c in range(contrasts):
                    whitened[count, c] -= factor * whitened[a, c]
            for i in range(j):
                covariance[i] -= own[count] * factors[count, i]
                variance[i] -= factors[count, i] ** 2
            for c in range(contrasts):
                inflation += whitened[count, c] ** 2 / contrasts
            residual -= explained
            count += 1
        for a in range(count - 1, -1, -1):
            slope = own[a]
            for b in range(a + 1, count):
                slope -= factors[a, parents[j, b]] * slopes[j, b]
            slopes[j, a] = slope / factors[a, parents[j, a]]
        variances[j] = residual * inflation
    return parents, slopes, variances


@compiled(fastmath=True, error_model="numpy")
def ascend(
    starts: np.ndarray,
    indices: np.ndarray,
    entries: np.ndarray,
    slab: np.ndarray,
    markers: int,
    order: int,
    prior_odds: np.ndarray,
    residual: np.ndarray,
    inclusion: np.ndarray,
    shifts: np.ndarray,
) -> float:
    """One pass of coordinate ascent over a sparse design's columns, updating the last three.

    The first `markers` columns have moment priors of this `order` (Johnson and Rossell 2010); the
    rest have normal ones. Returns the terms of the variational bound that come from the slabs.
    """
    contrasts = residual.shape[1]
    score, bound = np.empty(contrasts), 0.0
    for j in range(len(slab)):
        information, strength = 0.0, 0.0
        for at in range(starts[j], starts[j + 1]):
            information += entries[at] ** 2
        for c in range(contrasts):
            score[c] = information * shifts[j, c]
            for at in range(starts[j], starts[j + 1]):
                score[c] += entries[at] * residual[indices[at], c]
            strength += score[c] ** 2
        variance = 1 / (information + 1 / slab[j])
        evidence = 0.5 * contrasts * np.log(variance / slab[j]) + 0.5 * variance * strength
        pull = variance
        if j < markers:
            # The posterior mean of |shift|^(2 order) over its prior mean: a polynomial in x.
            x, term, total, slope = 0.5 * variance * strength, 1.0, 1.0, 0.0
            for i in range(order):
                term *= (order - i) / (0.5 * contrasts + i)
                slope += term
                term *= x / (i + 1)
                total += term
            evidence += order * np.log(variance / slab[j]) + np.log(total)
            pull *= 1 + slope / total
        chance = inclusion[j] = 1 / (1 + np.exp(min(-prior_odds[j] - evidence, 200.0)))
        for c in range(contrasts):
            change = chance * pull * score[c] - shifts[j, c]
            shifts[j, c] += change
            for at in range(starts[j], starts[j + 1]):
                residual[indices[at], c] -= entries[at] * change
        bound += chance * (evidence - pull * strength * (1 - 0.5 * chance * pull * information))
    return bound
