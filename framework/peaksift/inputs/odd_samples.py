"""Samples that do not belong in one table with the others."""

import numpy as np
import pandas as pd

from peaksift.messages.errors import name_list, plural
from peaksift.messages.notices import warn
from peaksift.pipeline.rows import Rows
from peaksift.tools import column_parts, median

_FEWEST_FEATURES, _MOST_FEATURES, _MOST_CELLS = 5, 300, 4_000_000


def warn_of_empty_samples(rows: Rows) -> None:
    values = rows.X.to_numpy(float)
    gaps = (
        np.isnan(v := values[:, at]) | ((v == 0) & rows.is_linear[at])
        for at in column_parts(values)
    )
    shares = sum(part.sum(axis=1) for part in gaps) / np.float64(values.shape[1])
    # In a sparse table, a sample is judged by the values that the others have.
    is_empty = 1 - shares < np.median(1 - shares) / 2
    is_empty &= np.median(shares) < 0.5 and values.shape[1] >= _FEWEST_FEATURES
    if is_empty.any():
        names = rows.X.index[is_empty]
        warn(
            f"The {plural(names, 'sample')} "
            f"{name_list(names, most=10)} "
            f"{plural(names, 'is', 'are')} mostly empty, with under half as many "
            "values as the usual sample. Check the injections."
        )


def on_another_scale(as_read: Rows, normalised: Rows) -> np.ndarray:
    """Flags for the smaller of two groups of samples whose whole levels lie far apart."""
    most = int(np.clip(_MOST_CELLS // len(as_read.X), 20, _MOST_FEATURES))
    values = abs(as_read.X.to_numpy(float)[:, :: -(-as_read.X.shape[1] // most)])
    none = np.zeros(len(values), bool)
    if values.shape[1] < _FEWEST_FEATURES or len(values) < 6:
        return none
    logs = np.log(np.where(values > 0, values, np.nan))
    levels = np.nan_to_num(median((logs - median(logs)).T))
    ordered = np.sort(levels)
    # A single sample is an outlier, and is named as one.
    at = np.diff(ordered[1:-1]).argmax() + 1
    gap, is_low = ordered[at + 1] - ordered[at], levels <= ordered[at]
    spread = np.std(levels - np.where(is_low, levels[is_low].mean(), levels[~is_low].mean()))
    least = np.log(3 if as_read.facts.scale == "linear" else 1.25)
    if gap < max(least, 4 * spread) or not _still_apart(as_read, is_low, normalised):
        return none
    low, high = (as_read.X.index[side] for side in (is_low, ~is_low))
    ratio = np.exp(levels[~is_low].mean() - levels[is_low].mean())
    warn(
        f"The samples are on two scales, as if some were logged or in other units: the values of "
        f"{name_list(high)} are about {ratio:,.3g} times those of {name_list(low)}. Every figure "
        "here may measure that. Bring all samples to one scale.",
        prominent=True,
    )
    return is_low if len(low) < len(high) else ~is_low


def _still_apart(as_read: Rows, is_low: np.ndarray, normalised: Rows) -> bool:
    """A normaliser or a batch correction may have removed a plain factor."""
    flags = as_read.with_table(pd.DataFrame(is_low * 1.0, as_read.X.index)).specimens().X[0]
    is_one = flags.reindex(normalised.X.index).to_numpy() > 0.5
    if not 0 < is_one.mean() < 1:
        return True
    ranks = normalised.X.iloc[:, :_MOST_FEATURES].rank(pct=True)
    return bool((ranks[is_one].mean() - ranks[~is_one].mean()).abs().median() > 0.3)
