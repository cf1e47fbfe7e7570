"""Find the features that are copies of the outcome."""

import numpy as np
import pandas as pd
from scipy.special import gammaln

from peaksift import RiskSets, has_classes, is_survival, name_list, warn
from peaksift_plugins.files.design.outcome import MOST_CLASS_CODES
from peaksift_plugins.toolbox.patterns import determines

# How often, at most, honest noise may be taken for a copy of the label.
_CHANCE = 0.01


def label_copies(X: pd.DataFrame, y: pd.Series) -> list[str]:
    """The features that are codes from which the outcome follows, or the outcome rescaled."""
    values = X.to_numpy()
    if is_survival(y):
        sets = RiskSets(y)
        parts = pd.Series(sets.time), pd.Series(sets.event, dtype="category")
        return [name for part in parts for name in label_copies(X, part)]
    if not has_classes(y):
        return list(X.columns[_correlations(values, y.to_numpy()) > 0.9999]) if len(y) > 5 else []
    codes = y.cat.codes.to_numpy()
    shares = np.bincount(codes) / len(codes)
    head = np.sort(values[:200], axis=0)
    coarse = (np.diff(head, axis=0) > 0).sum(axis=0) < MOST_CLASS_CODES
    copies = []
    for j in np.flatnonzero(coarse & ~(head % 1 > 0).any(axis=0)):
        groups, kinds = pd.factorize(values[:, j], use_na_sentinel=False)
        if 2 <= len(kinds) <= MOST_CLASS_CODES + 1 and determines(groups, codes):
            first = np.unique(groups, return_index=True)[1]
            chance = np.log(shares[np.delete(codes, first)]).sum() + np.log(X.shape[1])
            if chance < np.log(_CHANCE) or len(kinds) == y.nunique() <= len(y) / 3:
                copies.append(X.columns[j])
    return copies


def warn_of_perfect_features(X: pd.DataFrame, y: pd.Series) -> None:
    """A true marker can part two classes without overlap, so these features stay."""
    if not has_classes(y) or y.nunique() != 2:
        return
    values, first = X.to_numpy(), (y == y.iloc[0]).to_numpy()
    n, k = len(y), first.sum()
    if np.log(2 * X.shape[1] / _CHANCE) > gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1):
        return
    # Nearly every feature overlaps in its first rows already.
    a, b = values[np.flatnonzero(first)[:100]], values[np.flatnonzero(~first)[:100]]
    may = ~((np.fmax.reduce(a) >= np.fmin.reduce(b)) & (np.fmax.reduce(b) >= np.fmin.reduce(a)))
    may |= abs(np.isnan(a).mean(axis=0) - np.isnan(b).mean(axis=0)) > 0.5
    X, values = X.loc[:, may], values[:, may]
    a, b = values[first], values[~first]
    absent_a, absent_b = np.isnan(a).mean(axis=0), np.isnan(b).mean(axis=0)
    apart = (np.fmax.reduce(a) < np.fmin.reduce(b)) | (np.fmax.reduce(b) < np.fmin.reduce(a))
    apart &= np.maximum(absent_a, absent_b) < 0.2
    one_sided = np.abs(absent_a - absent_b) > 0.9
    for found, how in ((apart, "values"), (one_sided, "missing values")):
        if found.any():
            warn(
                f"The {how} of {name_list(X.columns[found])} alone tell the classes apart. If "
                "such a column was derived from the diagnosis, leave it out with data.exclude."
            )


def _correlations(values: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Absolute, over the rows that each feature has."""
    found = np.zeros(values.shape[1])
    for start in range(0, values.shape[1], 64):
        part = values[:2000, start : start + 64]
        present = ~np.isnan(part)
        sides = [np.where(present, side, 0) for side in (part, y[:2000, None])]
        count = present.sum(axis=0)
        a, b = ((side - side.sum(axis=0) / np.maximum(count, 1)) * present for side in sides)
        with np.errstate(all="ignore"):
            r = (a * b).sum(axis=0) / np.sqrt((a * a).sum(axis=0) * (b * b).sum(axis=0))
        found[start : start + 64] = np.where(count > 5, np.nan_to_num(np.abs(r)), 0)
    return found
