"""Partial least squares from scikit-learn, kept as its coefficients."""

import warnings
from typing import Annotated

import numpy as np

from peaksift import Range
from peaksift_plugins.learners.scored import Arrays, ScoredClassifier


class PLSDA(ScoredClassifier):
    """Partial least squares on standardised features, calibrated by inner cross-validation.

    Classes are coded as indicators (PLS-DA). A continuous outcome gives PLS regression.

    Its scores become probabilities as those of `svm` do.

    components
        The number of latent variables. Fewer are fitted if the data holds no more.
    """

    def __init__(
        self, components: Annotated[int, Range(1)] = 2, random_state: int | None = None
    ) -> None:
        self.components = components
        self.random_state = random_state

    def _solve(self, values: np.ndarray, targets: np.ndarray) -> Arrays:
        from sklearn.cross_decomposition import PLSRegression

        centre, mean = values.mean(axis=0), targets.mean(axis=0)
        weights = np.zeros((values.shape[1], targets.shape[1]))
        for count in range(_usable(values - centre, targets - mean, self.components), 0, -1):
            try:
                # It warns when the outcome is explained early, and divides 0 by 0 when the
                # features can explain no more of it.
                with warnings.catch_warnings(), np.errstate(divide="raise", invalid="raise"):
                    warnings.simplefilter("ignore")
                    weights = PLSRegression(count, scale=False).fit(values, targets).coef_.T
                break
            except FloatingPointError:
                continue
        return {"weights": weights, "intercepts": mean - centre @ weights}


def _usable(values: np.ndarray, targets: np.ndarray, most: int) -> int:
    """The rank of centred features, up to `most`: further components would fit rounding error."""
    if not targets.any():
        return 0
    # Random mixtures of the columns have the same rank, and cost far less to decompose.
    mixing = np.random.default_rng(0).normal(size=(values.shape[1], min(most, *values.shape)))
    return int(np.linalg.matrix_rank(values @ mixing, tol=1e-9 * np.sqrt(values.size)))
