"""Find the header and the body of a table among titles, footnotes and empty lines."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from peaksift import InputError, how_many, name_list, plural, warn
from peaksift_plugins.files.cells.grid import Cells, Positions
from peaksift_plugins.files.cells.numbers import EMPTY, MISSING, SURE, WORD
from peaksift_plugins.files.design.column_names import is_named
from peaksift_plugins.files.tables.layout_checks import check_header, check_one_header
from peaksift_plugins.toolbox.spelling import positions


@dataclass(frozen=True)
class Frame:
    """A table: the cells of its header, which may be empty or repeat, and those below."""

    header: Cells
    cells: Cells
    # By the place of a header's cell in the file, the text right above it.
    above: Mapping[int, str] = field(default_factory=dict)

    @classmethod
    def of(cls, whole: Cells) -> Self:
        return cls(whole.take(slice(1)), whole.take(slice(1, None)))

    @cached_property
    def names(self) -> list[str]:
        return self.header.row(0)

    @cached_property
    def is_text(self) -> np.ndarray:
        """The columns with words, and no more numbers than words."""
        words = (self.cells.kinds == WORD).sum(axis=0)
        return (words > 0) & (words >= (self.cells.kinds >= SURE).sum(axis=0))

    def named(self, *roles: str) -> np.ndarray:
        """The columns whose names suggest one of these roles, and whose values allow it."""
        found = np.array([is_named(name, *roles) for name in self.names], bool)
        # Genes and peaks have such names too (PID, SEQ, Y), but their values are not whole.
        later = np.flatnonzero(found[1:]) + 1
        found[later] = ~(self.cells.take(columns=later).values % 1 > 0).any(axis=0)
        return found

    def take(self, rows: Positions = slice(None), columns: Positions = slice(None)) -> Self:
        return type(self)(self.header.take(columns=columns), self.cells.take(rows, columns))

    def transposed(self, header: int) -> Self:
        """Rows as columns, under the names in this column."""
        order = [header, *(j for j in range(len(self.names)) if j != header)]
        at = np.vstack([self.header.at, self.cells.at])[:, order]
        return self.of(Cells(self.cells.contents, at.T))

    def text(self, columns: Positions = slice(None)) -> pd.DataFrame:
        part = self.take(columns=columns)
        cells = np.array(part.cells.texts(part.cells.at.ravel()), dtype=object)
        return pd.DataFrame(cells.reshape(part.cells.shape), columns=part.names, dtype=object)


def find_table(cells: Cells, holding: str | None = None) -> Frame:
    """The table within a file's cells. `holding` is a name that its header may have."""
    name = cells.name
    cells = cells.take((cells.kinds != EMPTY).any(axis=1))
    # R writes NA in every cell of an empty line.
    cells = (
        cells.take(slice(int((cells.kinds > MISSING).any(axis=1).argmax()), None))
        if cells.at.size
        else cells
    )
    if not cells.at.size:
        raise InputError(f"{name} is empty. Check that the right file was saved.")
    top = _header_row(cells)
    top = _below_wide_titles(cells, top, holding)
    cells = _with_names_from_above(cells, top)
    above = dict(zip(cells.at[top].tolist(), cells.row(top - 1), strict=True)) if top else {}
    if top:
        title = " ".join(filter(None, cells.row(0)))[:60]
        warn(f"Skipped {how_many(top, 'line')} above the header of {name}, from '{title}' on.")
    cells = _without_footnotes(cells.take(slice(top, None)))
    if cells.shape[0] < 2:
        raise InputError(f"{name} has no rows below its header. Check that it is a whole table.")
    if cells.contents.delimiter:
        cells = _aligned(cells)
    cells = cells.take(columns=(cells.kinds != EMPTY).any(axis=0))
    frame = _without_repeated_header(Frame.of(cells))
    check_header(frame.header, frame.cells)
    check_one_header(frame.header, frame.cells)
    return replace(frame, above=above)


def without_remarks(frame: Frame) -> Frame:
    """Leave out units and descriptions below the header, and totals at the foot."""
    cells = frame.cells
    kept = np.ones(cells.shape[0], bool)
    first = cells.kinds[0]
    no_id = first[0] == EMPTY or cells.row(0)[0].lower().strip("[]()") in ("unit", "units")
    if len(kept) > 2 and no_id and (first < SURE).all():
        kept[0] = False
    for i in [*range(min(12, len(kept) - 1)), *range(max(len(kept) - 4, 1), len(kept))]:
        kept[i] &= not _describes_features(cells, i)
    last = len(kept) - 1
    while last > 1 and _is_summary(cells, last):
        kept[last], last = False, last - 1
    if kept.all() or not kept.any():
        return frame
    starts = [next(filter(None, cells.row(i))) for i in np.flatnonzero(~kept)]
    warn(
        f"Left out the {plural(starts, 'line')} of units, totals or notes in {cells.name}: "
        f"{name_list(starts)}."
    )
    return frame.take(kept)


def _describes_features(cells: Cells, i: int) -> bool:
    """A sample may be called RT or CAS, but then it has a label too."""
    words = cells.texts(cells.at[i, cells.kinds[i] == WORD][:2])
    return len(words) == 1 and is_named(words[0], "position", "description")


def _is_summary(cells: Cells, i: int) -> bool:
    words = cells.texts(cells.at[i, cells.kinds[i] == WORD])
    return len(words) == 1 and is_named(words[0], "summary")


def _header_row(cells: Cells) -> int:
    filled = cells.kinds != EMPTY
    counts = filled.sum(axis=1)
    width = counts.max()
    wide = int(np.argmax(2 * counts > width))
    full = int(counts.argmax())
    if width == 2 and wide and not filled[wide - 1, filled[full].argmax()]:
        wide -= 1
    corner_only = counts[wide] == width - 1 and not filled[wide, filled[full].argmax()]
    # In a narrow table a title with a comma, or a line of group names, is almost as wide.
    return full if full > wide and not corner_only and _is_header(cells, full) else wide


def _below_wide_titles(cells: Cells, top: int, holding: str | None) -> int:
    """A title with many commas looks like a header, until a better one follows."""
    lengths = (cells.at[:200] > 0).sum(axis=1)
    usual = np.median(lengths)
    for i in range(top + 1, min(top + 10, len(lengths))):
        if (cells.kinds[i] >= SURE).sum() > 1 or cells.row(i) == cells.row(top):
            break
        holds = holding is not None and positions(cells.row(i), holding)
        if (holds or lengths[top] - 1 > usual == lengths[i]) and _is_header(cells, i):
            return i
    return top


def _with_names_from_above(cells: Cells, top: int) -> Cells:
    """In a header of two lines, columns outside any group may be named in the upper one."""
    filled = cells.kinds != EMPTY
    if not top or filled[top - 1].sum() < 2:
        return cells
    borrowed = filled[top - 1] & ~filled[top] & (cells.at[top] > 0) & filled[top:].any(axis=0)
    at = cells.at.copy()
    at[top, borrowed] = at[top - 1, borrowed]
    return Cells(cells.contents, at)


def _is_header(cells: Cells, i: int) -> bool:
    """Whether a row is all distinct words, unlike what stands below them."""
    words = list(filter(None, cells.row(i)))
    below = cells.take(slice(i + 1, i + 200))
    if (cells.kinds[i] >= SURE).any() or len(set(words)) < len(words) or not below.at.size:
        return False
    if ((cells.kinds[i] == WORD) & (below.kinds >= SURE).all(axis=0)).any():
        return True
    columns = [(name, below.column(j)) for j, name in enumerate(cells.row(i)[:50]) if name]
    labels = [name not in column for name, column in columns if 2 * len(set(column)) <= len(column)]
    return bool(labels) and all(labels)


def _without_footnotes(cells: Cells) -> Cells:
    counts = (cells.kinds != EMPTY).sum(axis=1)
    if counts[0] < 3:
        return cells
    end = np.flatnonzero(counts > 1)[-1] + 1
    if end < len(counts):
        notes = [max(cells.row(i))[:60] for i in range(end, len(counts))]
        warn(
            f"Left out the last {plural(notes, 'line')} of {cells.name}, with no values: "
            f"{name_list(notes)}."
        )
    return cells.take(slice(end))


def _aligned(cells: Cells) -> Cells:
    """Mend R's short header, and refuse rows whose cells may have slipped."""
    filled = cells.kinds != EMPTY
    lengths = (cells.at > 0).sum(axis=1)
    ends = filled.shape[1] - filled[:, ::-1].argmax(axis=1)
    named = int(ends[0])
    longer = (lengths[1:] > lengths[0]).all() and ends[1:].max() == named + 1
    if longer and _has_row_names(cells, named):
        at = cells.at.copy()
        at[0] = np.r_[0, at[0, :-1]]
        return Cells(cells.contents, at)
    usual = int(np.median(lengths[1:]))
    # A lone cell is a remark or a sample without values, and cannot have slipped.
    padded = lengths > max(usual, lengths[0])
    odd = (ends > lengths[0]) | (padded & (ends > named))
    short = (lengths < named) & (filled.sum(axis=1) > 1)
    if not odd.any() and short.any() and not _omits_empty_ends(filled, lengths, named):
        odd = short
    if odd.any():
        i = int(odd.argmax())
        raise InputError(
            f"In {cells.name}, {cells.place(i, 0).partition(',')[0]} ('{cells.row(i)[0][:40]}') "
            f"has {lengths[i]} cells, but the header has {named}. Look there for a missing cell, "
            f"a cut-off line, or a {cells.contents.delimiter!r} in a cell that lacks quotes."
        )
    if (uneven := np.flatnonzero(short | padded)).size:
        warn(
            f"{how_many(uneven, 'row')} of {cells.name} {plural(uneven, 'differs', 'differ')} "
            f"from the rest in length, the first at {cells.place(uneven[0], 0)}. The lacking "
            "cells were taken as empty."
        )
    return cells


def _has_row_names(cells: Cells, named: int) -> bool:
    """Whether the unnamed column is the first, as R writes it, and not a last one of remarks."""
    body = cells.take(slice(1, None))
    distinct = body.codes(0).max() + 1 == body.shape[0]
    return bool(distinct and (body.kinds[:, named] != EMPTY).mean() > 0.5)


def _omits_empty_ends(filled: np.ndarray, lengths: np.ndarray, named: int) -> bool:
    """Some programs write no separators after a row's last value. One short row is a fault."""
    last_is_filled = filled[np.arange(len(filled)), lengths - 1]
    return bool((lengths < named).sum() > 1 and last_is_filled.all())


def _without_repeated_header(frame: Frame) -> Frame:
    cells = frame.cells
    alike = np.flatnonzero((cells.kinds == frame.header.kinds).all(axis=1))
    last = cells.texts(cells.at[alike, -1])
    alike = alike[[text == frame.names[-1] for text in last]] if len(alike) else alike
    repeats = [i for i in alike if cells.row(i) == frame.names]
    if len(repeats) == cells.shape[0]:
        raise InputError(f"{cells.name} has only its header. Check that it is a whole table.")
    if not repeats:
        return frame
    warn(f"Left out {how_many(repeats, 'repeat')} of the header within {cells.name}.")
    return frame.take(np.delete(np.arange(cells.shape[0]), repeats))
