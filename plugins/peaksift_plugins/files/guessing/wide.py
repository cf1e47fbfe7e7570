"""A table with a cell for each sample and feature: its two sides, either way round."""

from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift_plugins.files.cells.outline import Outline
from peaksift_plugins.files.guessing.quantities import Quantities, quantities_in
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.toolbox.layouts.cutting import ALIAS
from peaksift_plugins.toolbox.layouts.described import spread
from peaksift_plugins.toolbox.layouts.grid import Cells
from peaksift_plugins.toolbox.layouts.layout import Layout, Side
from peaksift_plugins.toolbox.layouts.numbers import SURE, WORD
from peaksift_plugins.toolbox.vocabulary import rank_of

# Lines that describe the columns stand among the first, or the very last.
FIRST_LINES, LAST_LINES = 30, 4


def wide_layouts(
    table: Outline, settings: TableSettings, sheet: pd.DataFrame | None
) -> list[Layout]:
    """With samples in rows, and in columns. What is no sample or no feature is sorted out later."""
    if settings.typed("orientation") == "long":
        return []
    plain = _both_ways(table, *_sides(table, settings))
    found = quantities_in(table, settings, sheet)
    if found is None:
        return plain
    rows, columns = (
        _of_quantity(layout, found) for layout in _both_ways(table, *_cut(table, found))
    )
    # `Ala Area` is a good name for a feature, unless the file has `Ala RT` too.
    is_plain = len(found.offered) == 1 and settings.quantity is None
    return [plain[0] if is_plain else rows, columns]


def holds_text(cells: Cells) -> np.ndarray:
    """The columns with more words than numbers."""
    found = cells.kinds.min(axis=0, initial=SURE) < SURE
    kinds = cells.kinds[:, found]
    found[found] = np.count_nonzero(kinds == WORD, 0) > np.count_nonzero(kinds >= SURE, 0)
    return found


def _both_ways(table: Outline, down: Side, across: Side) -> list[Layout]:
    return [
        Layout("rows", table.header, down, across),
        Layout("columns", table.header, across, down),
    ]


def _sides(table: Outline, settings: TableSettings) -> tuple[Side, Side]:
    """The lines, and the columns. A first column of numbers may be either names or values."""
    grid, titles, first = table.grid, table.titles, int(table.columns[0])
    of_words = _lines_of_words(table)
    lines = np.setdiff1d(table.lines, of_words, assume_unique=True) if of_words else table.lines
    is_text = holds_text(grid.take(lines))[table.columns]
    # The first column holds names, though its title may be a feature's.
    is_text[1:] &= ~settings.wants([titles[j] for j in table.columns[1:]])
    if table.corner is not None:
        is_text |= table.columns <= table.corner
    texts, columns = table.columns[is_text].tolist(), table.columns[~is_text]
    down = Side(lines, {j: titles[j] for j in sorted({first, *texts})})
    about = {
        i: _line_title(table, i, list(down.about)) for i in (table.header, *table.facts, *of_words)
    }
    if table.corner is None:
        about[table.header] = titles[first]
    return down, _with_rows_above(table, Side(columns, about), list(down.about))


def _lines_of_words(table: Outline) -> list[int]:
    """Where numbers should stand. A line whose label others have too is a sample that failed."""
    near = np.unique([*table.lines[:FIRST_LINES], *table.lines[-LAST_LINES:]])
    kinds = table.grid.take(table.lines[:200]).kinds
    is_measured = (kinds >= SURE).any(axis=0)
    is_words = (
        2 * (table.grid.take(near, is_measured).kinds == WORD).sum(axis=1) > is_measured.sum()
    )
    labels = table.grid.take(np.union1d(near, table.lines[:200]), ~is_measured)
    texts = pd.DataFrame(np.where(labels.kinds == WORD, labels.texts(), None))
    counts = [column.value_counts() for _, column in texts.items()]

    def has_label(i: int) -> bool:
        own = table.grid.take([i], ~is_measured).row(0)
        return any(count.get(text, 0) > 2 for count, text in zip(counts, own, strict=True))

    return [int(i) for i in near[is_words] if not has_label(i)]


def _line_title(table: Outline, i: int, describing: list[int]) -> str:
    columns = describing if table.corner is None else [table.corner, *describing]
    return next(filter(None, table.grid.take([i], columns).row(0)), "")


def _with_rows_above(table: Outline, across: Side, describing: list[int]) -> Side:
    """A second row of names, or labels that each stand above the first column of their group."""
    about, stated = dict(across.about), dict(across.stated)
    columns = np.setdiff1d(across.at, describing)
    for i in range(table.header - 1, max(-1, table.header - 1 - FIRST_LINES), -1):
        count = np.count_nonzero(table.grid.take([i], columns).kinds)
        if count < 2:
            break
        title = _line_title(table, i, describing) or f"row {table.grid.contents.lines[i]}"
        if 2 * count > len(columns):
            about[i] = title
        elif i == table.header - 1:
            stated[title] = spread(table.grid.take([i], across.at).row(0))
    return replace(across, about=about, stated=stated)


def _cut(table: Outline, found: Quantities) -> tuple[Side, Side]:
    """The lines, and the columns of one quantity."""
    lines = table.lines[table.lines > found.header]
    lines = lines[np.count_nonzero(table.grid.take(lines).kinds, axis=1) > 1]
    is_filled = table.grid.take(lines).kinds.any(axis=0)
    down = Side(lines, {j: title for j, title in found.others.items() if is_filled[j]})
    about = {} if found.has_two_rows else {found.header: ALIAS}
    names = list(found.columns.values())
    return down, Side(np.array(list(found.columns)), about, names=names, stated=found.stated)


def _of_quantity(layout: Layout, found: Quantities) -> Layout:
    return replace(
        layout,
        quantity=found.quantity,
        quantities=found.offered,
        aside=found.aside,
        undetected=(0, "") if rank_of(found.quantity) else (),
    )
