"""One draw of the data: validated, fitted as a whole, and scored on any lockbox."""

from dataclasses import dataclass, replace

import numpy as np

from peaksift.datasets.dataset import Dataset
from peaksift.inputs.loading import Inputs, draw_data, with_error
from peaksift.inputs.readers import as_stored, reader_for
from peaksift.messages.notices import warn
from peaksift.pipeline.batches import require_comparable
from peaksift.pipeline.fitting import Fit, Prepared
from peaksift.pipeline.fold_record import FoldRecord
from peaksift.pipeline.model import steps_of
from peaksift.pipeline.ranges import training_ranges
from peaksift.pipeline.study import Study
from peaksift.processes.workers import Workers
from peaksift.validation.folds import Validation, cross_validate, fit_with_cut
from peaksift.validation.held_out import HeldOut, held_out_whole, score
from peaksift.validation.intervals import allowing_for_empty_panels, allowing_for_sites, intervals
from peaksift.validation.metrics import added_metrics, suits
from peaksift.validation.panels import panel_metrics
from peaksift.validation.scoring import scored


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


def validated(study: Study, inputs: Inputs, draw: int, workers: Workers) -> Validated:
    drawn = draw_data(study, inputs.data, draw)
    data = Prepared.of(study.recipe, drawn)
    require_comparable(data.rows.design())
    validation = cross_validate(study, data, (draw,), workers)
    added = {
        k: m for k, m in added_metrics(study.metrics).items() if suits(m, validation.held.kind)
    }
    for name in added_metrics(study.metrics).keys() - added.keys():
        warn(f"The metric {name} does not suit this outcome, and was left out.")
    validation = replace(validation, held=replace(validation.held, metrics=added))
    held, records = validation.held, validation.records
    final = validation.final or fit_with_cut(study, data, study.rng("fit", draw, 0), records)
    reader = reader_for(
        study.source, drawn.is_spectra, study.fallback_readers, final.model.covariates, drawn.found
    )
    final.model.reader, final.model.prevalence = as_stored(reader, drawn), study.prevalence
    final.model.layout = dict(drawn.layout)
    final.model.ranges = training_ranges(final.table.X, final.model.predictors)
    final.model.sample_columns = _columns_of(drawn)
    metrics, lockbox, new = score(held), None, None
    if inputs.lockbox is not None:
        new = with_error(study, inputs.lockbox, study.rng("lockbox", draw))
        lockbox = replace(scored(final.model, new), metrics=added)
        metrics = score(lockbox) | _as_cross_validated(metrics | held.kind.range_over_repeats(held))
    # A method's own figures come first, so that none can replace one that the core measured.
    metrics = _own_metrics(records, final) | metrics | panel_metrics(final, drawn)
    return Validated(drawn, data, validation, final, lockbox, metrics, new)


def _columns_of(data: Dataset) -> list[str]:
    info = data.sample_info
    return [] if info is None else [str(name) for name in (info.index.name, *info) if name]


def intervals_of(study: Study, first: Validated) -> dict[str, float]:
    held, empty = (
        first.validation.held,
        [not record.predicts for record in first.validation.records],
    )
    bounds = intervals(held, study.rng("bootstrap"))
    bounds = allowing_for_empty_panels(
        bounds, held, float(np.mean(empty)), not first.final.model.predictors
    )
    if held_out_whole(held, first.data.rows.design()):
        bounds = allowing_for_sites(bounds, held)
    if first.lockbox is None:
        return bounds
    return intervals(first.lockbox, study.rng("bootstrap")) | _as_cross_validated(bounds)


def _own_metrics(records: list[FoldRecord], final: Fit) -> dict[str, float]:
    keys = dict.fromkeys(key for record in records for key in record.metrics)
    means = {k: float(np.mean([r.metrics[k] for r in records if k in r.metrics])) for k in keys}
    for step in steps_of(final.model):
        means |= {key: value for key, value in step.metrics().items() if key in step.final_metrics}
    # What a selector says of its panel's false members rests on its error rate.
    selector = final.model.selector
    if final.rate_is_void and selector is not None and selector.states_error_rate:
        return {key: value for key, value in means.items() if key not in selector.final_metrics}
    return means


def _as_cross_validated(metrics: dict[str, float]) -> dict[str, float]:
    return {f"cv_{key}": value for key, value in metrics.items()}
