"""Write a model for another lab."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from peaksift.analyses.analysis import Content
from peaksift.analyses.equation import equation_of
from peaksift.datasets.dataset import Dataset
from peaksift.inputs.seen import check_unseen
from peaksift.jobs.new_cohort import Request, check_folder, kept_rows, summary_of, write_folder
from peaksift.messages.errors import InputError
from peaksift.messages.notices import collect_notices, note, warn
from peaksift.outcomes.kinds import stored_kind
from peaksift.pipeline.covariates import coded
from peaksift.pipeline.fitting import Fit
from peaksift.pipeline.model import Model, applied, clinical_outputs
from peaksift.pipeline.rows import control_flags
from peaksift.processes.workers import one_thread
from peaksift.storage.files import csv_text
from peaksift.storage.model_file import model_bytes
from peaksift.storage.run_folder import Summary
from peaksift.transfer.adapting import adapted_metrics, by_bridge_of, by_controls, by_outcome
from peaksift.validation.held_out import HeldOut
from peaksift.validation.scoring import scored

By = Literal["outcome", "controls", "bridge"]
_ASSUMED = {
    "outcome": "The score's intercept, slope and cut were refitted. It ranks samples as before.",
    "controls": "Each feature was corrected. That assumes the same kind of people as controls in "
    "both labs; if they differ, it removes biology, and can do harm.",
    "bridge": "Each feature was corrected. That assumes that the specimens kept in storage.",
}


def adapt_model(
    first: Model, request: Request, by: By, bridge: Path | None, out: Path, inherited: list[str]
) -> tuple[Summary, list[str]]:
    """The folder's summary, and what was done in words."""
    if (by == "bridge") != (bridge is not None):
        raise InputError(
            "by=bridge needs bridge=FILE with the old values, and no other way takes it."
        )
    if not first.predictors:
        raise InputError("The model's panel is empty, so there is nothing to adapt.")
    check_folder(out, request, ["model.zip", "equation.csv", "correction.csv"])
    with collect_notices() as notices, one_thread():
        for text in inherited:
            warn(text, prominent=True)
        model, metrics = request.applied_to(first), {}
        if by == "outcome":
            data = request.read(model)
            check_unseen(data, model.development.seen, request.name)
            with collect_notices():  # that the new values lie outside the old is why we are here
                held = scored(replace(model, recalibration=None), data)
                metrics = adapted_metrics(held, model.development)
                model = by_outcome(model, data, request.name)
        elif by == "controls":
            model = by_controls(model, data := _controls(request, model), request.name)
        else:
            theirs = Request(bridge, {})
            old, data = theirs.read(theirs.applied_to(first), False), request.read(model, False)
            model = by_bridge_of(model, data, old, request.name)
        content = _content(model, data)
    more = {"metrics": metrics, "settings": {"by": by, "bridge": bridge and str(bridge)}}
    summary = summary_of("adapt", model, request, data, notices, more)
    said = [
        f"The model was adapted {model.development.adaptations[-1]}. Its panel is unchanged.",
        _ASSUMED[by],
        "Validate it on samples that had no part in this.",
    ]
    from peaksift.reports.transfer_pages import adaptation_page  # matplotlib is slow to import

    files: dict[str, str | bytes] = {"model.zip": model_bytes(model)}
    files |= {
        f"{name}.csv": csv_text(table)
        for name, table in content.tables.items()
        if table is not None
    }
    files["report.html"] = adaptation_page(replace(content, summary=summary), said)
    return write_folder(out, summary, files), said


def _controls(request: Request, model: Model) -> Dataset:
    """The file needs no outcome. If it has one, its cases must not pass for controls."""
    data = request.read(model, labelled=False)
    target = str((model.reader or ("", {}))[1].get("target")).casefold()
    columns = [] if data.sample_info is None else data.sample_info.columns
    if not model.labels or target not in map(str.casefold, columns):
        return data
    with collect_notices():
        data = request.read(model)
    is_kept = np.asarray(data.outcome == model.labels[0]) | control_flags(data)
    if not is_kept.all():
        note(f"Only the samples of the class '{model.labels[0]}' were used.")
    return kept_rows(data, is_kept)


def _content(model: Model, data: Dataset) -> Content:
    found, kind = None, stored_kind(model.labels, model.task)
    known = model.covariates or {}
    if known and (data.covariates is None or not set(known) <= set(data.covariates)):
        # Controls and bridge specimens need no covariates, and made-up ones show the equation.
        rows = np.arange(len(data.features))
        made_up = {
            n: np.resize(k, len(rows)) if isinstance(k, list) else np.max(k) + rows
            for n, k in known.items()
        }
        data = replace(data, covariates=pd.DataFrame(made_up, data.features.index))
    with collect_notices():
        table, outputs = applied(model, data)
        clinical = clinical_outputs(model, table) if known else None
        with suppress(Exception):  # a plugin that balks at made-up values must not cost the model
            found = equation_of(
                Fit(model, table, [], 0, coded(model.covariates, table.covariates)), data.features
            )
    tables = {"equation": found and found.table}
    if model.correction is not None:
        order = np.argsort(~model.correction.index.isin(model.predictors), kind="stable")
        tables["correction"] = model.correction.iloc[order].reset_index(names="feature")
    ids, none = table.X.index.to_numpy(), np.zeros(len(outputs), int)
    held = HeldOut(ids, table.subject, none, none, none, outputs, outputs, kind, clinical=clinical)
    return Content({}, held, pd.DataFrame(), tables, {"in_own_units": found and found.in_own_units})
