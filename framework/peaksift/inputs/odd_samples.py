"""Samples that do not belong in one table with the others."""

import numpy as np
import pandas as pd

from peaksift.datasets.dataset import Dataset
from peaksift.datasets.scales import LOG_UNITS
from peaksift.messages.errors import Incompatible, name_list, plural
from peaksift.messages.notices import warn
from peaksift.outcomes.kinds import kind_of
from peaksift.pipeline.rows import Rows
from peaksift.tools import column_parts, median

_FEWEST_FEATURES, _MOST_FEATURES, _MOST_CELLS = 5, 300, 4_000_000
# The faintest sample of the 26 public cohorts has a sixth of the usual level, and the emptiest
# two fifths of the usual number of values.
_FAINT, _ROBUST_SDS, _EMPTY = np.log(8), 5, 0.25
# More than this share are a kind of sample, and no accidents.
_MOST_FAILED = 0.2
# Blood and its dilutions differ by less. Units, and values beside their logs, differ by more.
_OTHER_UNITS = 20


def overall_levels(rows: Rows) -> np.ndarray | None:
    """Each sample's median distance from the features' medians, as a log where they have ratios."""
    some = slice(None, None, -(-rows.X.shape[1] // _most_features(rows)))
    values, is_linear = rows.X.to_numpy(float)[:, some], rows.is_linear[some]
    if is_linear.mean() > 0.5:
        values = np.log(np.where(values > 0, values, np.nan)[:, is_linear])
    if values.shape[1] < _FEWEST_FEATURES:
        return None
    return np.nan_to_num(median((values - median(values)).T))


def failed_injections(data: Dataset) -> pd.Index:
    """The few samples with a small part of the signal, or of the values, that their like have."""
    rows = Rows.of(data).without_controls()
    if rows.X.shape[1] < _FEWEST_FEATURES or len(rows.X) < 6:
        return rows.X.index[:0]
    # A whole class, or a whole plate, may be faint.
    peers = [np.zeros(len(rows.X)), *rows.groupings().values()]
    if rows.y is not None:
        peers.append(kind_of(rows.y).groups(rows.y).codes)

    def usual(values: np.ndarray) -> np.ndarray:
        by_group = [pd.Series(values).groupby(groups) for groups in peers]
        medians = [own.transform("median").where(own.transform("size") > 2) for own in by_group]
        return np.fmin.reduce(medians)

    shares = _measured_shares(rows)
    has_failed = (shares < _EMPTY * usual(shares)) & (np.median(shares) > 0.5)
    # Of logs to an unknown base, the smallest in use is assumed.
    unit = {**LOG_UNITS, "log": np.log(2), "linear": 1.0}.get(data.scale)
    if unit is not None and (levels := overall_levels(rows)) is not None:
        spread = 1.4826 * np.median(abs(levels - np.median(levels)))
        has_failed |= usual(levels) - levels > max(_FAINT / unit, _ROBUST_SDS * spread)
    return rows.X.index[has_failed & (has_failed.mean() <= _MOST_FAILED)]


def warn_of_empty_samples(rows: Rows) -> None:
    shares = _measured_shares(rows)
    # In a sparse table, a sample is judged by the values that the others have.
    is_empty = shares < np.median(shares) / 2
    is_empty &= np.median(shares) > 0.5 and rows.X.shape[1] >= _FEWEST_FEATURES
    if is_empty.any():
        names = rows.X.index[is_empty]
        warn(
            f"The {plural(names, 'sample')} "
            f"{name_list(names, most=10)} "
            f"{plural(names, 'is', 'are')} mostly empty, with under half as many "
            "values as the usual sample. Check the injections."
        )


def _measured_shares(rows: Rows) -> np.ndarray:
    values = rows.X.to_numpy(float)
    gaps = (
        np.isnan(v := values[:, at]) | ((v == 0) & rows.is_linear[at])
        for at in column_parts(values)
    )
    return np.asarray(1 - sum(part.sum(axis=1) for part in gaps) / np.float64(values.shape[1]))


def _most_features(rows: Rows) -> int:
    return int(np.clip(_MOST_CELLS // len(rows.X), 20, _MOST_FEATURES))


def on_another_scale(as_read: Rows, normalised: Rows, levelling: str | None) -> np.ndarray:
    """Flags for the smaller of two groups of samples whose whole levels lie far apart.

    With `levelling`, the words that would remove a factor, samples in other units are refused.
    """
    values = abs(as_read.X.to_numpy(float)[:, :: -(-as_read.X.shape[1] // _most_features(as_read))])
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
    found = (
        f"The samples are on two scales, as if some were logged or in other units: the values of "
        f"{name_list(high)} are about {ratio:,.3g} times those of {name_list(low)}. Bring all "
        "samples to one scale"
    )
    batch = as_read.compared_within()
    if batch is None or pd.Series(is_low).groupby(batch).nunique().max() > 1:
        if levelling and ratio > _OTHER_UNITS:
            raise Incompatible(
                f"{found}. If only a factor differs, set {levelling}, or name the column that "
                "tells the two groups apart in data.batch."
            )
        warn(f"{found}, or name the column that tells them apart in data.batch.", prominent=True)
    return is_low if len(low) < len(high) else ~is_low


def _still_apart(as_read: Rows, is_low: np.ndarray, normalised: Rows) -> bool:
    """A normaliser or a batch correction may have removed a plain factor."""
    flags = as_read.with_table(pd.DataFrame(is_low * 1.0, as_read.X.index)).specimens().X[0]
    is_one = flags.reindex(normalised.X.index).to_numpy() > 0.5
    if not 0 < is_one.mean() < 1:
        return True
    ranks = normalised.X.iloc[:, :_MOST_FEATURES].rank(pct=True)
    return bool((ranks[is_one].mean() - ranks[~is_one].mean()).abs().median() > 0.3)
