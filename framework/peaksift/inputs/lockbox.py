"""A file of new samples that the final model scores once."""

from dataclasses import replace

import numpy as np

from peaksift.datasets.dataset import Dataset
from peaksift.inputs.readers import reader_for
from peaksift.inputs.screening import labelled_only
from peaksift.messages.errors import InputError, name_list
from peaksift.messages.notices import warn
from peaksift.outcomes.kinds import kind_of
from peaksift.pipeline.rows import Rows
from peaksift.pipeline.study import Study


def read_lockbox(study: Study, training: Dataset) -> Dataset | None:
    files = study.validator.lockbox()
    if files is None:
        return None
    known = None if training.covariates is None else list(training.covariates)
    reader = reader_for(study.source, training.is_spectra, study.fallback_readers, known)
    lockbox = labelled_only(reader.read(*files, training.features.columns, True))
    outcome = kind_of(training.outcome).conformed(lockbox.outcome, f"The lockbox {files[0]}")
    _check_unseen(lockbox, training, str(files[0]))
    return replace(lockbox, outcome=outcome)


def _check_unseen(lockbox: Dataset, training: Dataset, path: str) -> None:
    new, old = Rows.of(lockbox).without_controls(), Rows.of(training).without_controls()
    remedy = "A lockbox must be new to the model: remove them from one of the two files."
    shared = sorted(set(map(str, new.subject)) & set(map(str, old.subject)))
    named = {"subject", "specimen"}
    if shared and named & set(lockbox.annotations) and named & set(training.annotations):
        raise InputError(
            f"The subject(s) {name_list(shared)} are in both the training data and the lockbox "
            f"{path}. {remedy} If they are other people, give them other ids."
        )
    common = old.X.columns.intersection(new.X.columns)
    seen = {hash(row.tobytes()) for row in old.X[common].to_numpy(float)}
    copies = np.array([hash(row.tobytes()) in seen for row in new.X[common].to_numpy(float)])
    # Rows of a coarse table can agree by chance, but then they do so within it too.
    if copies.any() and len(seen) > 0.9 * len(old.X):
        raise InputError(
            f"The sample(s) {name_list(new.X.index[copies])} of the lockbox {path} have exactly "
            f"the same values as training samples. {remedy}"
        )
    if shared:
        warn(
            f"The ids {name_list(shared)} occur in both the training data and the lockbox. If "
            "they are the same subjects, the lockbox's figures are too good."
        )
