"""Write a model for another lab."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from peaksift.analyses.analysis import Content
from peaksift.analyses.equation import TriedRows, equation_of
from peaksift.applying.request import Request
from peaksift.contract.registry import create
from peaksift.datasets.dataset import Dataset, kept_rows
from peaksift.datasets.table_text import csv_text
from peaksift.inputs.readers import reader_for, reading_of
from peaksift.inputs.seen import check_unseen
from peaksift.jobs.new_cohort import check_folder, summary_of, write_folder
from peaksift.messages.errors import InputError
from peaksift.messages.notices import collect_notices, note, warn
from peaksift.model.final import FinalModel, Reading
from peaksift.model.new_samples import peak_table_of
from peaksift.pipeline.covariates import coded, usual_covariates
from peaksift.pipeline.rows import Rows, control_flags
from peaksift.processes.workers import one_thread
from peaksift.storage.model_file import MODEL_FILES, model_files
from peaksift.storage.run_folder import Summary
from peaksift.transfer.adapting import by_bridge_of, by_controls, by_outcome
from peaksift.validation.held_out import HeldOut

By = Literal["outcome", "controls", "bridge"]
_ROWS_TRIED = 300
_ASSUMED = {
    "outcome": "The score's intercept, slope and cut were refitted. It ranks samples as before.",
    "controls": "Each feature was corrected. That assumes the same kind of people as controls in "
    "both labs; if they differ, it removes biology, and can do harm.",
    "bridge": "Each feature was corrected. That assumes that the specimens did not degrade in "
    "storage.",
}


def adapt_model(
    first: FinalModel,
    request: Request,
    by: By,
    bridge: Path | None,
    out: Path,
    inherited: list[str],
) -> tuple[Summary, list[str]]:
    """The folder's summary, and what was done in words."""
    if (by == "bridge") != (bridge is not None):
        raise InputError(
            "by=bridge needs bridge=FILE with the old values, and no other way takes it."
        )
    if not first.predictors:
        raise InputError("The model's panel is empty, so there is nothing to adapt.")
    check_folder(out, request, [*MODEL_FILES, "equation.csv", "correction.csv"])
    with collect_notices() as notices, one_thread():
        for text in inherited:
            warn(text, prominent=True)
        model, metrics = request.applied_to(first), dict[str, float]()
        if by == "outcome":
            data = request.read(model)
            of_training = [people for people in model.people if not people.of_adapting]
            check_unseen(data, of_training, request.name, request.value("overlap"))
            with collect_notices():  # that the new values lie outside the old is why we are here
                model, metrics = by_outcome(model, data, request.name)
        elif by == "controls":
            model = by_controls(model, data := _controls(request, model), request.name)
        else:
            theirs = Request(bridge, {})
            old, data = theirs.read(theirs.applied_to(first), False), request.read(model, False)
            model = by_bridge_of(model, data, old, request.name)
        model = replace(model, reading=_reading_like(data, model.reading))
        content, (files, holders) = _content(model, first, data), model_files(model)
    more = {"metrics": metrics, "settings": {"by": by, "bridge": bridge and str(bridge)}}
    more["model_may_hold_samples"] = holders
    summary = summary_of("adapt", model, request, data, notices, more)
    said = [
        f"The model was adapted {model.development.adaptations[-1]}. Its panel is unchanged.",
        _ASSUMED[by],
        "Validate it on samples that had no part in this.",
    ]
    from peaksift.reports.transfer_pages import adaptation_page  # matplotlib is slow to import

    files |= {
        f"{name}.csv": csv_text(table)
        for name, table in content.tables.items()
        if table is not None
    }
    files["report.html"] = adaptation_page(replace(content, summary=summary), said)
    return write_folder(out, summary, files), said


def _reading_like(data: Dataset, reading: Reading) -> Reading:
    """From now on, new files are expected to be laid out as this one."""
    source = create("data", reading.source, **reading.settings)
    reader = reader_for(source, data.is_spectra, {}, None, data.found)
    layout = {**reading.layout, **data.layout}
    return replace(reading_of(reader, data), layout=layout, sample_columns=reading.sample_columns)


def _controls(request: Request, model: FinalModel) -> Dataset:
    """The file needs no outcome. If it has one, its cases must not pass for controls."""
    data = request.read(model, labelled=False)
    target = str(model.reading.settings.get("target")).casefold()
    columns = [] if data.sample_info is None else data.sample_info.columns
    has_outcome = "data.target" in request.words or target in map(str.casefold, columns)
    if not (model.labels and has_outcome):
        return data
    with collect_notices():
        data = request.read(model)
    is_kept = np.asarray(data.outcome == model.labels[0]) | control_flags(data)
    if not is_kept.all():
        note(f"Only the samples of the class '{model.labels[0]}' were used.")
    return kept_rows(data, is_kept)


def _content(model: FinalModel, first: FinalModel, data: Dataset) -> Content:
    found, kind = None, model.kind
    with collect_notices():
        # Controls and bridge specimens need no covariates.
        usual = usual_covariates(model.predictor.covariates, data.features.index)
        table = peak_table_of(model, replace(data, covariates=usual))
        outputs = model.predictor.outputs(table)
        clinical = model.predictor.clinical_outputs(table) if model.predictor.covariates else None
        with suppress(Exception):  # a plugin that balks at made-up values must not cost the model
            found = equation_of(_spanning(model, first, table), data.features)
    # Nobody could repeat the first lab's normalisation on this lab's values.
    tables = {"equation": found.table if found and found.in_own_units else None}
    if model.preparation.correction is not None:
        order = np.argsort(
            ~model.preparation.correction.index.isin(model.predictors), kind="stable"
        )
        tables["correction"] = model.preparation.correction.iloc[order].reset_index(names="feature")
    ids, none = table.X.index.to_numpy(), np.zeros(len(outputs), int)
    held = HeldOut(ids, table.subject, none, none, none, outputs, outputs, kind, clinical=clinical)
    parts = {"in_own_units": bool(found and found.in_own_units), "is_a_sum": found is not None}
    return Content({}, held, pd.DataFrame(), tables, parts)


def _spanning(model: FinalModel, first: FinalModel, table: Rows) -> TriedRows:
    """With made-up rows over the whole training range: a cohort may not vary in every term."""
    rng = np.random.default_rng(0)
    rows = table.take(np.arange(_ROWS_TRIED) % len(table.X))
    X = rows.X.reset_index(drop=True)
    if first.development.ranges is not None:
        low, high = first.development.ranges[[0, 2]]
        X[model.predictors] = low + (high - low) * rng.random((len(X), len(low))) ** 2
    known = usual_covariates(model.predictor.covariates, X.index)
    for name, own in (model.predictor.covariates or {}).items():
        if isinstance(own, list):
            known[name] = rng.permutation(np.resize(np.array(own, object), len(X)))
        else:
            known[name] += (abs(known[name]) + 1) * rng.random(len(X))
    return TriedRows(model, replace(rows, X=X, y=None), coded(model.predictor.covariates, known))
