"""MS-DIAL's alignment result, for LC-MS and GC-MS."""

import numpy as np

from peaksift import Export, Grid, InputError, TableFormat
from peaksift.tools import column_of, header_row
from peaksift_plugins.formats import parts

_DESCRIPTIONS = {
    "mz": ("Average Mz", "Quant mass"),
    "rt": ("Average Rt(min)",),
    "name": ("Metabolite name",),
    "adduct": ("Adduct type", "Adduct ion name"),
    "formula": ("Formula",),
    "structure": ("SMILES",),
    "id": ("Alignment ID",),
    "ontology": ("Ontology",),
}
# The last column before the samples, in LC-MS and in GC-MS.
_SPECTRA = ("MS/MS spectrum", "EI spectrum")


class MsDial(TableFormat):
    """MS-DIAL's alignment table, with class, file type, injection order and batch above it.

    Read as not detected: 0.
    """

    example = """,,,Class,control,case
,,,File type,Sample,Sample
Alignment ID,Average Rt(min),Average Mz,Metabolite name,a1,b1
0,1.2,101.1,Unknown,2678,992
1,1.4,118.09,Betaine,4351,0
"""

    def recognises(self, head: Grid) -> bool:
        top = header_row(head.take(slice(12)), "Alignment ID", "Metabolite name")
        return top is not None and _corner(head, top) is not None

    def read(self, grid: Grid, block: str | None) -> Export:
        top = header_row(grid, "Alignment ID", "Metabolite name")
        if top is None or (corner := _corner(grid, top)) is None:
            raise ValueError("no Class row stands above 'Alignment ID'")
        header, above = np.array(grid.row(top)), [grid.row(i) for i in range(top)]
        about = {row[corner]: np.array(row) for row in above if row[corner]}
        kinds = about.get("File type", about.get("Type", np.full(len(header), "Sample")))
        # The means and SDs of the classes follow the samples, with no file type.
        is_sample = (np.arange(len(header)) > corner) & ~np.isin(kinds, ("", "NA")) & (header != "")
        for row in above:
            is_sample &= ~np.isin(row, ("Average", "Stdev"))
        titles = header[is_sample].tolist()
        if not about and len(set(titles)) < len(titles):
            raise InputError(
                f"{grid.name} has lost the rows above its header, so that the classes' means and "
                "SDs look like samples. Keep those rows, or delete these columns."
            )
        body = grid.take(slice(top + 1, None))
        features = parts.descriptions(body, header.tolist(), _DESCRIPTIONS).replace("null", "")
        said = {title: row[is_sample].tolist() for title, row in about.items()}
        return Export(
            body.take(columns=is_sample).T,
            features=parts.named(features),
            batch="Batch ID" if "Batch ID" in about else None,
            order="Injection order" if "Injection order" in about else None,
            undetected=[0],
            **parts.typed_samples(
                parts.sample_table(titles, None, **said), kinds[is_sample].tolist()
            ),
        )


def _corner(grid: Grid, top: int) -> int | None:
    """The column before the samples, in which the rows above the header have their titles."""
    for row in map(grid.row, range(top)):
        if "Class" in row:
            return row.index("Class")
    return column_of(grid.row(top), *_SPECTRA)


FORMAT = MsDial
