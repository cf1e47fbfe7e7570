"""A run's findings as the tables and the model file of its folder.

`summary.json`
    `format`, `status` (`finished`, `skipped`, `failed`), `reason`, `n_samples` and `n_features` as
    read, `n_subjects`, `classes`, `metrics`, `panel`, `warnings`, `notes`, `settings`, `versions`,
    `data_hash`, `n_different`, `task`, `cut`, `guesses`, `markers`, `design`, `classifier`,
    `compared` (whom a score within batches rests on), `n_beyond_level`, `has_lockbox`, `leaks`,
    `files`, `tables` (each analysis's file); and for tracking
    `may_send_samples`, `model_may_hold_samples` and `private_settings`.
`selection.csv`
    `feature`, `frequency`, `in_panel`, the selector's `score`, and its `role`: `marker`,
    `stand-in`, `guess`, or `selected` where the selector claims neither; `half_frequency`.
`predictions.csv`
    `sample`, `subject`, `repeat`, `fold`, `true`, `predicted`, `p_<class>`; for survival `event`
    and `risk`; any `clinical_…`, `cut` (`cut_<class>` for several classes), and the `batch`, site
    or stretch of the run within which the score compares.
`follow_up.csv`; with a lockbox `replication.csv`
    The `subjects` that confirm the panel and each member; and which members held.
`sample_checks.csv`
    Each injection's `total_signal`, `missing_share`, `pc1`, `pc2`, `distance` and `outlier`.
`report.json`
    What else the report is made from, with the plotted samples' values.
`correlates.csv`
    Each member's close correlates: `feature`, `correlate`, `r`.
`members.csv`
    Whether each member of the panel differs, and what could replace it.
`folds.csv`
    Each fold's training prior, or mean.
`report.html`
    One page with no script and no outside request.
`config.yaml`
    `peaksift experiment=RUN_DIR/config.yaml` repeats the run.
`model.zip`
    The final model, made to be shared. It has no id and no sample's profile, only summaries such as
    each feature's median. A method that cannot do without samples, such as an SVM with a kernel or
    a forest, says so in a warning.
`people.zip`
    Who the model has seen, so that `validate` can refuse them. It is as private as the data.
`draws.csv`, `cv_predictions.csv`, `cv_folds.csv`
    Each draw's metrics and panel; the cross-validation beside a lockbox.
`traceback.txt`
    Where a job crashed.

Methods add tables of their own. In CSV files, text that a spreadsheet would run as a formula has a
leading apostrophe (`'=A1`); JSON and MLflow's `selection.json` have the exact names.

The exit status is 0 when done, 2 for bad input or config, and 1 for anything else.
"""

import re
from collections.abc import Callable

from peaksift.analyses.listing import TABLES
from peaksift.analyses.next_cohort import second_cohort
from peaksift.datasets.table_text import csv_text
from peaksift.engine.findings import Findings
from peaksift.inputs.loading import Inputs
from peaksift.messages.notices import warn
from peaksift.model.final import FinalModel
from peaksift.pipeline.study import Study
from peaksift.storage.model_file import MODEL_FILES, model_files
from peaksift.storage.packing.state import Unsavable
from peaksift.validation.lockbox_names import cross_validated_name

_OF_PREDICTIONS = ("predictions", "folds")
_BESIDE_A_LOCKBOX = tuple(map(cross_validated_name, _OF_PREDICTIONS))
_FIRST_TABLES = ("selection", *_OF_PREDICTIONS, *_BESIDE_A_LOCKBOX, "draws")


def expected_files(study: Study, inputs: Inputs) -> list[str]:
    """What a run may write, as far as that is known before the fit."""
    tables = ["selection", *_OF_PREDICTIONS]
    if study.draws > 1:
        tables.append("draws")
    if inputs.lockbox is None:
        tables += [name for name in TABLES if name not in second_cohort.ANALYSIS.tables]
    else:
        tables += [*_BESIDE_A_LOCKBOX, *TABLES]
    return [*(f"{name}.csv" for name in tables), *MODEL_FILES, "report.html", "report.json"]


def analysis_files(findings: Findings, of_sections: list[str | None]) -> dict[str, str]:
    """The file of each analysis's table. A plugin's table of the same name keeps the plain one."""
    return {
        name: f"{name}_core.csv" if name in of_sections else f"{name}.csv"
        for name, table in findings.outputs.tables.items()
        if table is not None
    }


def table_files(findings: Findings, of_sections: list[str | None]) -> dict[str, str]:
    tables = {
        "selection.csv": findings.selection,
        "predictions.csv": findings.held.table(),
        "folds.csv": findings.held.priors(),
    }
    if findings.first.lockbox is not None:
        tables[cross_validated_name("predictions.csv")] = findings.first.validation.held.table()
        tables[cross_validated_name("folds.csv")] = findings.first.validation.held.priors()
    if findings.draws is not None:
        tables["draws.csv"] = findings.draws
    for name, section in zip(of_sections, findings.outputs.sections, strict=True):
        if name:
            tables[f"{name}.csv"] = section.table
    for name, file in analysis_files(findings, of_sections).items():
        tables[file] = findings.outputs.tables[name]
    return {file: csv_text(table) for file, table in tables.items()}


def model_files_if_any(model: FinalModel) -> tuple[dict[str, str | bytes], list[str]]:
    """As `model_files`. A model that cannot be saved must not cost the result."""
    try:
        return model_files(model)
    except Unsavable as held:
        warn(
            f"No model was saved, so this run cannot predict new samples: it holds {held}. A "
            "method must keep what it learns as numbers, text, lists, dicts, arrays or tables."
        )
        return {}, []


def file_name(wanted: str) -> str:
    return re.sub(r"[^\w-]", "_", wanted)


def section_files(findings: Findings, is_free: Callable[[str], bool]) -> list[str | None]:
    """The name of each section's table, if it has one. Known only now, it gives way to others."""
    names: list[str | None] = []
    for section in findings.outputs.sections:
        name = file_name(section.file) if section.file and section.table is not None else None
        while name and (name in (*_FIRST_TABLES, *names) or not is_free(f"{name}.csv")):
            name += "_2"
        names.append(name)
    return names
