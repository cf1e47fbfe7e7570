"""The results table of Sciex's MultiQuant and SCIEX OS."""

from dataclasses import replace

import numpy as np

from peaksift import Export, name_list, plural, warn
from peaksift.tools import column_of, median
from peaksift_plugins.toolbox.layouts import ALIAS, Cells, DescribedFormat, Layout, Side, cells_of
from peaksift_plugins.toolbox.vocabulary import chosen_quantity

_KEYS = ("Sample Name", "Component Name")
_QUANTITIES = (
    "Area",
    "Area Ratio",
    "Calculated Concentration",
    "Height",
    "Height Ratio",
    "Corrected Area",
    "Corrected Height",
)
_DESCRIPTIONS = {
    "mz": ("Precursor Mass",),
    "name": ("Component Name",),
    "formula": ("Formula",),
    "adduct": ("Adduct / Charge", "Adduct/Charge"),
    "transition": ("Mass Info",),
    "component group": ("Component Group Name",),
}
_INJECTION = ("Sample Index", "Acquisition Date & Time")


class MultiQuant(DescribedFormat):
    """Sciex MultiQuant's or SCIEX OS's results, with a line per sample and component.

    It takes: area; `data.value` offers ratios, concentration, height. Read as not detected: 0,
    `N/A`, `< 0`.
    """

    example = """Sample Name,Component Name,Area,Retention Time
a1,Betaine,2678,1.4
a1,Choline,4351,1.2
b1,Betaine,992,1.4
b1,Choline,N/A,N/A
"""
    descriptions = _DESCRIPTIONS
    landmarks = tuple((*_KEYS, quantity) for quantity in _QUANTITIES)
    depth = 12
    undetected = (0, "N/A")
    # Written where the calibration curve gives no concentration.
    missing = r"no (root|intercept)|degenerate|< ?2 points|>.*|∞"

    def layout(self, grid: Cells, wanted: str | None) -> Layout:
        top = self.header(grid)
        header, lines = grid.row(top), np.arange(top + 1, grid.shape[0])
        at = {
            t: j
            for t in (*_KEYS, *_QUANTITIES, *_INJECTION)
            if (j := column_of(header, t)) is not None
        }
        quantities = [title for title in _QUANTITIES if title in at]
        quantity, name = chosen_quantity(quantities, wanted, grid.name), at["Sample Name"]
        taken = [at[title] for title in (*_KEYS, *quantities)]
        about = {
            j: t
            for j, t in enumerate(header)
            if t and j not in taken and grid.kinds[lines, j].any()
        }
        injection = name, *(at[title] for title in _INJECTION if title in at)
        return self.laid_out(
            "long",
            top,
            Side(lines, {name: ALIAS} | about, (name,), keys=injection),
            self.features(header, lines, keys=(at["Component Name"],)),
            quantity,
            quantities,
            at[quantity],
            # QCs and blanks are often injected again under the same name.
            repeats=True,
            complete=True,
            kinds="Sample Type",
            order="Acquisition Date & Time",
        )

    def finished(self, export: Export, grid: Cells, layout: Layout) -> Export:
        header, values, features = grid.row(layout.header), cells_of(export.values), export.features
        j = column_of(header, "IS")
        standards = (
            [] if j is None else features.index[values.in_column(j).matches("true").any(axis=0)]
        )
        if len(standards):
            warn(
                f"The internal {plural(standards, 'standard')} {name_list(standards)} "
                f"{plural(standards, 'is', 'are')} among the features. Use data.exclude to leave "
                "any out."
            )
        if (j := column_of(header, "Retention Time")) is not None:
            features = features.assign(rt=median(values.in_column(j).floats()))
        return replace(export, features=features)
