"""MZmine's feature tables: the legacy or GNPS one, and the modular one of version 3 on."""

import re

from peaksift import Grid, InputError
from peaksift.tools import column_of
from peaksift_plugins.toolbox.layouts import Cells, DescribedFormat, Layout, titled

_LEGACY = re.compile(
    r"(?i)(?P<sample>.+?)(?: filtered)? (?:peak|feature) (?P<quantity>area|height)"
)
_MODULAR = re.compile(r"(?i)datafile:(?P<sample>.+?):(?P<quantity>area|height)")
_MATCHES = ("preferred_annotation", "compound_db_identity", "spectral_db_matches")
_DESCRIPTIONS = {
    "mz": ("row m/z", "mz", "m/z"),
    "rt": ("row retention time", "rt"),
    "name": (
        "row identity (main ID)",
        "row identity",
        *(f"{match}:compound_name" for match in _MATCHES),
        "lipid_annotations:lipid_annotations",
    ),
    "formula": tuple(f"{match}:mol_formula" for match in _MATCHES),
    "structure": tuple(f"{match}:smiles" for match in _MATCHES),
    "adduct": ("best ion", "ion_identities:ion_identities"),
    "id": ("row ID", "id"),
}


class MzMine(DescribedFormat):
    """MZmine's CSV export, with columns such as `a.mzML Peak area` or `datafile:a.mzML:area`.

    It takes: peak area; `data.value` offers height. Read as not detected: 0, empty.
    """

    example = """row ID,row m/z,row retention time,a1.mzML Peak area,b1.mzML Peak area,
1,101.1,1.2,2678.5,992.1,
2,118.09,1.4,4351.5,0,
"""
    descriptions = _DESCRIPTIONS
    undetected = (0, "")

    def recognises(self, head: Grid) -> bool:
        header = head.row(0)
        is_legacy = column_of(header, "row ID", "row m/z", "row retention time") is not None
        return bool(titled(header, _LEGACY if is_legacy else _MODULAR))

    def layout(self, grid: Cells, wanted: str | None) -> Layout:
        found = titled(grid.row(0), _MODULAR, _LEGACY)
        if not found:
            raise InputError(f"{grid.name} has no peak areas or heights. Export it with either.")
        columns = {f"Peak {name.lower()}": found[name] for name in sorted(found, key=str.lower)}
        return self.in_columns(grid, 0, columns, wanted)
