"""Find the header and the lines of a table among titles, footnotes and repeats."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from peaksift import InputError, how_many, name_list, plural, warn
from peaksift_plugins.toolbox.layouts import EMPTY, MISSING, SURE, WORD, Cells
from peaksift_plugins.toolbox.spelling import positions
from peaksift_plugins.toolbox.vocabulary import BOOKKEEPING, has_word, is_named

# The lines in which a header is sought, and those that show what a column holds.
_HEAD = 200
ONE_SECTION = "Save the section of measurements alone, under one header."


@dataclass(frozen=True)
class Outline:
    """`titles` has one for each column of the grid. `columns` are those that hold anything."""

    grid: Cells
    header: int
    titles: list[str]
    lines: np.ndarray
    columns: np.ndarray
    # In a header with a step: the rows that describe the columns, and the column of their titles.
    facts: Sequence[int] = ()
    corner: int | None = None

    @cached_property
    def body(self) -> Cells:
        return self.grid.take(self.lines)

    def as_text(self) -> pd.DataFrame:
        self.warn_of_skipped()
        titles = [self.titles[j] for j in self.columns]
        texts = self.body.take(columns=self.columns).texts()
        return pd.DataFrame(texts, columns=titles, dtype=object)

    def warn_of_skipped(self, used: Collection[int] = ()) -> None:
        if skipped := [i for i in range(self.header) if i not in used]:
            title = " ".join(filter(None, self.grid.row(skipped[0])))[:60]
            warn(
                f"Skipped {how_many(skipped, 'line')} above the header of {self.grid.name}, from "
                f"'{title}' on."
            )


def outline(grid: Cells, holding: str | None = None) -> Outline:
    """`holding` is a title that the header may have."""
    if not grid.shape[0] or not (is_written := (grid.kinds[:_HEAD] > MISSING).any(axis=1)).any():
        raise InputError(f"{grid.name} is empty. Check that the right file was saved.")
    # R writes NA in every cell of an empty line.
    start = int(is_written.argmax())
    head = grid.take(slice(start, start + _HEAD))
    header = start + _below_wide_titles(head, _header_row(head), holding)
    lines = np.arange(header + 1, _end(grid, header))
    if not len(lines):
        raise InputError(
            f"{grid.name} has no rows below its header. Check that it is a whole table."
        )
    if grid.contents.delimiter:
        _check_lengths(grid.take(slice(header, lines[-1] + 1)))
    columns = np.flatnonzero(grid.kinds[header : lines[-1] + 1].any(axis=0))
    table = Outline(
        grid, header, _titles(grid, header), _without_repeats(grid, header, lines), columns
    )
    table = _with_step(table)
    _check_is_header(table)
    return table


def _with_step(table: Outline) -> Outline:
    """The rows about the columns may stand apart, above the left ones' titles."""
    grid, first = table.grid, table.lines[:_HEAD]
    corner = int(np.flatnonzero(grid.kinds[table.header])[0])
    left, right = grid.kinds[first, :corner], grid.kinds[first, corner + 1 :]
    if not left.any():
        return table
    k = int(left.any(axis=1).argmax())
    is_titles = not (left[k] >= SURE).any() and 2 * (right[k] >= SURE).sum() < right.shape[1]
    # Otherwise it is the first line below an empty corner, as R writes one.
    below = grid.kinds[first[k:], corner]
    is_step = (k or not right[k].any()) and (below[0] == WORD or not (below >= SURE).any())
    if not (is_titles and is_step) or k + 1 == len(table.lines):
        return table
    titles = grid.row(first[k])[: corner + 1] + table.titles[corner + 1 :]
    facts = [int(i) for i in first[: k + bool(right[k].any())]]
    return replace(table, titles=titles, lines=table.lines[k + 1 :], facts=facts, corner=corner)


def _header_row(head: Cells) -> int:
    filled = head.kinds != EMPTY
    counts = filled.sum(axis=1)
    width, full = counts.max(), int(counts.argmax())
    wide, corner = int(np.argmax(2 * counts > width)), filled[full].argmax()
    if width == 2 and wide and not filled[wide - 1, corner]:
        wide -= 1
    lacks_only_corner = counts[wide] == width - 1 and not filled[wide, corner]
    # In a narrow table a title with a comma, or a line of group names, is almost as wide.
    return full if full > wide and not lacks_only_corner and _is_header(head, full) else wide


def _below_wide_titles(head: Cells, top: int, holding: str | None) -> int:
    """A title with many commas looks like a header, until a better one follows."""
    lengths = head.contents.lengths[head.rows[:, 0]]
    for i in range(top + 1, min(top + 10, len(lengths))):
        if (head.kinds[i] >= SURE).sum() > 1 or head.row(i) == head.row(top):
            break
        holds = holding is not None and positions(head.row(i), holding)
        if (holds or lengths[top] - 1 > np.median(lengths) == lengths[i]) and _is_header(head, i):
            return i
    return top


def _is_header(head: Cells, i: int) -> bool:
    """Whether a row is all distinct words, unlike what stands below them."""
    words, below = list(filter(None, head.row(i))), head.take(slice(i + 1, None))
    if (head.kinds[i] >= SURE).any() or len(set(words)) < len(words) or not below.shape[0]:
        return False
    if ((head.kinds[i] == WORD) & (below.kinds >= SURE).all(axis=0)).any():
        return True
    columns = [(name, below.column(j)) for j, name in enumerate(head.row(i)[:50]) if name]
    labels = [name not in column for name, column in columns if 2 * len(set(column)) <= len(column)]
    return bool(labels) and all(labels)


def _titles(grid: Cells, header: int) -> list[str]:
    """In a header of two lines, columns outside any group may be named in the upper one."""
    titles = grid.row(header)
    if not header or np.count_nonzero(grid.kinds[header - 1]) < 2:
        return titles
    is_used = grid.kinds[header:].any(axis=0)
    above = np.where(is_used, grid.row(header - 1), "")
    return [title or str(other) for title, other in zip(titles, above, strict=True)]


def _end(grid: Cells, header: int) -> int:
    """Where the footnotes begin."""
    end = grid.shape[0]
    while np.count_nonzero(grid.kinds[header]) > 2 and np.count_nonzero(grid.kinds[end - 1]) < 2:
        end -= 1
    if notes := [max(grid.row(i))[:60] for i in range(end, grid.shape[0])[:20]]:
        warn(
            f"Left out the last {plural(notes, 'line')} of {grid.name}, with no values: "
            f"{name_list(notes)}."
        )
    return end


def _check_lengths(table: Cells) -> None:
    """Refuse rows whose cells may have slipped."""
    lengths = table.contents.lengths[table.rows[:, 0]]
    if (lengths == lengths[0]).all():
        return
    filled = table.kinds != EMPTY
    ends = filled.shape[1] - filled[:, ::-1].argmax(axis=1)
    is_padded = lengths > max(np.median(lengths[1:]), lengths[0])
    is_odd = (ends > lengths[0]) | (is_padded & (ends > ends[0]))
    # A lone cell is a remark or a sample without values, and cannot have slipped.
    is_short = (lengths < ends[0]) & (filled.sum(axis=1) > 1)
    # Some programs write no separators after a row's last value. One short row is a fault.
    omits_ends = (lengths < ends[0]).sum() > 1 and (ends == lengths).all()
    for i in [*np.flatnonzero(is_odd), *np.flatnonzero(is_short & ~omits_ends)][:1]:
        raise InputError(
            f"In {table.name}, {table.place(i, 0).partition(',')[0]} ('{table.text(i, 0)[:40]}') "
            f"has {lengths[i]} cells, but the header has {ends[0]}. Look there for a missing cell, "
            f"a cut-off line, or a {table.contents.delimiter!r} in a cell that lacks quotes. If "
            "another table begins there, save the measurements alone, under one header."
        )
    if (uneven := np.flatnonzero(is_short | is_padded)).size:
        warn(
            f"{how_many(uneven, 'row')} of {table.name} {plural(uneven, 'differs', 'differ')} "
            f"from the rest in length, the first at {table.place(uneven[0], 0)}. The lacking "
            "cells were taken as empty."
        )


def _without_repeats(grid: Cells, header: int, lines: np.ndarray) -> np.ndarray:
    """Files that were joined have the header again. Under its own title it begins a section."""
    titles = np.array(grid.row(header), object)
    is_measured = (grid.kinds[header] == WORD) & (grid.kinds[lines[:_HEAD]] >= SURE).any(axis=0)
    some = np.flatnonzero(is_measured if is_measured.any() else grid.kinds[header])[-10:]
    alike = lines[(grid.take(lines, some).kinds == grid.kinds[header, some]).all(axis=1)]
    alike = alike[(grid.take(alike, some).texts() == titles[some]).all(axis=1)]
    if len(alike) == len(lines):
        raise InputError(f"{grid.name} has only its header. Check that it is a whole table.")
    repeats = alike[(grid.take(alike).texts() == titles).all(axis=1)].tolist()
    # Labels on top, such as the class of each column, are no names.
    are_names = is_measured.sum() > 1 and 2 * len(set(titles[some])) > len(some)
    for i in np.setdiff1d(alike, [*repeats, lines[0]]).tolist()[:1] if are_names else ():
        raise InputError(
            f"{grid.name} has sections stacked on each other: the header comes again at "
            f"{grid.place(i, some[0]).partition(',')[0]} ('{grid.text(i, 0)[:60]}'). {ONE_SECTION}"
        )
    if repeats:
        warn(f"Left out {how_many(repeats, 'repeat')} of the header within {grid.name}.")
    return np.setdiff1d(lines, repeats, assume_unique=True) if repeats else lines


def _check_is_header(table: Outline) -> None:
    """Numbers can be names (m/z values, sample numbers), but then they are unlike those below."""
    header = table.grid.take([table.header], table.columns)
    body = table.grid.take(table.lines[:_HEAD], table.columns)
    is_number, is_word = header.kinds[0] >= SURE, header.kinds[0] == WORD
    measured = (body.kinds >= SURE).sum(axis=0) > (body.kinds == WORD).sum(axis=0)
    numeric = measured & is_number
    if body.shape[0] < 3 or not numeric.any() or (is_word & measured).any():
        return
    words = {j: header.text(0, j) for j in np.flatnonzero(is_word)[:20].tolist()}
    if header.kinds[0, 0] == EMPTY or any(
        is_named(word, *BOOKKEEPING, "feature") or has_word(word, "place")
        for word in words.values()
    ):
        return
    has_label = any(word in body.column(j) for j, word in words.items())
    if has_label or _is_like_the_rest(header.floats()[0, numeric], body.floats()[:, numeric]):
        raise InputError(
            f"{body.name} seems to have no header: its first line "
            f"({name_list(header.row(0)[:4])}) is like those below it. Add a line of column "
            "names. If these are the names, head the first column Sample or Feature."
        )


def _is_like_the_rest(first: np.ndarray, rest: np.ndarray) -> bool:
    steps = np.diff(first)
    is_axis = len(first) >= 8 and ((steps > 0).all() or (steps < 0).all())
    is_count = len(first) > 1 and (steps == 1).all()
    are_ids = (first % 1 == 0).all() and (rest % 1 > 0).mean() > 0.5
    if len(first) < 2 or is_axis or is_count or are_ids:
        return False
    low, high = np.fmin.reduce(rest), np.fmax.reduce(rest)
    margin = np.where(low > 0, np.minimum(high - low, 0.9 * low), high - low)
    return bool(((first >= low - margin) & (first <= 2 * high - low)).mean() >= 0.75)
