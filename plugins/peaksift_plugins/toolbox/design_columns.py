"""The outcome and the covariates as columns of numbers, and what the covariates explain."""

import numpy as np
import pandas as pd
from scipy.special import xlogy

from peaksift import InputError, RiskSets, has_classes, is_survival
from peaksift.tools import standardised


def outcome_columns(y: pd.Series, covariates: np.ndarray | None = None) -> np.ndarray:
    """For survival, deviance residuals from the covariates' model.

    Martingale residuals would do, but their long tail lets a few late survivors decide a fit.
    """
    if has_classes(y):
        return np.equal.outer(np.arange(len(y.cat.categories)), y.array.codes).astype(float).T
    if is_survival(y):
        sets, known = RiskSets(y), np.empty((len(y), 0)) if covariates is None else covariates
        left = sets.residuals(known @ sets.fit(known))
        deviance = -2 * (left + xlogy(sets.event, (sets.event - left).clip(1e-12)))
        return (np.sign(left) * np.sqrt(deviance.clip(0)))[:, None]
    return y.to_numpy(float)[:, None]


def covariate_columns(covariates: pd.DataFrame | None) -> np.ndarray | None:
    return None if covariates is None else standardised(covariates.to_numpy(float))


def covariate_part(covariates: pd.DataFrame | None, coefficients: np.ndarray) -> np.ndarray | float:
    """What the covariates add to a linear score."""
    if not len(coefficients):
        return 0.0
    if covariates is None:
        raise InputError(
            "This model was fitted with covariates. Pass the new samples' as covariates=."
        )
    return np.asarray(covariates.to_numpy(float) @ coefficients)


def explained_by(covariates: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The coefficients of each column's regression on centred covariates."""
    return np.linalg.lstsq(covariates, values - values.mean(axis=0), rcond=1e-9)[0]


def beyond(covariates: np.ndarray | None, values: np.ndarray) -> np.ndarray:
    if covariates is None:
        return values
    return values - values.mean(axis=0) - covariates @ explained_by(covariates, values)
