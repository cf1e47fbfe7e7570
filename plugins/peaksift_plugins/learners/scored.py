"""Classifiers whose own output is a score, which inner folds turn into a probability."""

import numpy as np
import pandas as pd
from scipy.special import softmax

from peaksift import Classifier, InputError, has_classes
from peaksift.tools import centre_and_spread
from peaksift_plugins.toolbox.calibration import calibration
from peaksift_plugins.toolbox.linear_scores import inner_folds

Arrays = dict[str, np.ndarray]


class ScoredClassifier(Classifier):
    """Write `_solve`. Features and a continuous outcome reach it standardised."""

    random_state: int | None

    def _solve(self, values: np.ndarray, targets: np.ndarray) -> Arrays:
        """Fit each column of `targets`: ±1 for a class against the rest, or the outcome."""
        raise NotImplementedError

    def _scores(self, model: Arrays, values: np.ndarray) -> np.ndarray:
        return values @ model["weights"] + model["intercepts"]

    def learn(self, X: pd.DataFrame, y: pd.Series, subject: pd.Series) -> None:
        self.centre_, self.spread_ = centre_and_spread(X.to_numpy())
        values = self._scaled(X)
        if not has_classes(y):
            outcome = y.to_numpy()[:, None]
            self.offset_, self.slope_ = centre_and_spread(outcome)
            self.model_ = self._solve(values, (outcome - self.offset_) / self.slope_)
            return
        is_member = np.eye(len(self.prior_))[y.array.codes]
        targets = 2 * is_member[:, int(len(self.prior_) == 2) :] - 1
        self.model_ = self._solve(values, targets)
        # Scores of the training rows themselves would make every probability too sure.
        held_out = np.zeros_like(targets)
        for held in inner_folds(y, subject, np.random.default_rng(self.random_state)):
            held_out[held] = self._scores(self._solve(values[~held], targets[~held]), values[held])
        self.slope_, self.offset_ = calibration(_by_class(held_out), is_member)

    def probabilities(self, X: pd.DataFrame) -> np.ndarray:
        return softmax(self._calibrated(X), axis=1)

    def estimates(self, X: pd.DataFrame) -> np.ndarray:
        return self._calibrated(X)[:, 0]

    def _calibrated(self, X: pd.DataFrame) -> np.ndarray:
        """Log odds or estimates, from arrays that may have come from a file."""
        try:
            scores = self._scores(self.model_, self._scaled(X))
            found = self.slope_ * (_by_class(scores) if self.labels_ else scores) + self.offset_
            if found.shape == (len(X), len(self.labels_ or [0])) and np.isfinite(found).all():
                return found
        except (AttributeError, LookupError, TypeError, ValueError):
            pass
        raise InputError("The model's weights are damaged. Repeat the run that made it.")

    def _scaled(self, X: pd.DataFrame) -> np.ndarray:
        # However far out a new value lies, its square must stay finite.
        return ((X.to_numpy() - self.centre_) / self.spread_).clip(-1e100, 1e100)


def _by_class(scores: np.ndarray) -> np.ndarray:
    """Two classes share one score."""
    return np.c_[-scores, scores] / 2 if scores.shape[1] == 1 else scores
