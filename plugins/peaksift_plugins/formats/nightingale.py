"""Nightingale Health's workbook of NMR biomarkers, with one sheet or several."""

import numpy as np

from peaksift import Export, Grid, TableFormat, warn
from peaksift.tools import column_of
from peaksift_plugins.toolbox.layouts import ALIAS, Layout, Side, cells_of, cut

_RESULTS, _TAGS = "Results", "Quality control tags and notes"
_IDS = ("Sample id", "sampleid")
# Under the title of the ids, these label rows that describe the columns.
_LABELS = ("", "unit", "success %", "group", "subgroup", "occurrences")
_NOTES = ("Informed sample type", "Sample notes")


class Nightingale(TableFormat):
    """Nightingale's biomarkers. Each quality tag is a column of the samples, with 0 or 1.

    Read as not detected: 0.
    """

    example = """High lactate,,Total cholesterol,Total triglycerides
,sampleid,Total-C,Total-TG
1,,mmol/l,mmol/l
,success %,1,0.5
,a1,3.85,1.12
x,b1,5.20,TAG
"""

    def recognises(self, head: Grid) -> bool:
        if (corner := _corner(head)) is None:
            return False
        is_whole = {_RESULTS, _TAGS} <= set(head.sheet_names)
        return is_whole or column_of(head.column(corner[1]), "Success %") is not None

    def read(self, grid: Grid, quantity: str | None) -> Export:
        sheets = grid.sheet_names
        results = cells_of(grid.sheet(_RESULTS) if _RESULTS in sheets else grid)
        top, left, rows = _outline(results)
        body = results.take(rows)
        if _TAGS in sheets:
            tags = _tags_of_sheet(grid.sheet(_TAGS), body.column(left))
        else:
            titles = enumerate(results.row(top - 1)[:left] if top else ())
            tags = {t: ["1" if mark else "0" for mark in body.column(j)] for j, t in titles if t}
        _warn_of_tags(tags, grid.name)
        about = {top: "name", top + 1: "unit"} | ({top - 1: "biomarker"} if top else {})
        features = Side(left + 1 + np.flatnonzero(results.kinds[top, left + 1 :]), about)
        samples = Side(np.array(rows), {left: ALIAS}, (left,), stated=tags)
        # The legend calls 0 a very low concentration.
        return cut(
            results, Layout("rows", top, samples, features, undetected=(0,), missing="TAG|NDEF")
        )


def _corner(grid: Grid) -> tuple[int, int] | None:
    """Where the title of the samples' ids stands."""
    top = grid.take(slice(30), slice(50))
    found = ((i, column_of(top.row(i), *_IDS)) for i in range(top.shape[0]))
    return next(((i, j) for i, j in found if j is not None), None)


def _outline(grid: Grid) -> tuple[int, int, list[int]]:
    """The corner, and the samples' rows."""
    if (corner := _corner(grid)) is None:
        raise ValueError("no cell says 'Sample id'")
    top, left = corner
    ids = grid.column(left)
    start = next(i for i in range(top + 1, len(ids)) if ids[i].casefold() not in _LABELS)
    has_cells = (ids[i] or any(grid.row(i)[left:]) for i in range(start, len(ids)))
    return top, left, [i for i, is_used in enumerate(has_cells, start) if is_used]


def _tags_of_sheet(sheet: Grid, ids: list[str]) -> dict[str, list[str]]:
    top, left, rows = _outline(sheet)
    body = sheet.take(rows)
    if (listed := body.column(left)) != ids:
        # The results were sorted or thinned out.
        lines = {name: i for i, name in enumerate(listed)}
        body = body.pick([[lines.get(name, -1)] for name in ids], np.arange(body.shape[1]))
    titles = enumerate(sheet.row(top - 1))
    return {t: texts for j, t in titles if j > left and t and any(texts := body.column(j))}


def _warn_of_tags(about: dict[str, list[str]], file: str) -> None:
    counts = {
        title: len(texts) - texts.count("0") - texts.count("")
        for title, texts in about.items()
        if title not in _NOTES
    }
    if tags := [f"'{title}' ({count})" for title, count in counts.items() if count]:
        warn(
            f"{file} tags some samples, which stay: {', '.join(tags)}. data.where can choose by "
            "a tag's column, which is 0 or 1."
        )
