"""MS-DIAL's alignment result, for LC-MS and GC-MS."""

from dataclasses import replace

import numpy as np

from peaksift import Grid, InputError
from peaksift.tools import column_of
from peaksift_plugins.toolbox.layouts import ALIAS, Cells, DescribedFormat, Layout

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


class MsDial(DescribedFormat):
    """MS-DIAL's alignment table, with class, file type, injection order and batch above it.

    Read as not detected: 0.
    """

    example = """,,,Class,control,case
,,,File type,Sample,Sample
Alignment ID,Average Rt(min),Average Mz,Metabolite name,a1,b1
0,1.2,101.1,Unknown,2678,992
1,1.4,118.09,Betaine,4351,0
"""
    descriptions = _DESCRIPTIONS
    landmarks = (("Alignment ID", "Metabolite name"),)
    depth = 12

    def recognises(self, head: Grid) -> bool:
        top = self.find_header(head)
        return top is not None and _corner(head, top) is not None

    def layout(self, grid: Cells, wanted: str | None) -> Layout:
        top = self.header(grid)
        if (corner := _corner(grid, top)) is None:
            raise ValueError("no Class row stands above 'Alignment ID'")
        header, above = grid.row(top), grid.take(slice(top))
        about = {i: title for i, title in enumerate(above.column(corner)) if title}
        kinds = next((i for i, title in about.items() if title in ("File type", "Type")), None)
        # The means and SDs of the classes follow the samples, with no file type.
        is_sample = above.matches("Average|Stdev").sum(axis=0) == 0
        if kinds is not None:
            is_sample &= ~np.isin(above.row(kinds), ("", "NA"))
        columns = {
            j: title for j, title in enumerate(header) if j > corner and title and is_sample[j]
        }
        if not about and len(set(columns.values())) < len(columns):
            raise InputError(
                f"{grid.name} has lost the rows above its header, so that the classes' means and "
                "SDs look like samples. Keep those rows, or delete these columns."
            )
        layout = self.in_columns(grid, top, {"": columns}, wanted).with_samples(
            about={top: ALIAS} | about
        )
        return replace(
            layout,
            kinds=None if kinds is None else about[kinds],
            batch="Batch ID",
            order="Injection order",
        )


def _corner(grid: Grid, top: int) -> int | None:
    """The column before the samples, in which the rows above the header have their titles."""
    for row in map(grid.row, range(top)):
        if "Class" in row:
            return row.index("Class")
    return column_of(grid.row(top), *_SPECTRA)
