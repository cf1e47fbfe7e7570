"""XCMS's feature tables: peakTable, diffreport, featureDefinitions with values, CAMERA, Online."""

import re

import numpy as np

from peaksift import Export, Grid, InputError, TableFormat, name_list, note
from peaksift.tools import column_of
from peaksift_plugins.formats import parts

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


class Xcms(TableFormat):
    """XCMS's table of features, with the samples after `mzmed`, `rtmed` and `npeaks`.

    Read as not detected: 0, `NA`, empty. It is tested on no real file.
    """

    example = """name,mzmed,mzmin,mzmax,rtmed,rtmin,rtmax,npeaks,a1,b1
FT1,101.1,101.09,101.11,72.5,70.1,74.2,2,2678.5,992.1
FT2,118.09,118.08,118.1,84.5,82.1,86.2,1,4351.5,NA
"""

    def recognises(self, head: Grid) -> bool:
        titles = set(head.row(0))
        return {"mzmed", "rtmed"} <= titles or {"mz", "mzmin", "rt", "rtmin", "npeaks"} <= titles

    def read(self, grid: Grid, block: str | None) -> Export:
        header, body = grid.row(0), grid.take(slice(1, None))
        if header[0] and not header[-1] and any(body.column(-1)):
            # R's write.table gives the row names no title.
            header = ["", *header[:-1]]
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
        features = parts.descriptions(body, header, _DESCRIPTIONS)
        # The R package writes seconds, and XCMS Online minutes.
        if "rt" in features and column_of(header, "featureidx", "updown") is None:
            features["rt"] /= 60
        return Export(
            body.take(columns=columns).T,
            parts.sample_table([header[j] for j in columns]),
            parts.named(features),
            undetected=[0, "NA", ""],
        )


def _class_counts(body: Grid, columns: list[int], npeaks: int) -> list[int]:
    """Before the samples, a column per class says in how many of its samples the peak was found."""
    most, counts = body.take(columns=[npeaks]).floats(), []
    for j in columns:
        values = body.take(columns=[j]).floats()
        if not np.all((values == values.round()) & (values <= most)):
            break
        counts.append(j)
    return counts


FORMAT = Xcms
