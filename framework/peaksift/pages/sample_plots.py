"""Figures of whether the data is sound."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from peaksift.pages.drawing import GREY, dots, evenly, legend_above, one_axes
from peaksift.pipeline.run_order import places_in_run

_MOST_DOTS = 800


def draw_components(
    checks: pd.DataFrame, by: str, names: list[str], shares: list[float], figure: Figure
) -> None:
    axes = _scatter(checks.drop_duplicates(["specimen", "kind"]), "pc1", "pc2", by, names, figure)
    axes.set(xlabel=f"PC 1 ({shares[0]:.0%})", ylabel=f"PC 2 ({shares[1]:.0%})")


def draw_run(
    checks: pd.DataFrame, column: str, label: str, names: list[str], figure: Figure
) -> None:
    has_order = checks["order"].notna().all()
    places = places_in_run(checks["order"].to_numpy(float), checks["batch"].to_numpy())
    place = (places * has_order).argsort(kind="stable").argsort() + 1
    axes = _scatter(checks.assign(place=place), "place", column, "group", names, figure)
    axes.set(xlabel="Injection, in run order" if has_order else "Row of the file", ylabel=label)


def _scatter(
    checks: pd.DataFrame, x: str, y: str, by: str, names: list[str], figure: Figure
) -> Axes:
    checks = checks.dropna(subset=[x, y])
    kinds = [kind for kind in ("qc", "blank") if (checks["kind"] == kind).any()]
    entries = min(len(names), 8) + len(kinds) + checks["outlier"].any()
    axes = one_axes(figure, 0.93 - 0.052 * -(-entries // 3))
    shown = checks.iloc[evenly(np.arange(len(checks)), _MOST_DOTS)]
    for code, name in enumerate(names):
        own = shown[(shown[by] == name) & (shown["kind"] == "sample")]
        axes.plot(own[x], own[y], **dots(code, name))
    for kind in kinds:
        own, is_qc = shown[shown["kind"] == kind], kind == "qc"
        style = ("D", "black", " QC") if is_qc else ("x", GREY, " Blank")
        axes.plot(own[x], own[y], style[0], color=style[1], markersize=2.8, label=style[2])
    if len(far := checks[checks["outlier"]][:_MOST_DOTS]):
        axes.plot(
            far[x],
            far[y],
            "o",
            color="black",
            fillstyle="none",
            markersize=8,
            markeredgewidth=0.7,
            label=" Outlier",
        )
    legend_above(axes)
    return axes
