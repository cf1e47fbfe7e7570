"""report.html: one run, in the order of a reader's questions."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from peaksift.engine.held_out import HeldOut
from peaksift.messages.errors import name_list
from peaksift.outcomes.calls import called
from peaksift.pages import drawing, marker_plots, sample_plots, score_plots
from peaksift.pages.content import DIFFERENCES, MOST_IN_MAP, MOST_PLOTTED, Content
from peaksift.pages.page import render, shown_table
from peaksift.pages.verdict import three_answers, verdict
from peaksift.pages.wording import cell_text, share_text, shown_metrics

_MOST_LISTED, _MOST_OTHERS, _MOST_CORRELATES = 100, 15, 5
_SMALL, _WIDTH = (4.2, 3.3), 8.4
# A sweep's jobs draw only these.
_QUICK = ("performance", "panel_size", "markers")
_OF_MEMBERS = {
    "class": "In class",
    "direction": "Direction",
    "fold_change": "Fold change",
    "hazard_ratio": "Hazard ratio per SD",
    "effect": "Effect",
    "auc": "Own AUC",
    "q_value": "q-value",
}


def report_page(content: Content, is_brief: bool = False) -> str:
    summary, held, tables, parts = content.summary, content.held, content.tables, content.parts
    settings, selection, checks = summary["settings"], content.selection, tables["sample_checks"]
    differences = tables["differences"].filter(DIFFERENCES)
    differences = differences.loc[:, differences.notna().any()]
    others = selection[~selection["in_panel"] & (selection["frequency"] > 0)]
    far = (
        checks[checks["outlier"]]
        .drop_duplicates("specimen")
        .sort_values("distance", ascending=False)
    )
    is_lockbox = f"cv_{held.kind.headline}" in summary["metrics"]
    equation, (figures, faults) = tables["equation"], _figures(content, is_brief)
    return render(
        "report.html",
        **parts,
        summary=summary,
        kind=held.kind,
        is_brief=is_brief,
        is_lockbox=is_lockbox,
        has_covariates=held.clinical is not None,
        verdict=verdict(
            summary["metrics"], summary["panel"], settings["draws"], settings["permutations"]
        ),
        answers=three_answers(summary["n_different"], selection["role"].tolist()),
        members=_listed(selection[selection["in_panel"]].head(_MOST_LISTED), differences, parts),
        others=_listed(others.head(_MOST_OTHERS), differences, parts),
        outliers=name_list(far["specimen"], most=20),
        missing=checks.loc[checks["kind"] == "sample", "missing_share"].mean(),
        metrics=shown_metrics(summary["metrics"]),
        caption=held.kind.performance_caption(held, is_lockbox),
        confusion=held.kind.confusion_table(held),
        repeats=len(np.unique(held.repeat)),
        missed=shown_table(_WORST[held.kind.headline](held), 10),
        differences=shown_table(differences, _MOST_OTHERS),
        correlates=shown_table(_correlates(tables["correlates"])),
        equation=None if equation is None else _shown_equation(equation),
        equation_sentence=held.kind.equation_sentence(summary["cut"]),
        plotted=min(len(summary["panel"]), MOST_PLOTTED),
        figures=figures,
        faults=faults,
    )


def _figures(content: Content, is_brief: bool) -> tuple[dict[str, str], list[str]]:
    figures, faults = {}, []
    for name, parts in _drawings(content).items():
        try:
            if name in _QUICK or not is_brief:
                figures[name] = drawing.picture(*parts)
        except Exception as error:  # a fault in an illustration must not cost the result
            faults.append(f"The figure '{name}' could not be drawn: {error!r}")
    return figures, faults


def _drawings(content: Content) -> dict[str, tuple[Callable[..., None], tuple[float, float]]]:
    held, tables, samples = content.held, content.tables, content.parts["samples"]
    checks, differences, panel = (
        tables["sample_checks"],
        tables["differences"],
        content.summary["panel"],
    )
    usual = abs(checks.loc[checks["kind"] == "sample", "total_signal"].median()) or 1.0
    checks = checks.assign(total_signal=100 * checks["total_signal"] / usual)
    groups, batches = samples["groups"], [name for name in checks["batch"].unique() if name]
    components = partial(sample_plots.draw_components, checks)
    run, shares = partial(sample_plots.draw_run, checks), content.parts["components"]
    has_calls = held.kind.confusion_table(held) is not None
    small = {
        "pca": partial(components, "group", groups, shares),
        "pca_by_batch": len(batches) > 1 and partial(components, "batch", batches, shares),
        "total_signal": partial(run, "total_signal", "Total signal, % of the median", groups),
        "missing_values": checks["missing_share"].any()
        and partial(run, "missing_share", "Share missing", groups),
        "performance": partial(score_plots.draw_performance, held),
        "calibration": has_calls and partial(score_plots.draw_calibration, held),
        "scores": has_calls and partial(score_plots.draw_scores, held),
        "panel_size": tables["sizes"] is not None
        and partial(score_plots.draw_sizes, tables["sizes"], held.kind),
    }
    found: dict[str, Any] = {name: (draw, _SMALL) for name, draw in small.items() if draw}
    found["volcano"] = partial(marker_plots.draw_volcano, differences, panel), (_WIDTH, 3.6)
    # Those that go up, then those that go down.
    top = (
        differences[:MOST_IN_MAP]
        .sort_values([*differences.filter(["class"]), "effect"], ascending=False)["feature"]
        .tolist()
    )
    found["heat_map"] = (
        partial(marker_plots.draw_heat_map, samples, top),
        (_WIDTH, 1 + 0.135 * len(top)),
    )
    if plotted := panel[:MOST_PLOTTED]:
        height = 0.3 + 1.35 * -(-len(plotted) // marker_plots.MARKERS_PER_ROW)
        found["markers"] = partial(marker_plots.draw_markers, samples, plotted), (_WIDTH, height)
    return found


def _listed(
    chosen: pd.DataFrame, differences: pd.DataFrame, parts: dict[str, Any]
) -> dict[str, Any]:
    """One table of what a reader asks about each feature."""
    keys = [key for key in _OF_MEMBERS if key in differences]
    keys = [k for k in keys if k != "effect" or not {"fold_change", "hazard_ratio"} & set(keys)]
    found = differences.set_index("feature")[keys].reindex(chosen["feature"])
    columns = {"Role": chosen["role"].tolist()} if chosen["in_panel"].any() else {}
    for key in keys:
        columns[_OF_MEMBERS[key]] = [
            f"{v:.3g}" if isinstance(v, float) and v == v else cell_text(v) for v in found[key]
        ]
    columns["Folds"] = list(map(share_text, chosen["frequency"]))
    if chosen["half_frequency"].notna().any():
        columns["Halves"] = list(map(share_text, chosen["half_frequency"]))
    if parts["true_markers"] is not None:
        columns["Planted marker"] = list(
            map(cell_text, chosen["feature"].isin(parts["true_markers"]))
        )
    return {
        "header": list(columns),
        "rows": list(zip(chosen["feature"], zip(*columns.values(), strict=True), strict=True)),
    }


def _misclassified(held: HeldOut) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "Subject": held.subject,
            "True class": np.array(held.kind.labels, object)[held.true],
            "Wrong calls": called(held.outputs, held.cut) != held.true,
            "Calls": 1,
            "Probability of the true class": held.outputs[np.arange(len(held.true)), held.true],
        }
    )
    how = dict(zip(table.columns[2:], ("sum", "sum", "mean"), strict=True))
    table = table.groupby(["Subject", "True class"], as_index=False).agg(how)
    table = table.sort_values([table.columns[2], table.columns[4]], ascending=[False, True])
    return table[table["Wrong calls"] > 0].head(10)


def _furthest_off(held: HeldOut) -> pd.DataFrame:
    worst = np.argsort(-abs(held.true - held.outputs))
    table = pd.DataFrame(
        {"Subject": held.subject, "Observed": held.true, "Predicted": held.outputs}
    )
    return table.iloc[worst].drop_duplicates("Subject").head(10)


def _unforeseen_events(held: HeldOut) -> pd.DataFrame:
    table = pd.DataFrame(
        {"Subject": held.subject, "Time of the event": held.true[:, 0], "Risk": held.outputs}
    )
    table = table[held.true[:, 1] > 0]
    surprise = table["Risk"].rank() + table["Time of the event"].rank()
    return table.loc[surprise.sort_values().index].drop_duplicates("Subject").head(10)


_WORST = {"auc": _misclassified, "r2": _furthest_off, "c_index": _unforeseen_events}


def _correlates(table: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (
            name,
            "; ".join(
                f"{other} ({r:.2f})"
                for other, r in own[["correlate", "r"]].to_numpy()[:_MOST_CORRELATES]
            ),
        )
        for name, own in table.groupby("feature", sort=False)
    ]
    return pd.DataFrame(rows, columns=["Member", "Close correlates (r)"])


def _shown_equation(table: pd.DataFrame) -> dict[str, Any]:
    """Six digits: with four, large terms that cancel would not add up to the score."""
    table = table.loc[:, table.notna().any()]
    table = (
        table.drop(columns="undetected")
        if "undetected" in table and table["undetected"].equals(table.get("fill"))
        else table
    )
    texts = table.map(
        lambda cell: f"{cell:.6g}" if isinstance(cell, float) and cell == cell else cell
    )
    return shown_table(texts) | {"numeric": [kind.kind == "f" for kind in table.dtypes]}
