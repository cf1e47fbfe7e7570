"""MetaboLights' metabolite assignment file (m_*.tsv), for MS and NMR."""

import re
from dataclasses import replace

from peaksift import Export, InputError, how_many, name_list, plural, warn
from peaksift_plugins.toolbox.layouts import SURE, Cells, DescribedFormat, Layout, named

_STANDARD = re.compile(
    r"(?i)database(_identifier|_version)?|chemical_(formula|shift)|smiles|inchi|mass_to_charge"
    r"|metabolite_identification|fragmentation|modifications|charge|retention_time|multiplicity"
    r"|taxid|species|reliability|uri|search_engine(_score)?|smallmolecule_abundance_\w+|opt_.*|"
)
_DESCRIPTIONS = {
    "mz": ("mass_to_charge",),
    "rt": ("retention_time",),
    "name": ("metabolite_identification",),
    "formula": ("chemical_formula",),
    "structure": ("smiles",),
    "adduct": ("modifications",),
    "shift": ("chemical_shift",),
    "database id": ("database_identifier",),
}


class Maf(DescribedFormat):
    """A MetaboLights assignment file. The study's s_*.txt serves as the sample sheet."""

    example = """database_identifier,metabolite_identification,mass_to_charge,taxid,a1,b1
CHEBI:16977,alanine,90.055,,2678,992
,unknown,101.1,,4351,1207
"""
    descriptions = _DESCRIPTIONS
    landmarks = (("database_identifier", "metabolite_identification"),)
    depth = 3
    undetected = ()

    def layout(self, grid: Cells, wanted: str | None) -> Layout:
        top = self.header(grid)
        header = grid.row(top)
        own = [j for j, title in enumerate(header) if not _STANDARD.fullmatch(title)]
        # Submitters add descriptions among the standard columns, and samples after them.
        last = max(
            j for j, t in enumerate(header) if t and j not in own and not t.startswith("opt_")
        )
        has_values = grid.kinds[top + 1 :].max(axis=0, initial=0) >= SURE
        columns = {j: header[j] for j in own if j > last and has_values[j]}
        if not columns:
            raise InputError(
                f"{grid.name} lists metabolites, but no sample's values. Give an assignment file "
                "that has a column of values for each sample."
            )
        if others := [header[j] for j in own if j not in columns]:
            warn(
                f"{how_many(others, 'column')} of {grid.name} {plural(others, 'holds', 'hold')} "
                f"no sample's values, and {plural(others, 'is', 'are')} left out: "
                f"{name_list(others)}."
            )
        return self.in_columns(grid, top, {"": columns}, wanted)

    def finished(self, export: Export, grid: Cells, layout: Layout) -> Export:
        """NMR has no m/z: the chemical shift tells unknowns and repeated names apart."""
        about = export.features
        if "shift" not in about or (about["shift"] == "").any() or "mz" in about:
            return export
        return replace(export, features=named(about.assign(id=about["shift"])).drop(columns="id"))
