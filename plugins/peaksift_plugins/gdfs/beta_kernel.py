"""Compiled beta fits, and the BIC of chains of nests."""

import math

import numpy as np

from peaksift_plugins.toolbox.compiling import compiled

# A share whose coefficient of variation is below 0.1% is fitted as if it had that much: without
# a floor, the likelihood of a constant has no maximum.
_LEAST_GAP = 1e-3**2 / 2
# Below this gap, mean logs that were taken as differences of sums have too few digits left.
_EXACT_BELOW = 1e-8
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
_CHUNK = 128


@compiled(error_model="numpy", fastmath={"contract"})
def _stirling_error(x: float) -> tuple[float, float, float]:
    """log Γ(x) less Stirling's formula, and what that leaves of digamma and trigamma.

    The large terms (log x in digamma, 1/x in trigamma) are cancelled by hand in `fit_beta`.
    """
    z, product, first, second = x, 1.0, 0.0, 0.0
    while z < 5:
        product *= z
        first += 1 / z
        second += 1 / (z * z)
        z += 1
    v = 1 / z
    w = v * v
    value = v * (1 / 12 - w * (1 / 360 - w * (1 / 1260 - w * (1 / 1680 - w * (1 / 1188)))))
    slope = -v / 2 - w * (1 / 12 - w * (1 / 120 - w * (1 / 252 - w * (1 / 240 - w * (1 / 132)))))
    curve = w / 2 + w * v * (1 / 6 - w * (1 / 30 - w * (1 / 42 - w * (1 / 30 - w * (5 / 66)))))
    if z > x:
        growth = math.log(z / x)
        value += (x - 0.5) * growth + (z - x) * (math.log(z) - 1) - math.log(product)
        slope += growth - first
        curve += second + v - 1 / x
    return value, slope, curve


@compiled(error_model="numpy")
def fit_beta(log_t: float, log_rest: float) -> tuple[float, float, float, float]:
    """From mean log t and mean log(1 − t): α, β, the mean log likelihood, and the gap.

    The gap, 1 less the two geometric means, is about 1 / (2α + 2β).
    """
    low, high = min(log_t, log_rest), max(log_t, log_rest)
    small, large_less_one = math.exp(low), math.expm1(high)
    gap = -large_less_one - small
    least = _LEAST_GAP * small
    # The start takes exp(digamma(x + 1/2)) for x, or better for x + 1/(24x): it is so near the
    # optimum that one Newton step is mostly enough.
    scale = 0.5 / max(gap, least)
    a, b = small * scale, (1 + large_less_one) * scale
    if a > 1 and gap > least:
        over_a, over_b = 1 / (24 * a), 1 / (24 * b)
        shrink = 1 - 2 * (over_a + over_b - 1 / (24 * scale))
        a, b = a * shrink - over_a, b * shrink - over_b
    a, b = a + 0.5, b + 0.5
    likelihood = 0.0
    for _ in range(200):
        s = a + b
        error_a, slope_a, curve_a = _stirling_error(a)
        error_b, slope_b, curve_b = _stirling_error(b)
        error_s, slope_s, curve_s = _stirling_error(s)
        log_a, log_b = math.log(a / s), -math.log1p(a / b)
        likelihood = (a - 1) * (low - log_a) + (b - 1) * (high - log_b) + (math.log(s) - log_a) / 2
        likelihood -= log_b / 2 + _LOG_ROOT_TWO_PI + error_a + error_b - error_s
        if gap < least:
            break
        pull_a, pull_b = low - log_a - slope_a + slope_s, high - log_b - slope_b + slope_s
        h_aa, h_bb = b / (a * s) + curve_a - curve_s, a / (b * s) + curve_b - curve_s
        h_ab = 1 / s + curve_s
        inverse = 1 / (h_aa * h_bb - h_ab * h_ab)
        step_a = (h_bb * pull_a + h_ab * pull_b) * inverse
        step_b = (h_ab * pull_a + h_aa * pull_b) * inverse
        decrement = pull_a * step_a + pull_b * step_b
        if decrement < 1e-6:
            a, b, likelihood = a + step_a, b + step_b, likelihood + decrement / 2
            break
        # Neither parameter may lose more than half of itself.
        share = 0.5 / max(0.5, -step_a / a, -step_b / b)
        a, b = a + share * step_a, b + share * step_b
    return (a, b, likelihood, gap) if log_t <= log_rest else (b, a, likelihood, gap)


@compiled(fastmath={"reassoc"})
def _log_sum(values: np.ndarray, start: int, stop: int) -> float:
    """Σ log of shares, as the log of their product: one logarithm for a chunk of rows."""
    total = 0.0
    for first in range(start, stop, _CHUNK):
        # Unsigned indices need no check for wrap-around, which lets the loop vectorise.
        low, high = np.uint64(first), np.uint64(min(first + _CHUNK, stop))
        product = 1.0
        for row in range(low, high):
            product *= values[row]
        if product > 1e-290:
            total += math.log(product)
        else:
            for row in range(low, high):
                total += math.log(values[row])
    return total


@compiled(error_model="numpy")
def chain_bics(
    parts: np.ndarray,
    log_sums: np.ndarray,
    bounds: np.ndarray,
    rests: np.ndarray,
    orders: np.ndarray,
    starts: np.ndarray,
) -> np.ndarray:
    """For each chain, its nests' BICs with their Jacobians, summed over the groups of rows.

    Chain c nests the parts `orders[c, starts[c]:]` above the remainder `rests[c]`; a single row
    of `orders` or `rests` serves every chain. Group g is `parts[:, bounds[g]:bounds[g + 1]]`, and
    `log_sums[j, g]` is Σ log of part j there. Remainders are added up from the bottom, never
    subtracted from 1, so they keep their digits however small they are.
    """
    bics = np.zeros(len(starts))
    below, above = np.empty(parts.shape[1]), np.empty(parts.shape[1])
    for group in range(len(bounds) - 1):
        start, stop = bounds[group], bounds[group + 1]
        low, high, count = np.uint64(start), np.uint64(stop), stop - start
        penalty = 2 * math.log(count)
        for chain in range(len(starts)):
            own_rest, own_order = min(chain, len(rests) - 1), min(chain, len(orders) - 1)
            for row in range(low, high):
                above[row] = rests[own_rest, row]
            log_above = _log_sum(above, start, stop)
            for place in range(orders.shape[1] - 1, starts[chain] - 1, -1):
                part = orders[own_order, place]
                for row in range(low, high):
                    below[row] = above[row]
                    above[row] += parts[part, row]
                log_below, log_above = log_above, _log_sum(above, start, stop)
                log_t, log_rest = log_sums[part, group] - log_above, log_below - log_above
                _, _, likelihood, gap = fit_beta(log_t / count, log_rest / count)
                if gap < _EXACT_BELOW:
                    log_t = log_rest = 0.0
                    for row in range(low, high):
                        log_t -= math.log1p(below[row] / parts[part, row])
                        log_rest -= math.log1p(parts[part, row] / below[row])
                    likelihood = fit_beta(log_t / count, log_rest / count)[2]
                bics[chain] += 2 * (count * likelihood - log_above) - penalty
    return bics
