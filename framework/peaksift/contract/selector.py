"""Selector: the step that chooses the panel."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.utils import Tags

from peaksift.contract.classifier import Classifier
from peaksift.contract.method import name_of, wrong_return
from peaksift.contract.step import EmptyPanel, context_of
from peaksift.contract.transformers import TableOut
from peaksift.messages.errors import name_list
from peaksift.messages.notices import warn


class Selector(TableOut):
    """The base class of a method that chooses a panel of features.

    Write `select`. `fit` then sets `selected_` (a list of names) and `scores_`.

    A selector that is itself a model derives from `(Selector, Classifier)` and learns that model
    in `select`. It then predicts from the same columns that `select` was given.

    states_error_rate
        Whether it promises a limit on false markers, which a search before it would break.
    searches
        False if it is told its panel. Agreement between fits then shows nothing, and is not stated.
    """

    states_error_rate: ClassVar[bool] = False
    searches: ClassVar[bool] = True
    selected_: list[str]
    scores_: pd.Series

    @property
    def native(self) -> str | Classifier | None:
        """The classifier that the method's paper pairs with it: a name, or an unfitted instance.

        It is read before the fit, for its needs, and again after, so it may depend on the data.
        """
        return None

    @property
    def adjusts_for(self) -> set[str]:
        """Which of `covariates`, `batch` and `site` it allows for: those that `select` names.

        A selector that does not allow for a study's batches gets a table in which they no longer
        go with the outcome.
        """
        return context_of(self.select).keys() & {"covariates", "batch", "site"}

    def select(self, X: pd.DataFrame, y: pd.Series, *args: Any, **context: Any) -> pd.Series:
        """Return the scores of the chosen features, indexed by name, in order. It may be empty.

        A Series of flags, indexed by name, chooses those that are true.
        """
        raise NotImplementedError(f"{type(self).__name__} must define select(X, y)")

    def combine(
        self,
        folds: Sequence[Self],
        names: Sequence[Mapping[str, str]],
        X: pd.DataFrame,
        y: pd.Series,
    ) -> pd.Series | None:
        """Called on the final fit with the folds' fits, for a consensus or a range over folds.

        `names[i].get(name, name)` is the final fit's name for a feature of `folds[i]`; X may lack
        it. Return a new selection as `select` would, or None to keep the final fit's own.
        """
        return None

    def roles(self) -> Mapping[str, str]:
        """`marker` for each chosen feature that an error rate covers, `stand-in` for a helper.

        A feature that is left out gets the role `selected`, which claims neither. A `marker` may
        also be outside the panel.
        """
        return {}

    def guesses(self) -> Sequence[str]:
        """Where nothing was chosen, features to predict with all the same. They claim nothing."""
        return ()

    def get_support(self, indices: bool = False) -> np.ndarray:
        """A mask of the chosen columns, or with `indices` their positions in the panel's order.

        `transform` gives the panel's order, not the mask's. So pair a later step's `coef_` with
        `get_support(indices=True)` or `get_feature_names_out()`, and never with the mask.
        """
        if indices:
            return np.asarray(self.features_.get_indexer(self.selected_))
        return np.asarray(self.features_.isin(self.selected_))

    def _names_out(self) -> Sequence[Any]:
        return self.selected_

    def _fit(self, X: pd.DataFrame, y: Any, context: dict[str, Any]) -> None:
        unsupervised = self.needs.outcome == "none"
        outcome = None if unsupervised else self._as_outcome(y, X.index)
        if isinstance(self, Classifier):
            self._remember(outcome)
        self._choose(self._call(self.select, X, outcome, context=context), X, "select")

    def _choose(self, scores: object, X: pd.DataFrame, hook: str) -> None:
        expected = "a pandas Series of scores, indexed by the chosen feature names"
        if not isinstance(scores, pd.Series):
            raise wrong_return(self, hook, expected, scores)
        if not scores.index.is_unique:
            raise wrong_return(self, hook, expected, "a name twice")
        if len(scores) and scores.dtype.kind not in "fiub":
            raise wrong_return(self, hook, expected, "scores that are not numbers")
        if unknown := [name for name in scores.index.tolist() if name not in X.columns]:
            raise wrong_return(self, hook, expected, f"the unknown {name_list(unknown)}")
        is_whole = scores.dtype.kind in "iu" and len(scores) == X.shape[1]
        is_mask = scores.dtype.kind == "b" or (is_whole and scores.isin((0, 1)).all())
        self.scores_ = (scores[scores.astype(bool)] if is_mask else scores).astype(float)
        self.selected_ = self.scores_.index.tolist()

    def _transform(self, X: pd.DataFrame, context: dict[str, Any]) -> pd.DataFrame:
        if not self.selected_:
            warn(
                f"{name_of(self)} chose no feature. peaksift's classifiers then predict the prior, "
                "but scikit-learn's refuse the empty table: wrap yours in a SklearnClassifier."
            )
        return X[self.selected_]

    def _as_asked(self, table: pd.DataFrame, given: Any) -> Any:
        found = super()._as_asked(table, given)
        return found if found is table or self.selected_ else found.view(EmptyPanel)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = self.needs.outcome != "none"
        return tags


def combines(selector: Selector) -> bool:
    return type(selector).combine is not Selector.combine


def adopt_consensus(
    final: Selector,
    folds: Sequence[Selector],
    names: Sequence[Mapping[str, str]],
    X: pd.DataFrame,
    y: pd.Series,
) -> None:
    """Let the final fit replace its selection by what it makes of the folds' fits."""
    scores = final.combine(folds, names, X, y)
    if scores is not None:
        final._choose(scores, X, "combine")
