"""mzTab-M, the standard for reporting small molecules."""

import re

import numpy as np
import pandas as pd

from peaksift import Export, Grid, InputError, TableFormat
from peaksift_plugins.formats import parts
from peaksift_plugins.toolbox.spelling import without_extension

# The prefix of each section's lines, and of its header.
_HEADERS = {"SML": "SMH", "SMF": "SFH", "SME": "SEH"}
_BLOCKS = {"molecules (SML)": "SML", "features (SMF)": "SMF"}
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
    """mzTab-M's abundances by assay. The column `study_variable` holds the groups."""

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

    def read(self, grid: Grid, block: str | None) -> Export:
        keys = np.array(grid.column(0))
        lines = grid.take(keys == "MTD")
        stated = dict(zip(lines.column(1), lines.column(2), strict=True))
        if stated["mzTab-version"].startswith("1"):
            raise InputError(f"{grid.name} is mzTab 1, which is unsupported. Export mzTab-M.")
        sections = {key: _section(grid, keys, key) for key in _HEADERS if key in keys}
        blocks = [name for name, key in _BLOCKS.items() if key in sections]
        if not blocks:
            raise InputError(f"{grid.name} has no SML or SMF lines of values. Export it again.")
        block = parts.chosen_block(grid, blocks, block)
        header, body = sections[_BLOCKS[block]]
        assays = {j: m[1] for j, title in enumerate(header) if (m := _ABUNDANCE.fullmatch(title))}
        samples = _samples(stated, list(assays.values()))
        return Export(
            body.take(columns=np.array(list(assays), int)).T,
            samples,
            parts.named(_features(sections, _BLOCKS[block], grid.name)),
            block=block,
            blocks=blocks,
            # The standard keeps null for a missing value, and 0 for one too low to quantify.
            undetected=[0],
            **parts.control_flags(samples.get("study_variable", [""] * len(samples))),
        )


def _section(grid: Grid, keys: np.ndarray, key: str) -> tuple[list[str], Grid]:
    header, body = grid.row(keys.tolist().index(_HEADERS[key])), grid.take(keys == key)
    # No cell may be empty, so a last line that alone ends early was cut.
    ends = body.column(max(j for j, title in enumerate(header) if title))
    if keys[-1] == key and not ends[-1] and all(ends[:-1]):
        raise InputError(f"{grid.name} is cut off within its last {key} line. Export it again.")
    return header, body


def _samples(stated: dict[str, str], assays: list[str]) -> pd.DataFrame:
    groups: dict[str, list[str]] = {assay: [] for assay in assays}
    for key, members in stated.items():
        if found := re.fullmatch(r"(study_variable\[\d+\])-assay_refs", key):
            name = stated.get(found[1]) or stated.get(f"{found[1]}-description") or found[1]
            for assay in re.findall(r"assay\[\d+\]", members):
                groups.get(assay, []).append(name)
    runs = [stated.get(f"{assay}-ms_run_ref", "").split("|")[0].strip() for assay in assays]
    files = [re.split(r"[/\\]", stated.get(f"{run}-location", "").rstrip("/"))[-1] for run in runs]
    about = {
        "study_variable": [" | ".join(groups[assay]) for assay in assays],
        "sample": [stated.get(stated.get(f"{assay}-sample_ref", ""), "") for assay in assays],
        "ms_run": [without_extension(file) for file in files],
    }
    options = [stated.get(assay, "") for assay in assays], about["ms_run"], about["sample"]
    # The first kind of name that tells all assays apart.
    names = next((o for o in options if len(set(o) - {"", "null"}) == len(assays)), assays)
    return parts.sample_table(
        [f"abundance_{assay}" for assay in assays],
        names,
        **{k: v for k, v in about.items() if set(v) - {"", "null", "undefined"} and v != names},
    )


def _features(sections: dict[str, tuple[list[str], Grid]], key: str, file: str) -> pd.DataFrame:
    """A molecule takes m/z and retention time from its first feature, and lends it its name."""
    tables = {
        name: parts.descriptions(body, header, _DESCRIPTIONS).replace("null", "")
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


FORMAT = MzTab
