"""One run from its loaded samples to its findings: draws, final fit, stability, permutations."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from peaksift.contract.dataset import Dataset
from peaksift.engine.confounding import check_design, followers
from peaksift.engine.correlates import correlates_table
from peaksift.engine.differences import differences_table
from peaksift.engine.draws import draws_table, over_draws
from peaksift.engine.equation import Equation, equation_of
from peaksift.engine.fitting import Fit, Prepared
from peaksift.engine.fold_record import FoldRecord
from peaksift.engine.folds import Validation, cross_validate, fit_with_cut
from peaksift.engine.held_out import HeldOut, score
from peaksift.engine.intervals import allowing_for_empty_panels, allowing_for_sites, intervals
from peaksift.engine.loading import Inputs, draw_data, with_error
from peaksift.engine.lockbox import open_lockbox
from peaksift.engine.model import Model, steps_of
from peaksift.engine.pairings import check_pairings
from peaksift.engine.panels import described, panel_metrics, selection_table, warn_of_cautions
from peaksift.engine.permutations import permutation_test
from peaksift.engine.result import Findings
from peaksift.engine.rows import Rows
from peaksift.engine.sample_checks import sample_checks
from peaksift.engine.sections import sections_of
from peaksift.engine.sites import held_out_whole, site_sections
from peaksift.engine.sizes import sizes_table
from peaksift.engine.stability import panels_of_halves, stability
from peaksift.engine.study import Study
from peaksift.engine.workers import Workers, start_workers
from peaksift.messages.errors import Incompatible
from peaksift.messages.notices import Notice, collect_notices, note


@dataclass(frozen=True)
class _Draw:
    """One data set, validated and fitted."""

    as_read: Dataset
    data: Prepared
    validation: Validation
    final: Fit
    lockbox: HeldOut | None
    metrics: dict[str, float]


def evaluate(study: Study, inputs: Inputs) -> Findings:
    with collect_notices() as notices, start_workers(study.n_jobs, study.dask) as workers:
        check_pairings(study, inputs.data)
        first = _validate(study, inputs, 0, workers)
        design, final, held = first.data.rows.design(), first.final, first.validation.held
        metrics = first.metrics | check_design(design, study.rng("batch"))
        if inputs.lockbox is not None:
            metrics |= check_design(Rows.of(inputs.lockbox).design(), study.rng("batch"), True)
        warn_of_cautions(final.model.panel, inputs.data.feature_info)
        following = followers(final.table, final.model.panel)
        sections = site_sections(held, design, final, inputs.data.logged) + sections_of(final)
        differences = differences_table(final.table, first.as_read, final.covariates)
        checks, components = sample_checks(first.as_read, first.data, final)
        equation = _equation(final, first.as_read)
        records, draws = first.validation.records, None
        if study.draws > 1:
            later = workers.map(partial(_later_draw, study, inputs), range(1, study.draws), "Draws")
            draws = draws_table([(first.metrics, final.model.panel), *(d[:2] for d in later)])
            # A file's subjects are the same in every draw, so their luck does not average out.
            of_subjects = {} if study.source.simulated else _intervals(study, first)
            metrics |= over_draws(draws, of_subjects)
            records = records + [record for draw in later for record in draw[2]]
        else:
            metrics |= _intervals(study, first)
        halves = panels_of_halves(study, first.data, final, workers)
        metrics |= stability(halves, final)
        metrics |= permutation_test(study, first.data, held, workers)
        for text in held.kind.advice(metrics) if final.model.cut is None else ():
            note(text)
    panels = [record.panel_in(final.model) for record in records]
    markers, info = inputs.data.markers, inputs.data.feature_info
    return Findings(
        metrics={key: float(value) for key, value in metrics.items() if np.isfinite(value)},
        model=final.model,
        selection=described(selection_table(final, panels, halves, following), info),
        held=first.lockbox or held,
        cross_validated=held if first.lockbox else None,
        table=final.table.X,
        outcome=final.table.y,
        subjects=design.subjects.count,
        logged=first.as_read.logged,
        sections=sections,
        markers=None if markers is None else list(map(str, markers)),
        draws=draws,
        differences=described(differences, info),
        feature_info=info,
        sample_checks=checks,
        components=components,
        equation=equation,
        subject=final.table.subject,
        correlates=correlates_table(final.table, final.model.panel),
        sizes=sizes_table(held, first.validation.sizes, final.table.X.shape[1]),
        notices=_distinct(inputs.notices + notices),
    )


def _validate(study: Study, inputs: Inputs, draw: int, workers: Workers) -> _Draw:
    drawn = draw_data(study, inputs.data, draw)
    data = Prepared.of(study.recipe, drawn)
    validation = cross_validate(study, data, (draw,), workers)
    held, records = validation.held, validation.records
    final = validation.final or fit_with_cut(study, data, study.rng("fit", draw, 0), records)
    metrics, lockbox = score(held), None
    if inputs.lockbox is not None:
        new = with_error(study, inputs.lockbox, study.rng("lockbox", draw))
        lockbox = open_lockbox(final.model, new, study.prevalence)
        metrics = score(lockbox) | _as_cross_validated(metrics | held.kind.range_over_repeats(held))
    # A method's own figures come first, so that none can replace one that the core measured.
    metrics = _own_metrics(records, final.model) | metrics | panel_metrics(final.model.panel, drawn)
    return _Draw(drawn, data, validation, final, lockbox, metrics)


def _equation(final: Fit, as_read: Dataset) -> Equation | None:
    try:
        return equation_of(final, as_read.features)
    except Exception as error:  # a plugin that balks at made-up values must not cost the result
        note(f"No equation could be worked out for the model: {error!r}")
        return None


def _own_metrics(records: list[FoldRecord], final: Model) -> dict[str, float]:
    keys = dict.fromkeys(key for record in records for key in record.metrics)
    means = {k: float(np.mean([r.metrics[k] for r in records if k in r.metrics])) for k in keys}
    for step in steps_of(final):
        means |= {key: value for key, value in step.metrics().items() if key in step.final_metrics}
    return means


def _later_draw(
    study: Study, inputs: Inputs, draw: int
) -> tuple[dict[str, float], list[str], list[FoldRecord]]:
    try:
        with collect_notices():
            found = _validate(study, inputs, draw, Workers())
    except Incompatible as refusal:
        raise Incompatible(f"In draw {draw + 1} of {study.draws}: {refusal}") from None
    records = [record.without_selectors() for record in found.validation.records]
    return found.metrics, found.final.model.panel, records


def _as_cross_validated(metrics: dict[str, float]) -> dict[str, float]:
    return {f"cv_{key}": value for key, value in metrics.items()}


def _intervals(study: Study, first: _Draw) -> dict[str, float]:
    held, empty = first.validation.held, [not record.panel for record in first.validation.records]
    bounds = intervals(held, study.rng("bootstrap"))
    bounds = allowing_for_empty_panels(
        bounds, held, float(np.mean(empty)), not first.final.model.panel
    )
    if held_out_whole(held, first.data.rows.design()):
        bounds = allowing_for_sites(bounds, held)
    if first.lockbox is None:
        return bounds
    return intervals(first.lockbox, study.rng("bootstrap")) | _as_cross_validated(bounds)


def _distinct(notices: list[Notice]) -> list[Notice]:
    """Drop repeats, and the folds' wording of what the final fit says for all the data."""
    said = {n.origin for n in notices if not n.from_folds}
    return list({n.text: n for n in notices if not (n.from_folds and n.origin in said)}.values())
