"""A grid of cells that is cheap to slice, transpose and pivot, and knows each cell's origin."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from peaksift import InputError, how_many, plural, warn
from peaksift_plugins.files.cells import numbers
from peaksift_plugins.files.cells.numbers import Decimal

BLANKS = " \t\n\r\u00a0\u2009\u202f\u3000\u200b\u200e\u200f\u2060\ufeff"
Positions = slice | np.ndarray | Sequence[int]


@dataclass(frozen=True)
class Contents:
    """Every cell of a file, in one run. Cell 0 is empty, and stands wherever the file has none."""

    name: str
    text: pa.Array
    kinds: np.ndarray
    values: np.ndarray
    # The cells as they stood in the file, and each row's number there.
    grid: np.ndarray
    lines: np.ndarray
    # Empty for a file that is not delimited text.
    delimiter: str
    # A text file whose last line has no line end.
    is_open_ended: bool = False
    # The workbook's sheets, each read when it is asked for.
    sheets: Mapping[str, Callable[[], "Cells"]] = field(default_factory=dict)


@dataclass(frozen=True)
class Cells:
    contents: Contents
    at: np.ndarray

    @classmethod
    def of(
        cls,
        name: str,
        chunks: list[pa.Array],
        grid: np.ndarray,
        lines: np.ndarray | None = None,
        delimiter: str = "",
        stored_as_number: np.ndarray | None = None,
    ) -> Self:
        """`grid` counts the cells of `chunks` from 1. The list is used up, to spare memory."""
        chunks.insert(0, pa.array([""]))
        kinds = np.empty(sum(map(len, chunks)), np.uint8)
        values, start = np.empty(len(kinds)), 0
        for i in range(len(chunks)):
            chunks[i] = pc.utf8_trim(chunks[i], BLANKS)
            part = slice(start, start := start + len(chunks[i]))
            kinds[part], values[part] = numbers.classify(chunks[i])
        if stored_as_number is not None:
            kinds[1:][stored_as_number & (kinds[1:] >= numbers.SURE)] = numbers.SURE
        text = pa.concat_arrays(chunks)
        chunks.clear()
        lines = np.arange(1, len(grid) + 1) if lines is None else lines
        return cls(Contents(name, text, kinds, values, grid, lines, delimiter), grid)

    @classmethod
    def from_text(cls, name: str, column: Sequence[str]) -> Self:
        grid = np.arange(1, len(column) + 1)[:, None]
        return cls.of(name, [pa.array(list(column), pa.string())], grid)

    @property
    def name(self) -> str:
        return self.contents.name

    @property
    def shape(self) -> tuple[int, ...]:
        return self.at.shape

    @property
    def T(self) -> Self:
        return replace(self, at=self.at.T)

    @cached_property
    def kinds(self) -> np.ndarray:
        return self.contents.kinds[self.at]

    @property
    def values(self) -> np.ndarray:
        """A first look at the numbers, NaN for all else. `numbers` gives the checked ones."""
        return self.contents.values[self.at]

    def take(self, rows: Positions = slice(None), columns: Positions = slice(None)) -> Self:
        return replace(self, at=self.at[rows][:, columns])

    def pick(self, rows: ArrayLike, columns: ArrayLike) -> Self:
        rows = np.asarray(rows)
        return replace(self, at=np.where(rows < 0, 0, self.at[rows, np.asarray(columns)]))

    def floats(self) -> np.ndarray:
        values = self.values
        if (self.kinds >= numbers.EITHER_POINT).any() and self._mark("auto", False) == "comma":
            numbers.with_decimal_comma(self.kinds, values)
        return values

    @property
    def sheet_names(self) -> list[str]:
        return list(self.contents.sheets)

    def sheet(self, name: str) -> Self:
        other = self.contents.sheets[name]().without_empty_lines()
        return replace(self, contents=other.contents, at=other.at)

    def without_empty_lines(self) -> Self:
        return self.take((self.kinds != numbers.EMPTY).any(axis=1))

    def without_prefix(self, mark: str) -> tuple[Self, np.ndarray]:
        """The same cells, with a number that follows this mark read as one; and flags for those."""
        words = self.at[self.kinds == numbers.WORD]
        text = self.contents.text.take(words)
        found, read = numbers.classify(pc.utf8_slice_codeunits(text, len(mark)))
        fits = np.asarray(pc.starts_with(text, mark)) & (found >= numbers.SURE)
        if not fits.any():
            return self, np.zeros(self.shape, bool)
        kinds, values = self.contents.kinds.copy(), self.contents.values.copy()
        kinds[words[fits]], values[words[fits]] = found[fits], read[fits]
        return self.with_contents(kinds=kinds, values=values), np.isin(self.at, words[fits])

    def with_contents(self, **changes: Any) -> Self:
        return replace(self, contents=replace(self.contents, **changes))

    def row(self, i: int | np.integer) -> list[str]:
        return self.texts(self.at[i])

    def column(self, j: int) -> list[str]:
        return self.texts(self.at[:, j])

    def texts(self, at: np.ndarray) -> list[str]:
        return list(self.contents.text.take(np.ascontiguousarray(at)).to_pylist())

    def is_among(self, words: Sequence[str]) -> np.ndarray:
        """Flags for the cells that are no numbers, and hold one of these texts in any case."""
        flags = self.kinds < numbers.SURE
        text = pc.utf8_lower(self.contents.text.take(self.at[flags]))
        flags[flags.copy()] = np.asarray(pc.is_in(text, pa.array([word.lower() for word in words])))
        return flags

    def codes(self, j: int) -> np.ndarray:
        """A number for each distinct text in a column, in order of appearance."""
        text = self.contents.text.take(np.ascontiguousarray(self.at[:, j]))
        return np.asarray(text.dictionary_encode().indices, dtype=np.int64)

    def place(self, i: int, j: int) -> str:
        """Where a cell is in the file, as a spreadsheet counts."""
        row, column = np.argwhere(self.contents.grid == self.at[i, j])[0]
        return f"row {self.contents.lines[row]}, column {column + 1}"

    def numbers(
        self,
        decimal: Decimal = "auto",
        describe: Callable[[int, int], str] | None = None,
        remedy: str = "Correct the cell, or empty it if the value is missing.",
    ) -> np.ndarray:
        """The values, NaN where missing. A word is refused, and so is an ambiguous `1,234`."""

        def first(wanted: np.ndarray) -> str:
            i, j = map(int, np.unravel_index(wanted.argmax(), wanted.shape))
            return f"'{self.row(i)[j][:60]}' ({(describe or self.place)(i, j)})"

        kinds, values = self.kinds, self.values
        if (words := kinds == numbers.WORD).any():
            rest = words.sum() - 1
            more = (
                f", nor {plural(rest, 'is', 'are')} {how_many(rest, 'more cell')}" if rest else ""
            )
            raise InputError(f"In {self.name}, {first(words)} is not a number{more}. {remedy}")
        mixed = (kinds == numbers.POINT).any() and (kinds == numbers.COMMA).any()
        if (either := kinds >= numbers.EITHER_POINT).any():
            mark = self._mark(decimal, mixed)
            if mark == "auto":
                raise InputError(
                    f"In {self.name}, {first(either)} may have a decimal mark or a thousands "
                    "separator, and the other numbers do not settle it. Set data.decimal=point or "
                    "data.decimal=comma, or save the file with decimal points and no separators."
                )
            if mark == "comma":
                numbers.with_decimal_comma(kinds, values)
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
