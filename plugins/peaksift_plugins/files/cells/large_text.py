"""A quicker way to the same cells of a large text file: pyarrow reads all but its first lines."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from peaksift_plugins.files.cells import limits
from peaksift_plugins.files.cells.delimited import HEAD_LINES, records_of
from peaksift_plugins.toolbox.layouts import Contents, numbers
from peaksift_plugins.toolbox.text import decode, encoding_of

SMALLEST_BYTES = 2_000_000
_HEAD_BYTES, _FEWEST_LINES = 1_000_000, 5
_WORDS = pa.dictionary(pa.int32(), pa.string())
# A file, or what it held once unpacked.
Source: TypeAlias = Path | pa.Buffer


def read_large(source: Source, name: str, encoding: str | None) -> Contents | None:
    """None for a small file, and for one that has to be read line by line."""
    with pa.input_stream(source, None) as file:
        size, start = size_of(source), file.read(_HEAD_BYTES)
    lines = start.split(b"\n")[:-1][:HEAD_LINES]
    start = b"".join(line + b"\n" for line in lines)
    if size < SMALLEST_BYTES or len(lines) < _FEWEST_LINES or b"\x00" in start:
        return None
    # The head must not end within a quoted cell, and pyarrow skips no space before one.
    if start.count(b'"') % 2 or any(mark + b' "' in start for mark in (b",", b";", b"\t")):
        return None
    delimiter, records = records_of(decode(start, name, encoding), name)
    places, rows = zip(*islice(records, HEAD_LINES), strict=True) if start.strip() else ((), ())
    if delimiter == " " or not rows or len(rows[-1]) != max(map(len, rows)):
        return None
    top, lengths = [pa.array(chain.from_iterable(rows), pa.string())], list(map(len, rows))
    limits.check_memory(name, size // (len(lines[-1]) + 1), lengths[-1], limits.TO_READ)
    types, mark = _column_types(Contents.of(name, top, lengths))
    page = encoding_of(start, name, encoding)
    read = partial(_columns, source, len(start), delimiter, page, mark)
    if (columns := read(types) or read([_as_text(kind) for kind in types])) is None:
        return None
    contents = Contents.of(name, top, lengths, columns, keep_numbers=False)
    contents.lines = np.r_[places, contents.lines[len(rows) :] + len(lines) - len(rows)]
    contents.delimiter = delimiter
    contents.fetch = lambda wanted: read([pa.string()] * len(types), wanted) or []
    return contents


def size_of(source: Source) -> int:
    return source.stat().st_size if isinstance(source, Path) else int(source.size)


def _as_text(kind: pa.DataType) -> pa.DataType:
    """A mark such as <LOD further down costs a second reading."""
    return kind if kind == _WORDS else pa.string()


def _column_types(head: Contents) -> tuple[list[pa.DataType], str]:
    """Measurements are read as numbers at once, where the first lines leave no doubt of them."""
    kinds = head.kinds[len(head.lines) // 2 : -1]
    is_plain = ((kinds == numbers.EMPTY) | (kinds >= numbers.SURE)).all(axis=0)
    is_plain &= (kinds >= numbers.SURE).any(axis=0) & (kinds != numbers.STARRED).all(axis=0)
    has_decimals = is_plain & (kinds > numbers.SURE).any(axis=0)
    mark = numbers.shown_mark(kinds[:, is_plain])
    if 2 * has_decimals.sum() < is_plain.sum():
        # Counts, which take no mark. Among measurements with decimals, whole numbers are codes.
        number, is_plain = pa.int64(), is_plain & ~has_decimals
    else:
        number, is_plain = pa.float64(), has_decimals & (mark != "auto")
    is_words = (kinds == numbers.WORD).any(axis=0) & ~(kinds >= numbers.SURE).any(axis=0)
    types = [
        number if plain else _WORDS if words else pa.string()
        for plain, words in zip(is_plain, is_words, strict=True)
    ]
    return types, "," if mark == "comma" else "."


def _columns(
    source: Source,
    offset: int,
    delimiter: str,
    encoding: str,
    mark: str,
    types: list[pa.DataType],
    wanted: Sequence[int] = (),
) -> list[Any] | None:
    from pyarrow import csv

    names = [str(j) for j in range(len(types))]
    reading = csv.ReadOptions(
        column_names=names,
        block_size=int(np.clip(size_of(source) // 4, 1 << 20, 1 << 24)),
        encoding="utf8" if encoding in ("ascii", "utf_8") else encoding,
    )
    parsing = csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False)
    converting = csv.ConvertOptions(
        column_types=dict(zip(names, types, strict=True)),
        null_values=[""],
        decimal_point=mark,
        include_columns=[names[j] for j in wanted],
    )
    with suppress(pa.ArrowInvalid, UnicodeError), pa.input_stream(source, None) as file:
        file.seek(offset)
        return list(csv.read_csv(file, reading, parsing, converting).columns)
    return None
