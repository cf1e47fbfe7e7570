"""Open a file as a grid of cells. Its first bytes say what it is, and not its name."""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from peaksift import InputError, suggest
from peaksift_plugins.files.cells import limits
from peaksift_plugins.files.cells.delimited import split_text
from peaksift_plugins.files.cells.large_text import Source, read_large, size_of
from peaksift_plugins.files.cells.mwtab_json import as_mwtab, is_mwtab_json
from peaksift_plugins.files.cells.sheets import SheetChoice
from peaksift_plugins.files.cells.typed_columns import frames_in_r_file, from_frame, read_parquet
from peaksift_plugins.files.cells.workbook import read_workbook
from peaksift_plugins.toolbox.layouts import Cells, Contents
from peaksift_plugins.toolbox.text import decode

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PACKED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_R_FILES = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\x00")
_MARKUP = (b"<?xml", b"<html", b"<!doctype", b"<table", b"%pdf", b"{\\rtf")


def read_cells(path: Path, encoding: str | None = None, sheet: SheetChoice | None = None) -> Cells:
    """Every cell of delimited text, a workbook, a Parquet file or an R file."""
    path = Path(path).expanduser()
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a table in it, or use data=spectra.")
    if not path.is_file():
        raise InputError(f"There is no file {path}. {path_hint(path)}")
    try:
        return Cells.of(_contents(path, encoding, sheet or SheetChoice())).without_empty_lines()
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read: {reason}. Check or copy it again.") from None


def path_hint(missing: Path) -> str:
    siblings = [each.name for each in missing.parent.iterdir()] if missing.parent.is_dir() else []
    near = suggest(missing.name, siblings)
    return near if near.startswith("Did you mean") else "Check the path."


def _contents(path: Path, encoding: str | None, sheet: SheetChoice) -> Contents:
    name, source = str(path), _unpacked(path)
    start = _bytes(source, 100)
    if start.startswith(_WORKBOOKS):
        return read_workbook(path, sheet)
    if start.startswith(b"PAR1"):
        return read_parquet(path)
    if start.startswith(_R_FILES):
        return _of_r(_whole(source, name), name, sheet)
    if start.lstrip(b"\xef\xbb\xbf \r\n").lower().startswith(_MARKUP):
        raise InputError(
            f"{path} is a web page, XML or a document, and not a table. Open it in a spreadsheet "
            "and save it as xlsx or CSV. For spectra, use data=spectra."
        )
    if not start.startswith(b"{") and (contents := read_large(source, name, encoding)):
        return contents
    text = decode(_whole(source, name), name, encoding)
    return split_text(as_mwtab(text, name) if is_mwtab_json(text) else text, name)


def _of_r(content: bytes, name: str, sheet: SheetChoice) -> Contents:
    frames = frames_in_r_file(content, name)
    sizes = {title: frame.size for title, frame in frames.items()}
    chosen = sheet.among(sizes, lambda title: list(map(str, frames[title].columns)), name)
    contents = from_frame(frames[chosen], name)
    contents.sheet = chosen
    contents.sheets = {title: partial(from_frame, frame, name) for title, frame in frames.items()}
    return contents


def _unpacked(path: Path) -> Source:
    start = _bytes(path, 6)
    opened = next((opened for mark, opened in _PACKED.items() if start.startswith(mark)), None)
    if opened is None:
        return path
    content, most = bytearray(), limits.memory() // limits.TO_UNPACK
    with opened(path) as file:
        while chunk := file.read(1 << 22):
            content += chunk
            limits.check_limit(str(path), len(content), most, "bytes unpacked")
    return pa.py_buffer(content)


def _bytes(source: Source, most: int) -> bytes:
    with pa.input_stream(source, None) as file:
        return bytes(file.read(min(most, file.size())))


def _whole(source: Source, name: str) -> bytes:
    limits.check_limit(name, size_of(source), limits.MOST_BYTES, "bytes")
    content = _bytes(source, size_of(source))
    limits.check_limit(name, content.count(b"\n"), limits.MOST_CELLS, "lines")
    return content
