"""Loops over the points of one spectrum. Inner loops run over slices, so that they vectorise."""

import numpy as np

from peaksift_plugins.toolbox.compiling import compiled

# Points: two such stretches and their margins fit a core's first cache.
_STRETCH = 1024


@compiled()
def snip(y: np.ndarray, window: int) -> np.ndarray:
    """Clip each point to the mean of its two neighbours at a distance that shrinks to 1."""
    n, widest = len(y), min(window, (len(y) - 1) // 2)
    # The clipped range only grows, so the two buffers agree outside it and can take turns.
    even, odd = y.copy(), y.copy()
    # All passes go over one stretch while it is in the cache, each a reach behind the last.
    for front in range(0, n + widest * (widest + 1) // 2, _STRETCH):
        start = front
        for reach in range(widest, 0, -1):
            first, end = max(start, reach), min(start + _STRETCH, n - reach)
            if first < end and (widest - reach) % 2:
                _clip(odd, even, reach, first, end)
            elif first < end:
                _clip(even, odd, reach, first, end)
            start -= reach
    return odd if widest % 2 else even


@compiled()
def _clip(old: np.ndarray, new: np.ndarray, reach: int, first: int, end: int) -> None:
    """A function of its own, since the loop does not vectorise otherwise."""
    left, middle, right = old[first - reach :], old[first:], old[first + reach :]
    out = new[first:end]
    for i in range(len(out)):
        mean = (left[i] + right[i]) * 0.5
        out[i] = mean if mean < middle[i] else middle[i]


@compiled()
def correlate(y: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A centred filter, with the end values held. A flat stretch stays exactly flat."""
    n, half = len(y), len(weights) // 2
    padded, out = np.empty(n + 2 * half), np.zeros(n)
    inner = padded[half:]
    for i in range(n):
        inner[i] = y[i]
    for i in range(half):
        padded[i], inner[n + i] = y[0], y[n - 1]
    for start in range(0, n, _STRETCH):
        part = out[start : start + _STRETCH]
        for tap in range(len(weights)):
            weight, shifted = weights[tap], padded[start + tap :]
            for i in range(len(part)):
                part[i] += weight * shifted[i]
    return out


@compiled()
def maxima(y: np.ndarray, reach: np.ndarray, floor: float = -np.inf) -> np.ndarray:
    """The points i above `floor` that nothing within reach[i] exceeds, with a fall on both sides.

    A plateau gives its middle. One that is wider than the whole neighbourhood is a saturated peak
    if it lies above the spectrum's mean, and a flat stretch if not.
    """
    n, count, mean = len(y), 0, np.nan
    found = np.empty(n // 2 + 1, np.int64)
    i = 1
    while i < n - 1:
        top, end = y[i], i
        if not (top > floor and top > y[i - 1]):
            i += 1
            continue
        while end < n - 1 and y[end + 1] == top:
            end += 1
        right, last = end + 1, min(end + reach[i], n - 1)
        while right <= last and not y[right] > top:
            right += 1
        if right <= last:
            i = right
            continue
        left, first = i - 1, max(i - reach[i], 0)
        while left >= first and not y[left] > top:
            left -= 1
        is_peak = left < first and end < n - 1 and y[end + 1] < top
        if is_peak and end - i > 2 * reach[i]:
            mean = np.nanmean(y) if np.isnan(mean) else mean
            is_peak = top > mean
        if is_peak:
            found[count] = (i + end) // 2
            count += 1
        i = end + 1
        while i <= last and y[i] < top:
            i += 1
    return found[:count].copy()


@compiled()
def centres(y: np.ndarray, tops: np.ndarray, reach: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each peak's centroid (in points) over its upper half, and its rise above its higher foot."""
    places, rises = np.empty(len(tops)), np.empty(len(tops))
    for peak in range(len(tops)):
        top = tops[peak]
        first, last = max(top - reach[top], 0), min(top + reach[top], len(y) - 1)
        left = right = y[top]
        for i in range(first, top):
            left = y[i] if y[i] < left else left
        for i in range(top, last + 1):
            right = y[i] if y[i] < right else right
        rises[peak] = y[top] - max(left, right)
        level, mass, moment = y[top] - rises[peak] / 2, 0.0, 0.0
        i = top
        while i > first and y[i - 1] > level:
            i -= 1
        while i <= last and y[i] > level:
            mass += y[i] - level
            moment += (y[i] - level) * (i - top)
            i += 1
        places[peak] = top + (moment / mass if mass > 0 else 0.0)
    return places, rises


@compiled()
def warped(y: np.ndarray, axes: np.ndarray, level: float, slope: float) -> np.ndarray:
    """y at the point nearest to where each m/z moves. `axes` has a column for each point.

    Its rows are the m/z, the lever of the slope, the largest move, and the border with the next.
    """
    mz, lever, limit, borders = axes[0], axes[1], axes[2], axes[3]
    out, source = np.empty(len(y)), np.uint64(0)
    for i in range(len(y)):
        wanted = mz[i] + max(min(level * mz[i] + slope * lever[i], limit[i]), -limit[i])
        while borders[source] < wanted:
            source += np.uint64(1)
        out[i] = y[source]
    return out


@compiled()
def highest(y: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """The largest value in each window; NaN where nothing was measured."""
    out = np.empty(len(starts))
    for window in range(len(starts)):
        top = -np.inf
        for value in y[starts[window] : stops[window]]:
            top = value if value > top else top
        out[window] = top if top > -np.inf else np.nan
    return out


@compiled()
def kernel_sum(x: np.ndarray, peaks: np.ndarray, weights: np.ndarray, width: float) -> np.ndarray:
    """Σ weight·exp(−((x − peak) / (width·peak))²), for rising x and rising peaks."""
    out, first = np.zeros(len(x)), 0
    for j in range(len(peaks)):
        peak, sigma = peaks[j], width * peaks[j]
        # Beyond six widths a term is below the rounding error of 1.
        while first < len(x) and x[first] < peak - 6 * sigma:
            first += 1
        i = first
        while i < len(x) and x[i] <= peak + 6 * sigma:
            out[i] += weights[j] * np.exp(-(((x[i] - peak) / sigma) ** 2))
            i += 1
    return out


@compiled()
def amplitudes(
    y: np.ndarray, starts: np.ndarray, shapes: np.ndarray, floors: np.ndarray
) -> np.ndarray:
    """Fit the shapes' heights jointly, none below 0; NaN for a peak whose top was not measured.

    A squared error is weighted by 1 / (fitted signal + the peak's floor), as counting noise asks.
    """
    count, span = shapes.shape
    fitted, model = np.zeros(count), np.zeros(len(y))
    for _ in range(100):
        settled = True
        for j in range(count):
            first, last = max(0, -starts[j]), min(span, len(y) - starts[j])
            if np.isnan(y[starts[j] + span // 2]):
                fitted[j] = np.nan
                continue
            pull = stiffness = 0.0
            for tap in range(first, last):
                i = starts[j] + tap
                if not np.isnan(y[i]):
                    weight = shapes[j, tap] / (max(model[i], 0.0) + floors[j])
                    pull += weight * (y[i] - model[i])
                    stiffness += weight * shapes[j, tap]
            step = max(pull / stiffness, -fitted[j])
            fitted[j] += step
            for tap in range(first, last):
                model[starts[j] + tap] += step * shapes[j, tap]
            settled = settled and abs(step) <= 1e-5 * (fitted[j] + floors[j])
        if settled:
            break
    return fitted
