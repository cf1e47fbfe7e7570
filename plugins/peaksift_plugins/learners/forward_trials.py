"""One inner fold of forward selection: the held-out loss with each feature added in turn."""

from typing import Protocol

import numpy as np
import pandas as pd

from peaksift import Classifier, has_classes
from peaksift_plugins.learners.gaussian import LDA, QDA, Gaussian, Mahalanobis, NaiveBayes


class Trial(Protocol):
    def losses(self) -> np.ndarray:
        """By feature, the wrong classes (or squared error) among the held-out rows."""

    def add(self, feature: int) -> None:
        """Put a feature in the panel."""


def start_trial(
    base: Classifier, X: pd.DataFrame, y: pd.Series, subject: pd.Series, held: np.ndarray
) -> Trial:
    # A subclass may predict in another way, so only these four are updated in place.
    if isinstance(base, Gaussian) and type(base) in (LDA, QDA, Mahalanobis, NaiveBayes):
        return Updating(base, X.to_numpy(), y.array.codes, held)
    return Refitting(base, X, y, subject, held)


def empty_loss(y: pd.Series, held: np.ndarray) -> float:
    """The loss of predicting the commonest training class, or the training mean."""
    if has_classes(y):
        labels = y.array.codes
        return float((labels[held] != np.bincount(labels[~held]).argmax()).sum())
    return float(((y[held] - y[~held].mean()) ** 2).sum())


class Refitting:
    """Any classifier, fitted afresh for each candidate."""

    def __init__(
        self, base: Classifier, X: pd.DataFrame, y: pd.Series, subject: pd.Series, held: np.ndarray
    ) -> None:
        self.base, self.X, self.subject, self.held = base, X, subject, held
        # Numbered classes sort in their given order, so that ties fall as they do in a run.
        self.y = y.cat.rename_categories(range(len(y.cat.categories))) if has_classes(y) else y
        self.panel: list[int] = []

    def losses(self) -> np.ndarray:
        train, test = self.X[~self.held], self.X[self.held]
        y, subject, true = (
            self.y[~self.held],
            self.subject[~self.held],
            self.y[self.held].to_numpy(),
        )
        losses = np.full(self.X.shape[1], np.inf)
        for feature in np.setdiff1d(np.arange(len(losses)), self.panel):
            panel = self.X.columns[[*self.panel, feature]].tolist()
            given = self.X.columns if self.base.needs.whole_table else panel
            model = self.base.seeded(0).fit(train[given], y, subject=subject, panel=panel)
            found = model.predict(test[given])
            losses[feature] = (found != true if has_classes(y) else (found - true) ** 2).sum()
        return losses

    def add(self, feature: int) -> None:
        self.panel.append(feature)


class Updating:
    """A Gaussian classifier, for all candidates at once.

    A joint density is the panel's times the candidate's given the panel. So it is enough to keep
    each feature's variance, and each held-out row's deviation, given the panel. Adding a feature
    updates both with one more row of the covariance's Cholesky factor.
    """

    def __init__(
        self, base: Gaussian, values: np.ndarray, labels: np.ndarray, held: np.ndarray
    ) -> None:
        self.values, self.training, self.true = values, np.flatnonzero(~held), labels[held]
        self.classes, self.labels = np.unique(labels[~held], return_inverse=True)
        found = base.moments(values[~held], self.labels)
        self.means, self.rows, self.varies = found.means, found.rows, found.varies
        self.weights, self.diagonal = found.weight[:, None], found.diagonal
        self.variances = self.weights * (self.rows @ found.residuals**2) + self.diagonal
        # Indexed by class, held-out row and feature.
        self.deviations = (values[held] - self.means[:, None]) * self.varies
        self.has_volume = base.density and not base.pooled
        prior = np.bincount(self.labels) if base.density else np.ones(len(self.classes))
        self.costs = np.zeros(self.deviations.shape[:2]) - 2 * np.log(prior)[:, None]
        self.factor: list[np.ndarray] = []

    def losses(self) -> np.ndarray:
        costs = self.costs[:, :, None] + self._added(slice(None))
        return (self.classes[costs.argmin(axis=0)] != self.true[:, None]).sum(axis=0)

    def add(self, feature: int) -> None:
        self.costs += self._added(slice(feature, feature + 1))[:, :, 0]
        if not (self.weights.any() and self.varies[feature]):
            return
        residuals = self.values[self.training] - self.means[self.labels]
        covariance = self.weights * ((self.rows * residuals[:, feature]) @ residuals) * self.varies
        for earlier in self.factor:
            covariance -= earlier[:, [feature]] * earlier
        spread = np.sqrt(self.variances[:, [feature]])
        row = covariance / spread
        self.factor.append(row)
        self.deviations -= self.deviations[:, :, [feature]] * (row / spread)[:, None]
        self.variances = np.maximum(self.variances - row**2, self.diagonal)

    def _added(self, features: slice) -> np.ndarray:
        """What each of these features would add to minus twice the log density."""
        variances = self.variances[:, None, features]
        added = self.deviations[:, :, features] ** 2 / variances
        return added + np.log(variances) * self.varies[features] if self.has_volume else added
