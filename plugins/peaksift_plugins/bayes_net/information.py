"""Three bins per feature, and the mutual information (MI, in bits) between binned variables."""

from functools import cached_property

import numpy as np

from peaksift_plugins.toolbox.arrays import cut_between, n_log_n

BINS = 3


def bins_of(values: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """0, 1 or 2 for each cell; `cuts` has a row for each column of `values`."""
    return (values > cuts[:, 0]).astype(np.int8) + (values > cuts[:, 1])


def pairs_of(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Every one of the first with every one of the second, as rows."""
    return np.column_stack([np.repeat(first, len(second)), np.tile(second, len(first))])


class Binned:
    """A table whose features are each cut into the three bins that tell most about the class.

    cuts
        Two per feature, halfway between the values beside them; infinite where none helps.
    with_class
        Each feature's MI with the class.

    >>> table = Binned(np.array([[1.0], [2.0], [4.0], [6.0]]), np.array([0, 1, 1, 0]))
    >>> table.cuts.tolist(), table.with_class.tolist()
    ([[1.5, 5.0]], [1.0])
    """

    def __init__(self, values: np.ndarray, labels: np.ndarray) -> None:
        self.labels = np.array(labels, dtype=np.int64)
        rows, features = values.shape
        self._nlogn = n_log_n(rows)
        by_feature = np.ascontiguousarray(values.T, dtype=float)
        self._order = np.argsort(by_feature, axis=1).astype(np.uint32)
        ranked = np.full((features, rows + 1), np.inf)
        ranked[:, :rows] = np.take_along_axis(by_feature, self._order, axis=1)
        self._rises = ranked[:, 1:] > ranked[:, :-1]
        self.with_class, places = self.search(self.labels)
        under, over = (np.take_along_axis(ranked, places - side, axis=1) for side in (1, 0))
        self.cuts = cut_between(under, over)
        self.bins = bins_of(values, self.cuts)

    def search(self, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The best MI that any cuts give with these labels, and the rows below those cuts."""
        from peaksift_plugins.bayes_net.cut_kernel import best_cuts

        return best_cuts(self._order, self._rises, labels, self._nlogn)

    def with_labels(self, labellings: np.ndarray) -> np.ndarray:
        """MI of the bins as they are with each row of `labellings`: one column per feature."""
        sets = _row_sets(labellings, labellings.max() + 1)
        pairs = pairs_of(np.arange(len(sets)), np.arange(len(self.cuts)))
        joint = self._joint(sets, self._sets, pairs).reshape(len(sets), -1)
        return self._entropy(sets)[:, None] + self._entropies - joint

    def between(self, pairs: np.ndarray) -> np.ndarray:
        """MI(i; j) for each row (i, j) of feature positions."""
        own = self._entropies[pairs[:, 0]] + self._entropies[pairs[:, 1]]
        return own - self._joint(self._sets, self._sets, pairs)

    def with_class_given(self, pairs: np.ndarray) -> np.ndarray:
        """MI(class; j | i) for each row (i, j) of feature positions."""
        classes = _row_sets(self.labels[None], int(self.labels.max()) + 1)[0]
        features, _, words = self._sets.shape
        by_class = (self._sets[:, :, None] & classes).reshape(features, -1, words)
        given = pairs[:, 0]
        with_one = self._entropy(by_class)[given] - self._entropies[given]
        with_both = self._joint(by_class, self._sets, pairs)
        return with_one - with_both + self._joint(self._sets, self._sets, pairs)

    @cached_property
    def _sets(self) -> np.ndarray:
        return _row_sets(self.bins.T, BINS)

    @cached_property
    def _entropies(self) -> np.ndarray:
        return self._entropy(self._sets)

    def _entropy(self, sets: np.ndarray) -> np.ndarray:
        return self._joint(sets, sets, np.arange(len(sets)).repeat(2).reshape(-1, 2))

    def _joint(self, one: np.ndarray, other: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        from peaksift_plugins.bayes_net.count_kernel import joint_entropy

        return joint_entropy(one, other, np.ascontiguousarray(pairs, np.int64), self._nlogn)


def _row_sets(variables: np.ndarray, levels: int) -> np.ndarray:
    """For each variable and level, the rows at that level as the bits of 64-bit words."""
    count, rows = variables.shape
    flags = np.zeros((count, levels, -(-rows // 64) * 64), dtype=bool)
    for level in range(levels):
        flags[:, level, :rows] = variables == level
    return np.packbits(flags, axis=2).view(np.uint64)
