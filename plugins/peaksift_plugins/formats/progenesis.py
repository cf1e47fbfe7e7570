"""Progenesis QI's compound or protein measurements."""

import re
from dataclasses import replace

from peaksift import Export, Grid, InputError
from peaksift.tools import column_of, header_row
from peaksift_plugins.toolbox.layouts import Cells, DescribedFormat, Layout, control_flags, spread

_QUANTITY = re.compile(r"(?i)(normali[sz]ed|raw) abundance")
_DESCRIPTIONS = {
    "mz": ("m/z",),
    "mass": ("Neutral mass (Da)",),
    "rt": ("Retention time (min)",),
    "name": ("Accepted Description", "Accession"),
    "formula": ("Formula",),
    "adduct": ("Adducts",),
    "id": ("Compound",),
    "description": ("Description",),
}
_NO_SAMPLE = re.compile(
    r"(?i)|accepted .*|adducts|formula|(fragmentation )?score|mass error.*|isotope .*|compound link"
    r"|retention time.*|chromatographic peak width.*|identifications|anova.*|q value|charge"
    r"|max fold change|(highest|lowest) mean|maximum abundance|minimum cv%|neutral mass.*|.*ccs.*\)"
)
# A running number, or a label such as 1.50_211.1000m/z.
_UNNAMED = re.compile(r"^(\d+|[\d.,]+_[\d.,]+(m/z|n))$")


class Progenesis(DescribedFormat):
    """Progenesis QI's export, with the kind of abundance and the condition above the samples.

    It takes: normalised abundance; `data.value` offers raw. Read as not detected: 0.
    """

    example = """,,,Normalised abundance,,Raw abundance,
,,,control,case,control,case
Compound,m/z,Retention time (min),a1,b1,a1,b1
1.20_101.1000m/z,101.1,1.2,2678.5,992.1,2500.5,1001.5
1.40_118.0900m/z,118.09,1.4,4351.5,0,4100.5,0
"""
    descriptions = _DESCRIPTIONS
    landmarks = (("Compound", "m/z", "Retention time (min)"), ("Compound",), ("Accession",))
    depth = 3

    def recognises(self, head: Grid) -> bool:
        if (top := self.find_header(head)) is None:
            return False
        # Other tools blank the two rows above the header, and keep one quantity.
        is_bare = header_row(head.take([top], slice(3)), *self.landmarks[0]) is not None
        return is_bare or _band_row(head, top) is not None

    def layout(self, grid: Cells, wanted: str | None) -> Layout:
        top = self.header(grid)
        header, band = grid.row(top), _band_row(grid, top)
        if band is not None:
            columns = _quantities(grid.row(band), header)
        else:
            columns = {
                "": {j: t for j, t in enumerate(header) if j > 2 and not _NO_SAMPLE.fullmatch(t)}
            }
            if len(set(columns[""].values())) < len(columns[""]):
                raise InputError(
                    f"{grid.name} has samples twice, and no row that says which abundances are "
                    "raw. Keep the two rows above the header, or delete one copy of the samples."
                )
        layout = self.in_columns(grid, top, columns, wanted)
        if "name" not in layout.features.about.values():
            labels = grid.column(column_of(header, "Compound") or 0)[top + 1 :]
            layout = layout.with_features(stated={"name": [_UNNAMED.sub("", t) for t in labels]})
        # A condition is written above its first sample only.
        conditions = (
            spread(grid.take([top - 1], layout.samples.at).row(0))
            if top and top - 1 != band
            else []
        )
        return layout.with_samples(
            stated={"Condition": conditions} if set(conditions) - {"", "NA"} else {}
        )

    def finished(self, export: Export, grid: Cells, layout: Layout) -> Export:
        conditions = layout.samples.stated.get("Condition")
        return replace(export, **control_flags(conditions)) if conditions else export


def _band_row(grid: Grid, top: int) -> int | None:
    return next((i for i in range(top) if any(map(_QUANTITY.fullmatch, grid.row(i)))), None)


def _quantities(band: list[str], header: list[str]) -> dict[str, dict[int, str]]:
    """A quantity's title stands above its first column. Tags or identifications end the last."""
    found: dict[str, list[int]] = {}
    current = ""
    for j, title in enumerate(header):
        current = "" if _NO_SAMPLE.fullmatch(title) else band[j] or current
        if _QUANTITY.fullmatch(current):
            found.setdefault(current, []).append(j)
    # All quantities have the same samples, so whatever else follows the last is none.
    width = min(map(len, found.values()))
    return {name: {j: header[j] for j in found[name][:width]} for name in sorted(found)}
