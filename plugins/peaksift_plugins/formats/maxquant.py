"""MaxQuant's proteinGroups.txt."""

import re

import numpy as np

from peaksift import Export, Grid, InputError, TableFormat, warn
from peaksift.tools import column_of
from peaksift_plugins.formats import parts

# In order of preference. A column's title is one of these and a sample's name.
_BLOCKS = (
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
_COLUMN = re.compile(f"(?i)({'|'.join(sorted(_BLOCKS, key=len, reverse=True))})(?: (.+))?")
_STATISTIC = re.compile(
    r"(?i)iBAQ peptides$|Reporter intensity count|Ratio ./. (variability|count|iso-count|type)"
)
_FLAGS = {
    "decoy(s)": ("REV__", "Reverse", "Decoy"),
    "contaminant(s)": ("CON__", "Potential contaminant", "Contaminant"),
    "only identified by site": ("", "Only identified by site"),
}
_IDS = ("Majority protein IDs", "Protein IDs")
_DESCRIPTIONS = {"name": ("Gene names",), "id": _IDS, "protein": ("Protein names",)}


class MaxQuant(TableFormat):
    """MaxQuant's protein groups, without decoys, contaminants and hits by site alone."""

    example = """Protein IDs\tGene names\tLFQ intensity a1\tLFQ intensity b1\tReverse
P02768\tALB\t6398997\t2352756\t
P02647\tAPOA1\t3012885\t0\t
REV__P01024\t\t1682473\t3108115\t+
"""

    def recognises(self, head: Grid) -> bool:
        header = head.row(0)
        if column_of(header, *_IDS) is None:
            return False
        # In a large study, the peptide counts push the intensities out of sight.
        counts = any(title.casefold().startswith("peptides ") for title in header)
        return bool(_blocks(header)) or (counts and len(header) >= 500)

    def read(self, grid: Grid, block: str | None) -> Export:
        header, body = grid.row(0), grid.take(slice(1, None))
        if column_of(header, *_IDS) is None:
            raise ValueError("there is no column 'Protein IDs'")
        if not (blocks := _blocks(header)):
            raise InputError(
                f"{grid.name} has no intensities per sample. Name the experiments in MaxQuant, "
                "and export it again."
            )
        block = parts.chosen_block(grid, list(blocks), block)
        features = parts.descriptions(body, header, _DESCRIPTIONS)
        # A group goes by its leading protein.
        for key in features.columns.intersection(["name", "id"]):
            features[key] = [text.partition(";")[0] for text in features[key]]
        kept = _real_proteins(body, header, list(features["id"]))
        columns = blocks[block]
        return Export(
            body.take(kept, list(columns)).T,
            parts.sample_table([header[j] for j in columns], list(columns.values())),
            parts.named(features[kept]),
            block,
            list(blocks),
            undetected=[0],
        )


def _blocks(header: list[str]) -> dict[str, dict[int, str]]:
    """For each block, the samples' names by column."""
    found: dict[str, dict[int, str]] = {block.casefold(): {} for block in _BLOCKS}
    for j, title in enumerate(header):
        if (match := _COLUMN.fullmatch(title)) and match[2] and not _STATISTIC.match(title):
            found[match[1].casefold()][j] = match[2]
    return {
        block: _without_sums(columns, block)
        for block in _BLOCKS
        if (columns := found[block.casefold()])
    }


def _without_sums(columns: dict[int, str], block: str) -> dict[int, str]:
    """With 'H exp1' come the sums over experiments, 'H', and over labels, 'exp1'."""
    label = r"\d+" if block.startswith("Reporter") else "[LMH]"
    pairs = [name.split(" ", 1) for name in columns.values() if re.match(f"{label} .", name)]
    sums = {part for pair in pairs for part in pair}
    return {j: name for j, name in columns.items() if name not in sums}


def _real_proteins(body: Grid, header: list[str], ids: list[str]) -> np.ndarray:
    kept, counts = np.ones(len(ids), bool), []
    for kind, (prefix, *titles) in _FLAGS.items():
        flagged = np.array([bool(prefix and text.startswith(prefix)) for text in ids], bool)
        if (j := column_of(header, *titles)) is not None:
            flagged |= np.isin(body.column(j), ["+"])
        if count := (flagged & kept).sum():
            counts.append(f"{count} {kind}")
        kept &= ~flagged
    if counts:
        warn(f"Left out {(~kept).sum()} protein group(s) of {body.name}: {', '.join(counts)}.")
    return kept


FORMAT = MaxQuant
