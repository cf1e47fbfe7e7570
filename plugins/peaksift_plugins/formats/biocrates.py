"""The results of a Biocrates kit, as MetIDQ or WebIDQ exports them."""

import re

import numpy as np
import pandas as pd

from peaksift import Export, Grid, TableFormat, how_many, plural, warn
from peaksift.tools import column_of
from peaksift_plugins.formats import parts

_IDS = ("Sample Identification", "Sample Bar Code", "Sample Barcode")
_PLATES = ("Plate Bar Code", "Plate Barcode")
_ROW_LABEL = re.compile(r"(?i)class|(lod|lloq|uloq)\b.*")
_STATUS = re.compile(r"(?i)(.*?)[ _]?\bstatus")
_BELOW = re.compile(r"(?i)< ?(lod|lloq).*")
_UNQUANTIFIED = re.compile(r"(?i)>.*|-?∞|no interception|invalid|not measured|istd out of range")
_TIME = re.compile(r"(\d{4})[.-](\d\d)[.-](\d\d)[ T]([\d:]+).*")
_ALIKE = {"zero": "Blank", "standard": "Standard", "calibrator": "Standard"}


class Biocrates(TableFormat):
    """A Biocrates kit's results, with the metabolites' classes and limits below the header.

    It takes: the first table; `data.value` offers stacked ones. Read as not detected: 0, `< LOD`,
    `< LLOQ`.
    """

    example = """Plate Bar Code,Sample Bar Code,Sample Type,Measurement Time,C0,C2
,,,Class,Acylcarnitines,Acylcarnitines
,,,LOD (calc.) 55001/1,1.9,0.05
55001-1,7700410,Sample,2024.02.03 10:00:00,35.2,6.7
55001-1,7700424,Sample,2024.02.03 10:06:00,41.8,< LOD
"""

    def recognises(self, head: Grid) -> bool:
        return _corner(head) is not None

    def read(self, grid: Grid, block: str | None) -> Export:
        if (found := _corner(grid)) is None:
            raise ValueError("no row of classes or limits stands below the bar codes' header")
        top, corner = found
        header, body = grid.row(top), grid.take(slice(top + 1, None))
        about = pd.DataFrame({header[j]: body.column(j) for j in range(corner + 1) if header[j]})
        titles = list(about)
        ids = about.iloc[:, [j for t in _IDS if (j := column_of(titles, t)) is not None]]
        is_sample = (ids != "").any(axis=1).to_numpy()
        tables = _tables(grid.column(0)[top - 1] if top else "", body.column(0), is_sample)
        blocks = list(tables) if len(tables) > 1 else []
        block = parts.chosen_block(grid, blocks, block) if blocks else ""
        rows = tables[block] if blocks else np.flatnonzero(is_sample)
        about, ids = about.iloc[rows], ids.iloc[rows]
        # A title of just "Status" belongs to the column before it.
        statuses = {
            match[1] or header[j - 1]: j
            for j in range(corner + 1, len(header))
            if (match := _STATUS.fullmatch(header[j]))
        }
        columns = [
            j
            for j in range(corner + 1, len(header))
            if header[j] and not _STATUS.fullmatch(header[j])
        ]
        features = pd.DataFrame({"name": [header[j] for j in columns]})
        if (classes := column_of(body.column(corner), "Class")) is not None:
            features["class"] = body.take(columns=columns).row(classes)
        values = _quantified(body.take(rows, columns))
        undetected = values.floats() == 0
        for k, name in enumerate(features["name"]):
            if name in statuses:
                status = body.take(rows, [statuses[name]]).column(0)
                undetected[:, k] |= [bool(_BELOW.fullmatch(text)) for text in status]
        said = {title: about[title].tolist() for title in titles}
        kind, plate, time = (
            None if (j := column_of(titles, *options)) is None else titles[j]
            for options in (("Sample Type",), _PLATES, ("Measurement Time",))
        )
        if time:
            # Of merged runs, such as LC and FIA, the first gives the order.
            said[time] = [_TIME.sub(r"\1-\2-\3 \4", text) for text in said[time]]
        kinds = said[kind] if kind else [""] * len(rows)
        kinds = [_ALIKE.get(k.casefold().partition(" ")[0], k) for k in kinds]
        samples = parts.sample_table([next(filter(None, row)) for row in ids.to_numpy()], **said)
        return Export(
            values,
            features=parts.named(features),
            block=block,
            blocks=blocks,
            batch=plate,
            order=time,
            undetected=undetected,
            **parts.typed_samples(samples, kinds),
        )


def _corner(grid: Grid) -> tuple[int, int] | None:
    """The header's row, and the last column about samples, which labels the rows of limits."""
    for top in range(min(grid.shape[0], 12)):
        header = grid.row(top)
        if None in (column_of(header, *_IDS), column_of(header, *_PLATES)):
            continue
        sample = column_of(header, *_IDS) or 0
        for row in map(grid.row, range(top + 1, min(grid.shape[0], top + 8))):
            labels = [j for j, cell in enumerate(row) if _ROW_LABEL.fullmatch(cell)]
            if labels and labels[0] > sample and not row[sample]:
                return top, labels[0]
    return None


def _tables(title: str, first_cells: list[str], is_sample: np.ndarray) -> dict[str, np.ndarray]:
    """Intensities or areas may follow the concentrations, each under a line that names them."""
    tables: dict[str, list[int]] = {}
    title = title or "Concentration"
    for i, cell in enumerate(first_cells):
        if is_sample[i]:
            tables.setdefault(title, []).append(i)
        elif cell and title in tables:
            title = cell
    return {title: np.array(rows) for title, rows in tables.items()}


def _quantified(values: Grid) -> Grid:
    """The values, with an empty cell wherever a word says why there is no number."""
    kept, said = parts.emptied(values, _UNQUANTIFIED)
    if said:
        warn(
            f"{how_many(said, 'value')} of {values.name} "
            f"{plural(said, 'lies above the range or was', 'lie above the range or were')} not "
            f"quantified ('{min(said)}'), and {plural(said, 'counts', 'count')} as missing."
        )
    return kept


FORMAT = Biocrates
