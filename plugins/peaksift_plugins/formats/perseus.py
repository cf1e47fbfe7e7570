"""A matrix that Perseus has saved."""

import re
from dataclasses import replace

from peaksift import Grid
from peaksift_plugins.toolbox.layouts import Cells, DescribedFormat, Filter, Layout

# A row about the samples begins with its title, in the first sample's cell.
_ROW = re.compile(r"#!\{(?:[CN]:)?([^}]*)\}(.*)")
_DESCRIPTIONS = {
    "name": ("Gene names", "Genes", "PG Genes", "Gene"),
    "id": ("Majority protein IDs", "Protein IDs", "Protein Group", "PG ProteinGroups", "Accession"),
}
_FLAGS = {"reverse": "decoy", "potential contaminant": "contaminant", "contaminant": "contaminant"}


class Perseus(DescribedFormat):
    """Perseus' matrix. Its main columns are the samples, and its annotation rows describe them."""

    example = """a1\tb1\tPeptides\tGene names
#!{Type}E\tE\tN\tT
#!{C:Group}control\tcase\t\t
25.1\t24.7\t12\tALB
22.4\t23.9\t7\tAPOA1
"""
    descriptions = _DESCRIPTIONS
    undetected = ()

    def recognises(self, head: Grid) -> bool:
        return any(cell.startswith("#!{Type}") for cell in head.column(0)[1:4])

    def layout(self, grid: Cells, wanted: str | None) -> Layout:
        matches = enumerate(map(_ROW.fullmatch, grid.column(0)[:100]))
        found = {i: match for i, match in matches if match}
        rows = {match[1]: [match[2], *grid.row(i)[1:]] for i, match in found.items()}
        header, types = grid.row(0), rows.pop("Type")
        main = {j: title for j, title in enumerate(header) if types[j] == "E"}
        # R has turned the spaces of many matrices into points.
        titles = [title.replace(".", " ").casefold() for title in header]
        flags = [
            Filter(f"marked as {_FLAGS[t]}", j, r"\+") for j, t in enumerate(titles) if t in _FLAGS
        ]
        features = self.features(titles, range(max(found) + 1, grid.shape[0]), filters=flags)
        if not features.about and "T" in types:
            features = replace(features, about={types.index("T"): "name"})
        stated = {
            title: [row[j] for j in main]
            for title, row in rows.items()
            if any(row[j] for j in main)
        }
        layout = self.in_columns(grid, 0, {"": main}, wanted).with_samples(stated=stated)
        return replace(layout, features=features)
