"""Leave out the samples that cannot be used, and refuse a study that cannot be validated."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift.datasets.blocks import blocks_of
from peaksift.datasets.dataset import Dataset, kept_rows, one_block
from peaksift.datasets.scales import decided_scale
from peaksift.inputs.odd_samples import failed_injections
from peaksift.messages.errors import InputError, how_many, name_list
from peaksift.messages.notices import warn
from peaksift.outcomes.kinds import kind_of
from peaksift.pipeline.covariates import check_fittable, check_gaps, without_gap_codes
from peaksift.pipeline.rows import Rows, control_flags

_FEWEST_SUBJECTS = 4


def for_training(data: Dataset, sets_failed_aside: bool = False) -> Dataset:
    data = with_scale(labelled_only(data))
    if sets_failed_aside:
        data = without_failed(data)
    data = replace(data, covariates=without_gap_codes(data.covariates))
    design = Rows.of(data).design()
    subjects = design.subjects
    if subjects.count < _FEWEST_SUBJECTS:
        raise InputError(
            f"Validation needs at least {_FEWEST_SUBJECTS} subjects, but the data has "
            f"{subjects.count}. Check data.subject and data.specimen."
        )
    kind_of(design.y).require_enough(design.y, subjects)
    if design.covariates is not None:
        check_gaps(design.covariates, kind_of(design.y).groups(design.y))
        check_fittable(design.covariates)
    return data


def for_scoring(data: Dataset, sets_failed_aside: bool) -> Dataset:
    """A later, labelled cohort gets the checks of training that are not about learning."""
    if sets_failed_aside:
        data = without_failed(with_scale(data))
    design = Rows.of(data).design()
    if design.covariates is not None and len(pd.unique(design.y)) > 1:
        check_gaps(design.covariates, kind_of(design.y).groups(design.y))
    return data


def without_failed(data: Dataset) -> Dataset:
    """Of several assays, a sample loses the one that failed, and keeps the others."""
    if data.is_spectra:
        return data
    X = data.features
    for block in data.blocks or [None]:
        if not len(failed := failed_injections(data if block is None else one_block(data, block))):
            continue
        why = "with next to no signal, as from a failed injection"
        found = f"{why}: {name_list(failed, most=20)}"
        remedy = "failed_injections=keep keeps such samples."
        if block is None:
            warn(
                f"Left out {how_many(failed, 'sample')} {found}. {remedy}",
                left_out=(len(failed), f"Samples {why}"),
            )
            return with_outcome(kept_rows(data, ~X.index.isin(failed)))
        warn(f"In {block}: set aside the values of {how_many(failed, 'sample')} {found}. {remedy}")
        is_lost = np.outer(X.index.isin(failed), blocks_of(X.columns) == block)
        flags = None if data.undetected is None else data.undetected & ~is_lost
        data = measured_only(replace(data, features=X.mask(is_lost), undetected=flags))
        X = data.features
    return data


def with_scale(data: Dataset) -> Dataset:
    """Decided once, from all samples, so that no two folds or figures disagree."""
    if data.blocks:
        scales = {block: with_scale(one_block(data, block)).scale for block in data.blocks}
        return replace(data, scale="unknown", blocks=scales)
    if data.is_spectra or data.scale != "auto":
        return data
    values, is_control = data.features.to_numpy(float), control_flags(data)
    return replace(data, scale=decided_scale(values[~is_control] if is_control.any() else values))


def labelled_only(data: Dataset) -> Dataset:
    return with_outcome(data, measured_only)


def with_outcome(
    data: Dataset, screen: Callable[[Dataset], Dataset] = lambda data: data
) -> Dataset:
    if data.outcome is None:
        raise InputError("The data has no outcome. Name its column with data.target.")
    if data.features.empty:
        raise InputError(
            "The data has no samples or no features. Check the file and data.features."
        )
    unlabelled = data.outcome.isna().to_numpy() & ~control_flags(data)
    if unlabelled.any():
        ids = name_list(data.features.index[unlabelled])
        warn(
            f"Left out {how_many(unlabelled.sum(), 'sample')} with no outcome: {ids}.",
            left_out=(unlabelled.sum(), "Samples with no outcome"),
        )
    data = screen(kept_rows(data, ~unlabelled))
    _check_annotations(data)
    outcome = kind_of(data.outcome).tidied(data.outcome, control_flags(data))
    data = data if outcome is data.outcome else replace(data, outcome=outcome)
    X = data.features
    if not data.is_spectra and X.columns.inferred_type != "string":
        data = replace(data, features=X.set_axis(X.columns.astype(str), axis=1))
    return data


def measured_only(data: Dataset) -> Dataset:
    """Leave out the samples in which nothing was measured."""
    values = data.features.to_numpy()
    if (abs(values[:, :1]) > 0).all():
        return data
    lowest, highest = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
    empty = np.isnan(highest)
    # In a narrow table, or one of flags, a row of zeros is an ordinary sample.
    if values.shape[1] >= 10 and not np.isin(highest[~empty], (0, 1)).all():
        empty |= (lowest == 0) & (highest == 0)
    warn_of_empty(data.features.index[empty])
    return kept_rows(data, ~empty)


def warn_of_empty(ids: pd.Index) -> None:
    if len(ids):
        warn(
            f"Left out {how_many(ids, 'sample')} with no measured value: {name_list(ids)}.",
            left_out=(len(ids), "Samples with no measured value"),
        )


def _check_annotations(data: Dataset) -> None:
    if not {"subject", "specimen"} & set(data.annotations):
        return
    table = data.annotations.assign(outcome=data.outcome)[~control_flags(data)]
    for key in table.columns.intersection(["subject", "specimen"]):
        if table[key].isna().any():
            ids = name_list(table.index[table[key].isna()])
            raise InputError(f"No {key} is given for {ids}. Fill in that column.")
    if "specimen" in table:
        for key in table.columns.intersection(["outcome", "subject"]):
            kinds = table.groupby("specimen")[key].nunique()
            if kinds.max() > 1:
                raise InputError(
                    f"The replicates of specimen {name_list(kinds.index[kinds > 1])} differ in "
                    f"their {key}, so they cannot be averaged. If they are different samples of "
                    "one person, pass that column as data.subject instead of data.specimen."
                )
