"""Four classifiers that describe each class by a mean and a covariance."""

from typing import Annotated, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from peaksift import Classifier, Needs, Range, warn

# This share of a feature's whole variance is added to its variance within a class, so that no
# covariance is singular. It depends on no other feature, which forward selection relies on.
_FLOOR = 1e-8


class Moments(NamedTuple):
    """A group's covariance is `weight * residuals.T @ residuals + diag(diagonal)`.

    A group is one class, or all of them where they share a covariance.
    """

    means: np.ndarray
    residuals: np.ndarray
    # By group: which rows are in it; and the terms of its covariance.
    rows: np.ndarray
    weight: np.ndarray
    diagonal: np.ndarray
    # A feature that is constant in training tells nothing, and is ignored.
    varies: np.ndarray


class Gaussian(Classifier):
    needs = Needs(outcome="classes")
    # Whether the classes share one covariance.
    pooled: ClassVar[bool] = False
    # Whether the priors and the covariances' volumes count, or the distance alone.
    density: ClassVar[bool] = True

    def __init__(self, shrinkage: Annotated[float, Range(0, 1)] = 0.0) -> None:
        self.shrinkage = shrinkage

    def moments(self, values: np.ndarray, labels: np.ndarray) -> Moments:
        """`labels` number the classes from 0, with none missing."""
        members = labels == np.arange(labels.max() + 1)[:, None]
        means = members @ values / members.sum(axis=1, keepdims=True)
        residuals = values - means[labels]
        rows = np.ones((1, len(labels)), dtype=bool) if self.pooled else members
        sizes = rows.sum(axis=1)
        within, whole = rows @ residuals**2 / sizes[:, None], values.var(axis=0)
        varies = (np.ptp(values, axis=0) > 1e-12 * abs(values[0])) & (whole > 1e-290)
        diagonal = np.where(varies, self.shrinkage * within + _FLOOR * whole, 1.0)
        return Moments(means, residuals, rows, (1 - self.shrinkage) / sizes, diagonal, varies)

    def learn(self, X: pd.DataFrame, y: pd.Series) -> None:
        found = self.moments(X.to_numpy(), y.array.codes)
        self.varies_ = found.varies
        self.means_ = found.means[:, self.varies_]
        self.scales_ = np.sqrt(found.diagonal[:, self.varies_])
        # In units of the diagonal, a covariance is the identity stretched along a few axes. That
        # form takes no matrix of features by features, however many there are.
        self.axes_, self.stretches_ = [], []
        for rows, weight, scale in zip(found.rows, found.weight, self.scales_, strict=True):
            scaled = found.residuals[rows & (weight > 0)][:, self.varies_] / scale
            _, lengths, axes = np.linalg.svd(scaled, full_matrices=False)
            self.axes_.append(axes)
            self.stretches_.append(1 + weight * lengths**2)
        if not self.density:
            self.prior_ = np.full(len(self.means_), 1 / len(self.means_))
        fewest = found.rows.sum(axis=1).min()
        if self.shrinkage == 0 and self.varies_.sum() > fewest - len(self.means_) / len(found.rows):
            warn(
                f"{fewest} samples are too few for the covariance of {self.varies_.sum()} "
                "features, so the probabilities are far too sure. Choose fewer features, or give "
                "the classifier a shrinkage, such as 0.5."
            )

    def probabilities(self, X: pd.DataFrame) -> np.ndarray:
        values = X.to_numpy()[:, self.varies_]
        costs = np.empty((len(values), len(self.means_)))
        for label, mean in enumerate(self.means_):
            group = 0 if self.pooled else label
            scale, axes, stretch = self.scales_[group], self.axes_[group], self.stretches_[group]
            scaled = (values - mean) / scale
            along = scaled @ axes.T
            costs[:, label] = ((scaled - along @ axes) ** 2).sum(axis=1) + along**2 @ (1 / stretch)
            if self.density:
                costs[:, label] += 2 * np.log(scale).sum() + np.log(stretch).sum()
        return softmax(np.log(self.prior_) - costs / 2, axis=1)


class LDA(Gaussian):
    """Linear discriminant analysis.

    The classes share one covariance matrix.

    Covariances are maximum-likelihood estimates, as in scikit-learn, and the priors are the
    training shares.

    shrinkage
        Pulls the correlations towards zero. Raise it if there are many features for the number of
        samples.
    """

    pooled = True


class QDA(Gaussian):
    """Quadratic discriminant analysis.

    Each class has its own covariance matrix.

    shrinkage
        As in `lda`.
    """


class Mahalanobis(Gaussian):
    """The nearest class by Mahalanobis distance.

    Each class has its own covariance matrix, and the priors are equal. The probabilities are in
    proportion to exp(-distance² / 2).

    shrinkage
        As in `lda`.
    """

    density = False


class NaiveBayes(Gaussian):
    """Gaussian naive Bayes.

    Within a class, each feature has its own mean and variance and is independent of the rest.
    """

    shrinkage = 1.0

    def __init__(self) -> None:
        pass
