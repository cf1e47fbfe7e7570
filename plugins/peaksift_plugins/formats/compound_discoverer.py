"""Compound Discoverer's table of compounds, with or without the tables nested in it."""

import re

import numpy as np

from peaksift import Export, Grid, InputError, TableFormat, how_many, note, plural
from peaksift.tools import column_of
from peaksift_plugins.formats import parts
from peaksift_plugins.toolbox.spelling import without_extension

# Text exports for R have no punctuation: "Area: a.raw (F1)" becomes "Area a.raw F1".
_AREA = re.compile(r"(?P<norm>Norm\.? )?Area(?:: | (?=.+ F\d+$))(?P<file>.+?)(?: \(F\d+\)| F\d+)?")
_DESCRIPTIONS = {
    "mz": ("m/z", "mz"),
    "mass": ("Calc. MW", "Calc MW", "Molecular Weight"),
    "rt": ("RT [min]", "RT in min"),
    "name": ("Name",),
    "formula": ("Formula",),
    "adduct": ("Reference Ion",),
    "id": ("Compounds ID",),
}


class CompoundDiscoverer(TableFormat):
    """Compound Discoverer's compounds, with columns such as `Area: a.raw (F1)`.

    It takes: area; `data.value` offers normalised area. Read as not detected: 0, empty.
    """

    example = """Name,Calc. MW,RT [min],Area: a1.raw (F1),Area: b1.raw (F2)
,100.09,1.2,2678.5,992.1
Betaine,117.08,1.4,4351.5,1200.5
"""

    def recognises(self, head: Grid) -> bool:
        header = head.row(0)
        has_time = column_of(header, *_DESCRIPTIONS["rt"]) is not None
        return has_time and any(map(_AREA.fullmatch, header))

    def read(self, grid: Grid, block: str | None) -> Export:
        header = grid.row(0)
        found: dict[str, dict[int, str]] = {}
        for j, title in enumerate(header):
            if match := _AREA.fullmatch(title):
                found.setdefault("Norm. Area" if match["norm"] else "Area", {})[j] = match["file"]
        if not found:
            raise ValueError("no column is titled 'Area: ' and a file")
        blocks = sorted(found)
        block = parts.chosen_block(grid, blocks, block)
        files, body = found[block], _compounds(grid.take(slice(1, None)), header)
        titles, names = [header[j] for j in files], list(map(without_extension, files.values()))
        # Files of one name from two folders differ only in their number.
        is_clear = len(set(names)) == len(names)
        return Export(
            body.take(columns=list(files)).T,
            parts.sample_table(titles, names if is_clear else None),
            parts.named(parts.descriptions(body, header, _DESCRIPTIONS)),
            block,
            blocks,
            undetected=[0, ""],
        )


def _compounds(body: Grid, header: list[str]) -> Grid:
    """Nested tables are indented, so their rows have no tick in the column `Checked`."""
    time, tick = column_of(header, *_DESCRIPTIONS["rt"]), column_of(header, "Checked")
    if time is None:
        raise ValueError("there is no column 'RT [min]'")
    is_compound = np.isfinite(body.take(columns=[time]).floats()[:, 0])
    if is_compound.all():
        return body
    if tick is None:
        raise InputError(
            f"{body.name} has rows with no retention time, which may be nested tables. Export "
            "only the table of compounds, or keep its column 'Checked'."
        )
    ticks = np.array([cell.casefold() for cell in body.column(tick)])
    if ticks[0] in ("true", "false"):
        is_compound = np.isin(ticks, ("true", "false"))
    else:
        # A spreadsheet has translated the ticks.
        is_compound &= ticks != ""
    if nested := int((~is_compound).sum()):
        note(
            f"{how_many(nested, 'row')} of the tables nested in {body.name} "
            f"{plural(nested, 'is', 'are')} left out."
        )
    return body.take(is_compound)


FORMAT = CompoundDiscoverer
