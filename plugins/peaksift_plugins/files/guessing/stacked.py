"""Reports in which each compound, or each sample, has a title and a table of its own."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift import InputError, name_list
from peaksift_plugins.files.guessing.filters import sample_filters
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.toolbox.layouts import EMPTY, SURE, Cells, Layout, Side, contradiction
from peaksift_plugins.toolbox.spelling import positions
from peaksift_plugins.toolbox.vocabulary import (
    best_first,
    chosen_quantity,
    has_word,
    is_named,
    rank_of,
)

_SECTION_TITLE = re.compile(r"(?i)(?P<what>[^\W\d][\w ]*?) ?\d*: +(?P<name>.+?)( +Sample ID:.*)?")


def stacked_layouts(grid: Cells, settings: TableSettings) -> list[Layout]:
    """With the lines as samples, and with the sections; or none."""
    if settings.value == "all" or not len(_headers(grid.take(slice(200)))):
        return []
    headers = _headers(grid)
    titles, is_number = grid.row(headers[0]), grid.take(slice(headers[0], None)).holds_numbers()
    offered = best_first([title for j, title in enumerate(titles) if is_number[j] and title])
    keys = positions(titles, "name") + [j for j, t in enumerate(titles) if _may_name_lines(t)]
    is_shared = (grid.take(headers).texts() == titles) & (grid.kinds[headers] != EMPTY)
    are_alike = (is_shared.sum(axis=1) > 1).all()
    are_titled = len({max(grid.row(i - 1)) for i in headers}) > 1
    is_measured = offered and (settings.quantity or rank_of(offered[0]))
    if not (keys and is_measured and are_alike and are_titled):
        return []
    quantity = chosen_quantity(offered, settings.quantity, grid.name)
    key, value = keys[0], titles.index(quantity)
    _check_headers(grid.take(headers), [key, value])
    is_line = (np.count_nonzero(grid.kinds, axis=1) > 1) & (grid.kinds[:, key] != EMPTY)
    at = np.setdiff1d(np.flatnonzero(is_line), [*range(headers[0]), *headers])
    if not len(at):
        return []
    sections, used = pd.factorize(headers[np.searchsorted(headers, at) - 1])
    body, marks = grid.take(at), (0, "") if rank_of(quantity) else ()
    about = {j: title for j, title in enumerate(titles) if j != value and body.kinds[:, j].any()}
    lines, of_sections = Side(at, about, (key,), keys=(key,)), _sections(grid, used, at, about)
    layouts = []
    for samples, features, codes in (
        (lines, of_sections, sections),
        (of_sections, lines, body.codes(key)),
    ):
        samples = replace(samples, filters=sample_filters(body, about, settings))
        own = {j: title for j, title in about.items() if contradiction(body, j, codes) is None}
        sides = samples, replace(features, about=own)
        layout = Layout("stacked", headers[0], *sides, quantity, offered, value, sections)
        layouts.append(replace(layout, repeats=True, undetected=marks))
    return layouts


def _headers(grid: Cells) -> np.ndarray:
    """The lines of words that follow a line of one cell."""
    filled = np.count_nonzero(grid.kinds, axis=1)
    is_words = (filled > 1) & (grid.kinds.max(axis=1, initial=0) < SURE)
    return np.flatnonzero(is_words[1:] & (filled[:-1] == 1)) + 1


def _may_name_lines(title: str) -> bool:
    return is_named(title, "file", "sample", "experiment") or has_word(title, "feature")


def _check_headers(headers: Cells, used: list[int]) -> None:
    texts = headers.take(columns=used).texts()
    if (differ := (texts != texts[0]).any(axis=1)).any():
        odd = int(differ.argmax())
        raise InputError(
            f"The sections of {headers.name} differ in their columns: {headers.place(odd, 0)} "
            f"begins {name_list(filter(None, headers.row(odd)))}. Export all alike."
        )


def _sections(grid: Cells, headers: np.ndarray, at: np.ndarray, about: dict[int, str]) -> Side:
    """In `Compound 1:  Alanine`, the first word says what the sections are."""
    written = [max(grid.row(i - 1)) for i in headers]
    parsed = [_SECTION_TITLE.fullmatch(title) for title in written]
    names = [
        found["name"] if found else title for found, title in zip(parsed, written, strict=True)
    ]
    return Side(at, about, names=names, stated={parsed[0]["what"]: names} if parsed[0] else {})
