"""From an unknown export's cells to an Export, as a format would give it."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from peaksift import Export, InputError, collect_notices, how_many, name_list, note, plural, warn
from peaksift_plugins.files.cells.grid import Cells
from peaksift_plugins.files.cells.numbers import EMPTY, SURE, WORD
from peaksift_plugins.files.design.column_names import is_named
from peaksift_plugins.files.tables.layout import find_table
from peaksift_plugins.files.tables.long import long_columns, widened
from peaksift_plugins.files.tables.settings import TableSettings, matching
from peaksift_plugins.files.unknown import vocabulary as said
from peaksift_plugins.files.unknown.annotation import sorted_columns
from peaksift_plugins.files.unknown.columns import by_affix, by_two_rows
from peaksift_plugins.files.unknown.lines import by_blocks, by_lines
from peaksift_plugins.files.unknown.matrix import Matrix, Side
from peaksift_plugins.files.unknown.naming import description_table, feature_names
from peaksift_plugins.files.unknown.sides import like_features
from peaksift_plugins.toolbox.control_labels import control_kind
from peaksift_plugins.toolbox.spelling import folded, positions, without_extension

_MOST_HEADER_ROWS = 30
_STANDARD = re.compile(r"(?i)cal(ibrat\w+)?|standard")
_DISCARDED = re.compile(r"(potential |is )?(contaminant|decoy)|reverse|only identified by site")


class UnknownExport(NamedTuple):
    export: Export
    # The file's columns that gave no values, by what became of them.
    aside: dict[str, list[str]]


def unknown_export(
    cells: Cells, settings: TableSettings, sheet: pd.DataFrame | None
) -> UnknownExport | None:
    """None for a file with one quantity, which the plain reader takes."""
    if settings.value == "all":
        return None
    cells = cells.without_empty_lines()
    listed = set() if sheet is None else set(map(_key, sheet.to_numpy().ravel())) - {""}
    matrix = _matrix(cells, settings, listed)
    if matrix is None:
        return None
    others = [title for title in matrix.quantities if title != matrix.quantity]
    more = f" data.value picks {name_list(others, most=8)}." if others else ""
    note(f"{cells.name} is an export of no known format. Its '{matrix.quantity}' is taken.{more}")
    return _as_export(matrix, settings)


def _key(name: str) -> str:
    return folded(without_extension(name))


def _matrix(cells: Cells, settings: TableSettings, listed: set[str]) -> Matrix | None:
    """With samples in rows."""
    if len(cells.at) < 2:
        return None
    if found := by_blocks(cells, settings):
        return found
    numbers = (cells.kinds[:_MOST_HEADER_ROWS] >= SURE).sum(axis=1)
    start = int(np.argmax(numbers > numbers.max() / 4))
    if not start:
        return None
    head, body = cells.take(slice(max(0, start - 3), start)), cells.take(slice(start, None))
    body = body.take((body.kinds != EMPTY).sum(axis=1) > 1)
    wanted, titles = settings.quantity, head.row(-1)
    if not len(body.at) or not (
        wanted
        or settings.value_column
        or any(said.is_measure(t) for i in range(len(head.at)) for t in head.row(i))
    ):
        return None
    if cells.contents.delimiter and (head.at[-1] > 0).sum() + 1 == (body.at[0] > 0).sum():
        titles = ["", *titles[:-1]]  # as R writes a header
    if found := by_two_rows(head, body, wanted):
        return _oriented(found, settings, listed)
    may_be_long = settings.orientation in ("auto", "long") and not _is_plain_long(cells, settings)
    if may_be_long and (found := by_lines(titles, body, settings)):
        return found
    # The user has picked columns by their whole titles.
    if settings.features is not None and matching(titles, settings.features, "features").any():
        return None
    if set(titles[1:]) & set(settings.known_names):
        return None
    found = by_affix(titles, body, wanted or _listed_quantity(titles, listed))
    if found is None:
        return None
    if len(found.quantities) > 1:
        return _oriented(found, settings, listed)
    # With one quantity, only a sheet or annotation is a reason to cut the titles.
    with suppress(InputError):
        is_needed = bool(wanted or listed & set(map(_key, found.columns.names or ())))
        is_needed = is_needed or any(map(said.is_annotation, found.rows.about))
        if is_needed and not _samples_are_rows(found, settings, listed):
            return _oriented(found, settings, listed)
    return None


def _listed_quantity(titles: list[str], listed: set[str]) -> str | None:
    """That of the columns which a sample sheet names by their whole titles."""
    own = [title for title in titles if _key(title) in listed]
    found = by_affix(own, Cells.from_text("", own).T, None) if len(own) > 1 else None
    return None if found is None else found.quantity


def _is_plain_long(cells: Cells, settings: TableSettings) -> bool:
    if settings.quantity is None and cells.shape[1] <= 30:
        with collect_notices(), suppress(InputError):
            frame = find_table(cells)
            if columns := long_columns(frame, settings):
                widened(frame, columns, settings)
                return not said.is_annotation(frame.names[columns.value]) or bool(
                    settings.value_column
                )
    return False


def _oriented(matrix: Matrix, settings: TableSettings, listed: set[str]) -> Matrix:
    if _samples_are_rows(matrix, settings, listed):
        return matrix
    names = matrix.columns.names or []
    is_listed = np.array([_key(name) in listed for name in names])
    kept = ~sorted_columns(names, matrix.values.floats(), is_listed)[0]
    samples = Side(
        matrix.columns.about[kept], [n for n, keep in zip(names, kept, strict=True) if keep]
    )
    aside = matrix.aside | {"sums of the samples": sorted(set(names) - set(samples.names or ()))}
    return replace(matrix, values=matrix.values.take(columns=kept), columns=samples, aside=aside).T


def _samples_are_rows(matrix: Matrix, settings: TableSettings, listed: set[str]) -> bool:
    about, names = matrix.rows.about, matrix.columns.names or []
    if settings.orientation in ("rows", "columns"):
        return settings.orientation == "rows"
    titles, known = list(about), set(map(_key, settings.known_names))

    def hits(wanted: set[str], texts: Any) -> int:
        return len(wanted.intersection(map(_key, np.ravel(texts)))) if wanted else 0

    entities = [*names, *matrix.columns.about.to_numpy().ravel()]
    of_features = sum(said.describes_features(t) or said.is_place(t) for t in titles)
    of_samples = len(said.sample_titles(titles)) + sum(
        is_named(t, "subject", "clinical", "sample type") for t in titles
    )
    evidence = (
        hits(known, names) - hits(known, about),
        hits(listed, about) * (len(about) > 1) - hits(listed, entities),
        sum(bool(positions(titles, name)) for name in settings.columns()),
        -len(said.sample_titles(list(matrix.columns.about))),
        -sum(without_extension(name) != name for name in names),
        of_samples - of_features,
        sum(is_named(title, "outcome") for title in titles),
        round(like_features(names) - like_features(list(about.to_numpy()[:500, :1].ravel()))),
    )
    for lead in filter(None, evidence):
        return lead > 0
    raise InputError(
        f"{matrix.values.name} has a '{matrix.quantity}' for each of {name_list(names[:3])}, on "
        f"lines such as {name_list(about.head(3).to_numpy()[:, :1].ravel())}. If the lines are the "
        "samples, set data.orientation=rows, and otherwise data.orientation=columns."
    )


def _as_export(matrix: Matrix, settings: TableSettings) -> UnknownExport:
    file, samples, features = matrix.values.name, matrix.rows.about, matrix.columns.about
    if not all(matrix.values.shape):
        raise InputError(f"{file} has no '{matrix.quantity}' of any sample. Export it again.")
    names = matrix.columns.names or feature_names(
        features, settings.known_names, settings.feature_column, file
    )
    written = _sample_names(matrix.rows)
    ids = [without_extension(name.removesuffix(".dia")) for name in written]
    aside = matrix.aside | {
        "other quantities": [title for title in matrix.quantities if title != matrix.quantity],
        "describe the features": [t for t in features if t != "title in the file"],
    }
    for reason in ("qualifier ions", "sums of the samples"):
        if aside.get(reason):
            warn(f"Left out the {reason} in {file}: {name_list(aside[reason])}.")
    if said_of := aside["describe the features"]:
        note(
            f"Its {plural(said_of, 'column')} {name_list(said_of, most=8)} "
            f"{plural(said_of, 'describes', 'describe')} the features."
        )
    free = [t for t in samples if not positions(settings.columns(), t) and _is_numeric(samples[t])]
    if free and matrix.rows.names is None:
        warn(
            f"The {plural(free, 'column')} {name_list(free, most=20)} of {file} "
            f"{plural(free, 'has', 'have')} no '{matrix.quantity}', and "
            f"{plural(free, 'is not a feature', 'are not features')}."
        )
    if ids != written and "title in the file" not in samples:
        samples = samples.assign(**{"title in the file": written})
    kinds = next(
        (samples[t] for t in samples if is_named(t, "sample type")), pd.Series("", samples.index)
    )
    rows, columns = ~kinds.str.fullmatch(_STANDARD).to_numpy(bool), _real_features(features, file)
    if not rows.all():
        warn(
            f"Left out {how_many((~rows).sum(), 'sample')} that "
            f"{plural((~rows).sum(), 'is a calibration standard', 'are calibration standards')}: "
            f"{name_list(np.array(ids)[~rows])}."
        )
    values = _without_placeholders(matrix.values.take(rows, columns), matrix.quantity)
    controls = kinds[rows].map(control_kind)
    has_no_peak = (values.values == 0) | ((values.kinds == EMPTY) & (values.at > 0))
    is_signed = (values.values < 0).any()
    export = Export(
        values,
        samples.set_axis(ids)[rows],
        description_table(features.drop(columns="title in the file", errors="ignore")).set_axis(
            names
        )[columns],
        matrix.quantity,
        matrix.quantities,
        order=next((t for t in samples if is_named(t, "time of the run")), None),
        qc=controls == "qc",
        blank=controls == "blank",
        undetected=() if is_signed or not said.rank_of(matrix.quantity) else has_no_peak,
    )
    return UnknownExport(export, aside)


def _is_numeric(column: pd.Series) -> bool:
    return bool(column.str.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?").mean() > 0.5)


def _sample_names(side: Side) -> list[str]:
    """Its own names if they differ; else the first column that names each sample."""
    titles = list(side.about)
    places = [*positions(titles, "name"), *said.sample_titles(titles)]
    places += [j for j, title in enumerate(titles) if is_named(title, "id", "subject", "specimen")]
    options = [side.names] if side.names else []
    options += [list(side.about.iloc[:, j]) for j in places]
    texts = [list(c) for _, c in side.about.items() if c.is_unique and not _is_numeric(c)]
    distinct = [names for names in options + texts if len(set(names)) == len(names) and all(names)]
    return next(iter(distinct + options), [""] * len(side.about))


def _real_features(about: pd.DataFrame, file: str) -> np.ndarray:
    is_flagged = np.zeros(len(about), bool)
    for title in (title for title in about if _DISCARDED.fullmatch(said.words(title))):
        is_flagged |= about[title].str.casefold().isin(["+", "true"])
    if is_flagged.any():
        warn(
            f"Left out {how_many(is_flagged.sum(), 'feature')} that {file} marks as decoys or "
            "contaminants."
        )
    return np.asarray(~is_flagged)


def _without_placeholders(values: Cells, quantity: str) -> Cells:
    """A program writes a word, such as Filtered, where it has no number."""
    is_word = values.kinds == WORD
    texts = list(dict.fromkeys(values.texts(values.at[is_word])))
    if len(texts) > 3 or any(re.search(r"\d", text) for text in texts) or is_word.all():
        i, j = np.argwhere(is_word)[0]
        raise InputError(
            f"The '{quantity}' of {values.name} holds {name_list(texts)} ({values.place(i, j)}), "
            "which are no numbers. Take another quantity with data.value, or export plain numbers."
        )
    if texts:
        warn(
            f"{how_many(is_word.sum(), 'cell')} of {values.name} "
            f"{plural(is_word.sum(), 'counts', 'count')} as missing: {name_list(texts)}."
        )
    return replace(values, at=np.where(is_word, 0, values.at))
