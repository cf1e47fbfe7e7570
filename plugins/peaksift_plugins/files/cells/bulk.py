"""A large table's columns, as pyarrow reads them: without making text of every number."""

import zlib
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from peaksift_plugins.files.cells import limits, numbers
from peaksift_plugins.files.cells.delimited import split_text
from peaksift_plugins.files.cells.grid import BLANKS, Cells
from peaksift_plugins.files.cells.opening import (
    frame_cells,
    frame_columns,
    parquet_columns,
    table_cells,
)

_HEAD_BYTES, _HEAD_ROWS, _HEAD_CELLS = 4_000_000, 200, 100_000
# Below these, the forgiving reader is quick enough.
FEWEST_CELLS, _FEWEST_ROWS = 1_000_000, 500


class Large(NamedTuple):
    """`read` is told which columns seem to be numbers, and gives None where the file is untidy."""

    head: Cells
    rows: int
    read: Callable[[Collection[int]], list[pa.ChunkedArray] | None]


def large_table(path: Path | None, frame: pd.DataFrame | None) -> Large | None:
    """None for a small table, and for any that needs the forgiving reader."""
    found = None
    try:
        if frame is not None and frame.size >= FEWEST_CELLS:
            head = frame_cells(frame[: _head_rows(frame.shape[1])], True)
            found = Large(head, len(frame), lambda _: frame_columns(frame)[1])
        elif frame is None and path is not None and path.stat().st_size > 10_000:
            with path.open("rb") as file:
                start = file.read(_HEAD_BYTES)
            found = _parquet(path) if start.startswith(b"PAR1") else _text(path, start)
    except limits.TooLarge:
        raise
    except (OSError, ValueError, zlib.error, pa.ArrowException):
        return None
    is_large = found and found.rows * found.head.shape[1] >= FEWEST_CELLS
    return found if found and is_large and found.rows >= _FEWEST_ROWS else None


def _head_rows(width: int) -> int:
    return int(np.clip(_HEAD_CELLS // width, 30, _HEAD_ROWS))


def _parquet(path: Path) -> Large | None:
    import pyarrow.parquet as pq

    with pq.ParquetFile(path, buffer_size=1 << 14, pre_buffer=False) as file:
        rows, width = file.metadata.num_rows, file.metadata.num_columns
        if rows * width < FEWEST_CELLS:
            return None
        if rows >= _FEWEST_ROWS:
            limits.check_memory(str(path), rows, width)
        first = pa.Table.from_batches(
            [next(file.iter_batches(_head_rows(width)))], file.schema_arrow
        )
    head = table_cells(str(path), *parquet_columns(first))
    return Large(head, rows, lambda _: parquet_columns(pq.read_table(path))[1])


def _text(path: Path, start: bytes) -> Large | None:
    from pyarrow import csv

    share, is_packed = len(start) / path.stat().st_size, start.startswith(b"\x1f\x8b")
    if is_packed:
        stream = zlib.decompressobj(31)
        text = stream.decompress(start, _HEAD_BYTES)
        share, start = (
            share * (1 - len(stream.unconsumed_tail + stream.unused_data) / len(start)),
            text,
        )
    lines = start.split(b"\n")[:-1]
    if len(start) / share < 2 * FEWEST_CELLS or len(lines) < 12:
        return None
    width = 1 + max(map(lines[0].count, (b",", b"\t", b";")))
    some = lines[: 1 + _head_rows(width)]
    head = split_text(
        b"\n".join([*some, b""]).decode("utf-8-sig").replace("\r\n", "\n"), str(path), True
    )
    if head.shape[0] != len(some) or head.contents.delimiter == " " or b'="' in some[1]:
        return None
    names = [str(j) for j in range(head.shape[1])]

    def read(numeric: Collection[int]) -> list[pa.ChunkedArray] | None:
        # A mark such as <LOD further down costs a second reading, as text.
        for typed in (numeric, ())[not numeric :]:
            types = {
                name: pa.float64() if j in typed else pa.string() for j, name in enumerate(names)
            }
            with suppress(pa.ArrowException, OSError):
                return list(
                    csv.read_csv(
                        pa.input_stream(path, "gzip" if is_packed else None),
                        csv.ReadOptions(
                            column_names=names, skip_rows=1, block_size=max(1 << 20, 8000 * width)
                        ),
                        csv.ParseOptions(delimiter=head.contents.delimiter),
                        csv.ConvertOptions(column_types=types, null_values=[""]),
                    ).columns
                )
        return None

    return Large(head, round(len(lines) / share) - 1, read)


def column_values(column: pa.ChunkedArray) -> tuple[np.ndarray, np.ndarray | None]:
    """The numbers; and each cell's kind, if any is a word or a mark."""
    if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
        text = pc.utf8_trim(column.fill_null(""), BLANKS).combine_chunks()
        is_plain = np.asarray(pc.match_substring_regex(text, r"^-?\d{1,200}(\.\d+)?$"))
        values, kinds = np.empty(len(text)), np.full(len(text), numbers.SURE, np.uint8)
        values[is_plain] = np.asarray(pc.cast(text.filter(is_plain), pa.float64()))
        kinds[~is_plain], values[~is_plain] = numbers.classify(text.filter(~is_plain))
        return values, kinds
    if pa.types.is_float32(column.type):
        # As its text would be read: 0.1, and not the nearest single.
        column = pc.cast(column, pa.string())
    values = np.asarray(pc.cast(column, pa.float64(), safe=False).to_numpy(), float)
    is_void = ~np.isfinite(values)
    if is_void.sum() == column.null_count:
        return values, None
    kinds = np.where(is_void & ~np.asarray(column.is_null()), numbers.MISSING, numbers.SURE)
    return np.where(is_void, np.nan, values), kinds
