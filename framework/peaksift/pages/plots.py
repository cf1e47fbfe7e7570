"""The figures that every report has."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from peaksift.engine.held_out import HeldOut
from peaksift.outcomes.concordance import is_high_risk, kaplan_meier
from peaksift.outcomes.kind import OutcomeKind
from peaksift.outcomes.kinds import has_classes, kind_of
from peaksift.outcomes.ranking import Ranking
from peaksift.pages.page import COLOURS

MARKERS_PER_ROW = 4
_MOST_DOTS = 240
_GREY = "#8a939b"


def draw_performance(held: HeldOut, figure: Figure) -> None:
    {"auc": _draw_roc, "r2": _draw_fit, "c_index": _draw_survival}[held.kind.headline](held, figure)


def _draw_roc(held: HeldOut, figure: Figure) -> None:
    axes, ranking = figure.subplots(), Ranking(held)
    axes.plot([0, 1], [0, 1], ":", color=_GREY, linewidth=1)
    lines = [axes.plot(*ranking.curve(code))[0] for code in ranking.classes]
    if held.clinical is not None and len(lines) == 1:
        alone = Ranking(replace(held, outputs=held.clinical)).curve(1)
        lines += axes.plot(*alone, "--")
        axes.legend(lines, ["With the peaks", "Covariates alone"], loc="lower right")
    elif len(lines) > 1:
        names = [short((held.kind.labels or [])[code]) for code in ranking.classes]
        # A legend drops labels that begin with an underscore.
        axes.legend(lines, [f" {name}" for name in names], loc="lower right")
    axes.set(xlabel="1 − specificity", ylabel="Sensitivity", xlim=(-0.01, 1), ylim=(0, 1.01))


def _draw_fit(held: HeldOut, figure: Figure) -> None:
    axes = figure.subplots()
    rows = _evenly(np.flatnonzero(held.repeat == held.repeat[0]), 4 * _MOST_DOTS)
    axes.plot(held.true[rows], held.outputs[rows], "o", markersize=3, alpha=0.5, markeredgewidth=0)
    axes.axline((held.true[0], held.true[0]), slope=1, linestyle=":", color=_GREY, linewidth=1)
    axes.set(xlabel="Observed", ylabel="Predicted when held out")


def _draw_survival(held: HeldOut, figure: Figure) -> None:
    axes, first = figure.subplots(), held.repeat == held.repeat[0]
    is_high = is_high_risk(held)
    for name, rows in (("Lower risk", first & ~is_high), ("Higher risk", first & is_high)):
        if rows.any():
            times, left = kaplan_meier(*held.true[rows].T)
            label = f"{name if is_high.any() else 'All'} ({rows.sum()} samples)"
            axes.step(np.r_[0, times], np.r_[1, left], where="post", label=label)
    axes.legend(loc="lower left")
    axes.set(xlabel="Time", ylabel="Share without the event", ylim=(0, 1.02))


def draw_sizes(sizes: pd.DataFrame, kind: OutcomeKind, figure: Figure) -> None:
    figure.set_layout_engine("none")
    axes = figure.add_axes((0.16, 0.17, 0.8, 0.78))
    few = sizes[~sizes["all_features"]].drop_duplicates("members")
    axes.plot(few["members"], few[kind.headline], "o-", markersize=4, label="First members")
    for row in sizes[sizes["all_features"]].to_dict("records"):
        label = f"All {row['size']:,} features"
        axes.axhline(row[kind.headline], color=COLOURS[1], linestyle="--", label=label)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.set(xlabel="Members used, mean over folds", ylabel=f"Held-out {kind.headline_name}")
    axes.legend(loc="lower right")


def draw_markers(table: pd.DataFrame, y: pd.Series, figure: Figure) -> None:
    """Small plots of each marker against the outcome.

    They share one pair of axes: an axes each would take longer than most runs do.
    """
    figure.set_layout_engine("none")
    rows = -(-table.shape[1] // MARKERS_PER_ROW)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, MARKERS_PER_ROW), ylim=(rows, 0))
    axes.set_axis_off()
    shown = _evenly(np.arange(len(y)), min(_MOST_DOTS, 20 * _MOST_DOTS // table.shape[1]))
    if has_classes(y):
        group, count = y.array.codes, len(y.cat.categories)
        across = (group + 0.5 + np.random.default_rng(0).uniform(-0.28, 0.28, len(y))) / count
    else:
        group, count, across = (
            np.zeros(len(y), dtype=int),
            1,
            _scaled(kind_of(y).values(y).reshape(len(y), -1)[:, 0]),
        )
    dots: list[Any] = []
    frames: list[Any] = []
    medians: list[Any] = []
    for place, (name, column) in enumerate(table.items()):
        top, left = divmod(place, MARKERS_PER_ROW)
        values = column.to_numpy()
        x0, y0, width, height = left + 0.26, top + 0.92, 0.7, 0.72
        up = y0 - height * _scaled(values)
        dots.append(np.column_stack([x0 + width * across, up, group])[shown])
        frames += [(x0, y0 - height), (x0, y0 + 0.02), (x0 + width, y0 + 0.02), (np.nan, np.nan)]
        for code in np.unique(group) if has_classes(y) else ():
            middle = np.median(up[group == code])
            medians += [
                (x0 + width * (code + edge) / count, middle) for edge in (0.12, 0.88, np.nan)
            ]
        axes.text(left + 0.55, top + 0.12, short(name, 26), ha="center", weight="bold", size=8)
        for value, at in ((values.min(), y0), (values.max(), y0 - height)):
            axes.text(x0 - 0.02, at, f"{value:.3g}", ha="right", va="center", size=7, color="#555")
    points = np.concatenate(dots)
    for code in range(count):
        x, up = points[points[:, 2] == code, :2].T
        colour = COLOURS[code % len(COLOURS)]
        axes.plot(x, up, ".", markersize=4, alpha=0.55, markeredgewidth=0, color=colour)
    axes.plot(*np.transpose(frames), color=_GREY, linewidth=0.6)
    if medians:
        axes.plot(*np.transpose(medians), color="black", linewidth=1.2)


def short(name: object, most: int = 24) -> str:
    text = " ".join(str(name).split())
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most // 2 - 1) :]}"


def _scaled(values: np.ndarray) -> np.ndarray:
    span = np.ptp(values)
    return (values - values.min()) / span if span else np.full(len(values), 0.5)


def _evenly(rows: np.ndarray, most: int) -> np.ndarray:
    return rows if len(rows) <= most else np.random.default_rng(0).choice(rows, most, replace=False)
