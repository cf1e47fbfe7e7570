"""What each kind of outcome must answer about a later cohort."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from peaksift.pipeline.development import Development
from peaksift.pipeline.rows import Rows
from peaksift.validation.held_out import HeldOut

# Where a cohort shows no link, the refitted score keeps its order, but says next to nothing.
LEAST_SLOPE = 0.01


class Refit(NamedTuple):
    # As `Model.recalibration`.
    recalibration: dict[str, Any]
    cut: float | None = None


class Transfer(ABC):
    # How many of these a refit needs.
    fewest: ClassVar[int] = 10
    units: ClassVar[str]
    # The metric that tells whether it ranks, and the metrics of a refit that are reported.
    ranking: ClassVar[str]
    adapted: ClassVar[tuple[str, ...]]
    # What `call_gap` measures.
    gap_words: ClassVar[str]

    @abstractmethod
    def count(self, held: HeldOut) -> int:
        """How many `units` there are."""

    @abstractmethod
    def participants(self, table: Rows) -> dict[str, str]: ...

    @abstractmethod
    def refit(self, held: HeldOut, rule: Any, level: float) -> Refit: ...

    @abstractmethod
    def calibration(
        self, held: HeldOut, known: Development, time: float | None
    ) -> dict[str, float]:
        """Metrics with their bounds, among them `call_gap` where it can be told."""

    @abstractmethod
    def strength(self, score: float, held: HeldOut) -> float:
        """For a study like this one and a true headline: the z against chance, over √subjects."""

    def sides(self, held: HeldOut, metrics: Mapping[str, float]) -> dict[str, list[float]]:
        """As `Development.sides`. `metrics` are those of `held`, with their bounds."""
        return {}

    def controls(self, y: pd.Series) -> np.ndarray | None:
        return None

    def baseline(self, table: Rows, outputs: Callable[[], np.ndarray]) -> dict[str, Any]:
        """Further parts of a `Development`."""
        return {}

    def as_ranking(self, score: float) -> float:
        """The headline on the scale of `ranking`."""
        return score


def with_intervals(
    held: HeldOut, figures: Callable[[np.ndarray], dict[str, np.ndarray]]
) -> dict[str, float]:
    """Percentile intervals over resampled subjects, widened as Student's t is for a few of them."""
    subjects = held.subjects
    with np.errstate(all="ignore"):
        points = figures(np.ones((1, len(held.true))))
        drawn = [
            figures(w[:, subjects.codes]) for w in subjects.resamples(np.random.default_rng(0))
        ]
    free = max(subjects.count - 2, 1)
    widening = stdtrit(free, 0.975) / 1.96 * np.sqrt(subjects.count / free)
    found: dict[str, float] = {}
    for name, (point,) in points.items():
        values = pd.Series(np.concatenate([block[name] for block in drawn]))
        low, high = point + widening * (values.quantile([0.025, 0.975]) - point)
        found |= {name: point, f"{name}_low": min(low, point), f"{name}_high": max(high, point)}
    return found


def quartiles_text(values: np.ndarray) -> str:
    low, middle, high = pd.Series(values).quantile([0.25, 0.5, 0.75])
    return f"{middle:.3g} ({low:.3g} to {high:.3g})"
