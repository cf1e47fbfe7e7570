"""MS-DIAL's alignment result, for LC-MS and GC-MS."""

import numpy as np

from peaksift import Export, Grid, TableFormat
from peaksift_plugins.formats import parts

_DESCRIPTIONS = {
    "mz": ("Average Mz", "Quant mass"),
    "rt": ("Average Rt(min)",),
    "name": ("Metabolite name",),
    "adduct": ("Adduct type", "Adduct ion name"),
    "formula": ("Formula",),
    "structure": ("SMILES",),
    "id": ("Alignment ID",),
}


class MsDial(TableFormat):
    """MS-DIAL's alignment table, with class, file type, injection order and batch above it."""

    example = """,,,Class,control,case
,,,File type,Sample,Sample
Alignment ID,Average Rt(min),Average Mz,Metabolite name,a1,b1
0,1.2,101.1,Unknown,2678,992
1,1.4,118.09,Betaine,4351,0
"""

    def recognises(self, head: Grid) -> bool:
        top = parts.header_row(head.take(slice(12)), "Alignment ID", "Metabolite name")
        return top is not None and any("Class" in head.row(i) for i in range(top))

    def read(self, grid: Grid, block: str | None) -> Export:
        top = parts.header_row(grid, "Alignment ID", "Metabolite name")
        if not top:
            raise ValueError("no Class row stands above 'Alignment ID'")
        header, above = grid.row(top), [grid.row(i) for i in range(top)]
        corner = next(row.index("Class") for row in above if "Class" in row)
        about = {row[corner]: np.array(row) for row in above if row[corner]}
        kinds = about.get("File type", about.get("Type", np.full(len(header), "Sample")))
        # The means and SDs of the classes follow the samples, with no file type.
        is_sample = (np.arange(len(header)) > corner) & ~np.isin(kinds, ("", "NA"))
        body = grid.take(slice(top + 1, None))
        return Export(
            body.take(columns=is_sample).T,
            parts.sample_table(
                np.array(header)[is_sample].tolist(),
                **{title: row[is_sample].tolist() for title, row in about.items()},
            ),
            parts.named(parts.descriptions(body, header, _DESCRIPTIONS)),
            batch="Batch ID",
            order="Injection order",
            undetected=[0],
            **parts.control_flags(kinds[is_sample]),
        )


FORMAT = MsDial
