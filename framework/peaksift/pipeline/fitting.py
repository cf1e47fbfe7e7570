"""Fit a recipe to training rows. Every step learns from here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Self

import numpy as np
import pandas as pd

from peaksift.contract.classifier import Classifier
from peaksift.contract.method import name_of, settings_of
from peaksift.contract.registry import create
from peaksift.contract.selector import Selector, adopt_consensus
from peaksift.contract.step import Step, context_of, fit_step
from peaksift.contract.transformers import Transformer, learns
from peaksift.datasets.dataset import Dataset, stated_facts
from peaksift.datasets.facts import FeatureFacts, blocks_of
from peaksift.messages.errors import Incompatible
from peaksift.messages.notices import warn
from peaksift.outcomes.kinds import kind_of
from peaksift.pipeline.batches import evened
from peaksift.pipeline.blocks import block_of, by_block, part_for, placed, speaking_of, with_donors
from peaksift.pipeline.checked_steps import fitted_step, warn_if_rows_mix
from peaksift.pipeline.classifying import combiner_for, plain_model
from peaksift.pipeline.covariates import coded, learn_coding
from peaksift.pipeline.fold_record import FoldRecord
from peaksift.pipeline.model import Model, completed, for_steps, peak_table, transformed
from peaksift.pipeline.pairings import is_supervised, voids_rate
from peaksift.pipeline.rows import CONTROLS, Rows
from peaksift.pipeline.run_order import in_file_order, require_run_order, with_stretches
from peaksift.pipeline.study import Recipe
from peaksift.tools import median

# Fitted steps that have sections for the report, each with the rows that it was given.
StepInputs = list[tuple[Step, Rows]]


@dataclass(frozen=True)
class Prepared:
    """A data set after the leading steps that learn from no subject, which all fits share."""

    recipe: Recipe
    features: pd.Index
    done: list[Transformer]
    rows: Rows
    inputs: StepInputs
    # The features that a second file lacks: they are normalised, but never chosen.
    unshared: frozenset[str] = frozenset()
    # The features that are covariates too.
    forced: tuple[str, ...] = ()
    as_read: FeatureFacts = field(default_factory=FeatureFacts)

    @classmethod
    def of(cls, recipe: Recipe, data: Dataset) -> Self:
        if data.blocks:
            recipe = within_blocks(recipe, data)
        rows = for_steps(recipe.transformers, Rows.of(data))
        require_run_order(recipe.transformers, rows)
        rows = in_file_order(recipe.transformers, rows)
        rows = with_stretches(rows, recipe.transformers)
        done: list[Transformer] = []
        inputs: StepInputs = []
        for unfitted in takewhile(_is_shared, recipe.transformers):
            done.append(_learned(unfitted, 0, rows, inputs, {}))
            given, rows = rows, transformed(done[-1], rows)
            warn_if_rows_mix(done[-1], given, rows)
        info = pd.DataFrame() if data.feature_info is None else data.feature_info
        lacking = info.index[~info["in_second_file"]] if "in_second_file" in info else ()
        names, known = data.features.columns, data.covariates
        forced = () if known is None else tuple(n for n in known.columns if n in names)
        return cls(
            recipe, names, done, rows, inputs, frozenset(lacking), forced, stated_facts(data)
        )

    def take(self, positions: np.ndarray) -> Self:
        return replace(self, rows=self.rows.take(positions))

    def table_under(self, model: Model) -> Rows:
        """These rows as the peak table of a model that was fitted on others."""
        table = peak_table(model.transformers[len(self.done) :], replace(self.rows, y=None))
        return completed(model, table)


@dataclass(frozen=True)
class Fit:
    model: Model
    # The training specimens after cleaning and normalisation.
    table: Rows
    inputs: StepInputs
    seed: int
    # The table's covariates, coded.
    covariates: pd.DataFrame | None
    # What the steps learned from, where that differs: see `with_donors` and `evened`.
    learned: Rows | None = None

    @property
    def rate_is_void(self) -> bool:
        """A search came before the selector, or it cannot allow for the covariates."""
        last = self.model.selector or self.model.reducer
        if self.covariates is not None and last and "covariates" not in last.adjusts_for:
            return True
        return voids_rate(self.model.reducer, self.model.selector)

    @property
    def roles(self) -> dict[str, str]:
        """The panel, then any sure markers outside it, or else any guesses."""
        selector = self.model.selector or self.model.reducer
        stated = {} if selector is None or self.rate_is_void else selector.roles()
        roles = {name: stated.get(name, "selected") for name in self.model.panel}
        roles |= {name: role for name, role in stated.items() if role == "marker"}
        return roles | dict.fromkeys(self.model.guesses, "guess")

    @property
    def claimed(self) -> list[str]:
        return [name for name, role in self.roles.items() if role != "guess"]


def fit_model(
    training: Prepared, rng: np.random.Generator, folds: Sequence[FoldRecord] = ()
) -> Fit:
    """`folds` are given for the final fit, whose selectors may build on them."""
    seed, recipe = int(rng.integers(2**31 - 8)), training.recipe
    inputs = list(training.inputs)
    transformers, table = _fit_transformers(training, seed, inputs, is_final=bool(folds))
    usual = None
    if table.facts.blocks:
        table = table.take(np.flatnonzero(table.X.notna().any(axis=1)))
        usual = pd.Series(median(table.X.to_numpy(float)), table.X.columns)
    kind = kind_of(table.y)
    model = Model(training.features, kind.labels, kind.baseline(table.y), transformers)
    model.forced = [name for name in training.forced if name in table.X]
    model.blocks, model.usual = dict(training.as_read.blocks), usual
    shown = completed(model, table)
    if usual is not None:
        table = with_donors(table, np.random.default_rng(seed))
    table = table.with_covariates_from(model.forced)
    candidates = [name for name in table.X.columns.tolist() if name not in training.unshared]
    model.panel, model.task = candidates, kind.name
    model.covariates = learn_coding(table.covariates)
    known = coded(model.covariates, table.covariates)
    if known is not None:
        model.clinical = plain_model(recipe, model, table, known, seed)
    even = evened(table, seed)
    for offset, group in enumerate(("reducer", "selector"), start=1):
        if (unfitted := getattr(recipe, group)) is not None and model.panel:
            whole = _table_for(unfitted, table, even)
            rows = whole.with_table(_columns(whole.X, model.panel))
            unreduced = (
                _columns(whole.X, candidates)
                if model.reducer and is_supervised(model.reducer)
                else None
            )
            terms = None if known is None else known.loc[rows.X.index]
            selector = fitted_step(
                unfitted, rows, seed + offset, unreduced=unreduced, covariates=terms
            )
            if voters := [fold for fold in folds if group in fold.for_consensus]:
                fits = [fold.for_consensus[group] for fold in voters]
                adopt_consensus(selector, fits, [f.names_in(model) for f in voters], rows.X, rows.y)
            _keep_input(selector, table.with_table(_columns(table.X, model.panel)), inputs)
            setattr(model, group, selector)
            model.panel = selector.selected_
            model.guesses = [] if model.panel else list(selector.guesses())
    if model.predictors and isinstance(model.selector, Classifier) and _is_own_model(recipe):
        model.classifier = model.selector
    elif model.predictors:
        classifier = recipe.classifier or _native(model.selector)
        classifier = classifier or create("classifier", recipe.fallback_classifier)
        kind.require(classifier.needs.outcome, name_of(classifier), classifier.needs.survival)
        model.classifier = _fit_classifier(classifier, even, model.predictors, seed, known)
        seen = table.with_table(_columns(table.X, list(model.classifier.features_)))
        _keep_input(model.classifier, seen, inputs)
    model.combiner = combiner_for(recipe, model, even, known, seed)
    return Fit(model, shown, inputs, seed, known, even)


def _table_for(selector: Selector, table: Rows, even: Rows) -> Rows:
    """What a selector cannot allow for by itself is taken out of its table."""
    if is_supervised(selector) and not table.groupings().keys() <= selector.adjusts_for:
        table = even
    if selector.needs.independent_rows and table.subjects.count < len(table.X):
        warn(
            f"{name_of(selector)} treats rows as independent, so it was given the mean of each "
            "subject's samples. If they are technical replicates, set data.specimen."
        )
        table = table.subject_means()
    return table


def finished_table(data: Prepared, seed: int) -> pd.DataFrame:
    """All the specimens, after every step up to the reducer."""
    table = _fit_transformers(data, seed, [], is_final=True)[1]
    if data.recipe.reducer is None:
        return table.X
    whole = table.X
    table = with_donors(table, np.random.default_rng(seed)) if table.facts.blocks else table
    known = coded(learn_coding(table.covariates), table.covariates)
    kept = fitted_step(data.recipe.reducer, table, seed + 1, covariates=known).selected_
    return whole.loc[:, whole.columns.isin(kept)]


def refitted(recipe: Recipe, fit: Fit, classifier: Classifier, panel: list[str]) -> Model:
    """The fit's model with another panel, and a classifier that is fitted to it."""
    table = fit.learned or fit.table
    fitted = _fit_classifier(classifier, table, panel, fit.seed, fit.covariates)
    model = replace(fit.model, classifier=fitted, panel=panel, ranges=None)
    model.combiner = combiner_for(recipe, model, table, fit.covariates, fit.seed)
    return model


def _fit_classifier(
    classifier: Classifier,
    table: Rows,
    panel: list[str],
    seed: int,
    covariates: pd.DataFrame | None,
) -> Classifier:
    rows = table if classifier.needs.whole_table else table.with_table(_columns(table.X, panel))
    return fitted_step(classifier, rows, seed + 3, panel=panel, covariates=covariates)


def _fit_transformers(
    training: Prepared, seed: int, inputs: StepInputs, is_final: bool
) -> tuple[list[Transformer], Rows]:
    recipe, rows, fitted = training.recipe, training.rows, list(training.done)
    for position in range(len(fitted), len(recipe.transformers)):
        rows = for_steps(recipe.transformers[position:], rows)
        positive = any(later.needs.values == "positive" for later in _after(position, recipe))
        step = _learned(recipe.transformers[position], seed, rows, inputs, {"positive": positive})
        fitted.append(step)
        given, rows = rows, transformed(step, rows)
        if is_final:
            warn_if_rows_mix(step, given, rows)
    return fitted, peak_table([], rows)


def _learned(
    unfitted: Transformer, seed: int, rows: Rows, inputs: StepInputs, more: dict[str, bool]
) -> Transformer:
    block, part = block_of(unfitted), part_for(unfitted, rows)[0]
    with speaking_of(block):
        if part.X.empty:
            raise Incompatible("No training sample has this block. Leave it out of data.paths.")
        seen = _shown_to(unfitted, part)
        step = placed(fit_step(unfitted.seeded(seed), seen.X, None, seen.context | more), block)
    step.summarise()
    _keep_input(step, part, inputs)
    return step


def within_blocks(recipe: Recipe, data: Dataset) -> Recipe:
    """Each block gets steps of its own. Those that all fits share still come first."""
    own, present = (
        by_block(recipe.transformers, list(data.blocks)),
        blocks_of(data.features.columns),
    )
    chains = [chain for block, chain in own.items() if block in present]
    counts = [len(list(takewhile(_is_shared, chain))) for chain in chains]
    steps = [step for chain, count in zip(chains, counts, strict=True) for step in chain[:count]]
    steps += [step for chain, count in zip(chains, counts, strict=True) for step in chain[count:]]
    return replace(recipe, transformers=tuple(steps))


def _is_shared(step: Transformer) -> bool:
    return step.by_controls or not learns(step)


def _shown_to(step: Transformer, rows: Rows) -> Rows:
    rows = rows.without_controls([k for k in CONTROLS if k not in context_of(step.learn)])
    if not step.by_controls:
        return rows
    if not rows.is_control().any():
        raise Incompatible(f"{name_of(step)} needs QC injections: give their label with data.qc.")
    return rows.take(np.flatnonzero(rows.is_control()))


def _keep_input(step: Step, rows: Rows, inputs: StepInputs) -> None:
    # Only where it will be asked for: a table of spectra is large.
    if type(step).sections is not Step.sections:
        inputs.append((step, rows))


def _is_own_model(recipe: Recipe) -> bool:
    """Refitting a model on its own panel would tune it twice on the same rows."""
    selector, classifier = recipe.selector, recipe.classifier
    if classifier is None or selector is None:
        return True
    return type(classifier) is type(selector) and settings_of(classifier) == settings_of(selector)


def _native(selector: Selector | None) -> Classifier | None:
    native = None if selector is None else selector.native
    return create("classifier", native) if isinstance(native, str) else native


def _after(position: int, recipe: Recipe) -> Iterator[Step]:
    block = block_of(recipe.transformers[position])
    yield from (step for step in recipe.transformers[position + 1 :] if block_of(step) == block)
    yield from filter(None, (recipe.reducer, recipe.selector))
    yield from filter(None, [recipe.classifier or _native(recipe.selector)])


def _columns(X: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    return X if len(names) == X.shape[1] and X.columns.tolist() == names else X[names]
