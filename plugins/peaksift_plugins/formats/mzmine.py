"""MZmine's feature tables: the legacy or GNPS one, and the modular one of version 3 on."""

import re

from peaksift import Export, Grid, InputError, TableFormat
from peaksift.tools import column_of
from peaksift_plugins.formats import parts

_LEGACY = re.compile(r"(?i)(?P<file>.+?)(?: filtered)? (?:peak|feature) (?P<block>area|height)")
_MODULAR = re.compile(r"(?i)datafile:(?P<file>.+?):(?P<block>area|height)")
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


class MzMine(TableFormat):
    """MZmine's CSV export, with columns such as `a.mzML Peak area` or `datafile:a.mzML:area`.

    It takes: peak area; `data.value` offers height. Read as not detected: 0, empty.
    """

    example = """row ID,row m/z,row retention time,a1.mzML Peak area,b1.mzML Peak area,
1,101.1,1.2,2678.5,992.1,
2,118.09,1.4,4351.5,0,
"""

    def recognises(self, head: Grid) -> bool:
        header = head.row(0)
        if column_of(header, "row ID", "row m/z", "row retention time") is not None:
            return any(map(_LEGACY.fullmatch, header))
        return any(map(_MODULAR.fullmatch, header))

    def read(self, grid: Grid, block: str | None) -> Export:
        header, body = grid.row(0), grid.take(slice(1, None))
        found: dict[str, dict[int, str]] = {}
        for j, title in enumerate(header):
            if match := _MODULAR.fullmatch(title) or _LEGACY.fullmatch(title):
                found.setdefault(f"Peak {match['block'].lower()}", {})[j] = match["file"]
        if not found:
            raise InputError(f"{grid.name} has no peak areas or heights. Export it with either.")
        blocks = sorted(found)
        block = parts.chosen_block(grid, blocks, block)
        files = found[block]
        return Export(
            body.take(columns=list(files)).T,
            parts.sample_table([header[j] for j in files], list(files.values())),
            parts.named(parts.descriptions(body, header, _DESCRIPTIONS)),
            block,
            blocks,
            undetected=[0, ""],
        )


FORMAT = MzMine
