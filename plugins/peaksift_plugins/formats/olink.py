"""Olink's NPX and quantified files: wide, or with a line per sample and assay."""

import re
from typing import Any

import numpy as np
import pandas as pd

from peaksift import Export, Grid, InputError, TableFormat, how_many, name_list, plural, warn
from peaksift.tools import column_of, header_row
from peaksift_plugins.formats import parts
from peaksift_plugins.toolbox.control_labels import FAILED, STANDARD

_DESCRIPTIONS = {
    "name": ("Assay",),
    "id": ("OlinkID", "Olink ID"),
    "uniprot": ("UniProt", "Uniprot ID"),
    "panel": ("Panel",),
}
_KEYS = ("SampleID", "OlinkID")
_LOGGED = ("NPX", "PCNormalizedNPX", "IPCNormalizedNPX", "ExtNPX")
_QUANTIFIED = ("Quantified_value", "QuantifiedValue", "Quantified")
_BLOCKS = (*_LOGGED, *_QUANTIFIED, "Count")
# With NPX and one of these, assays go by their names. Saved models rely on the list.
_BESIDE_NPX = ("PCNormalizedNPX", "ExtNPX", "Quantified_value", "Count")
_SAMPLE_QC = ("SampleQC", "QC_Warning", "QC Warning", "sample_qc")
_DOUBT = "warn|fail"
_ASSAY_QC = ("AssayQC", "Assay_Warning", "Assay warning", "assay_qc")
# The rows around a wide file's samples, and the columns of a long one, that describe assays.
_OF_ASSAYS = re.compile(
    r"(?i)panel|assay|uniprot( id)?|olink ?id|unit|(max|plate)?[ _]?(lod|lql)|[lu]loq|normalization"
    r"|missing ?(data )?freq\.?|assay[ _]?(warning|type|qc)|lowest quantifiable level"
)
_INTERNAL = re.compile(r"(?i)(inc|det|ext|amp)[a-z]*[ _](ctrl|control)( ?\d)?")
# Olink's own names for wells, in capitals: 'Control 1' may well be a person.
_QC = re.compile(r"CONTROL_SAMPLE|SAMPLE_(CONTROL|CTRL)")
# The plates were scaled by these wells, which are not of the sample controls' pool.
_STANDARD = re.compile(r"PLATE_(CONTROL|CTRL)|(IPC|CALIBRATOR)(?![A-Za-z])")
_BLANK = re.compile(r"NEG(ATIVE)?[ _](CTRL|CONTROL)|Neg(ative)? C(trl|ontrol)")
_NO_VALUE = re.compile(r"(?i)no data|excluded|> ?uloq")


class Olink(TableFormat):
    """Olink's NPX, on a log2 scale, or concentrations. Numbers below the LOD stay as measured.

    It takes: NPX, else concentrations; `data.value` offers a long file's other values. Only wide
    NPX is tested on a real file. Ct values are refused.
    """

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
        return _is_wide(top) or _long_header(top) is not None

    def read(self, grid: Grid, block: str | None) -> Export:
        top = grid.take(slice(20))
        if _is_wide(top):
            return _wide(grid)
        if (row := _long_header(top)) is None:
            raise ValueError("no row or column is titled 'OlinkID'")
        return _long(grid.take(slice(row + 1, None)), grid.row(row), block)


def _is_wide(top: Grid) -> bool:
    first = top.column(0)
    has_ids = column_of(first, *_DESCRIPTIONS["id"]) is not None
    return has_ids and column_of(first, "Assay") is not None


def _long_header(top: Grid) -> int | None:
    row = header_row(top, *_KEYS)
    titles = (*_LOGGED, *_QUANTIFIED, "Ct")
    return None if row is None or column_of(top.row(row), *titles) is None else row


def _of_cycles(grid: Grid) -> InputError:
    return InputError(
        f"{grid.name} holds Ct values, which are not normalised and fall as a protein rises. "
        "Export NPX or quantified values from Olink's software."
    )


def _wide(grid: Grid) -> Export:
    first = grid.column(0)
    top = max(column_of(first, *titles) or 0 for titles in _DESCRIPTIONS.values()) + 1
    # Under the project's name, the second row says what the values are.
    if any(re.match(r"Ct\b|(?i:ct data)", title) for title in first[:top]):
        raise _of_cycles(grid)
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
    checks = body.take(columns=features["name"].isin(_SAMPLE_QC).to_numpy())
    _warn_of_samples(samples.index, _saying(checks, _DOUBT).sum(axis=1) > 0, grid.name)
    footer = grid.take(slice(len(first) if end is None else end, None))
    warned = _saying(footer, _DOUBT).sum(axis=0)[is_assay] > 0
    return Export(
        _without_words(body.take(columns=is_assay.to_numpy())),
        features=_with_cautions(parts.named(features[is_assay]), warned, grid.name),
        # Target 48 writes concentrations in the same layout, and gives their unit.
        logged=column_of(first, "Unit") is None,
        **_design(samples),
    )


def _long(body: Grid, header: list[str], block: str | None) -> Export:
    place = {title.casefold(): j for j, title in enumerate(header)}
    blocks = [title for title in _BLOCKS if title.casefold() in place]
    if column_of(header, *_LOGGED, *_QUANTIFIED) is None:
        raise _of_cycles(body)
    block = parts.chosen_block(body, blocks, block)
    lines = pd.DataFrame({key: body.column(place[key]) for key in ("sampleid", "olinkid")})
    if not (is_named := (lines != "").all(axis=1).to_numpy()).all():
        warn(
            f"Left out {how_many((~is_named).sum(), 'line')} of {body.name} with no sample or no "
            "assay."
        )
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
        warn(f"Left out {how_many((~kept).sum(), 'internal control assay')} of {body.name}.")
    by_name = "NPX" in blocks and column_of(header, *_BESIDE_NPX) is not None
    features = parts.named(features[kept]) if by_name else _named_as_plain(features[kept], header)
    assays = pd.factorize(lines["olinkid"])[0]

    def cells(titles: tuple[str, ...], word: str) -> np.ndarray:
        """By sample and assay, whether a column of checks has this word."""
        flags = np.zeros(values.shape, bool)
        if (j := column_of(header, *titles)) is not None:
            flags[wells, assays] = _saying(body.take(columns=[j]), word)[:, 0]
        return flags[:, kept]

    fails, measured = cells(_SAMPLE_QC, "fail"), np.isfinite(values.floats())[:, kept]
    # Panels are checked one by one. A sample stays if what failed has no value anyway.
    failed = fails.any(axis=1) & ((fails & measured).any(axis=1) | ~measured.any(axis=1))
    _warn_of_samples(samples.index, cells(_SAMPLE_QC, _DOUBT).any(axis=1) & ~failed, body.name)
    design = _design(samples)
    design["samples"] = parts.marked(design["samples"], failed, FAILED)
    return Export(
        _without_words(values.take(columns=kept)),
        features=_with_cautions(features, cells(_ASSAY_QC, _DOUBT).sum(axis=0) > 0, body.name),
        block=block,
        blocks=blocks,
        logged=block in _LOGGED,
        **design,
    )


def _saying(checks: Grid, word: str) -> np.ndarray:
    """Flags for the cells with a word that each of Olink's programs spells in its own way."""
    texts = pd.Series([t for j in range(checks.shape[1]) for t in checks.column(j)], dtype="str")
    return texts.str.contains(word, case=False).to_numpy(bool).reshape(checks.shape[::-1]).T


def _warn_of_samples(ids: pd.Index, warned: np.ndarray, file: str) -> None:
    if warned.any():
        warn(
            f"{file} has a QC warning for {how_many(warned.sum(), 'sample')}; "
            f"{plural(warned.sum(), 'it stays', 'they stay')}: {name_list(ids[warned], most=20)}."
        )


def _with_cautions(features: pd.DataFrame, warned: np.ndarray, file: str) -> pd.DataFrame:
    if not warned.any():
        return features
    warn(
        f"{file} has a QC warning for {how_many(warned.sum(), 'assay')}: "
        f"{name_list(features.index[warned], most=20)}. Use data.exclude to leave any out."
    )
    return features.assign(caution=np.where(warned, "QC warning from Olink", ""))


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
    is_standard = np.array([bool(_STANDARD.match(kind)) for kind in kinds], bool)
    is_pool = np.array([kind == bare or bool(_QC.match(kind)) for kind in kinds], bool)
    return {
        "samples": parts.marked(samples, is_standard, STANDARD),
        "batch": None if plate is None else titles[plate],
        "qc": flags["qc"] | is_pool | is_standard,
        "blank": np.logical_or(flags["blank"], [bool(_BLANK.match(kind)) for kind in kinds]),
    }


def _without_words(values: Grid) -> Grid:
    """Empty the cells in which the program says that it has no value."""
    kept, said = parts.emptied(values, _NO_VALUE)
    if said:
        warn(
            f"{how_many(said, 'cell')} of {values.name} {plural(said, 'says', 'say')} "
            f"{sorted(set(said))}, and {plural(said, 'counts', 'count')} as missing."
        )
    return kept


FORMAT = Olink
