"""Tables in long format: one line per sample and feature."""

from typing import NamedTuple

import numpy as np

from peaksift import InputError, how_many, name_list, plural, warn
from peaksift_plugins.files.cells import limits
from peaksift_plugins.files.cells.grid import Cells
from peaksift_plugins.files.cells.numbers import EMPTY, SURE
from peaksift_plugins.files.design.column_names import BOOKKEEPING, is_named
from peaksift_plugins.files.design.outcome import label_key
from peaksift_plugins.files.design.patterns import determines, is_running
from peaksift_plugins.files.tables.layout import Frame
from peaksift_plugins.files.tables.settings import TableSettings
from peaksift_plugins.toolbox.spelling import position, positions

_WIDEST = 30


class Long(NamedTuple):
    """The positions of the three columns."""

    id: int
    feature: int
    value: int


def long_columns(frame: Frame, settings: TableSettings) -> Long | None:
    """The columns of a long table, or None if the table is wide."""
    names, file = frame.names, frame.cells.name
    given = {}
    for key in ("feature_column", "value_column"):
        wanted = getattr(settings, key)
        if wanted is not None and (not settings.new or positions(names, wanted)):
            given[key] = position(names, wanted, key, file)
    # With samples in columns, that key names the features too.
    may_be_wide = given.keys() == {"feature_column"} and settings.orientation != "long"
    if may_be_wide and 2 * frame.cells.codes(given["feature_column"]).max() >= len(frame.cells.at):
        return None
    certain = not settings.new and (settings.orientation == "long" or bool(given))
    if certain and settings.id is not None:
        position(names, settings.id, "id", file)
    if not certain and not 3 <= len(names) <= _WIDEST:
        return None
    codes = [frame.cells.codes(j) for j in range(len(names))]
    ids = np.flatnonzero(frame.is_text & frame.named("id"))
    if not (certain or settings.new) and any(codes[j].max() + 1 == len(codes[j]) for j in ids):
        return None
    taken = {j for name in settings.columns() for j in positions(names, name)}
    free = [j for j in range(len(names)) if j not in taken]
    numeric = ~frame.is_text & (frame.cells.kinds >= SURE).any(axis=0)
    numeric &= ~is_running(frame.cells.values)
    for feature in _feature_columns(frame, settings, given, free, codes):
        named = certain or bool(given) or _names_features(frame, settings, feature)
        others = [j for j in free if j != feature and numeric[j]]
        values = [given["value_column"]] if "value_column" in given else others
        sample = _id_column(frame, settings, codes, feature, values, named)
        if sample is None:
            continue
        values = [j for j in values if j != sample and not is_named(names[j], *BOOKKEEPING)]
        # A column that only follows the sample (age) or the feature (m/z) is not the value.
        varying = [
            j for j in values if not any(determines(codes[k], codes[j]) for k in (sample, feature))
        ]
        values = varying or [j for j in values if len(values) == 1 or is_named(names[j], "value")]
        if "value_column" in given:
            return Long(sample, feature, given["value_column"])
        if len(values) == 1 and (named or len(varying) == 1):
            return Long(sample, feature, values[0])
        numbered = sum(any(map(str.isdigit, names[j])) for j in values)
        if (
            named
            and not certain
            and numbered > max(2, len(values) / 2)
            and not is_named(names[sample], *BOOKKEEPING)
        ):
            return None  # samples in columns, and features that take two columns to name
        if named and values:
            raise InputError(
                f"{file} seems to have one line per sample and feature. Say which of "
                f"{name_list(names[j] for j in values)} holds the values with data.value_column, "
                "or else set data.orientation=rows, or data.orientation=columns if those are "
                "samples."
            )
    if certain:
        raise InputError(
            f"In {file}, the columns of the long format are not clear. Choose data.id, "
            f"data.feature_column and data.value_column from {name_list(names, most=20)}."
        )
    return None


def widened(frame: Frame, columns: Long, settings: TableSettings) -> tuple[Frame, int]:
    """One row per sample, and how many columns, from the id on, describe the samples."""
    cells, names = frame.cells, frame.names
    blank = (cells.kinds[:, [columns.id, columns.feature]] == EMPTY).any(axis=1)
    if blank.any():
        warn(
            f"Left out {how_many(blank.sum(), 'line')} of {cells.name} that "
            f"{plural(blank.sum(), 'names', 'name')} no sample or no feature."
        )
        cells = cells.take(~blank)
    if not cells.at.size:
        raise InputError(f"No line of {cells.name} names a sample and a feature. Check data.id.")
    sample, feature = cells.codes(columns.id), cells.codes(columns.feature)
    shape = int(sample.max()) + 1, int(feature.max()) + 1
    limits.check_limit(cells.name, shape[0] * shape[1], limits.MOST_CELLS, "cells as a wide table")
    line = np.full(shape, -1, np.int32)
    line[sample, feature] = np.arange(len(sample))
    if (twice := line[sample, feature] != np.arange(len(sample))).any():
        row = cells.row(int(twice.argmax()))
        raise InputError(
            f"{cells.name} has several lines for the sample '{row[columns.id]}' and the feature "
            f"'{row[columns.feature]}'. Name a column with one id per measured sample as data.id, "
            "and give replicates' common column as data.specimen."
        )
    if absent := (line < 0).sum():
        warn(
            f"{cells.name} has no line for {how_many(absent, 'value')}, which "
            f"{plural(absent, 'counts', 'count')} as missing."
        )
    check_named_columns(names, cells, sample, columns.id, settings)
    about = {columns.id: cells.at[np.unique(sample, return_index=True)[1], columns.id]}
    for j in (j for j in range(len(names)) if j not in columns):
        lines, differing = _per_sample(cells, j, sample)
        if differing is None:
            about[j] = cells.at[lines, j]
    header = cells.at[np.unique(feature, return_index=True)[1], columns.feature]
    values = np.where(line < 0, 0, cells.at[line, columns.value])
    top = np.concatenate([frame.header.at[0, list(about)], header])
    at = np.vstack([top, np.column_stack([*about.values(), values])])
    return Frame.of(Cells(cells.contents, at)), len(about)


def check_named_columns(
    names: list[str], cells: Cells, sample: np.ndarray, id_column: int, settings: TableSettings
) -> None:
    """The outcome, the batch and their like must be the same on all of a sample's lines."""
    for j in (j for name in settings.columns() for j in positions(names, name)):
        if (differing := _per_sample(cells, j, sample)[1]) is not None:
            raise InputError(
                f"In {cells.name}, the lines of the sample '{cells.row(differing)[id_column]}' "
                f"differ in '{names[j]}'. Correct them, or name a column with one id per sample "
                "as data.id."
            )


def _per_sample(cells: Cells, j: int, sample: np.ndarray) -> tuple[np.ndarray, int | None]:
    """A line that has each sample's entry in this column, and a line that contradicts it."""
    lines = np.unique(sample, return_index=True)[1]
    filled = np.flatnonzero(cells.kinds[:, j] != EMPTY)
    lines[sample[filled[::-1]]] = filled[::-1]
    codes = cells.codes(j)
    for i in filled[codes[filled] != codes[lines[sample[filled]]]]:
        own, first = map(label_key, cells.texts(cells.at[[i, lines[sample[i]]], j]))
        if own != first:
            return lines, int(i)
    return lines, None


def _feature_columns(
    frame: Frame,
    settings: TableSettings,
    given: dict[str, int],
    free: list[int],
    codes: list[np.ndarray],
) -> list[int]:
    if "feature_column" in given:
        return [given["feature_column"]]
    names = frame.names
    free = [j for j in free if not is_named(names[j], *BOOKKEEPING, "outcome", "clinical")]
    free = [j for j in free if names[j] != settings.id and j != given.get("value_column")]
    named = [j for j in free if _names_features(frame, settings, j)]
    # The later column first: long tables put the sample before the feature.
    return named + [j for j in free[::-1] if frame.is_text[j] and codes[j].max() >= 2]


def _names_features(frame: Frame, settings: TableSettings, j: int) -> bool:
    if settings.known is not None:
        names = set(frame.cells.take(slice(1000)).column(j))
        return not names.isdisjoint(settings.known_names) or settings.known.count_alike(names) > 0
    return is_named(frame.names[j], "feature") and bool(frame.is_text[j] or len(frame.names) <= 5)


def _id_column(
    frame: Frame,
    settings: TableSettings,
    codes: list[np.ndarray],
    feature: int,
    values: list[int],
    named: bool,
) -> int | None:
    """The column that, crossed with the features, tells most lines apart."""
    names, lines = frame.names, len(codes[feature])
    count = codes[feature].max() + 1
    found = positions(names, settings.id or "") if settings.id else []
    chosen = bool(found)
    found = found or [
        j
        for j in range(len(names))
        if frame.is_text[j] or is_named(names[j], *BOOKKEEPING) or (j == 0 and values != [0])
    ]
    scores = {}
    for j in set(found) - {feature}:
        samples = codes[j].max() + 1
        pairs = len(np.unique(codes[j] * count + codes[feature]))
        if chosen and settings.orientation == "long" and not settings.new:
            fits = True
        elif count == lines:
            # A single new sample, or else a wide table with samples in columns.
            fits = settings.new and samples == 1 < lines and (chosen or is_named(names[j], "id"))
        elif named:
            fits = (chosen or 2 * samples <= lines) and (pairs > 1.5 * count or samples == 1)
            fits = fits and (chosen or pairs >= (lines / 4 if samples > 1 else lines))
        else:
            fits = samples > 1 and pairs == lines and pairs >= 0.8 * samples * count
        if fits:
            scores[j] = pairs, is_named(names[j], "id"), -j
    return max(scores, key=scores.__getitem__, default=None)
