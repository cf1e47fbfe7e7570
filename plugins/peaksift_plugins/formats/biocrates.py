"""The results of a Biocrates kit, as MetIDQ or WebIDQ exports them."""

import re
from dataclasses import replace

import numpy as np

from peaksift import Export, Grid
from peaksift.tools import column_of
from peaksift_plugins.toolbox.layouts import (
    Cells,
    DescribedFormat,
    Layout,
    Side,
    cells_of,
    described,
)
from peaksift_plugins.toolbox.vocabulary import chosen_quantity

_IDS = ("Sample Identification", "Sample Bar Code", "Sample Barcode")
_PLATES = ("Plate Bar Code", "Plate Barcode")
_ROW_LABEL = re.compile(r"(?i)class|(lod|lloq|uloq)\b.*")
_STATUS = re.compile(r"(?i)(.*?)[ _]?\bstatus")
_BELOW = "< ?(lod|lloq).*"
_TIME = re.compile(r"(\d{4})[.-](\d\d)[.-](\d\d)[ T]([\d:]+).*")


class Biocrates(DescribedFormat):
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
    missing = ">.*|-?∞|no interception|invalid|istd out of range"

    def recognises(self, head: Grid) -> bool:
        return _corner(head) is not None

    def layout(self, grid: Cells, wanted: str | None) -> Layout:
        if (found := _corner(grid)) is None:
            raise ValueError("no row of classes or limits stands below the bar codes' header")
        top, corner = found
        header, below = grid.row(top), np.arange(grid.shape[0]) > top
        titles = header[: corner + 1]
        ids = grid.take(columns=[j for t in _IDS if (j := column_of(titles, t)) is not None])
        tables = _tables(grid.column(0), top, ids.kinds.any(axis=1) & below)
        quantities = list(tables) if len(tables) > 1 else []
        quantity = chosen_quantity(quantities, wanted, grid.name) if quantities else ""
        rows = tables[quantity or next(iter(tables))]
        kind, plate, time = (
            None if (j := column_of(titles, *options)) is None else titles[j]
            for options in (("Sample Type",), _PLATES, ("Measurement Time",))
        )
        # Of merged runs, such as LC and FIA, the first gives the order.
        times = grid.take(rows).column(titles.index(time)) if time else []
        samples = Side(
            rows,
            {j: title for j, title in enumerate(titles) if title},
            names=[next(filter(None, row)) for row in ids.take(rows).texts()],
            stated={time: [_TIME.sub(r"\1-\2-\3 \4", text) for text in times]} if time else {},
        )
        columns = [j for j, t in enumerate(header) if j > corner and t and not _STATUS.fullmatch(t)]
        about = {top: "name"} | described(grid.column(corner), {"class": ("Class",)})
        features = Side(np.array(columns), about)
        return self.laid_out(
            "rows",
            top,
            samples,
            features,
            quantity,
            quantities,
            kinds=kind,
            batch=plate,
            order=time,
        )

    def finished(self, export: Export, grid: Cells, layout: Layout) -> Export:
        """A column of statuses names its metabolite, or else follows it."""
        header, values = grid.row(layout.header), cells_of(export.values)
        statuses = {
            m[1] or header[j - 1]: j for j, t in enumerate(header) if (m := _STATUS.fullmatch(t))
        }
        undetected = values.floats() == 0
        for k, name in enumerate(export.features["name"]):
            if name in statuses:
                undetected[:, [k]] |= (
                    values.take(columns=[k]).in_column(statuses[name]).matches(_BELOW)
                )
        return replace(export, undetected=undetected)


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


def _tables(first_cells: list[str], top: int, is_sample: np.ndarray) -> dict[str, np.ndarray]:
    """Intensities or areas may follow the concentrations, each under a line that names them."""
    tables: dict[str, list[int]] = {}
    title = (first_cells[top - 1] if top else "") or "Concentration"
    for i, cell in enumerate(first_cells):
        if is_sample[i]:
            tables.setdefault(title, []).append(i)
        elif cell and title in tables:
            title = cell
    return {title: np.array(rows) for title, rows in tables.items()}
