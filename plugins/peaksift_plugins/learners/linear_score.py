"""The default panel's classifier: a score that a spreadsheet can work out."""

from typing import Annotated

import numpy as np
import pandas as pd
from scipy.special import softmax

from peaksift import Classifier, Needs, Range, has_classes, is_survival
from peaksift.tools import centre_and_spread
from peaksift_plugins.toolbox import design_columns, linear_scores
from peaksift_plugins.toolbox.calibration import offsets_for
from peaksift_plugins.toolbox.design_columns import covariate_part
from peaksift_plugins.toolbox.glm import fit_terms
from peaksift_plugins.toolbox.winsorising import winsorised


class LinearScore(Classifier):
    """A calibrated linear score, with extreme values capped and skewed features logged.

    Each value is kept within limits, logged if that makes its feature more symmetric and it is no
    log yet, and multiplied by a coefficient. The sum is the estimate, the log odds or the log
    hazard ratio. The coefficients come from a ridge discriminant or regression, whose penalty is
    set by the marginal likelihood, and their common scale comes from five inner folds. Covariates
    have no penalty.

    The limits lie 2 SD from the mean for classes, and 3 SD for a continuous outcome; the outer 2.5%
    of the training values do not count towards that SD. A continuous outcome that is clearly linear
    in the raw values keeps those. More than two classes have a sum each. For survival, the slope is
    fitted by Cox's likelihood.

    shrinkage
        Makes the score more cautious, to allow for features that were chosen on the same samples.
        It multiplies the score and divides the penalty. `spike_slab` sets it by itself.

    >>> X = pd.DataFrame({"peak": [1.0, 2, 3, 2, 1, 40, 90, 60, 50, 9000]})
    >>> model = LinearScore(random_state=0).fit(X, ["low"] * 5 + ["high"] * 5)
    >>> model.predict(pd.DataFrame({"peak": [1.5, 70]})).tolist()
    ['low', 'high']
    """

    needs = Needs(survival=True)

    def __init__(
        self, shrinkage: Annotated[float, Range(0.01, 1)] = 1.0, random_state: int | None = None
    ) -> None:
        self.shrinkage = shrinkage
        self.random_state = random_state

    def learn(
        self,
        X: pd.DataFrame,
        y: pd.Series,
        subject: pd.Series,
        feature_facts: pd.DataFrame,
        covariates: pd.DataFrame | None = None,
    ) -> None:
        known = design_columns.covariate_columns(covariates)
        outcome = design_columns.outcome_columns(y, known)
        rows = linear_scores.predicted_rows(outcome, subject, known)
        are_logs = feature_facts["scale"].to_numpy() == "log"
        self.limits_ = linear_scores.limits_for(X.to_numpy(), y, rows, slice(None), are_logs)
        values = winsorised(X.to_numpy(), self.limits_)
        centre, spread = centre_and_spread(values)
        features = (values - centre) / spread
        penalty = linear_scores.penalty_for(features, rows) / self.shrinkage
        folds = linear_scores.inner_folds(y, subject, np.random.default_rng(self.random_state))
        # The panel's score is fitted to what the covariates leave, of both sides.
        left, target = (design_columns.beyond(known, part) for part in (features, outcome))
        held_out = linear_scores.held_out_scores(left, target, folds, penalty)
        weights, intercepts = linear_scores.linear_scores(left, target, penalty)
        scores = left @ weights + intercepts
        self.covariate_coefficients_ = np.empty((0, scores.shape[1]))
        if known is None and not is_survival(y):
            slope = self.shrinkage * linear_scores.honest_slope(held_out, outcome)
            offsets = (
                offsets_for(slope * scores, self.prior_) if has_classes(y) else outcome.mean(axis=0)
            )
        else:
            known = np.empty((len(y), 0)) if known is None else known
            slope = self.shrinkage * fit_terms(y, known, held_out).slope
            terms = fit_terms(y, known, scores, slope).weights
            offsets = terms[-1]
            if covariates is not None:
                middle, unit = centre_and_spread(covariates.to_numpy(float))
                own = terms[:-1] - slope * design_columns.explained_by(known, features) @ weights
                self.covariate_coefficients_ = own / unit[:, None]
                offsets = offsets - middle @ self.covariate_coefficients_
        self.coefficients_ = slope * weights / spread[:, None]
        self.intercepts_ = slope * intercepts + offsets - centre @ self.coefficients_

    def probabilities(self, X: pd.DataFrame, covariates: pd.DataFrame | None = None) -> np.ndarray:
        return softmax(self._scores(X, covariates), axis=1)

    def estimates(self, X: pd.DataFrame, covariates: pd.DataFrame | None = None) -> np.ndarray:
        return self._scores(X, covariates)[:, 0]

    def limits(self) -> pd.DataFrame:
        return pd.DataFrame(dict(self.limits_), self.features_)

    def _scores(self, X: pd.DataFrame, covariates: pd.DataFrame | None) -> np.ndarray:
        scores = winsorised(X.to_numpy(), self.limits_) @ self.coefficients_ + self.intercepts_
        return scores + covariate_part(covariates, self.covariate_coefficients_)
