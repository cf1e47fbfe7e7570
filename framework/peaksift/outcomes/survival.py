"""A time to an event, which may not have come yet. Outputs are log hazard ratios."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from peaksift.messages.errors import Incompatible, InputError
from peaksift.outcomes import concordance
from peaksift.outcomes.calibration.logistic import LEAST_SLOPE
from peaksift.outcomes.calibration.of_survival import (
    breslow_hazard,
    horizon,
    normal_interval,
    risk_calibration,
    risk_slope,
)
from peaksift.outcomes.calibration.refits import Promises, Recalibration, Refit
from peaksift.outcomes.effects import hazard_effects
from peaksift.outcomes.kind import OutcomeKind, quartiles_text
from peaksift.outcomes.predictions import Predictions
from peaksift.outcomes.ranking import rank_margin
from peaksift.outcomes.risk_sets import RiskSets, is_survival, times_and_events
from peaksift.outcomes.rules import Cut
from peaksift.resampling.subjects import Subjects

_FEWEST_EVENTS = 4


@dataclass(frozen=True)
class Survival(OutcomeKind):
    name = "survival"
    headline, headline_name, chance = "c_index", "C-index", 0.5
    loss, alarming = "c_index", 0.65
    baseline_name, set_against = "mean risk", "against the time"
    ranking_metric, gap_words = "c_index", "between the predicted and the observed risk"
    refit_units, refit_metrics = "subjects with the event", ("c_index",)
    labels = None

    def values(self, y: pd.Series) -> np.ndarray:
        return np.column_stack(times_and_events(y))

    def columns(self, y: pd.Series) -> np.ndarray:
        return RiskSets(y).residuals(np.zeros(len(y)))[:, None]

    def from_means(self, means: np.ndarray) -> np.ndarray:
        return means[:, 0]

    def baseline(self, y: pd.Series) -> np.ndarray:
        if not times_and_events(y)[1].any():
            raise Incompatible("A training fold holds no event. More subjects must have had it.")
        return np.zeros(1)

    def levels(self, true: np.ndarray) -> np.ndarray:
        return np.where(true[:, 1] > 0, true[:, 0], -1)

    def strata(self, y: pd.Series, subjects: Subjects) -> np.ndarray:
        return subjects.means(times_and_events(y)[1])

    def for_validators(self, y: pd.Series) -> pd.Series:
        groups = self.groups(y)
        # A few subjects without the event are no reason for fewer folds.
        return pd.Series(groups if (groups.codes == 0).sum() >= 10 else groups.codes * 1.0, y.index)

    def groups(self, y: pd.Series) -> pd.Categorical:
        return pd.Categorical.from_codes(times_and_events(y)[1] * 1, ["censored", "event"])

    def positions(self, y: pd.Series) -> np.ndarray:
        return times_and_events(y)[0]

    def equation_sentence(self, cut: Cut | None) -> str:
        return "The sum is the risk: exp(sum) is the hazard ratio against the average subject."

    def shuffle(
        self, y: pd.Series, subjects: Subjects, rng: np.random.Generator, batch: Any
    ) -> np.ndarray:
        return subjects.shuffle(y, rng, batch, within=False)

    def association(self, y: pd.Series, group: np.ndarray) -> float:
        """The log-rank test, in the short form that sums (observed - expected)² / expected."""
        sets = RiskSets(y)
        excess = np.bincount(group, sets.residuals(np.zeros(len(y))))
        expected = np.bincount(group, sets.event) - excess
        return float(chdtrc(group.max(), (excess**2 / expected.clip(1e-12)).sum()))

    def effects(
        self, values: np.ndarray, y: pd.Series, subjects: Subjects, covariates: np.ndarray | None
    ) -> dict[str, Any]:
        return hazard_effects(values, y, subjects, covariates)

    def require(self, needed: str, method: str, takes_survival: bool = False) -> None:
        if not (takes_survival or needed in ("survival", "none")):
            raise Incompatible(
                f"{method} cannot take a survival outcome. Choose a method that `peaksift plugins` "
                "lists with survival, or leave data.event out."
            )

    def require_enough(self, y: pd.Series, subjects: Subjects) -> None:
        time, event = times_and_events(y)
        if (count := subjects.count_among(event)) < _FEWEST_EVENTS or np.ptp(time) == 0:
            raise InputError(
                f"Survival needs times that differ, and at least {_FEWEST_EVENTS} subjects with "
                f"the event; there are {count}. Check data.target, data.event and data.event_label."
            )

    def conformed(self, y: pd.Series, file: str) -> pd.Series:
        if not is_survival(y):
            raise InputError(f"{file} has no times and events. Lay it out as in training.")
        return y

    def scores(self, held: Predictions, weights: np.ndarray) -> dict[str, np.ndarray]:
        return {"c_index": concordance.c_index(held, weights)}

    def exact_bounds(self, held: Predictions, points: dict[str, float]) -> dict[str, float]:
        if "c_index" not in points:
            return {}
        # Kendall's variance for this many events.
        is_shared = np.bincount(held.batch_codes)[held.batch_codes] > len(held.by_repeat)
        events = max(held.subjects.count_among((held.true[:, 1] > 0) & is_shared), 1)
        value = points["c_index"]
        margin = rank_margin(value, 1 / (9 * events)) + 0.5 / held.subjects.count
        return {"c_index_low": max(0, value - margin), "c_index_high": min(1, value + margin)}

    def prediction_columns(self, outputs: np.ndarray, cut: Any = None) -> dict[str, Any]:
        return {"risk": outputs}

    def true_columns(self, true: np.ndarray) -> dict[str, Any]:
        return {"true": true[:, 0], "event": true[:, 1].astype(int)}

    def read_columns(self, table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        return table[["true", "event"]].to_numpy(float), table["risk"].to_numpy(float)

    @property
    def prior_columns(self) -> list[str]:
        return ["mean_risk"]

    @property
    def announcement(self) -> str:
        return "The outcome is a time to an event."

    def scoring_sentences(self, held: Predictions) -> list[str]:
        where = "pooled risks" if concordance.is_pooled(held) else "the pairs within each fold"
        return [f"Harrell's C-index was taken from {where}."]

    def performance_caption(self, held: Predictions, is_lockbox: bool) -> str:
        return "Kaplan-Meier curves of the held-out samples, split at the median predicted risk."

    def participants(self, y: pd.Series) -> dict[str, str]:
        time, event = times_and_events(y)
        return {
            "Events": f"{event.sum()} ({event.mean():.0%})",
            "Time, median (quartiles)": quartiles_text(time),
        }

    def hazard_and_follow_up(
        self, y: pd.Series, outputs: Callable[[], np.ndarray]
    ) -> tuple[np.ndarray, float]:
        median_time = np.median(times_and_events(y)[0])
        return breslow_hazard(y, outputs()), float(f"{median_time:.2g}")

    def strength(self, score: float, held: Predictions) -> float:
        variance = held.subjects.count / (9 * max(self.count_for_refit(held), 1))
        return (score - 0.5) * 1.96 / rank_margin(max(score, 0.5), variance)

    def calibration(
        self, held: Predictions, known: Promises, time: float | None
    ) -> dict[str, float]:
        metrics: dict[str, float] = {}
        if self.count_for_refit(held) > 1:
            metrics |= normal_interval("calibration_slope", *risk_slope(held))
        if (time := horizon(held, known, time)) is not None:
            metrics |= risk_calibration(held, known, time)
        return metrics

    def count_for_refit(self, held: Predictions) -> int:
        return held.subjects.count_among(held.true[:, 1] > 0)

    def refit(self, held: Predictions, known: Promises) -> Refit:
        slope = max(risk_slope(held)[0], LEAST_SLOPE / max(held.outputs.std(), 1e-12))
        return Refit(Recalibration(slope, np.array([-slope * held.outputs.mean()]), held.prior[0]))
