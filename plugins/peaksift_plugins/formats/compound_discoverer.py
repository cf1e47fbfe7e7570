"""Compound Discoverer's table of compounds, with or without the tables nested in it."""

import re

import numpy as np

from peaksift import Grid, InputError, how_many, note, plural
from peaksift.tools import column_of
from peaksift_plugins.toolbox.layouts import Cells, DescribedFormat, Layout, titled
from peaksift_plugins.toolbox.spelling import without_extension

# Text exports for R have no punctuation: "Area: a.raw (F1)" becomes "Area a.raw F1".
_AREA = re.compile(
    r"(?P<quantity>(?:Norm\.? )?Area)(?:: | (?=.+ F\d+$))(?P<sample>.+?)(?: \(F\d+\)| F\d+)?"
)
_DESCRIPTIONS = {
    "mz": ("m/z", "mz"),
    "mass": ("Calc. MW", "Calc MW", "Molecular Weight"),
    "rt": ("RT [min]", "RT in min"),
    "name": ("Name",),
    "formula": ("Formula",),
    "adduct": ("Reference Ion",),
    "id": ("Compounds ID",),
}


class CompoundDiscoverer(DescribedFormat):
    """Compound Discoverer's compounds, with columns such as `Area: a.raw (F1)`.

    It takes: area; `data.value` offers normalised area. Read as not detected: 0, empty.
    """

    example = """Name,Calc. MW,RT [min],Area: a1.raw (F1),Area: b1.raw (F2)
,100.09,1.2,2678.5,992.1
Betaine,117.08,1.4,4351.5,1200.5
"""
    descriptions = _DESCRIPTIONS
    undetected = (0, "")

    def recognises(self, head: Grid) -> bool:
        header = head.row(0)
        return column_of(header, *_DESCRIPTIONS["rt"]) is not None and bool(titled(header, _AREA))

    def layout(self, grid: Cells, wanted: str | None) -> Layout:
        header = grid.row(0)
        found = sorted(titled(header, _AREA).items())
        columns = {name.replace("Norm A", "Norm. A"): own for name, own in found}
        layout = self.in_columns(grid, 0, columns, wanted)
        # Files of one name from two folders differ only in their number.
        if len(set(map(without_extension, layout.samples.names or ()))) < len(layout.samples.at):
            layout = layout.with_samples(names=None)
        return layout.with_features(
            at=1 + np.flatnonzero(_compounds(grid.take(slice(1, None)), header))
        )


def _compounds(body: Grid, header: list[str]) -> np.ndarray:
    """Nested tables are indented, so their rows have no tick in the column `Checked`."""
    time, tick = column_of(header, *_DESCRIPTIONS["rt"]), column_of(header, "Checked")
    if time is None:
        raise ValueError("there is no column 'RT [min]'")
    is_compound = np.isfinite(body.take(columns=[time]).floats()[:, 0])
    if is_compound.all():
        return is_compound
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
    return is_compound
