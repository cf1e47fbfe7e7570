"""A view of a file's cells that is cheap to slice, transpose and pivot, whatever its size."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from peaksift import InputError, how_many, plural, warn
from peaksift_plugins.toolbox.data_keys import Decimal
from peaksift_plugins.toolbox.layouts import numbers
from peaksift_plugins.toolbox.layouts.contents import Contents

Positions = slice | np.ndarray | Sequence[int]


@dataclass(frozen=True)
class Cells:
    """peaksift's `Grid`. `rows` and `columns` broadcast to each cell's place in the file."""

    contents: Contents
    rows: np.ndarray
    columns: np.ndarray
    shape: tuple[int, ...]

    @classmethod
    def of(cls, contents: Contents) -> Self:
        height, width = len(contents.lines), contents.kinds.shape[1]
        return cls(contents, np.arange(height)[:, None], np.arange(width)[None], (height, width))

    @classmethod
    def from_text(cls, name: str, column: Sequence[str]) -> Self:
        return cls.of(Contents.of(name, [pa.array(list(column), pa.string())], [len(column)])).T

    @property
    def name(self) -> str:
        return self.contents.name

    @property
    def T(self) -> Self:
        return type(self)(self.contents, self.rows.T, self.columns.T, self.shape[::-1])

    def take(self, rows: Positions = slice(None), columns: Positions = slice(None)) -> Self:
        places, shape = [self.rows, self.columns], list(self.shape)
        for axis, wanted in enumerate((rows, columns)):
            if isinstance(wanted, slice):
                shape[axis] = len(range(self.shape[axis])[wanted])
            else:
                wanted = np.asarray(wanted)
                wanted = np.flatnonzero(wanted) if wanted.dtype == bool else wanted.astype(int)
                shape[axis] = len(wanted)
            index = (slice(None),) * axis + (wanted,)
            places = [p[index] if p.shape[axis] == self.shape[axis] else p for p in places]
        return type(self)(self.contents, places[0], places[1], tuple(shape))

    def pick(self, rows: ArrayLike, columns: ArrayLike) -> Self:
        i, j = np.atleast_2d(np.asarray(rows, int), np.asarray(columns, int))
        own_rows, own_columns = (
            p[i if p.shape[0] > 1 else 0, j if p.shape[1] > 1 else 0]
            for p in (self.rows, self.columns)
        )
        shape = np.broadcast_shapes(i.shape, j.shape)
        return type(self)(
            self.contents, np.where(i < 0, -1, own_rows), np.atleast_2d(own_columns), shape
        )

    def head(self, height: int, width: int) -> "Cells":
        """The first cells, whose text is quick to ask for again and again."""
        whole = self.contents
        if whole.columns and whole.fetch:
            height = min(height, len(whole.starts) - 1)
        part: Cells = self.take(slice(height), slice(width))
        if whole.columns:
            contents = Contents.of(self.name, [part._text()], [part.shape[1]] * part.shape[0])
            part = self.of(replace(contents, delimiter=whole.delimiter, sheets=whole.sheets))
        return _Head(part.contents, part.rows, part.columns, part.shape)

    def in_column(self, j: int) -> Self:
        """The cells that stand on the same lines of the file, in its column `j`."""
        return replace(self, columns=np.array([[j]]))

    def without_empty_lines(self) -> Self:
        return self.take(np.asarray(self.kinds.any(axis=1)))

    @property
    def sheet_names(self) -> list[str]:
        return list(self.contents.sheets)

    def sheet(self, name: str) -> "Cells":
        return Cells.of(self.contents.sheets[name]()).without_empty_lines()

    @cached_property
    def kinds(self) -> np.ndarray:
        return self._gathered(self.contents.kinds)

    @property
    def values(self) -> np.ndarray:
        """A first look at the numbers, NaN for all else. `numbers` gives the checked ones."""
        values, is_void = self._gathered(self.contents.values), self.kinds < numbers.SURE
        if not is_void.any() or np.isnan(values[is_void]).all():
            return values
        return np.where(is_void, np.nan, values)

    def _gathered(self, whole: np.ndarray) -> np.ndarray:
        """Runs of rows and of columns need no copy, so the result must not be written to."""
        if self.rows.shape == (self.shape[0], 1) and self.columns.shape == (1, self.shape[1]):
            rows, columns = _as_run(self.rows[:, 0]), _as_run(self.columns[0])
            if isinstance(rows, slice) or isinstance(columns, slice):
                return whole.T[columns, rows].T
        elif self.rows.shape == (1, self.shape[1]) and self.columns.shape == (self.shape[0], 1):
            return self.T._gathered(whole).T
        return whole[np.broadcast_to(self.rows, self.shape).T, self.columns.T].T

    def holds_text(self) -> np.ndarray:
        """Flags for the columns with more words than numbers."""
        found = self.kinds.min(axis=0, initial=numbers.SURE) < numbers.SURE
        kinds = self.kinds[:, found]
        found[found] = (kinds == numbers.WORD).sum(axis=0) > (kinds >= numbers.SURE).sum(axis=0)
        return found

    def holds_numbers(self) -> np.ndarray:
        """Flags for the columns with numbers, and no more words than that."""
        return (self.kinds.max(axis=0, initial=0) >= numbers.SURE) & ~self.holds_text()

    def floats(self) -> np.ndarray:
        if numbers.is_doubtful(self.kinds).any() and self._mark("auto", False) == "comma":
            return numbers.with_decimal_comma(self.kinds, self.values)
        return self.values

    def _text(self, flags: np.ndarray | None = None) -> pa.Array:
        places = (np.broadcast_to(each, self.shape) for each in (self.rows, self.columns))
        return self.contents.text(*(p.ravel() if flags is None else p[flags] for p in places))

    def texts(self, flags: np.ndarray | None = None) -> np.ndarray:
        """The text of the flagged cells; or of all, laid out as they are."""
        # A label that repeats becomes one object, which pandas then compares at once.
        coded = self._text(flags).dictionary_encode()
        found = np.asarray(coded.dictionary.to_numpy(zero_copy_only=False))[coded.indices]
        return found.reshape(self.shape) if flags is None else found

    def text(self, i: int, j: int) -> str:
        return str(self.take([i], [j]).texts()[0, 0])

    def row(self, i: int | np.integer) -> list[str]:
        return list(self.take([int(i)]).texts()[0])

    def column(self, j: int) -> list[str]:
        return list(self.take(columns=[j]).texts()[:, 0])

    def codes(self, j: int) -> np.ndarray:
        """A number for each distinct entry of a column, in order of appearance."""
        column = self.take(columns=[j])
        if column.columns.size == 1 and self.contents.lacks_text(column.columns.item()):
            return np.asarray(pd.factorize(column.values[:, 0], use_na_sentinel=False)[0])
        return np.asarray(column._text().dictionary_encode().indices, np.int64)

    def matches(self, pattern: str, flags: np.ndarray | None = None) -> np.ndarray:
        """Flags for the cells, of those flagged, whose whole text fits a pattern in any case."""
        coded, rule = self._text(flags).dictionary_encode(), re.compile(pattern, re.IGNORECASE)
        fits = np.array([bool(rule.fullmatch(text)) for text in coded.dictionary.to_pylist()], bool)
        found = np.zeros(self.shape, bool)
        found[np.ones(self.shape, bool) if flags is None else flags] = fits[coded.indices]
        return found

    def with_kind(self, kind: int, flags: np.ndarray) -> Self:
        """The same cells, of which the flagged ones count as this kind."""
        if not flags.any():
            return self
        kinds = self.contents.kinds.copy(order="F")
        rows, columns = (np.broadcast_to(p, self.shape)[flags] for p in (self.rows, self.columns))
        kinds[rows, columns] = kind
        return replace(self, contents=replace(self.contents, kinds=kinds))

    def place(self, i: int, j: int) -> str:
        """Where a cell is in the file, as a spreadsheet counts."""
        cell = self.take([i], [j])
        return f"row {self.contents.lines[cell.rows.item()]}, column {cell.columns.item() + 1}"

    def numbers(
        self,
        decimal: Decimal = "auto",
        describe: Callable[[int, int], str] | None = None,
        remedy: str | Callable[[], str] = "Correct the cell, or empty it if the value is missing.",
    ) -> np.ndarray:
        """The values, NaN where missing. A word is refused, and so is an ambiguous `1,234`."""

        def first(wanted: np.ndarray) -> str:
            i, j = map(int, np.unravel_index(wanted.argmax(), wanted.shape))
            return f"'{self.text(i, j)[:60]}' ({(describe or self.place)(i, j)})"

        kinds, values = self.kinds, self.values
        if (words := kinds == numbers.WORD).any():
            rest = words.sum() - 1
            more = (
                f", nor {plural(rest, 'is', 'are')} {how_many(rest, 'more cell')}" if rest else ""
            )
            remedy = remedy if isinstance(remedy, str) else remedy()
            raise InputError(f"In {self.name}, {first(words)} is not a number{more}. {remedy}")
        mixed = (kinds == numbers.POINT).any() and (kinds == numbers.COMMA).any()
        if (either := numbers.is_doubtful(kinds)).any():
            mark = self._mark(decimal, mixed)
            if mark == "auto":
                raise InputError(
                    f"In {self.name}, {first(either)} may have a decimal mark or a thousands "
                    "separator, and the other numbers do not settle it. Set data.decimal=point or "
                    "data.decimal=comma, or save the file with decimal points and no separators."
                )
            if mark == "comma":
                values = numbers.with_decimal_comma(kinds, values)
            grouped = kinds == (numbers.EITHER_POINT if mark == "comma" else numbers.EITHER_COMMA)
            if grouped.any() and mark != decimal:
                warn(
                    f"In {self.name}, {first(grouped)} is read as {values[grouped][0]:.0f}, since "
                    f"other numbers have a decimal {mark}."
                )
        if mixed:
            warn(
                f"{self.name} has both decimal points, as in {first(kinds == numbers.POINT)}, and "
                f"decimal commas, as in {first(kinds == numbers.COMMA)}. Both were read as such."
            )
        return values

    def _mark(self, decimal: Decimal, mixed: bool) -> Decimal:
        if mixed:
            return decimal
        # What the cells prove comes first: a setting made for one file also meets later ones.
        for mark in (numbers.shown_mark(self.kinds), decimal):
            if mark != "auto":
                return mark
        if (mark := numbers.shown_mark(self.contents.kinds)) != "auto":
            return mark
        if (self.kinds == numbers.EITHER_COMMA).any() or self.contents.delimiter == ";":
            return "auto"
        # Counts written as 987 and 1.234 are whole below a thousand, and never above it.
        whole = self.values[self.kinds == numbers.SURE]
        hundreds = (whole >= 100).sum() > 0.05 * self.kinds.size and whole.max() < 1000
        return "auto" if hundreds and self.contents.delimiter == "\t" else "point"


class _Head(Cells):
    """Few cells, whose rows every format reads to see whether the file is its own."""

    @cached_property
    def _all_text(self) -> np.ndarray:
        return self.texts()

    def row(self, i: int | np.integer) -> list[str]:
        return list(self._all_text[i])


def _as_run(places: np.ndarray) -> slice | np.ndarray:
    is_run = len(places) and places[0] >= 0 and (np.diff(places) == 1).all()
    return slice(places[0], places[-1] + 1) if is_run else places
