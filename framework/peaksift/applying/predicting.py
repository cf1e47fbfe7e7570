"""Apply a saved model to samples whose outcome is not known."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from peaksift.applying.request import Request
from peaksift.datasets.blocks import name_in_block
from peaksift.datasets.dataset import Dataset, kept_rows, one_block
from peaksift.inputs.grounds import (
    cohort_shift,
    empty_rows,
    grounds_of,
    reasons_for,
    usually_measured,
)
from peaksift.inputs.odd_samples import failed_injections
from peaksift.messages.errors import InputError, how_many, name_list, plural
from peaksift.messages.notices import warn
from peaksift.model.development import warn_of_shifts
from peaksift.model.final import FinalModel
from peaksift.pipeline.rows import Rows, control_flags

_EMPTY = "it has no measured value"
_FAILED = "it has next to no signal, as from a failed injection or other units"
_MOVED = "the whole cohort has moved from training"
_MOST_REASONS_SAID = 5


def predict_samples(model: FinalModel, request: Request) -> pd.DataFrame:
    if isinstance(request.data, Path):
        model = request.applied_to(model)
        data = request.as_read(model, labelled=False)
    elif request.words:
        raise InputError(f"{name_list(request.words)} can only describe a file. Pass its path.")
    else:
        data = _as_dataset(model, request.data)
    ids = Rows.of(data).design().X.index
    ids = ids.append(pd.Index(list(data.ineligible)).difference(data.features.index, sort=False))
    if ids.empty:
        raise InputError(f"There is no sample to predict in {request.name}. Check the file.")
    kind, reasons = model.kind, pd.Series(_EMPTY, ids, object)
    reasons.update(pd.Series(data.ineligible, dtype=object))
    outputs = kind.from_means(np.tile(model.predictor.baseline, (len(ids), 1))).astype(float)
    has_values, is_outside = np.zeros(len(ids), bool), np.zeros(len(ids), bool)
    # A specimen is predicted from those of its replicates that are not empty.
    data = kept_rows(data, ~empty_rows(model, data))
    if not control_flags(data).all():
        grounds = grounds_of(model, _with_failed_marked(model, data))
        at, own = ids.get_indexer(grounds.table.X.index), reasons_for(model, grounds)
        outputs[at], has_values[at] = model.predictor.outputs(grounds.table), ~grounds.has_no_member
        is_outside[at] = False if grounds.is_outside is None else grounds.is_outside
        # Those that are outside have moved furthest, and so must count.
        comparable = grounds.table.take(np.flatnonzero(own.isna() | is_outside[at]))
        reasons.iloc[at] = own.fillna(_MOVED) if _has_moved(model, comparable, request) else own
    _warn_of_reasons(reasons.dropna())
    table = pd.DataFrame(kind.prediction_columns(outputs, model.cut))
    table = table.mask(reasons.notna().reset_index(drop=True), axis=0)
    table.insert(0, "sample", ids.astype(str))
    if model.development.ranges is not None:
        table["outside_training"] = is_outside
    if reasons.notna().any():
        table["reason"] = reasons.fillna("").to_numpy()
    return table.assign(score=np.where(has_values, kind.ranking(outputs), np.nan))


def _as_dataset(model: FinalModel, data: Any) -> Dataset:
    if isinstance(data, Dataset):
        return replace(data, outcome=None)
    known = list(model.predictor.covariates or ())
    if isinstance(data, Mapping):
        parts = (
            table.rename(
                columns=lambda name, b=block: name if name in known else name_in_block(b, name)
            )
            for block, table in data.items()
        )
        data = pd.concat(parts, axis=1)
        data = data.loc[:, ~data.columns.duplicated()]
    if model.preparation.takes_spectra:
        peaks = data.drop(columns=known, errors="ignore")
    else:
        peaks = data.loc[:, data.columns.astype(str).isin(model.features)].rename(columns=str)
    return Dataset(peaks, covariates=data.filter(known) if known else None)


def _with_failed_marked(model: FinalModel, data: Dataset) -> Dataset:
    if not model.development.sets_failed_aside or data.is_spectra:
        return data
    # Without the outcome, a sample that lacks on/off markers would pass for a failed one.
    usual = data.features[usually_measured(model, data.features.columns)]
    scale = model.development.scale
    scaled = Dataset(usual, None, data.annotations, scale=scale, blocks=model.preparation.blocks)
    parts = [one_block(scaled, block) for block in scaled.blocks] or [scaled]
    failed = (sample for part in parts for sample in failed_injections(part))
    return replace(data, ineligible={**dict.fromkeys(failed, _FAILED), **data.ineligible})


def _has_moved(model: FinalModel, table: Rows, request: Request) -> bool:
    if (shift := cohort_shift(model, table)) is None:
        warn_of_shifts(model.development.members, table)
        return False
    command = f"peaksift adapt {request.as_typed()}"
    warn(
        f"The median score of these samples has shifted {shift:.1f} SD beyond every group of the "
        "training data, so nobody is called. The column score still ranks them. If they were "
        f"measured elsewhere or in other units, move the model: `{command} by=outcome out=DIR` "
        "if the file has outcomes, or else by=controls or by=bridge.",
        prominent=True,
    )
    return True


def _warn_of_reasons(reasons: pd.Series) -> None:
    commonest = reasons.value_counts().index[:_MOST_REASONS_SAID]
    for reason in commonest.drop(_MOVED, errors="ignore"):
        names = reasons.index[reasons == reason]
        warn(f"{name_list(names)} {plural(names, 'gets', 'get')} no prediction: {reason}.")
    if rest := (~reasons.isin(commonest)).sum():
        warn(f"The column reason says why {how_many(rest, 'more sample')} got no prediction.")
