"""A part of the report that a method contributes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Section:
    """A title with any of: a paragraph, a figure, a table. All text is shown as text.

    draw
        Fills the empty matplotlib figure that it is given, of `size` inches.
    table
        Shown without its index; a long or wide one is cut short on the page.
    file
        A name such as `arcs`: the whole table is also written to `arcs.csv` in the run folder.
    topic
        The part of the report that it belongs to.
    """

    title: str
    text: str = ""
    table: pd.DataFrame | None = None
    draw: Callable[["Figure"], None] | None = None
    size: tuple[float, float] = (7.0, 3.4)
    file: str | None = None
    topic: Literal["data", "prediction", "markers", "model"] = "model"
