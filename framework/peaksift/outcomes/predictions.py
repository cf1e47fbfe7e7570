"""Predictions of samples that their model did not see."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from peaksift.resampling.subjects import Subjects


@dataclass(frozen=True)
class Predictions:
    """One entry per prediction. `true` holds the outcome as `OutcomeKind.values` gives it."""

    sample: np.ndarray
    subject: np.ndarray
    repeat: np.ndarray
    fold: np.ndarray
    true: np.ndarray
    outputs: np.ndarray
    # The prior of the model behind each prediction.
    prior: np.ndarray
    # Each prediction's cut on the probability, where the likeliest class is not the one called.
    cut: np.ndarray | None = field(default=None, kw_only=True)
    prevalence: float | None = field(default=None, kw_only=True)

    @cached_property
    def subjects(self) -> Subjects:
        return Subjects.of(self.subject)

    @cached_property
    def by_fold(self) -> list[np.ndarray]:
        return groups(self.repeat * (self.fold.max() + 1) + self.fold)

    @cached_property
    def by_repeat(self) -> list[np.ndarray]:
        return groups(self.repeat)


def groups(keys: np.ndarray) -> list[np.ndarray]:
    """The positions of each distinct key."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
