"""Read a spectrum from two columns of text: m/z and intensity."""

import csv
import re
from contextlib import suppress

import numpy as np
import pyarrow as pa

from peaksift import InputError
from peaksift_plugins.files.spectra.spectrum import Spectrum, Unreadable, check_points
from peaksift_plugins.toolbox.data_keys import Decimal
from peaksift_plugins.toolbox.layouts import Cells, Contents
from peaksift_plugins.toolbox.text import decode

_NUMBER = r"""=?["']?[ \u00a0]*[-+−]?[.,]?\d[\d.,'’\u00a0\u202f]*(?:[eE][-+]?\d+)?[ \u00a0]*"?"""
_POINT = re.compile(rf"[ ,;\t\u00a0]*+{_NUMBER}[ ,;\t|]++{_NUMBER}(?:[ ,;\t|].*)?")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_LONGEST_LINE = 200
_MOST_HEADER_LINES = 10_000
_SAMPLED_LINES = 50


class NotTwoColumns(InputError):
    """The file may be a matrix."""


def read_columns(content: bytes, name: str, decimal: Decimal = "auto") -> Spectrum:
    r"""Lines above the first pair of numbers are a header, whatever they say.

    >>> read_columns(b"m/z;counts\n1000,5;7\n1001,5;9\n", "a.csv").mz.tolist()
    [1000.5, 1001.5]
    """
    check_points(name, max(content.count(b"\n"), content.count(b"\r")) // 2 - _MOST_HEADER_LINES)
    try:
        # Only the numbers matter, and every code page writes them alike.
        text = decode(content, name, "latin-1")
    except InputError:
        raise Unreadable("are not text, or are damaged") from None
    lines = (text if text.isascii() else text.translate(_FULL_WIDTH)).split("\n")
    top = next((i for i, line in enumerate(lines[:_MOST_HEADER_LINES]) if _is_point(line)), None)
    if top is None:
        raise Unreadable("hold no pairs of m/z and intensity")
    end = next(i for i in range(len(lines), top, -1) if _is_point(lines[i - 1]))
    body = lines[top:end]
    check_points(name, len(body) - body.count("") - 1)
    separator = _separator([line for line in body[-_SAMPLED_LINES:] if _is_point(line)])
    values = _plain(body, separator)
    if values is None:
        values = _any_notation(body, separator, name, top, decimal)
    spectrum = _as_spectrum(values, name)
    if any(_is_half_point(line, separator) for line in lines[:top][-1:] + lines[end:]):
        return spectrum.remarked("begin or end with an incomplete line, which was skipped")
    return spectrum


def _is_half_point(line: str, separator: str | None) -> bool:
    cells = line[:_LONGEST_LINE].split(separator)[:2]
    return not line.startswith("#") and any(re.fullmatch(_NUMBER, cell) for cell in cells)


def _is_point(line: str) -> bool:
    return bool(_POINT.fullmatch(line[:_LONGEST_LINE]))


def _separator(lines: list[str]) -> str | None:
    """None stands for any run of spaces and tabs."""
    # Not `delimiter_of`: with no header, a decimal comma parts the lines as evenly as any mark.
    for mark in ";\t|":
        if all(mark in line.strip() for line in lines):
            return None if mark == "\t" and "\t\t" in lines[0].strip() else mark
    spaced = all(re.search(r'[\d."][ \t]+[-+−".\d]', line) for line in lines)
    return None if spaced else ","


def _plain(lines: list[str], separator: str | None) -> np.ndarray | None:
    """Bare numbers whose decimal mark is unambiguous, which is nearly every file."""
    sample = "\n".join(lines[:_SAMPLED_LINES])
    if separator != "," and _proves(",", sample) and "." not in (text := "\n".join(lines)):
        lines = text.replace(",", ".").split("\n")
    elif separator == ";" and "." in sample and not _proves(r"\.", sample):
        return None
    with suppress(ValueError):
        return np.loadtxt(lines, delimiter=separator, quotechar='"', comments="#", ndmin=2)
    return None


def _proves(mark: str, text: str) -> bool:
    """Whether a mark stands where a thousands separator cannot."""
    return bool(re.search(rf"\d{{4}}{mark}\d|{mark}(\d\d?|\d{{4,}})(?!\d)", text))


def _any_notation(
    lines: list[str], separator: str | None, name: str, top: int, decimal: Decimal
) -> np.ndarray:
    rows, numbers = [], []
    for number, line in enumerate(lines, top + 1):
        if not line.strip(' \t,;|"\u00a0') or line.lstrip().startswith("#"):
            continue
        if len(line) > _LONGEST_LINE:
            raise _too_wide(name, f"line {number} is longer")
        cells = next(csv.reader([line], delimiter=separator)) if separator else line.split()
        rows.append([cell.strip().removeprefix("=").strip('"') for cell in cells])
        numbers.append(number)
    used = [j for j in range(max(map(len, rows))) if any(j < len(r) and r[j] for r in rows)]
    # A column of remarks may follow.
    used[2:] = [
        j for j in used[2:] if any(re.fullmatch(_NUMBER, "".join(r[j : j + 1])) for r in rows)
    ]
    flat = [row[j] if j < len(row) else "" for row in rows for j in used]
    wider = [number for number, row in zip(numbers, rows, strict=True) if any(row[2:])]
    if len(used) > 3 or (len(used) == 3 and len(wider) < len(rows)):
        raise _too_wide(name, f"line {wider[0]} has more")
    contents = Contents.of(name, [pa.array(flat, pa.string())], [len(used)] * len(rows))
    contents.delimiter = separator or " "
    return Cells.of(contents).numbers(
        decimal, lambda i, _: f"line {numbers[i]}", "Correct or remove the line."
    )


def _as_spectrum(values: np.ndarray, name: str) -> Spectrum:
    # pandas and R number the rows, and pandas heads unnamed columns 0 and 1.
    if values.shape[1] == 3 and len(values) > 2 and _numbers_rows(values):
        values = values[:, 1:]
    if values.shape[1] != 2:
        raise _too_wide(name, f"it has {values.shape[1]}")
    if len(values) > 2 and values[0].tolist() == [0, 1] and values[1, 0] > 2:
        values = values[1:]
    mz, intensity = values.T
    if len(mz) > 10 and is_ordered(intensity) and not is_ordered(mz, strictly=False):
        return Spectrum(intensity, mz).remarked("have m/z in the second column, and were so read")
    return Spectrum(mz, intensity)


def _numbers_rows(values: np.ndarray) -> bool:
    counted = values[0, 0] in (0, 1) and (np.diff(values[:, 0]) == 1).all()
    return bool(counted) and is_ordered(values[:, 1])


def is_ordered(values: np.ndarray, strictly: bool = True) -> bool:
    steps = np.diff(values)
    steps = steps if strictly else steps[steps != 0]
    return bool((steps > 0).all() or (steps < 0).all())


def _too_wide(name: str, finding: str) -> NotTwoColumns:
    return NotTwoColumns(
        f"{name} should have two columns, m/z and intensity, but {finding}. Export the profile "
        "spectrum, and not a centroided peak list. A matrix of spectra must itself be data.path."
    )
