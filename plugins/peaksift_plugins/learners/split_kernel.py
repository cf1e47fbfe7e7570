"""Compiled search for a tree's best split, on columns that were sorted once."""

import numpy as np

from peaksift_plugins.toolbox.compiling import compiled


@compiled(error_model="numpy")
def best_split(
    columns: np.ndarray, order: np.ndarray, targets: np.ndarray, min_leaf: int
) -> tuple[int, int]:
    """The feature, and the number of rows below the cut, that most lower the sum of squares.

    `order[j]` lists the node's rows by rising feature j. On class indicators the sum of squares is
    the Gini impurity. Of equal splits the first wins; the feature is −1 if none helps.
    """
    size, width = order.shape[1], targets.shape[1]
    mean, left = np.zeros(width), np.zeros(width)
    for row in order[0]:
        for k in range(width):
            mean[k] += targets[row, k] / size
    spread = 0.0
    for row in order[0]:
        for k in range(width):
            spread += (targets[row, k] - mean[k]) ** 2
    tie = 1e-10 * spread
    best, best_feature, best_below = 0.0, -1, 0
    for feature in range(len(order)):
        left[:] = 0
        for below in range(1, size - min_leaf + 1):
            row = order[feature, below - 1]
            squares = 0.0
            for k in range(width):
                left[k] += targets[row, k] - mean[k]
                squares += left[k] * left[k]
            gain = squares * size / (below * (size - below))
            if (
                gain > best + tie
                and below >= min_leaf
                and columns[feature, row] < columns[feature, order[feature, below]]
            ):
                best, best_feature, best_below = gain, feature, below
    return best_feature, best_below


@compiled()
def only(order: np.ndarray, kept: np.ndarray, count: int) -> np.ndarray:
    """`order` without the rows that are not `kept`, which leaves `count` of them."""
    # Every row is written and only the kept ones advance: no branch to mispredict.
    found = np.empty(len(order) * count + 1, dtype=order.dtype)
    place = 0
    for feature in range(len(order)):
        for position in range(order.shape[1]):
            found[place] = order[feature, position]
            place += kept[order[feature, position]]
    return found[:-1].reshape(len(order), count)
