"""A run's findings as the tables and the model file of its folder.

`summary.json`
    `format`, `status` (`finished`, `skipped`, `failed`), `reason`, `n_samples` and `n_features` as
    read, `n_subjects`, `classes`, `metrics`, `panel`, `warnings`, `notes`, `settings`, `versions`,
    `data_hash`, `n_different`, `task`, `cut`, `guesses`, `markers`, `design`, `classifier`,
    `compared` (whom a score within batches rests on), `n_beyond_level`, `files`; and for
    tracking `may_send_samples`, `model_may_hold_samples` and `private_settings`.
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

import numpy as np
import pandas as pd

from peaksift.analyses.listing import TABLES
from peaksift.analyses.next_cohort import second_cohort
from peaksift.engine.result import Findings
from peaksift.inputs.loading import Inputs
from peaksift.messages.notices import warn
from peaksift.pipeline.study import Study
from peaksift.storage.files import csv_text
from peaksift.storage.model_file import MODEL_FILES, model_files
from peaksift.storage.packing.state import Unsavable
from peaksift.validation.held_out import HeldOut

_FIRST_TABLES = ("selection", "predictions", "folds", "cv_predictions", "cv_folds", "draws")


def expected_files(study: Study, inputs: Inputs) -> list[str]:
    """What a run may write, as far as that is known before the fit."""
    tables = ["selection", "predictions", "folds", *["draws"] * (study.draws > 1)]
    tables += ["cv_predictions", "cv_folds"] * (inputs.lockbox is not None)
    tables += [
        name for name in TABLES if inputs.lockbox or name not in second_cohort.ANALYSIS.tables
    ]
    return [*(f"{name}.csv" for name in tables), *MODEL_FILES, "report.html", "report.json"]


def files_of(
    findings: Findings, of_sections: list[str | None]
) -> tuple[dict[str, str | bytes], list[str]]:
    """The tables and the model, as `model_files` gives it. One that cannot be saved is left out."""
    cross_validated = findings.first.lockbox and findings.first.validation.held
    tables = {
        "selection": findings.selection,
        "predictions": findings.held.table(),
        "folds": priors_of(findings.held),
        "cv_predictions": cross_validated and cross_validated.table(),
        "cv_folds": cross_validated and priors_of(cross_validated),
        "draws": findings.draws,
    }
    for name, section in zip(of_sections, findings.found.sections, strict=True):
        if name:
            tables[name] = section.table
    # A plugin that already writes a file of one of these names keeps it.
    for name, table in findings.found.tables.items():
        tables[f"{name}_core" if name in tables else name] = table
    files: dict[str, str | bytes] = {
        f"{name}.csv": csv_text(table) for name, table in tables.items() if table is not None
    }
    try:
        of_model, holders = model_files(findings.model)
    except Unsavable as held:
        warn(
            f"No model was saved, so this run cannot predict new samples: it holds {held}. A "
            "method must keep what it learns as numbers, text, lists, dicts, arrays or tables."
        )
        return files, []
    return files | of_model, holders


def file_name(wanted: str) -> str:
    return re.sub(r"[^\w-]", "_", wanted)


def priors_of(held: HeldOut) -> pd.DataFrame:
    """Each fold's prior, without which a pooled AUC could not be worked out again."""
    places, first = np.unique(np.column_stack([held.repeat, held.fold]), axis=0, return_index=True)
    folds = pd.DataFrame(places, columns=["repeat", "fold"])
    return folds.join(pd.DataFrame(held.prior[first], columns=held.kind.prior_columns))


def section_files(findings: Findings, is_free: Callable[[str], bool]) -> list[str | None]:
    """The name of each section's table, if it has one. Known only now, it gives way to others."""
    names: list[str | None] = []
    for section in findings.found.sections:
        name = file_name(section.file) if section.file and section.table is not None else None
        while name and (name in (*_FIRST_TABLES, *names) or not is_free(f"{name}.csv")):
            name += "_2"
        names.append(name)
    return names
