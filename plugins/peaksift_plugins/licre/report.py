"""LICRE's part of the report: how the threshold was found, and what stands for what."""

from typing import Any

import numpy as np
import pandas as pd

from peaksift import Section
from peaksift.tools import standardised
from peaksift_plugins.licre.threshold import histogram

_RULES = {
    "given": "The threshold was set to {:.2f}.",
    "step": "The threshold, {:.2f}, is at the largest upward step of the smoothed bars.",
    "step above chance": "The largest upward step is among chance correlations, so the threshold, "
    "{:.2f}, is the largest step among the stronger edges alone.",
    "gap": "The strongest edges stand clear of the rest, and the threshold, {:.2f}, is in the gap.",
    "chance": "No edge is stronger than chance gives at this size of table, so nothing is removed.",
    "no step": "The edges above chance show no upward step, so nothing is removed.",
}


def threshold_section(
    weights: np.ndarray,
    beta: float,
    chance: float,
    threshold: float | None,
    rule: str,
    in_folds: list[float | None],
) -> Section:
    bars = histogram(weights, beta)
    found = [value for value in in_folds if value is not None]
    text = (
        "The maximum spanning tree joins all features by their strongest correlations, and the "
        f"bars count its edges. {_RULES[rule].format(threshold)}"
    )
    moves = bool(found) and rule != "given"
    if moves:
        text += f" Over the folds the threshold ranged from {min(found):.2f} to {max(found):.2f}."
    if found and len(found) < len(in_folds):
        text += f" In {len(in_folds) - len(found)} of {len(in_folds)} folds there was none."

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        axes.stairs(bars.counts, bars.edges, fill=True, color="0.8", label="edges")
        levels = bars.levels * bars.counts.max()
        axes.stairs(levels, bars.edges, baseline=None, color="C0", label="smoothed")
        axes.axvline(chance, color="0.3", linestyle=":", label="chance")
        if threshold is not None:
            axes.axvline(threshold, color="C1", label=f"threshold {threshold:.2f}")
        if moves:
            axes.axvspan(min(found), max(found), color="C1", alpha=0.2, lw=0, label="over folds")
        axes.set(xlabel="Correlation", ylabel="Edges of the tree")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))

    return Section("LICRE's threshold", text, draw=draw)


def stand_in_section(X: pd.DataFrame, stand_in: np.ndarray, panel: list[str]) -> Section:
    removed = np.flatnonzero(stand_in != np.arange(len(stand_in)))
    kept = stand_in[removed]
    scores = standardised(X.to_numpy(float))
    table = pd.DataFrame(
        {
            "kept": X.columns[kept],
            "removed": X.columns[removed],
            "correlation": (scores[:, kept] * scores[:, removed]).mean(axis=0),
            "kept_in_panel": X.columns[kept].isin(panel),
        }
    )
    order = np.lexsort((-table["correlation"].abs(), kept, ~table["kept_in_panel"]))
    text = f"LICRE kept {len(stand_in) - len(removed)} of {len(stand_in)} features."
    if len(removed):
        text += (
            " Each removed one is listed with the kept one that stands for it, the panel's first. "
            "A marker in the panel represents its whole family: any of them may be the true one."
        )
    return Section("Stand-ins", text, table.iloc[order], file="stand_ins")
