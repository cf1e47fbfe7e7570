"""One draw of the data: cross-validated, fitted as a whole, and scored on any lockbox."""

from dataclasses import replace

import numpy as np

from peaksift.contract.metric import Metric
from peaksift.fitting.fit import Fit
from peaksift.fitting.fold_record import FoldRecord
from peaksift.fitting.preparing import Prepared
from peaksift.inputs.loading import Inputs, draw_data, with_error
from peaksift.messages.notices import warn
from peaksift.outcomes.kind import OutcomeKind
from peaksift.pipeline.batches import require_comparable
from peaksift.pipeline.study import Study
from peaksift.processes.workers import Workers
from peaksift.transfer.recording import final_model
from peaksift.validation.folds import cross_validate, fit_with_cut
from peaksift.validation.held_out import score
from peaksift.validation.lockbox_names import beside_a_lockbox
from peaksift.validation.metrics import added_metrics, suits
from peaksift.validation.panels import panel_metrics
from peaksift.validation.scoring import scored
from peaksift.validation.validated import Validated


def validated(study: Study, inputs: Inputs, draw: int, workers: Workers) -> Validated:
    drawn = draw_data(study, inputs.data, draw)
    data = Prepared.of(study.recipe, drawn)
    require_comparable(data.rows.design())

    validation = cross_validate(study, data, (draw,), workers)
    held = replace(validation.held, metrics=_suitable_metrics(study, validation.held.kind))
    validation = replace(validation, held=held)
    final = validation.final
    if final is None:
        final = fit_with_cut(study, data, study.rng("fit", draw, 0), validation.records)

    scores, lockbox, new = score(held), None, None
    if inputs.lockbox is not None:
        new = with_error(study, inputs.lockbox, study.rng("lockbox", draw))
        model = final_model(study, drawn, validation, final, scores)
        lockbox = replace(scored(model, new), metrics=held.metrics)
        scores = score(lockbox) | beside_a_lockbox(scores | held.kind.range_over_repeats(held))

    # A method's own figures come first, so that none can replace one that the core measured.
    metrics = _metrics_of_steps(validation.records, final) | scores | panel_metrics(final, drawn)
    return Validated(drawn, data, validation, final, lockbox, metrics, new)


def _suitable_metrics(study: Study, kind: OutcomeKind) -> dict[str, Metric]:
    suitable = {}
    for name, metric in added_metrics(study.metrics).items():
        if suits(metric, kind):
            suitable[name] = metric
        else:
            warn(f"The metric {name} does not suit this outcome, and was left out.")
    return suitable


def _metrics_of_steps(records: list[FoldRecord], final: Fit) -> dict[str, float]:
    keys = dict.fromkeys(key for record in records for key in record.metrics)
    means = {k: float(np.mean([r.metrics[k] for r in records if k in r.metrics])) for k in keys}
    for step in final.model.steps():
        means |= {key: value for key, value in step.metrics().items() if key in step.final_metrics}
    # What a selector says of its panel's false members rests on its error rate.
    selector = final.model.selection.selector
    if final.rate_is_void and selector is not None and selector.states_error_rate:
        return {key: value for key, value in means.items() if key not in selector.final_metrics}
    return means
