"""Olink's NPX files: wide, or with a line per sample and assay."""

import re
from typing import Any

import numpy as np
import pandas as pd

from peaksift import Export, Grid, TableFormat, warn
from peaksift.tools import column_of, header_row
from peaksift_plugins.formats import parts

_DESCRIPTIONS = {
    "name": ("Assay",),
    "id": ("OlinkID", "Olink ID"),
    "uniprot": ("UniProt", "Uniprot ID"),
    "panel": ("Panel",),
}
_LONG = ("SampleID", "OlinkID", "NPX")
_LOGGED = ("NPX", "PCNormalizedNPX", "ExtNPX")
_BLOCKS = (*_LOGGED, "Quantified_value", "Count")
# The rows around a wide file's samples, and the columns of a long one, that describe assays.
_OF_ASSAYS = re.compile(
    r"(?i)panel|assay|uniprot( id)?|olink ?id|unit|(max|plate)?[ _]?(lod|lql)|[lu]loq|normalization"
    r"|missing ?(data )?freq\.?|assay[ _]?(warning|type|qc)|lowest quantifiable level"
)
_INTERNAL = re.compile(r"(?i)(inc|det|ext|amp)[a-z]*[ _](ctrl|control)( ?\d)?")
# Olink's own names for wells, in capitals: 'Control 1' may well be a person.
_QC = re.compile(r"CONTROL_SAMPLE|(SAMPLE|PLATE)_(CONTROL|CTRL)|(IPC|CALIBRATOR)(?![A-Za-z])")
_BLANK = re.compile(r"NEG(ATIVE)?[ _](CTRL|CONTROL)|Neg(ative)? C(trl|ontrol)")
_NO_VALUE = re.compile(r"(?i)no data|excluded|> ?uloq")


class Olink(TableFormat):
    """Olink's NPX, on a log2 scale. Numbers below the LOD stay as they were measured."""

    example = """Panel,Inflammation,Inflammation,Inflammation
Assay,IL8,VEGFA,Plate ID
Uniprot ID,P10145,P15692,
OlinkID,OID00471,OID00472,
a1,6.24,4.12,plate 1
b1,7.11,4.03,plate 1
LOD,0.9,0.6,
"""

    def recognises(self, head: Grid) -> bool:
        top = head.take(slice(20))
        return _is_wide(top) or header_row(top, *_LONG) is not None

    def read(self, grid: Grid, block: str | None) -> Export:
        top = grid.take(slice(20))
        if _is_wide(top):
            return _wide(grid)
        if (row := header_row(top, *_LONG)) is None:
            raise ValueError("no row or column is titled 'OlinkID'")
        return _long(grid.take(slice(row + 1, None)), grid.row(row), block)


def _is_wide(top: Grid) -> bool:
    first = top.column(0)
    has_ids = column_of(first, *_DESCRIPTIONS["id"]) is not None
    return has_ids and column_of(first, "Assay") is not None


def _wide(grid: Grid) -> Export:
    first = grid.column(0)
    top = max(column_of(first, *titles) or 0 for titles in _DESCRIPTIONS.values()) + 1
    features = parts.descriptions(grid.take(slice(top)).T, first[:top], _DESCRIPTIONS)
    is_assay = features["id"].str.match(r"OID\d") & ~features["name"].str.fullmatch(_INTERNAL)
    rows = [i for i in range(top, len(first)) if not _OF_ASSAYS.fullmatch(first[i])]
    # A footer with a line per plate names itself only once.
    end = next((i for i in range(min(rows), len(first)) if _OF_ASSAYS.fullmatch(first[i])), None)
    body = grid.take([i for i in rows if first[i] or end is None or i < end])
    about: dict[str, list[str]] = {}
    for j, title in features["name"][~is_assay].items():
        # Each panel repeats 'Plate ID' and 'QC Warning'. The first that has an entry gives it.
        if j and title and not _INTERNAL.fullmatch(title) and "Deviation" not in title:
            texts = body.column(int(str(j)))
            about[title] = [a or b for a, b in zip(about.get(title, texts), texts, strict=True)]
    samples = pd.DataFrame(about, body.column(0), dtype=object)
    return Export(
        _without_words(body.take(columns=is_assay.to_numpy())),
        samples,
        parts.named(features[is_assay]),
        # Target 48 writes concentrations in the same layout, and gives their unit.
        logged=column_of(first, "Unit") is None,
        **_design(samples),
    )


def _long(body: Grid, header: list[str], block: str | None) -> Export:
    place = {title.casefold(): j for j, title in enumerate(header)}
    blocks = [title for title in _BLOCKS if title.casefold() in place]
    block = parts.chosen_block(body, blocks, block)
    lines = pd.DataFrame({key: body.column(place[key]) for key in ("sampleid", "olinkid")})
    if not (is_named := (lines != "").all(axis=1).to_numpy()).all():
        warn(f"Left out {(~is_named).sum()} line(s) of {body.name} with no sample or no assay.")
        body, lines = body.take(is_named), lines[is_named]
    # Controls and bridging samples come again on each plate, under the same name.
    repeat = lines.groupby(["sampleid", "olinkid"], sort=False).cumcount().to_numpy()
    wells = pd.factorize(pd.factorize(lines["sampleid"])[0] + repeat * len(lines))[0]
    values, first_of_sample, first_of_assay = parts.pivoted(
        body, wells.tolist(), lines["olinkid"].tolist(), place[block.casefold()]
    )
    samples = pd.DataFrame(
        _of_samples(body, header, wells),
        lines["sampleid"].to_numpy()[first_of_sample],
        dtype=object,
    )
    features = parts.descriptions(body.take(first_of_assay), header, _DESCRIPTIONS)
    kept = ~features.get("name", features["id"]).str.fullmatch(_INTERNAL).to_numpy(bool)
    if not kept.all():
        warn(f"Left out {(~kept).sum()} internal control assay(s) of {body.name}.")
    features = features[kept]
    return Export(
        _without_words(values.take(columns=kept)),
        samples,
        parts.named(features) if len(blocks) > 1 else _named_as_plain(features, header),
        block,
        blocks,
        logged=block in _LOGGED,
        **_design(samples),
    )


def _named_as_plain(features: pd.DataFrame, header: list[str]) -> pd.DataFrame:
    """With one column of values it is a plain long table too, and keeps the names of one.

    These come from the last column that tells all assays apart. Saved models rely on them.
    """
    keys = [key for key in features if key != "panel" and features[key].is_unique]
    keys = [key for key in keys if (features[key] != "").all()]
    last = max(keys, key=lambda key: column_of(header, *_DESCRIPTIONS[key]) or 0)
    return features.set_axis(pd.Index(features[last].tolist()))


def _of_samples(body: Grid, header: list[str], wells: np.ndarray) -> dict[str, list[str]]:
    """The columns on which each sample's lines agree. Its plate is that of its first panel."""
    about = {}
    for j, title in enumerate(header):
        is_values = column_of(_BLOCKS, title) is not None
        if not title or is_values or _OF_ASSAYS.fullmatch(title):
            continue
        codes, texts = pd.factorize(np.array(body.column(j), object))
        filled = np.flatnonzero((texts != "")[codes])[::-1]
        own = np.full(wells.max() + 1, -1)
        own[wells[filled]] = codes[filled]
        keys = pd.factorize(np.array([text.casefold() for text in texts], object))[0]
        if title == "PlateID" or (keys[own[wells[filled]]] == keys[codes[filled]]).all():
            about[title] = np.append(texts, "")[own].tolist()
    return about


def _design(samples: pd.DataFrame) -> dict[str, Any]:
    """The plates and the control wells, by their stated type or else by their names."""
    titles = list(samples.columns)
    j = column_of(titles, "SampleType", "Sample_Type", "Sample Type")
    kinds = list(samples.index if j is None else samples.iloc[:, j])
    # In a column with 'SAMPLE', 'CONTROL' is Olink's type of well. Elsewhere it is a class.
    bare = "CONTROL" if j is not None and "SAMPLE" in kinds else None
    plate = column_of(titles, "PlateID", "Plate ID")
    # As in every export, the general rule reads stated types, and not the samples' names.
    flags = parts.control_flags([""] * len(kinds) if j is None else kinds)
    return {
        "batch": None if plate is None else titles[plate],
        "qc": np.logical_or(flags["qc"], [kind == bare or bool(_QC.match(kind)) for kind in kinds]),
        "blank": np.logical_or(flags["blank"], [bool(_BLANK.match(kind)) for kind in kinds]),
    }


def _without_words(values: Grid) -> Grid:
    """Empty the cells in which the program says that it has no value."""
    kept, said = parts.emptied(values, _NO_VALUE)
    if said:
        warn(f"{len(said)} cell(s) of {values.name} say {sorted(set(said))}, and count as missing.")
    return kept


FORMAT = Olink
