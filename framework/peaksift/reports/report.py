"""report.html: one run, in the order of a reader's questions."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from peaksift.analyses.analysis import Content
from peaksift.analyses.differences import own_columns
from peaksift.analyses.listing import ANALYSES
from peaksift.analyses.panel.members import role_columns
from peaksift.contract.section import Plot, Section
from peaksift.outcomes.calls import called
from peaksift.pages.page import render
from peaksift.pages.score_plots import draw_calibration, draw_performance, draw_scores
from peaksift.pages.sections import ShownSection, shown_section
from peaksift.pages.wording import cell_text, share_text, shown_metrics
from peaksift.reports.verdict import three_answers, verdict_on
from peaksift.validation.held_out import HeldOut

_MOST_LISTED, _MOST_OTHERS = 100, 15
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
    summary, held, parts = content.summary, content.held, content.parts
    selection, differences = content.selection, own_columns(content)
    others = selection[
        ~selection["in_panel"] & (selection["frequency"] > 0) & (selection["role"].fillna("") == "")
    ]
    spare = selection[~selection["in_panel"] & selection["role"].isin(["marker", "guess"])]
    members = selection[selection["in_panel"]].head(_MOST_LISTED)
    is_lockbox = summary["has_lockbox"]
    sections = [*of_predictions(held, is_lockbox)]
    sections += [section for analysis in ANALYSES for section in analysis.show(content)]
    shown = [shown_section(section, is_brief) for section in sections]
    shown += [_folded_if_long(section, content) for section in parts["sections"]]
    return render(
        "report.html",
        **parts | {"sections": shown},
        summary=summary,
        kind=held.kind,
        is_brief=is_brief,
        is_lockbox=is_lockbox,
        has_covariates=held.clinical is not None,
        verdict=verdict_on(summary),
        answers=three_answers(summary["n_different"], selection),
        members=_listed(members, differences, parts, content.tables["members"]),
        spare=_listed(spare.head(_MOST_LISTED), differences, parts),
        others=_listed(others.head(_MOST_OTHERS), differences, parts),
        metrics=shown_metrics(summary["metrics"]),
        confusion=held.kind.confusion_table(held),
        repeats=len(np.unique(held.repeat)),
    )


def _folded_if_long(section: ShownSection, content: Content) -> ShownSection:
    """A method's long table is folded away. So is its figure, if the model is told already."""
    table = section["table"]
    if section["folded"] or not (table and (len(table["rows"]) > 8 or table["whole"])):
        return section
    model_is_told = content.tables["equation"] is not None or not content.summary["panel"]
    keeps_figure = section["figures"] and not (section["topic"] == "model" and model_is_told)
    return section | {"folded": "table" if keeps_figure else "whole"}


def of_predictions(held: HeldOut, is_lockbox: bool) -> Iterator[Section]:
    kind, labels = held.kind, held.kind.labels or []
    caption = kind.performance_caption(held, is_lockbox)
    plots = [Plot("performance", caption, partial(draw_performance, held), is_main=True)]
    if labels:
        caption = "Calibration, with 95% intervals. Reliable probabilities follow the diagonal."
        plots.append(Plot("calibration", caption, partial(draw_calibration, held)))
        caption = "The held-out scores by class."
        if len(labels) == 2:
            caption += " The dashed line is the cut; where it was learned, the folds' median."
        plots.append(Plot("scores", caption, partial(draw_scores, held)))
    yield Section(topic="scores", plots=plots)
    if len(worst := _WORST[kind.headline](held)):
        how = "misclassified most often" if labels else "predicted worst"
        yield Section(
            f"The subjects that were {how}", table=worst, topic="prediction", is_folded=True
        )


def _listed(
    chosen: pd.DataFrame,
    differences: pd.DataFrame,
    parts: dict[str, Any],
    roles: pd.DataFrame | None = None,
) -> dict[str, Any]:
    """One table of what a reader asks about each feature."""
    keys = [key for key in _OF_MEMBERS if key in differences]
    keys = [k for k in keys if k != "effect" or not {"fold_change", "hazard_ratio"} & set(keys)]
    found = differences.set_index("feature")[keys].reindex(chosen["feature"])
    columns = {"Role": chosen["role"].tolist()} if chosen["in_panel"].any() else {}
    if roles is not None:
        columns |= role_columns(roles, chosen["feature"])
    for key in keys:
        columns[_OF_MEMBERS[key]] = [cell_text(value, digits=3) for value in found[key]]
    if not parts["is_given"]:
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
