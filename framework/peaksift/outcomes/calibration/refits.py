"""What a model promised in development, and what a later cohort changes of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from peaksift.outcomes.predictions import Predictions
from peaksift.outcomes.rules import Rule


class Recalibration(NamedTuple):
    """The model's score is multiplied by the slope, and the intercepts are added."""

    slope: float
    intercepts: np.ndarray
    # The prior that the new outputs assume.
    prior: np.ndarray


class Refit(NamedTuple):
    recalibration: Recalibration
    cut: float | None = None


@dataclass(frozen=True, kw_only=True)
class Promises:
    """What a later cohort's calls and risks are held to."""

    # As `threshold.rule` and `threshold.level`.
    rule: Rule = "probable"
    level: float = 0.9
    # For survival: times, and the cumulative hazard of a risk of 0 with its variance.
    hazard: np.ndarray | None = None
    follow_up: float | None = None


def with_intervals(
    held: Predictions, figures: Callable[[np.ndarray], dict[str, np.ndarray]]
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
        values = pd.Series(np.concatenate([chunk[name] for chunk in drawn]))
        low, high = point + widening * (values.quantile([0.025, 0.975]) - point)
        found |= {name: point, f"{name}_low": min(low, point), f"{name}_high": max(high, point)}
    return found
