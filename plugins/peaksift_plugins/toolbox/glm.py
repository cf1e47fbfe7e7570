"""One score beside unpenalised covariates, by the likelihood that suits the outcome."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import log_softmax

from peaksift import RiskSets, has_classes, is_survival
from peaksift_plugins.toolbox.calibration import LEAST_SLOPE, SLOPE_PRIOR_SD
from peaksift_plugins.toolbox.design_columns import outcome_columns

# Just enough to keep a perfect separation finite, for covariates; a weak prior, for the score.
_COVARIATE_PENALTY, _SLOPE_PENALTY = 0.01, 1 / SLOPE_PRIOR_SD**2


class Terms(NamedTuple):
    slope: float
    # By covariate and column of the scores; the last row holds the intercepts.
    weights: np.ndarray


def fit_terms(
    y: pd.Series, covariates: np.ndarray, scores: np.ndarray, slope: float | None = None
) -> Terms:
    """The model is slope × scores + covariates @ weights. A given slope is kept."""
    loss, unit = _loss_for(y)
    spread = float(np.sqrt(scores.var(axis=0).sum())) or 1.0
    terms, scores = np.column_stack([covariates, np.ones(len(y))]), scores / spread
    penalty = np.append(np.full(covariates.shape[1], _COVARIATE_PENALTY), 0)[:, None]

    def total(flat: np.ndarray) -> tuple[float, np.ndarray]:
        weights = flat[1:].reshape(-1, scores.shape[1])
        value, residuals = loss(flat[0] * scores + terms @ weights)
        value += (_SLOPE_PENALTY * flat[0] ** 2 + (penalty * weights**2).sum()) / 2
        by_slope = _SLOPE_PENALTY * flat[0] - (residuals * scores).sum()
        return value, np.append(by_slope, penalty * weights - terms.T @ residuals)

    start = np.zeros(1 + terms.shape[1] * scores.shape[1])
    start[0] = LEAST_SLOPE if slope is None else slope * spread / unit
    bounds = [(start[0], None if slope is None else start[0])] + [(None, None)] * (len(start) - 1)
    best = minimize(total, start, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-12).x * unit
    weights = best[1:].reshape(-1, scores.shape[1])
    weights[-1] += 0 if has_classes(y) or is_survival(y) else y.mean()
    return Terms(float(best[0] / spread), weights)


def _loss_for(y: pd.Series) -> tuple[Callable[[np.ndarray], tuple[float, np.ndarray]], float]:
    """From linear predictors to the loss and the residuals; and the unit of those predictors."""
    if is_survival(y):
        sets = RiskSets(y)
        return lambda eta: (
            -sets.log_likelihood(eta[:, 0]),
            sets.residuals(eta[:, 0])[:, None],
        ), 1.0
    outcome = outcome_columns(y)
    unit = 1.0 if has_classes(y) else float(outcome.std()) or 1.0
    scaled = (outcome - outcome.mean()) / unit

    def of_classes(eta: np.ndarray) -> tuple[float, np.ndarray]:
        logs = log_softmax(eta, axis=1)
        return -(logs * outcome).sum(), outcome - np.exp(logs)

    def of_a_measurement(eta: np.ndarray) -> tuple[float, np.ndarray]:
        return np.square(scaled - eta).sum() / 2, scaled - eta

    return of_classes if has_classes(y) else of_a_measurement, unit
