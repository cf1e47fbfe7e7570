"""LaCyTools' summary: a stack of sections, one per quantity and charge state."""

import re
from itertools import pairwise

import numpy as np

from peaksift import Grid, InputError, name_list
from peaksift_plugins.toolbox.layouts import ALIAS, Cells, DescribedFormat, Layout, Side
from peaksift_plugins.toolbox.vocabulary import chosen_quantity

# Version 1 abbreviates the titles.
_INTENSITY = re.compile(r"(?i)(abs|rel)(olute|ative)? (int|area)")
_TITLE = re.compile(
    r"(?i)((abs|rel)(olute|ative)? (int(ensity)?|area)|mass acc.*|S/N|IPQ|isotopic pattern quality"
    r"|alignment [a-z/ ]+|(analyte )?(background|noise) ?(?=\())( ?[(\[].*)?"
)
_MASS = ("Exact mass of most abundant isotopologue", "Monoisotopic Mass")
_ABOUT_ANALYTES = ("Fraction", *_MASS)


class LacyTools(DescribedFormat):
    """LaCyTools' summary file. The first section of intensities is the usual one.

    It takes: the first intensities; `data.value` offers other charges, quality figures. Read as not
    detected: 0, empty.
    """

    example = """Absolute Intensity (Background Subtracted, 2+)\tIgG1H3N4\tIgG1H4N4
Fraction\t0.97\t0.96
Exact mass of most abundant isotopologue\t[1244.99]\t[1326.02]
a1.raw\t2700.9\t1707.8
b1.raw\t2388.5\t0
"""

    def recognises(self, head: Grid) -> bool:
        first = head.column(0)
        return "LaCyTools Version" in first or any(
            below in _ABOUT_ANALYTES and _TITLE.fullmatch(title) for title, below in pairwise(first)
        )

    def layout(self, grid: Cells, wanted: str | None) -> Layout:
        first = grid.column(0)
        spans = _sections(first, grid.column(1))
        usual = [title for title in spans if _INTENSITY.match(title)]
        if not spans or not (usual or wanted):
            raise InputError(
                f"{grid.name} has no section of intensities. Have LaCyTools write them"
                + (f", or set data.value to one of {name_list(spans)}." if spans else ".")
            )
        sections = usual + [title for title in spans if title not in usual]
        section = chosen_quantity(sections, wanted, grid.name)
        lines = {
            title: [i for i in span[1:] if first[i] not in _ABOUT_ANALYTES]
            for title, span in spans.items()
        }
        _check_counts(grid, lines)
        top = spans[section][0]
        columns = 1 + np.flatnonzero(grid.kinds[top, 1:])
        masses = [grid.take([i], columns).row(0) for i in spans[section][1:3] if first[i] in _MASS]
        features = Side(
            columns, {top: "name"}, stated={"mz": list(map(_mz, masses[-1]))} if masses else {}
        )
        samples = Side(np.array(lines[section], int), {0: ALIAS}, (0,))
        undetected = (0, "") if section in usual else ()
        return Layout("rows", top, samples, features, section, sections, undetected=undetected)


def _sections(first: list[str], second: list[str]) -> dict[str, range]:
    """The lines of each section of analytes, from its title on."""
    starts = [
        i
        for i, (title, below) in enumerate(pairwise([*first, ""]))
        if title not in _ABOUT_ANALYTES and (below in _ABOUT_ANALYTES or _TITLE.fullmatch(title))
    ]
    # A section of any other title shows itself by naming the analytes again.
    analytes = {second[i] for i in starts if second[i][:1].isalpha()}
    starts = sorted({*starts, *(i for i, text in enumerate(second) if text in analytes)})
    spans: dict[str, range] = {}
    for start, end in pairwise([*starts, len(first)]):
        title = first[start]
        # These describe the calibrants.
        if not title.casefold().startswith("alignment"):
            spans[f"{title} #{len(spans) + 1}" if title in spans else title] = range(start, end)
    return spans


def _check_counts(grid: Grid, lines: dict[str, list[int]]) -> None:
    """Every section lists every sample, so a short last one shows a cut even at a line's end."""
    *others, last = lines
    if others and len(lines[last]) < (least := min(len(lines[title]) for title in others)):
        raise InputError(
            f"{grid.name} is cut off: its section '{last}' has {len(lines[last])} of {least} "
            "samples. Copy or export it again."
        )


def _mz(text: str) -> float:
    """Summed charge states list an m/z each, as in '[1245.0] [830.3]'. This is the first."""
    found = re.search(r"\d+([.,]\d+)?", text)
    return float(found[0].replace(",", ".")) if found else np.nan
