"""differences.csv: how each feature differs with the outcome, whichever selector was used."""

from contextlib import suppress

import numpy as np
import pandas as pd

from peaksift.contract.dataset import Dataset
from peaksift.engine.rows import Rows
from peaksift.engine.scales import are_intensities, logs_where
from peaksift.messages.errors import InputError
from peaksift.outcomes.kinds import kind_of

_FIGURES = ("effect", "effect_low", "effect_high", "auc", "p_value")
# The q-value up to which the terminal and the report count a feature as different.
DIFFERS = 0.05


def differences_table(
    table: Rows, as_read: Dataset, covariates: pd.DataFrame | None = None
) -> pd.DataFrame:
    """`table` holds the specimens after normalisation. The smallest p-value comes first."""
    kind, values = kind_of(table.y), table.X.to_numpy(float)
    has_ratios = np.zeros(values.shape[1], bool) if as_read.logged else are_intensities(values)
    known = None if covariates is None else covariates.to_numpy()
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        found = kind.effects(logs_where(values, has_ratios), table.y, table.subjects, known)
        ratios = np.where(has_ratios, np.exp(found.pop("shift", np.nan)), np.nan)
        detection = kind.detection(_detected(table, as_read), table.y)
    varies = np.ptp(values, axis=0) > 0
    figures = {key: np.where(varies, found.pop(key, np.nan), np.nan) for key in _FIGURES}
    figures["p_value"] = np.nan_to_num(figures["p_value"], nan=1.0)
    effect = figures["effect"]
    columns = {
        "feature": table.X.columns,
        "direction": np.select([effect > 0, effect < 0], ["up", "down"], ""),
        "fold_change": ratios,
        **figures,
        "q_value": _q_values(figures["p_value"]),
    }
    order = np.lexsort((-np.nan_to_num(abs(effect)), figures["p_value"]))
    return pd.DataFrame(columns | detection | found).take(order).reset_index(drop=True)


def effects_in_groups(
    table: Rows, panel: list[str], logged: bool, groups: np.ndarray, covariates: pd.DataFrame | None
) -> pd.DataFrame:
    """Each member's effect among the samples of each group that has more than one outcome."""
    at, values = table.X.columns.get_indexer(panel), table.X.to_numpy(float)
    values, parts = logs_where(values[:, at], are_intensities(values)[at] & (not logged)), []
    for name in pd.unique(groups):
        rows = np.flatnonzero(groups == name)
        part, found = table.take(rows), {}
        with np.errstate(all="ignore"), suppress(InputError):
            kind_of(table.y).require_enough(part.y, part.subjects)
            known = None if covariates is None else covariates.to_numpy()[rows]
            found = kind_of(table.y).effects(values[rows], part.y, part.subjects, known)
        figures = {
            key: found.get(key, np.nan) for key in (*_FIGURES[:3], *found.keys() & {"class"})
        }
        parts.append(pd.DataFrame({"feature": panel, "group": name, **figures}))
    return pd.concat(parts, ignore_index=True)


def _detected(table: Rows, as_read: Dataset) -> np.ndarray:
    """Neither a gap nor a zero in the file; for a feature that a step made, not a zero there."""
    detected = (table.X.to_numpy() != 0).astype(float)
    known = as_read.features.columns.get_indexer(table.X.columns)
    if as_read.is_spectra or not (known >= 0).any():
        return detected
    raw = as_read.features.to_numpy(float)[:, known[known >= 0]]
    seen = ~np.isnan(raw) & ((raw != 0) | (np.fmin.reduce(raw) < 0))
    rows = Rows.of(as_read).with_table(pd.DataFrame(seen, as_read.features.index)).specimens()
    detected[:, known >= 0] = rows.X.loc[table.X.index].to_numpy(float) > 0
    return detected


def _q_values(p: np.ndarray) -> np.ndarray:
    from scipy.stats import false_discovery_control

    return np.asarray(false_discovery_control(p)) if len(p) else p
