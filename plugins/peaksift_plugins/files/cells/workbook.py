"""Read one sheet of an Excel workbook into cells."""

import datetime
import re
import zipfile
import zlib
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa

from peaksift import InputError, name_list, suggest, warn
from peaksift_plugins.files.cells import limits
from peaksift_plugins.files.cells.grid import Cells
from peaksift_plugins.toolbox.spelling import folded

_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})(\d{1,10})"[^>/]*>\s*<(?!/)')
_BOOK_PART = re.compile(r"(?i)(workbook\.(xml|bin)|content\.xml)$")
_SAVE_AS_CSV = "Delete any stray cells far from the table, or save the sheet as CSV."


def read_workbook(path: Path, sheet: str | None, holding: str | None, any_sheet: bool) -> Cells:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if _is_archive(path):
            _check_archive(path)
        # From an open file, the format is told by the content and not by the extension.
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        page = _chosen(book, path, sheet, holding, any_sheet)
        last_row, last_column = page.end or (0, 0)
        _check_cells(path, (last_row + 1) * (last_column + 1))
        rows = page.to_python(skip_empty_area=False)
        _fill_merged(rows, page.merged_cell_ranges or [])
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise _damaged(path, error) from None
    except BaseException as error:
        # The reader's panics derive from BaseException, and their class cannot be imported.
        if type(error).__name__ != "PanicException":
            raise
        raise _damaged(path, error) from None
    shape = len(rows), len(rows[0]) if rows else 0
    chunks = [pa.array([_as_text(cell) for cell in row], pa.string()) for row in rows]
    chunks = [pa.concat_arrays(chunks[i : i + 1000]) for i in range(0, len(chunks), 1000)]
    numeric = np.fromiter((type(cell) is not str for row in rows for cell in row), bool)
    grid = np.arange(1, len(numeric) + 1, dtype=np.int32).reshape(shape)
    cells = Cells.of(str(path), chunks, grid, stored_as_number=numeric)
    others = {name: partial(read_workbook, path, name, None, False) for name in book.sheet_names}
    return cells.with_contents(sheets=others | {page.name: lambda: cells})


def _damaged(path: Path, error: BaseException) -> InputError:
    return InputError(
        f"{path} cannot be opened as a workbook ({error}). If it is damaged or has a password, "
        "save it again as a plain xlsx or CSV file."
    )


def _check_cells(path: Path, cells: int) -> None:
    limits.check_limit(str(path), cells, limits.MOST_WORKBOOK_CELLS, "cells", _SAVE_AS_CSV)


def _is_archive(path: Path) -> bool:
    """An xls keeps its theme in a small zip archive, which does not make it one."""
    with path.open("rb") as file:
        if file.read(2) == b"PK":
            return zipfile.is_zipfile(file)
    # The reader would still open an archive with a workbook in it, so that must be checked.
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return any(map(_BOOK_PART.search, archive.namelist()))
    return False


def _check_archive(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        if not any(member.filename.lower().endswith("workbook.xml") for member in members):
            raise InputError(
                f"{path} is an archive, but not an xlsx workbook. Unpack it, or save the table as "
                "xlsx or CSV. For an archive of spectra, use data=spectra."
            )
        size = sum(member.file_size for member in members)
        limits.check_limit(str(path), size, limits.MOST_BYTES, "bytes unpacked", _SAVE_AS_CSV)
        for member in members:
            with archive.open(member) as part:
                _check_extent(path, part)


def _check_extent(path: Path, part: IO[bytes]) -> None:
    """The reader allocates the whole rectangle up to the last cell, so find that first."""
    rows = columns = count = 0
    tail = b""
    while block := part.read(1 << 22):
        count += block.count(b"</v>") + block.count(b"</is>")
        if found := _FILLED_CELL.findall(tail + block):
            letters, digits = zip(*found, strict=True)
            rows = max(rows, *map(int, set(digits)))
            columns = max(columns, *map(_column_number, set(letters)))
        _check_cells(path, max(count, rows * columns))
        tail = block[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))


def _chosen(book: Any, path: Path, sheet: str | None, holding: str | None, any_sheet: bool) -> Any:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in sheets]
    if sheet is not None:
        by_number = {str(i): name for i, name in enumerate(names, 1)}
        if name := (by_number | {folded(name): name for name in names}).get(folded(sheet)):
            return book.get_sheet_by_name(name)
        if not any_sheet:
            raise InputError(f"{path} has no sheet '{sheet}' (data.sheet). {suggest(sheet, names)}")
    sizes, holders = {}, []
    for name in [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible] or names:
        page = book.get_sheet_by_name(name)
        if len(names) == 1:
            return page
        if page.height * page.width:
            sizes[name] = page.height * page.width
            top = {folded(str(cell)) for row in page.to_python(nrows=20) for cell in row}
            holders += [name] if holding and folded(holding) in top else []
    if not sizes:
        raise InputError(f"{path} is empty. Check that the right file was saved.")
    # The first that is not just a cover page or a legend.
    largest = max(sizes[name] for name in holders or sizes)
    name = next(name for name in holders or sizes if 4 * sizes[name] >= largest)
    if others := [other for other in sizes if other != name]:
        warn(
            f"Of {path}, the sheet '{name}' was read, and not {name_list(others)}. data.sheet "
            "chooses the peak table's sheet."
        )
    return book.get_sheet_by_name(name)


def _fill_merged(rows: list[list[Any]], merged: list[Any]) -> None:
    """A label that is merged down a column holds for each of its rows."""
    for (top, left), (bottom, right) in merged:
        if left == right and top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, bool):
        return str(cell).upper()
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell)
