"""Find the sample ids, and match them to a sample sheet."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from peaksift import InputError, how_many, name_list, plural, warn
from peaksift_plugins.files.design.column_names import BOOKKEEPING, is_named
from peaksift_plugins.files.design.patterns import is_running
from peaksift_plugins.files.design.typed_keys import pasteable
from peaksift_plugins.files.tables.layout import Frame
from peaksift_plugins.files.tables.settings import TableSettings
from peaksift_plugins.toolbox.sample_names import match_names, warn_of_changed
from peaksift_plugins.toolbox.spelling import folded, position, positions

_FIRST_TEXT_COLUMNS = 10


class Match(NamedTuple):
    """The table's column that holds the sheet's ids, and each sample's row there, or -1."""

    column: int
    rows: np.ndarray
    # Whether several samples have one row.
    is_shared: bool


def id_column(frame: Frame, settings: TableSettings, orientation: str) -> int | None:
    names = frame.names
    if settings.id is not None and (found := positions(names, settings.id)):
        return found[0]
    if orientation == "long":
        return 0
    # With samples in columns the ids are the header, whatever the corner cell says.
    if settings.id is not None and "id" not in settings.inherited and orientation != "columns":
        return position(names, settings.id, "id", frame.cells.name)
    shares = {j: _distinct_share(frame, j) for j in _candidates(frame, settings)}
    named = [j for j in shares if is_named(names[j], "id")]
    text = [j for j in shares if frame.is_text[j]]
    if orientation == "columns" and shares.get(0, 0) > 0.5:
        return 0
    for j in sorted(named, key=lambda j: not frame.is_text[j]) + text:
        if shares[j] == 1 and (j in named or j < _FIRST_TEXT_COLUMNS):
            return j
    almost = [j for j in text[:1] if shares[j] > 0.5 and not is_named(names[j], *BOOKKEEPING)]
    for j in named + almost:
        return j
    subjects = [j for j in shares if is_named(names[j], "subject", "specimen") and shares[j] == 1]
    return next(iter(subjects), 0 if shares.get(0) == 1 and _numbers_samples(frame) else None)


def match_sheet(
    frame: Frame, own: int | None, sheet: pd.DataFrame, settings: TableSettings
) -> Match:
    """Try the likely pairs of columns. Two running numbers always agree, and so prove nothing."""
    names, titles = frame.names, list(sheet.columns)
    ours = [] if own is None else [own]
    if settings.id is None or own is None:
        others = _candidates(frame, settings)
        running = is_running(frame.cells.take(columns=others).values)
        ours += [j for j, no in zip(others, running, strict=True) if j != own and not no]
        ours += [0] if own is None else []
    theirs = [
        k for k, title in enumerate(titles) if folded(title) != folded(settings.target or "?")
    ]
    theirs = [k for k in theirs if k == 0 or 2 * sheet.iloc[:, k].nunique() > len(sheet)]
    pairs = [(j, k) for j in ours for k in theirs[:30]]
    columns = {j: frame.cells.column(j) for j in ours}
    ids_in = {k: list(sheet.iloc[:, k]) for k in theirs[:30]}
    plain = {(j, k): (match_names(columns[j], ids_in[k], False).rows >= 0).sum() for j, k in pairs}

    def is_titled_alike(j: int, k: int) -> bool:
        return bool(names[j]) and folded(names[j]) == folded(titles[k])

    def may_be_changed(j: int, k: int) -> bool:
        """Without their zeros, ids such as 007 would fit any column that counts."""
        is_likeliest = k == 0 or is_named(titles[k], "id")
        rivals = [plain[j, other] for other in ids_in if not is_named(titles[other], "order")]
        is_best = plain[j, k] >= max(rivals, default=0) and not is_named(titles[k], "order")
        return is_titled_alike(j, k) or (is_likeliest and is_best)

    loose = {(j, k): match_names(columns[j], ids_in[k]) for j, k in pairs if may_be_changed(j, k)}
    hits = plain | {pair: (match.rows >= 0).sum() for pair, match in loose.items()}
    best = max(hits.values(), default=0)
    if not best:
        raise InputError(
            f"No sample of {frame.cells.name} is in the sample sheet {settings.metadata}: the "
            f"table has {name_list(columns[ours[0]][:3])}, the sheet "
            f"{name_list(sheet.iloc[:3, 0])}. Make the ids agree, or name their column in data.id."
        )
    j, k = max(
        (pair for pair in pairs if hits[pair] >= 0.8 * best),
        key=lambda p: (
            p[0] == own,
            is_titled_alike(*p),
            is_named(titles[p[1]], "id"),
            not is_named(titles[p[1]], "order"),
            hits[p],
        ),
    )
    ids = sheet.iloc[:, k]
    rows, changed = loose.get((j, k)) or match_names(columns[j], ids_in[k], False)
    is_shared = bool(j != own and len(set(rows[rows >= 0])) < (rows >= 0).sum())
    if is_shared:
        _check_shared_rows(frame.cells.name, names[j], titles[k], settings)
    distinct = ids[~sheet.set_axis(range(len(titles)), axis=1).duplicated()]
    twice = distinct[distinct.duplicated() & distinct.isin(ids.iloc[rows[rows >= 0]])]
    if len(twice):
        raise InputError(
            f"The sample sheet {settings.metadata} has differing rows for "
            f"{name_list(twice.unique())}. Keep one row for each sample."
        )
    warn_of_changed(changed, settings.metadata)
    unused = ids[(ids != "") & ~ids.isin(ids.iloc[rows[rows >= 0]])].unique()
    if len(unused) and not settings.new:
        warn(
            f"{how_many(unused, 'id')} of the sample sheet {plural(unused, 'is', 'are')} not in "
            f"the table: {name_list(unused)}."
        )
    return Match(j, rows, is_shared)


def _check_shared_rows(file: str, ours: str, theirs: str, settings: TableSettings) -> None:
    """Several samples may share a row of the sheet if it is their subject's."""
    units = [name for name in (settings.subject, settings.specimen) if name is not None]
    if positions(units, ours) or positions(units, theirs):
        return
    if is_named(ours, "subject", "specimen") or is_named(theirs, "subject", "specimen"):
        return
    if folded(ours) != folded(theirs):
        raise InputError(
            f"{settings.metadata} fits {file} only by the column '{ours}', whose values repeat. "
            f"If it names the subjects, set {pasteable('subject', ours)} and otherwise give the "
            "sheet the samples' own ids."
        )


def _candidates(frame: Frame, settings: TableSettings) -> list[int]:
    names = frame.names
    barred = set(settings.known_names) | {
        names[j] for j in positions(names, settings.target or "?")
    }
    text = np.flatnonzero(frame.is_text)[:_FIRST_TEXT_COLUMNS]
    named = np.flatnonzero(frame.named("id", "subject", "specimen"))
    found = sorted(map(int, {0, *text, *named[:_FIRST_TEXT_COLUMNS]}))
    return [j for j in found if names[j] not in barred and not is_named(names[j], "outcome")]


def _distinct_share(frame: Frame, j: int) -> float:
    return float((frame.cells.codes(j).max() + 1) / frame.cells.shape[0])


def _numbers_samples(frame: Frame) -> bool:
    """Whether a first column of distinct numbers is ids rather than a feature."""
    values = frame.cells.take(columns=slice(50)).values
    first, rest = values[:, :1], values[:, 1:]
    if (first != np.round(first)).any():
        return False
    name = frame.names[0]
    if not name or is_named(name, *BOOKKEEPING) or is_running(first)[0]:
        return True
    padded = any(len(text) > 1 and text.startswith("0") for text in frame.cells.column(0))
    # Many distinct whole numbers are counts if the other columns hold counts too.
    rest = rest[~np.isnan(rest)]
    return padded or (len(first) >= 10 and 2 * (rest != np.round(rest)).sum() > rest.size)
