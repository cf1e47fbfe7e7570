"""Score a saved model, untouched, on a labelled cohort."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from peaksift.analyses import clinical_use
from peaksift.analyses.analysis import Content
from peaksift.analyses.confounding import check_design, whom_it_rests_on
from peaksift.analyses.next_cohort import second_cohort
from peaksift.applying.request import Request
from peaksift.datasets.table_text import csv_text
from peaksift.inputs.seen import check_unseen
from peaksift.jobs.new_cohort import check_folder, summary_of, write_folder
from peaksift.messages.notices import collect_notices, warn
from peaksift.model.final import FinalModel
from peaksift.outcomes.calibration.of_survival import absolute_risk
from peaksift.processes.workers import one_thread
from peaksift.storage.run_folder import Summary
from peaksift.validation.held_out import score
from peaksift.validation.intervals import intervals
from peaksift.validation.scoring import scored, scored_design
from peaksift.validation.subgroups import check_subgroups


@dataclass(frozen=True)
class Assessment:
    metrics: dict[str, float]
    verdict: dict[str, bool | None]
    predictions: pd.DataFrame
    replication: pd.DataFrame
    warnings: list[str]
    out: Path | None
    summary: Summary
    # The verdict in words.
    answers: list[str]


def validate_model(
    model: FinalModel, request: Request, out: Any = None, inherited: Sequence[str] = ()
) -> Assessment:
    """`inherited` are the prominent warnings of the model's own run."""
    out = out and Path(out).expanduser()
    if out:
        names = ("predictions", "folds", "subgroups", *second_cohort.ANALYSIS.tables)
        check_folder(out, request, [f"{name}.csv" for name in names])
    with collect_notices() as notices, one_thread():
        for text in inherited:
            warn(f"In training: {text}")
        model = request.applied_to(model)
        data, known = request.read(model), model.development
        check_unseen(data, model.people, request.name, request.value("overlap"))
        check_subgroups(data)
        if not model.predictors:
            warn("The model's panel is empty, so no feature has a part in its predictions.")
        held, rng = scored(model, data, request.name), np.random.default_rng(0)
        metrics = score(held) | intervals(held, rng) | {"panel_size": float(len(model.panel))}
        design = scored_design(model, data)
        metrics |= check_design(design, rng)
        found = second_cohort.examine(
            model, data, held, metrics, request.value("time"), request.as_typed()
        )
        found += clinical_use.examine(held, data)
    if "time" in found.summary:
        risks = absolute_risk(held, known, found.summary["time"])
        held = replace(held, flags=held.flags | {"absolute_risk": risks})
    metrics = {
        key: float(value)
        for key, value in {**metrics, **found.metrics}.items()
        if np.isfinite(value)
    }
    more = {"metrics": metrics, "n_subjects": held.subjects.count, **found.summary}
    more |= whom_it_rests_on(design)
    summary = summary_of("validate", model, request, data, notices, more)
    tables = {"predictions": held.table(), "folds": held.priors(), **found.tables}
    if out:
        from peaksift.reports.transfer_pages import validation_page  # matplotlib is slow to import

        page = validation_page(
            Content(summary, held, pd.DataFrame(), tables, dict(found.parts)), model
        )
        files = {
            f"{name}.csv": csv_text(table) for name, table in tables.items() if table is not None
        }
        summary = write_folder(out, summary, {**files, "report.html": page})
    return Assessment(
        metrics,
        summary["verdict"],
        tables["predictions"],
        tables["replication"],
        summary["warnings"],
        out,
        summary,
        found.parts["cohort"]["answers"],
    )
