"""A section as the plain data that a page shows, and that report.json stores."""

from typing import Any

from peaksift.contract.section import Plot, Section
from peaksift.pages import drawing
from peaksift.pages.page import shown_table

ShownSection = dict[str, Any]
# Figures narrower than this many inches stand side by side.
_NARROW = 5


def shown_section(section: Section, is_brief: bool = False) -> ShownSection:
    """A brief one has only the main figures."""
    plots = [plot for plot in section.plots if plot.is_main or not is_brief]
    if section.draw is not None:
        plots.insert(0, Plot(section.title, "", section.draw, section.size))
    table = None
    if section.table is not None:
        table = shown_table(section.table, section.most_rows, digits=section.digits)
    return {
        "title": section.title,
        "text": section.text,
        "topic": section.topic,
        "figures": [_shown_figure(plot) for plot in plots],
        "is_grid": section.draw is None and any(plot.size[0] < _NARROW for plot in plots),
        "table": table,
        "file": section.file,
        # Or "table", to fold that alone.
        "folded": "whole" if section.is_folded else None,
    }


def _shown_figure(plot: Plot) -> dict[str, str | None]:
    try:
        picture, caption = drawing.picture(plot.draw, plot.size), plot.caption
    except Exception as error:  # a fault in an illustration must not cost the result
        picture, caption = None, f"The figure '{plot.name}' could not be drawn: {error!r}"
    return {"name": plot.name, "caption": caption, "picture": picture}
