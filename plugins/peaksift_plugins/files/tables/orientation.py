"""Settle whether samples are in rows or in columns, and bring them into rows."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from peaksift import InputError, name_list, plural, warn
from peaksift_plugins.files.cells.grid import Cells
from peaksift_plugins.files.cells.numbers import EMPTY, SURE, WORD
from peaksift_plugins.files.design.column_names import BOOKKEEPING, is_named
from peaksift_plugins.files.design.patterns import is_running
from peaksift_plugins.files.design.typed_keys import pasteable
from peaksift_plugins.files.tables.layout import Frame, without_remarks
from peaksift_plugins.files.tables.layout_checks import check_no_repeated_block
from peaksift_plugins.files.tables.settings import TableSettings, matching
from peaksift_plugins.files.unknown.matrix import as_text
from peaksift_plugins.files.unknown.naming import feature_names, tells_apart
from peaksift_plugins.files.unknown.sides import (
    has_features_in_rows,
    is_unlabelled,
    orientation_by_values,
    sample_columns,
    under_one_header,
)
from peaksift_plugins.files.unknown.vocabulary import is_quantity
from peaksift_plugins.toolbox.sample_names import match_names
from peaksift_plugins.toolbox.spelling import folded, positions

# Names and labels stand in the first few columns, and a few thousand of them are evidence enough.
_FIRST_COLUMNS = 12
_FIRST_ROWS = 5000
Counter = Callable[[list[str]], int]


def oriented(
    frame: Frame, settings: TableSettings, sheet: pd.DataFrame | None
) -> tuple[Frame, pd.DataFrame | None]:
    """The table with samples in rows; and if they were columns, what the other columns say."""
    frame = under_one_header(frame, settings, is_rows=False)
    found, column = _by_evidence(frame, settings, sheet)
    if settings.new and not found and _descriptions(frame, settings):
        found = "columns"
    if settings.orientation in ("rows", "columns") and not (settings.new and found):
        found = settings.orientation
    elif not settings.new and (described := _descriptions(frame, settings)):
        if found == "rows":
            raise InputError(
                f"{frame.cells.name} has the columns {name_list(described)}, so its rows seem to "
                "be features, but the keys or the sample sheet take them as samples. Name an "
                "outcome of the samples, as with data.metadata, or else set data.orientation=rows."
            )
        found = "columns"
    if (found or _guessed_orientation(frame, settings)) == "rows":
        return under_one_header(without_remarks(frame), settings, is_rows=True), None
    is_seen, column = column is not None, _name_column(frame) if column is None else column
    kept = ~_describes_features(frame)
    if settings.value != "all":
        kept[column] = False
        kept = sample_columns(frame, kept, settings, sheet)
    is_about = ~kept
    is_about[column], kept[column] = True, True
    if not kept.all():
        names = name_list(name for name, keep in zip(frame.names, kept, strict=True) if not keep)
        warn(f"Left out of {frame.cells.name}, as not samples: {names}.")
    about = as_text(frame.cells, frame.names, np.flatnonzero(is_about).tolist())
    transposed = frame.take(columns=kept).transposed(int(kept[:column].sum()))
    is_unclear = not is_seen and not tells_apart(transposed.names[1:]) and about.shape[1] > 1
    # Names that come again under `Height` are no other features.
    has_quantities = any(is_quantity(text) for text in about.tail(1).to_numpy().ravel())
    if settings.value != "all" and ((is_unclear and not has_quantities) or settings.feature_column):
        # Features that only lack a name have a refusal of their own, with its own remedy.
        with suppress(*[InputError] * (not settings.feature_column and "" in transposed.names[1:])):
            better = feature_names(
                about, settings.known_names, settings.feature_column, settings.name
            )
            transposed = Frame(
                Cells.from_text(settings.name, ["sample", *better]).T, transposed.cells
            )
    if not settings.new:
        _check_blocks(transposed, settings, sheet)
        _warn_of_odd_samples(transposed)
    return transposed, about


def _descriptions(frame: Frame, settings: TableSettings) -> list[str]:
    """The columns that show a row to be a feature. A mouse has a mass too, so one is not enough."""
    names = [name for name in frame.names[:50] if not positions(settings.columns(), name)]
    places = [name for name in names if is_named(name, "position")]
    others = [name for name in names if is_named(name, "description")]
    is_sure = any(re.search(r"(?i)m.?z|retention", name) for name in places)
    return places + others if len(places) > 1 or (is_sure and others) else []


def _check_blocks(transposed: Frame, settings: TableSettings, sheet: pd.DataFrame | None) -> None:
    file, corner = transposed.cells.name, transposed.names[0]
    check_no_repeated_block(transposed.names[1:], "features", file)
    # A line of labels tells apart the columns that share a name.
    has_labels = transposed.is_text[1:].any() or (sheet is None and settings.target is not None)
    if settings.specimen is None and not has_labels:
        remedy = f" If they are technical replicates, set {pasteable('specimen', corner)}"
        check_no_repeated_block(transposed.cells.column(0), "samples", file, remedy * bool(corner))


def _warn_of_odd_samples(transposed: Frame) -> None:
    """Descriptions under unknown names stand first, and are on a scale of their own."""
    if transposed.is_text[1:].any() or len(transposed.cells.at) < 5 or len(transposed.names) < 4:
        return
    sizes = pd.DataFrame(np.abs(transposed.cells.take(slice(200), slice(1, 500)).values))
    levels = np.log10(sizes.where(sizes > 0).median(axis=1).to_numpy())
    later = pd.Series(levels[len(levels) // 2 :])
    apart = np.abs(levels - later.median()) > max(0.7, 2 * (later.max() - later.min()))
    if count := int(np.cumprod(apart).sum()):
        warn(
            f"The first {plural(count, 'column')} of {transposed.cells.name}, "
            f"{name_list(transposed.cells.column(0)[:count])}, {plural(count, 'is', 'are')} on "
            "another scale than the rest. Remove what only describes the features, or list the "
            "samples in data.metadata."
        )


def _by_evidence(
    frame: Frame, settings: TableSettings, sheet: pd.DataFrame | None
) -> tuple[str | None, int | None]:
    """The orientation, and for samples in columns the column of feature names if it was seen."""
    cells = frame.cells
    # The corner heads the samples' names on either side, so as a key it shows nothing.
    if settings.target is None or not positions(frame.names, settings.target):
        units = ("subject", "specimen")
        corner: Any = {
            k: None for k in units if positions(frame.names[:1], getattr(settings, k) or "?")
        }
        settings = (
            replace(settings, **corner)
            if sheet is not None or is_named(frame.names[0], "feature")
            else settings
        )
    named = sorted(
        {*range(min(2, cells.shape[1])), *np.flatnonzero(frame.is_text)[:_FIRST_COLUMNS]}
    )
    # A line of labels above the sample ids has the target's name in the corner.
    labels_on_top = 2 * len(set(frame.names)) <= len(frame.names)
    for count in _counters(settings, sheet):
        in_header = 0 if labels_on_top else count(frame.names)
        if in_header and not settings.new:
            return "rows", None
        top = frame.names if labels_on_top else [""] * len(frame.names)
        in_column = {j: count([top[j], *cells.column(j)]) for j in named}
        best = max(in_column, key=in_column.__getitem__)
        if in_header or in_column[best]:
            return ("rows", None) if in_header >= in_column[best] else ("columns", best)
    if sheet is not None:
        ids = [list(c) for _, c in sheet.items() if 2 * c.nunique() > len(c)][:_FIRST_COLUMNS]
        part = cells.take(slice(_FIRST_ROWS))
        sides = {"rows": [part.column(j) for j in named], "columns": [frame.names[1:]]}
        # An id counts once: a column of file names that repeat is no list of samples.
        shares = {
            side: max(
                (
                    len({*match_names(line, own).rows} - {-1}) / max(len(line), 1)
                    for line in lines
                    for own in ids
                ),
                default=0,
            )
            for side, lines in sides.items()
        }
        if shares["rows"] != shares["columns"]:
            return max(shares, key=shares.__getitem__), None
    return None, None


def _counters(settings: TableSettings, sheet: pd.DataFrame | None) -> Iterator[Counter]:
    """Ways to count names that must end up in the header, the surest first."""
    if settings.known is not None:
        known = set(map(folded, settings.known_names))
        yield lambda names: len(known.intersection(map(folded, names)))
        yield settings.known.count_alike
    in_sheet = [] if sheet is None else list(sheet.columns)
    if keys := {folded(name) for name in settings.columns() if not positions(in_sheet, name)}:
        yield lambda names: sum(folded(name) in keys for name in names)
    if (wanted := settings.features) is not None and sheet is None and not settings.new:
        yield lambda names: int(matching(names[1:], wanted, "features").sum())


def _guessed_orientation(frame: Frame, settings: TableSettings) -> str:
    names, kinds = frame.names, frame.cells.kinds
    measured = ~frame.is_text & (kinds >= SURE).any(axis=0)
    words = (kinds[:, measured] == WORD).sum(axis=1)
    if any(is_named(name, "sample type") for name in names[1:_FIRST_COLUMNS]):
        return "rows"
    if ((words > max(1, 0.5 * measured.sum())) & (kinds[:, 0] != EMPTY)).any():
        return "columns"
    first = names[:_FIRST_COLUMNS]
    is_tested = settings.value != "all"
    if is_tested and (settings.feature_column or has_features_in_rows(frame)):
        return "columns"
    if any(is_named(name, "outcome") for name in first) and not is_named(names[0], "feature"):
        return "rows"
    if any(is_named(name, "feature", "about feature") for name in first):
        return "columns"
    if is_tested and is_unlabelled(frame):
        return orientation_by_values(frame)
    if any(is_named(name, *BOOKKEEPING[:-1]) for name in first) or frame.is_text[1:].any():
        return "rows"
    if not frame.is_text[0] and names[0]:
        return "rows"
    # Features differ from each other far more than samples do.
    sizes = pd.DataFrame(np.log1p(np.abs(frame.cells.take(slice(500), measured).values[:, :500])))
    guess = "columns" if sizes.median(axis=1).var() > 2 * sizes.median(axis=0).var() else "rows"
    warn(
        f"That {frame.cells.name} has its samples in {guess} was a guess. If it is wrong, set "
        "data.orientation."
    )
    return guess


def _name_column(frame: Frame) -> int:
    """The first column of text, unless the very first holds m/z values or the like."""
    names = np.flatnonzero(frame.is_text & ((frame.cells.kinds == WORD).mean(axis=0) > 0.5))
    masses = is_named(frame.names[0], "about feature")
    return int(names[0]) if len(names) and not masses else 0


def _describes_features(frame: Frame) -> np.ndarray:
    named = np.array(
        [is_named(name, "feature", "about feature", "summary") for name in frame.names]
    )
    numbers = (frame.cells.kinds >= SURE).sum(axis=0)
    # An empty sample has its labels too, but fewer words than a column of formulas.
    words = (frame.cells.kinds == WORD).sum(axis=0)
    described = np.array([is_named(name, "position", "description") for name in frame.names])
    first = np.arange(len(named)) < _FIRST_COLUMNS
    counts = np.zeros(len(named), bool)
    part = frame.cells.take((frame.cells.kinds >= SURE).sum(axis=1) > 0, first)
    counts[first] = is_running(part.values) & (part.shape[0] >= 8)
    # A sample may be called Max, but then it has a label.
    unlabelled = (words == 0) | (words < np.median(words))
    unlabelled |= [bool(re.search(r"(?i)m.?z|retention", name)) for name in frame.names]
    return (
        (named & (words == 0))
        | (described & unlabelled)
        | counts
        | ((words > numbers) & (words > np.median(words) + 1))
    )
