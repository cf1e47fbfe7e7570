"""The best method over all conditions. It goes by ranks, since their metrics may differ."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from peaksift.comparison.condition import Condition
from peaksift.resampling.subjects import RESAMPLES

# As for one paired comparison, whose 95% interval leaves 2.5% on the wrong side.
_SURE = 0.975


@dataclass(frozen=True)
class Overall:
    # The best first, among the methods that were ranked in most conditions.
    mean_ranks: pd.Series
    # The share of resamples in which the best is alone in first place; None if there are none.
    confidence: float | None

    @property
    def best(self) -> str:
        return str(self.mean_ranks.index[0])

    @property
    def is_sure(self) -> bool:
        return len(self.mean_ranks) > 1 and (self.confidence or 0) >= _SURE


def overall_ranks(conditions: Sequence[Condition]) -> Overall:
    counts = pd.Series([method for c in conditions for method in c.runs]).value_counts(sort=False)
    methods = counts.index[counts == counts.max()]
    # The first column is what was found, and each other what might have been.
    ranks = [_resampled(c).reindex(methods).round(12).rank(ascending=False) for c in conditions]
    means = pd.concat(ranks).groupby(level=0, sort=False).mean().sort_values(0, kind="stable")
    is_first = (means.iloc[0, 1:] < means.iloc[1:, 1:].min()).mean()
    has_resamples = all(condition.evidence for condition in conditions)
    return Overall(means[0], float(is_first) if has_resamples else None)


def _resampled(condition: Condition) -> pd.DataFrame:
    errors = np.zeros((len(condition.runs), RESAMPLES))
    if (evidence := condition.evidence) is not None:
        errors = np.nan_to_num(evidence.errors)
        if np.isfinite(free := evidence.freedom):
            # Student's t: with few draws, their spread is uncertain too.
            errors = errors / np.sqrt(np.random.default_rng(1).chisquare(free, RESAMPLES) / free)
    merit = condition.merit[:, None]
    return pd.DataFrame(np.hstack([merit, merit + errors]), list(condition.runs))
