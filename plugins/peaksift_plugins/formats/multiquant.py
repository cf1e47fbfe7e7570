"""The results table of Sciex's MultiQuant and SCIEX OS."""

import re

import pandas as pd

from peaksift import Export, Grid, TableFormat, how_many, name_list, plural, warn
from peaksift.tools import column_of, header_row
from peaksift_plugins.formats import parts

_KEYS = ("Sample Name", "Component Name")
_BLOCKS = (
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
# Written where the calibration curve gives no concentration.
_UNCALIBRATED = re.compile(r"(?i)no (root|intercept)|degenerate|< ?2 points|>.*|∞")


class MultiQuant(TableFormat):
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

    def recognises(self, head: Grid) -> bool:
        top = header_row(head.take(slice(12)), *_KEYS)
        return top is not None and column_of(head.row(top), *_BLOCKS) is not None

    def read(self, grid: Grid, block: str | None) -> Export:
        top = header_row(grid, *_KEYS)
        if top is None:
            raise ValueError("it has no columns 'Sample Name' and 'Component Name'")
        header, body = grid.row(top), grid.take(slice(top + 1, None))
        titles = (*_KEYS, *_BLOCKS, *_INJECTION, "Retention Time", "IS")
        at = {t: j for t in titles if (j := column_of(header, t)) is not None}
        blocks = [title for title in _BLOCKS if title in at]
        block = parts.chosen_block(grid, blocks, block)
        lines = pd.DataFrame({t: body.column(at[t]) for t in (*_KEYS, *_INJECTION) if t in at})
        # QCs and blanks are often injected again under the same name.
        injection = [title for title in lines if title != "Component Name"]
        lines["repeat"] = lines.groupby(list(lines)).cumcount()
        sample = lines.groupby([*injection, "repeat"], sort=False).ngroup().to_numpy()
        component = lines["Component Name"]
        values, samples, features = parts.pivoted(
            _calibrated(body, at[block]), sample.tolist(), component.tolist(), 0
        )
        described = parts.descriptions(body.take(features), header, _DESCRIPTIONS)
        if "Retention Time" in at:
            times = pd.Series(body.take(columns=[at["Retention Time"]]).floats()[:, 0])
            described["rt"] = times.groupby(component, sort=False).median().to_numpy()
        if "IS" in at:
            _warn_of_standards(described["name"], body.take(features).column(at["IS"]))
        taken = [at[title] for title in (*_KEYS, *blocks)]
        about = parts.sample_columns(body, header, sample, taken)
        table = parts.sample_table(lines["Sample Name"].iloc[samples].tolist(), **about)
        return Export(
            values,
            features=parts.named(described),
            block=block,
            blocks=blocks,
            order="Acquisition Date & Time",
            undetected=[0, "N/A"],
            **parts.typed_samples(table, about.get("Sample Type", [""] * len(samples))),
        )


def _calibrated(body: Grid, column: int) -> Grid:
    """The column of values, with an empty cell for each of the calibration's placeholders."""
    kept, said = parts.emptied(body.take(columns=[column]), _UNCALIBRATED)
    if said:
        warn(
            f"{how_many(said, 'value')} of {body.name} could not be calibrated, and "
            f"{plural(said, 'is', 'are')} missing."
        )
    return kept


def _warn_of_standards(names: pd.Series, marks: list[str]) -> None:
    if standards := [n for n, mark in zip(names, marks, strict=True) if mark.casefold() == "true"]:
        warn(
            f"The internal {plural(standards, 'standard')} {name_list(standards)} "
            f"{plural(standards, 'is', 'are')} among the features. Use data.exclude to leave any "
            "out."
        )


FORMAT = MultiQuant
