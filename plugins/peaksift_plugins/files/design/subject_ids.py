"""Find the subject within ids such as `001_26_A`, `CLP1.1.2` or `cancer/P07/spot2.txt`."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from peaksift import has_classes
from peaksift_plugins.files.design.patterns import determines

_FEWEST_SUBJECTS = 4
_MOST_ROWS_EACH = 12
_MOST_IDS = 2000
# Samples share these too: a date, a plate, a day, a spot on a target.
_NO_SUBJECT = re.compile(
    r"(?i)((19|20)?\d\d[-_.]?[01]\d[-_.]?[0-3]\d|[01]\d[0-3]\d[12]\d|20[0-3]\d([-_.][01]\d)?"
    r"|(.*[\W_])?(batch|plate|run|day|week|group|site|set|exp|chip|box|rack)[\W_]?\d+"
    r"|\d_[a-p]\d\d?)"
)
# A file or folder at any depth that gives a subject, then a visit or culture, then a repeat.
_FILE_SHAPES = (
    r"(?:^|[/#])([A-Za-z]*[0-9]+)_[0-9]+_[A-Za-z0-9]",
    r"(?:^|[/#])([A-Za-z]+[0-9]+)[.][0-9]+[.][0-9]",
    r"(?:^|[/#])([A-Za-z]*[0-9]+)-[0-9]+-[A-Za-z0-9]",
)


class SubjectPattern(NamedTuple):
    pattern: str
    subjects: int
    # The ids of one subject.
    example: list[str]


def subject_pattern(
    unit: pd.Series, y: pd.Series | None, of_files: bool = False
) -> SubjectPattern | None:
    """`unit` is indexed by the ids, and is shared by the rows that are already kept together."""
    every = pd.Series(unit.index, unit.index, dtype=object)
    distinct = every[~unit.duplicated()]
    ids = distinct.iloc[distinct.index.argsort()[:_MOST_IDS]]
    # Shapes come first: by fields alone, a visit with many repeats can pass for the subject.
    for pattern in chain(_by_shape(ids) if of_files else (), _by_fields(ids, y)):
        subjects = every.str.extract(pattern)[0]
        if subjects.notna().all():
            own = ids.str.extract(pattern)[0]
            return SubjectPattern(pattern, subjects.nunique(), list(ids[own == own.mode()[0]]))
    return None


def _by_shape(ids: pd.Series) -> Iterator[str]:
    for pattern in _FILE_SHAPES:
        names = ids.str.extract(pattern)[0].dropna().drop_duplicates()
        repeats = _FEWEST_SUBJECTS <= len(names) < len(ids)
        if repeats and names.str.fullmatch(_NO_SUBJECT).mean() <= 0.5:
            yield pattern


def _by_fields(ids: pd.Series, y: pd.Series | None) -> Iterator[str]:
    for folders, stem, separator in _candidates(ids):
        parts = ids.str.extract(f"^({folders})({stem}){separator}?([^{separator[1]}/]*)")
        # The point of `A_0.25_mL` is a decimal mark.
        if separator == "[.]" and parts[1].str.contains(r"_\d$").any():
            continue
        if parts.notna().all(axis=None) and _are_subjects(parts, y):
            yield f"^{folders}({stem})"


def _candidates(ids: pd.Series) -> Iterator[tuple[str, str, str]]:
    """The first one, two or three fields of each folder's name, and of the file's."""
    if len(ids) <= _FEWEST_SUBJECTS:
        return
    depth = int(ids.str.count("/").min())
    marks = [mark for mark in "_.- " if ids.str.contains(mark, regex=False).any()]
    levels = ["[^/]*/" * level for level in range(min(depth, 4) + 1)]
    for folders in levels:
        for fields in (1, 2, 3):
            for mark in marks or "_" * bool(depth):
                field = f"[^{mark}/]+" if ids.str.contains("/").any() else f"[^{mark}]+"
                yield folders, ("[.]" if mark == "." else mark).join([field] * fields), f"[{mark}]"


def _are_subjects(parts: pd.DataFrame, y: pd.Series | None) -> bool:
    folder, stem, following = (parts[j] for j in range(3))
    names = stem.drop_duplicates()
    if len(names) < _FEWEST_SUBJECTS or names.str.contains(r"\d").mean() < 0.9:
        return False
    # Files are often numbered afresh in each class's folder, so only repeats within one count.
    sizes = (folder + stem).value_counts()
    # Beside `Control 17`, the first two fields of `Ovarian Cancer 18` name a whole class.
    sizes = sizes[sizes <= max(_MOST_ROWS_EACH, 4 * sizes.median())]
    repeated = sizes[(sizes > 1) & sizes.index.isin((folder + stem)[stem.str.contains(r"\d")])]
    if len(repeated) < 2 or repeated.sum() < 0.3 * sizes.sum():
        return False
    each = len(stem) / len(names)
    if each > max(_MOST_ROWS_EACH, len(names)) or names.str.fullmatch(_NO_SUBJECT).mean() > 0.5:
        return False
    # In `site-number` it is the number that tells people apart. Visits and replicates recur.
    if following.is_unique and (each > 4 or len(names) < 2 * _FEWEST_SUBJECTS):
        return False
    if y is None or not has_classes(y) or y.nunique() < len(names):
        return True
    return not determines(pd.factorize(stem)[0], np.asarray(y[stem.index].cat.codes))
