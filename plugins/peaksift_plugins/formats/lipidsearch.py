"""LipidSearch's alignment results, of versions 4 and 5."""

import re

import numpy as np
import pandas as pd

from peaksift import Export, Grid, TableFormat, how_many, warn
from peaksift.tools import column_of
from peaksift_plugins.formats import parts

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
_COLUMN = re.compile(r"(.+?) ?\[([^\]]+)\]")
_KEY = re.compile(r"[cs]\d*(-\d+)?")
_RAW_FILE = re.compile(r"#\[([^\]]+)\]: ?(.+)")
_AMOUNT = re.compile(r"(?i)[a-z]*(area|height|conc)")
_USUAL = ("Area", "MainArea", "MeanArea", "OrgMeanArea")


class LipidSearch(TableFormat):
    """LipidSearch's aligned lipids, with columns such as `Area[s1-1]` or `MeanArea[s1]`.

    It takes: area; `data.value` offers heights, concentrations. Read as not detected: 0, empty,
    `NP`.
    """

    example = """LipidMolec,ClassKey,CalcMass,BaseRt,MeanArea[s1],MeanArea[s2]
PC(34:1),PC,759.578,8.3,3202,2777
PE(36:2),PE,743.547,8.9,1398,0
"""

    def recognises(self, head: Grid) -> bool:
        if any(map(_RAW_FILE.fullmatch, head.column(0))):
            return True
        header = head.row(_top(head))
        return column_of(header, *_DESCRIPTIONS["name"]) is not None and any(
            _KEY.fullmatch(key) for columns in _blocks(header).values() for key in columns
        )

    def read(self, grid: Grid, block: str | None) -> Export:
        top = _top(grid)
        header, body = grid.row(top), grid.take(slice(top + 1, None))
        columns = _blocks(header)
        blocks = sorted(
            filter(_AMOUNT.fullmatch, columns),
            # Single injections come before the means of their groups.
            key=lambda b: (-len(columns[b]), _USUAL.index(b) if b in _USUAL else len(_USUAL)),
        )
        if not blocks:
            raise ValueError("it has no column such as Area[s1-1]")
        block = parts.chosen_block(grid, blocks, block)
        body = _without_rejected(body, header)
        features = parts.descriptions(body, header, _DESCRIPTIONS)
        if "rt" not in features and (times := columns.get("Rt", columns.get("ObsRt"))):
            found = pd.DataFrame(body.take(columns=list(times.values())).floats())
            features["rt"] = found.where(found > 0).median(axis=1)
        keys, places = list(columns[block]), list(columns[block].values())
        stated = map(_RAW_FILE.fullmatch, grid.column(0)[:top])
        files = {match[1]: match[2] for match in stated if match}
        groups = [key.partition("-")[0] for key in keys]
        about = {"Key": keys} if files else {}
        if all(map(_KEY.fullmatch, keys)) and 1 < len(set(groups)) < len(keys):
            about["Group"] = groups
        return Export(
            body.take(columns=places).T,
            parts.sample_table(
                [header[j] for j in places], [files.get(key, key) for key in keys], **about
            ),
            parts.named(features),
            block,
            blocks,
            undetected=[0, "", "NP"],
        )


def _top(grid: Grid) -> int:
    """Version 4 lists its raw files and settings above the header, each after a #."""
    return next((i for i, cell in enumerate(grid.column(0)) if not cell.startswith("#")), 0)


def _blocks(header: list[str]) -> dict[str, dict[str, int]]:
    blocks: dict[str, dict[str, int]] = {}
    for j, title in enumerate(header):
        if match := _COLUMN.fullmatch(title):
            columns = blocks.setdefault(match[1], {})
            # A title that repeats must not hide the column before it.
            columns[f"{match[2]} ({j + 1})" if match[2] in columns else match[2]] = j
    return blocks


def _without_rejected(body: Grid, header: list[str]) -> Grid:
    if (j := column_of(header, "Rej.", "Rej")) is None:
        return body
    rejected = np.array([cell.casefold() in ("1", "true") for cell in body.column(j)], bool)
    if rejected.any():
        warn(f"Left out {how_many(rejected.sum(), 'lipid')} that {body.name} marks as rejected.")
    return body.take(~rejected)


FORMAT = LipidSearch
