"""A file of new samples that the final model scores once."""

from copy import copy
from dataclasses import replace

from peaksift.datasets.dataset import Dataset
from peaksift.inputs.readers import described, reader_for
from peaksift.inputs.screening import for_scoring, labelled_only
from peaksift.inputs.seen import check_unseen, people_in
from peaksift.outcomes.kinds import kind_of
from peaksift.pipeline.study import Study


def read_lockbox(study: Study, training: Dataset) -> Dataset | None:
    files = study.validator.lockbox()
    if files is None:
        return None
    known = None if training.covariates is None else list(training.covariates)
    reader = reader_for(
        study.source, training.is_spectra, study.fallback_readers, known, training.found
    )
    reader = copy(reader)
    reader.layout = training.layout
    reader.described = None if training.is_spectra else described(training)
    lockbox = labelled_only(reader.read(*files, training.features.columns, True))
    outcome = kind_of(training.outcome).conformed(lockbox.outcome, f"The lockbox {files[0]}")
    lockbox = for_scoring(replace(lockbox, outcome=outcome), study.sets_failed_aside)
    common = training.features.columns.intersection(lockbox.features.columns)
    seen = people_in(replace(training, features=training.features[common]), [])
    check_unseen(lockbox, [seen], f"the lockbox {files[0]}", study.overlap)
    return lockbox
