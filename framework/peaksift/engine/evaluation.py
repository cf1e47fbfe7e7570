"""One run from its loaded samples to its findings: draws, final fit, stability, permutations."""

from dataclasses import replace
from functools import partial

import numpy as np

from peaksift.analyses.analysis import FittedRun, Outputs
from peaksift.analyses.listing import ANALYSES
from peaksift.engine.result import Findings
from peaksift.engine.selection import selection_table
from peaksift.inputs.loading import Inputs
from peaksift.inputs.seen import people_in
from peaksift.messages.errors import Incompatible
from peaksift.messages.notices import Notice, collect_notices
from peaksift.pages.descriptions import described
from peaksift.pipeline.fold_record import FoldRecord
from peaksift.pipeline.pairings import check_pairings, warn_of_a_void_rate
from peaksift.pipeline.study import Study
from peaksift.processes.workers import Workers, start_workers
from peaksift.transfer.recording import development_of
from peaksift.validation.draws import draws_table, over_draws
from peaksift.validation.permutations import permutation_test
from peaksift.validation.subgroups import check_subgroups
from peaksift.validation.validated import intervals_of, validated


def evaluate(study: Study, inputs: Inputs) -> Findings:
    with collect_notices() as notices, start_workers(study.n_jobs, study.dask) as workers:
        study = replace(study, recipe=study.recipe.for_study(inputs.data))
        check_pairings(study, inputs.data)
        check_subgroups(inputs.data)
        first = validated(study, inputs, 0, workers)
        final, held = first.final, first.validation.held
        warn_of_a_void_rate(final.model.reducer, final.model.selector)
        metrics, records, draws = dict(first.metrics), first.validation.records, None
        if study.draws > 1:
            later = workers.map(partial(_later_draw, study, inputs), range(1, study.draws), "Draws")
            draws = draws_table([(first.metrics, final.model.panel), *(d[:2] for d in later)])
            # A file's subjects are the same in every draw, so their luck does not average out.
            of_subjects = {} if study.source.simulated else intervals_of(study, first)
            metrics |= over_draws(draws, of_subjects)
            records = records + [record for draw in later for record in draw[2]]
        else:
            metrics |= intervals_of(study, first)
        prefix = "cv_" * (first.lockbox is not None)
        own = {k.removeprefix(prefix): v for k, v in metrics.items() if k.startswith(prefix)}
        final.model.development, found = development_of(study, first, own), Outputs()
        final.model.people = [people_in(first.as_read, final.model.predictors)]
        for analysis in ANALYSES:
            found += analysis.analyse(
                FittedRun(study, inputs, first, workers, metrics, found.tables)
            )
        metrics |= found.metrics
        metrics |= permutation_test(study, first.data, final, held, workers)
    panels = [record.panel_in(final.model) for record in records]
    return Findings(
        metrics={key: float(value) for key, value in metrics.items() if np.isfinite(value)},
        first=first,
        selection=described(
            selection_table(final, panels, found.columns), inputs.data.feature_info
        ),
        draws=draws,
        found=found,
        notices=_distinct(inputs.notices + notices),
    )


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
