"""report.html: one run, for a colleague to read."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from peaksift.contract.section import Section
from peaksift.engine.result import Findings
from peaksift.engine.study import Study
from peaksift.pages.methods_text import methods_text
from peaksift.pages.page import COLOURS, picture, render, shown_table
from peaksift.pages.plots import MARKERS_PER_ROW, draw_markers, draw_performance, draw_sizes, short
from peaksift.pages.verdict import three_answers, verdict
from peaksift.pages.wording import cell_text, share_text, shown_metrics
from peaksift.storage.run_folder import Summary

_MOST_LISTED, _MOST_OTHERS, _MOST_PLOTTED = 100, 15, 32
_MOST_DESCRIPTIONS = 6
_DIFFERENCES = [
    "feature",
    "class",
    "direction",
    "fold_change",
    "hazard_ratio",
    "effect",
    "effect_low",
    "effect_high",
    "auc",
    "p_value",
    "q_value",
]


def report_page(study: Study, findings: Findings, summary: Summary) -> str:
    held, panel, selection = findings.held, findings.model.panel, findings.selection
    others = selection[~selection["in_panel"] & (selection["frequency"] > 0)]
    plotted = findings.table[panel[:_MOST_PLOTTED]]
    height = 1.35 * -(-plotted.shape[1] // MARKERS_PER_ROW)
    paragraph, references = methods_text(study, findings, summary)
    labels = held.kind.labels or []
    # Peaks are matched to planted m/z values by distance, not by name.
    known = findings.markers if set(findings.markers or ()) & set(selection["feature"]) else None
    return render(
        "report.html",
        summary=summary,
        verdict=verdict(findings.metrics, panel, study.draws, study.permutations),
        answers=three_answers(summary["n_different"], selection["role"].tolist()),
        sizes=None
        if findings.sizes is None
        else picture(partial(draw_sizes, findings.sizes, held.kind), (4.4, 2.8)),
        differences=shown_table(
            findings.differences.filter(_DIFFERENCES).dropna(axis=1, how="all"), _MOST_OTHERS
        ),
        metrics=shown_metrics(findings.metrics),
        is_lockbox=findings.cross_validated is not None,
        draws=study.draws,
        chosen=selection[selection["in_panel"]].head(_MOST_LISTED).to_dict("records"),
        others=others.head(_MOST_OTHERS).to_dict("records"),
        more_others=max(0, len(others) - _MOST_OTHERS),
        true_markers=known,
        described=_descriptions(
            findings.feature_info, selection.query("in_panel or frequency > 0")["feature"]
        ),
        cell_text=cell_text,
        share_text=share_text,
        labels=labels,
        colours=[COLOURS[code % len(COLOURS)] for code in range(len(labels))],
        performance=picture(partial(draw_performance, held), (4.0, 3.5)),
        caption=held.kind.performance_caption(held, findings.cross_validated is not None),
        kind=held.kind,
        has_covariates=held.clinical is not None,
        confusion=held.kind.confusion_table(held),
        repeats=len(np.unique(held.repeat)),
        markers=panel and picture(partial(draw_markers, plotted, findings.outcome), (8.4, height)),
        plotted=plotted.shape[1],
        sections=[_shown(section) for section in findings.sections],
        paragraph=paragraph,
        references=references,
    )


def _descriptions(info: pd.DataFrame | None, features: pd.Series) -> dict[str, str]:
    if info is None:
        return {}
    return {
        str(name): "; ".join(
            f"{key} {short(text, 60)}"
            for key, cell in row.items()
            if (text := cell_text(cell)) and text != name
        )
        for name, row in info[info.index.isin(features)].iloc[:, :_MOST_DESCRIPTIONS].iterrows()
    }


def _shown(section: Section) -> dict[str, Any]:
    try:
        drawn, text = section.draw and picture(section.draw, section.size), section.text
    except Exception as error:  # a fault in an illustration must not cost the result
        drawn, text = None, f"{section.text} The figure could not be drawn: {error!r}"
    return {
        "title": section.title,
        "text": text,
        "file": section.file,
        "picture": drawn,
        "table": None if section.table is None else shown_table(section.table),
    }
