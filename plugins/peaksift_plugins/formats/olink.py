"""Olink's NPX and quantified files: wide, or with a line per sample and assay."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from peaksift import Export, Grid, InputError, how_many, name_list, plural, warn
from peaksift.tools import column_of, header_row
from peaksift_plugins.toolbox.control_labels import FAILED, STANDARD
from peaksift_plugins.toolbox.layouts import (
    ALIAS,
    SURE,
    Cells,
    DescribedFormat,
    Layout,
    Side,
    cells_of,
    control_flags,
    marked,
    named,
)
from peaksift_plugins.toolbox.vocabulary import chosen_quantity

_DESCRIPTIONS = {
    "name": ("Assay",),
    "id": ("OlinkID", "Olink ID"),
    "uniprot": ("UniProt", "Uniprot ID"),
    "panel": ("Panel",),
}
_KEYS = ("SampleID", "OlinkID")
_LOGGED = ("NPX", "PCNormalizedNPX", "IPCNormalizedNPX", "ExtNPX")
_QUANTIFIED = ("Quantified_value", "QuantifiedValue", "Quantified")
_QUANTITIES = (*_LOGGED, *_QUANTIFIED, "Count")
# With NPX and one of these, assays go by their names.
_BESIDE_NPX = ("PCNormalizedNPX", "ExtNPX", "Quantified_value", "Count")
_SAMPLE_QC = ("SampleQC", "QC_Warning", "QC Warning", "sample_qc")
# Each of Olink's programs spells these in its own way.
_DOUBT = ".*(warn|fail).*"
_ASSAY_QC = ("AssayQC", "Assay_Warning", "Assay warning", "assay_qc")
# The rows around a wide file's samples, and the columns of a long one, that describe assays.
_OF_ASSAYS = re.compile(
    r"(?i)panel|assay|uniprot( id)?|olink ?id|unit|(max|plate)?[ _]?(lod|lql)|[lu]loq|normalization"
    r"|missing ?(data )?freq\.?|assay[ _]?(warning|type|qc)|lowest quantifiable level"
)
_INTERNAL = r"(?i)(inc|det|ext|amp)[a-z]*[ _](ctrl|control)( ?\d)?"
# Olink's own names for wells, in capitals: 'Control 1' may well be a person.
_QC = re.compile(r"CONTROL_SAMPLE|SAMPLE_(CONTROL|CTRL)")
# The plates were scaled by these wells, which are not of the sample controls' pool.
_STANDARD = re.compile(r"PLATE_(CONTROL|CTRL)|(IPC|CALIBRATOR)(?![A-Za-z])")
_BLANK = re.compile(r"NEG(ATIVE)?[ _](CTRL|CONTROL)|Neg(ative)? C(trl|ontrol)")


class Olink(DescribedFormat):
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
    descriptions = _DESCRIPTIONS
    undetected = ()
    missing = "> ?uloq"

    def recognises(self, head: Grid) -> bool:
        top = head.take(slice(20))
        return _is_wide(top) or _long_header(top) is not None

    def layout(self, grid: Cells, wanted: str | None) -> Layout:
        top = grid.take(slice(20))
        if _is_wide(top):
            return self._wide(grid)
        if (row := _long_header(top)) is None:
            raise ValueError("no row or column is titled 'OlinkID'")
        return self._long(grid, row, wanted)

    def _wide(self, grid: Cells) -> Layout:
        first = grid.column(0)
        top = max(column_of(first, *titles) or 0 for titles in _DESCRIPTIONS.values()) + 1
        # Under the project's name, the second row says what the values are.
        if any(re.match(r"Ct\b|(?i:ct data)", title) for title in first[:top]):
            raise _of_cycles(grid)
        header = column_of(first, "Assay") or 0
        names, ids = grid.row(header), grid.row(column_of(first, *_DESCRIPTIONS["id"]) or 0)
        is_own = [
            bool(j and name and not re.fullmatch(_INTERNAL, name)) for j, name in enumerate(names)
        ]
        assays = [j for j, name in enumerate(ids) if is_own[j] and re.match(r"OID\d", name)]
        rows = [i for i in range(top, len(first)) if not _OF_ASSAYS.fullmatch(first[i])]
        # A footer with a line per plate names itself only once.
        end = next(
            (i for i in range(min(rows), len(first)) if _OF_ASSAYS.fullmatch(first[i])), len(first)
        )
        rows, stated = [i for i in rows if first[i] or i < end], dict[str, list[str]]()
        for j in np.setdiff1d(np.flatnonzero(is_own), assays):
            # Each panel repeats 'Plate ID' and 'QC Warning'. The first that has an entry gives it.
            if "Deviation" not in names[j]:
                texts = grid.take(rows).column(j)
                stated[names[j]] = [
                    a or b for a, b in zip(stated.get(names[j], texts), texts, strict=True)
                ]
        samples = Side(np.array(rows), {0: ALIAS}, (0,), stated=stated)
        # Target 48 writes concentrations in the same layout, and gives their unit.
        logged = column_of(first, "Unit") is None
        return self.laid_out(
            "rows", header, samples, self.features(first[:top], assays), logged=logged
        )

    def _long(self, grid: Cells, top: int, wanted: str | None) -> Layout:
        header, lines = grid.row(top), np.arange(top + 1, grid.shape[0])
        if column_of(header, *_LOGGED, *_QUANTIFIED) is None:
            raise _of_cycles(grid)
        at = {t: j for t in (*_KEYS, *_QUANTITIES) if (j := column_of(header, t)) is not None}
        quantities = [title for title in _QUANTITIES if title in at]
        sample, assay = at["SampleID"], at["OlinkID"]
        quantity = chosen_quantity(quantities, wanted, grid.name)
        is_named = grid.take(lines, [sample, assay]).kinds.all(axis=1)
        if nameless := (~is_named).sum():
            warn(
                f"Left out {how_many(nameless, 'line')} of {grid.name} with no sample or no assay."
            )
        about = {
            j: title
            for j, title in enumerate(header)
            if title and column_of(_QUANTITIES, title) is None and not _OF_ASSAYS.fullmatch(title)
        }
        samples = Side(lines[is_named], about, (sample,), keys=(sample,))
        features = self.features(header, samples.at, keys=(assay,))
        layout = self.laid_out("long", top, samples, features, quantity, quantities, at[quantity])
        # Controls and bridging samples come again on each plate, under the same name.
        return replace(
            layout, repeats=True, complete=True, batch="PlateID", logged=quantity in _LOGGED
        )

    def finished(self, export: Export, grid: Cells, layout: Layout) -> Export:
        export = replace(export, **_design(export.samples))
        header = grid.row(layout.header)
        if layout.shape == "long":
            return _with_checks(_with_assays_named(export, header), header)
        checks = grid.take(layout.samples.at, np.isin(header, _SAMPLE_QC))
        _warn_of_samples(export.samples.index, checks.matches(_DOUBT).any(axis=1), grid.name)
        footer = grid.take(slice(layout.samples.at[-1] + 1, None), layout.features.at)
        return _with_cautions(export, footer.matches(_DOUBT).any(axis=0))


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


def _with_assays_named(export: Export, header: list[str]) -> Export:
    """With one column of values it is a plain long table too, and keeps the names of one.

    These come from the last column that tells all assays apart.
    """
    features = export.features
    kept = ~features.get("name", features["id"]).str.fullmatch(_INTERNAL).to_numpy(bool)
    if not kept.all():
        warn(
            f"Left out {how_many((~kept).sum(), 'internal control assay')} of {export.values.name}."
        )
    features = named(features[kept])
    if "NPX" not in export.blocks or column_of(header, *_BESIDE_NPX) is None:
        keys = [k for k in features if k != "panel" and features[k].is_unique and features[k].all()]
        last = max(keys, key=lambda key: column_of(header, *_DESCRIPTIONS[key]) or 0)
        features = features.set_axis(pd.Index(features[last].tolist()))
    return replace(export, values=export.values.take(columns=kept), features=features)


def _with_checks(export: Export, header: list[str]) -> Export:
    values = cells_of(export.values)

    def saying(titles: tuple[str, ...], pattern: str) -> np.ndarray:
        j = column_of(header, *titles)
        return np.zeros(values.shape, bool) if j is None else values.in_column(j).matches(pattern)

    fails, measured = saying(_SAMPLE_QC, ".*fail.*"), values.kinds >= SURE
    # Panels are checked one by one. A sample stays if what failed has no value anyway.
    has_failed = fails.any(axis=1) & ((fails & measured).any(axis=1) | ~measured.any(axis=1))
    is_doubted = saying(_SAMPLE_QC, _DOUBT).any(axis=1) & ~has_failed
    _warn_of_samples(export.samples.index, is_doubted, values.name)
    export = replace(export, samples=marked(export.samples, has_failed, FAILED))
    return _with_cautions(export, saying(_ASSAY_QC, _DOUBT).any(axis=0))


def _warn_of_samples(ids: pd.Index, warned: Any, file: str) -> None:
    if warned.any():
        warn(
            f"{file} has a QC warning for {how_many(warned.sum(), 'sample')}; "
            f"{plural(warned.sum(), 'it stays', 'they stay')}: {name_list(ids[warned], most=20)}."
        )


def _with_cautions(export: Export, warned: Any) -> Export:
    if not warned.any():
        return export
    warn(
        f"{export.values.name} has a QC warning for {how_many(warned.sum(), 'assay')}: "
        f"{name_list(export.features.index[warned], most=20)}. Use data.exclude to leave any out."
    )
    cautions = np.where(warned, "QC warning from Olink", "")
    return replace(export, features=export.features.assign(caution=cautions))


def _design(samples: pd.DataFrame) -> dict[str, Any]:
    """The plates and the control wells, by their stated type or else by their names."""
    titles = list(samples.columns)
    j = column_of(titles, "SampleType", "Sample_Type", "Sample Type")
    kinds = list(samples.index if j is None else samples.iloc[:, j])
    # In a column with 'SAMPLE', 'CONTROL' is Olink's type of well. Elsewhere it is a class.
    bare = "CONTROL" if j is not None and "SAMPLE" in kinds else None
    plate = column_of(titles, "PlateID", "Plate ID")
    # As in every export, the general rule reads stated types, and not the samples' names.
    flags = control_flags([""] * len(kinds) if j is None else kinds)
    is_standard = np.array([bool(_STANDARD.match(kind)) for kind in kinds], bool)
    is_pool = np.array([kind == bare or bool(_QC.match(kind)) for kind in kinds], bool)
    return {
        "samples": marked(samples, is_standard, STANDARD),
        "batch": None if plate is None else titles[plate],
        "qc": flags["qc"] | is_pool | is_standard,
        "blank": np.logical_or(flags["blank"], [bool(_BLANK.match(kind)) for kind in kinds]),
    }
