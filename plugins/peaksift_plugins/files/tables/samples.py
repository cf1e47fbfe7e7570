"""A table that was cut out, joined to its sample sheet."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from peaksift import InputError, how_many, name_list, plural, warn
from peaksift_plugins.files.sample_sheet import Join, joined, read_sheet, told
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.files.tables.exports import Cut, Opened, cut_out, opened
from peaksift_plugins.files.tables.marks import with_marks
from peaksift_plugins.toolbox.layouts import Cells
from peaksift_plugins.toolbox.spelling import folded, positions, told_apart


@dataclass(frozen=True)
class Samples:
    cut: Cut
    # With a row for each sample, and flags for what the program or the keys call not detected.
    values: Cells
    undetected: np.ndarray
    id_name: str | None
    # The ids as written, which may repeat, under an index of unique ones.
    ids: pd.Series
    # As text, the columns of table and sheet that describe the samples.
    about: pd.DataFrame
    # The columns of `values` that are never features.
    reserved: np.ndarray
    # The samples that the sheet has; all, if there is no sheet.
    listed: np.ndarray
    # The flags `qc` and `blank`, where the file states its types of injections.
    controls: pd.DataFrame | None = None
    # How the sheet was joined, in words, and the title of its ids.
    join: str = ""
    sheet_id: str | None = None
    # The column that gives several samples one row of the sheet, and so names their subject.
    joined_by: str | None = None

    @cached_property
    def names(self) -> list[str]:
        return list(map(str, self.cut.export.features.index))

    @property
    def is_guessed(self) -> bool:
        return self.cut.format is None

    @property
    def is_plain(self) -> bool:
        """Whether anything may stand among its features: no program has said what they are."""
        layout = self.cut.layout
        return (
            self.is_guessed
            and layout is not None
            and (layout.shape == "long" or not layout.quantity)
        )

    def stored_layout(self) -> dict[str, Any]:
        return self.cut.stored() | ({"sheet_id": self.sheet_id} if self.sheet_id else {})

    def take(self, rows: np.ndarray) -> Self:
        return replace(
            self,
            values=self.values.take(rows),
            undetected=self.undetected[rows]
            if self.undetected.any()
            else self.undetected[: len(rows)],
            ids=self.ids.iloc[rows],
            about=self.about.iloc[rows],
            listed=self.listed[rows],
        )

    def with_columns(self, titles: list[str]) -> Self:
        """Columns of numbers that keys name describe the samples, and are no features."""
        at = sorted({j for title in titles for j in positions(self.names, title)})
        more = [j for j in at if not positions(list(self.about), self.names[j])]
        texts = self.values.take(columns=more).texts()
        extra = pd.DataFrame(texts, self.about.index, [self.names[j] for j in more], dtype=object)
        is_named = np.isin(np.arange(len(self.names)), at if self.is_guessed else more)
        about = pd.concat([self.about, extra], axis=1) if more else self.about
        return replace(self, about=about, reserved=self.reserved | is_named)


def open_samples(settings: TableSettings, file: Opened | None = None) -> Samples:
    file, sheet = file or opened(settings), None
    if settings.metadata is not None:
        is_same = settings.frame is None and Path(settings.metadata) == Path(settings.path or "")
        barred = file.grid.contents.sheet if is_same else None
        holding = next(iter(settings.columns()), None)
        sheet = read_sheet(settings.metadata, settings.encoding, holding, barred)
    samples, own = _of_table(cut_out(file, settings, sheet), sheet, settings)
    samples = samples.with_columns(settings.columns())
    if sheet is None:
        return samples
    return _with_sheet(samples, joined(samples.about, own, sheet, settings), own, sheet, settings)


def _of_table(
    found: Cut, sheet: pd.DataFrame | None, settings: TableSettings
) -> tuple[Samples, int | None]:
    export = found.export
    about, own = _with_id_column(found, sheet, settings)
    written = [""] * len(about) if own is None else list(about.iloc[:, own])
    if own is not None and (count := written.count("")):
        warn(
            f"{how_many(count, 'sample has', 'samples have')} no id in '{about.columns[own]}', and "
            f"{plural(count, 'goes', 'go')} by number."
        )
    if "" in written:
        written = [text or f"#{i}" for i, text in enumerate(written, 1)]
    ids = pd.Series(written, pd.Index(told_apart(written), dtype="str"), dtype=object)
    controls = None
    if found.format is not None or export.qc is not None:
        flags = {"qc": export.qc, "blank": export.blank}
        stated = {
            kind: given is not None and np.asarray(given, bool) for kind, given in flags.items()
        }
        controls = pd.DataFrame(stated, ids.index)
    samples = Samples(
        found,
        *with_marks(export, settings),
        id_name=None if own is None else about.columns[own],
        ids=ids,
        about=about.set_axis(ids.index),
        reserved=np.zeros(len(export.features), bool),
        listed=np.ones(len(ids), bool),
        controls=controls,
    )
    return samples, own


def _with_id_column(
    found: Cut, sheet: pd.DataFrame | None, settings: TableSettings
) -> tuple[pd.DataFrame, int | None]:
    """What the file says of its samples as text, and which column of that has their ids."""
    about, side = found.export.samples, found.layout and found.layout.samples
    if found.format is None and side and side.names is None:
        if not side.named_by:
            return about, None
        own = list(about).index(side.title())
        if (about.iloc[:, own] == about.index).all():
            return about, own
    about = about.astype(object).where(about.notna(), "").astype(str).astype(object)
    taken = [*about, *(() if sheet is None else sheet)]
    title = next(t for t in ("sample", "sample id", "sample_id_") if not positions(taken, t))
    about.insert(0, title, about.index.astype(str).to_numpy(object))
    given = (
        None if found.format is None or settings.id is None else settings.column("id", list(about))
    )
    return about, given or 0


def _with_sheet(
    samples: Samples, join: Join, own: int | None, sheet: pd.DataFrame, settings: TableSettings
) -> Samples:
    about, listed = samples.about, join.rows >= 0
    in_sheet = set(map(folded, sheet.columns))
    joined_by = None
    if join.is_shared and (join.by_beginning or join.ours != own):
        joined_by = sheet.columns[join.theirs] if join.by_beginning else about.columns[join.ours]
    return replace(
        samples,
        about=_side_by_side(
            about, sheet.iloc[join.rows].set_axis(about.index), listed, join, settings
        ),
        reserved=samples.reserved
        | [samples.is_guessed and folded(n) in in_sheet for n in samples.names],
        listed=listed,
        join=told(join, about, sheet),
        sheet_id=sheet.columns[join.theirs],
        joined_by=joined_by,
    )


def _side_by_side(
    about: pd.DataFrame,
    sheet: pd.DataFrame,
    listed: np.ndarray,
    join: Join,
    settings: TableSettings,
) -> pd.DataFrame:
    """Where both have a column, the sheet's holds, and the table's fills its gaps."""
    sheet = sheet.where(np.broadcast_to(listed[:, None], sheet.shape), "")
    used = set(map(folded, settings.columns()))
    own = np.ones(about.shape[1], bool)
    for k, title in enumerate(sheet.columns):
        for j in positions(list(about.columns), title):
            if about.columns[j] != title and about.columns[j] in sheet.columns:
                # A sheet may have both `ID` and `Id`.
                continue
            ours, theirs, own[j] = about.iloc[:, j], sheet.iloc[:, k], False
            if folded(title) in used and (j, k) != (join.ours, join.theirs):
                differ = (ours != "") & (theirs != "") & (ours.map(folded) != theirs.map(folded))
                if differ.any():
                    raise InputError(
                        f"{settings.name} and {settings.metadata} disagree on '{title}' for "
                        f"{name_list(about.index[differ])}. Correct one, or remove the column."
                    )
            sheet.iloc[:, k] = theirs.where(theirs != "", ours)
    return pd.concat([about.loc[:, own], sheet], axis=1)
