"""A classification or regression tree, pruned as rpart prunes it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
import pandas as pd

from peaksift import (
    Classifier,
    Incompatible,
    Range,
    Section,
    Selector,
    has_classes,
    subject_folds,
    warn,
)
from peaksift_plugins.toolbox.citations import GALLIGAN
from peaksift_plugins.toolbox.trees import Trees, mean_leaf_values

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from peaksift_plugins.learners.pruning import Node

# A feature's position, and the range [low, high) that the splits above a node leave it.
Limits = dict[int, tuple[float, float]]


class Tree(Selector, Classifier):
    """A decision tree, pruned by cross-validation of its errors.

    The panel is the split features, from the root down. A feature's score is the share of the
    outcome's impurity (Gini, or sum of squares) that its splits remove. The defaults are rpart's.

    `rules.csv` has its rules. Unlike rpart's, the inner folds are stratified and keep subjects
    whole.

    A small tree gives few distinct probabilities, and leaving a sample out moves its leaf's
    probability away from its class. So leave-one-out understates a tree's AUC: compare by error, or
    use `validator=kfold`.

    min_split, min_leaf
        The fewest samples in a node that is split, and in a leaf.
    cp
        A split must lower the error by more than this share of the root's.
    folds
        The number of inner folds. A subject's samples stay in one fold.
    rule
        `min` takes the size with the lowest inner error; `1se`, the smallest within one standard
        error of that.

    >>> X = pd.DataFrame({"noise": [0, 1] * 20, "marker": range(40)})
    >>> Tree(random_state=0).fit(X, ["control"] * 20 + ["case"] * 20).selected_
    ['marker']
    """

    citation = f"Breiman's method with rpart's pruning, as in {GALLIGAN}"

    def __init__(
        self,
        min_split: Annotated[int, Range(2)] = 20,
        min_leaf: Annotated[int, Range(1)] = 7,
        cp: Annotated[float, Range(0, 1)] = 0.01,
        folds: Annotated[int, Range(2)] = 10,
        rule: Literal["1se", "min"] = "1se",
        random_state: int | None = None,
    ) -> None:
        self.min_split = min_split
        self.min_leaf = min_leaf
        self.cp = cp
        self.folds = folds
        self.rule = rule
        self.random_state = random_state

    def select(self, X: pd.DataFrame, y: pd.Series, subject: pd.Series) -> pd.Series:
        from peaksift_plugins.learners.pruning import Grower

        fold = self._inner_folds(y, subject)
        if not fold.any():
            raise Incompatible("tree is pruned on other subjects, but there is one only. Add more.")
        if len(X) < (fewest := max(self.min_split, 2 * self.min_leaf)):
            warn(
                f"tree splits no fewer than {fewest} samples and has {len(X)}, so it chose "
                "nothing. Lower its min_split and min_leaf."
            )
        codes = y.array.codes if has_classes(y) else None
        targets = y.to_numpy()[:, None] if codes is None else np.eye(codes.max() + 1)[codes]
        grower = Grower(X.to_numpy(), targets, self.min_split, self.min_leaf)
        root, self.pruning_ = grower.cross_validated(self.cp, fold)
        risks, margins = self.pruning_["cv_risk"].to_numpy(), self.pruning_["cv_se"].to_numpy()
        limit = risks.min() + (margins[risks.argmin()] if self.rule == "1se" else 0)
        self.chosen_ = int(np.argmax(risks <= limit))
        self.tree_, self.counts_ = _as_arrays(root, self.pruning_["cost"].iloc[self.chosen_])
        shares = self._impurity_removed(targets.var(axis=0).sum() * len(X))
        return pd.Series(list(shares.values()), X.columns[list(shares)], dtype=float)

    def probabilities(self, X: pd.DataFrame) -> np.ndarray:
        return mean_leaf_values(self.tree_, X.to_numpy())

    def estimates(self, X: pd.DataFrame) -> np.ndarray:
        return mean_leaf_values(self.tree_, X.to_numpy())[:, 0]

    def sections(self, X: pd.DataFrame, y: pd.Series, panel: list[str]) -> list[Section]:
        rules = (
            "A sample meets exactly one rule. The figures describe the samples that the tree was "
            "grown on, so they are purer than new samples will be."
        )
        pruning = (
            "The error of each size of tree, as a share of the error with no split. The bars are "
            "one standard error."
        )
        sections = [Section("Tree rules", rules, self._rules(), file="rules")]
        if len(self.pruning_) > 1:
            sections.append(Section("Tree pruning", pruning, draw=self._draw, size=(7.0, 2.8)))
        return sections

    def _inner_folds(self, y: pd.Series, subject: pd.Series) -> np.ndarray:
        return subject_folds(y, subject, self.folds, np.random.default_rng(self.random_state))

    def _impurity_removed(self, whole: float) -> dict[int, float]:
        feature, value = self.tree_["feature"], self.tree_["value"]
        shares: dict[int, float] = {}
        for node in np.flatnonzero(feature >= 0):
            children = self.tree_["children"][node]
            removed = self.counts_[children] @ ((value[children] - value[node]) ** 2).sum(axis=1)
            shares[feature[node]] = shares.get(feature[node], 0) + removed / whole
        return shares

    def _leaves(self, node: int, limits: Limits) -> Iterator[tuple[int, Limits]]:
        feature, cut = self.tree_["feature"][node], self.tree_["threshold"][node]
        if feature < 0:
            yield node, limits
            return
        low, high = limits.get(feature, (-np.inf, np.inf))
        lower, upper = self.tree_["children"][node]
        yield from self._leaves(lower, limits | {feature: (low, cut)})
        yield from self._leaves(upper, limits | {feature: (cut, high)})

    def _rules(self) -> pd.DataFrame:
        rows = []
        for leaf, limits in self._leaves(0, {}):
            terms = [_condition(self.features_[j], *limits[j]) for j in limits]
            value = self.tree_["value"][leaf]
            row: dict[str, Any] = {"rule": " and ".join(terms) or "every sample"}
            row["predicted"] = self.labels_[value.argmax()] if self.labels_ else value[0]
            row["samples"] = self.counts_[leaf]
            rows.append(
                row | {f"share {name}": value[i] for i, name in enumerate(self.labels_ or ())}
            )
        return pd.DataFrame(rows)

    def _draw(self, figure: "Figure") -> None:
        axes, splits = figure.subplots(), self.pruning_["splits"]
        error = self.pruning_ / self.pruning_["risk"].iloc[0]
        axes.errorbar(splits, error["cv_risk"], error["cv_se"], marker="o", label="cross-validated")
        axes.plot(splits, error["risk"], marker=".", label="training")
        axes.axvline(splits.iloc[self.chosen_], color="grey", linestyle=":", label="chosen")
        axes.set(xlabel="Splits", ylabel="Relative error", ylim=(0, None))
        axes.locator_params(axis="x", integer=True)
        axes.legend()


def _as_arrays(root: "Node", cost: float) -> tuple[Trees, np.ndarray]:
    """The tree as pruned at this cost, level by level, and each node's number of samples."""
    nodes, feature, children = [root], [], []
    for node in nodes:
        splits = node.splits_at(cost)
        feature.append(node.feature if splits else -1)
        children.append((len(nodes), len(nodes) + 1) if splits else (-1, -1))
        nodes.extend(node.children if splits else ())
    arrays = Trees(
        roots=np.array([0]),
        feature=np.array(feature),
        threshold=np.array([node.threshold for node in nodes]),
        children=np.array(children),
        value=np.array([node.value for node in nodes]),
    )
    return arrays, np.array([node.count for node in nodes])


def _condition(name: str, low: float, high: float) -> str:
    if low == -np.inf:
        return f"{name} < {high:.5g}"
    return f"{name} ≥ {low:.5g}" if high == np.inf else f"{low:.5g} ≤ {name} < {high:.5g}"
