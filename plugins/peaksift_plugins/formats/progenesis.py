"""Progenesis QI's compound or protein measurements."""

import re

from peaksift import Export, Grid, InputError, TableFormat
from peaksift.tools import header_row
from peaksift_plugins.formats import parts

_BLOCK = re.compile(r"(?i)(normali[sz]ed|raw) abundance")
_LANDMARKS = (("Compound", "m/z", "Retention time (min)"), ("Compound",), ("Accession",))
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
_UNNAMED = r"\d+|[\d.,]+_[\d.,]+(m/z|n)"


class Progenesis(TableFormat):
    """Progenesis QI's export, with the kind of abundance and the condition above the samples.

    It takes: normalised abundance; `data.value` offers raw. Read as not detected: 0.
    """

    example = """,,,Normalised abundance,,Raw abundance,
,,,control,case,control,case
Compound,m/z,Retention time (min),a1,b1,a1,b1
1.20_101.1000m/z,101.1,1.2,2678.5,992.1,2500.5,1001.5
1.40_118.0900m/z,118.09,1.4,4351.5,0,4100.5,0
"""

    def recognises(self, head: Grid) -> bool:
        top = _header_row(head)
        if top is None:
            return False
        # Other tools blank the two rows above the header, and keep one block.
        start = [title.casefold() for title in head.row(top)[:3]]
        return _band_row(head, top) is not None or start == list(map(str.casefold, _LANDMARKS[0]))

    def read(self, grid: Grid, block: str | None) -> Export:
        top = _header_row(grid)
        if top is None:
            raise ValueError("there is no column 'Compound' or 'Accession'")
        header, body, band = grid.row(top), grid.take(slice(top + 1, None)), _band_row(grid, top)
        if band is None:
            blocks, block = [], ""
            columns = [j for j in range(3, len(header)) if not _NO_SAMPLE.fullmatch(header[j])]
        else:
            found = _blocks(grid.row(band), header)
            blocks = sorted(found)
            block = parts.chosen_block(grid, blocks, block)
            columns = found[block]
        titles = [header[j] for j in columns]
        if band is None and len(set(titles)) < len(titles):
            raise InputError(
                f"{grid.name} has samples twice, and no row that says which abundances are raw. "
                "Keep the two rows above the header, or delete one copy of the samples."
            )
        conditions = _conditions(grid.row(top - 1), columns) if top and top - 1 != band else []
        about = {"Condition": conditions} if set(conditions) - {"", "NA"} else {}
        features = parts.descriptions(body, header, _DESCRIPTIONS)
        if "id" in features and "name" not in features:
            labels = features["id"].astype("str")
            features["name"] = labels.mask(labels.str.fullmatch(_UNNAMED), "")
        return Export(
            body.take(columns=columns).T,
            parts.sample_table(titles, None, **about),
            parts.named(features),
            block,
            blocks,
            undetected=[0],
            **(parts.control_flags(conditions) if about else {}),
        )


def _header_row(grid: Grid) -> int | None:
    rows = (header_row(grid.take(slice(3)), *titles) for titles in _LANDMARKS)
    return next((i for i in rows if i is not None), None)


def _band_row(grid: Grid, top: int) -> int | None:
    return next((i for i in range(top) if any(map(_BLOCK.fullmatch, grid.row(i)))), None)


def _blocks(band: list[str], header: list[str]) -> dict[str, list[int]]:
    """A block's title stands above its first column, and tags or identifications end the last."""
    found: dict[str, list[int]] = {}
    current = ""
    for j, title in enumerate(header):
        current = "" if _NO_SAMPLE.fullmatch(title) else band[j] or current
        if _BLOCK.fullmatch(current):
            found.setdefault(current, []).append(j)
    # All blocks have the same samples, so whatever else follows the last is none.
    width = min(map(len, found.values()))
    return {name: columns[:width] for name, columns in found.items()}


def _conditions(row: list[str], columns: list[int]) -> list[str]:
    """A condition is written above its first sample only."""
    current = ""
    return [current := row[j] or current for j in columns]


FORMAT = Progenesis
