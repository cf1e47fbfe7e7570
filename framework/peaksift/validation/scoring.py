"""Score a fitted model, untouched, on labelled samples."""

from dataclasses import replace

import numpy as np

from peaksift.datasets.dataset import Dataset
from peaksift.inputs.grounds import outside_flags
from peaksift.inputs.screening import with_outcome
from peaksift.model.final import FinalModel
from peaksift.model.new_samples import as_rows
from peaksift.pipeline.batches import require_comparable
from peaksift.pipeline.rows import Rows
from peaksift.pipeline.run_order import require_run_order, with_stretches
from peaksift.validation.held_out import HeldOut


def scored_design(model: FinalModel, data: Dataset) -> Rows:
    """The new samples' outcomes, and the batches or stretches within which they are compared."""
    return with_stretches(Rows.of(data), model.preparation.transformers).design()


def scored(model: FinalModel, data: Dataset, name: str = "The new data") -> HeldOut:
    """Its predictions beside the truth, from which `score` and `intervals` give the metrics."""
    data = with_outcome(data)
    outcome = model.kind.conformed(data.outcome, name)
    data = replace(data, outcome=outcome)
    design = scored_design(model, data)
    require_comparable(design)
    require_run_order(model.preparation.transformers, Rows.of(data))
    rows = as_rows(model, data)
    specimens = model.preparation.peak_table(rows)
    outputs, is_outside = model.predictor.outputs(specimens), outside_flags(model, rows, specimens)
    prior = np.tile(model.predictor.prior, (len(outputs), 1))
    held = HeldOut.of(design, outputs, prior, np.zeros((len(outputs), 2), dtype=int))
    flags = {} if is_outside is None else {"outside_training": is_outside}
    return replace(
        held,
        flags=flags | {"score": held.kind.ranking(outputs)},
        clinical=None
        if model.predictor.covariates is None
        else model.predictor.clinical_outputs(specimens),
        cut=None if model.cut is None else np.repeat([model.cut], len(outputs), axis=0),
        prevalence=model.prevalence,
    )
