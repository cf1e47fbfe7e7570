"""The one rule for cells that hold no plain number, whatever the layout."""

import re

import numpy as np
import pandas as pd

from peaksift import Export, how_many, name_list, plural, warn
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.toolbox.layouts import Cells, cells_of, numbers
from peaksift_plugins.toolbox.typed_keys import as_list, pasteable

_MOST_SHOWN = 10_000


def with_marks(export: Export, settings: TableSettings) -> tuple[Cells, np.ndarray]:
    """The values, and flags for the program's and the user's own marks of "not detected"."""
    values, marks = cells_of(export.values), export.undetected
    if missing := as_list(settings.missing):
        values = values.with_kind(numbers.MISSING, _holding(values, missing))
    if isinstance(marks, np.ndarray):
        return values, marks.astype(bool) | _holding(values, as_list(settings.undetected))
    return values, _holding(values, [*map(str, marks), *as_list(settings.undetected)])


def _holding(values: Cells, marks: list[str]) -> np.ndarray:
    flags = np.zeros(values.shape, bool, order="F")
    own = Cells.from_text("", marks).values[:, 0] if marks else np.array([])
    if np.isfinite(own).any():
        flags |= np.isin(values.floats(), own[np.isfinite(own)])
    if "" in marks:
        # A long table that has no line for a value does not say why.
        flags |= (values.kinds == numbers.EMPTY) & (values.rows >= 0)
    words = [mark for mark, value in zip(marks, own, strict=True) if mark and np.isnan(value)]
    if words:
        is_text = (values.kinds > numbers.EMPTY) & (values.kinds < numbers.SURE)
        flags |= values.matches("|".join(map(re.escape, words)), is_text)
    return flags


def checked_values(
    cells: Cells,
    is_marked: np.ndarray,
    ids: pd.Index,
    names: list[str],
    settings: TableSettings,
) -> tuple[np.ndarray, np.ndarray]:
    """The numbers, NaN for all else, and flags for what was not detected. Each mark is told."""

    def describe(i: int, j: int) -> str:
        return f"sample '{ids[i]}', feature '{names[j]}', at {cells.place(i, j)}"

    cells = cells.with_kind(numbers.EMPTY, is_marked)
    values = cells.numbers(settings.decimal, describe, lambda: _remedy(cells, settings))
    if cells.kinds.min(initial=numbers.SURE) < numbers.SURE:
        _tell(cells, cells.kinds == numbers.MISSING, "as missing")
        _tell(cells, cells.kinds == numbers.UNDETECTED, "as not detected")
    if (may_be_starred := cells.kinds >= numbers.EITHER_POINT).any():
        is_starred = cells.matches(r".*\*.*", may_be_starred)
        features = [names[j] for j in np.flatnonzero(is_starred.any(axis=0))]
        advice = f" A star marks a value at a limit, or in doubt: check {name_list(features)}."
        _tell(cells, is_starred, "without the star", advice)
    if count := int(np.count_nonzero(is_marked)):
        warn(
            f"{how_many(count, 'cell')} of {cells.name} {plural(count, 'holds', 'hold')} the "
            "program's mark for not detected."
        )
    return values, is_marked | (cells.kinds == numbers.UNDETECTED)


def _tell(cells: Cells, flags: np.ndarray, how: str, advice: str = "") -> None:
    if count := int(np.count_nonzero(flags)):
        i, j = (each[:_MOST_SHOWN] for each in np.nonzero(flags))
        marks = dict.fromkeys(cells.pick([i], [j]).row(0))
        warn(
            f"{how_many(count, 'cell')} of {cells.name} {plural(count, 'counts', 'count')} {how}: "
            f"{name_list(marks)}.{advice}"
        )


def _remedy(cells: Cells, settings: TableSettings) -> str:
    is_word = cells.kinds == numbers.WORD
    words = list(dict.fromkeys(cells.texts(is_word)))
    if len(words) > 5:
        return (
            "If the file holds several tables or header lines, name its data.format or data.value, "
            "or save the section of measurements alone. data.exclude leaves out a whole feature."
        )
    marks = {
        key: pasteable(key, [*as_list(getattr(settings, key)), *words])
        for key in ("missing", "undetected")
    }
    return (
        f"Correct it, or set {marks['missing']} if it means a missing value, or "
        f"{marks['undetected']} for one too low to detect."
        + ("" if settings.new else " data.exclude leaves out a whole feature.")
    )
