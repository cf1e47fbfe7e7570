"""Every cell of one file or sheet: its kind, its number and its text."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from peaksift_plugins.toolbox.layouts.numbers import EMPTY, MISSING, SURE, classify

_BLANKS = " \t\n\r\u00a0\u2009\u202f\u3000\u200b\u200e\u200f\u2060\ufeff"
# Judging cells costs as much to begin as thousands of them do, so short columns are joined.
_CELLS_AT_ONCE = 200_000


@dataclass
class Contents:
    """The first rows are held as they were read. Any others are held by column.

    `kinds` and `values` have one more row than the file. It is empty, and is known as row -1.
    """

    name: str
    kinds: np.ndarray
    values: np.ndarray
    # The text of the first rows in one run, and where each row begins and the last one ends.
    top: pa.Array
    starts: np.ndarray
    columns: list[Any]
    # Each row's number in the file.
    lines: np.ndarray
    # Empty for a file that is not delimited text.
    delimiter: str = ""
    # A text file whose last line has no line end.
    is_open_ended: bool = False
    # Of a workbook: this sheet's name, and all its sheets, each read when it is asked for.
    sheet: str = ""
    sheets: Mapping[str, Callable[[], "Contents"]] = field(default_factory=dict)
    # Reads as text the columns that are None, since only their numbers were kept.
    fetch: Callable[[list[int]], list[Any]] | None = None

    @classmethod
    def of(
        cls,
        name: str,
        top: list[pa.Array],
        lengths: Sequence[int],
        columns: Sequence[Any] = (),
        keep_numbers: bool = True,
    ) -> Self:
        """`top` has the text of rows with these `lengths`, and `columns` go on below them."""
        height, below = len(lengths), len(columns[0]) if columns else 0
        shape = height + below + 1, max(lengths, default=0)
        kinds = np.zeros(shape, np.uint8, order="F")
        # From pyarrow's memory, of which parsing has just freed much. Only numbers are written.
        values = np.frombuffer(pa.allocate_buffer(8 * kinds.size)).reshape(shape, order="F")
        parts = [_trimmed(part) for part in top]
        is_present = np.arange(shape[1]) < np.asarray(lengths)[:, None]
        if parts:
            found = zip(*map(classify, parts), strict=True)
            kinds[:height][is_present], values[:height][is_present] = map(np.concatenate, found)
        text = pa.concat_arrays(parts or [pa.array([], pa.string())])
        starts, lines = np.cumsum([0, *lengths]), np.arange(1, shape[0])
        contents = cls(name, kinds, values, text, starts, [None] * len(columns), lines)
        contents._fill(columns, keep_numbers)
        return contents

    def _fill(self, columns: Sequence[Any], keep_numbers: bool) -> None:
        body = slice(len(self.starts) - 1, -1)
        kinds, values, as_text = self.kinds[body], self.values[body], []
        for j, column in enumerate(columns):
            if pa.types.is_dictionary(column.type):
                coded = pa.chunked_array(column).unify_dictionaries().combine_chunks()
                words = _trimmed(pa.concat_arrays([_as_text(coded.dictionary), pa.array([""])]))
                codes = np.asarray(coded.indices.cast(pa.int32()).fill_null(len(words) - 1))
                own_kinds, own_values = classify(words)
                kinds[:, j] = own_kinds[codes]
                if (own_kinds >= SURE).any():
                    values[:, j] = own_values[codes]
                self.columns[j] = pa.DictionaryArray.from_arrays(codes, words)
            elif pa.types.is_float64(column.type) or pa.types.is_integer(column.type):
                _fill_numbers(column, kinds[:, j], values[:, j])
                self.columns[j] = column if keep_numbers else None
            else:
                as_text.append(j)
        step = max(1, _CELLS_AT_ONCE // max(len(kinds), 1))
        for some in (as_text[k : k + step] for k in range(0, len(as_text), step)):
            text = _trimmed(pa.concat_arrays([_as_text(columns[j]) for j in some]))
            kinds[:, some], values[:, some] = (m.reshape(len(some), -1).T for m in classify(text))
            for k, j in enumerate(some):
                self.columns[j] = text.slice(k * len(kinds), len(kinds))

    def settle(self, is_stored_as_number: np.ndarray, column: int | slice = slice(None)) -> None:
        """What a file holds as a number has no decimal mark to doubt, and proves none."""
        kinds = self.kinds[:-1, column]
        kinds[is_stored_as_number & (kinds >= SURE)] = SURE

    @property
    def lengths(self) -> np.ndarray:
        """How many cells each row was written with."""
        lengths = np.full(len(self.lines), self.kinds.shape[1])
        lengths[: len(self.starts) - 1] = np.diff(self.starts)
        return lengths

    def lacks_text(self, column: int) -> bool:
        return bool(self.columns) and self.columns[column] is None

    def text(self, rows: np.ndarray, columns: np.ndarray) -> pa.Array:
        """The text of the cell in each of these rows and columns."""
        parts, order, count = [pa.array([""])], np.zeros(len(rows), np.int64), 1
        for places, part in self._parts(rows, columns):
            order[places] = np.arange(count, count := count + len(places))
            parts.append(part)
        return pa.concat_arrays(parts).take(order)

    def _parts(self, rows: np.ndarray, columns: np.ndarray) -> Iterator[tuple[np.ndarray, Any]]:
        height, is_filled = len(self.starts) - 1, self.kinds[rows, columns] != EMPTY
        places = np.flatnonzero(is_filled & (rows < height))
        yield places, self.top.take(self.starts[rows[places]] + columns[places])
        places = np.flatnonzero(is_filled & (rows >= height))
        places = places[np.argsort(columns[places], kind="stable")]
        wanted, firsts = np.unique(columns[places], return_index=True)
        if self.fetch and (lacking := [int(j) for j in wanted if self.lacks_text(j)]):
            for j, column in zip(lacking, self.fetch(lacking), strict=True):
                self.columns[j] = _trimmed(_as_text(column))
        for j, own in zip(wanted, np.split(places, firsts[1:]), strict=False):
            yield own, _as_text(self.columns[j].take(rows[own] - height))


def _fill_numbers(column: Any, kinds: np.ndarray, values: np.ndarray) -> None:
    start = 0
    for chunk in getattr(column, "chunks", [column]):
        values[start : (start := start + len(chunk))] = chunk.to_numpy(zero_copy_only=False)
    kinds[:] = SURE
    if (is_void := ~np.isfinite(values)).any():
        kinds[is_void] = np.where(np.asarray(column.is_null())[is_void], EMPTY, MISSING)


def _as_text(column: Any) -> pa.Array:
    text = column.cast(pa.string()).fill_null("")
    return text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text


def _trimmed(text: pa.Array) -> pa.Array:
    text = pc.utf8_trim(text, _BLANKS)
    # How exporters stop a spreadsheet from turning 007 into 7.
    if pc.any(pc.starts_with(text, '="')).as_py():
        text = pc.replace_substring_regex(text, r'^="([^"]*)"$', r"\1")
    return text
