"""Fit the reducer, and then the selector on what the reducer kept."""

from collections.abc import Sequence

from peaksift.contract.method import name_of
from peaksift.contract.selector import Selector, adopt_consensus
from peaksift.fitting.checked_steps import fitted_step
from peaksift.fitting.fold_record import FoldRecord
from peaksift.fitting.step_inputs import StepInputs, input_of
from peaksift.fitting.training import TrainingTable
from peaksift.messages.notices import warn
from peaksift.pipeline.fitted import Selection
from peaksift.pipeline.pairings import is_supervised
from peaksift.pipeline.preparation import Preparation
from peaksift.pipeline.rows import Rows
from peaksift.pipeline.study import Recipe

# Each step has a seed of its own, this far from that of the fit.
SEED_OFFSETS = {"reducer": 1, "selector": 2}


def fit_selection(
    recipe: Recipe,
    table: TrainingTable,
    candidates: list[str],
    folds: Sequence[FoldRecord],
    preparation: Preparation,
) -> tuple[Selection, StepInputs]:
    """`folds` are given for the final fit, whose selectors may build on them."""
    fitted: dict[str, Selector] = {}
    panel = candidates
    guesses: list[str] = []
    inputs: StepInputs = []
    for group, unfitted in (("reducer", recipe.reducer), ("selector", recipe.selector)):
        if unfitted is None or not panel:
            continue
        whole = _table_for(unfitted, table)
        offered = whole.with_columns(panel)
        follows_a_search = "reducer" in fitted and is_supervised(fitted["reducer"])
        selector = fitted_step(
            unfitted,
            offered,
            table.seed + SEED_OFFSETS[group],
            unreduced=whole.with_columns(candidates).X if follows_a_search else None,
            covariates=None if table.covariates is None else table.covariates.loc[offered.X.index],
        )
        if voters := [fold for fold in folds if group in fold.for_consensus]:
            their_fits = [fold.for_consensus[group] for fold in voters]
            their_names = [fold.names_in(preparation) for fold in voters]
            adopt_consensus(selector, their_fits, their_names, offered.X, offered.y)
        inputs += input_of(selector, table.plain.with_columns(panel))
        fitted[group] = selector
        panel = selector.selected_
        guesses = [] if panel else list(selector.guesses())
    return Selection(fitted.get("reducer"), fitted.get("selector"), panel, guesses), inputs


def _table_for(selector: Selector, table: TrainingTable) -> Rows:
    """What a selector cannot allow for by itself is taken out of its table."""
    allows_for_batches = table.plain.groupings().keys() <= selector.adjusts_for
    rows = table.evened if is_supervised(selector) and not allows_for_batches else table.plain
    if selector.needs.independent_rows and rows.subjects.count < len(rows.X):
        warn(
            f"{name_of(selector)} treats rows as independent, so it was given the mean of each "
            "subject's samples. If they are technical replicates, set data.specimen."
        )
        return rows.subject_means()
    return rows
