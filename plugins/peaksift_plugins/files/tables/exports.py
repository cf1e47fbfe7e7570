"""Find the program that wrote a file, and have its format say where everything is."""

import numpy as np

from peaksift import Export, InputError, collect_notices, name_list, note, suggest, table_formats
from peaksift_plugins.files.cells.grid import Cells
from peaksift_plugins.files.cells.numbers import EMPTY
from peaksift_plugins.files.tables.settings import TableSettings
from peaksift_plugins.toolbox.spelling import folded

_HEAD = slice(100), slice(500)


def format_of(cells: Cells, settings: TableSettings) -> str | None:
    """None for a plain table. A user who describes the layout wants the plain reader."""
    formats = table_formats()
    if settings.format not in ("auto", "plain", *formats):
        near = suggest(settings.format, ["auto", "plain", *formats])
        raise InputError(f"There is no data.format '{settings.format}'. {near}")
    if settings.format != "auto":
        return None if settings.format == "plain" else settings.format
    if settings.orientation != "auto" or settings.feature_column or settings.value_column:
        return None
    head = cells.take(slice(2 * _HEAD[0].stop), _HEAD[1]).without_empty_lines().take(_HEAD[0])
    with collect_notices():
        found = [
            name for name, reader in formats.items() if head.at.size and reader.recognises(head)
        ]
    if len(found) > 1:
        raise InputError(
            f"{cells.name} could be of the formats {name_list(found)}. Name one with data.format, "
            "or set data.format=plain."
        )
    return next(iter(found), None)


def read_export(cells: Cells, name: str, settings: TableSettings) -> Export:
    cells = cells.without_empty_lines()
    try:
        export = table_formats()[name].read(cells, settings.quantity)
    except InputError:
        raise
    except (LookupError, ValueError, StopIteration) as error:
        # Readers look for their landmarks plainly, and fail like this where one is gone.
        raise InputError(
            f"{cells.name} is not laid out as a whole {name} export ({type(error).__name__}: "
            f"{error}). Export it again, or set data.format=plain to read it as an ordinary table."
        ) from None
    shape = len(export.samples), len(export.features)
    if tuple(export.values.shape) != shape:
        raise TypeError(
            f"The format {name} is at fault: it names {shape[0]} samples and {shape[1]} features, "
            f"but gives values of the shape {export.values.shape}."
        )
    if not all(shape):
        raise InputError(f"{cells.name} has no samples or no features. Export it again.")
    _check_whole(cells, export)
    _check_block(export, settings.quantity, cells.name)
    others = [block for block in export.blocks if block != export.block]
    taken = f" Its block '{export.block}' is taken" if export.block else ""
    more = f"; data.value picks {name_list(others, most=8)}" if others else ""
    note(f"{cells.name} is read as data.format={name}.{taken}{more}{'.' * bool(taken)}")
    return export


def _check_block(export: Export, wanted: str | None, file: str) -> None:
    if wanted is not None and not export.block:
        raise InputError(
            f"{file} has only one block of measurements. Leave data.value and data.block out."
        )
    if wanted is not None and folded(wanted) not in folded(export.block):
        raise InputError(f"{file} has no block '{wanted}'. {suggest(wanted, export.blocks)}")


def _check_whole(cells: Cells, export: Export) -> None:
    """A file that was cut off ends in a line that is shorter than those above it."""
    if not cells.contents.delimiter or len(cells.at) < 3:
        return
    lengths = (cells.at[-3:] > 0).sum(axis=1)
    values = export.values
    holds_values = isinstance(values, Cells) and values.at.max() >= cells.at[-2, 0]
    is_short = lengths[2] < min(lengths[:2])
    # Some programs write no separators after a row's last value, but they end the line.
    is_ragged = lengths[0] != lengths[1] or cells.kinds[-1, lengths[2] - 1] == EMPTY
    if is_short and (cells.contents.is_open_ended or (holds_values and not is_ragged)):
        raise InputError(
            f"{cells.name} is cut off: its last line has {lengths[2]} cells, and the one above "
            f"{lengths[1]}. Copy or export it again."
        )


def undetected_in(export: Export) -> np.ndarray:
    """Flags for the cells that hold the program's own mark for "not detected"."""
    values, marks = export.values, export.undetected
    if isinstance(marks, np.ndarray):
        return marks.astype(bool)
    numbers = [mark for mark in marks if not isinstance(mark, str)]
    flags = np.isin(values.floats(), numbers) if numbers else np.zeros(values.shape, bool)
    if isinstance(values, Cells) and (words := [mark for mark in marks if isinstance(mark, str)]):
        flags |= values.is_among(words)
    return flags
