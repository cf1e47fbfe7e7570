"""Open a table's file, find its layout by a format or by the guesser, and cut the table out."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from peaksift import (
    Export,
    InputError,
    TableFormat,
    collect_notices,
    name_list,
    note,
    suggest,
    table_formats,
    warn,
)
from peaksift_plugins.files.cells import limits
from peaksift_plugins.files.cells.opening import read_cells
from peaksift_plugins.files.cells.sheets import SheetChoice
from peaksift_plugins.files.cells.typed_columns import from_frame
from peaksift_plugins.files.guessing.checks import check_one_matrix
from peaksift_plugins.files.guessing.guess import guess
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.toolbox.layouts import (
    EMPTY,
    SHAPE_WORDS,
    Cells,
    DescribedFormat,
    Layout,
    cells_of,
    cut,
)
from peaksift_plugins.toolbox.spelling import folded
from peaksift_plugins.toolbox.typed_keys import pasteable
from peaksift_plugins.toolbox.vocabulary import is_named, rank_of, words

_HEAD = 100, 500


@dataclass(frozen=True)
class Opened:
    grid: Cells
    # None for a table of no known format.
    format: str | None


@dataclass(frozen=True)
class Cut:
    export: Export
    format: str | None
    # None from a format that cuts its table out itself.
    layout: Layout | None
    grid: Cells

    @property
    def header_line(self) -> int:
        """As a spreadsheet counts."""
        row = self.grid.rows[self.layout.header if self.layout else 0, 0]
        return int(self.grid.contents.lines[row])

    def stored(self) -> dict[str, Any]:
        """What a later file is read by. It names no sample."""
        found = {"format": self.format or "plain", "quantity": self.export.block}
        if self.layout is None:
            return found
        titles = {"id": self.layout.samples.title(), "feature_column": self.layout.features.title()}
        return found | {"shape": self.layout.shape} | (titles if self.format is None else {})


def opened(settings: TableSettings) -> Opened:
    with collect_notices() as notices:
        if settings.frame is not None:
            grid = Cells.of(from_frame(settings.frame)).without_empty_lines()
        elif settings.path is None:
            raise InputError("Name the table's file with data.path.")
        else:
            sheet = SheetChoice(
                settings.sheet, "sheet" in settings.inherited, settings.title_to_seek()
            )
            grid = read_cells(settings.path, settings.encoding, sheet)
    limits.check_limit(grid.name, grid.shape[1], limits.MOST_FEATURES, "features or columns")
    name = _format_of(grid, settings)
    # A format chooses its own sheets, so what was said of the choice of sheet does not hold.
    for notice in notices if name is None or not grid.sheet_names else ():
        warn(notice.text)
    return Opened(grid, name)


def _format_of(grid: Cells, settings: TableSettings) -> str | None:
    formats = table_formats()
    if settings.format not in ("auto", "plain", *formats):
        near = suggest(settings.format, ["auto", "plain", *formats])
        raise InputError(f"There is no data.format '{settings.format}'. {near}")
    if settings.format != "auto":
        return None if settings.format == "plain" else settings.format
    head = grid.head(*_HEAD)
    with collect_notices():
        found = [
            name for name, each in formats.items() if all(head.shape) and each.recognises(head)
        ]
    found = [name for name in found if _stays(name, formats[name], settings)]
    if len(found) > 1:
        raise InputError(
            f"{grid.name} could be of the formats {name_list(found)}. Name one with data.format, "
            "or set data.format=plain."
        )
    return next(iter(found), None)


def _stays(name: str, reader: TableFormat, settings: TableSettings) -> bool:
    """A user who says which way round the table is wants it read as a plain one."""
    if name in settings.unknown_formats or settings.orientation in ("rows", "columns"):
        return False
    return isinstance(reader, DescribedFormat) or not (
        settings.says_long or settings.feature_column
    )


def cut_out(file: Opened, settings: TableSettings, sheet: pd.DataFrame | None) -> Cut:
    """A later file gives the quantity of training, if it is of the same kind."""
    wanted = settings.trained.get("quantity")
    if wanted and settings.quantity is None and settings.value != "all":
        with collect_notices():
            first = _cut(file, settings, sheet).export
        is_same_kind = (file.format or "plain") == settings.trained["format"]
        if words(wanted) in map(words, first.blocks):
            settings = replace(settings, value=wanted)
        elif is_same_kind and (file.format or (_is_specific(wanted) and _is_specific(first.block))):
            raise InputError(
                f"The model was trained on '{wanted}', which {file.grid.name} lacks. Export that, "
                f"or if its '{first.block}' is the same, set {pasteable('value', first.block)}"
            )
    found = _cut(file, settings, sheet)
    samples, features = found.export.values.shape
    limits.check_limit(file.grid.name, features, limits.MOST_FEATURES, "features")
    limits.check_memory(file.grid.name, samples, features, limits.TO_RUN)
    if found.layout is not None and found.format is None:
        check_one_matrix(found.export, found.layout, settings)
    note(f"{file.grid.name} is read as {told(found)}.")
    return found


def _is_specific(quantity: str) -> bool:
    return bool(rank_of(quantity)) and words(quantity) != "value"


def told(found: Cut) -> str:
    export = found.export
    if found.format is not None:
        text = f"data.format={found.format}"
    else:
        assert found.layout is not None
        text = f"{SHAPE_WORDS[found.layout.shape]} (data.orientation)"
    if export.block:
        text += f". Its '{export.block}' is taken"
    if others := [quantity for quantity in export.blocks if quantity != export.block]:
        text += f"; data.value picks {name_list(others, most=8)}"
    return text


def _cut(file: Opened, settings: TableSettings, sheet: pd.DataFrame | None) -> Cut:
    grid, name = file.grid, file.format
    if name is None:
        layout = guess(grid, settings, sheet)
        if settings.marks_by_quantity:
            layout = _with_marks_by_quantity(layout, settings)
        return Cut(cut(grid, layout), None, layout, grid)
    try:
        found = _by_format(grid, name, settings)
    except InputError:
        raise
    except (LookupError, ValueError, StopIteration) as error:
        # Formats look for their landmarks plainly, and fail like this where one is gone.
        raise InputError(
            f"{grid.name} is not laid out as a whole {name} export ({type(error).__name__}: "
            f"{error}). Export it again, or set data.format=plain to read it as an ordinary table."
        ) from None
    _check_export(found.export, name, grid, settings.quantity)
    return found


def _by_format(grid: Cells, name: str, settings: TableSettings) -> Cut:
    reader = table_formats()[name]
    if not isinstance(reader, DescribedFormat):
        return Cut(reader.read(grid, settings.quantity), name, None, grid)
    layout = reader.layout(grid, settings.quantity)
    if not settings.filters:
        layout = layout.with_features(filters=())
    export = reader.finished(cut(grid, layout), grid, layout)
    if settings.feature_column is not None:
        export = _named_by_column(export, grid, layout, settings)
    return Cut(export, name, layout, grid)


def _named_by_column(
    export: Export, grid: Cells, layout: Layout, settings: TableSettings
) -> Export:
    j = settings.column("feature_column", grid.row(layout.header))
    if j is None or layout.shape == "rows":
        return export
    texts = cells_of(export.values).in_column(j)
    names = texts.pick([(texts.kinds != EMPTY).argmax(axis=0)], range(texts.shape[1])).row(0)
    return replace(export, features=export.features.set_axis(names))


def _check_export(export: Export, name: str, grid: Cells, wanted: str | None) -> None:
    shape = len(export.samples), len(export.features)
    if tuple(export.values.shape) != shape:
        raise TypeError(
            f"The format {name} is at fault: it names {shape[0]} samples and {shape[1]} features, "
            f"but gives values of the shape {export.values.shape}."
        )
    if not all(shape):
        raise InputError(f"{grid.name} has no samples or no features. Export it again.")
    if wanted is not None and not export.block:
        raise InputError(f"{grid.name} has only one quantity. Leave data.value out.")
    if (
        wanted
        and folded(wanted) not in folded(export.block)
        and words(wanted) != words(export.block)
    ):
        raise InputError(
            f"{grid.name} has no quantity '{wanted}'. {suggest(wanted, export.blocks)}"
        )
    if grid.contents.delimiter and grid.shape[0] > 2:
        _check_whole(grid, cells_of(export.values))


def _check_whole(grid: Cells, values: Cells) -> None:
    """A file that was cut off ends in a line that is shorter than those above it."""
    last = grid.take(slice(-3, None))
    lengths = grid.contents.lengths[last.rows[:, 0]]
    # Some programs write no separators after a row's last value, but they end the line.
    is_ragged = lengths[0] != lengths[1] or last.kinds[-1, lengths[2] - 1] == EMPTY
    holds_values = values.rows.max() >= last.rows[1, 0] and not is_ragged
    if lengths[2] < min(lengths[:2]) and (grid.contents.is_open_ended or holds_values):
        raise InputError(
            f"{grid.name} is cut off: its last line has {lengths[2]} cells, and the one above "
            f"{lengths[1]}. Copy or export it again."
        )


def _with_marks_by_quantity(layout: Layout, settings: TableSettings) -> Layout:
    """Only a file with several quantities has a program's marks and types, even a long one."""
    if len(layout.quantities) < 2 and settings.value == "auto" and layout.shape != "stacked":
        return replace(layout, undetected=())
    titles = list(layout.samples.about.values())
    return replace(
        layout,
        undetected=(0, "") if rank_of(layout.quantity) and not settings.value_column else (),
        missing=r"\D+" if layout.quantity else "",
        kinds=next((t for t in titles if layout.quantity and is_named(t, "sample type")), None),
        order=next((t for t in titles if layout.quantity and is_named(t, "time of the run")), None),
    )
