"""One measured value. Outputs are its estimates."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from peaksift.messages.errors import Incompatible, InputError
from peaksift.outcomes.calibration.logistic import LEAST_SLOPE
from peaksift.outcomes.calibration.refits import Promises, Recalibration, Refit, with_intervals
from peaksift.outcomes.effects import trend_effects
from peaksift.outcomes.kind import OutcomeKind, quartiles_text
from peaksift.outcomes.predictions import Predictions
from peaksift.outcomes.rules import Cut
from peaksift.resampling.independent_rows import IndependentRows
from peaksift.resampling.subjects import Subjects, mean_matrix


@dataclass(frozen=True)
class Continuous(OutcomeKind):
    name = "continuous"
    headline, headline_name, chance = "r2", "R²", 0.0
    loss, alarming = "rmse", 0.1
    baseline_name, set_against = "mean", "against the outcome"
    ranking_metric, gap_words = "correlation", "R² below what the correlation allows"
    refit_units, refit_metrics = "subjects", ("r2", "rmse")
    labels = None

    def values(self, y: pd.Series) -> np.ndarray:
        return np.asarray(y.to_numpy())

    def columns(self, y: pd.Series) -> np.ndarray:
        return self.values(y)[:, None]

    def from_means(self, means: np.ndarray) -> np.ndarray:
        return means[:, 0]

    def baseline(self, y: pd.Series) -> np.ndarray:
        return np.array([self.values(y).mean()])

    def shuffle(
        self, y: pd.Series, subjects: Subjects, rng: np.random.Generator, batch: Any
    ) -> np.ndarray:
        within = IndependentRows(self.columns(y), subjects.codes).paired
        return subjects.shuffle(y, rng, batch, within=within)

    def association(self, y: pd.Series, group: np.ndarray) -> float:
        """n·R², the counterpart of Pearson's chi-squared statistic."""
        centred = self.values(y) - self.values(y).mean()
        between = (np.bincount(group, centred) ** 2 / np.bincount(group)).sum()
        return float(chdtrc(group.max(), between / centred.var()))

    def effects(
        self, values: np.ndarray, y: pd.Series, subjects: Subjects, covariates: np.ndarray | None
    ) -> dict[str, Any]:
        return trend_effects(values, self.values(y), subjects, covariates)

    def equation_sentence(self, cut: Cut | None) -> str:
        return "The sum is the prediction."

    def require(self, needed: str, method: str, takes_survival: bool = False) -> None:
        if needed == "survival":
            raise Incompatible(
                f"{method} needs a survival outcome: set data.event, or choose another."
            )
        if needed in ("classes", "two_classes"):
            raise Incompatible(
                f"{method} needs classes, but the outcome is continuous. Choose another method, "
                "or set data.task=classes if the numbers are class codes."
            )

    def require_enough(self, y: pd.Series, subjects: Subjects) -> None:
        if self.values(y).min() == self.values(y).max():
            raise InputError(
                f"The outcome has one value only, '{y.iloc[0]}', so there is nothing to tell "
                "apart. Check data.target and data.classes."
            )

    def conformed(self, y: pd.Series, file: str) -> pd.Series:
        return y.astype(float)

    def scores(self, held: Predictions, weights: np.ndarray) -> dict[str, np.ndarray]:
        errors, centred = held.true - held.outputs, held.true - held.true.mean()
        squared_error, total = weights @ errors**2, weights.sum(axis=1)
        spread = _squares_within(centred, held.batch_codes, weights)
        spread[spread <= 1e-12 * centred.var() * total] = np.nan
        # Within a batch, an error that all its samples share is none.
        unexplained = (
            squared_error
            if held.batch is None
            else _squares_within(errors, held.batch_codes, weights)
        )
        return {"rmse": np.sqrt(squared_error / total), "r2": 1 - unexplained / spread}

    def settled_bounds(
        self, held: Predictions, points: dict[str, float], bounds: dict[str, float], factor: float
    ) -> dict[str, float]:
        if "r2_high" not in bounds:
            return {}
        # Fisher's interval for a correlation of this size, widened as the bootstrap's is.
        margin = 1.96 * np.sqrt(factor / max(held.subjects.count - held.batch_codes.max() - 3, 1))
        size = np.sqrt(np.clip(points["r2"], 0, 1 - 1e-12))
        reach = np.tanh(np.arctanh(size) + margin) ** 2 + min(points["r2"], 0)
        return {"r2_high": max(bounds["r2_high"], float(reach))}

    def prediction_columns(self, outputs: np.ndarray, cut: Any = None) -> dict[str, Any]:
        return {"predicted": outputs}

    def true_columns(self, true: np.ndarray) -> dict[str, Any]:
        return {"true": true}

    def read_columns(self, table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        return table["true"].to_numpy(float), table["predicted"].to_numpy(float)

    @property
    def prior_columns(self) -> list[str]:
        return ["mean"]

    @property
    def announcement(self) -> str:
        return "The outcome is taken as continuous."

    def performance_caption(self, held: Predictions, is_lockbox: bool) -> str:
        return "Each dot is a held-out sample."

    def participants(self, y: pd.Series) -> dict[str, str]:
        return {"Outcome, median (quartiles)": quartiles_text(np.asarray(y, float))}

    def as_ranking(self, score: float) -> float:
        return float(np.sqrt(max(score, 0)))

    def strength(self, score: float, held: Predictions) -> float:
        return float(np.arctanh(self.as_ranking(score)))

    def calibration(
        self, held: Predictions, known: Promises, time: float | None
    ) -> dict[str, float]:
        metrics = with_intervals(held, partial(_agreement, held))
        # With few subjects the bootstrap is too narrow for a correlation, and Fisher's is not.
        centre = np.arctanh(np.clip(metrics["correlation"], -1 + 1e-12, 1 - 1e-12))
        margin = 1.96 / np.sqrt(max(held.subjects.count - 3, 1e-9))
        return metrics | {
            "correlation_low": np.tanh(centre - margin),
            "correlation_high": np.tanh(centre + margin),
        }

    def count_for_refit(self, held: Predictions) -> int:
        return held.subjects.count

    def refit(self, held: Predictions, known: Promises) -> Refit:
        spread = max(held.outputs.std(), 1e-300)
        slope_per_sd = np.cov(held.true, held.outputs, ddof=0)[0, 1] / spread
        slope = float(max(slope_per_sd, LEAST_SLOPE * held.true.std()) / spread)
        intercept = held.true.mean() - slope * held.outputs.mean()
        return Refit(Recalibration(slope, np.array([intercept]), held.prior[0]))


def _agreement(held: Predictions, weights: np.ndarray) -> dict[str, np.ndarray]:
    """Of the estimates with the true values, for each row of weights."""

    def mean(values: np.ndarray) -> np.ndarray:
        return np.asarray(weights @ values / weights.sum(axis=1))

    true, estimate = held.true - held.true.mean(), held.outputs - held.true.mean()
    true_variance = mean(true**2) - mean(true) ** 2
    estimate_variance = mean(estimate**2) - mean(estimate) ** 2
    estimate_variance[estimate_variance <= 1e-12 * true_variance] = np.nan
    covariance = mean(true * estimate) - mean(true) * mean(estimate)
    correlation = covariance / np.sqrt(true_variance * estimate_variance)
    r2 = 1 - mean((true - estimate) ** 2) / true_variance
    return {
        "correlation": correlation,
        "calibration_intercept": mean(true) - mean(estimate),
        "calibration_slope": covariance / estimate_variance,
        "call_gap": correlation.clip(0) ** 2 - r2,
    }


def _squares_within(values: np.ndarray, batch: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each row of weights, the sum of squares around the batches' means."""
    by_batch, sizes = mean_matrix(batch), np.bincount(batch)[:, None]
    sums, counts = sizes * (by_batch @ (weights * values).T), sizes * (by_batch @ weights.T)
    return np.asarray(weights @ values**2 - (sums**2 / counts.clip(1e-300)).sum(axis=0))
