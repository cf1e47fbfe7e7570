"""Open text, a workbook or a Parquet file, which is told by its content, or a DataFrame."""

import gzip
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from peaksift import InputError, suggest
from peaksift_plugins.files.cells import limits
from peaksift_plugins.files.cells.delimited import DELIMITERS, split_text
from peaksift_plugins.files.cells.grid import Cells
from peaksift_plugins.files.cells.mwtab_json import as_mwtab, is_mwtab_json
from peaksift_plugins.files.cells.workbook import read_workbook
from peaksift_plugins.files.text import decode

FRAME_NAME = "the DataFrame"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_GZIP = b"\x1f\x8b"
_MARKUP = (b"<?xml", b"<html", b"<!doctype", b"<table", b"%pdf", b"{\\rtf")


def read_cells(
    path: Path,
    sheet: str | None = None,
    encoding: str | None = None,
    *,
    holding: str | None = None,
    any_sheet: bool = False,
    bounded: bool = False,
) -> Cells:
    """Every cell of delimited text (gzipped or not), a workbook or a Parquet file.

    holding
        Without `sheet`, a workbook's sheet that has this column is preferred.
    any_sheet
        A workbook that lacks `sheet` is read as if none were named.
    bounded
        Hold the file to the limits on samples and features, and not only on cells.
    """
    path = Path(path).expanduser()
    try:
        _check_is_file(path)
        limits.check_limit(str(path), path.stat().st_size, limits.MOST_BYTES, "bytes")
        with path.open("rb") as file:
            start = file.read(100)
        if start.startswith(_WORKBOOKS):
            return read_workbook(path, sheet, holding, any_sheet)
        if start.startswith(b"PAR1"):
            return _parquet(path, bounded)
        if start.lstrip(b"\xef\xbb\xbf \r\n").lower().startswith(_MARKUP):
            raise InputError(
                f"{path} is a web page, XML or a document, and not a table. Open it in a "
                "spreadsheet and save it as xlsx or CSV. For spectra, use data=spectra."
            )
        return split_text(_text(path, start, encoding), str(path), bounded)
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read: {reason}. Check or copy it again.") from None


def _check_is_file(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a table in it, or use data=spectra.")
    if not path.is_file():
        raise InputError(f"There is no file {path}. {path_hint(path)}")


def path_hint(missing: Path) -> str:
    siblings = [each.name for each in missing.parent.iterdir()] if missing.parent.is_dir() else []
    near = suggest(missing.name, siblings)
    return near if near.startswith("Did you mean") else "Check the path."


def _text(path: Path, start: bytes, encoding: str | None) -> str:
    text = decode(_unpacked(path, start), str(path), encoding)
    return as_mwtab(text, str(path)) if is_mwtab_json(text) else text


def _unpacked(path: Path, start: bytes) -> bytes:
    """The bytes, after a first pass that measures the file and holds none of it."""
    opened = gzip.open if start.startswith(_GZIP) else open
    size, counts = 0, dict.fromkeys(f"{DELIMITERS}\n\r".encode(), 0)
    with opened(path, "rb") as file:
        while block := file.read(1 << 22):
            limits.check_limit(str(path), size := size + len(block), limits.MOST_BYTES, "bytes")
            for mark in counts:
                counts[mark] += block.count(mark) if mark in block else 0
            *separators, line_feeds, returns = counts.values()
            lines = max(line_feeds, returns)
            limits.check_limit(str(path), lines, limits.MOST_LINES, "lines")
            limits.check_limit(str(path), max(separators) + lines, limits.MOST_CELLS, "cells")
        file.seek(0)
        return file.read()


def _parquet(path: Path, bounded: bool) -> Cells:
    import pyarrow.parquet as pq

    name = str(path)
    try:
        with pq.ParquetFile(path) as file:
            about = file.metadata
            limits.check_limit(name, about.num_rows * about.num_columns, limits.MOST_CELLS, "cells")
            if bounded:
                limits.check_sides(name, about.num_rows, about.num_columns)
            size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
            limits.check_limit(name, size, limits.MOST_BYTES, "bytes unpacked")
            table = file.read(use_threads=False)
        if not table.num_columns:
            raise InputError(f"{path} is empty. Check that the right file was saved.")
        return table_cells(name, *parquet_columns(table))
    except pa.ArrowException as error:
        raise InputError(
            f"{path} cannot be read as a flat Parquet table ({error}). Export it again."
        ) from None


def parquet_columns(table: pa.Table) -> tuple[list[str], list[pa.ChunkedArray]]:
    # pandas stores its index last, and an unnamed one under a name of its own.
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    pairs = zip(table.column_names, table.columns, strict=True)
    titles, columns = zip(*sorted(pairs, key=lambda pair: pair[0] not in index), strict=True)
    return ["" if title.startswith("__index_level_") else title for title in titles], list(columns)


def table_cells(name: str, titles: list[str], columns: Sequence[pa.ChunkedArray]) -> Cells:
    numeric = [pa.types.is_floating(c.type) or pa.types.is_decimal(c.type) for c in columns]
    return _from_columns(name, titles, columns, np.repeat(numeric, len(columns[0])))


def frame_cells(frame: pd.DataFrame, bounded: bool) -> Cells:
    """The cells that `to_csv` would write, with floats known to be numbers, as in Parquet."""
    if frame.columns.nlevels > 1:
        raise InputError(
            f"The columns of {FRAME_NAME} have {frame.columns.nlevels} levels. Give each one name, "
            "as with frame.columns = frame.columns.get_level_values(-1)."
        )
    if frame.empty:
        raise InputError(f"There are no rows or no columns in {FRAME_NAME}. Check how it was made.")
    limits.check_limit(FRAME_NAME, frame.size, limits.MOST_CELLS, "cells")
    if bounded:
        limits.check_sides(FRAME_NAME, *frame.shape)
    try:
        titles, columns, numeric = frame_columns(frame)
        return _from_columns(FRAME_NAME, titles, columns, np.concatenate(numeric))
    except (UnicodeError, pa.ArrowException) as error:
        raise InputError(
            f"Some cells of {FRAME_NAME} are neither text nor numbers ({error}). Convert or drop "
            "their column."
        ) from None


def frame_columns(frame: pd.DataFrame) -> tuple[list[str], list[pa.ChunkedArray], list[np.ndarray]]:
    index = frame.index
    is_default = isinstance(index, pd.RangeIndex) and index.identical(pd.RangeIndex(len(index)))
    levels = [] if is_default else [index.get_level_values(i) for i in range(index.nlevels)]
    titles = ["" if level.name is None else str(level.name) for level in levels]
    titles += list(frame.columns.to_flat_index().astype("string").fillna(""))
    parts = [*map(pd.Series, levels), *(column for _, column in frame.items())]
    columns, numeric = zip(*map(_frame_column, parts), strict=True)
    return titles, list(columns), list(numeric)


def _frame_column(column: pd.Series) -> tuple[pa.ChunkedArray, np.ndarray]:
    """The values, and flags for those that are floats."""
    values = column.to_numpy()
    if column.dtype.kind == "f" and values.dtype in (np.float32, np.float64):
        return pa.chunked_array([pa.array(values, from_pandas=True)]), np.broadcast_to(
            True, len(values)
        )
    if values.dtype.kind in "iu" and not isinstance(column.dtype, pd.CategoricalDtype):
        return pa.chunked_array([values]), np.broadcast_to(False, len(values))
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.categories.dtype.kind in "iu":
        # pandas would write them as floats if one is missing.
        column = column.astype(object)
    is_float = np.array([isinstance(value, float | np.floating) for value in values])
    text = column.astype("string").to_numpy(object, na_value="")
    return pa.chunked_array([text], pa.string()), is_float


def _from_columns(
    name: str, titles: list[str], columns: Sequence[pa.ChunkedArray], numeric: np.ndarray
) -> Cells:
    """`numeric` flags, column after column, the cells that are stored as numbers."""
    rows, width = len(columns[0]), len(titles)
    chunks = [pa.array(titles)]
    # Short columns are joined, since each chunk costs as much to begin as thousands of cells do.
    for start in range(0, width, step := max(1, 100_000 // max(rows, 1))):
        pieces = [piece for c in columns[start : start + step] for piece in c.chunks]
        texts = pa.chunked_array([piece.cast(pa.string()) for piece in pieces], pa.string())
        chunks.append(texts.fill_null("").combine_chunks())
    at = np.arange(1, width * (rows + 1) + 1, dtype=np.int32)
    grid = np.vstack([at[:width], at[width:].reshape(width, rows).T])
    return Cells.of(name, chunks, grid, stored_as_number=np.r_[np.zeros(width, bool), numeric])
