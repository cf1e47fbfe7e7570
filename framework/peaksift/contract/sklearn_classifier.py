"""A classifier that wraps a scikit-learn estimator."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone, is_classifier

from peaksift.contract.classifier import Classifier
from peaksift.contract.method import wrong_return
from peaksift.contract.needs import Needs


class SklearnClassifier(Classifier):
    """The base class for using a scikit-learn model as a `Classifier`.

    Write `estimator`. The order of the classes, the seed, and saving are taken care of.

    A scikit-learn classifier takes classes, and a regressor a continuous outcome.
    """

    def __init__(self, random_state: int | None = None) -> None:
        self.random_state = random_state

    def estimator(self) -> Any:
        """A new, unfitted estimator or `Pipeline`. A classifier must have `predict_proba`."""
        raise NotImplementedError(f"{type(self).__name__} must define estimator()")

    @property
    def needs(self) -> Needs:
        return Needs(outcome="classes" if is_classifier(self.estimator()) else "continuous")

    def learn(self, X: pd.DataFrame, y: pd.Series) -> None:
        model, seed = clone(self.estimator()), getattr(self, "random_state", None) or 0
        if is_classifier(model) and not hasattr(model, "predict_proba"):
            raise wrong_return(self, "estimator", "a classifier with predict_proba", "one without")
        unseeded = (
            k for k, v in model.get_params().items() if k.endswith("random_state") and v is None
        )
        model.set_params(**dict.fromkeys(unseeded, seed))
        self.model_ = model.fit(
            X.to_numpy(), y.array.codes if is_classifier(model) else y.to_numpy()
        )

    def probabilities(self, X: pd.DataFrame) -> np.ndarray:
        return np.asarray(self.model_.predict_proba(X.to_numpy()))

    def estimates(self, X: pd.DataFrame) -> np.ndarray:
        return np.ravel(self.model_.predict(X.to_numpy()))
