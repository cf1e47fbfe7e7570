"""Read a sample sheet, and find each sample's row in it."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from peaksift import InputError, how_many, name_list, note, plural, warn
from peaksift_plugins.files.cells.opening import read_cells
from peaksift_plugins.files.cells.outline import outline
from peaksift_plugins.files.cells.sheets import SheetChoice
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.toolbox.sample_names import beginnings, match_names, warn_of_changed
from peaksift_plugins.toolbox.spelling import folded, position, positions
from peaksift_plugins.toolbox.typed_keys import pasteable
from peaksift_plugins.toolbox.vocabulary import is_named

_MOST_COLUMNS = 30


class Join(NamedTuple):
    """The table's column and the sheet's that hold the same ids, and each sample's row, or -1."""

    ours: int
    theirs: int
    rows: np.ndarray
    changed: dict[str, str]
    # The sheet's ids only begin the table's.
    by_beginning: bool = False

    @property
    def matched(self) -> int:
        return int((self.rows >= 0).sum())

    @property
    def is_shared(self) -> bool:
        """Whether several samples have one row."""
        return len(np.unique(self.rows[self.rows >= 0])) < self.matched


def read_sheet(
    path: Path, encoding: str | None = None, holding: str | None = None, barred: str | None = None
) -> pd.DataFrame:
    """A table of any format as trimmed text, with "" for an empty cell."""
    grid = read_cells(path, encoding, SheetChoice(holding=holding, barred=barred))
    return outline(grid, holding).as_text()


def id_columns(sheet: pd.DataFrame, settings: TableSettings) -> list[int]:
    """The sheet's columns that may name samples."""
    titles = list(sheet.columns)
    if (wanted := settings.typed("sheet_id")) is not None:
        return [position(titles, wanted, "sheet_id", str(settings.metadata))]
    outcome = positions(titles, settings.target) if settings.target else []
    others = (k for k in range(len(titles)) if k not in outcome)
    return [k for k in others if k == 0 or 2 * sheet.iloc[:, k].nunique() > len(sheet)][
        :_MOST_COLUMNS
    ]


def is_counter(texts: Sequence[str]) -> bool:
    """Whether they only count their lines."""
    numbers = [int(text) for text in texts if text.isdecimal() and len(text) < 10]
    return len(numbers) == len(texts) > 2 and numbers[0] < 2 and bool((np.diff(numbers) > 0).all())


def joined(
    about: pd.DataFrame, own: int | None, sheet: pd.DataFrame, settings: TableSettings
) -> Join:
    """`about` is what the table says of its samples, and `own` its column of ids."""
    joins = [join for join in _joins(about, own, sheet, settings) if join.matched]
    if not joins:
        ours = about.iloc[:3, own or 0] if about.shape[1] else []
        raise InputError(
            f"No sample of {settings.name} is in the sample sheet {settings.metadata}: the table "
            f"has {name_list(ours) or 'no ids'}, the sheet {name_list(sheet.iloc[:3, 0])}. Make "
            "the ids agree, or name their columns with data.id and data.sheet_id."
        )
    join = _best(joins, about, own, sheet, settings)
    if join.is_shared and join.ours != own:
        _check_shared_rows(about.columns[join.ours], sheet.columns[join.theirs], settings)
    _check_rows(join, sheet, settings)
    note(f"{settings.name} is joined to {settings.metadata} {told(join, about, sheet)}.")
    return join


def told(join: Join, about: pd.DataFrame, sheet: pd.DataFrame) -> str:
    ours, theirs = about.columns[join.ours], sheet.columns[join.theirs]
    how = "begins with" if join.by_beginning else "is"
    first = int((join.rows >= 0).argmax())
    return (
        f"where its '{ours}' {how} the sheet's '{theirs}', as for '{about.iat[first, join.ours]}': "
        f"{join.matched} of {how_many(len(about), 'sample')} (data.id and data.sheet_id)"
    )


def _joins(
    about: pd.DataFrame, own: int | None, sheet: pd.DataFrame, settings: TableSettings
) -> Iterator[Join]:
    titles = list(sheet.columns)
    ids = {k: list(sheet.iloc[:, k]) for k in id_columns(sheet, settings)}
    for j in _our_columns(about, own, settings):
        names = list(about.iloc[:, j])
        found = {k: Join(j, k, *match_names(names, ids[k], False)) for k in ids}
        counts = [join.matched for k, join in found.items() if not is_named(titles[k], "order")]
        for k, join in found.items():
            # Without their zeros, ids such as 007 would fit any column that counts.
            is_likely = (k == 0 or is_named(titles[k], "id")) and not is_named(titles[k], "order")
            is_likely = is_likely and join.matched >= max(counts, default=0)
            if is_likely or len(ids) == 1 or folded(about.columns[j]) == folded(titles[k]) != "":
                join = Join(j, k, *match_names(names, ids[k]))
            if not any(counts) and not join.matched and (len(ids) == 1 or not is_counter(ids[k])):
                join = Join(j, k, beginnings(names, ids[k]), {}, True)
            yield join


def _our_columns(about: pd.DataFrame, own: int | None, settings: TableSettings) -> list[int]:
    """Two running numbers always agree, and so prove nothing."""
    if own is not None and settings.typed("id") is not None:
        return [own]
    others = [
        j
        for j, (title, column) in enumerate(about.items())
        if j != own
        and not is_named(str(title), "clinical", "order")
        and folded(str(title)) != folded(settings.target or "?")
        and ((own is None and j == 0) or not is_counter(list(column)))
    ]
    return ([] if own is None else [own]) + others[:_MOST_COLUMNS]


def _best(
    joins: list[Join],
    about: pd.DataFrame,
    own: int | None,
    sheet: pd.DataFrame,
    settings: TableSettings,
) -> Join:
    """Of those that fit about equally well, the likeliest by their titles. A toss-up is refused."""

    def likelihood(join: Join) -> tuple[bool, ...]:
        ours, theirs = about.columns[join.ours], sheet.columns[join.theirs]
        counts = is_counter(list(sheet.iloc[:, join.theirs]))
        is_of_ids = is_named(theirs, "id", "sample", "subject", "specimen", "file")
        return (
            folded(theirs) == folded(settings.sheet_id or settings.trained.get("sheet_id") or "?"),
            not (counts and is_named(theirs, "row number")),
            not join.by_beginning,
            join.ours == own,
            folded(ours) == folded(theirs) != "",
            not is_named(theirs, "order", "clinical", "patient data"),
            is_of_ids and not counts,
        )

    most = max(join.matched for join in joins)
    ranked = sorted(
        (join for join in joins if join.matched >= 0.8 * most),
        key=lambda join: (likelihood(join), join.matched),
        reverse=True,
    )
    best = ranked[0]
    for rival in ranked[1:]:
        differ = (rival.rows >= 0) & (best.rows >= 0) & (rival.rows != best.rows)
        if likelihood(rival) == likelihood(best) and differ.any():
            key, titles = "id", about.columns[[best.ours, rival.ours]]
            if rival.theirs != best.theirs:
                key, titles = "sheet_id", sheet.columns[[best.theirs, rival.theirs]]
            raise InputError(
                f"{settings.name} can be joined to {settings.metadata} by '{titles[0]}' or by "
                f"'{titles[1]}', which give its samples different rows. Set "
                f"{pasteable(key, titles[0])} or {pasteable(key, titles[1])}"
            )
    return best


def _check_shared_rows(ours: str, theirs: str, settings: TableSettings) -> None:
    """Several samples may share a row of the sheet if it is their subject's."""
    units = [name for name in (settings.subject, settings.specimen) if name is not None]
    is_of_subjects = any(
        positions(units, title) or is_named(title, "subject", "specimen")
        for title in (ours, theirs)
    )
    if not is_of_subjects and folded(ours) != folded(theirs):
        raise InputError(
            f"{settings.metadata} fits {settings.name} only by the column '{ours}', whose values "
            f"repeat. If it names the subjects, set {pasteable('subject', ours)} and otherwise "
            "give the sheet the samples' own ids."
        )


def _check_rows(join: Join, sheet: pd.DataFrame, settings: TableSettings) -> None:
    ids = sheet.iloc[:, join.theirs]
    is_used = ids.isin(ids.iloc[join.rows[join.rows >= 0]])
    is_copy = sheet.set_axis(range(sheet.shape[1]), axis=1).duplicated()
    if len(twice := ids[ids.duplicated() & ~is_copy & is_used]):
        raise InputError(
            f"The sample sheet {settings.metadata} has differing rows for "
            f"{name_list(twice.unique())}. Keep one row for each sample."
        )
    warn_of_changed(join.changed, settings.metadata)
    unused = ids[(ids != "") & ~is_used].unique()
    if len(unused) and not (settings.new or settings.shares_sheet):
        warn(
            f"{how_many(unused, 'id')} of the sample sheet {plural(unused, 'is', 'are')} not in "
            f"the table: {name_list(unused)}."
        )
