"""MaxQuant's proteinGroups.txt, peptides.txt and tables of modified sites."""

import re

import numpy as np
import pandas as pd

from peaksift import Export, Grid, InputError, TableFormat, how_many, warn
from peaksift.tools import column_of
from peaksift_plugins.formats import parts
from peaksift_plugins.toolbox.layouts import cells_of, named
from peaksift_plugins.toolbox.vocabulary import chosen_quantity

# In order of preference. A column's title is one of these and a sample's name.
_QUANTITIES = (
    "LFQ intensity",
    "Reporter intensity corrected",
    "Reporter intensity",
    "Reporter intensity not corrected",
    *(f"Ratio {labels}{kind}" for kind in (" normalized", "") for labels in ("H/L", "M/L", "H/M")),
    "Intensity",
    "iBAQ",
    "Top3",
    "MS/MS count",
)
_COLUMN = re.compile(f"(?i)({'|'.join(sorted(_QUANTITIES, key=len, reverse=True))})(?: (.+))?")
_STATISTIC = re.compile(
    r"(?i)iBAQ peptides$|Reporter intensity count|Ratio ./. (variability|count|iso-count|type)"
)
_FLAGS = {
    ("decoy", "decoys"): ("REV__", "Reverse", "Decoy"),
    ("contaminant", "contaminants"): ("CON__", "Potential contaminant", "Contaminant"),
    ("only identified by site",) * 2: ("", "Only identified by site"),
}
_IDS = ("Majority protein IDs", "Protein IDs")
_DESCRIPTIONS = {"name": ("Gene names",), "id": _IDS, "protein": ("Protein names",)}
_OF_PARTS = {
    "protein": ("Leading razor protein", "Protein"),
    "gene": ("Gene names",),
    "localization probability": ("Localization prob",),
}
# A site's intensity in peptides with one, two, or more such modifications.
_MULTIPLICITY = re.compile(r"(.+)(___\d)")


class MaxQuant(TableFormat):
    """MaxQuant's protein groups, peptides or sites, without decoys and contaminants.

    It takes: LFQ, else reporter, ratio or intensity; `data.value` offers iBAQ, Top3,
    multiplicities. Read as not detected: 0.
    """

    example = """Protein IDs\tGene names\tLFQ intensity a1\tLFQ intensity b1\tReverse
P02768\tALB\t6398997\t2352756\t
P02647\tAPOA1\t3012885\t0\t
REV__P01024\t\t1682473\t3108115\t+
"""

    def recognises(self, head: Grid) -> bool:
        header = head.row(0)
        if (level := _level(header)) is None:
            return False
        # In a large study, the peptide counts push the intensities out of sight.
        counts = any(title.casefold().startswith("peptides ") for title in header)
        return bool(_quantities(header)) or (
            (counts or level != "protein group") and len(header) >= 500
        )

    def read(self, grid: Grid, quantity: str | None) -> Export:
        header, body = grid.row(0), cells_of(grid).take(slice(1, None))
        if (level := _level(header)) is None:
            raise ValueError("it lists no protein groups, peptides or sites")
        if not (quantities := _quantities(header)):
            raise InputError(
                f"{grid.name} has no intensities per sample. Name the experiments in MaxQuant, "
                "and export it again."
            )
        quantity = chosen_quantity(list(quantities), quantity, grid.name)
        features = _features(body, header, level)
        proteins = features["id" if level == "protein group" else "protein"]
        lines = np.flatnonzero(_real_hits(body, header, list(proteins), level))
        features, split = named(features.iloc[lines]), quantities[quantity]
        samples = next(iter(split.values()))
        if any(list(own.values()) != list(samples.values()) for own in split.values()):
            raise ValueError("its multiplicities do not have the same samples")
        # By sample, a column for each multiplicity. Most quantities have just the one, named "".
        columns = np.array([list(own) for own in split.values()]).T
        names = [name + suffix for name in features.index for suffix in split]
        return Export(
            body.pick(np.repeat(lines, len(split)), np.tile(columns, len(lines))),
            parts.sample_table([header[j] for j in samples], list(samples.values())),
            features.iloc[np.arange(len(lines)).repeat(len(split))].set_axis(names),
            quantity,
            list(quantities),
            undetected=[0],
        )


def _level(header: list[str]) -> str | None:
    def has(*titles: str) -> bool:
        return all(column_of(header, title) is not None for title in titles)

    if has("Positions within proteins", "Leading proteins"):
        return "site"
    # The evidence table has these too, and a line for each raw file.
    if has("Sequence", "Leading razor protein") and not has("Raw file"):
        return "peptide"
    return None if column_of(header, *_IDS) is None else "protein group"


def _features(body: Grid, header: list[str], level: str) -> pd.DataFrame:
    if level == "protein group":
        features = parts.descriptions(body, header, _DESCRIPTIONS)
        # A group goes by its leading protein.
        for key in features.columns.intersection(["name", "id"]):
            features[key] = [text.partition(";")[0] for text in features[key]]
        return features
    # The protein is no `id`: in another file, that would match its other peptides and sites.
    if level == "peptide":
        return parts.descriptions(body, header, {"name": ("Sequence",)} | _OF_PARTS)
    features = parts.descriptions(body, header, _OF_PARTS)
    site = parts.descriptions(body, header, {t: (t,) for t in ("Amino acid", "Position")})
    return features.assign(name=features["protein"] + " " + site["Amino acid"] + site["Position"])


def _quantities(header: list[str]) -> dict[str, dict[str, dict[int, str]]]:
    """For each quantity and multiplicity, the samples' names by column."""
    found: dict[str, dict[str, dict[int, str]]] = {
        quantity.casefold(): {} for quantity in _QUANTITIES
    }
    for j, whole in enumerate(header):
        title, suffix = split.groups() if (split := _MULTIPLICITY.fullmatch(whole)) else (whole, "")
        if (match := _COLUMN.fullmatch(title)) and match[2] and not _STATISTIC.match(title):
            found[match[1].casefold()].setdefault(suffix, {})[j] = match[2]
    quantities = {}
    for quantity in _QUANTITIES:
        own = {
            s: _without_sums(columns, quantity) for s, columns in found[quantity.casefold()].items()
        }
        if "" in own:
            quantities[quantity] = {"": own.pop("")}
        if own:
            quantities[f"{quantity} by multiplicity"] = own
    return quantities


def _without_sums(columns: dict[int, str], quantity: str) -> dict[int, str]:
    """With 'H exp1' come the sums over experiments, 'H', and over labels, 'exp1'."""
    label = r"\d+" if quantity.startswith("Reporter") else "[LMH]"
    pairs = [name.split(" ", 1) for name in columns.values() if re.match(f"{label} .", name)]
    sums = {part for pair in pairs for part in pair}
    return {j: name for j, name in columns.items() if name not in sums}


def _real_hits(body: Grid, header: list[str], ids: list[str], level: str) -> np.ndarray:
    kept, counts = np.ones(len(ids), bool), []
    for kind, (prefix, *titles) in _FLAGS.items():
        flagged = np.array([bool(prefix and text.startswith(prefix)) for text in ids], bool)
        if (j := column_of(header, *titles)) is not None:
            flagged |= np.isin(body.column(j), ["+"])
        if count := (flagged & kept).sum():
            counts.append(how_many(count, *kind))
        kept &= ~flagged
    if counts:
        warn(f"Left out {how_many((~kept).sum(), level)} of {body.name}: {', '.join(counts)}.")
    return kept
