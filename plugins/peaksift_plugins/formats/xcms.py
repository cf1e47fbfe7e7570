"""XCMS's feature tables: peakTable, diffreport, featureDefinitions with values, CAMERA, Online."""

import re

import numpy as np

from peaksift import Grid, InputError, name_list, note
from peaksift.tools import column_of
from peaksift_plugins.toolbox.layouts import Cells, DescribedFormat, Layout

_DESCRIPTIONS = {
    "mz": ("mzmed", "mz"),
    "rt": ("rtmed", "rt"),
    "adduct": ("adduct", "adducts"),
    "id": ("Row.names", "feature_id", "name", "featureidx", ""),
    "isotopes": ("isotopes",),
    "pcgroup": ("pcgroup",),
}
_NO_SAMPLE = re.compile(
    r"(?i)|(mz|rt)(med|min|max)?|npeaks|peakidx|ms_level|isotopes|adducts?|pcgroup|peakgroup|metlin"
    r"|usernotes|maxint|(mean|sd)\d|dataset\d+_(mean|sd)|feature_?(id|group)|row\.names|name"
    r"|(log2)?fold|tstat|[pq]value|anova|updown"
)


class Xcms(DescribedFormat):
    """XCMS's table of features, with the samples after `mzmed`, `rtmed` and `npeaks`.

    Read as not detected: 0, `NA`, empty. It is tested on no real file.
    """

    example = """name,mzmed,mzmin,mzmax,rtmed,rtmin,rtmax,npeaks,a1,b1
FT1,101.1,101.09,101.11,72.5,70.1,74.2,2,2678.5,992.1
FT2,118.09,118.08,118.1,84.5,82.1,86.2,1,4351.5,NA
"""
    descriptions = _DESCRIPTIONS
    landmarks = (("mzmed", "rtmed"), ("mz", "mzmin", "rt", "rtmin", "npeaks"))
    undetected = (0, "NA", "")

    def layout(self, grid: Cells, wanted: str | None) -> Layout:
        header, body = grid.row(self.header(grid)), grid.take(slice(1, None))
        start = max(header.index(t) for t in ("mzmed", "rtmed", "npeaks") if t in header)
        columns = [j for j in range(start, len(header)) if not _NO_SAMPLE.fullmatch(header[j])]
        if "npeaks" in header and (counts := _class_counts(body, columns, header.index("npeaks"))):
            titles = name_list([header[j] for j in counts])
            note(
                f"In {grid.name}, the columns {titles} count each class's peaks, and are left out."
            )
            columns = columns[len(counts) :]
        if not columns:
            raise InputError(
                f"{grid.name} defines features, but has no sample's values. Add the columns of "
                "featureValues() to it."
            )
        times = body.take(columns=[column_of(header, *_DESCRIPTIONS["rt"]) or 0]).floats()[:, 0]
        # The R package writes seconds, and XCMS Online minutes.
        unit = 60 if column_of(header, "featureidx", "updown") is None else 1
        layout = self.in_columns(grid, 0, {"": {j: header[j] for j in columns}}, wanted)
        return layout.with_features(stated={"rt": times / unit})


def _class_counts(body: Grid, columns: list[int], npeaks: int) -> list[int]:
    """Before the samples, a column per class says in how many of its samples the peak was found."""
    most, counts = body.take(columns=[npeaks]).floats(), []
    for j in columns:
        values = body.take(columns=[j]).floats()
        if not np.all((values == values.round()) & (values <= most)):
            break
        counts.append(j)
    return counts
