"""SomaScan's ADAT file."""

from dataclasses import replace

import numpy as np

from peaksift import Export, Grid, InputError, how_many, name_list, plural, warn
from peaksift.tools import column_of
from peaksift_plugins.toolbox.layouts import Cells, DescribedFormat, Filter, Layout, Side
from peaksift_plugins.toolbox.vocabulary import chosen_quantity

_DESCRIPTIONS = {
    "name": ("Target", "EntrezGeneSymbol"),
    "id": ("SeqId",),
    "protein": ("TargetFullName",),
    "uniprot": ("UniProt",),
    "gene": ("EntrezGeneSymbol",),
    "caution": ("ColCheck",),
}
_QUANTITIES = ("proteins", "all reagents")
# What SomaDataIO's preProcessAdat leaves out.
_FILTERS = [
    (
        "Type",
        "for control, or withdrawn",
        "(hybridi[sz]ation|spuriomer|non.?(biotin|cleavable|human)|deprecated).*",
    ),
    ("Organism", "of no human protein", "(?!human$|homo sapiens$).+"),
]


class SomaScan(DescribedFormat):
    """SomaScan's ADAT: reagents are described above the values, and samples to their left.

    It takes: human proteins; `data.value` offers all reagents.
    """

    example = """^HEADER
!Version\t1.2
^TABLE_BEGIN
\t\t\tSeqId\t10000-28\t10001-7
\t\t\tTarget\tCRBB2\tc-Raf
PlateId\tSampleId\tSampleType\t\t\t
P1\ta1\tSample\t\t476.5\t310.1
P1\tb1\tSample\t\t474.4\t293.5
"""
    descriptions = _DESCRIPTIONS
    undetected = ()

    def recognises(self, head: Grid) -> bool:
        return not {"^HEADER", "^COL_DATA", "^TABLE_BEGIN"}.isdisjoint(head.column(0))

    def layout(self, grid: Cells, wanted: str | None) -> Layout:
        first = grid.column(0)
        start = first.index("^TABLE_BEGIN") + 1 if "^TABLE_BEGIN" in first else len(first)
        top = next((i for i in range(start, len(first)) if first[i]), None)
        if top is None:
            raise InputError(
                f"{grid.name} is cut off before its samples begin. Copy or export it again."
            )
        corner = int(np.flatnonzero(grid.kinds[start])[0])
        titles, labels = grid.row(top)[:corner], [""] * start + grid.column(corner)[start:top]
        if (ids := column_of(titles, "SampleId", "SampleName", "ExtIdentifier")) is None:
            raise ValueError("there is no column 'SampleId'")
        about = {
            j: title for j, title in enumerate(titles) if title and grid.kinds[top + 1 :, j].any()
        }
        samples = Side(np.arange(top + 1, grid.shape[0]), about, (ids,))
        quantity = chosen_quantity(_QUANTITIES, wanted, grid.name)
        filters = [Filter(why, labels.index(t), rule) for t, why, rule in _FILTERS if t in labels]
        columns = corner + 1 + np.flatnonzero(grid.kinds[labels.index("SeqId"), corner + 1 :])
        features = self.features(labels, columns, filters=filters if quantity == "proteins" else ())
        return Layout(
            "rows",
            top,
            samples,
            features,
            quantity,
            _QUANTITIES,
            kinds="SampleType",
            batch="PlateId",
        )

    def finished(self, export: Export, grid: Cells, layout: Layout) -> Export:
        """SomaLogic keeps a reagent that fails its check, and asks for care."""
        samples, features = export.samples, export.features
        if "RowCheck" in samples and len(flagged := samples.index[samples["RowCheck"] == "FLAG"]):
            warn(
                f"{grid.name} flags {how_many(flagged, 'sample')} in RowCheck; "
                f"{plural(flagged, 'it stays', 'they stay')}: {name_list(flagged)}."
            )
        if "caution" not in features:
            return export
        if len(flagged := features.index[is_flagged := features["caution"] == "FLAG"]):
            warn(
                f"{grid.name} flags {how_many(flagged, 'reagent')} in ColCheck, which missed the "
                f"reference in the QC samples. {plural(flagged, 'It stays', 'They stay')}, and the "
                f"report says so of any in the panel: {name_list(flagged)}."
            )
        cautions = np.where(is_flagged, "flagged in SomaLogic's ColCheck", "")
        return replace(export, features=features.assign(caution=cautions))
