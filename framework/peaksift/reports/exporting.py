"""A report's figures as files, and a folder's tables as one workbook."""

import base64
import csv
import io
import re
from pathlib import Path
from typing import Any

import matplotlib
import resvg_py
from lxml import html
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from PIL import Image

from peaksift.datasets.table_text import restored
from peaksift.messages.notices import warn
from peaksift.pages.wording import shown_metrics
from peaksift.storage.run_folder import Summary

_DPI = 300
_SVG = "data:image/svg+xml;base64,"
# Excel's own limits.
_MOST_ROWS, _LONGEST_CELL = 1_048_576, 32_767
_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?(e[+-]\d\d\d?)?")
# An id such as 12 or 3.10 is no number.
_NAMES = {
    "sample",
    "subject",
    "specimen",
    "feature",
    "correlate",
    "term",
    "class",
    "group",
    "batch",
    "site",
    "name",
    "id",
}
_FIRST = ("selection", "differences", "equation", "predictions")


def figure_files(report: bytes) -> dict[str, bytes]:
    """Every figure of a report.html, as SVG and PNG."""
    files: dict[str, bytes] = {}
    for image in html.fromstring(report).iter("img"):
        if (source := image.get("src", "")).startswith(_SVG):
            words = re.findall(r"[a-z0-9]+", image.get("data-name", image.get("alt", "")).lower())
            name = "_".join(words[:6]) or "figure"
            while f"{name}.svg" in files:
                name += "_2"
            drawing = base64.b64decode(source.removeprefix(_SVG))
            files |= {f"{name}.svg": drawing, f"{name}.png": _as_png(drawing.decode())}
    return files


def workbook(folder: Path, summary: Summary) -> bytes:
    book, metrics = Workbook(write_only=True), summary["metrics"]
    sheet = book.create_sheet("metrics")
    sheet.append(["metric", "meaning", "value", "low", "high"])
    for shown in shown_metrics(metrics):
        figures = [metrics.get(shown.key + end) for end in ("", "_low", "_high")]
        sheet.append([_text(sheet, shown.key), _text(sheet, shown.name), *figures])
    listed = (folder / Path(name).name for name in summary["files"] if name.endswith(".csv"))
    for file in sorted(listed, key=lambda f: (*_FIRST, f.stem).index(f.stem)):
        labels = (
            {"true", "predicted"} if summary["classes"] and "predictions" in file.stem else set()
        )
        _add_table(book.create_sheet(file.stem[:28]), file, _NAMES | labels)
    sheet = book.create_sheet("settings")
    for key, value in [
        *summary["settings"].items(),
        *(("warning", w) for w in summary["warnings"]),
    ]:
        sheet.append([_text(sheet, key), _text(sheet, "" if value is None else str(value))])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _add_table(sheet: Any, file: Path, text_columns: set[str]) -> None:
    usual = csv.field_size_limit(2**31 - 1)
    try:
        with file.open(encoding="utf-8", newline="") as lines:
            header, *rows = list(csv.reader(lines)) or [[]]
    finally:
        csv.field_size_limit(usual)
    if len(rows) >= _MOST_ROWS:
        warn(
            f"{file.name} has more rows than a sheet can hold. The workbook has the first of them."
        )
    is_number = [
        title not in text_columns and all(_NUMBER.fullmatch(row[j]) for row in rows if row[j])
        for j, title in enumerate(header)
    ]
    sheet.freeze_panes = "B2"
    sheet.column_dimensions["A"].width = 28
    sheet.append([_text(sheet, restored(title)) for title in header])
    for row in rows[: _MOST_ROWS - 1]:
        cells = zip(row, is_number, strict=True)
        sheet.append(
            [
                (float(c) if number else _text(sheet, restored(c))) if c else None
                for c, number in cells
            ]
        )


def _text(sheet: Any, text: str) -> Any:
    """A cell that stays text, even where it reads like a formula or an error."""
    if len(text) > _LONGEST_CELL:
        warn(
            f"The sheet '{sheet.title}' has text beyond Excel's {_LONGEST_CELL:,} characters for "
            "a cell, which is cut there and ends in '…'. The run's own files have all of it."
        )
        text = text[: _LONGEST_CELL - 1] + "…"
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", text))
    cell.data_type = "s"
    if text[:1] in ("=", "+", "-", "@"):
        cell.quotePrefix = True
    return cell


def _as_png(drawing: str) -> bytes:
    # A drawing may name only what it holds itself.
    drawing = re.sub(r"""href\s*=\s*(["'])(?!#|data:)[^"']*\1""", "", drawing)
    fonts = Path(matplotlib.get_data_path(), "fonts", "ttf")
    png = resvg_py.svg_to_bytes(
        drawing,
        background="white",
        dpi=_DPI,
        font_dirs=[str(fonts)],
        sans_serif_family="DejaVu Sans",
    )
    Image.open(io.BytesIO(png)).convert("RGB").save(
        buffer := io.BytesIO(), "PNG", dpi=(_DPI, _DPI), compress_level=3
    )
    return buffer.getvalue()
