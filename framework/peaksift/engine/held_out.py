"""Held-out predictions with their kind of outcome, and their metrics."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from peaksift.engine.rows import Rows
from peaksift.outcomes.kind import OutcomeKind
from peaksift.outcomes.kinds import kind_of
from peaksift.outcomes.predictions import Predictions


@dataclass(frozen=True)
class HeldOut(Predictions):
    kind: OutcomeKind
    # Further columns of the table, such as a lockbox's `outside_training`.
    flags: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(
        cls, tested: Rows, outputs: np.ndarray, prior: np.ndarray, places: np.ndarray
    ) -> "HeldOut":
        """`places` holds each prediction's repeat and fold."""
        kind, ids = kind_of(tested.y), tested.X.index.to_numpy()
        repeat, fold = places.T
        return cls(ids, tested.subject, repeat, fold, kind.values(tested.y), outputs, prior, kind)

    @property
    def variance_factor(self) -> float:
        """With no signal, how many times as much a score varies as its bootstrap says.

        Each subject also trains the models that score the others, which resampling finished
        predictions cannot see. The rule is empirical: benchmarks/bench_honesty.py checks it.
        """
        return min(4.0, len(self.by_fold) ** (1 / 3))

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "sample": self.sample.astype(str),
                "subject": self.subject.astype(str),
                "repeat": self.repeat,
                "fold": self.fold,
                **self.kind.true_columns(self.true),
                **self.kind.prediction_columns(self.outputs),
                **self.flags,
            }
        )


def score(held: HeldOut) -> dict[str, float]:
    """The metrics that these predictions define."""
    values = weighted_scores(held, np.ones((1, len(held.true))))
    return {name: float(value[0]) for name, value in values.items() if np.isfinite(value[0])}


def headline(held: HeldOut) -> float:
    return score(held).get(held.kind.headline, np.nan)


def weighted_scores(held: HeldOut, weights: np.ndarray) -> dict[str, np.ndarray]:
    with np.errstate(divide="ignore", invalid="ignore"):
        return held.kind.scores(held, weights)
