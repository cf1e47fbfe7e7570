"""The small text files that a lab writes for a step: pairs of names, or formulas."""

import csv
from collections.abc import Sequence
from pathlib import Path

from peaksift import InputError
from peaksift_plugins.toolbox.text import decode, delimiter_of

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
    lines = enumerate(decode(content, f"{key}={path}").splitlines(), start=1)
    return [(n, line) for n, line in lines if line.strip(" \t,;") and line.lstrip()[0] != "#"]


def split_cells(lines: Sequence[tuple[int, str]]) -> list[tuple[int, list[str]]]:
    """
    >>> split_cells([(1, "feature,standard"), (2, "Cer 32:0;O2,IS 1")])[1]
    (2, ['Cer 32:0;O2', 'IS 1'])
    """
    mark = delimiter_of([line for _, line in lines], "\t,;")
    return [(number, _cells(line, mark)) for number, line in lines]


def _cells(line: str, mark: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=mark))]
    except csv.Error:
        return [line]
