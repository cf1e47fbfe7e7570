"""The Metabolomics Workbench's mwTab, for MS and NMR."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from peaksift import Export, Grid, InputError, TableFormat
from peaksift_plugins.formats import parts
from peaksift_plugins.toolbox.layouts import named
from peaksift_plugins.toolbox.vocabulary import chosen_quantity

_QUANTITIES = ("MS_METABOLITE_DATA", "NMR_METABOLITE_DATA", "NMR_BINNED_DATA")
_DESCRIPTIONS = {
    "mz": ("moverz_quant", "quantified m/z", "quantitated m/z", "m/z", "mz"),
    "rt": ("retention time (min)", "rt (min)", "retention time", "retention_time", "rt"),
    "formula": ("formula", "molecular formula"),
    "structure": ("smiles",),
    "adduct": ("adduct",),
    "ri": ("ri", "retention index"),
    "kegg": ("kegg_id", "kegg id", "kegg"),
    "pubchem": ("pubchem_id", "pubchem id"),
}
_BATCH = re.compile(r"(?i)batch([ _]?(id|number))?")
_ORDER = re.compile(r"(?i)(run|injection)[ _]?order")


class MwTab(TableFormat):
    """A Metabolomics Workbench analysis, as text or JSON. Each factor is a column.

    It takes: the MS or NMR data. Only MS data is tested on a real file.
    """

    example = """#METABOLOMICS WORKBENCH STUDY_ID:ST000000
MS_METABOLITE_DATA_START
Samples\ta1\tb1
Factors\tGroup:control\tGroup:case
alanine\t2678\t992
betaine\t4351\t1207
MS_METABOLITE_DATA_END
#END
"""

    def recognises(self, head: Grid) -> bool:
        keys = head.column(0)
        return any(key.startswith("#METABOLOMICS WORKBENCH") for key in keys[:5]) or any(
            f"{name}_START" in keys for name in _QUANTITIES
        )

    def read(self, grid: Grid, quantity: str | None) -> Export:
        keys = grid.column(0)
        quantities = [name for name in _QUANTITIES if f"{name}_START" in keys]
        if not quantities:
            raise InputError(
                f"{grid.name} has no measurements: it is cut off, or its study keeps them in a "
                "separate results file. Download it again, or give the results file as data.path."
            )
        if "#END" not in keys and not keys[-1].endswith("_END"):
            raise InputError(f"{grid.name} is cut off: it has no line #END. Download it again.")
        quantity = chosen_quantity(quantities, quantity, grid.name)
        section = _section(grid, keys, quantity)
        header = np.array(section.row(0))
        is_sample = (header != "") & (np.arange(len(header)) > 0)
        has_factors = section.take(slice(1, 2)).column(0) in (["Factors"], ["factors"])
        body = section.take(slice(1 + has_factors, None))
        if np.isfinite(body.take(columns=header == "").floats()).any() and header[0]:
            raise InputError(f"{grid.name} has values under no sample's name. Name every sample.")
        titles = header[is_sample].tolist()
        in_section = section.take(columns=is_sample).row(1) if has_factors else [""] * len(titles)
        listed = grid.take(np.array(keys) == "SUBJECT_SAMPLE_FACTORS", slice(5))
        factors, more = _sample_details(listed, titles, in_section)
        about = {
            title: column.tolist() for table in (more, factors) for title, column in table.items()
        }
        return Export(
            body.take(columns=is_sample).T,
            parts.sample_table(titles).assign(**about),
            named(_metabolites(grid, keys, body.column(0))),
            block=quantity,
            blocks=quantities,
            batch=next(filter(_BATCH.fullmatch, about), None),
            order=next(filter(_ORDER.fullmatch, about), None),
            **parts.factor_flags(factors),
        )


def _section(grid: Grid, keys: list[str], name: str) -> Grid:
    start = keys.index(f"{name}_START") + 1
    if f"{name}_END" not in keys[start:]:
        raise InputError(f"{grid.name} is cut off: it has no line {name}_END. Download it again.")
    return grid.take(slice(start, keys.index(f"{name}_END", start)))


def _sample_details(
    listed: Grid, titles: Sequence[str], in_section: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The samples' factors; and their subjects and additional data."""
    lines = [[*listed.row(i), "", "", "", ""][1:5] for i in range(listed.shape[0])]
    known = {sample: (subject, factors, more) for subject, sample, factors, more in lines}
    all_factors, all_more = [], []
    for title, stated in zip(titles, in_section, strict=True):
        subject, factors, more = known.get(title, ("", "", ""))
        all_factors.append(_pairs(stated, "|", ":") | _pairs(factors, "|", ":"))
        all_more.append(_pairs(more, ";", "=") | _pairs(f"Subject={subject}", "\n", "="))
    return pd.DataFrame(all_factors).fillna(""), pd.DataFrame(all_more).fillna("")


def _pairs(text: str, between: str, within: str) -> dict[str, str]:
    pairs = (map(str.strip, pair.partition(within)) for pair in text.split(between))
    return {key: value for key, _, value in pairs if key and value not in ("", "-")}


def _metabolites(grid: Grid, keys: list[str], names: list[str]) -> pd.DataFrame:
    features = pd.DataFrame({"name": names})
    if (
        "METABOLITES_START" not in keys
        or not (table := _section(grid, keys, "METABOLITES")).shape[0]
    ):
        return features
    body = table.take(slice(1, None))
    about = parts.descriptions(body, table.row(0), _DESCRIPTIONS).assign(name=body.column(0))
    if body.column(0) == names:
        return about
    # Out of step with the values, a name that repeats cannot be matched.
    return features.merge(about.drop_duplicates("name", keep=False), how="left", on="name")
