"""LipidSearch's alignment results, of versions 4 and 5."""

import re

import numpy as np
import pandas as pd

from peaksift import Grid, how_many, warn
from peaksift.tools import column_of
from peaksift_plugins.toolbox.layouts import Cells, DescribedFormat, Layout, titled
from peaksift_plugins.toolbox.spelling import told_apart

_DESCRIPTIONS = {
    "mz": ("CalcMz", "Calc Mz"),
    "mass": ("CalcMass", "Calc Mass"),
    "rt": ("BaseRt",),
    "name": ("LipidIon", "LipidMolec", "LipidID"),
    "formula": ("Formula", "MolFormula", "IonFormula"),
    "adduct": ("AdductIon", "MainIon"),
    "class": ("ClassKey", "Class"),
    "grade": ("TotalGrade",),
}
# A key such as s1 is a group, and s1-2 its second injection.
_COLUMN = re.compile(r"(?P<quantity>.+?) ?\[(?P<sample>[^\]]+)\]")
_KEY = re.compile(r"[cs]\d*(-\d+)?")
_RAW_FILE = re.compile(r"#\[([^\]]+)\]: ?(.+)")
_AMOUNT = re.compile(r"(?i)[a-z]*(area|height|conc)")
_USUAL = ("Area", "MainArea", "MeanArea", "OrgMeanArea")


class LipidSearch(DescribedFormat):
    """LipidSearch's aligned lipids, with columns such as `Area[s1-1]` or `MeanArea[s1]`.

    It takes: area; `data.value` offers heights, concentrations. Read as not detected: 0, empty,
    `NP`.
    """

    example = """LipidMolec,ClassKey,CalcMass,BaseRt,MeanArea[s1],MeanArea[s2]
PC(34:1),PC,759.578,8.3,3202,2777
PE(36:2),PE,743.547,8.9,1398,0
"""
    descriptions = _DESCRIPTIONS
    undetected = (0, "", "NP")

    def recognises(self, head: Grid) -> bool:
        if any(map(_RAW_FILE.fullmatch, head.column(0))):
            return True
        header = head.row(_top(head))
        keys = (key for own in titled(header, _COLUMN).values() for key in own.values())
        return column_of(header, *_DESCRIPTIONS["name"]) is not None and any(
            map(_KEY.fullmatch, keys)
        )

    def layout(self, grid: Cells, wanted: str | None) -> Layout:
        top = _top(grid)
        columns = titled(grid.row(top), _COLUMN)
        amounts = sorted(
            filter(_AMOUNT.fullmatch, columns),
            # Single injections come before the means of their groups.
            key=lambda b: (-len(columns[b]), _USUAL.index(b) if b in _USUAL else len(_USUAL)),
        )
        layout = self.in_columns(grid, top, {name: columns[name] for name in amounts}, wanted)
        lines, stated = _not_rejected(grid, top), {}
        times = columns.get("Rt", columns.get("ObsRt"))
        if times and "rt" not in layout.features.about.values():
            found = pd.DataFrame(grid.take(lines, list(times)).floats())
            stated["rt"] = found.where(found > 0).median(axis=1)
        return _with_files(layout.with_features(at=lines, stated=stated), grid)


def _top(grid: Grid) -> int:
    """Version 4 lists its raw files and settings above the header, each after a #."""
    return next((i for i, cell in enumerate(grid.column(0)) if not cell.startswith("#")), 0)


def _with_files(layout: Layout, grid: Grid) -> Layout:
    keys = told_apart(layout.samples.names or ())
    listed = map(_RAW_FILE.fullmatch, grid.column(0)[: layout.header])
    files = {match[1]: match[2] for match in listed if match}
    groups, stated = [key.partition("-")[0] for key in keys], {"Key": keys} if files else {}
    if all(map(_KEY.fullmatch, keys)) and 1 < len(set(groups)) < len(keys):
        stated["Group"] = groups
    return layout.with_samples(names=[files.get(key, key) for key in keys], stated=stated)


def _not_rejected(grid: Cells, top: int) -> np.ndarray:
    lines = np.arange(top + 1, grid.shape[0])
    if (j := column_of(grid.row(top), "Rej.", "Rej")) is None:
        return lines
    rejected = grid.take(lines, [j]).matches("1|true")[:, 0]
    if rejected.any():
        warn(f"Left out {how_many(rejected.sum(), 'lipid')} that {grid.name} marks as rejected.")
    return lines[~rejected]
