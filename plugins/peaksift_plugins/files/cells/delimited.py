"""Split CSV, TSV and other delimited text into cells, line by line."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice
from statistics import median_low

import numpy as np
import pyarrow as pa

from peaksift import InputError
from peaksift_plugins.files.cells import limits
from peaksift_plugins.toolbox.layouts import Contents
from peaksift_plugins.toolbox.text import delimiter_of

HEAD_LINES = 100
_CHUNK, _LONGEST_LINE, _SNIFFED = 200_000, 20_000_000, 20_000
_DECLARED = re.compile(r'"?sep=([^"])"?[,;\t]*\n', re.IGNORECASE)
# How mwTab and mzTab begin. Their free text is not quoted.
_SECTIONED = re.compile(r'\s*"?(#METABOLOMICS WORKBENCH|(COM\b.*\n+"?)*MTD"?[\t;,]"?mzTab-)')
_NUMBER = re.compile(r"[-+]?[\d.,]*\d([eE][-+]?\d+)?|NA")
_EVEN = "Remove the lines below the table, such as footnotes, and save it as UTF-8."
# A line's number in the file, and its cells.
Record = tuple[int, list[str]]


def split_text(text: str, name: str) -> Contents:
    delimiter, records = records_of(text, name)
    chunks, cells, lengths, lines, width = [], [], [], [], 0
    for line, record in records:
        cells += record
        lengths.append(len(record))
        lines.append(line)
        if len(cells) >= _CHUNK:
            chunks.append(pa.array(cells, pa.string()))
            cells = []
        width = max(width, len(record))
        limits.check_limit(name, len(lines) * width, limits.MOST_CELLS, "cells", _EVEN)
    contents = Contents.of(name, [*chunks, pa.array(cells, pa.string())], lengths)
    contents.lines, contents.delimiter = np.array(lines), delimiter
    contents.is_open_ended = not text.endswith("\n")
    return contents


def records_of(text: str, name: str) -> tuple[str, Iterator[Record]]:
    """The delimiter, and the lines that are not empty."""
    if declared := _DECLARED.match(text):
        text = text[declared.end() - 1 :]
    delimiter = declared[1] if declared else _delimiter(text, name)
    lines = _lines(text, name)
    if _SECTIONED.match(text[:_SNIFFED]):
        lines = (_with_closed_quotes(line, delimiter) for line in lines)
    records = _records(lines, delimiter, name)
    head = _with_corner(list(islice(records, HEAD_LINES)))
    return delimiter, chain(head, records)


def _delimiter(text: str, name: str) -> str:
    lines = list(islice(filter(str.strip, _lines(text, name)), HEAD_LINES))
    count = np.searchsorted(np.cumsum([len(line) for line in lines]), _SNIFFED)
    return delimiter_of(
        lines[: count + 2], "\t;," if _SECTIONED.match(text[:_SNIFFED]) else "\t;,| "
    )


def _lines(text: str, name: str) -> Iterator[str]:
    # Not splitlines or StringIO: both would copy the whole text.
    start = 0
    while start < len(text):
        end = text.find("\n", start) + 1 or len(text)
        limits.check_limit(name, end - start, _LONGEST_LINE, "characters in a line")
        yield text[start:end]
        start = end


def _records(lines: Iterator[str], delimiter: str, name: str) -> Iterator[Record]:
    reader, last, width = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0, 0
    try:
        for record in reader:
            width = max(width, len(record))
            # A cell may have several lines, but none that is a row of the table.
            if reader.line_num > last + 1 and any(
                "\n" in cell and cell.count(delimiter) >= max(width - 1, 2) for cell in record
            ):
                raise csv.Error
            if any(record):
                yield last + 1, record
            last = reader.line_num
    except csv.Error:
        raise InputError(
            f"In {name}, row {last + 1} opens a quotation mark that is not closed, or has a cell "
            "too long for a table. Correct that row."
        ) from None


def _with_closed_quotes(line: str, delimiter: str) -> str:
    """A line whose quotation marks do not enclose whole cells keeps them as text."""
    if '"' in line:
        try:
            next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            cells = line.rstrip("\n").replace('"', '""').split(delimiter)
            return delimiter.join(f'"{cell}"' for cell in cells) + "\n"
    return line


def _with_corner(head: list[Record]) -> list[Record]:
    """R writes no title above the names of its rows, so its header is one cell short."""
    width = median_low([len(record) for _, record in head[1:]] or [0])
    start = next((k for k, (_, record) in enumerate(head) if len(record) == width), 0)
    body = [record for _, record in head[start:] if len(record) == width]
    is_short = start > 0 and max(len(record) for _, record in head[:start]) == width - 1
    if not is_short or len(head[start - 1][1]) != width - 1 or len(body) < len(head) - start:
        return head
    columns = list(zip(*body, strict=True))
    has_names = len(set(columns[0])) == len(body)
    # Otherwise the lines only end in a separator, or in a remark here and there.
    is_filled = 2 * sum(bool(cell.strip()) for cell in columns[-1]) > len(body)
    # Otherwise the short line is a title, and the header follows it.
    has_data = any(_NUMBER.fullmatch(own[0]) or own[0] in own[1:] for own in columns[1:])
    has_labels = len(set(body[0])) < len(body[0])
    if has_names and is_filled and (has_data or has_labels):
        head[start - 1][1].insert(0, "")
    return head
