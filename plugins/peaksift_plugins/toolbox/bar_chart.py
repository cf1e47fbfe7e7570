"""The bar chart that both selectors put in the report."""

from collections.abc import Callable, Collection
from typing import TYPE_CHECKING

import pandas as pd

from peaksift_plugins.toolbox.spelling import shortened

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_BARS = 30
_INCHES_PER_LETTER = 0.075


def bar_chart(
    values: pd.Series, chosen: Collection[str], line: float, label: str
) -> Callable[["Figure"], None] | None:
    """Draw the first values, from 0 to 1, with the panel in colour and a dashed line."""
    shown = values.iloc[:_MOST_BARS]

    def draw(figure: "Figure") -> None:
        # Every default run draws this, and ticks with a computed layout would double its cost.
        figure.set_layout_engine("none")
        names = [shortened(str(name), 21) for name in shown.index]
        below = (0.2 + _INCHES_PER_LETTER * max(map(len, names))) / figure.get_figheight()
        axes = figure.add_axes((0.08, below, 0.91, 0.97 - below), xticks=[], yticks=[0, 0.5, 1])
        colours = ["C0" if name in chosen else "0.75" for name in shown.index]
        axes.bar(range(len(shown)), shown.to_numpy(), color=colours)
        for place, name in enumerate(names):
            axes.text(place, -0.03, name, rotation=90, ha="center", va="top", size=8)
        axes.axhline(line, color="0.3", linestyle="--", linewidth=0.8)
        axes.set(ylim=(0, 1.02), ylabel=label, xlim=(-0.7, max(len(shown), 12) - 0.3))

    return draw if len(shown) else None
