"""replication.csv: whether each member differs in the new cohort as it did in the first."""

import numpy as np
import pandas as pd

from peaksift.datasets.dataset import Dataset
from peaksift.model.development import FAINT, member_values
from peaksift.model.final import FinalModel
from peaksift.pipeline.covariates import coded
from peaksift.pipeline.rows import Rows
from peaksift.transfer.recording import MOST_MEMBERS, gaps_of, member_effects, member_summary

_EFFECT = ["effect", "effect_low", "effect_high"]
_FEWEST_VALUES = 6
TEXT_COLUMNS = ("feature", "class", "verdict", "found_as", "matched_by")


def replication_table(model: FinalModel, table: Rows, data: Dataset) -> pd.DataFrame:
    """`table` has the new specimens after normalisation, and `data` the samples as read."""
    panel = pd.Index(model.predictors[:MOST_MEMBERS], dtype="str")
    first = model.development.members.reindex(panel)
    first = first.reindex(
        columns=first.columns.union([*_EFFECT, "mean", "spread", "missing"], sort=False)
    )
    is_linear = scales_of(model, table)
    summary, effects = (
        member_summary(table, data, is_linear),
        _effects(model, first, table, data, is_linear),
    )
    values = member_values(is_linear, table)
    # Each sample is set against its own class, so that another share of cases is no shift.
    own = [f"mean:{label}" for label in np.asarray(table.y)] if model.labels else ["mean"]
    centres = first.reindex(columns=own).T.to_numpy(float)
    moved = (
        pd.DataFrame(values - centres)
        .mask(gaps_of(table, data, panel).to_numpy() == 1)
        .median()
        .to_numpy()
    )
    columns = {
        **first.filter(["class"]),
        **first[_EFFECT].add_prefix("development_"),
        **effects[_EFFECT],
        "shift": moved / first["spread"].where(first["spread"] > 0),
        "shift_fold": np.where(is_linear, np.exp(moved.clip(-50, 50)), np.nan),
        "development_missing": first["missing"],
        "missing": summary["missing"],
        **summary.filter(like="missing:").rename(columns=lambda name: name.replace(":", "_", 1)),
        "verdict": verdicts(
            first["effect"].to_numpy(float), *effects[_EFFECT[1:]].to_numpy(float).T
        ),
    }
    return pd.DataFrame(columns, panel).reset_index(names="feature")


def scales_of(model: FinalModel, table: Rows) -> pd.Series:
    """By member, whether it is compared on logs: as in development, if the model knows that."""
    panel = pd.Index(model.predictors[:MOST_MEMBERS], dtype="str")
    if "is_linear" in (members := model.development.members) and panel.isin(members.index).all():
        return members["is_linear"][panel].astype(bool)
    return pd.Series(table.is_linear[table.X.columns.get_indexer(panel)], panel)


def verdicts(first: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """`absent` needs an interval that excludes half of the first effect: low power is no answer."""
    side = np.sign(first)
    least, most = np.minimum(side * low, side * high), np.maximum(side * low, side * high)
    return np.select(
        [least > 0, most < 0, most < abs(first) / 2],
        ["replicated", "reversed", "absent"],
        "inconclusive",
    )


def _effects(
    model: FinalModel, first: pd.DataFrame, table: Rows, data: Dataset, is_linear: pd.Series
) -> pd.DataFrame:
    gaps = gaps_of(table, data, first.index) == 1
    # Filled gaps would pull an effect to zero. Those of a faint peak are its low values.
    is_patchy = (gaps.mean() > first["missing"].fillna(0) + 0.1) & ~(first["missing"] > FAINT)
    against = first["class"] if "class" in first else pd.Series("", first.index)
    parts = [pd.DataFrame(columns=_EFFECT, dtype=float)]
    keys = [against.fillna(""), first.index.where(is_patchy, "")]
    for (label, patchy), own in is_linear.groupby(keys):
        rows = table.take(np.flatnonzero(~gaps[patchy])) if patchy else table
        if len(rows.X) >= _FEWEST_VALUES:
            known = coded(model.predictor.covariates, rows.covariates)
            parts.append(member_effects(rows, own, known, label or None))
    return pd.concat(parts).reindex(first.index)
