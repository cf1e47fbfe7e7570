"""A ridge-penalised linear score, and how well it does on rows that it was not fitted to."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from peaksift import IndependentRows, has_classes, is_survival, subject_folds
from peaksift.tools import ridge, standardised
from peaksift_plugins.toolbox.calibration import calibration
from peaksift_plugins.toolbox.design_columns import outcome_columns
from peaksift_plugins.toolbox.ridge import RidgePath
from peaksift_plugins.toolbox.winsorising import (
    CLASS_LIMIT,
    TREND_LIMIT,
    Limits,
    learn_limits,
    wide_limits,
    winsorised,
)

_FOLDS = 5
# Raw values must beat winsorised ones by this log Bayes factor, since an outlier can flatter them.
_CLEARLY_BETTER = 3.0


def predicted_rows(
    outcome: np.ndarray, subject: pd.Series, covariates: np.ndarray | None = None
) -> IndependentRows:
    """Subjects count once. A new sample comes without its partner, so pairs are not used."""
    rows = IndependentRows(outcome, subject, covariates)
    return IndependentRows(outcome, np.arange(len(outcome)), covariates) if rows.paired else rows


def limits_for(
    values: np.ndarray,
    y: pd.Series,
    rows: IndependentRows,
    judged: slice | list[int],
    are_logs: np.ndarray | bool = False,
) -> Limits:
    """Winsorise the values, unless a measurement is clearly linear in the raw `judged` ones."""
    if has_classes(y):
        return learn_limits(values, CLASS_LIMIT, are_logs)
    part = values[:, judged]
    if part.size and not is_survival(y):
        # A stray value in the outcome and in a feature would pass for a straight line.
        calm = winsorised(outcome := outcome_columns(y), learn_limits(outcome, TREND_LIMIT))
        usual = rows.unit_columns(np.where(abs(standardised(outcome)) > 8, calm, outcome))
        as_is, limited = (
            RidgePath(rows.unit_columns(version), rows.freedom).evidence(usual).max()
            for version in (part, winsorised(part, learn_limits(part, TREND_LIMIT)))
        )
        if as_is > limited + _CLEARLY_BETTER:
            return wide_limits(values)
    return learn_limits(values, TREND_LIMIT, are_logs)


def penalty_for(features: np.ndarray, rows: IndependentRows) -> float:
    """In rows, for standardised features."""
    signal = RidgePath(rows.unit_columns(features), rows.freedom).signal(rows.contrasts)
    return features.shape[1] / signal * len(features) / max(rows.freedom, 1)


def linear_scores(
    features: np.ndarray, outcome: np.ndarray, penalty: float
) -> tuple[np.ndarray, np.ndarray]:
    """Weights and intercepts: of a regression, or of a discriminant with a column per class.

    Regressions on class indicators would mask a class that lies between two others.
    """
    centre = features.mean(axis=0)
    features, centred = features - centre, outcome - outcome.mean(axis=0)
    if not _are_classes(outcome):
        weights = ridge(features, centred, penalty)
        return weights, -centre @ weights
    contrasts, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    contrasts = contrasts[:, sizes > 1e-6]
    slopes, link = ridge(features, contrasts, penalty), features.T @ contrasts
    # Woodbury's identity takes the scatter between the classes out of the total.
    slopes = slopes @ np.linalg.inv(np.eye(link.shape[1]) - link.T @ slopes)
    places = contrasts.T @ outcome / np.maximum(outcome.sum(axis=0), 1)
    weights = len(features) * slopes @ places
    return weights, -centre @ weights - (link @ places * weights).sum(axis=0) / 2


def inner_folds(y: pd.Series, subject: pd.Series, rng: np.random.Generator) -> list[np.ndarray]:
    fold = subject_folds(y, subject, _FOLDS, rng)
    return [fold == number for number in np.unique(fold) if fold.any()]


def held_out_scores(
    features: np.ndarray,
    outcome: np.ndarray,
    folds: list[np.ndarray],
    penalty: float,
    choose: Callable[[np.ndarray], list[int]] | None = None,
) -> np.ndarray:
    """`choose` picks the columns afresh, given which rows train."""
    scores = np.zeros_like(outcome)
    for held in folds:
        part = features if choose is None else features[:, choose(~held)]
        weights, intercepts = linear_scores(part[~held], outcome[~held], penalty)
        scores[held] = part[held] @ weights + intercepts
    return scores


def honest_slope(scores: np.ndarray, outcome: np.ndarray) -> float:
    """What held-out scores must be multiplied by, to be log odds or estimates."""
    if _are_classes(outcome):
        return float(calibration(scores - scores.mean(axis=1, keepdims=True), outcome)[0][0])
    # One row's worth of belief in the slope 1 steadies scores that hardly vary.
    centred, belief = (scores - scores.mean(axis=0)).ravel(), outcome.var() + 1e-300
    return float(
        np.clip((centred @ outcome.ravel() + belief) / (centred @ centred + belief), 0.01, 2)
    )


def _are_classes(outcome: np.ndarray) -> bool:
    """What covariates leave of class indicators is fitted as measurements are."""
    return outcome.shape[1] > 1 and bool(np.isin(outcome, (0, 1)).all())
