"""Find what would make validation too easy: hidden replicates, batches, and copies of the label."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import gammaln

from peaksift import RiskSets, has_classes, is_survival, name_list, plural, warn
from peaksift_plugins.files.design.column_names import is_named
from peaksift_plugins.files.design.keys import Keys
from peaksift_plugins.files.design.outcome import MOST_CLASS_CODES, labels_of
from peaksift_plugins.files.design.patterns import determines
from peaksift_plugins.files.design.subject_ids import subject_pattern
from peaksift_plugins.files.design.typed_keys import pasteable
from peaksift_plugins.toolbox.spelling import folded

_MOST_IDS = 20_000
_REPLICATE_SUFFIX = re.compile(r"(?i)(?<=\d)[a-d]$|[ _.-](rep|r)?[ _]?[a-d1-4]$|\s?\([1-4]\)$")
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


def warn_of_identical_rows(X: pd.DataFrame, annotations: pd.DataFrame) -> None:
    values = X.to_numpy()
    # Rows of a few coarse features agree by chance.
    head = np.sort(values[:200], axis=0)
    variety = np.log1p((np.diff(head, axis=0) > 0).sum(axis=0)).sum()
    if X.shape[1] < 2 or variety < min(
        4 * np.log(len(X) + 1), 0.8 * X.shape[1] * np.log(len(head))
    ):
        return
    # Equal rows have equal sums, and few others do.
    sums = np.nansum(values[:, :: -(-X.shape[1] // 16)], axis=1)
    is_twin = pd.Series(sums).duplicated(keep=False).to_numpy()
    values = values[is_twin]
    informative = (np.abs(values) > 0).sum(axis=1) >= min(3, X.shape[1])
    keys = pd.Series([hash(row.tobytes()) for row in values], X.index[is_twin], int)[informative]
    owner = annotations.get("subject", annotations.get("specimen", X.index.to_series()))
    keys = keys[keys.duplicated(keep=False)]
    keys = keys[owner[keys.index].groupby(keys).transform("nunique") > 1]
    if len(keys):
        groups = [" = ".join(ids[:4]) for ids in map(list, keys.index.groupby(keys).values())]
        warn(
            f"{len(keys)} samples have the same values as another: {name_list(groups)}. A copy in "
            "training makes its twin easy to predict: remove it, or join them with data.specimen.",
            prominent=True,
        )


def subject_columns(about: pd.DataFrame, y: pd.Series | None, unit: pd.Series) -> Iterator[str]:
    """The columns whose repeats join rows that `unit` would let a fold part."""
    units = pd.factorize(unit)[0]
    for name, column in about.items():
        if column.is_unique:
            continue
        labels = labels_of(column)
        known = labels.notna().to_numpy()
        groups = pd.factorize(labels[known])[0]
        if not known.any() or determines(groups, units[known]):
            continue
        count = groups.max() + 1
        if is_named(str(name), "subject", "specimen", "id"):
            if count >= 4:
                yield str(name)
        elif y is not None and not is_named(str(name), "batch", "clinical", "outcome"):
            many = max(8, units.max() / 12) <= count <= 0.7 * known.sum()
            if many and known.mean() > 0.9 and determines(groups, pd.factorize(y[known])[0]):
                yield str(name)


def warn_of_design(
    about: pd.DataFrame,
    y: pd.Series | None,
    annotations: pd.DataFrame,
    keys: Keys,
    of_files: bool = False,
) -> None:
    """Point to columns that look like subjects or batches, but were not named as such."""
    used = set(map(folded, keys.columns()))
    about = about.loc[:, [folded(name) not in used for name in about.columns]]
    if keys.subject is None and keys.subject_pattern is None:
        unit = annotations.get("specimen", about.index.to_series())
        if found := list(subject_columns(about, y, unit)):
            warn(
                f"The {plural(found, 'column')} {name_list(found)} "
                f"{plural(found, 'repeats', 'repeat')} as a subject's id would. Rows of one "
                "subject on both sides of a fold make every figure too good: set "
                f"{pasteable('subject', found[0])}, or data.specimen for technical replicates.",
                prominent=True,
            )
        elif shared := subject_pattern(annotations.get("subject", unit), y, of_files):
            warn(
                f"Ids such as {name_list(shared.example[:2])} suggest replicates or visits of "
                f"{shared.subjects} subjects. Rows of one subject on both sides of a fold make "
                f"every figure too good: if so, set {pasteable('subject_pattern', shared.pattern)}",
                prominent=True,
            )
        elif keys.specimen is None and y is not None:
            _warn_of_replicates(about, y)
    if keys.batch is None and y is not None and has_classes(y):
        for name, column in about.items():
            if is_named(str(name), "batch") and _explains(column, y):
                warn(
                    f"The column '{name}' nearly equals the class, so the AUC may measure the "
                    f"{name} and not the disease. Set {pasteable('batch', name)} to see by how "
                    "much.",
                    prominent=True,
                )


def _warn_of_replicates(about: pd.DataFrame, y: pd.Series) -> None:
    if len(y) > _MOST_IDS:
        # Sorting keeps replicates side by side.
        first = about.index.argsort()[:_MOST_IDS]
        about, y = about.iloc[first], y.iloc[first]
    stems = pd.factorize(about.index.str.replace(_REPLICATE_SUFFIX, "", regex=True))[0]
    paired = (np.bincount(stems)[stems] > 1).mean() > 0.7 and stems.max() >= 5
    counted = [n for n, c in about.items() if is_named(str(n), "replicate") and c.nunique() > 1]
    if paired and determines(stems, pd.factorize(y)[0]):
        sign = f"Ids such as {name_list(about.index[stems == np.bincount(stems).argmax()], 2)}"
    elif counted:
        sign = f"The values of '{counted[0]}'"
    else:
        return
    warn(
        f"{sign} suggest replicates. If several rows come from one specimen, the figures are too "
        "good until a column that says which is given as data.specimen."
    )


def _explains(column: pd.Series, y: pd.Series) -> bool:
    """Whether guessing each group's commonest class avoids most errors."""
    if not 1 < column.nunique() <= len(y) / 5:
        return False
    counts = y.groupby([column, y], observed=True).size()
    errors = len(y) - counts.groupby(level=0).max().sum()
    return bool(errors <= 0.3 * (len(y) - y.value_counts().max()))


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
