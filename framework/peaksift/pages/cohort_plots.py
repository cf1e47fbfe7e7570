"""Figures of a model in a later cohort, or in parts of one."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from peaksift.outcomes.kind import OutcomeKind
from peaksift.pages.drawing import COLOURS, GREY, one_axes
from peaksift.pages.wording import short


def draw_effects(members: pd.DataFrame, figure: Figure) -> None:
    figure.set_layout_engine("none")
    height, rows = figure.get_figheight(), np.arange(len(members))
    axes = figure.add_axes(
        (0.27, 0.5 / height, 0.58, 1 - 0.85 / height), ylim=(len(rows) - 0.5, -0.5)
    )
    axes.axvline(0, color=GREY, linewidth=0.8)
    cohorts = (
        ("development_", "Development", GREY, "s", -0.15),
        ("", "New cohort", COLOURS[0], "o", 0.15),
    )
    for prefix, label, colour, shape, offset in cohorts:
        point, low, high = (
            members[f"{prefix}effect{end}"].astype(float) for end in ("", "_low", "_high")
        )
        axes.hlines(rows + offset, low, high, colour, linewidth=1.2)
        axes.plot(point, rows + offset, shape, color=colour, markersize=4, label=label)
    axes.set_yticks(rows, [short(name, 30) for name in members["feature"]])
    for row, verdict in enumerate(members["verdict"]):
        axes.text(1.02, row, verdict, transform=axes.get_yaxis_transform(), va="center", size=8)
    axes.set_xlabel("Standardised effect")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, borderpad=0)


def draw_risks(groups: list[list[float]], figure: Figure) -> None:
    axes, (said, seen, error) = one_axes(figure), np.transpose(groups)
    axes.plot([0, 1], [0, 1], ":", color=GREY, linewidth=1)
    axes.vlines(said, seen - 1.96 * error, seen + 1.96 * error, linewidth=1)
    axes.plot(said, seen, "o-", markersize=4, clip_on=False)
    axes.set(xlabel="Predicted risk", ylabel="Observed risk", xlim=(0, 1), ylim=(0, 1))


def draw_decisions(curve: pd.DataFrame, figure: Figure) -> None:
    axes, top = one_axes(figure), curve[["net_benefit", "treat_all"]].max(axis=None)
    axes.plot(curve["threshold"], curve["net_benefit"], label="By the model")
    axes.plot(curve["threshold"], curve["treat_all"], "--", label="Act on all")
    axes.axhline(0, color=GREY, linestyle=":", label="Act on none")
    axes.legend(loc="upper right")
    axes.set(
        xlabel="Risk at which one would act", ylabel="Net benefit", ylim=(-0.25 * top, 1.3 * top)
    )


def draw_curves(curves: list[list[list[float]]], names: list[str], figure: Figure) -> None:
    axes = one_axes(figure)
    axes.plot([0, 1], [0, 1], ":", color=GREY, linewidth=1)
    for curve, name, dashes in zip(curves, names, ("-", "--"), strict=True):
        axes.plot(*curve, dashes, label=f" {short(name)}", clip_on=False)
    axes.legend(loc="lower right")
    axes.set(xlabel="1 − specificity", ylabel="Sensitivity", xlim=(0, 1), ylim=(0, 1))


def draw_subgroups(table: pd.DataFrame, kind: OutcomeKind, figure: Figure) -> None:
    axes, rows = figure.subplots(), np.arange(len(table))
    point, low, high = (table[kind.headline + end] for end in ("", "_low", "_high"))
    axes.axvline(kind.chance, color=GREY, linewidth=0.8)
    axes.hlines(rows, low, high, linewidth=1.2)
    axes.plot(point, rows, "o", markersize=4)
    names = zip(table["column"], table["level"], table["n"], strict=True)
    axes.set_yticks(rows, [f"{short(a)}: {short(b, 40)} (n = {n})" for a, b, n in names])
    axes.set(xlabel=f"{kind.headline_name}, with its 95% interval", ylim=(len(rows) - 0.5, -0.5))


def draw_blocks(table: pd.DataFrame, kind: OutcomeKind, margin: float, figure: Figure) -> None:
    (left, right), rows = figure.subplots(1, 2, sharey=True), np.arange(len(table))
    gap = "difference"
    for axes, keys in (
        (left, (kind.headline, "low", "high")),
        (right, (gap, f"{gap}_low", f"{gap}_high")),
    ):
        axes.hlines(rows, table[keys[1]], table[keys[2]], linewidth=1.2)
        axes.plot(table[keys[0]], rows, "o", markersize=4)
    right.axvline(0, color=GREY, linewidth=0.8)
    right.axvline(-margin, color=GREY, linewidth=0.8, linestyle="--")
    left.set_yticks(rows, ["all together", *(short(name, 40) for name in table["blocks"][1:])])
    left.set(xlabel=f"{kind.headline_name}, with its 95% interval", ylim=(len(rows) - 0.5, -0.5))
    right.set(xlabel="Difference from all together, paired")
