"""A part of the report, whether a method or an analysis gives it."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Literal

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# In inches: a figure that shares its row, and the width of one that fills it.
SMALL, WIDE = (4.2, 3.3), 8.4


@dataclass(frozen=True)
class Plot:
    """One of several figures of a `Section`. Its `name` is that of its exported files.

    draw, size
        As in a `Section`.
    is_main
        The jobs of a sweep draw it too.
    """

    name: str
    caption: str
    draw: Callable[["Figure"], None]
    size: tuple[float, float] = SMALL
    is_main: bool = False


@dataclass(frozen=True)
class Section:
    """A title with any of: a paragraph, figures, a table. All text is shown as text.

    draw
        Fills the empty matplotlib figure that it is given, of `size` inches.
    table
        Shown without its index; a long or wide one is cut short on the page.
    file
        A name such as `arcs`: the whole table is also written to `arcs.csv` in the run folder.
    topic
        The part of the report that it belongs to. The figures of `scores` stand beside the metrics.
    plots
        Further figures, each with a caption.
    most_rows, digits
        How much of the table the page shows, where the usual will not do.
    is_folded
        Only its title shows, until that is clicked.
    """

    title: str = ""
    text: str = ""
    table: pd.DataFrame | None = None
    draw: Callable[["Figure"], None] | None = None
    size: tuple[float, float] = (7.0, 3.4)
    file: str | None = None
    topic: Literal["data", "scores", "prediction", "markers", "model", "next"] = "model"
    _: KW_ONLY
    plots: Sequence[Plot] = ()
    most_rows: int | None = None
    digits: int | None = None
    is_folded: bool = False
