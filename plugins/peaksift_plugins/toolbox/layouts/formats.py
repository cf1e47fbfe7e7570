"""The base of a format that only says where things are, and leaves the cutting to `cut`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import Any, ClassVar

import numpy as np

from peaksift import Export, Grid, TableFormat
from peaksift.tools import column_of, header_row
from peaksift_plugins.toolbox.layouts.cutting import ALIAS, cut
from peaksift_plugins.toolbox.layouts.grid import Cells
from peaksift_plugins.toolbox.layouts.layout import Layout, Side
from peaksift_plugins.toolbox.vocabulary import chosen_quantity

# By quantity, the usual one first, and by column: the sample's name.
Columns = Mapping[str, Mapping[int, str]]


class DescribedFormat(TableFormat):
    """Write `layout`, and whatever of the rest differs.

    landmarks
        Sets of titles. The header is the first of the first `depth` rows that has all of one set.
    descriptions
        By key of `Export.features`, the titles that it may have.
    undetected, missing
        As in `Layout`.
    """

    landmarks: ClassVar[Sequence[Sequence[str]]] = ()
    depth: ClassVar[int] = 1
    descriptions: ClassVar[Mapping[str, Sequence[str]]] = {}
    undetected: ClassVar[Sequence[str | float]] = (0,)
    missing: ClassVar[str] = ""

    def recognises(self, head: Grid) -> bool:
        return self.find_header(head) is not None

    def find_header(self, grid: Grid) -> int | None:
        rows = (header_row(grid.take(slice(self.depth)), *titles) for titles in self.landmarks)
        return next((i for i in rows if i is not None), None)

    def header(self, grid: Grid) -> int:
        if (top := self.find_header(grid)) is None:
            raise ValueError(f"no row has the titles {', '.join(self.landmarks[0])}")
        return top

    def layout(self, grid: Cells, wanted: str | None) -> Layout:
        raise NotImplementedError

    def finished(self, export: Export, grid: Cells, layout: Layout) -> Export:
        """For what only the whole table shows."""
        return export

    def read(self, grid: Grid, quantity: str | None) -> Export:
        layout = self.layout(cells := cells_of(grid), quantity)
        return self.finished(cut(cells, layout), cells, layout)

    def features(self, titles: Sequence[str], at: Any, **more: Any) -> Side:
        return Side(np.asarray(at, int), described(titles, self.descriptions), **more)

    def laid_out(self, *parts: Any, **more: Any) -> Layout:
        marks: dict[str, Any] = {"undetected": self.undetected, "missing": self.missing}
        return Layout(*parts, **marks | more)

    def in_columns(self, grid: Cells, top: int, columns: Columns, wanted: str | None) -> Layout:
        """A sample in each of a quantity's columns, and a feature on each line below the header."""
        if not any(columns.values()):
            raise ValueError("no column holds a sample's values")
        quantity = "" if "" in columns else chosen_quantity(list(columns), wanted, grid.name)
        at, names = zip(*columns[quantity].items(), strict=True)
        samples = Side(np.array(at), {top: ALIAS}, (top,), names)
        features = self.features(grid.row(top), range(top + 1, grid.shape[0]))
        return self.laid_out(
            "columns", top, samples, features, quantity, list(filter(None, columns))
        )


def described(titles: Sequence[str], descriptions: Mapping[str, Sequence[str]]) -> dict[int, str]:
    """By position, the key of each description that has one of its titles there."""
    found: dict[int, str] = {}
    for key, options in descriptions.items():
        if (j := column_of(titles, *options)) is not None:
            found.setdefault(j, key)
    return found


def titled(titles: Sequence[str], *patterns: re.Pattern[str]) -> dict[str, dict[int, str]]:
    """The columns whose titles fit a pattern with the groups `quantity` and `sample`."""
    found: dict[str, dict[int, str]] = {}
    for j, title in enumerate(titles):
        if match := next(filter(None, (pattern.fullmatch(title) for pattern in patterns)), None):
            found.setdefault(match["quantity"], {})[j] = match["sample"]
    return found


def spread(row: list[str]) -> list[str]:
    """A merged cell stands only in its first column."""
    texts: Iterator[str] = accumulate(row, lambda before, text: text or before)
    return list(texts)


def cells_of(grid: Grid) -> Cells:
    """peaksift's own grids can do more than `Grid` promises."""
    assert isinstance(grid, Cells)
    return grid
