"""L2-penalised linear models on standardised features: the classifiers of last resort."""

from typing import Annotated

import numpy as np
import pandas as pd
from scipy.special import softmax

from peaksift import Classifier, Needs, Range
from peaksift.tools import centre_and_spread

Penalty = Annotated[float, Range(0, exclusive=True)]


class Logistic(Classifier):
    """Logistic regression with an L2 penalty, on standardised features.

    More than two classes are fitted jointly.

    penalty
        The higher, the smaller the coefficients. It is the inverse of scikit-learn's C.
    """

    needs = Needs(outcome="classes")

    def __init__(self, penalty: Penalty = 1.0) -> None:
        self.penalty = penalty

    def learn(self, X: pd.DataFrame, y: pd.Series) -> None:
        from sklearn.linear_model import LogisticRegression

        centre, spread = centre_and_spread(X.to_numpy())
        model = LogisticRegression(max_iter=5000, tol=1e-6)
        # scikit-learn 1.10 replaces C by its inverse.
        has_alpha = "alpha" in model.get_params()
        model.set_params(**{"alpha": self.penalty} if has_alpha else {"C": 1 / self.penalty})
        model.fit((X.to_numpy() - centre) / spread, y.array.codes)
        # With two classes the first is the reference, whose logit is 0.
        reference = int(len(model.coef_) == 1)
        self.coefficients_ = np.pad(model.coef_ / spread, ((reference, 0), (0, 0))).T
        self.intercepts_ = np.pad(model.intercept_, (reference, 0))
        self.centre_ = centre

    def probabilities(self, X: pd.DataFrame) -> np.ndarray:
        return softmax(
            (X.to_numpy() - self.centre_) @ self.coefficients_ + self.intercepts_, axis=1
        )


class Ridge(Classifier):
    """Ridge regression on standardised features.

    penalty
        The higher, the smaller the coefficients. It is scikit-learn's alpha.
    """

    needs = Needs(outcome="continuous")

    def __init__(self, penalty: Penalty = 1.0) -> None:
        self.penalty = penalty

    def learn(self, X: pd.DataFrame, y: pd.Series) -> None:
        from sklearn.linear_model import ridge_regression

        self.centre_, spread = centre_and_spread(X.to_numpy())
        self.intercept_ = float(y.mean())
        scaled = (X.to_numpy() - self.centre_) / spread
        self.coefficients_ = (
            ridge_regression(scaled, y.to_numpy() - y.mean(), self.penalty) / spread
        )

    def estimates(self, X: pd.DataFrame) -> np.ndarray:
        return (X.to_numpy() - self.centre_) @ self.coefficients_ + self.intercept_
