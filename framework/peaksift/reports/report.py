"""report.html: one run, in the order of a reader's questions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from peaksift.analyses.analysis import Content
from peaksift.analyses.differences import own_columns
from peaksift.analyses.listing import ANALYSES
from peaksift.analyses.panel.members import role_columns
from peaksift.outcomes.calls import called
from peaksift.pages import drawing
from peaksift.pages.blocks import Block, Plot
from peaksift.pages.page import render, shown_table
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
    is_lockbox = f"cv_{held.kind.headline}" in summary["metrics"]
    blocks = [*of_predictions(held, is_lockbox)]
    blocks += [block for analysis in ANALYSES for block in analysis.show(content)]
    return render(
        "report.html",
        **parts,
        **shown_blocks(blocks, is_brief),
        summary=summary,
        kind=held.kind,
        is_brief=is_brief,
        is_lockbox=is_lockbox,
        has_covariates=held.clinical is not None,
        has_equation=content.tables["equation"] is not None,
        verdict=verdict_on(summary),
        answers=three_answers(summary["n_different"], selection),
        members=_listed(members, differences, parts, content.tables["members"]),
        spare=_listed(spare.head(_MOST_LISTED), differences, parts),
        others=_listed(others.head(_MOST_OTHERS), differences, parts),
        metrics=shown_metrics(summary["metrics"]),
        confusion=held.kind.confusion_table(held),
        repeats=len(np.unique(held.repeat)),
    )


def shown_blocks(blocks: list[Block], is_brief: bool = False) -> dict[str, Any]:
    """The blocks with their tables as text, each plot's picture by its name, and any faults."""
    pictures, faults = {}, []
    for plot in (plot for block in blocks for plot in block.plots if plot.is_main or not is_brief):
        try:
            pictures[plot.name] = drawing.picture(plot.draw, plot.size)
        except Exception as error:  # a fault in an illustration must not cost the result
            faults.append(f"The figure '{plot.name}' could not be drawn: {error!r}")
    shown = [
        replace(b, table=shown_table(b.table)) if isinstance(b.table, pd.DataFrame) else b
        for b in blocks
    ]
    return {"blocks": shown, "pictures": pictures, "faults": faults}


def of_predictions(held: HeldOut, is_lockbox: bool) -> Iterator[Block]:
    kind, labels = held.kind, held.kind.labels or []
    captions = {"performance": kind.performance_caption(held, is_lockbox)}
    if labels:
        cut = " The dashed line is the cut; where it was learned, the folds' median."
        captions |= {
            "calibration": "Calibration, with 95% intervals. Reliable probabilities follow the "
            "diagonal.",
            "scores": "The held-out scores by class." + cut * (len(labels) == 2),
        }
    plots = [
        Plot(name, caption, f"score_plots.draw_{name}", [held], is_main=name == "performance")
        for name, caption in captions.items()
    ]
    yield Block("scores", plots=plots)
    if len(worst := _WORST[kind.headline](held)):
        how = "misclassified most often" if labels else "predicted worst"
        yield Block("prediction", f"The subjects that were {how}", table=worst, is_folded=True)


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
        columns[_OF_MEMBERS[key]] = [
            f"{v:.3g}" if isinstance(v, float) and v == v else cell_text(v) for v in found[key]
        ]
    if not parts.get("is_given"):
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
