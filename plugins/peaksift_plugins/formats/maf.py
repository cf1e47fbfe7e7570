"""MetaboLights' metabolite assignment file (m_*.tsv), for MS and NMR."""

import re

import numpy as np

from peaksift import Export, Grid, InputError, TableFormat, how_many, name_list, plural, warn
from peaksift.tools import header_row
from peaksift_plugins.formats import parts

_LANDMARKS = ("database_identifier", "metabolite_identification")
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


class Maf(TableFormat):
    """A MetaboLights assignment file. The study's s_*.txt serves as the sample sheet."""

    example = """database_identifier,metabolite_identification,mass_to_charge,taxid,a1,b1
CHEBI:16977,alanine,90.055,,2678,992
,unknown,101.1,,4351,1207
"""

    def recognises(self, head: Grid) -> bool:
        return header_row(head.take(slice(3)), *_LANDMARKS) is not None

    def read(self, grid: Grid, block: str | None) -> Export:
        top = header_row(grid, *_LANDMARKS)
        if top is None:
            raise ValueError("no row has 'database_identifier' and 'metabolite_identification'")
        header, body = grid.row(top), grid.take(slice(top + 1, None))
        titles = np.array(header)
        is_own = np.array([not _STANDARD.fullmatch(title) for title in header])
        # Submitters add descriptions among the standard columns, and samples after them.
        last = max(
            j
            for j, title in enumerate(header)
            if title and not is_own[j] and not title.startswith("opt_")
        )
        is_sample = is_own & (np.arange(len(header)) > last)
        is_sample[is_sample] = np.isfinite(body.take(columns=is_sample).floats()).any(axis=0)
        if not is_sample.any():
            raise InputError(
                f"{grid.name} lists metabolites, but no sample's values. Give an assignment file "
                "that has a column of values for each sample."
            )
        if others := titles[is_own & ~is_sample].tolist():
            warn(
                f"{how_many(others, 'column')} of {grid.name} {plural(others, 'holds', 'hold')} "
                f"no sample's values, and {plural(others, 'is', 'are')} left out: "
                f"{name_list(others)}."
            )
        about = parts.descriptions(body, header, _DESCRIPTIONS)
        # NMR has no m/z: the chemical shift tells unknowns and repeated names apart.
        if "shift" in about and (about["shift"] != "").all() and "mz" not in about:
            features = parts.named(about.assign(id=about["shift"])).drop(columns="id")
        else:
            features = parts.named(about)
        return Export(
            body.take(columns=is_sample).T, parts.sample_table(titles[is_sample].tolist()), features
        )


FORMAT = Maf
