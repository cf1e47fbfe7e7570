"""Figures that set a sweep's runs beside each other."""

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from peaksift.comparison.condition import Condition
from peaksift.comparison.labels import is_of_condition, is_of_method, varied_settings, words_of
from peaksift.comparison.ranking import SweepComparison
from peaksift.outcomes.ranking import Ranking
from peaksift.pages import drawing
from peaksift.pages.drawing import GREY, SHAPES, one_axes
from peaksift.pages.score_plots import DASHES
from peaksift.pages.wording import metric_name, short

_MOST_CURVES, _MOST_FIGURES, _WIDTH, _HEIGHT, _LINE = 6, 6, 4.8, 3.2, 0.17
# By a line's name: its points, each a setting's value with a score and its bounds.
_Lines = dict[str, list[tuple[float, ...]]]


def roc_curves(condition: Condition) -> str | None:
    if condition.metric != "auc":
        return None
    return drawing.picture(partial(_draw_roc, condition), _size(len(condition.runs)))


def setting_curves(comparison: SweepComparison) -> list[tuple[str, str, str]]:
    """For each number that was swept: a figure's source, name and caption."""
    cells = [(c, m, own[0].summary) for c in comparison.conditions for m, own in c.runs.items()]
    varied = varied_settings([summary for _, _, summary in cells])
    figures: dict[tuple[str, str, str], _Lines] = defaultdict(lambda: defaultdict(list))
    for condition, method, summary in cells:
        for key in (k for k in varied if type(summary["settings"].get(k)) in (int, float)):
            if is_of_condition(key) or is_of_method(key):
                where, line = (
                    words_of(summary, [k for k in varied if k != key and is_its(k)])
                    for is_its in (is_of_condition, is_of_method)
                )
                point = summary["settings"][key], *condition.estimate(method)
                figures[key, where, condition.metric][line].append(point)
    found = []
    for (key, where, metric), lines in list(figures.items())[:_MOST_FIGURES]:
        # A tuner seldom tries two settings that differ in one number alone.
        is_joined = any(len(points) > 1 for points in lines.values())
        shown = lines if is_joined else {"": [p for points in lines.values() for p in points]}
        if sum(map(len, shown.values())) > 1:
            draw = partial(_draw_setting, shown, key, metric, is_joined)
            caption = (
                f"The score against {key}{f', with {where}' * bool(where)}. Bars are 95% intervals."
            )
            found.append((drawing.picture(draw, _size(len(shown))), key, caption))
    return found


def _size(lines: int) -> tuple[float, float]:
    return _WIDTH, _HEIGHT + _LINE * min(lines, _MOST_CURVES)


def _axes(figure: Figure) -> Axes:
    """With room above for a legend that has a line for each method."""
    return one_axes(figure, (_HEIGHT - 0.15) / figure.get_figheight())


def _legend(axes: Axes) -> None:
    if lines := [
        line
        for line in axes.lines
        if str(line.get_label()).strip() and str(line.get_label())[0] == " "
    ]:
        axes.legend(
            handles=lines,
            loc="lower left",
            bbox_to_anchor=(-0.15, 1.01),
            borderpad=0,
            labelspacing=0.3,
        )


def _draw_roc(condition: Condition, figure: Figure) -> None:
    axes = _axes(figure)
    axes.plot([0, 1], [0, 1], ":", color=GREY, linewidth=1)
    for place, (method, runs) in enumerate(list(condition.runs.items())[:_MOST_CURVES]):
        ranking = Ranking(runs[0].held)
        curve = np.mean([ranking.curve(code) for code in ranking.classes], axis=0)
        axes.plot(*curve, DASHES[place % 4], linewidth=1.3, label=f" {short(method, 70)}")
    _legend(axes)
    axes.set(xlabel="1 − specificity", ylabel="Sensitivity", xlim=(-0.01, 1), ylim=(0, 1.01))


def _draw_setting(lines: _Lines, key: str, metric: str, is_joined: bool, figure: Figure) -> None:
    axes = _axes(figure)
    for place, (name, points) in enumerate(list(lines.items())[:_MOST_CURVES]):
        x, score, low, high = np.transpose(sorted(points))
        style: Any = {"linestyle": DASHES[place % 4] * is_joined, "marker": SHAPES[place]}
        (line,) = axes.plot(x, score, markersize=4, label=f" {short(name, 70)}", **style)
        axes.vlines(x, low, high, line.get_color(), linewidth=0.8, alpha=0.5)
    values = sorted({point[0] for points in lines.values() for point in points})
    least = next((value for value in values if value > 0), 0)
    if values[0] >= 0 and 0 < 50 * least <= values[-1]:
        axes.set_xscale("log") if values[0] else axes.set_xscale("symlog", linthresh=least)
        axes.xaxis.set_major_formatter("{x:g}")
    _legend(axes)
    axes.set(xlabel=short(key, 40), ylabel=metric_name(metric))
