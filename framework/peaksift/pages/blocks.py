"""A stretch of a report, as an analysis gives it."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal

import pandas as pd

SMALL, WIDE = (4.2, 3.3), 8.4


@dataclass(frozen=True)
class Plot:
    name: str
    caption: str
    # A module of pages/ and its function, which is given `arguments` and then an empty figure.
    # By name, since matplotlib is slow to import, and workers draw nothing.
    drawn_by: str
    arguments: Sequence[Any]
    size: tuple[float, float] = SMALL
    # A sweep's jobs draw only the main figures.
    is_main: bool = False

    def draw(self, figure: Any) -> None:
        module, _, function = self.drawn_by.partition(".")
        getattr(import_module(f"peaksift.pages.{module}"), function)(*self.arguments, figure)


@dataclass(frozen=True)
class Block:
    """All text is shown as text. `scores` is the grid of small figures beside the metrics."""

    topic: Literal["data", "scores", "prediction", "markers", "model", "next"]
    title: str = ""
    text: str = ""
    plots: Sequence[Plot] = ()
    # From `shown_table`, or a table to be shown in the usual way.
    table: pd.DataFrame | dict[str, Any] | None = None
    # The name of the CSV file that has all of it.
    file: str | None = None
    is_folded: bool = False
