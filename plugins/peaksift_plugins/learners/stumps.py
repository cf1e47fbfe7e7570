"""Sequences of decision stumps: fitting them, and what they say after each round."""

from typing import NamedTuple

import numpy as np

from peaksift_plugins.toolbox.arrays import cut_between


class Stumps(NamedTuple):
    """Stump t adds votes[t] where x[columns[t]] > cuts[t], and subtracts it elsewhere."""

    columns: np.ndarray
    cuts: np.ndarray
    votes: np.ndarray

    def terms(self, X: np.ndarray) -> np.ndarray:
        return np.where(X[:, self.columns] > self.cuts, self.votes, -self.votes)

    def by_round(self, X: np.ndarray, rounds: int) -> np.ndarray:
        """F after each round; it stays as it is once boosting has stopped."""
        terms = np.zeros((len(X), rounds))
        terms[:, : len(self.votes)] = self.terms(X)
        return terms.cumsum(axis=1)


class Sorted(NamedTuple):
    """A table's columns in rising order, and the rows that the values came from."""

    values: np.ndarray
    order: np.ndarray

    @classmethod
    def of(cls, X: np.ndarray) -> "Sorted":
        order = np.argsort(X, axis=0)
        return cls(np.take_along_axis(X, order, axis=0), order)

    def among(self, kept: np.ndarray) -> "Sorted":
        """The same for the flagged rows alone, without sorting again."""
        inside, shape = kept[self.order.T], (self.order.shape[1], -1)
        order = (kept.cumsum() - 1)[self.order.T[inside]]
        return Sorted(self.values.T[inside].reshape(shape).T, order.reshape(shape).T)

    def boost(self, targets: np.ndarray, weights: np.ndarray, rounds: int) -> list[Stumps]:
        """One sequence of stumps for each row of flags in `targets`."""
        from peaksift_plugins.learners.stump_kernel import boost

        order = np.array(self.order, dtype=np.uint32, order="C")
        can_cut = np.array(self.values[1:] > self.values[:-1], dtype=np.float32, order="C")
        centred = self.values - self.values.mean(axis=0)
        spread = np.sqrt(np.einsum("ij,ij->j", centred, centred))
        found = []
        for target in targets:
            # With few rows many stumps tie. Correlation with the class, not m/z, settles that.
            merit = abs(np.einsum("ij,ij->j", centred, target[order])) / np.where(spread, spread, 1)
            columns, ranks, votes = boost(order, can_cut, merit, 2.0 * target - 1, weights, rounds)
            low, high = self.values[ranks, columns], self.values[ranks + 1, columns]
            cuts = np.where(ranks < 0, -np.inf, cut_between(low, high))
            found.append(Stumps(columns, cuts, votes))
        return found
