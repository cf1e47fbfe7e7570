"""mzTab-M, the standard for reporting small molecules."""

import csv
import re

import numpy as np
import pandas as pd

from peaksift import Export, Grid, InputError, TableFormat
from peaksift_plugins.formats import parts
from peaksift_plugins.toolbox.layouts import named
from peaksift_plugins.toolbox.spelling import without_extension
from peaksift_plugins.toolbox.vocabulary import chosen_quantity

# The prefix of each section's lines, and of its header.
_HEADERS = {"SML": "SMH", "SMF": "SFH", "SME": "SEH"}
_QUANTITIES = {"molecules (SML)": "SML", "features (SMF)": "SMF"}
_ABUNDANCE = re.compile(r"abundance_(assay\[\d+\])")
_DESCRIPTIONS = {
    "mz": ("exp_mass_to_charge",),
    "mass": ("theoretical_neutral_mass",),
    "rt": ("retention_time_in_seconds",),
    "name": ("chemical_name",),
    "formula": ("chemical_formula",),
    "structure": ("smiles",),
    "adduct": ("adduct_ions", "adduct_ion"),
    "id": ("SML_ID", "SMF_ID"),
    "database id": ("database_identifier",),
    "features": ("SMF_ID_REFS",),
}


class MzTab(TableFormat):
    """mzTab-M's abundances by assay. Each factor is a column, or else `study_variable`.

    It takes: small molecules; `data.value` offers features. Read as not detected: 0. It is tested
    on no real file.
    """

    example = """MTD\tmzTab-version\t2.0.0-M
MTD\tassay[1]\ta1
MTD\tassay[2]\tb1
SMH\tSML_ID\tchemical_name\tabundance_assay[1]\tabundance_assay[2]
SML\t1\talanine\t2678\t992
SML\t2\tbetaine\t4351\t1207
"""

    def recognises(self, head: Grid) -> bool:
        return head.shape[1] > 2 and ("MTD", "mzTab-version") in zip(
            head.column(0), head.column(1), strict=True
        )

    def read(self, grid: Grid, quantity: str | None) -> Export:
        keys = np.array(grid.column(0))
        lines = grid.take(keys == "MTD")
        stated = dict(zip(lines.column(1), lines.column(2), strict=True))
        if stated["mzTab-version"].startswith("1"):
            raise InputError(f"{grid.name} is mzTab 1, which is unsupported. Export mzTab-M.")
        sections = {key: _section(grid, keys, key) for key in _HEADERS if key in keys}
        quantities = [name for name, key in _QUANTITIES.items() if key in sections]
        if not quantities:
            raise InputError(f"{grid.name} has no SML or SMF lines of values. Export it again.")
        quantity = chosen_quantity(quantities, quantity, grid.name)
        header, body = sections[_QUANTITIES[quantity]]
        assays = {j: m[1] for j, title in enumerate(header) if (m := _ABUNDANCE.fullmatch(title))}
        factors = _factors(stated, list(assays.values()))
        return Export(
            body.take(columns=np.array(list(assays), int)).T,
            _samples(stated, list(assays.values()), factors),
            named(_features(sections, _QUANTITIES[quantity], grid.name)),
            block=quantity,
            blocks=quantities,
            # The standard keeps null for a missing value, and 0 for one too low to quantify.
            undetected=[0],
            **parts.factor_flags(pd.DataFrame(factors)),
        )


def _section(grid: Grid, keys: np.ndarray, key: str) -> tuple[list[str], Grid]:
    header, body = grid.row(keys.tolist().index(_HEADERS[key])), grid.take(keys == key)
    # No cell may be empty, so a last line that alone ends early was cut.
    ends = body.column(max(j for j, title in enumerate(header) if title))
    if keys[-1] == key and not ends[-1] and all(ends[:-1]):
        raise InputError(f"{grid.name} is cut off within its last {key} line. Export it again.")
    return header, body


def _factors(stated: dict[str, str], assays: list[str]) -> dict[str, list[str]]:
    """The assays' levels, by the groups into which version 2.1 sorts its study variables."""
    owners: dict[str, str] = {}
    for key, value in stated.items():
        if found := re.fullmatch(r"(study_variable_group\[\d+\])-study_variable_refs?", key):
            owners |= dict.fromkeys(re.findall(r"study_variable\[\d+\]", value), found[1])
        elif found := re.fullmatch(r"(study_variable\[\d+\])-group_ref", key):
            owners[found[1]] = value
    titles = _titles(stated, list(dict.fromkeys(owners.values())))
    levels: dict[str, dict[str, list[str]]] = {}
    for key, members in stated.items():
        if found := re.fullmatch(r"(study_variable\[\d+\])-assay_refs", key):
            name = stated.get(found[1]) or stated.get(f"{found[1]}-description") or found[1]
            factor = levels.setdefault(titles.get(owners.get(found[1], ""), "study_variable"), {})
            for assay in re.findall(r"assay\[\d+\]", members):
                factor.setdefault(assay, []).append(name)
    if len(levels) == 1:
        # A lone factor also goes by the title that it has in version 2.0.
        levels["study_variable"] = next(iter(levels.values()))
    return {
        title: [" | ".join(factor.get(assay, ())) for assay in assays]
        for title, factor in (levels or {"study_variable": {}}).items()
    }


def _titles(stated: dict[str, str], groups: list[str]) -> dict[str, str]:
    """A group is a parameter: [vocabulary, accession, name, value]. Names need not differ."""
    fields = (
        next(csv.reader([stated.get(g, "").strip("[]")], skipinitialspace=True)) for g in groups
    )
    names = [(row[2:3] or row[:1] or [""])[0].strip() for row in fields]
    options = names, [stated.get(f"{group}-description", "") for group in groups]
    titles = next((o for o in options if len(set(o) - {""}) == len(groups)), groups)
    return dict(zip(groups, titles, strict=True))


def _samples(
    stated: dict[str, str], assays: list[str], factors: dict[str, list[str]]
) -> pd.DataFrame:
    runs = [stated.get(f"{assay}-ms_run_ref", "").split("|")[0].strip() for assay in assays]
    files = [re.split(r"[/\\]", stated.get(f"{run}-location", "").rstrip("/"))[-1] for run in runs]
    about = {
        "sample": [stated.get(stated.get(f"{assay}-sample_ref", ""), "") for assay in assays],
        "ms_run": [without_extension(file) for file in files],
    }
    options = [stated.get(assay, "") for assay in assays], about["ms_run"], about["sample"]
    # The first kind of name that tells all assays apart.
    names = next((o for o in options if len(set(o) - {"", "null"}) == len(assays)), assays)
    return parts.sample_table(
        [f"abundance_{assay}" for assay in assays],
        names,
        **{
            k: v
            for k, v in (about | factors).items()
            if set(v) - {"", "null", "undefined"} and v != names
        },
    )


def _features(sections: dict[str, tuple[list[str], Grid]], key: str, file: str) -> pd.DataFrame:
    """A molecule takes m/z and retention time from its first feature, and lends it its name."""
    tables = {
        name: parts.descriptions(body, header, _DESCRIPTIONS)
        for name, (header, body) in sections.items()
        if name != "SME"
    }
    about = tables[key]
    if "features" in tables.get("SML", ()) and "SMF" in tables:
        molecules, ions = tables["SML"], tables["SMF"].drop_duplicates("id").set_index("id")
        links = molecules["features"].str.findall(r"\d+").explode().dropna()
        if not links.isin(ions.index).all():
            raise InputError(f"{file} is cut off: it lacks SMF lines it cites. Export it again.")
        if key == "SML":
            first = links[~links.index.duplicated()].reindex(about.index)
            about = about.join(ions.filter(["mz", "rt"]).reindex(first).set_axis(about.index))
        else:
            names = molecules.filter(["name", "formula", "structure"]).loc[links.index]
            names = names.set_axis(pd.Index(links))[~links.duplicated().to_numpy()]
            about = about.join(names.reindex(about["id"]).fillna("").set_axis(about.index))
    if "rt" in about:
        about = about.assign(rt=about["rt"] / 60)
    return about.drop(columns="features", errors="ignore")
