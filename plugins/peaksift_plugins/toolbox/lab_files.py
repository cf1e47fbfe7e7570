"""The small text files that a lab writes for a step: pairs of names, or formulas."""

import codecs
import csv
from collections.abc import Sequence
from pathlib import Path

from peaksift import InputError

_MOST_BYTES = 2_000_000


def numbered_lines(path: str, key: str) -> list[tuple[int, str]]:
    """The lines that are neither empty nor `#` comments. `key` is the setting, for messages."""
    try:
        with Path(path).expanduser().open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {key}={path}: {error.strerror}. Check the path.") from None
    if len(content) > _MOST_BYTES:
        raise InputError(f"{key}={path} is over 2 MB, too large for such a list. Check the path.")
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeError:
        text = content.decode("cp1252", "replace")
    if "\x00" in text:
        raise InputError(f"{key}={path} is not a text file. Save it as CSV UTF-8.")
    lines = enumerate(text.splitlines(), start=1)
    return [(n, line) for n, line in lines if line.strip(" \t,;") and line.lstrip()[0] != "#"]


def split_cells(lines: Sequence[tuple[int, str]]) -> list[tuple[int, list[str]]]:
    """Split by the separator that parts most lines: names of lipids may hold the others.

    >>> split_cells([(1, "feature,standard"), (2, "Cer 32:0;O2,IS 1")])[1]
    (2, ['Cer 32:0;O2', 'IS 1'])
    """
    splits = [[(n, _cells(line, mark)) for n, line in lines] for mark in "\t,;"]
    return max(splits, key=lambda rows: sum(len(cells) > 1 for _, cells in rows))


def _cells(line: str, mark: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=mark))]
    except csv.Error:
        return [line]
