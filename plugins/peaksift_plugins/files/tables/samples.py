"""Open a table, and its sample sheet, as one row per sample."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from peaksift import Export, InputError, collect_notices, how_many, name_list, plural, warn
from peaksift_plugins.files.cells import limits
from peaksift_plugins.files.cells.bulk import large_table
from peaksift_plugins.files.cells.grid import Cells
from peaksift_plugins.files.cells.opening import frame_cells, read_cells
from peaksift_plugins.files.design.column_names import BOOKKEEPING
from peaksift_plugins.files.tables.exports import format_of, read_export
from peaksift_plugins.files.tables.ids import id_column, match_sheet
from peaksift_plugins.files.tables.large import Bulk, placed, split
from peaksift_plugins.files.tables.layout import Frame, find_table, without_remarks
from peaksift_plugins.files.tables.long import long_columns, widened
from peaksift_plugins.files.tables.orientation import oriented
from peaksift_plugins.files.tables.settings import TableSettings, matching
from peaksift_plugins.files.unknown.checks import check_one_matrix
from peaksift_plugins.files.unknown.reading import unknown_export
from peaksift_plugins.toolbox.spelling import folded, positions, told_apart

_MOST_TEXT_COLUMNS, _MOST_CHECKED = 200, 500
UNKNOWN = "no known format"


@dataclass(frozen=True)
class Samples:
    frame: Frame
    # How the samples stood in the file, or the name of its format.
    orientation: str
    id_name: str | None
    # The ids as written, which may repeat, under an index of unique ones.
    ids: pd.Series
    # As text, the columns of table and sheet that may describe the samples.
    about: pd.DataFrame
    # The columns of `frame` that are never features.
    reserved: np.ndarray
    # The samples that the sheet has; all, if there is no sheet.
    listed: np.ndarray
    # Of a program's export: what its format found, and which rows are QCs or blanks.
    export: Export | None = None
    controls: pd.DataFrame | None = None
    # Of a plain table with samples in columns: its other columns, by the columns of `frame`.
    descriptions: pd.DataFrame | None = None
    # The file's columns that gave no values, by what became of them.
    aside: dict[str, list[str]] = field(default_factory=dict)
    # Of a large table: the measurements that `frame` lacks.
    bulk: Bulk | None = None
    # The column that gives several samples one row of the sheet, and so names their subject.
    joined_by: str | None = None

    @property
    def names(self) -> list[str]:
        return self.frame.names if self.bulk is None else self.bulk.order


def open_samples(settings: TableSettings) -> Samples:
    sheet = None
    if settings.metadata is not None:
        sheet = read_sheet(
            settings.metadata, settings.encoding, next(iter(settings.columns()), None)
        )
    return _of_a_large_table(settings, sheet) or _checked(_opened(settings, sheet), settings)


def _of_a_large_table(settings: TableSettings, sheet: pd.DataFrame | None) -> Samples | None:
    path = settings.path and Path(settings.path).expanduser()
    if (large := large_table(path, settings.frame)) is None:
        return None
    try:
        with collect_notices():
            head = _checked(_opened(settings, sheet, large.head), settings)
    except InputError:
        return None
    parts = (
        split(large, head.frame, head.reserved, settings) if head.orientation == "rows" else None
    )
    if parts is None:
        return None
    frame = without_remarks(find_table(parts[0]))
    samples = _described(frame, "rows", 0, sheet, settings)
    return replace(samples, bulk=placed(parts[1], parts[0], frame))


def _checked(samples: Samples, settings: TableSettings) -> Samples:
    if settings.value != "all" and settings.features is None and not settings.new:
        frame = samples.frame
        measured = frame.take(columns=~samples.reserved & ~frame.is_text)
        is_used = ~matching(measured.names, settings.exclude or [], "exclude")
        measured = measured.take(slice(_MOST_CHECKED), is_used)
        check_one_matrix(list(samples.ids), measured.names, measured.cells.values, settings.name)
    return samples


def _opened(
    settings: TableSettings, sheet: pd.DataFrame | None, head: Cells | None = None
) -> Samples:
    may_be_long = settings.orientation == "long" or settings.feature_column or settings.value_column
    holding = next(iter(settings.known_names), None if settings.metadata else settings.target)
    with collect_notices() as of_opening:
        if head is not None:
            cells = head
        elif settings.frame is not None:
            cells = frame_cells(settings.frame, bounded=not may_be_long)
        elif settings.path is None:
            raise InputError("Name the table's file with data.path.")
        else:
            cells = read_cells(
                settings.path,
                settings.sheet,
                settings.encoding,
                holding=holding,
                any_sheet=settings.new,
                bounded=not may_be_long,
            )
    name = format_of(cells, settings)
    # A format chooses its own sheets, so what was said of the choice of sheet does not hold.
    for notice in of_opening if name is None or not cells.sheet_names else ():
        warn(notice.text, prominent=notice.level == "prominent")
    if name is not None:
        return _exported(read_export(cells, name, settings), name, sheet, settings)
    if found := unknown_export(cells, settings, sheet):
        return replace(_exported(found.export, UNKNOWN, sheet, settings), aside=found.aside)
    if settings.quantity is not None:
        raise InputError(
            f"{cells.name} is a plain table, with no blocks and no quantity '{settings.quantity}'. "
            "Leave data.value and data.block out."
        )
    frame = find_table(cells, holding)
    wide = settings.orientation in ("rows", "columns") and not settings.new
    about = None
    if not wide and (columns := long_columns(frame, settings)):
        (frame, leading), orientation = widened(frame, columns, settings), "long"
    else:
        (frame, about), leading = oriented(frame, settings, sheet), 0
        orientation = "rows" if about is None else "columns"
    if not frame.cells.at.size:
        raise InputError(f"{cells.name} has no samples. Check the file and data.orientation.")
    limits.check_limit(cells.name, frame.cells.shape[0], limits.MOST_PER_SIDE, "samples")
    samples = _described(frame, orientation, leading, sheet, settings)
    if about is None:
        return samples
    # The first column of `frame` holds the samples' ids.
    about = about.reindex(range(-1, len(frame.names) - 1), fill_value="")
    aside = [title for title in about if title != frame.names[0]]
    return replace(samples, descriptions=about, aside={"describe the features": aside})


def read_sheet(path: Path, encoding: str | None = None, holding: str | None = None) -> pd.DataFrame:
    """A table of any format as trimmed text, with "" for an empty cell.

    Of a workbook, a sheet with the column `holding` is preferred.
    """
    return find_table(read_cells(path, None, encoding, holding=holding), holding).text()


def _exported(
    export: Export, name: str, sheet: pd.DataFrame | None, settings: TableSettings
) -> Samples:
    """What the file says of its samples is joined to a sheet as a plain table would be."""
    values = export.values
    assert isinstance(values, Cells)
    for count, what in zip(values.shape, ("samples", "features"), strict=True):
        limits.check_limit(values.name, count, limits.MOST_PER_SIDE, what)
    said = export.samples.astype(object).where(export.samples.notna(), "").astype(str)
    taken = [*said, *(() if sheet is None else sheet)]
    title = next(t for t in ("sample", "sample id", "sample_id_") if not positions(taken, t))
    text = np.vstack([[title, *said.columns], np.column_stack([said.index.astype(str), said])])
    whole = Cells.from_text(values.name, text.ravel().tolist())
    about = Frame.of(Cells(whole.contents, whole.at.reshape(text.shape)))
    samples = _described(
        about,
        name,
        text.shape[1],
        sheet,
        replace(settings, id=settings.id or title),
        settings.id is None,
    )
    flags = {"qc": export.qc, "blank": export.blank}
    controls = {
        kind: False if given is None else np.asarray(given, bool) for kind, given in flags.items()
    }
    header = Cells.from_text(values.name, list(map(str, export.features.index))).T
    return replace(
        samples,
        frame=Frame(header, values),
        reserved=np.zeros(values.shape[1], bool),
        export=export,
        controls=pd.DataFrame(controls, samples.ids.index),
    )


def _described(
    frame: Frame,
    orientation: str,
    leading: int,
    sheet: pd.DataFrame | None,
    settings: TableSettings,
    joins_on_any: bool = False,
) -> Samples:
    names, count = frame.names, frame.cells.shape[0]
    own = id_column(frame, settings, orientation)
    reserved = np.arange(len(names)) < leading
    for name in settings.columns():
        reserved[positions(names, name)] = True
    if own is not None:
        reserved[own] = True
    written = [""] * count if own is None else frame.cells.column(own)
    if own is not None and "" in written:
        warn(
            f"{how_many(written.count(''), 'sample has', 'samples have')} no id in "
            f"'{names[own]}', and {plural(written.count(''), 'goes', 'go')} by number."
        )
    written = [text or f"#{i}" for i, text in enumerate(written, 1)]
    ids = pd.Series(written, pd.Index(told_apart(written), dtype="str"), dtype=object)
    descriptive = frame.is_text | frame.named(*BOOKKEEPING)
    descriptive[np.flatnonzero(descriptive)[_MOST_TEXT_COLUMNS:]] = False
    about = frame.text(reserved | descriptive).set_axis(ids.index)
    listed, joined_by = np.ones(count, bool), None
    if sheet is not None:
        match = match_sheet(
            frame, own, sheet, replace(settings, id=None) if joins_on_any else settings
        )
        listed = match.rows >= 0
        about = _joined(about, sheet.iloc[match.rows].set_axis(ids.index), listed, settings)
        in_sheet = set(map(folded, sheet.columns))
        reserved |= [folded(name) in in_sheet for name in names]
        reserved[match.column] = True
        if match.is_shared and positions(list(about), names[match.column]):
            joined_by = names[match.column]
    id_name = None if own is None else names[own]
    return Samples(frame, orientation, id_name, ids, about, reserved, listed, joined_by=joined_by)


def _joined(
    about: pd.DataFrame, sheet: pd.DataFrame, listed: np.ndarray, settings: TableSettings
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
            if folded(title) in used:
                differ = (ours != "") & (theirs != "") & (ours.map(folded) != theirs.map(folded))
                if differ.any():
                    raise InputError(
                        f"{settings.name} and {settings.metadata} disagree on '{title}' for "
                        f"{name_list(about.index[differ])}. Correct one, or remove the column."
                    )
            sheet.iloc[:, k] = theirs.where(theirs != "", ours)
    return pd.concat([about.loc[:, own], sheet], axis=1)
