"""A table with a cell for each sample and feature: its two sides, either way round."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from peaksift_plugins.files.cells.outline import Outline
from peaksift_plugins.files.guessing.quantities import Quantities, quantities_in
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.toolbox.layouts import ALIAS, SURE, WORD, Layout, Side, spread
from peaksift_plugins.toolbox.vocabulary import rank_of

_FIRST_LINES = 30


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
    rows, columns = _of_one_quantity(table, found)
    # `Ala Area` is a good name for a feature, unless the file has `Ala RT` too.
    is_plain = len(found.offered) == 1 and settings.quantity is None
    return [plain[0] if is_plain else rows, columns]


def lines_at_the_ends(lines: np.ndarray) -> list[int]:
    """Those that describe the columns stand among the first, or the very last."""
    return sorted({*lines[:_FIRST_LINES].tolist(), *lines[-4:].tolist()})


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
    is_text = grid.take(lines).holds_text()[table.columns]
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
    near = lines_at_the_ends(table.lines)
    some = table.grid.take(sorted({*near, *table.lines[:200].tolist()}))
    is_measured = some.kinds.max(axis=0) >= SURE
    labels = pd.DataFrame(some.take(columns=~is_measured).texts(), some.rows[:, 0])
    is_common = labels.apply(lambda column: column.map(column.value_counts()) > 2) & (labels != "")
    has_label = is_common.any(axis=1)[table.grid.rows[near, 0]]
    counts = (table.grid.take(near, is_measured).kinds == WORD).sum(axis=1)
    return list(np.array(near)[(2 * counts > is_measured.sum()) & ~has_label.to_numpy()].tolist())


def _line_title(table: Outline, i: int, describing: list[int]) -> str:
    columns = describing if table.corner is None else [table.corner, *describing]
    return next(filter(None, table.grid.take([i], columns).row(0)), "")


def _with_rows_above(table: Outline, across: Side, describing: list[int]) -> Side:
    """A second row of names, or labels that each stand above the first column of their group."""
    about, stated = dict(across.about), dict(across.stated)
    columns = np.setdiff1d(across.at, describing)
    for i in range(table.header - 1, max(-1, table.header - 1 - _FIRST_LINES), -1):
        filled = np.flatnonzero(table.grid.take([i], columns).kinds)
        if len(filled) < 2:
            break
        title = _line_title(table, i, describing) or f"row {table.grid.contents.lines[i]}"
        if 2 * len(filled) > len(columns) - filled[0]:
            about[i] = title
        elif i == table.header - 1:
            stated[title] = spread(table.grid.take([i], across.at).row(0))
    return replace(across, about=about, stated=stated)


def _of_one_quantity(table: Outline, found: Quantities) -> list[Layout]:
    lines = table.lines[table.lines > found.header]
    kinds = table.grid.take(lines).kinds
    others = {j: title for j, title in found.others.items() if kinds[:, j].any()}
    down = Side(lines[np.count_nonzero(kinds, axis=1) > 1], others)
    about = {} if found.has_two_rows else {found.header: ALIAS}
    columns, names = np.array(list(found.columns)), list(found.columns.values())
    across = Side(columns, about, tuple(about), names, found.stated)
    marks = (0, "") if rank_of(found.quantity) else ()
    more: dict[str, Any] = {"quantity": found.quantity, "quantities": found.offered}
    return [replace(each, **more, undetected=marks) for each in _both_ways(table, down, across)]
