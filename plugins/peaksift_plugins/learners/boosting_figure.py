"""The report's drawing of boosting, round by round."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_boosting(figure: "Figure", curves: Mapping[str, np.ndarray], rounds: int) -> None:
    """Each curve has a row per round: error, false negatives, false positives."""
    titles = ("Error", "False negatives", "False positives")
    panels = figure.subplots(1, 3, sharex=True, sharey=True)
    for column, (axes, title) in enumerate(zip(panels, titles, strict=True)):
        for name, rates in curves.items():
            style = "o" if len(rates) == 1 else "-"
            axes.plot(np.arange(len(rates)) + 1, rates[:, column], style, linewidth=1, label=name)
        axes.axvline(rounds, color="0.3", linewidth=0.6, linestyle="--")
        axes.set(title=title, xlabel="Round")
    panels[0].set_ylabel("Share of the samples concerned")
    panels[0].legend()
