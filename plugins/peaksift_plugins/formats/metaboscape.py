"""MetaboScape's feature table for GNPS, and its bucket table."""

import re

import numpy as np

from peaksift import Export, Grid, TableFormat
from peaksift.tools import column_of
from peaksift_plugins.formats import parts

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


class MetaboScape(TableFormat):
    """MetaboScape's export, with `FEATURE_ID` and `PEPMASS`, or with `Bucket label`.

    Read as not detected: 0.
    """

    example = """FEATURE_ID,RT,PEPMASS,ADDUCT,MaxIntensity,a1,b1
1,72.5,101.1,ION=[M+H]+,2678.5,2678.5,992.1
2,84.5,118.09,ION=[M+H]+,4351.5,4351.5,0
"""

    def recognises(self, head: Grid) -> bool:
        titles = set(map(str.casefold, head.row(0)))
        return (
            {"feature_id", "rt", "pepmass"} <= titles
            or {"rt [min]", "m/z meas."} <= titles
            or ("bucket label" in titles and bool({"rt", "rt [min]", "rt [s]"} & titles))
        )

    def read(self, grid: Grid, block: str | None) -> Export:
        header = grid.row(0)
        time = column_of(header, *_DESCRIPTIONS["rt"])
        if time is None:
            raise ValueError("there is no column 'RT'")
        start = max(time, column_of(header, "MaxIntensity") or 0)
        columns = [
            j
            for j, title in enumerate(header)
            if j > start and title.casefold() not in _DESCRIBING and not _NO_SAMPLE.fullmatch(title)
        ]
        # The samples' attributes stand between the header and the first feature.
        first = 1 + int(np.isfinite(grid.take(slice(1, None), [time]).floats()).argmax())
        about = {
            next(filter(None, row[: columns[0]]), f"Attribute {i}"): [row[j] for j in columns]
            for i, row in enumerate(map(grid.row, range(1, first)), 1)
        }
        body = grid.take(slice(first, None))
        features = parts.descriptions(body, header, _DESCRIPTIONS).replace("NA", "")
        if "min" not in header[time].casefold():
            features["rt"] /= 60
        if "adduct" in features:
            features["adduct"] = [text.removeprefix("ION=") for text in features["adduct"]]
        return Export(
            body.take(columns=columns).T,
            parts.sample_table([header[j] for j in columns], None, **about),
            parts.named(features),
            undetected=[0],
        )


FORMAT = MetaboScape
