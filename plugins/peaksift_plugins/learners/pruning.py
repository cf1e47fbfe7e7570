"""Grow a tree, and cross-validate its cost-complexity pruning.

Risk is the number of misclassified rows, or the sum of squares. scikit-learn prunes on impurity
instead, which gives other trees than rpart's.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from peaksift_plugins.learners.split_kernel import best_split, only

_MOST_DEPTH = 30
# Keeps a complexity that equals a limit from passing it by rounding.
_ABOVE = 1 + 1e-9


@dataclass
class Node:
    value: np.ndarray
    count: int
    risk: float
    feature: int = -1
    threshold: float = 0.0
    children: tuple["Node", ...] = ()
    # The cost per split at which this one no longer pays.
    complexity: float = 0.0

    def splits_at(self, cost: float) -> bool:
        return self.complexity > cost * _ABOVE

    def walk(self, cost: float) -> Iterator["Node"]:
        """The nodes of the tree as pruned at this cost, parents first."""
        yield self
        for child in self.children if self.splits_at(cost) else ():
            yield from child.walk(cost)


class Grower:
    """Grows trees on any rows of one table. `targets` are class indicators, or one column."""

    def __init__(self, values: np.ndarray, targets: np.ndarray, min_split: int, min_leaf: int):
        self._columns = np.array(values.T, dtype=float, order="C")
        self._order = np.argsort(self._columns, axis=1).astype(np.int32)
        self._targets = np.array(targets, dtype=float, order="C")
        self._has_classes = targets.shape[1] > 1
        self._min_split, self._min_leaf = max(min_split, 2 * min_leaf), min_leaf

    def cross_validated(self, cp: float, fold: np.ndarray) -> tuple[Node, pd.DataFrame]:
        """The tree on all rows, and a row for each of its prunings from the root up.

        `cost` prunes the tree to that size. `risk`, `cv_risk` and `cv_se` are sums over rows.
        """
        size = len(fold)
        least = cp * self._leaf(np.arange(size)).risk
        root = self._tree(np.arange(size), least)
        costs = [least]
        for complexity in sorted(node.complexity for node in root.walk(least)):
            if complexity > costs[-1] * _ABOVE:
                costs.append(complexity)
        costs.reverse()
        # Each pruning holds over a range of costs, and is tried at the range's geometric mean.
        typical = np.r_[10 * costs[0], np.sqrt(costs[:-1]) * np.sqrt(costs[1:])]
        losses = np.zeros((size, len(costs)))
        for number in np.unique(fold):
            held, training = np.flatnonzero(fold == number), np.flatnonzero(fold != number)
            share = len(training) / size
            tree = self._tree(training, least * share) if root.children else self._leaf(training)
            self._score(tree, held, typical * share, np.ones(len(costs), dtype=bool), losses)
        leaves = [[n.risk for n in root.walk(cost) if not n.splits_at(cost)] for cost in costs]
        table = {
            "cost": costs,
            "splits": [len(risks) - 1 for risks in leaves],
            "risk": [sum(risks) for risks in leaves],
            "cv_risk": losses.sum(axis=0),
            "cv_se": losses.std(axis=0) * np.sqrt(size),
        }
        return root, pd.DataFrame(table)

    def _tree(self, rows: np.ndarray, least: float) -> Node:
        root = self._leaf(rows)
        self._split(root, self._order, rows, least, 0)
        for node in root.walk(least):
            for child in node.children:
                child.complexity = min(child.complexity, node.complexity)
        return root

    def _leaf(self, rows: np.ndarray) -> Node:
        targets = self._targets[rows]
        sums = targets.sum(axis=0)
        value = sums / len(rows)
        if self._has_classes:
            return Node(value, len(rows), len(rows) - float(sums.max()))
        # About the first value, so that equal values have no risk at all.
        return Node(value, len(rows), float((targets - targets[0]).var()) * len(rows))

    def _split(
        self, node: Node, order: np.ndarray, rows: np.ndarray, least: float, depth: int
    ) -> list[tuple[float, int]]:
        """Grow below a node. Return the branches that pruning takes off whole: (gain, splits)."""
        if node.count < self._min_split or node.risk <= least or depth == _MOST_DEPTH:
            return []
        kept = np.zeros(len(self._targets), dtype=np.uint8)
        kept[rows] = 1
        order = only(order, kept, len(rows))
        feature, below = best_split(self._columns, order, self._targets, self._min_leaf)
        if feature < 0:
            return []
        sides = order[feature, :below], order[feature, below:]
        children = tuple(map(self._leaf, sides))
        branches = []
        for child, side in zip(children, sides, strict=True):
            branches += self._split(child, order, side, least, depth + 1)
        branches.sort(key=lambda branch: branch[0] / branch[1])
        gain, splits = node.risk - children[0].risk - children[1].risk, 1
        # A branch that pays better than this split holds it up, and falls only with it.
        while branches and branches[-1][0] / branches[-1][1] > gain / splits:
            more_gain, more_splits = branches.pop()
            gain, splits = gain + more_gain, splits + more_splits
        if gain / splits <= least * _ABOVE:
            return []
        low, high = self._columns[feature, order[feature, below - 1 : below + 1]]
        node.feature, node.children, node.complexity = feature, children, gain / splits
        node.threshold = max(low / 2 + high / 2, np.nextafter(low, high))
        return [*branches, (gain, splits)]

    def _score(
        self, node: Node, rows: np.ndarray, costs: np.ndarray, live: np.ndarray, losses: np.ndarray
    ) -> None:
        """Fill in these rows' losses, for the `live` costs: those that keep this node."""
        deeper = live & (node.complexity > costs * _ABOVE)
        targets = self._targets[rows]
        if self._has_classes:
            loss = 1 - targets[:, node.value.argmax()]
        else:
            loss = (targets[:, 0] - node.value[0]) ** 2
        losses[rows] += loss[:, None] * (live & ~deeper)
        if deeper.any():
            is_lower = self._columns[node.feature, rows] < node.threshold
            for child, side in zip(node.children, (is_lower, ~is_lower), strict=True):
                self._score(child, rows[side], costs, deeper, losses)
