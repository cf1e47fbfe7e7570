"""Tables that come as typed columns: DataFrames, Parquet files and R's data frames."""

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from peaksift import InputError
from peaksift_plugins.files.cells import limits
from peaksift_plugins.toolbox.layouts import Contents

FRAME_NAME = "the DataFrame"


def read_parquet(path: Path) -> Contents:
    import pyarrow.parquet as pq

    try:
        about = pq.read_metadata(path)
        limits.check_memory(str(path), about.num_rows, about.num_columns, limits.TO_READ)
        texts = [field.name for field in about.schema.to_arrow_schema() if _is_text(field.type)]
        with pq.ParquetFile(path, read_dictionary=texts) as file:
            table = file.read()
        if not table.num_columns:
            raise InputError(f"{path} is empty. Check that the right file was saved.")
        return _from_columns(str(path), *zip(*_with_index_first(table), strict=True))
    except pa.ArrowException as error:
        raise InputError(
            f"{path} cannot be read as a flat Parquet table ({error}). Export it again."
        ) from None


def _is_text(kind: pa.DataType) -> bool:
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind))


def _with_index_first(table: pa.Table) -> Iterator[tuple[str, Any]]:
    """pandas stores its index last, or a regular one only as its start and its step."""
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    for level in (level for level in index if isinstance(level, dict)):
        numbers = range(level["start"], level["stop"], level["step"])
        if len(numbers) == len(table) and (level["name"] or numbers != range(len(table))):
            yield level["name"] or "", pa.array(numbers, pa.int64())
    pairs = zip(table.column_names, table.columns, strict=True)
    for title, column in sorted(pairs, key=lambda pair: pair[0] not in index):
        yield "" if title.startswith("__index_level_") else title, column


def frames_in_r_file(content: bytes, name: str) -> dict[str, pd.DataFrame]:
    """By name, the data frames and matrices of an .rds or .rda file, also those in a list."""
    from rdata import conversion, parser

    try:
        with warnings.catch_warnings(action="ignore"):
            extension = ".rda" if content.startswith(b"RD") else ".rds"
            found = conversion.convert(parser.parse_data(content, extension=extension))
    except Exception as error:  # whatever a damaged file, or a class of R's own, provokes
        raise InputError(
            f"{name} cannot be read as an R file ({error}). In R, save its table with write.csv()."
        ) from None
    if not (frames := dict(_frames_within(found, ""))):
        raise InputError(
            f"{name} holds no data frame, and no matrix with names. In R, save its table with "
            "write.csv()."
        )
    return frames


def _frames_within(thing: Any, name: str) -> Iterator[tuple[str, pd.DataFrame]]:
    if isinstance(thing, dict):
        for key, member in thing.items():
            yield from _frames_within(member, f"{name}${key}".lstrip("$"))
    elif isinstance(thing, pd.DataFrame):
        is_numbered = thing.index.equals(pd.RangeIndex(1, len(thing) + 1))
        yield name, thing.reset_index(drop=True) if is_numbered else thing
    elif hasattr(thing, "to_pandas") and thing.ndim == 2:
        yield name, thing.to_pandas().rename_axis(index=None, columns=None)


def from_frame(frame: pd.DataFrame, name: str = FRAME_NAME) -> Contents:
    """The cells that `to_csv` would write, with floats known to be numbers, as in Parquet."""
    if frame.columns.nlevels > 1:
        raise InputError(
            f"The columns of {name} have {frame.columns.nlevels} levels. Give each one name, as "
            "with frame.columns = frame.columns.get_level_values(-1)."
        )
    if frame.empty:
        raise InputError(f"There are no rows or no columns in {name}. Check how it was made.")
    limits.check_memory(name, len(frame), len(frame.columns), limits.TO_READ)
    index = frame.index
    is_default = isinstance(index, pd.RangeIndex) and index.identical(pd.RangeIndex(len(index)))
    levels = [] if is_default else [index.get_level_values(i) for i in range(index.nlevels)]
    titles = ["" if level.name is None else str(level.name) for level in levels]
    titles += list(frame.columns.to_flat_index().astype("string").fillna(""))
    parts = [*map(pd.Series, levels), *(column for _, column in frame.items())]
    try:
        contents = _from_columns(name, titles, list(map(_frame_column, parts)))
    except (UnicodeError, pa.ArrowException) as error:
        raise InputError(
            f"Some cells of {name} are neither text nor numbers ({error}). Convert or drop their "
            "column."
        ) from None
    for j, part in enumerate(parts):
        if part.dtype.kind == "O" and not isinstance(part.dtype, pd.StringDtype):
            contents.settle(np.r_[False, [isinstance(v, float | np.floating) for v in part]], j)
    return contents


def _frame_column(column: pd.Series) -> pa.Array:
    if column.dtype.kind in "fiu":
        plain = column.sparse.to_dense() if isinstance(column.dtype, pd.SparseDtype) else column
        return pa.array(plain, from_pandas=True)
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.categories.dtype.kind in "iu":
        # pandas would write them as floats if one is missing.
        column = column.astype(object)
    return pa.array(column.astype("string").to_numpy(object, na_value=""), pa.string())


def _from_columns(name: str, titles: Sequence[str], columns: Sequence[Any]) -> Contents:
    contents = Contents.of(name, [pa.array(titles, pa.string())], [len(titles)], columns)
    for j, column in enumerate(columns):
        # These went by way of their text, so that a single's 0.1 stays 0.1.
        if pa.types.is_float32(column.type) or pa.types.is_decimal(column.type):
            contents.settle(np.arange(len(column) + 1) > 0, j)
    return contents
