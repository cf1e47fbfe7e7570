"""The one guesser: the layouts that a table could have, and the likeliest of them."""

import pandas as pd

from peaksift import InputError, how_many, plural, warn
from peaksift_plugins.files.cells.outline import outline
from peaksift_plugins.files.guessing.evidence import likeliest
from peaksift_plugins.files.guessing.long import long_layouts
from peaksift_plugins.files.guessing.sides import completed
from peaksift_plugins.files.guessing.stacked import stacked_layouts
from peaksift_plugins.files.guessing.wide import wide_layouts
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.toolbox.layouts import Cells, Layout


def guess(grid: Cells, settings: TableSettings, sheet: pd.DataFrame | None) -> Layout:
    if stacked := stacked_layouts(grid, settings):
        return likeliest(stacked, grid, settings, sheet)
    table = outline(grid, settings.title_to_seek())
    candidates = long_layouts(table, settings) + wide_layouts(table, settings, sheet)
    layout = likeliest(candidates, grid, settings, sheet)
    if settings.quantity is not None and not layout.quantity:
        raise InputError(
            f"{grid.name} is a plain table, with no quantity '{settings.quantity}'. Leave "
            "data.value out."
        )
    if layout.is_wide:
        layout = completed(layout, table, settings, sheet)
        across = layout.features if layout.shape == "rows" else layout.samples
        has_row_above = across.stated or not across.about
        table.warn_of_skipped([*across.about, table.header - 1] if has_row_above else across.about)
        return layout
    table.warn_of_skipped()
    if nameless := len(table.lines) - len(layout.samples.at):
        warn(
            f"Left out {how_many(nameless, 'line')} of {grid.name} that "
            f"{plural(nameless, 'names', 'name')} no sample or no feature."
        )
    return layout
