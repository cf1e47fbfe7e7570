"""The default panel's classifier: a score that a spreadsheet can work out."""

from typing import Annotated

import numpy as np
import pandas as pd
from scipy.special import softmax

from peaksift import Classifier, Range, has_classes
from peaksift_plugins.toolbox import linear_scores
from peaksift_plugins.toolbox.calibration import offsets_for
from peaksift_plugins.toolbox.scaling import centre_and_spread
from peaksift_plugins.toolbox.taming import tamed


class LinearScore(Classifier):
    """A calibrated linear score of limited, and where skewed logged, values.

    Each value is kept within limits, logged if that makes its feature more symmetric, and
    multiplied by a coefficient. The sum is the estimate, or the log odds. The coefficients are
    those of a ridge discriminant or regression, whose penalty is set by the marginal likelihood,
    and their common scale comes from five inner folds.

    shrinkage
        Multiplies the score and divides the penalty, to allow for features that were chosen on
        these same rows. `spike_slab` measures it, for its native classifier.

    >>> X = pd.DataFrame({"peak": [1.0, 2, 3, 2, 1, 40, 90, 60, 50, 9000]})
    >>> model = LinearScore(random_state=0).fit(X, ["low"] * 5 + ["high"] * 5)
    >>> model.predict(pd.DataFrame({"peak": [1.5, 70]})).tolist()
    ['low', 'high']
    """

    def __init__(
        self, shrinkage: Annotated[float, Range(0.01, 1)] = 1.0, random_state: int | None = None
    ) -> None:
        self.shrinkage = shrinkage
        self.random_state = random_state

    def learn(self, X: pd.DataFrame, y: pd.Series, subject: pd.Series) -> None:
        outcome = linear_scores.outcome_columns(y)
        rows = linear_scores.predicted_rows(outcome, subject)
        self.taming_ = linear_scores.taming_for(X.to_numpy(), y, rows, slice(None))
        values = tamed(X.to_numpy(), self.taming_)
        centre, spread = centre_and_spread(values)
        features = (values - centre) / spread
        penalty = linear_scores.penalty_for(features, rows) / self.shrinkage
        folds = linear_scores.inner_folds(y, subject, np.random.default_rng(self.random_state))
        held_out = linear_scores.held_out_scores(features, outcome, folds, penalty)
        slope = self.shrinkage * linear_scores.honest_slope(held_out, outcome)
        weights, intercepts = linear_scores.linear_scores(features, outcome, penalty)
        scores = slope * (features @ weights + intercepts)
        offsets = offsets_for(scores, self.prior_) if has_classes(y) else outcome.mean(axis=0)
        self.coefficients_ = slope * weights / spread[:, None]
        self.intercepts_ = slope * intercepts + offsets - centre @ self.coefficients_

    def probabilities(self, X: pd.DataFrame) -> np.ndarray:
        return softmax(self._scores(X), axis=1)

    def estimates(self, X: pd.DataFrame) -> np.ndarray:
        return self._scores(X)[:, 0]

    def _scores(self, X: pd.DataFrame) -> np.ndarray:
        return tamed(X.to_numpy(), self.taming_) @ self.coefficients_ + self.intercepts_
