"""Reports in which each compound, or each sample, has a title and a table of its own."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from peaksift import InputError, name_list
from peaksift_plugins.files.guessing.filters import sample_filters
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.toolbox.layouts.grid import Cells
from peaksift_plugins.toolbox.layouts.layout import Layout, Side
from peaksift_plugins.toolbox.layouts.numbers import EMPTY, SURE
from peaksift_plugins.toolbox.layouts.pivot import contradiction
from peaksift_plugins.toolbox.vocabulary import (
    best_first,
    chosen_quantity,
    has_word,
    is_named,
    rank_of,
)

_BLOCK_TITLE = re.compile(r"(?i)(?P<what>[^\W\d][\w ]*?) ?\d*: +(?P<name>.+?)( +Sample ID:.*)?")


def stacked_layouts(grid: Cells, settings: TableSettings) -> list[Layout]:
    """With the lines as samples, and with the blocks; or none."""
    if settings.value == "all" or not len(_headers(grid.take(slice(200)))):
        return []
    headers = _headers(grid)
    titles, first = grid.row(headers[0]), grid.take(slice(headers[0] + 1, None))
    is_number = (first.kinds >= SURE).any(axis=0)
    offered = best_first([title for j, title in enumerate(titles) if is_number[j] and title])
    key = _key(titles)
    is_alike = all(
        sum(a == b != "" for a, b in zip(titles, grid.row(i), strict=True)) > 1 for i in headers
    )
    is_measured = bool(offered and (settings.quantity or rank_of(offered[0])))
    if (
        len({max(grid.row(i - 1)) for i in headers}) < 2
        or key is None
        or not (is_alike and is_measured)
    ):
        return []
    quantity = chosen_quantity(offered, settings.quantity, grid.name)
    value = titles.index(quantity)
    at, blocks, used = _lines_of_blocks(grid, headers, key, value)
    if not len(at):
        return []
    about = {j: title for j, title in enumerate(titles) if j != value and grid.kinds[at, j].any()}
    lines, of_blocks = Side(at, about, (key,), keys=(key,)), _blocks(grid, used, at)
    undetected = (0, "") if rank_of(quantity) else ()
    layout = Layout("stacked", headers[0], lines, of_blocks, quantity, offered, value, blocks)
    layout, body = replace(layout, repeats=True, undetected=undetected), grid.take(at)
    as_samples = replace(lines, filters=sample_filters(body, about, settings))
    return [
        replace(layout, samples=as_samples, features=_described(of_blocks, about, body, blocks)),
        replace(
            layout,
            samples=replace(of_blocks, about=about),
            features=_described(lines, about, body, body.codes(key)),
        ),
    ]


def _headers(grid: Cells) -> np.ndarray:
    """The lines of words that follow a line of one cell."""
    filled = np.count_nonzero(grid.kinds, axis=1)
    is_words = (filled > 1) & ~(grid.kinds >= SURE).any(axis=1)
    return np.flatnonzero(is_words[1:] & (filled[:-1] == 1)) + 1


def _key(titles: list[str]) -> int | None:
    """The column that names the lines."""
    found = [j for j, title in enumerate(titles) if title.casefold() == "name"]
    found += [
        j for j, title in enumerate(titles) if is_named(title, "file", "sample", "experiment")
    ]
    found += [j for j, title in enumerate(titles) if has_word(title, "feature")]
    return next(iter(found), None)


def _lines_of_blocks(
    grid: Cells, headers: np.ndarray, key: int, value: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The lines of values, each one's block, and the headers of the blocks that have any."""
    parts, expected = [], grid.take(headers[:1], [key, value]).row(0)
    for top, end in pairwise([*headers, grid.shape[0] + 1]):
        if grid.take([top], [key, value]).row(0) != expected:
            raise InputError(
                f"The blocks of {grid.name} differ in their columns: {grid.place(top, key)} heads "
                f"{name_list(filter(None, grid.row(top)))}. Export every block in one layout."
            )
        rows = np.arange(top + 1, end - 1)
        parts.append(
            rows[
                (np.count_nonzero(grid.kinds[rows], axis=1) > 1) & (grid.kinds[rows, key] != EMPTY)
            ]
        )
    blocks, used = pd.factorize(np.repeat(headers, list(map(len, parts))))
    return np.concatenate(parts), blocks, used


def _blocks(grid: Cells, headers: np.ndarray, at: np.ndarray) -> Side:
    """In `Compound 1:  Alanine`, the first word says what the blocks are."""
    written = [max(grid.row(i - 1)) for i in headers]
    parsed = [_BLOCK_TITLE.fullmatch(title) for title in written]
    names = [
        found["name"] if found else title for found, title in zip(parsed, written, strict=True)
    ]
    return Side(at, names=names, stated={parsed[0]["what"]: names} if parsed[0] else {})


def _described(side: Side, about: dict[int, str], body: Cells, codes: np.ndarray) -> Side:
    own = {j: title for j, title in about.items() if contradiction(body, j, codes) is None}
    return replace(side, about=own)
