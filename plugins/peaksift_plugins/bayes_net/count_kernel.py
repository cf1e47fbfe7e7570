"""Mutual information between binned variables, counted on sets of rows held as bits."""

import numpy as np

from peaksift_plugins.toolbox.compiling import compiled


@compiled(inline="always")
def _ones(word: np.uint64) -> int:
    """The compiler turns this loop into the processor's own bit count."""
    count = 0
    while word:
        word &= word - np.uint64(1)
        count += 1
    return count


@compiled()
def joint_entropy(
    one: np.ndarray, other: np.ndarray, pairs: np.ndarray, nlogn: np.ndarray
) -> np.ndarray:
    """H(one[a], other[b]) in bits, for each row (a, b) of `pairs`.

    Both are indexed by variable, level and word; the bits of a level's words are its rows.
    """
    rows = len(nlogn) - 1
    entropy = np.empty(len(pairs))
    for pair in range(len(pairs)):
        a, b = pairs[pair, 0], pairs[pair, 1]
        total = nlogn[rows]
        for i in range(one.shape[1]):
            for j in range(other.shape[1]):
                count = 0
                for word in range(one.shape[2]):
                    count += _ones(one[a, i, word] & other[b, j, word])
                total -= nlogn[count]
        entropy[pair] = total / rows
    return entropy
