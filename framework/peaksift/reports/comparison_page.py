"""comparison.html: a sweep on one page."""

from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from peaksift.comparison.condition import Condition
from peaksift.comparison.labels import run_label, varied_settings
from peaksift.comparison.ranking import SweepComparison
from peaksift.pages.page import render, shown_table
from peaksift.pages.wording import main_keys, metric_name, metric_text
from peaksift.reports.conclusions import conclusions, on_condition, word_for
from peaksift.reports.published import published_table
from peaksift.reports.sweep_plots import roc_curves, setting_curves

_MOST_MARKERS, _MOST_RUNS_IN_MAP, _MOST_RUNS_WITH_SCORES, _MOST_OPEN = 50, 24, 16, 4


def comparison_page(comparison: SweepComparison, title: str, papers: list[dict[str, Any]]) -> str:
    runs, conditions = comparison.runs, comparison.conditions
    varied = varied_settings(list(runs.values()))
    return render(
        "comparison.html",
        title=title,
        cautions=comparison.cautions,
        published=list(filter(None, (published_table(paper, comparison) for paper in papers))),
        grid=_grid(comparison),
        conclusions=conclusions(comparison),
        factors=_factor_table(comparison),
        curves=setting_curves(comparison),
        conditions=[_shown(condition, len(conditions) <= _MOST_OPEN) for condition in conditions],
        unfinished=[
            (run_label(run, varied), run["status"], run["reason"])
            for run in runs.values()
            if run["status"] != "finished"
        ],
    )


def _grid(comparison: SweepComparison) -> dict[str, Any]:
    conditions, ranks = comparison.conditions, comparison.overall.mean_ranks

    def cell(condition: Condition, method: str) -> dict[str, Any] | None:
        if method not in condition.runs:
            return None
        is_good = method == condition.best or (condition.evidence and method in condition.tied)
        return {
            "score": metric_text(condition.metric, condition.mean(method)),
            "rank": condition.rank(method),
            "is_good": bool(is_good) and len(condition.runs) > 1,
            "link": _link(condition, method),
        }

    methods = dict.fromkeys([*ranks.index, *(method for c in conditions for method in c.runs)])
    return {
        "columns": [(c.words, metric_name(c.metric)) for c in conditions],
        "rows": [
            (m, [cell(c, m) for c in conditions], f"{ranks[m]:.1f}" if m in ranks else "")
            for m in methods
        ],
    }


def _factor_table(comparison: SweepComparison) -> dict[str, Any] | None:
    if len(comparison.factors) * len(comparison.conditions) < 2:
        return None
    table = {"Condition": [f"{c.label} ({metric_name(c.metric)})" for c in comparison.conditions]}
    for factor in comparison.factors:
        table[word_for(factor.group).capitalize()] = [
            ""
            if loss is None
            else f"{loss.level} is {loss.size:.3f} behind {loss.leader}"
            if loss.is_clear
            else f"no clear difference (the largest gap is {loss.size:.3f})"
            for loss in map(factor.largest, comparison.conditions)
        ]
    return shown_table(pd.DataFrame(table))


def _shown(condition: Condition, is_open: bool) -> dict[str, Any]:
    metric, markers = condition.metric, condition.markers
    found = {key for own in condition.runs.values() for key in own[0].metrics}
    others = [key for key in main_keys(sorted(found)) if key != metric]
    estimates = {method: condition.estimate(method) for method in condition.runs}
    low, high = np.nanmin([*estimates.values()]), np.nanmax([*estimates.values()])

    def text(key: str, *values: float) -> str:
        return "" if np.isnan(values).any() else " to ".join(metric_text(key, v) for v in values)

    def behind(method: str) -> str:
        gap, *bounds = condition.behind(method)
        if method == condition.best or condition.evidence is None:
            return ""
        return f"{gap:.3f} ({bounds[0]:.3f} to {bounds[1]:.3f})" + ", a tie" * (
            method in condition.tied
        )

    method_of = {run.name: method for method, own in condition.runs.items() for run in own}
    part = (slice(_MOST_MARKERS), slice(_MOST_RUNS_IN_MAP))
    frequency, in_panel = markers.frequency.iloc[part], markers.in_panel.iloc[part]
    return {
        "label": condition.label,
        "is_open": is_open,
        "sentence": on_condition(condition),
        "metric": metric_name(metric),
        "others": list(map(metric_name, others)),
        "rows": [
            {
                "method": method,
                "link": _link(condition, method),
                "score": text(metric, point),
                "interval": text(metric, *bounds),
                "bar": [
                    round(100 * (value - low) / (high - low or 1), 1)
                    for value in np.nan_to_num([bounds[0], point, bounds[1]], nan=point)
                ],
                "behind": behind(method),
                "others": [text(key, condition.mean(method, key)) for key in others],
            }
            for method, (point, *bounds) in estimates.items()
        ],
        "roc": roc_curves(condition) if is_open else None,
        "selecting": markers.in_panel.shape[1],
        "consensus": _consensus(condition),
        "map_runs": [(condition.rank(method_of[name]), method_of[name]) for name in frequency],
        "map_rows": [
            (name, list(zip(frequency.loc[name], in_panel.loc[name], strict=True)))
            for name in frequency.index
        ],
        "map_is_cut": frequency.shape != markers.frequency.shape,
        "scores": _scores(condition, method_of),
    }


def _link(condition: Condition, method: str) -> str:
    return f"./{quote(condition.runs[method][0].name)}/report.html"


def _consensus(condition: Condition) -> dict[str, Any] | None:
    markers = condition.markers
    rows = [
        (
            name,
            markers.in_panel.loc[[name, *others]].any().sum(),
            round(markers.frequency.loc[name].mean(), 2),
            ", ".join(others),
        )
        for name, others in markers.families.items()
    ]
    header = ["Marker", "Panels", "Mean share of folds", "Others of its family that were chosen"]
    return shown_table(pd.DataFrame(rows, columns=header)) if rows else None


def _scores(condition: Condition, method_of: dict[str, str]) -> dict[str, Any] | None:
    """Only one selector's scores, such as the lasso's coefficients, are on a common footing."""
    scores = condition.markers.scores.dropna(how="all")
    selectors = {
        condition.runs[method_of[name]][0].summary["settings"]["selector"] for name in scores
    }
    if len(selectors) != 1 or scores.empty or not 1 < scores.shape[1] <= _MOST_RUNS_WITH_SCORES:
        return None
    table = scores.rename(columns=method_of).reset_index(names="Marker")
    return shown_table(table, most_columns=table.shape[1])
