"""Skyline's reports, with a line per replicate or pivoted by replicate."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift import Export, Grid, how_many, warn
from peaksift.tools import column_of, median
from peaksift_plugins.toolbox.layouts import (
    ALIAS,
    Cells,
    DescribedFormat,
    Filter,
    Layout,
    Shape,
    Side,
    cells_of,
    crossed,
    failed,
    first_lines,
    named,
)
from peaksift_plugins.toolbox.vocabulary import chosen_quantity

_NAMES = (
    "Molecule Name",
    "Molecule",
    "Peptide Modified Sequence",
    "Modified Sequence",
    "Peptide",
    "Peptide Sequence",
)
_LISTS = ("Protein Name", "Protein", "Molecule List Name", "Molecule List")
_REPLICATES = ("Replicate Name", "Replicate", "File Name")
# What tells features apart, from the molecule down to the transition.
_MOLECULE = (*_NAMES, *_LISTS, "Explicit Retention Time")
_ION = ("Precursor Mz", "Isotope Label Type", "Precursor Adduct", "Precursor Charge", "Precursor")
_PRECURSOR = (*_MOLECULE, *_ION)
_TRANSITION = (*_PRECURSOR, "Product Mz", "Fragment Ion", "Product Charge", "Transition")
_QUANTITIES = {
    "Area": _TRANSITION,
    "Total Area": _PRECURSOR,
    "Total Area Fragment": _PRECURSOR,
    "Total Area MS1": _PRECURSOR,
    "Normalized Area": _MOLECULE,
    "Area Ratio": _TRANSITION,
    "Total Area Ratio": _PRECURSOR,
    "Ratio To Standard": _MOLECULE,
    "Calculated Concentration": _MOLECULE,
    "Height": _TRANSITION,
    "Max Height": _PRECURSOR,
}
_TIMES = (
    "Retention Time",
    "Best Retention Time",
    "Peptide Retention Time",
    "Molecule Retention Time",
)
_DESCRIPTIONS = {
    "mz": ("Precursor Mz",),
    "name": _NAMES,
    "formula": ("Molecule Formula",),
    "structure": ("SMILES",),
    "adduct": ("Precursor Adduct",),
    "fragment": ("Fragment Ion",),
    "label": ("Isotope Label Type",),
    "protein or list": _LISTS,
    "product mz": ("Product Mz",),
}
# Any lab might call its columns Peptide, Replicate and Area. These titles are Skyline's own.
_OWN = {"Precursor Mz", "Product Mz", "Fragment Ion", "Isotope Label Type", "Replicate Name"}
_OWN |= {"Molecule List Name", "Molecule List", "Peptide Modified Sequence", "Total Area"}
_ABOUT = ("Sample Type", "Batch Name", "Acquired Time", "File Name")
_TITLES = (
    *_TRANSITION,
    *_REPLICATES,
    *_QUANTITIES,
    *_TIMES,
    *_ABOUT,
    "Molecule Formula",
    "Is Decoy",
)
# The invariant export writes PrecursorMz, and R Precursor.Mz.
_SPELLINGS = {title.replace(" ", "").casefold(): title for title in _TITLES}
_ENDINGS = "|".join(title.replace(" ", "[ .]?") for title in _TITLES)
_PIVOTED = re.compile(rf"(.+?)[ .]({_ENDINGS})")
_LABELLED = re.compile(r"(light|medium|heavy)(?:[ .](.+))?|(.+)[ .](light|medium|heavy)")


class Skyline(DescribedFormat):
    """A Skyline report, long or pivoted by replicate. Each transition is a feature.

    It takes: area; `data.value` offers totals, ratios, heights. Read as not detected: 0.
    """

    example = """Peptide,Replicate,Precursor Mz,Product Mz,Area
PE 32:0,a1,692.5,551.5,13540
PE 32:0,b1,692.5,551.5,15873
PE 34:1,a1,718.5,577.5,119262
PE 34:1,b1,718.5,577.5,0
"""
    descriptions = _DESCRIPTIONS

    def recognises(self, head: Grid) -> bool:
        header = list(map(_standard_title, head.row(0)))
        # DIA-NN's report has sequences and precursors' m/z too.
        if column_of(header, *_NAMES) is None or "Precursor.Id" in header:
            return False
        columns, is_long = _columns(header), column_of(header, *_REPLICATES) is not None
        fits = any(("" in columns[quantity]) == is_long for quantity in _quantities(columns))
        return fits and bool(_OWN & {*header, *(title for _, title in columns)})

    def layout(self, grid: Cells, wanted: str | None) -> Layout:
        header = list(map(_standard_title, grid.row(0)))
        columns = _columns(header)
        quantities = {" ".join(key).strip(): key for key in _quantities(columns)}
        if not quantities or column_of(header, *_NAMES) is None:
            raise ValueError("it needs a column of molecules or peptides, and one of areas")
        quantity = chosen_quantity(list(quantities), wanted, grid.name)
        places, level = columns[quantities[quantity]], _QUANTITIES[quantities[quantity][1]]
        lines = _without_decoys(grid, header)
        features = self.features(
            header, lines, keys=tuple(header.index(t) for t in level if t in header)
        )
        if level is not _TRANSITION:
            about = {
                j: key for j, key in features.about.items() if key not in ("fragment", "product mz")
            }
            features = replace(features, about=about)
        shape: Shape = "long" if "" in places else "columns"
        if shape == "long":
            samples = _in_lines(grid, header, lines)
        else:
            samples = _in_columns(grid, columns, places)
            if level is not _TRANSITION:
                # A total stands on each of its transitions' lines.
                codes = crossed(*map(grid.take(lines).codes, features.keys))
                features = replace(features, at=lines[first_lines(codes)])
        layout = self.laid_out(
            shape, 0, samples, features, quantity, list(quantities), places.get("", 0)
        )
        return replace(
            layout, complete=True, kinds="Sample Type", batch="Batch Name", order="Acquired Time"
        )

    def finished(self, export: Export, grid: Cells, layout: Layout) -> Export:
        features, values = _told_apart(export.features), cells_of(export.values)
        columns = _columns(list(map(_standard_title, grid.row(0))))
        label = next(
            (label for label, title in columns if f"{label} {title}" == layout.quantity), ""
        )
        timed = (columns[key] for t in _TIMES for key in ((label, t), ("", t)) if key in columns)
        if times := list(next(timed, {}).values()):
            lines = values if layout.shape == "long" else values.take([0])
            features["rt"] = median(np.vstack([lines.in_column(j).floats() for j in times]))
        return replace(export, features=features)


def _standard_title(title: str) -> str:
    return _SPELLINGS.get(re.sub(r"[ ._/]", "", title).casefold(), title)


def _columns(header: list[str]) -> dict[tuple[str, str], dict[str, int]]:
    """By isotope label and title, the column of each replicate. Either is "" unless pivoted."""
    columns: dict[tuple[str, str], dict[str, int]] = {}
    for j, title in enumerate(header):
        label = replicate = ""
        if title not in _TITLES and (match := _PIVOTED.fullmatch(title)):
            replicate, title = match[1], _standard_title(match[2])
            if both := _LABELLED.fullmatch(replicate):
                label, replicate = both[1] or both[4], both[2] or both[3] or ""
        columns.setdefault((label, title), {}).setdefault(replicate, j)
    for (label, title), places in list(columns.items()):
        if "" in places:
            # If there is an "Area", a column such as "Mean Area" is no replicate's.
            columns[label, title] = {"": places[""]}
    return columns


def _quantities(columns: dict[tuple[str, str], dict[str, int]]) -> list[tuple[str, str]]:
    labels = ("", "light", "medium", "heavy")
    return [
        (label, title) for title in _QUANTITIES for label in labels if (label, title) in columns
    ]


def _without_decoys(grid: Cells, header: list[str]) -> np.ndarray:
    marks = ((column_of(header, *_LISTS), "decoys"), (column_of(header, "Is Decoy"), "true"))
    body = grid.take(slice(1, None))
    is_decoy = failed(body, [Filter("", j, mark) for j, mark in marks if j is not None]) > 0
    if is_decoy.any():
        count = len(set(body.take(is_decoy).column(column_of(header, *_NAMES) or 0)))
        warn(f"Left out {how_many(count, 'decoy')} of {body.name}.")
    return 1 + np.flatnonzero(~is_decoy)


def _in_lines(grid: Cells, header: list[str], lines: np.ndarray) -> Side:
    name = header.index(next(title for title in _REPLICATES if title in header))
    about = {
        j: title
        for j, title in enumerate(header)
        if title not in ("", *_TRANSITION, *_QUANTITIES, *_TIMES)
        and j != name
        and grid.kinds[lines, j].any()
    }
    return Side(lines, {name: ALIAS} | about, (name,), keys=(name,))


def _in_columns(
    grid: Cells, columns: dict[tuple[str, str], dict[str, int]], places: dict[str, int]
) -> Side:
    first, found = grid.row(1), {title: columns.get(("", title), {}) for title in _ABOUT}
    stated = {
        t: [first[own[name]] for name in places]
        for t, own in found.items()
        if set(places) <= set(own)
    }
    return Side(np.array(list(places.values())), {0: ALIAS}, (0,), list(places), stated)


def _told_apart(features: pd.DataFrame) -> pd.DataFrame:
    """A name that repeats gains its transition, and then whatever else tells it apart."""
    features = features.reset_index(drop=True)
    masses = features.filter(["mz", "product mz"]).to_numpy()
    ions = [">".join(f"{mz:.10g}" for mz in row if not np.isnan(mz)) for row in masses]
    names = features["name"]
    for more in (ions, *map(features.get, ("label", "adduct", "fragment", "protein or list"))):
        if more is not None:
            longer = (names + " " + pd.Series(more, dtype="str")).str.strip()
            names = names.mask(longer.groupby(names).transform("nunique") > 1, longer)
    return features.set_axis(named(features.assign(name=names)).index)
