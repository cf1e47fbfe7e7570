"""The exact search for the two cuts that leave the least class entropy.

Entropies are totals over the rows, in bits, read from a table of n·log2(n).
"""

import numpy as np

from peaksift_plugins.toolbox.compiling import compiled

# Rounding must not choose between equally good cuts: one cut beats two, and then the lowest win.
_TIE = 1e-9
# Spans of this many boundaries are searched pair by pair.
_LEAF = 8


@compiled(inline="always")
def _entropy(counts: np.ndarray, start: int, end: int, nlogn: np.ndarray) -> float:
    """Of the rows between two boundaries. The last column of `counts` is the total."""
    classes = counts.shape[1] - 1
    total = nlogn[counts[end, classes] - counts[start, classes]]
    for label in range(classes):
        total -= nlogn[counts[end, label] - counts[start, label]]
    return total


@compiled()
def _boundaries(
    labels: np.ndarray, order: np.ndarray, rises: np.ndarray, counts: np.ndarray
) -> int:
    """Fill in the class counts below each place worth a cut; return the number of the last.

    Both ends count as places. A cut inside a run of one class is never the only best one.
    """
    rows, classes = len(order), counts.shape[1] - 1
    counts[:2] = 0
    last, start, before = 1, 0, -2
    while start < rows:
        pure, end = labels[order[start]], start + 1
        while not rises[end - 1]:
            pure = pure if labels[order[end]] == pure else -1
            end += 1
        # Written without a branch, which random labels would mispredict half of the time.
        for label in range(classes + 1):
            counts[last + 1, label] = counts[last, label]
        last += (start > 0) & ((pure != before) | (pure < 0))
        for row in range(start, end):
            counts[last, labels[order[row]]] += 1
        counts[last, classes] = end
        start, before = end, pure
    return last


@compiled(inline="always")
def _span(level: int, number: int, last: int) -> tuple[int, int]:
    """The first and the final boundary of a span. Each level's spans are twice as long."""
    size = _LEAF << level
    return 1 + number * size, min(last - 1, (number + 1) * size)


@compiled()
def _split_entropies(
    counts: np.ndarray, last: int, nlogn: np.ndarray, outer: np.ndarray, levels: int
) -> np.ndarray:
    """With one cut in a span: the least entropy up to its final boundary, and from its first.

    Splitting a bin never adds entropy. So two spans' figures, with the entropy between the
    spans, bound every pair of cuts from them.
    """
    least = np.empty((2, levels, last // _LEAF + 1))
    for level in range(levels):
        for number in range((last - 2) // (_LEAF << level) + 1):
            first, final = _span(level, number, last)
            lower = upper = np.inf
            for cut in range(first, final + 1):
                lower = min(lower, outer[0, cut] + _entropy(counts, cut, final, nlogn))
                upper = min(upper, outer[1, cut] + _entropy(counts, first, cut, nlogn))
            least[0, level, number], least[1, level, number] = lower, upper
    return least


@compiled(inline="always")
def _linear_bound(
    counts: np.ndarray,
    edges: tuple[int, int, int, int],
    nlogn: np.ndarray,
    outer: np.ndarray,
    terms: np.ndarray,
) -> float:
    """The least that cuts in two spans can add to the entropy between the spans.

    Rows that join the middle bin are charged at its class shares. That overcharges by a
    Kullback-Leibler divergence, which is at most chi-square, and (a + b)² ≤ 2a² + 2b² lets each
    span be searched alone. The bound tightens as the spans get shorter, which the other does not.
    """
    first, final, start, end = edges
    classes = counts.shape[1] - 1
    rows = counts[start, classes] - counts[final, classes]
    for label in range(classes):
        own = counts[start, label] - counts[final, label]
        if own == 0:
            return -np.inf
        terms[0, label] = nlogn[rows] / rows - nlogn[own] / own
        terms[1, label], terms[2, label] = own / rows, 2 / np.log(2) / own
    total = 0.0
    for side in range(2):
        least = np.inf
        for cut in range(start if side else first, (end if side else final) + 1):
            low, high = (start, cut) if side else (cut, final)
            value, joined = outer[side, cut], counts[high, classes] - counts[low, classes]
            for label in range(classes):
                own = counts[high, label] - counts[low, label]
                excess = own - terms[1, label] * joined
                value += terms[0, label] * own - terms[2, label] * excess * excess
            least = min(least, value)
        total += least
    return total


@compiled(error_model="numpy")
def _best_pair(
    counts: np.ndarray, last: int, nlogn: np.ndarray, outer: np.ndarray
) -> tuple[float, int, int]:
    """Branch and bound over pairs of spans, which are halved for as long as they may hold it.

    `outer` is filled with the entropy below each boundary, and above it.
    """
    best, low, high = _entropy(counts, 0, last, nlogn), last, last
    for cut in range(1, last):
        outer[0, cut] = _entropy(counts, 0, cut, nlogn)
        outer[1, cut] = _entropy(counts, cut, last, nlogn)
        if outer[0, cut] + outer[1, cut] < best - _TIE:
            best, low = outer[0, cut] + outer[1, cut], cut
    levels = 0
    while _LEAF << levels < last:
        levels += 1
    least, terms = (
        _split_entropies(counts, last, nlogn, outer, levels),
        np.empty((3, len(counts.T))),
    )
    waiting = [(levels, 0, 0)]
    while waiting:
        level, one, other = waiting.pop()
        (first, final), (start, end) = _span(level, one, last), _span(level, other, last)
        if start >= last:
            continue
        if one < other:
            room = best + (_TIE if high < last and first <= low else -_TIE)
            room -= _entropy(counts, final, start, nlogn)
            if least[0, level, one] + least[1, level, other] >= room or (
                other - one > 2
                and _linear_bound(counts, (first, final, start, end), nlogn, outer, terms) >= room
            ):
                continue
        if level:
            for left in range(2 * one + 1, 2 * one - 1, -1):
                for right in range(2 * other + 1, max(2 * other, left) - 1, -1):
                    waiting.append((level - 1, left, right))
            continue
        for i in range(first, final + 1):
            for j in range(max(start, i + 1), end + 1):
                entropy = outer[0, i] + _entropy(counts, i, j, nlogn) + outer[1, j]
                if entropy < best + _TIE and (
                    entropy < best - _TIE or (high < last and (i, j) < (low, high))
                ):
                    best, low, high = entropy, i, j
    return best, low, high


@compiled()
def best_cuts(
    order: np.ndarray, rises: np.ndarray, labels: np.ndarray, nlogn: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each feature's MI with the labels, and the number of rows below each of its two cuts.

    `order[f]` sorts feature f; `rises[f]` marks the sorted rows that end a group of ties.
    A cut that would gain nothing has all the rows below it.
    """
    features, rows = order.shape
    classes = labels.max() + 1
    # Unsigned, so that their differences index the table without a test for negatives.
    counts = np.zeros((rows + 2, classes + 1), dtype=np.uint64)
    outer = np.empty((2, rows + 1))
    information, places = np.empty(features), np.empty((features, 2), dtype=np.int64)
    for feature in range(features):
        last = _boundaries(labels, order[feature], rises[feature], counts)
        entropy, low, high = _best_pair(counts, last, nlogn, outer)
        information[feature] = (_entropy(counts, 0, last, nlogn) - entropy) / rows
        places[feature, 0], places[feature, 1] = counts[low, classes], counts[high, classes]
    return information, places
