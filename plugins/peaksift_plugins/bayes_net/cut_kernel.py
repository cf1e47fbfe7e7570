"""The exact search for the two cuts that leave the least class entropy.

Entropies are totals over the rows, in bits, read from a table of n·log2(n).
"""

import numpy as np

from peaksift_plugins.toolbox.compiling import compiled

# Rounding must not choose between equally good cuts: the first one found stays.
_TIE = 1e-9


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


@compiled()
def _best_pair(
    counts: np.ndarray, last: int, nlogn: np.ndarray, work: np.ndarray
) -> tuple[float, int, int]:
    """Branch and bound over blocks of boundaries.

    Splitting a bin never adds entropy. So splitting the middle bin at the facing edges of two
    blocks bounds every pair of cuts from them, and most pairs of blocks need no visit.
    """
    below, above, lower, upper = work[0], work[1], work[2], work[3]
    size = int(1.2 * last ** (1 / 3)) + 1
    blocks = (last + size - 2) // size
    best, low, high = _entropy(counts, 0, last, nlogn), last, last
    for block in range(blocks):
        first, final = 1 + block * size, min(last - 1, (block + 1) * size)
        lower[block] = upper[block] = np.inf
        for cut in range(first, final + 1):
            below[cut] = _entropy(counts, 0, cut, nlogn)
            above[cut] = _entropy(counts, cut, last, nlogn)
            lower[block] = min(lower[block], below[cut] + _entropy(counts, cut, final, nlogn))
            upper[block] = min(upper[block], above[cut] + _entropy(counts, first, cut, nlogn))
            if below[cut] + above[cut] < best - _TIE:
                best, low = below[cut] + above[cut], cut
    for one in range(blocks):
        first, final = 1 + one * size, min(last - 1, (one + 1) * size)
        for other in range(one, blocks):
            start, end = 1 + other * size, min(last - 1, (other + 1) * size)
            if other > one:
                bound = lower[one] + _entropy(counts, final, start, nlogn) + upper[other]
                if bound >= best - _TIE:
                    continue
            for i in range(first, final + 1):
                for j in range(max(start, i + 1), end + 1):
                    entropy = below[i] + _entropy(counts, i, j, nlogn) + above[j]
                    if entropy < best - _TIE:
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
    work = np.empty((4, rows + 1))
    information, places = np.empty(features), np.empty((features, 2), dtype=np.int64)
    for feature in range(features):
        last = _boundaries(labels, order[feature], rises[feature], counts)
        entropy, low, high = _best_pair(counts, last, nlogn, work)
        information[feature] = (_entropy(counts, 0, last, nlogn) - entropy) / rows
        places[feature, 0], places[feature, 1] = counts[low, classes], counts[high, classes]
    return information, places
