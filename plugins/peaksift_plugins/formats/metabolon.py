"""Metabolon's data tables: the classic sheet, and the newer workbook of linked sheets."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift import Export, Grid, InputError, TableFormat, name_list
from peaksift.tools import column_of
from peaksift_plugins.formats import parts
from peaksift_plugins.toolbox.layouts import control_flags, named
from peaksift_plugins.toolbox.vocabulary import chosen_quantity

_DESCRIPTIONS = {
    "mz": ("MASS",),
    "name": ("BIOCHEMICAL", "CHEMICAL_NAME", "BIOCHEMICAL_NAME", "PLOT_NAME", "METABOLITE_ID"),
    "structure": ("SMILES",),
    "id": ("CHEM_ID", "COMP_ID"),
    "super pathway": ("SUPER_PATHWAY",),
    "sub pathway": ("SUB_PATHWAY",),
    "platform": ("PLATFORM",),
    "HMDB": ("HMDB", "HMDB_ID"),
    "KEGG": ("KEGG",),
}
_SAMPLE = "PARENT_SAMPLE_NAME"
_NAMES = ("SAMPLE_NAME", _SAMPLE, "CLIENT_IDENTIFIER", "SAMPLE_ID", "PARENT_SAMPLE_ID")
_RAW_SHEET = re.compile(r"(?i)orig ?scale|peak area")
_DATA_SHEET = re.compile(r"(?i)orig ?scale|peak area|scaled ?imp|norm|log.transformed")
_SAMPLE_SHEET = re.compile(r"(?i)sample meta ?data")
_CHEMICAL_SHEET = re.compile(r"(?i)chemical annotation")
# The header's last title about metabolites shares its cell with the label of the row.
_SHARED_CELL = re.compile(r"(?i)(group\S*)\s+(\S+)|(.+?)\s{2,}(\S+)")
_UNDETECTED = ("", "NA")


class Metabolon(TableFormat):
    """Metabolon's data tables, with the samples described above the values or on a sheet.

    It takes: original scale or peak areas; `data.value` offers other sheets. Read as not detected:
    empty, `NA`.
    """

    example = """,,SAMPLE_NAME,LAB-1,LAB-2
,,RUN DAY,1,2
BIOCHEMICAL,COMP_ID,Group HMDB,control,case
betaine,3141,HMDB00043,1727160,936504
choline,15506,HMDB00097,1017007,
"""

    def recognises(self, head: Grid) -> bool:
        names = head.sheet_names
        if any(map(_SAMPLE_SHEET.search, names)) and any(map(_DATA_SHEET.search, names)):
            return _SAMPLE in _titles(_sheet(head, _SAMPLE_SHEET).row(0))
        if (found := _corner(head)) is None:
            return False
        titles = set(_titles(head.row(found[0])))
        return bool(titles & {"BIOCHEMICAL", "COMP_ID"}) or any(map(_RAW_SHEET.search, names))

    def read(self, grid: Grid, quantity: str | None) -> Export:
        quantities = sorted(
            filter(_DATA_SHEET.search, grid.sheet_names),
            key=lambda name: (not _RAW_SHEET.search(name), "norm" in name.casefold()),
        )
        if not quantities:
            return _classic(grid)
        if quantity is None and (_corner(grid) or _is_linked(grid)):
            # data.sheet may have chosen it.
            quantity = next((name for name in quantities if _is_same(grid, grid.sheet(name))), None)
        quantity = chosen_quantity(quantities, quantity, grid.name)
        sheet = grid.sheet(quantity)
        export = _linked(sheet) if _titles(sheet.row(0))[0] == _SAMPLE else _classic(sheet)
        logged = bool(re.search(r"(?i)\blog", quantity))
        return replace(export, block=quantity, blocks=quantities, logged=logged)


def _titles(row: list[str]) -> list[str]:
    return ["_".join(title.upper().split()) for title in row]


def _sheet(grid: Grid, pattern: re.Pattern[str]) -> Grid:
    return grid.sheet(next(filter(pattern.search, grid.sheet_names)))


def _is_same(one: Grid, other: Grid) -> bool:
    return np.array_equal(one.floats(), other.floats(), equal_nan=True)


def _is_linked(grid: Grid) -> bool:
    titles = _titles(grid.row(0))
    return titles[0] == _SAMPLE and titles[-1].isdecimal()


def _corner(grid: Grid) -> tuple[int, int] | None:
    """The classic header's row, and the column that labels the rows about samples above it."""
    for i in range(min(grid.shape[0], 100)):
        row = grid.row(i)
        corner = next((j for j, cell in enumerate(row) if cell), 0)
        if corner and _titles([row[corner]])[0] in _NAMES:
            left = (k for k in range(i + 1, grid.shape[0]) if grid.row(k)[corner - 1])
            return None if (top := next(left, None)) is None else (top, corner)
    return None


def _classic(grid: Grid) -> Export:
    if (found := _corner(grid)) is None:
        raise ValueError("no row SAMPLE_NAME stands above the metabolites")
    top, corner = found
    header, labels = grid.row(top), grid.column(corner)[:top]
    above = {label: grid.row(i) for i, label in enumerate(labels) if label}
    names = list(above.values())[column_of(_titles(list(above)), *_NAMES) or 0]
    columns = [j for j in range(corner + 1, len(header)) if names[j] or header[j]]
    about = {label: [row[j] for j in columns] for label, row in above.items()}
    names, own = [names[j] for j in columns], [header[j] for j in columns]
    if shared := _SHARED_CELL.fullmatch(header[corner]):
        label, header[corner] = filter(None, shared.groups())
        about |= {} if own == names else {label: own}
    elif all(own) and len(set(own)) == len(own):
        names = own
    else:
        about.setdefault("Group", own)
    body = grid.take(slice(top + 1, None))
    # A footnote fills one cell, and has no values.
    filled = np.sum([np.array(body.column(j), object) != "" for j in range(corner + 1)], axis=0)
    body = body.take((filled > 1) | ~np.isnan(body.take(columns=columns).floats()).all(axis=1))
    features = parts.descriptions(body, _titles(header[: corner + 1]), _DESCRIPTIONS)
    return _export(body.take(columns=columns).T, names, about, features)


def _linked(grid: Grid) -> Export:
    names, ids = grid.column(0)[1:], grid.row(0)[1:]
    about: dict[str, list[str]] = {}
    features = pd.DataFrame({"id": ids})
    if any(map(_SAMPLE_SHEET.search, grid.sheet_names)):
        sheet = _sheet(grid, _SAMPLE_SHEET)
        header = sheet.row(0)
        key = _titles(header).index(_SAMPLE)
        lines = _lines_of(sheet, key, names)
        about = {title: lines.column(j) for j, title in enumerate(header) if title}
    if any(map(_CHEMICAL_SHEET.search, grid.sheet_names)):
        sheet = _sheet(grid, _CHEMICAL_SHEET)
        header = _titles(sheet.row(0))
        keys = [header.index(t) for t in ("CHEM_ID", "COMP_ID", "CHEMICAL_NAME") if t in header]
        key = max(keys, key=lambda j: len(set(sheet.column(j)) & set(ids)))
        features = parts.descriptions(_lines_of(sheet, key, ids), header, _DESCRIPTIONS)
        features["id"] = ids
    values = grid.take(slice(1, None), slice(1, None))
    return _export(values, names, about, features)


def _lines_of(sheet: Grid, key: int, wanted: list[str]) -> Grid:
    """The line of each of the wanted ids, or an empty one."""
    ids = pd.Series(sheet.column(key))
    if len(twice := ids[ids.duplicated() & ids.isin(wanted)]):
        raise InputError(
            f"{sheet.name} describes {name_list(twice.unique())} on several lines under "
            f"'{ids[0]}'. Keep one line for each."
        )
    line = {name: i for i, name in enumerate(ids) if i}
    rows = np.array([line.get(name, -1) for name in wanted], int)
    return sheet.pick(rows[:, None], np.arange(sheet.shape[1]))


def _export(
    values: Grid, names: list[str], about: dict[str, list[str]], features: pd.DataFrame
) -> Export:
    about = {title: cells for title, cells in about.items() if any(cells)}
    titles = dict(zip(_titles(list(about)), about, strict=True))
    described = [key for key in features if features[key].replace("", np.nan).notna().any()]
    return Export(
        values,
        parts.sample_table(names, **about),
        named(features[described]),
        batch=titles.get("RUN_DAY", titles.get("BATCH")),
        undetected=_UNDETECTED,
        **control_flags(about.get(titles.get("SAMPLE_TYPE", ""), [""] * len(names))),
    )
