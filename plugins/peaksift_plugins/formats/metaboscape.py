"""MetaboScape's feature table for GNPS, and its bucket table."""

import re
from typing import Any

import numpy as np

from peaksift.tools import column_of
from peaksift_plugins.toolbox.layouts import ALIAS, Cells, DescribedFormat, Layout

_DESCRIPTIONS = {
    "mz": ("PEPMASS", "m/z meas.", "m/z"),
    "mass": ("M meas.",),
    "rt": ("RT [min]", "RT [s]", "RT"),
    "name": ("NAME_METABOSCAPE", "Name"),
    "formula": ("MOLECULAR_FORMULA", "Molecular Formula", "Formula"),
    "adduct": ("ADDUCT", "Ions"),
    "id": ("FEATURE_ID", "Bucket label"),
    "ccs": ("CCS", "CCS (Å²)"),
    "kegg": ("KEGG",),
    "cas": ("CAS",),
}
_DESCRIBING = {title.casefold() for titles in _DESCRIPTIONS.values() for title in titles}
_NO_SAMPLE = re.compile(
    r"(?i)|shared_name|sigma_score|msigma|(.*_)?(max|mean)_?intensity|Δ.*|ms/ms( score)?|aq|flags"
    r"|annotations?( source)?|boxplot|include|mob\. 1/k0|hmdb|smiles|inchi(key)?"
)


class MetaboScape(DescribedFormat):
    """MetaboScape's export, with `FEATURE_ID` and `PEPMASS`, or with `Bucket label`.

    Read as not detected: 0.
    """

    example = """FEATURE_ID,RT,PEPMASS,ADDUCT,MaxIntensity,a1,b1
1,72.5,101.1,ION=[M+H]+,2678.5,2678.5,992.1
2,84.5,118.09,ION=[M+H]+,4351.5,4351.5,0
"""
    descriptions = _DESCRIPTIONS
    landmarks = (
        ("FEATURE_ID", "RT", "PEPMASS"),
        ("RT [min]", "m/z meas."),
        *(("Bucket label", time) for time in _DESCRIPTIONS["rt"]),
    )

    def layout(self, grid: Cells, wanted: str | None) -> Layout:
        header = grid.row(0)
        time = column_of(header, *_DESCRIPTIONS["rt"])
        if time is None:
            raise ValueError("there is no column 'RT'")
        start = max(time, column_of(header, "MaxIntensity") or 0)
        columns = {
            j: title
            for j, title in enumerate(header)
            if j > start and title.casefold() not in _DESCRIBING and not _NO_SAMPLE.fullmatch(title)
        }
        layout = self.in_columns(grid, 0, {"": columns}, wanted)
        # The samples' attributes stand between the header and the first feature.
        times = grid.take(columns=[time]).floats()[:, 0]
        first = max(1, int(np.isfinite(times).argmax()))
        about = {
            i: next(filter(None, grid.row(i)[: min(columns)]), f"Attribute {i}")
            for i in range(1, first)
        }
        stated: dict[str, Any] = {
            "rt": times[first:] / (1 if "min" in header[time].casefold() else 60)
        }
        if (j := column_of(header, *_DESCRIPTIONS["adduct"])) is not None:
            stated["adduct"] = [text.removeprefix("ION=") for text in grid.column(j)[first:]]
        layout = layout.with_samples(about={0: ALIAS} | about)
        return layout.with_features(at=np.arange(first, grid.shape[0]), stated=stated)
