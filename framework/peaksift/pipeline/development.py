"""What a model keeps of the cohort that it was developed on, to be set against later ones."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from peaksift.datasets.dataset import Dataset, lacking_blocks
from peaksift.datasets.facts import blocks_of
from peaksift.datasets.scales import logs_where
from peaksift.messages.errors import how_many, name_list
from peaksift.messages.notices import warn
from peaksift.pipeline.rows import Rows

# Above this share of gaps, an empty cell is taken to mean a faint peak.
FAINT = 0.2
# In SDs within a class. Less than this moves few samples across a cut.
SHIFTED = 0.5
_FEWEST_FOR_A_SHIFT = 5


@dataclass(frozen=True)
class Development:
    """Summaries only: no sample's values. A model of an earlier format lacks some parts."""

    # Cross-validated, with their bounds.
    metrics: dict[str, float] = field(default_factory=dict)
    participants: dict[str, str] = field(default_factory=dict)
    # By member, after normalisation and on the log scale if `is_linear`: its `effect` with bounds,
    # its `spread`, `mean` and `missing` share (also as `mean:GROUP`), and the `score_without` it.
    members: pd.DataFrame = field(default_factory=pd.DataFrame)
    # By feature as read: what it is found again by, and its level among the controls.
    features: pd.DataFrame = field(default_factory=pd.DataFrame)
    covariates: dict[str, list[float]] = field(default_factory=dict)
    # Checksums of the samples that it has seen, and of those that it was adapted on.
    seen: dict[str, Any] = field(default_factory=dict)
    adapted_on: dict[str, Any] = field(default_factory=dict)
    adaptations: list[str] = field(default_factory=list)
    rule: str = "probable"
    level: float = 0.9
    # For survival: times, and the cumulative hazard of a risk of 0 with its variance.
    hazard: np.ndarray | None = None
    follow_up: float | None = None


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


def has_no_panel_value(members: pd.DataFrame, data: Dataset) -> np.ndarray:
    """By row. A gap that means "not detected" is a value."""
    if "missing" not in members or not members.index.isin(data.features.columns).all():
        return np.zeros(len(data.features), bool)
    used = lacking_blocks(data).filter(blocks_of(members.index).tolist()) if data.blocks else None
    is_lacking = False if used is None or used.columns.empty else used.all(axis=1).to_numpy()
    is_gap = data.features[members.index].isna()
    if data.undetected is not None:
        is_gap &= ~data.undetected[members.index]
    return np.asarray(is_gap.all(axis=1) & (members["missing"] <= FAINT).any()) | is_lacking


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
