"""Split CSV, TSV and other delimited text into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa

from peaksift import InputError
from peaksift_plugins.files.cells import limits
from peaksift_plugins.files.cells.grid import Cells

# In order of preference, when several fit equally well.
DELIMITERS = "\t;,|"
_CHUNK = 200_000
_LONGEST_LINE = 20_000_000
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
# How mwTab and mzTab begin. Their lines differ in width, and their free text is not quoted.
_SECTIONED = re.compile(r'\s*"?(#METABOLOMICS WORKBENCH|(COM\b.*\n+"?)*MTD"?[\t;,]"?mzTab-)')
_NUMBER = re.compile(r"\s*[-+]?[\d.,]*\d([eE][-+]?\d+)?\s*%?\s*")


def split_text(text: str, name: str, bounded: bool) -> Cells:
    if declared := _DECLARED.match(text):
        text = text[declared.end() - 1 :]
    delimiter = declared[1] if declared and declared[1] != '"' else _delimiter(text, name)
    if _SECTIONED.match(text[:20_000]) and '"' in text:
        text = "".join(_with_closed_quotes(line, delimiter) for line in _lines(text, name))
    if '="' in text:
        # How exporters stop a spreadsheet from turning 007 into 7.
        text = re.sub(r'(?<![^\n,;\t])=("[^"\n]*")', r"\1", text)
    usual = _usual_width(_head(text, name, delimiter))[0]
    if bounded:
        limits.check_sides(name, sum(1 for _ in re.finditer(r"\n[^\w\n]*\w", text)), usual)
    chunks, cells, widths, lines = [], [], [], []
    total = last = 0
    reader = csv.reader(_lines(text, name), delimiter=delimiter, skipinitialspace=True)
    try:
        for record in reader:
            if reader.line_num > last + 1 and _swallows_rows(record, delimiter, usual):
                raise csv.Error
            if any(record):
                cells += record
                widths.append(len(record))
                lines.append(last + 1)
            last = reader.line_num
            if len(cells) >= _CHUNK:
                limits.check_limit(name, total := total + len(cells), limits.MOST_CELLS, "cells")
                chunks.append(pa.array(cells, pa.string()))
                cells = []
    except csv.Error:
        raise InputError(
            f"In {name}, row {last + 1} opens a quotation mark that is not closed, or has a cell "
            "too long for a table. Correct that row."
        ) from None
    is_open_ended = not text.endswith("\n")
    del text, reader
    chunks.append(pa.array(cells, pa.string()))
    shape = len(widths), max(widths, default=0)
    limits.check_limit(name, shape[0] * shape[1], limits.MOST_CELLS, "cells")
    present = np.arange(shape[1]) < np.array(widths)[:, None]
    grid = np.zeros(shape, np.int32)
    grid[present] = np.arange(1, sum(widths) + 1, dtype=np.int32)
    return Cells.of(name, chunks, grid, np.array(lines), delimiter).with_contents(
        is_open_ended=is_open_ended
    )


def _lines(text: str, name: str) -> Iterator[str]:
    # Not splitlines or StringIO: both would copy the whole text.
    start = 0
    while start < len(text):
        end = text.find("\n", start) + 1 or len(text)
        limits.check_limit(name, end - start, _LONGEST_LINE, "characters in a line")
        yield text[start:end]
        start = end


def _with_closed_quotes(line: str, delimiter: str) -> str:
    """A line whose quotation marks do not enclose whole cells keeps them as text."""
    if '"' in line:
        try:
            next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            cells = line.rstrip("\n").replace('"', '""').split(delimiter)
            return delimiter.join(f'"{cell}"' for cell in cells) + "\n" * line.endswith("\n")
    return line


def _swallows_rows(record: list[str], delimiter: str, usual: int) -> bool:
    return any("\n" in cell and cell.count(delimiter) >= max(usual - 1, 2) for cell in record)


def _head(text: str, name: str, delimiter: str) -> list[list[str]]:
    records: list[list[str]] = []
    size = 0
    reader = csv.reader(_lines(text, name), delimiter=delimiter, skipinitialspace=True)
    try:
        for record in islice(filter(None, reader), 200):
            records.append(record)
            if (size := size + sum(map(len, record))) > 500_000 and len(records) > 5:
                break
    except csv.Error:
        pass  # with the wrong delimiter, quotes open anywhere and cells have no end
    return records


def _usual_width(records: list[list[str]]) -> tuple[int, int]:
    """The width of the table's rows, and how many have it. Weighing by width passes over titles."""
    counts = Counter(map(len, records))
    return max(counts.items(), key=lambda item: (item[0] * item[1], item[0]), default=(0, 0))


def _delimiter(text: str, name: str) -> str:
    """The one that gives the most rows of equal width, then the most cells that are numbers."""
    # Files of several sections have rows of many widths, and commas in their free text.
    lines = list(islice(filter(str.strip, _lines(text[:2_000_000], name)), 200))
    if _SECTIONED.match(text[:20_000]):
        firsts = Counter(found[0] for line in lines if (found := re.search("[\t;,]", line)))
        return max("\t;,", key=firsts.__getitem__)
    if len(lines) > 10 and sum("\t" in line.strip() for line in lines) >= 0.6 * len(lines):
        return "\t"
    scores = {}
    for delimiter in DELIMITERS:
        records = _head(text, name, delimiter) if delimiter in text else []
        width, rows = _usual_width(records)
        if width > 1:
            cells = (cell for record in records[:20] for cell in record[:200])
            scores[delimiter] = rows / len(records), sum(bool(_NUMBER.fullmatch(c)) for c in cells)
    best = max(scores, key=scores.__getitem__, default=None)
    if best is None or scores[best][0] < 0.5:
        records = _head(text, name, " ")
        width, rows = _usual_width(records)
        if width > 1 and (best is None or rows >= 0.8 * len(records)):
            return " "
    return best or ","
