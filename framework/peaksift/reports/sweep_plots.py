"""Figures that set a sweep's runs beside each other."""

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from peaksift.comparison.ranking import SweepComparison, ranking_key
from peaksift.outcomes.ranking import Ranking
from peaksift.pages import drawing
from peaksift.pages.drawing import GREY, SHAPES, one_axes
from peaksift.pages.score_plots import DASHES
from peaksift.pages.wording import metric_name, short
from peaksift.reports.sweep_table import run_label

_MOST_CURVES, _MOST_SETTINGS, _SIZE = 6, 4, (4.6, 3.6)


def sweep_figures(comparison: SweepComparison, varied: list[str]) -> list[tuple[str, str, str]]:
    """Each figure's source, name and caption."""
    found: list[Any] = []
    if comparison.metric == "auc":
        found.append(
            (partial(_draw_curves, comparison), "roc", "The leading runs' ROC curves, by rank.")
        )
    for key in [key for key in varied if len(set(_numbers(comparison, key).values())) > 1][
        :_MOST_SETTINGS
    ]:
        caption = (
            f"The score against {key}, with 95% intervals. A line joins runs that differ in it "
            "alone, and is named by its best run's rank."
        )
        found.append((partial(_draw_setting, comparison, key, varied), key, caption))
    return [(drawing.picture(draw, _SIZE), name, caption) for draw, name, caption in found]


def normaliser_map(comparison: SweepComparison, varied: list[str]) -> dict[str, Any] | None:
    """The mean score by normaliser and error model, and how dark to shade it."""
    if not {"normalizer", "error_model"} <= set(varied):
        return None
    runs = [comparison.runs[name] for name in comparison.ranked]
    table = pd.DataFrame(
        [{k: run["settings"][k] for k in ("normalizer", "error_model")} for run in runs]
    )
    table["score"] = [run["metrics"][ranking_key(run, comparison.metric)] for run in runs]
    means = table.pivot_table("score", "normalizer", "error_model", sort=False)
    shades = (means - means.min(axis=None)) / ((means.max(axis=None) - means.min(axis=None)) or 1)
    cells = [
        (
            name,
            [
                ("" if np.isnan(v) else f"{v:.3f}", np.nan_to_num(s))
                for v, s in zip(means.loc[name], shades.loc[name], strict=True)
            ],
        )
        for name in means.index
    ]
    return {
        "columns": list(means.columns),
        "rows": cells,
        "is_mean": len(runs) > means.count().sum(),
    }


def _numbers(comparison: SweepComparison, key: str) -> dict[str, float]:
    values = {name: comparison.runs[name]["settings"].get(key) for name in comparison.ranked}
    return {name: value for name, value in values.items() if type(value) in (int, float)}


def _draw_curves(comparison: SweepComparison, figure: Figure) -> None:
    axes = one_axes(figure)
    axes.plot([0, 1], [0, 1], ":", color=GREY, linewidth=1)
    for rank, held in enumerate(comparison.held[:_MOST_CURVES]):
        ranking = Ranking(held)
        curve = np.mean([ranking.curve(code) for code in ranking.classes], axis=0)
        axes.plot(*curve, DASHES[rank % 4], linewidth=1.3, label=f"Rank {rank + 1}")
    axes.legend(loc="lower right")
    axes.set(xlabel="1 − specificity", ylabel="Sensitivity", xlim=(-0.01, 1), ylim=(0, 1.01))


def _draw_setting(comparison: SweepComparison, key: str, varied: list[str], figure: Figure) -> None:
    axes, lines, values = one_axes(figure, 0.85), defaultdict(list), _numbers(comparison, key)
    for name, value in values.items():
        run = comparison.runs[name]
        metric = ranking_key(run, comparison.metric)
        scores = [
            run["metrics"].get(metric + end, run["metrics"][metric])
            for end in ("", "_low", "_high")
        ]
        lines[run_label(run, [k for k in varied if k != key])].append(
            (value, *scores, comparison.ranked.index(name) + 1)
        )
    for place, points in enumerate(list(lines.values())[:_MOST_CURVES]):
        x, score, low, high, ranks = np.transpose(sorted(points))
        line = axes.plot(
            x,
            score,
            DASHES[place % 4],
            marker=SHAPES[place],
            markersize=4,
            label=f" Rank {ranks.min():.0f}",
        )[0]
        axes.vlines(x, low, high, line.get_color(), linewidth=0.8, alpha=0.5)
    if 0 < 50 * min(values.values()) <= max(values.values()):
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
    drawing.legend_above(axes)
    axes.set(xlabel=short(key, 40), ylabel=metric_name(comparison.metric))
