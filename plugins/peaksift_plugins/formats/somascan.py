"""SomaScan's ADAT file."""

import re

import numpy as np
import pandas as pd

from peaksift import Export, Grid, InputError, TableFormat, how_many, name_list, plural, warn
from peaksift.tools import column_of
from peaksift_plugins.formats import parts

_DESCRIPTIONS = {
    "name": ("Target", "EntrezGeneSymbol"),
    "id": ("SeqId",),
    "protein": ("TargetFullName",),
    "uniprot": ("UniProt",),
    "gene": ("EntrezGeneSymbol",),
}
_BLOCKS = ("proteins", "all reagents")
_CONTROL = re.compile(r"(?i)hybridi[sz]ation|spuriomer|non.?(biotin|cleavable|human)|deprecated")


class SomaScan(TableFormat):
    """SomaScan's ADAT: reagents are described above the values, and samples to their left.

    It takes: proteins; `data.value` offers all reagents.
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

    def recognises(self, head: Grid) -> bool:
        return not {"^HEADER", "^COL_DATA", "^TABLE_BEGIN"}.isdisjoint(head.column(0))

    def read(self, grid: Grid, block: str | None) -> Export:
        first = grid.column(0)
        start = first.index("^TABLE_BEGIN") + 1 if "^TABLE_BEGIN" in first else len(first)
        top = next((i for i in range(start, len(first)) if first[i]), None)
        if top is None:
            raise InputError(
                f"{grid.name} is cut off before its samples begin. Copy or export it again."
            )
        corner = next(j for j, text in enumerate(grid.row(start)) if text)
        above = grid.take(slice(start, top), slice(corner, None)).T
        titles, reagents = above.row(0), above.take(slice(1, None))
        features = parts.descriptions(reagents, titles, _DESCRIPTIONS)
        # Named before any is left out, so that a reagent has one name in both blocks.
        features, kept = parts.named(features), (features["id"] != "").to_numpy()
        block = parts.chosen_block(grid, _BLOCKS, block)
        if block == "proteins" and "Type" in titles:
            kept = kept & ~_controls(reagents.column(titles.index("Type")), grid.name)
        body = grid.take(slice(top + 1, None))
        about = {title: body.column(j) for j, title in enumerate(grid.row(top)[:corner]) if title}
        samples = _samples(about, grid.name)
        kinds = about.get("SampleType", [""] * len(samples))
        return Export(
            body.take(columns=corner + 1 + np.flatnonzero(kept)),
            features=features[kept],
            block=block,
            blocks=_BLOCKS,
            batch="PlateId",
            **parts.typed_samples(
                samples, ["Blank" if k.casefold() == "buffer" else k for k in kinds]
            ),
        )


def _controls(kinds: list[str], file: str) -> np.ndarray:
    flags = np.array([bool(_CONTROL.match(kind)) for kind in kinds], bool)
    if flags.any():
        warn(
            f"Left out {how_many(flags.sum(), 'control or withdrawn reagent')} of {file}. "
            "data.block=all keeps every reagent."
        )
    return flags


def _samples(about: dict[str, list[str]], file: str) -> pd.DataFrame:
    titles = list(about)
    j = column_of(titles, "SampleId", "SampleName", "ExtIdentifier")
    if j is None:
        raise ValueError("there is no column 'SampleId'")
    ids = about[titles[j]]
    checks = zip(ids, about.get("RowCheck", ()), strict=False)
    if flagged := [name for name, check in checks if check == "FLAG"]:
        warn(
            f"{file} flags {how_many(flagged, 'sample')} in RowCheck; "
            f"{plural(flagged, 'it stays', 'they stay')}: {name_list(flagged)}."
        )
    return pd.DataFrame({t: texts for t, texts in about.items() if any(texts)}, ids, dtype=object)


FORMAT = SomaScan
