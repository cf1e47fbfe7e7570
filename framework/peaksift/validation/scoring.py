"""Score a fitted model, untouched, on labelled samples."""

from dataclasses import replace

import numpy as np

from peaksift.datasets.dataset import Dataset
from peaksift.inputs.grounds import outside_flags
from peaksift.inputs.screening import with_outcome
from peaksift.outcomes.kinds import stored_kind
from peaksift.pipeline.batches import require_comparable
from peaksift.pipeline.model import (
    Model,
    as_rows,
    clinical_outputs,
    completed,
    outputs_of,
    peak_table,
    prior_of,
)
from peaksift.pipeline.rows import Rows
from peaksift.pipeline.run_order import require_run_order, with_stretches
from peaksift.validation.held_out import HeldOut


def scored_design(model: Model, data: Dataset) -> Rows:
    """The new samples' outcomes, and the batches or stretches within which they are compared."""
    return with_stretches(Rows.of(data), model.transformers).design()


def scored(model: Model, data: Dataset, name: str = "The new data") -> HeldOut:
    """Its predictions beside the truth, from which `score` and `intervals` give the metrics."""
    data = with_outcome(data)
    outcome = stored_kind(model.labels, model.task).conformed(data.outcome, name)
    data = replace(data, outcome=outcome)
    design = scored_design(model, data)
    require_comparable(design)
    require_run_order(model.transformers, Rows.of(data))
    rows = as_rows(model, data)
    specimens = completed(model, peak_table(model.transformers, rows))
    outputs, is_outside = outputs_of(model, specimens), outside_flags(model, rows, specimens)
    prior = np.tile(prior_of(model), (len(outputs), 1))
    held = HeldOut.of(design, outputs, prior, np.zeros((len(outputs), 2), dtype=int))
    flags = {} if is_outside is None else {"outside_training": is_outside}
    return replace(
        held,
        flags=flags | {"score": held.kind.ranking(outputs)},
        clinical=None if model.covariates is None else clinical_outputs(model, specimens),
        cut=None if model.cut is None else np.repeat([model.cut], len(outputs), axis=0),
        prevalence=model.prevalence,
    )
