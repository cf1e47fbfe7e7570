"""Read one sheet of an Excel workbook into cells."""

import datetime
import posixpath
import re
import zipfile
import zlib
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, Any
from xml.etree.ElementTree import fromstring

import numpy as np
import pyarrow as pa

from peaksift import InputError
from peaksift_plugins.files.cells import limits
from peaksift_plugins.files.cells.sheets import SheetChoice
from peaksift_plugins.toolbox.layouts import Contents
from peaksift_plugins.toolbox.layouts.numbers import NO_RESULT

_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})(\d{1,10})"[^>/]*>\s*<(?!/)')
_WITHOUT_VALUE = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,10})"(?![^>]*t="str")[^>/]*>(?:(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)'
    rb"(?:<v ?/>|<v></v>)?</c>|(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>(#[^<]*)</v>)"
)
_BOOK_PART = re.compile(r"(?i)(workbook\.(xml|bin)|content\.xml)$")
_SAVE_AS_CSV = "Delete any stray cells far from the table, or save the sheet as CSV."


def read_workbook(path: Path, sheet: SheetChoice) -> Contents:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if is_archive := _is_archive(path):
            _check_archive(path)
        # From an open file, the format is told by the content and not by the extension.
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        page = _chosen(book, path, sheet)
        last_row, last_column = page.end or (0, 0)
        _check_cells(path, (last_row + 1) * (last_column + 1))
        rows = page.to_python(skip_empty_area=False)
        _fill_merged(rows, page.merged_cell_ranges or [])
        if is_archive:
            _fill_errors(rows, _sheet_part(path, page.name))
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise _damaged(path, error) from None
    except BaseException as error:
        # The reader's panics derive from BaseException, and their class cannot be imported.
        if type(error).__name__ != "PanicException":
            raise
        raise _damaged(path, error) from None
    texts = pa.array([_as_text(cell) for row in rows for cell in row], pa.string())
    contents = Contents.of(str(path), [texts], list(map(len, rows)))
    is_number = np.array([type(cell) is not str for row in rows for cell in row], bool)
    contents.settle(is_number.reshape(contents.kinds[:-1].shape))
    others = {name: partial(read_workbook, path, SheetChoice(name)) for name in book.sheet_names}
    contents.sheet, contents.sheets = page.name, others | {page.name: lambda: contents}
    return contents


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
    while chunk := part.read(1 << 22):
        count += chunk.count(b"</v>") + chunk.count(b"</is>")
        if found := _FILLED_CELL.findall(tail + chunk):
            letters, digits = zip(*found, strict=True)
            rows = max(rows, *map(int, set(digits)))
            columns = max(columns, *map(_column_number, set(letters)))
        _check_cells(path, max(count, rows * columns))
        tail = chunk[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))


def _chosen(book: Any, path: Path, sheet: SheetChoice) -> Any:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in sheets]
    if (name := sheet.named(names, str(path))) is not None:
        return book.get_sheet_by_name(name)
    shown = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible] or names
    pages = {name: book.get_sheet_by_name(name) for name in shown}

    def titles(name: str) -> list[str]:
        return [str(cell) for row in pages[name].to_python(nrows=20) for cell in row]

    sizes = {name: page.height * page.width for name, page in pages.items()}
    return pages[sheet.among(sizes, titles, str(path))]


def _sheet_part(path: Path, name: str) -> bytes:
    with zipfile.ZipFile(path) as archive, suppress(KeyError, StopIteration):
        book = fromstring(archive.read("xl/workbook.xml"))
        sheet = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == name)
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
        return archive.read(posixpath.join("/xl", target).lstrip("/"))
    return b""


def _fill_errors(rows: list[list[Any]], part: bytes) -> None:
    """The reader gives an empty cell for #DIV/0!, and for a formula that was never worked out."""
    if b't="e"' not in part and b"<f" not in part:
        return
    for letters, digits, error in _WITHOUT_VALUE.findall(part):
        i, j = int(digits) - 1, _column_number(letters) - 1
        if i < len(rows) and j < len(rows[i]):
            rows[i][j] = error.decode(errors="replace") or NO_RESULT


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
