"""What a model keeps of the cohort that it was developed on, to be set against later ones."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from peaksift.datasets.scales import Scale, logs_where
from peaksift.messages.errors import how_many, name_list
from peaksift.messages.notices import warn
from peaksift.outcomes.calibration.refits import Promises
from peaksift.pipeline.rows import Rows

# Above this share of gaps, an empty cell is taken to mean a faint peak.
FAINT = 0.2
# In SDs within a class. Less than this moves few samples across a cut.
SHIFTED = 0.5
_FEWEST_FOR_A_SHIFT = 5


@dataclass(frozen=True)
class Development(Promises):
    """Summaries only: no id, and nobody's profile. What is not known is left empty."""

    # Cross-validated, with their bounds.
    metrics: dict[str, float] = field(default_factory=dict)
    # By what it is called, each class's share that was called rightly, with its bounds.
    sides: dict[str, list[float]] = field(default_factory=dict)
    participants: dict[str, str] = field(default_factory=dict)
    # By member, after normalisation and on the log scale if `is_linear`: its `effect` with bounds,
    # its `spread`, `mean` and `missing` share (also as `mean:GROUP`), and the `score_without` it.
    members: pd.DataFrame = field(default_factory=pd.DataFrame)
    # By feature as read: what it is found again by, its level among the controls, and its shares
    # of `gaps` and `zeros`.
    features: pd.DataFrame = field(default_factory=pd.DataFrame)
    # Of the panel's values, after the steps; and before them, where they treat each feature alone.
    ranges: np.ndarray | None = None
    ranges_as_read: np.ndarray | None = None
    covariates: dict[str, list[float]] = field(default_factory=dict)
    # The panel's score: its means and its SDs, each by group and by term.
    scores: np.ndarray | None = None
    adaptations: list[str] = field(default_factory=list)
    sets_failed_aside: bool = False
    scale: Scale = "unknown"


def member_values(is_linear: pd.Series, table: Rows) -> np.ndarray:
    """The members' values, as logs where the development cohort's were intensities."""
    values = table.X[is_linear.index].to_numpy(float)
    return logs_where(values, is_linear.to_numpy(bool) & (values.max(axis=0, initial=0) > 0))


def warn_of_shifts(members: pd.DataFrame, table: Rows) -> None:
    """With no labels, only a level beyond that of every class cannot come from the case mix."""
    count = table.subjects.count
    if "spread" not in members or members.empty or count < _FEWEST_FOR_A_SHIFT:
        return
    values, means = member_values(members["is_linear"], table), members.filter(like="mean:")
    spread, now = members["spread"].to_numpy(), np.median(values, axis=0)
    with np.errstate(all="ignore"):
        beyond = np.maximum(means.min(axis=1) - now, now - means.max(axis=1)).to_numpy() / spread
    is_shifted = (beyond > SHIFTED + 3 / np.sqrt(count)) & (spread > 0)
    if is_shifted.any():
        warn(
            f"In these samples, {name_list(members.index[is_shifted], most=10)} shifted beyond "
            "every group of the training data, so the predictions may be wrong for all of them. "
            "If they were measured elsewhere or in other units, move the model with `peaksift "
            "adapt`.",
            prominent=True,
        )


def beyond_all_groups(known: np.ndarray, terms: np.ndarray) -> float:
    """How many SDs the median score lies beyond the means of all groups. `known` is `scores`."""
    (means, spreads), now = known, np.median(terms, axis=0)
    beyond, spread = np.maximum(means.min(axis=0) - now, now - means.max(axis=0)), spreads.max(0)
    return float(np.max(beyond[spread > 0] / spread[spread > 0], initial=0))


def far_covariates(ranges: dict[str, list[float]], table: Rows) -> pd.DataFrame:
    """By row and covariate: is it outside its training range by more than that range's width?"""
    found = {}
    for name, (low, high) in ranges.items():
        assert table.covariates is not None
        values = pd.to_numeric(table.covariates[name], errors="coerce").to_numpy(float)
        found[name] = np.maximum(low - values, values - high) > high - low
    return pd.DataFrame(found, range(len(table.X)), dtype=bool)


def odd_covariates(ranges: dict[str, list[float]], table: Rows) -> np.ndarray:
    """The rows with such a covariate, which is warned of."""
    flags = far_covariates(ranges, table)
    for name, (low, high) in ranges.items():
        if (far := flags[name]).any():
            warn(
                f"In {far.sum()} of {how_many(far, 'new sample')}, the covariate '{name}' lies "
                f"far outside its training range of {low:.4g} to {high:.4g}. Check its unit.",
                prominent=far.mean() > 0.5,
            )
    return flags.any(axis=1).to_numpy()
