"""What every kind of outcome must answer."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from peaksift.outcomes.calibration.refits import Promises, Recalibration, Refit
from peaksift.outcomes.predictions import Predictions
from peaksift.outcomes.rules import Cut
from peaksift.resampling.subjects import Subjects


class OutcomeKind(ABC):
    """A model's *outputs* are an array with a row per sample; only its kind can read them."""

    # As `data.task`, `Needs.outcome` and fallbacks.yaml spell it.
    name: ClassVar[str]
    # The metric by which runs are ranked and permutations judged. Higher is better.
    headline: ClassVar[str]
    headline_name: ClassVar[str]
    chance: ClassVar[float]
    # The metric of a simulation's table, and the score at which a batch alone is alarming.
    loss: ClassVar[str]
    alarming: ClassVar[float]
    # What an empty panel predicts, and the columns of predictions.csv that hold text.
    baseline_name: ClassVar[str]
    text_columns: ClassVar[tuple[str, ...]] = ()
    # How a figure of a feature is titled: "Each marker by class".
    set_against: ClassVar[str]
    # In a later cohort: the metric that tells whether the model still ranks, what `call_gap`
    # measures, what a refit needs enough of, and the metrics of a refit that are reported.
    ranking_metric: ClassVar[str]
    gap_words: ClassVar[str]
    refit_units: ClassVar[str]
    refit_metrics: ClassVar[tuple[str, ...]]
    # As summary.json and model.zip record the kind.
    labels: list[str] | None

    @abstractmethod
    def values(self, y: pd.Series) -> np.ndarray:
        """The outcome as plain numbers."""

    @abstractmethod
    def columns(self, y: pd.Series) -> np.ndarray:
        """The outcome as columns whose means are a prediction: see `from_means`."""

    @abstractmethod
    def from_means(self, means: np.ndarray) -> np.ndarray:
        """Outputs, from a row of expected `columns` for each sample."""

    @abstractmethod
    def baseline(self, y: pd.Series) -> np.ndarray:
        """The means of `columns` over training rows: what is known without any feature."""

    def levels(self, true: np.ndarray) -> np.ndarray:
        """Of `values`, a number that is equal for two samples that cannot be put in order."""
        return true

    def strata(self, y: pd.Series, subjects: Subjects) -> np.ndarray | None:
        """A number per subject, to be spread evenly over the folds."""
        return None

    def for_validators(self, y: pd.Series) -> pd.Series:
        """The outcome as classes or a measurement, which is all that a validator must know."""
        return y

    def as_terms(self, outputs: np.ndarray, least: float = 1e-4) -> np.ndarray:
        """Outputs as columns that a linear model can weigh beside covariates."""
        return outputs[:, None]

    def from_terms(self, terms: np.ndarray) -> np.ndarray:
        return terms[:, 0]

    def ranking(self, outputs: np.ndarray) -> np.ndarray:
        """One number for each sample, by which the model puts them in order."""
        return outputs

    @abstractmethod
    def equation_sentence(self, cut: Cut | None) -> str:
        """What the sum of a linear model's terms means."""

    def groups(self, y: pd.Series) -> pd.Categorical:
        """A few groups of samples, for figures to colour by."""
        is_high = self.values(y) > np.median(self.values(y))
        return pd.Categorical.from_codes(is_high * 1, ["lower half", "upper half"])

    def positions(self, y: pd.Series) -> np.ndarray | None:
        """The outcome as a place on an axis, if it has one."""
        return self.values(y)

    def cut_at_share(self, prior: np.ndarray) -> Cut | None:
        """The cut of `threshold.rule=share`, for a model with this prior."""
        return None

    @abstractmethod
    def shuffle(
        self, y: pd.Series, subjects: Subjects, rng: np.random.Generator, batch: Any
    ) -> np.ndarray:
        """Row positions that shuffle the outcome, and keep what the design fixes."""

    @abstractmethod
    def association(self, y: pd.Series, group: np.ndarray) -> float:
        """The p-value of a test that the outcome is unrelated to these groups of rows."""

    @abstractmethod
    def effects(
        self, values: np.ndarray, y: pd.Series, subjects: Subjects, covariates: np.ndarray | None
    ) -> dict[str, Any]:
        """Columns of differences.csv, with an entry for each column of `values`."""

    def detection(self, detected: np.ndarray, y: pd.Series) -> dict[str, Any]:
        """The columns of differences.csv that say how often each feature was detected."""
        return {"detected": detected.mean(axis=0)}

    @abstractmethod
    def require(self, needed: str, method: str, takes_survival: bool = False) -> None:
        """Refuse a method whose `Needs.outcome` is another kind."""

    @abstractmethod
    def require_enough(self, y: pd.Series, subjects: Subjects) -> None:
        """Refuse a study whose outcome cannot be validated."""

    def tidied(self, y: pd.Series, is_control: np.ndarray) -> pd.Series:
        """The outcome of a study, in the form that all later code relies on."""
        return y

    @abstractmethod
    def conformed(self, y: pd.Series, file: str) -> pd.Series:
        """A lockbox's outcome, in the terms of the training data's."""

    @abstractmethod
    def scores(self, held: Predictions, weights: np.ndarray) -> dict[str, np.ndarray]:
        """Every metric under each row of weights; NaN where a resample cannot define it."""

    def headlines(self, held: Predictions, weights: np.ndarray) -> np.ndarray:
        """The headline alone, for those who need no other metric."""
        return self.scores(held, weights)[self.headline]

    def exact_bounds(self, held: Predictions, points: dict[str, float]) -> dict[str, float]:
        """Bounds that an interval must reach, whatever the bootstrap says.

        Resamples of constant or flawless predictions do not vary, yet few subjects prove little.
        """
        return {}

    def settled_bounds(
        self, held: Predictions, points: dict[str, float], bounds: dict[str, float], factor: float
    ) -> dict[str, float]:
        """Those that replace the bootstrap's. `factor` is 1 for the predictions of one model."""
        return {}

    def range_over_repeats(self, held: Predictions) -> dict[str, float]:
        return {}

    def confusion_table(self, held: Predictions) -> np.ndarray | None:
        return None

    @abstractmethod
    def prediction_columns(self, outputs: np.ndarray, cut: Any = None) -> dict[str, Any]:
        """The columns that show outputs to the user."""

    @abstractmethod
    def true_columns(self, true: np.ndarray) -> dict[str, Any]:
        """The columns that show `values` to the user."""

    @abstractmethod
    def read_columns(self, table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Values and outputs, back from `true_columns` and `prediction_columns`."""

    @property
    @abstractmethod
    def prior_columns(self) -> list[str]:
        """The names of the baseline's entries in folds.csv."""

    @property
    @abstractmethod
    def announcement(self) -> str:
        """The sentence that tells the user how the outcome was understood."""

    def scoring_sentences(self, held: Predictions) -> list[str]:
        """How the headline was worked out, for the methods paragraph."""
        return []

    @abstractmethod
    def performance_caption(self, held: Predictions, is_lockbox: bool) -> str:
        """What the report's figure of the predictions shows."""

    @abstractmethod
    def participants(self, y: pd.Series) -> dict[str, str]:
        """The outcome's lines in a table of a cohort."""

    def controls(self, y: pd.Series) -> np.ndarray | None:
        """Flags for the samples that two labs may be expected to have alike."""
        return None

    def hazard_and_follow_up(
        self, y: pd.Series, outputs: Callable[[], np.ndarray]
    ) -> tuple[np.ndarray | None, float | None]:
        """As in `Promises`. The outputs are worked out only if they are needed."""
        return None, None

    def sides(self, held: Predictions, metrics: Mapping[str, float]) -> dict[str, list[float]]:
        """Each class's share that was called rightly, with its bounds. `metrics` are `held`'s."""
        return {}

    def as_ranking(self, score: float) -> float:
        """The headline on the scale of `ranking_metric`."""
        return score

    @abstractmethod
    def strength(self, score: float, held: Predictions) -> float:
        """For a study like this one and a true headline: the z against chance, over √subjects."""

    @abstractmethod
    def calibration(
        self, held: Predictions, known: Promises, time: float | None
    ) -> dict[str, float]:
        """A later cohort's metrics with their bounds, and `call_gap` where it can be told."""

    @abstractmethod
    def count_for_refit(self, held: Predictions) -> int:
        """How many `refit_units` there are."""

    @abstractmethod
    def refit(self, held: Predictions, known: Promises) -> Refit:
        """A new slope, intercept and cut, from a later cohort's outcomes."""

    def recalibrated(self, outputs: np.ndarray, by: Recalibration) -> np.ndarray:
        return self.from_terms(self.as_terms(outputs, 1e-300) * by.slope + by.intercepts)


def quartiles_text(values: np.ndarray) -> str:
    low, middle, high = pd.Series(values).quantile([0.25, 0.5, 0.75])
    return f"{middle:.3g} ({low:.3g} to {high:.3g})"
