"""Skyline's reports, with a line per replicate or pivoted by replicate."""

import re
from typing import Any, cast

import numpy as np
import pandas as pd

from peaksift import Export, Grid, TableFormat, how_many, name_list, warn
from peaksift.tools import column_of
from peaksift_plugins.formats import parts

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
_BLOCKS = {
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
}
# Any lab might call its columns Peptide, Replicate and Area. These titles are Skyline's own.
_OWN = {"Precursor Mz", "Product Mz", "Fragment Ion", "Isotope Label Type", "Replicate Name"}
_OWN |= {"Molecule List Name", "Molecule List", "Peptide Modified Sequence", "Total Area"}
_ABOUT = ("Sample Type", "Batch Name", "Acquired Time", "File Name")
_TITLES = (*_TRANSITION, *_REPLICATES, *_BLOCKS, *_TIMES, *_ABOUT, "Molecule Formula", "Is Decoy")
# The invariant export writes PrecursorMz, and R Precursor.Mz.
_SPELLINGS = {title.replace(" ", "").casefold(): title for title in _TITLES}
_ENDINGS = "|".join(title.replace(" ", "[ .]?") for title in _TITLES)
_PIVOTED = re.compile(rf"(.+?)[ .]({_ENDINGS})")
_LABELLED = re.compile(r"(light|medium|heavy)(?:[ .](.+))?|(.+)[ .](light|medium|heavy)")


class Skyline(TableFormat):
    """A Skyline report, long or pivoted by replicate. Each transition is a feature.

    It takes: area; `data.value` offers totals, ratios, heights. Read as not detected: 0.
    """

    example = """Peptide,Replicate,Precursor Mz,Product Mz,Area
PE 32:0,a1,692.5,551.5,13540
PE 32:0,b1,692.5,551.5,15873
PE 34:1,a1,718.5,577.5,119262
PE 34:1,b1,718.5,577.5,0
"""

    def recognises(self, head: Grid) -> bool:
        header = list(map(_standard_title, head.row(0)))
        if column_of(header, *_NAMES) is None:
            return False
        columns, is_long = _columns(header), column_of(header, *_REPLICATES) is not None
        fits = any(("" in columns[block]) == is_long for block in _blocks(columns))
        return fits and bool(_OWN & {*header, *(title for _, title in columns)})

    def read(self, grid: Grid, block: str | None) -> Export:
        header = list(map(_standard_title, grid.row(0)))
        columns = _columns(header)
        blocks = {" ".join(key).strip(): key for key in _blocks(columns)}
        if not blocks or column_of(header, *_NAMES) is None:
            raise ValueError("it needs a column of molecules or peptides, and one of areas")
        block = parts.chosen_block(grid, list(blocks), block)
        label, title = blocks[block]
        places = columns[label, title]
        body = _without_decoys(grid.take(slice(1, None)), header)
        body, feature = _lines_of_features(body, header, _BLOCKS[title])
        if "" in places:
            named_by = header.index(next(t for t in _REPLICATES if t in header))
            replicate = body.column(named_by)
            shown = _shown(body.column(column_of(header, *_NAMES) or 0), feature)
            values, first, lines = parts.pivoted(body, replicate, shown, places[""])
            taken = [j for j, t in enumerate(header) if t in (*_TRANSITION, *_BLOCKS, *_TIMES)]
            sample = pd.factorize(pd.Series(replicate))[0]
            about = parts.sample_columns(body, header, sample, [*taken, named_by])
            samples = parts.sample_table([replicate[i] for i in first], **about)
        else:
            lines = np.arange(body.shape[0])
            if _BLOCKS[title] is _TRANSITION:
                feature = lines
            values, top = body.take(columns=list(places.values())).T, body.row(0)
            about = {
                t: [top[found[name]] for name in places]
                for t in _ABOUT
                if set(places) <= set(found := columns.get(("", t), {}))
            }
            titles = np.array(grid.row(0))[list(places.values())].tolist()
            samples = parts.sample_table(titles, list(places), **about)
        features = _features(body.take(lines), header, _BLOCKS[title] is _TRANSITION)
        timed = (columns[key] for t in _TIMES for key in ((label, t), ("", t)) if key in columns)
        if times := next(timed, None):
            each = pd.DataFrame(body.take(columns=list(times.values())).floats()).median(axis=1)
            features["rt"] = each.groupby(feature).transform("median").to_numpy()[lines]
        return Export(
            _unstarred(values, features.index),
            features=features,
            block=block,
            blocks=list(blocks),
            batch="Batch Name",
            order="Acquired Time",
            undetected=[0],
            **parts.typed_samples(samples, about.get("Sample Type", [""] * len(samples))),
        )


def _unstarred(values: Grid, features: pd.Index) -> Grid:
    """Skyline stars a quantity of which some transitions are missing or truncated."""
    # peaksift's own grids can do this, though `Grid` does not promise it.
    read: Grid
    read, starred = cast(Any, values).without_prefix("*")
    if starred.any():
        warn(
            f"Skyline doubts {how_many(starred.sum(), 'value')} of {values.name}, marked *, as "
            "for a missing or truncated transition. Such values are read as numbers; check the "
            f"peaks of {name_list(features[starred.any(axis=0)])}."
        )
    return read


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


def _blocks(columns: dict[tuple[str, str], dict[str, int]]) -> list[tuple[str, str]]:
    labels = ("", "light", "medium", "heavy")
    return [(label, title) for title in _BLOCKS for label in labels if (label, title) in columns]


def _without_decoys(body: Grid, header: list[str]) -> Grid:
    decoy = np.zeros(body.shape[0], bool)
    for titles, mark in ((_LISTS, "decoys"), (("Is Decoy",), "true")):
        if (j := column_of(header, *titles)) is not None:
            decoy |= np.array([cell.casefold() == mark for cell in body.column(j)], bool)
    if decoy.any():
        count = len(set(body.take(decoy).column(column_of(header, *_NAMES) or 0)))
        warn(f"Left out {how_many(count, 'decoy')} of {body.name}.")
    return body.take(~decoy)


def _lines_of_features(
    body: Grid, header: list[str], level: tuple[str, ...]
) -> tuple[Grid, np.ndarray]:
    """The lines and their features' numbers. A total stands on each of its transitions' lines."""
    keys = pd.DataFrame({t: body.column(header.index(t)) for t in _TRANSITION if t in header})
    feature = keys.groupby([t for t in level if t in keys], sort=False).ngroup()
    transition = keys.groupby(list(keys), sort=False).ngroup()
    kept = (transition == transition.groupby(feature).transform("first")).to_numpy()
    return body.take(kept), feature.to_numpy()[kept]


def _shown(names: list[str], feature: np.ndarray) -> list[str]:
    """A text per line that is its feature's alone, and can stand in a message."""
    first = np.unique(feature, return_index=True)[1]
    return np.array([f"{names[i]} #{n}" for n, i in enumerate(first, 1)], object)[feature].tolist()


def _features(body: Grid, header: list[str], are_transitions: bool) -> pd.DataFrame:
    """A name that repeats gains its transition, and then whatever else tells it apart."""
    features = parts.descriptions(body, header, _DESCRIPTIONS)
    if not are_transitions:
        features = features.drop(columns="fragment", errors="ignore")
    elif "Product Mz" in header:
        features["product mz"] = body.take(columns=[header.index("Product Mz")]).floats()[:, 0]
    masses = features.filter(["mz", "product mz"]).to_numpy()
    ions = [">".join(f"{mz:.10g}" for mz in row if not np.isnan(mz)) for row in masses]
    names = features["name"]
    for more in (ions, *map(features.get, ("label", "adduct", "fragment", "protein or list"))):
        if more is not None:
            longer = (names + " " + pd.Series(more, dtype="str")).str.strip()
            names = names.mask(longer.groupby(names).transform("nunique") > 1, longer)
    return features.set_axis(parts.named(features.assign(name=names)).index)


FORMAT = Skyline
