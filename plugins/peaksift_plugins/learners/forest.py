"""A random forest of scikit-learn's trees, kept as arrays."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
import pandas as pd

from peaksift import Classifier, Range, has_classes
from peaksift.tools import centre_and_spread
from peaksift_plugins.toolbox.trees import Trees, mean_leaf_values


class RandomForest(Classifier):
    """A random forest, each tree grown on a bootstrap sample of the subjects.

    Each split tries the square root of the number of features for classes, and a third of them for
    a continuous outcome.

    Its probabilities are the mean of its leaves' class shares. With one row per subject it is
    scikit-learn's own forest.

    trees
        The number of trees.
    min_leaf
        The fewest samples in a leaf.
    """

    # Its leaves are single samples' outcomes, between splits that close in on their values.
    holds_samples = True

    def __init__(
        self,
        trees: Annotated[int, Range(1, 1_000_000)] = 200,
        min_leaf: Annotated[int, Range(1)] = 1,
        random_state: int | None = None,
    ) -> None:
        self.trees = trees
        self.min_leaf = min_leaf
        self.random_state = random_state

    def learn(self, X: pd.DataFrame, y: pd.Series, subject: pd.Series) -> None:
        # scikit-learn's trees take values closer than 1e-7 for equal, whatever their unit.
        self.centre_, self.spread_ = centre_and_spread(X.to_numpy())
        grown = list(self._grow(self._scaled(X), y, pd.factorize(subject)[0]))
        sizes = [tree.node_count for tree in grown]
        roots = np.cumsum([0, *sizes[:-1]])

        def joined(name: str) -> np.ndarray:
            return np.concatenate([getattr(tree, name) for tree in grown])

        children = np.c_[joined("children_left"), joined("children_right")]
        self.trees_ = Trees(
            roots=roots,
            feature=np.maximum(joined("feature"), -1),
            # There, a value equal to the threshold goes to the lower side.
            threshold=np.nextafter(joined("threshold"), np.inf),
            children=np.where(children < 0, -1, children + np.repeat(roots, sizes)[:, None]),
            value=joined("value")[:, 0],
        )

    def probabilities(self, X: pd.DataFrame) -> np.ndarray:
        return mean_leaf_values(self.trees_, self._scaled(X))

    def estimates(self, X: pd.DataFrame) -> np.ndarray:
        return mean_leaf_values(self.trees_, self._scaled(X))[:, 0]

    def _scaled(self, X: pd.DataFrame) -> np.ndarray:
        scaled = (X.to_numpy() - self.centre_) / self.spread_
        return scaled.clip(-1e30, 1e30).astype(np.float32)

    def _grow(self, values: np.ndarray, y: pd.Series, subjects: np.ndarray) -> Iterator[Any]:
        """scikit-learn's forest resamples rows. With one row a subject, this is that forest."""
        from sklearn import config_context
        from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

        kind, tried = (
            (DecisionTreeClassifier, "sqrt") if has_classes(y) else (DecisionTreeRegressor, 1 / 3)
        )
        outcome, count = y.array.codes if has_classes(y) else y.to_numpy(), subjects.max() + 1
        rng = np.random.RandomState(self.random_state)
        for seed in rng.randint(2**31 - 1, size=self.trees):
            # Seeding one generator again is much cheaper than making one for each tree.
            rng.seed(seed)
            weights = np.bincount(rng.randint(count, size=count), minlength=count)[subjects]
            rng.seed(seed)
            tree = kind(max_features=tried, min_samples_leaf=self.min_leaf, random_state=rng)
            with config_context(skip_parameter_validation=True):
                tree.fit(values, outcome, weights.astype(float), check_input=False)
            yield tree.tree_
