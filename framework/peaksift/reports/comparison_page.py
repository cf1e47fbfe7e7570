"""comparison.html: a sweep on one page."""

from typing import Any
from urllib.parse import quote

import pandas as pd

from peaksift.comparison.ranking import SweepComparison
from peaksift.outcomes.kinds import KINDS
from peaksift.pages.page import render, shown_table
from peaksift.pages.wording import count_text, interval_text, metric_name, metric_text
from peaksift.reports.sweep_plots import normaliser_map, sweep_figures
from peaksift.reports.sweep_table import run_label, setting_text, varied_settings
from peaksift.storage.run_folder import Summary

_MOST_MARKERS, _MOST_RUNS_IN_MAP, _MOST_RUNS_WITH_SCORES = 50, 24, 16
_ALSO_SHOWN = ("error", "inner_error", "rmse", "p_value", "n_peaks", "panel_size", "stability")


def headline(comparison: SweepComparison) -> str:
    name, runs = metric_name(comparison.metric), comparison.runs
    varied = varied_settings([runs[run] for run in comparison.ranked])
    best = run_label(runs[comparison.ranked[0]], varied)
    field = count_text(len(comparison.ranked), "run")
    how = "" if comparison.lockbox is None else "a cross-validated "
    text = f"The best of {field} is {best}, with {how}{name} {comparison.naive:.3f}."
    if comparison.corrected is None:
        text += " That is too optimistic, and there are too few subjects to correct it."
    else:
        score, low, high = comparison.corrected
        text += (
            f" Allowing for the luck of being the best, expect {name} {score:.3f} (95% interval "
            f"{low:.3f} to {high:.3f})."
        )
    if tied := len(comparison.tied):
        text += f" It is tied with {count_text(tied, 'other run')}: the difference may be chance."
    if comparison.lockbox is not None:
        text += (
            f" On the lockbox, which had no part in the choice, it scored {comparison.lockbox:.3f}."
        )
    return text


def comparison_page(comparison: SweepComparison, title: str) -> str:
    runs, metric = comparison.runs, comparison.metric
    varied = varied_settings([runs[name] for name in comparison.ranked])
    among_all = varied_settings(list(runs.values()))
    metrics = [_cross_validated(runs[name]) for name in comparison.ranked]
    beside = [key for key in _ALSO_SHOWN if any(key in found for found in metrics)]
    bounds = [[m.get(metric + end, m[metric]) for end in ("_low", "", "_high")] for m in metrics]
    low, high = min(b[0] for b in bounds), max(b[2] for b in bounds)
    ranks = {name: rank for rank, name in enumerate(comparison.ranked, start=1)}
    rows = [
        {
            "rank": ranks[name],
            "link": f"./{quote(name)}/report.html",
            "settings": [setting_text(runs[name], key) for key in varied],
            "score": metric_text(metric, found[metric]),
            "interval": interval_text(metric, found),
            "bar": [round(100 * (bound - low) / (high - low or 1), 1) for bound in limits],
            "behind": _behind_text(comparison, name),
            "beside": [metric_text(key, found[key]) if key in found else "" for key in beside],
        }
        for name, found, limits in zip(comparison.ranked, metrics, bounds, strict=True)
    ]
    part = (slice(_MOST_MARKERS), slice(_MOST_RUNS_IN_MAP))
    frequency, in_panel = comparison.frequency.iloc[part], comparison.in_panel.iloc[part]
    return render(
        "comparison.html",
        title=title,
        headline=headline(comparison),
        cautions=comparison.cautions,
        metric=metric_name(metric),
        varied=varied,
        beside=[metric_name(key) for key in beside],
        rows=rows,
        selecting=comparison.in_panel.shape[1],
        consensus=_consensus(comparison),
        map_runs=[(ranks[name], run_label(runs[name], varied)) for name in frequency.columns],
        map_rows=[
            (name, list(zip(frequency.loc[name], in_panel.loc[name], strict=True)))
            for name in frequency.index
        ],
        map_is_cut=frequency.shape != comparison.frequency.shape,
        figures=sweep_figures(comparison, varied),
        normaliser_map=normaliser_map(comparison, varied),
        scores=_scores(comparison, varied),
        simulation=_simulation_table(comparison, varied),
        unfinished=[
            (run_label(run, among_all), run["status"], run["reason"])
            for run in runs.values()
            if run["status"] != "finished"
        ],
    )


def _behind_text(comparison: SweepComparison, name: str) -> str:
    gap, low, high = comparison.behind.loc[name]
    if name == comparison.ranked[0] or pd.isna(low):
        return ""
    return f"{gap:.3f} ({low:.3f} to {high:.3f})" + ", a tie" * bool(high >= 0)


def _cross_validated(run: Summary) -> dict[str, float]:
    """Only the winner's lockbox score is shown, so that no reader picks by it."""
    return {
        key.removeprefix("cv_"): run["metrics"][key]
        for key in sorted(run["metrics"], key=lambda k: k.startswith("cv_"))
    }


def _consensus(comparison: SweepComparison) -> dict[str, Any] | None:
    names = comparison.consensus
    table = pd.DataFrame(
        {
            "Marker": names,
            "Panels": [
                comparison.in_panel.loc[[name, *comparison.families[name]]].any().sum()
                for name in names
            ],
            "Mean share of folds": comparison.frequency.loc[names].mean(axis=1).round(2).to_numpy(),
            "Correlates chosen in its place": [", ".join(comparison.families[n]) for n in names],
        }
    )
    return shown_table(table) if names else None


def _scores(comparison: SweepComparison, varied: list[str]) -> dict[str, Any] | None:
    """Only one selector's scores, such as the lasso's coefficients, are on a common footing."""
    scores, runs = comparison.scores.dropna(how="all"), comparison.runs
    selectors = {runs[name]["settings"]["selector"] for name in scores.columns}
    if len(selectors) != 1 or scores.empty or not 1 < scores.shape[1] <= _MOST_RUNS_WITH_SCORES:
        return None
    labels = [", ".join(setting_text(runs[name], key) for key in varied) for name in scores]
    return shown_table(
        scores.set_axis(labels, axis=1).reset_index(names="Marker"), most_columns=len(labels) + 1
    )


def _simulation_table(comparison: SweepComparison, varied: list[str]) -> dict[str, Any] | None:
    """As papers lay it out: a row per pipeline, and a block of columns per simulated setting."""
    runs = [comparison.runs[name] for name in comparison.runs if name in comparison.ranked]
    if not varied or not all("true_selected" in run["metrics"] for run in runs):
        return None
    keys = ("true_selected", "false_selected", KINDS[comparison.metric].loss)
    of_data = [key for key in varied if key.startswith("data.")]
    few = len({run_label(run, of_data) for run in runs}) <= 4 and len(of_data) < len(varied)
    across = of_data if few else []
    down = [key for key in varied if key not in across]
    cells: dict[tuple[str, ...], dict[str, list[str]]] = {}
    for run in runs:
        row = cells.setdefault(tuple(setting_text(run, key) for key in down), {})
        figures = [run["metrics"][key] for key in keys]
        shown = [f"{figures[0]:.2f}", f"{figures[1]:.2f}", metric_text(keys[2], figures[2])]
        row[run_label(run, across) if across else ""] = shown
    blocks = sorted({block for row in cells.values() for block in row})
    return {
        "down": down,
        "blocks": blocks,
        "columns": ["True selected", "False selected", metric_name(keys[2])],
        "rows": [
            (settings, [cell for block in blocks for cell in row.get(block, [""] * len(keys))])
            for settings, row in sorted(cells.items())
        ],
    }
