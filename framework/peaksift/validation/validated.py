"""One draw of the data: validated, fitted as a whole, and scored on any lockbox."""

from dataclasses import dataclass

import numpy as np

from peaksift.datasets.dataset import Dataset
from peaksift.fitting.fit import Fit
from peaksift.fitting.preparing import Prepared
from peaksift.pipeline.study import Study
from peaksift.validation.folds import Validation
from peaksift.validation.held_out import HeldOut, held_out_whole
from peaksift.validation.intervals import allowing_for_empty_panels, allowing_for_sites, intervals
from peaksift.validation.lockbox_names import beside_a_lockbox


@dataclass(frozen=True)
class Validated:
    as_read: Dataset
    data: Prepared
    validation: Validation
    final: Fit
    lockbox: HeldOut | None
    metrics: dict[str, float]
    # The lockbox's samples.
    new: Dataset | None


def intervals_of(study: Study, first: Validated) -> dict[str, float]:
    held = first.validation.held
    empty = [not record.predicts for record in first.validation.records]
    bounds = intervals(held, study.rng("bootstrap"))
    bounds = allowing_for_empty_panels(
        bounds, held, float(np.mean(empty)), not first.final.model.predictors
    )
    if held_out_whole(held, first.data.rows.design()):
        bounds = allowing_for_sites(bounds, held)
    if first.lockbox is None:
        return bounds
    return intervals(first.lockbox, study.rng("bootstrap")) | beside_a_lockbox(bounds)
