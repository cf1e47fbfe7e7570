"""One run from its loaded samples to its findings: draws, final fit, stability, permutations."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from peaksift.analyses.analysis import FittedRun, Outputs
from peaksift.analyses.listing import ANALYSES
from peaksift.engine.draw import validated
from peaksift.engine.findings import Findings
from peaksift.engine.selection import selection_table
from peaksift.fitting.fold_record import FoldRecord
from peaksift.inputs.loading import Inputs
from peaksift.messages.errors import Incompatible
from peaksift.messages.notices import Notice, collect_notices
from peaksift.pages.descriptions import described
from peaksift.pipeline.pairings import check_pairings, warn_of_a_void_rate
from peaksift.pipeline.study import Study
from peaksift.processes.workers import Workers, start_workers
from peaksift.transfer.recording import final_model
from peaksift.validation.draws import draws_table, over_draws
from peaksift.validation.lockbox_names import of_cross_validation
from peaksift.validation.permutations import permutation_test
from peaksift.validation.subgroups import check_subgroups
from peaksift.validation.validated import Validated, intervals_of


def evaluate(study: Study, inputs: Inputs) -> Findings:
    with collect_notices() as notices, start_workers(study.n_jobs, study.dask) as workers:
        study = replace(study, recipe=study.recipe.for_study(inputs.data))
        check_pairings(study, inputs.data)
        check_subgroups(inputs.data)

        first = validated(study, inputs, 0, workers)
        fit = first.final
        warn_of_a_void_rate(fit.model.selection.reducer, fit.model.selection.selector)
        metrics, records, draws = _over_all_draws(study, inputs, first, workers)
        cross_validated = of_cross_validation(metrics, has_lockbox=first.lockbox is not None)
        model = final_model(study, first.as_read, first.validation, fit, cross_validated)

        outputs = Outputs()
        for analysis in ANALYSES:
            run = FittedRun(study, inputs, first, model, workers, metrics, outputs.tables)
            outputs += analysis.analyse(run)
        metrics |= outputs.metrics
        metrics |= permutation_test(study, first.data, fit, first.validation.held, workers)

    panels = [record.panel_in(model.preparation) for record in records]
    selection = selection_table(fit, panels, outputs.columns)
    return Findings(
        metrics={key: float(value) for key, value in metrics.items() if np.isfinite(value)},
        first=first,
        model=model,
        selection=described(selection, inputs.data.feature_info),
        draws=draws,
        outputs=outputs,
        notices=_distinct(inputs.notices + notices),
    )


def _over_all_draws(
    study: Study, inputs: Inputs, first: Validated, workers: Workers
) -> tuple[dict[str, float], list[FoldRecord], pd.DataFrame | None]:
    """The metrics with their bounds, the records of all folds, and any table of the draws."""
    records = list(first.validation.records)
    if study.draws == 1:
        return first.metrics | intervals_of(study, first), records, None
    rows = [(first.metrics, first.final.model.panel)]
    work = partial(_later_draw, study, inputs)
    for metrics, panel, its_records in workers.map(work, range(1, study.draws), "Draws"):
        rows.append((metrics, panel))
        records += its_records
    draws = draws_table(rows)
    # A file's subjects are the same in every draw, so their luck does not average out.
    of_subjects = {} if study.source.simulated else intervals_of(study, first)
    return first.metrics | over_draws(draws, of_subjects), records, draws


def _later_draw(
    study: Study, inputs: Inputs, draw: int
) -> tuple[dict[str, float], list[str], list[FoldRecord]]:
    try:
        with collect_notices():
            found = validated(study, inputs, draw, Workers())
    except Incompatible as refusal:
        raise Incompatible(f"In draw {draw + 1} of {study.draws}: {refusal}") from None
    records = [record.without_selectors() for record in found.validation.records]
    return found.metrics, found.final.model.panel, records


def _distinct(notices: list[Notice]) -> list[Notice]:
    """Drop repeats, and the folds' wording of what the final fit says for all the data."""
    said = {n.origin for n in notices if not n.from_folds}
    return list({n.text: n for n in notices if not (n.from_folds and n.origin in said)}.values())
