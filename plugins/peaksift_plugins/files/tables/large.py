"""A large plain table: the usual reader takes a few of its columns, and the rest go past it."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa

from peaksift import InputError, how_many, name_list, plural, warn
from peaksift_plugins.files.cells import limits
from peaksift_plugins.files.cells.bulk import Large, column_values
from peaksift_plugins.files.cells.grid import Cells
from peaksift_plugins.files.cells.numbers import (
    COMMA,
    EITHER_COMMA,
    EMPTY,
    MISSING,
    POINT,
    SURE,
    UNDETECTED,
    WORD,
)
from peaksift_plugins.files.cells.opening import table_cells
from peaksift_plugins.files.design.column_names import BOOKKEEPING
from peaksift_plugins.files.design.patterns import is_running
from peaksift_plugins.files.tables.layout import Frame
from peaksift_plugins.files.tables.settings import TableSettings

# The usual reader still sees this many of the measurements.
_SHOWN = 4


@dataclass(frozen=True)
class Bulk:
    """The columns that are plainly measurements."""

    columns: dict[str, pa.ChunkedArray]
    # The names of all the file's columns, in their order.
    order: list[str]
    # Where each sample stands in the columns.
    rows: np.ndarray

    def take(self, rows: np.ndarray) -> Self:
        return replace(self, rows=self.rows[rows])


def split(
    large: Large, head: Frame, reserved: np.ndarray, settings: TableSettings
) -> tuple[Cells, Bulk] | None:
    """`head` is what the usual reader made of the first rows, with its samples in rows."""
    names, kinds, file = large.head.row(0), large.head.kinds[1:], large.head.name
    contents = large.head.contents
    has_points = contents.delimiter in ("", ",") or (kinds == POINT).any()
    if head.names != names or head.cells.shape != kinds.shape or settings.decimal == "comma":
        return None
    if not has_points or not set(settings.known_names) <= set(names):
        return None
    values, counts = head.cells.values, Counter(names)
    is_bulk = (kinds >= SURE).any(axis=0) & ~np.isin(kinds, (WORD, COMMA, EITHER_COMMA)).any(axis=0)
    is_bulk &= ~reserved & ~head.named(*BOOKKEEPING, "outcome") & ~is_running(values)
    is_bulk &= [bool(name) and counts[name] == 1 for name in names]
    # Whole numbers that rise, or lie close together, may be ids: the usual reader judges them.
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    may_be_ids = (
        (np.diff(values, axis=0) > 0).all(axis=0) | (low >= 1e8) | ((low > 0) & (high < 1.01 * low))
    )
    is_bulk &= ~may_be_ids | (values % 1 > 0).any(axis=0)
    at = np.flatnonzero(is_bulk)
    if len(at) < 4 * _SHOWN:
        return None
    by_size = at[np.argsort(pd.DataFrame(values[:, at]).median().to_numpy())]
    is_bulk[[*at[: _SHOWN - 2], by_size[0], by_size[-1]]] = False
    limits.check_memory(file, large.rows, len(names))
    limits.check_limit(
        file,
        large.rows * int((~is_bulk).sum()),
        limits.MOST_CELLS,
        "cells that are not plain numbers",
    )
    is_typed = is_bulk & ((kinds == EMPTY) | (kinds >= SURE)).all(axis=0)
    if (columns := large.read(set(np.flatnonzero(is_typed).tolist()))) is None:
        return None
    rest = np.flatnonzero(~is_bulk)
    cells = table_cells(file, [names[j] for j in rest], [columns[j] for j in rest])
    bulk = {names[j]: columns[j] for j in np.flatnonzero(is_bulk)}
    return cells.with_contents(delimiter=contents.delimiter), Bulk(bulk, names, np.arange(0))


def placed(bulk: Bulk, cells: Cells, frame: Frame) -> Bulk:
    """The usual reader may have dropped a last line of totals."""
    return replace(bulk, rows=np.searchsorted(cells.at[1:, 0], frame.cells.at[:, 0]))


def with_bulk(
    X: pd.DataFrame, undetected: pd.DataFrame | None, bulk: Bulk, names: list[str], file: str
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Add these columns to the usual reader's, in the order of the file."""
    places = {name: j for j, name in reversed(list(enumerate(bulk.order)))}
    order = sorted([*X.columns, *names], key=lambda name: places.get(name, len(places)))
    values, marked = np.empty((len(order), len(X))), dict[str, np.ndarray]()
    counts, marks = Counter[int](), {MISSING: dict[str, None](), UNDETECTED: dict[str, None]()}
    is_whole = len(X) == len(next(iter(bulk.columns.values())))
    rows = slice(None) if is_whole else bulk.rows
    for j, name in enumerate(order):
        if name not in bulk.columns:
            values[j] = X[name]
            continue
        own, kinds = column_values(column := bulk.columns[name])
        values[j] = own[rows]
        if kinds is None:
            continue
        for kind in (WORD, *marks):
            at = np.flatnonzero(kinds[rows] == kind)
            texts = [str(text).strip() for text in column.take(bulk.rows[at[:20]]).to_pylist()]
            if texts and kind == WORD:
                raise InputError(
                    f"In {file}, '{texts[0][:60]}' (sample '{X.index[at[0]]}', feature '{name}') "
                    "is not a number. Correct the cell, or empty it if the value is missing. "
                    "data.exclude leaves out a whole feature."
                )
            if texts:
                counts[kind] += len(at)
                marks[kind] |= dict.fromkeys(texts)
                marked |= {name: kinds[rows] == kind} if kind == UNDETECTED else {}
    for kind, meaning in ((MISSING, "missing"), (UNDETECTED, "not detected")):
        if counts[kind]:
            warn(
                f"{how_many(counts[kind], 'cell')} of {file} "
                f"{plural(counts[kind], 'counts', 'count')} as {meaning}: "
                f"{name_list(marks[kind])}."
            )
    if marked:
        flags = pd.DataFrame(marked, X.index)
        undetected = flags if undetected is None else undetected.join(flags)
    return pd.DataFrame(values.T, X.index, pd.Index(order, dtype="str"), copy=False), undetected
