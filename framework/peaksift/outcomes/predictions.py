"""Predictions of samples that their model did not see."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from peaksift.resampling.subjects import Subjects

# Groups of three keep two thirds of what comparing a whole batch would tell.
_FEWEST_OF_A_BATCH = 3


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
    # Each prediction's cut, as `calls.called` takes it. None calls the likeliest class.
    cut: np.ndarray | None = field(default=None, kw_only=True)
    prevalence: float | None = field(default=None, kw_only=True)
    # The headline compares only predictions that have the same entry here.
    batch: np.ndarray | None = field(default=None, kw_only=True)

    @cached_property
    def subjects(self) -> Subjects:
        return Subjects.of(self.subject)

    @cached_property
    def by_fold(self) -> list[np.ndarray]:
        return groups(crossed(self.repeat, self.fold))

    @cached_property
    def by_repeat(self) -> list[np.ndarray]:
        return groups(self.repeat)

    @cached_property
    def batch_codes(self) -> np.ndarray:
        if self.batch is None:
            return np.zeros(len(self.true), np.intp)
        return Subjects.of(self.batch).codes

    @cached_property
    def has_thin_batches(self) -> bool:
        """Whether a fold holds so few of each batch that many would be compared with nobody."""
        if self.batch is None:
            return False
        cells = sum(len(np.unique(self.batch_codes[rows])) for rows in self.by_fold)
        return len(self.true) < _FEWEST_OF_A_BATCH * cells

    @cached_property
    def has_one_batch_a_fold(self) -> bool:
        return all(np.ptp(self.batch_codes[rows]) == 0 for rows in self.by_fold)

    @property
    def variance_factor(self) -> float:
        """With no signal, how many times as much a score varies as its bootstrap says.

        Each subject also trains the models that score the others, which resampling finished
        predictions cannot see. The rule is empirical: benchmarks/bench_honesty.py checks it.
        """
        return min(4.0, len(self.by_fold) ** (1 / 3))

    def counts_by_batch(self, is_counted: np.ndarray) -> np.ndarray:
        """How many subjects each batch has among these rows."""
        cells = np.unique(crossed(self.batch_codes, self.subjects.codes)[is_counted])
        return np.bincount(cells // self.subjects.count, minlength=self.batch_codes.max() + 1)


def crossed(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One code for each pair of codes."""
    return np.asarray(first * (second.max() + 1) + second)


def groups(keys: np.ndarray) -> list[np.ndarray]:
    """The positions of each distinct key."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
