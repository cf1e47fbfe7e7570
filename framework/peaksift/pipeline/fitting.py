"""Fit a recipe to training rows. Every step learns from here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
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
from peaksift.datasets.dataset import Dataset
from peaksift.messages.errors import Incompatible
from peaksift.outcomes.kinds import kind_of
from peaksift.pipeline.checked_steps import fitted_step, warn_if_rows_mix
from peaksift.pipeline.classifying import combiner_for, plain_model
from peaksift.pipeline.covariates import coded, learn_coding
from peaksift.pipeline.fold_record import FoldRecord
from peaksift.pipeline.model import Model, for_steps, peak_table, transformed
from peaksift.pipeline.pairings import is_supervised, voids_rate
from peaksift.pipeline.ranges import training_ranges
from peaksift.pipeline.rows import CONTROLS, Rows
from peaksift.pipeline.run_order import in_file_order
from peaksift.pipeline.study import Recipe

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

    @classmethod
    def of(cls, recipe: Recipe, data: Dataset) -> Self:
        rows = for_steps(recipe.transformers, Rows.of(data))
        rows = in_file_order(recipe.transformers, rows, is_training=True)
        done = [step.seeded(0) for step in takewhile(_is_shared, recipe.transformers)]
        inputs: StepInputs = []
        for step in done:
            seen = _shown_to(step, rows) if step.by_controls else rows
            _keep_input(step.fit(seen.X, **seen.context), rows, inputs)
            given, rows = rows, transformed(step, rows)
            warn_if_rows_mix(step, given, rows)
        info = pd.DataFrame() if data.feature_info is None else data.feature_info
        lacking = info.index[~info["in_second_file"]] if "in_second_file" in info else ()
        names, known = data.features.columns, data.covariates
        forced = () if known is None else tuple(n for n in known.columns if n in names)
        return cls(recipe, names, done, rows, inputs, frozenset(lacking), forced)

    def take(self, positions: np.ndarray) -> Self:
        return replace(self, rows=self.rows.take(positions))

    def table_under(self, model: Model) -> Rows:
        """These rows as the peak table of a model that was fitted on others."""
        table = peak_table(model.transformers[len(self.done) :], replace(self.rows, y=None))
        return table.with_covariates_from(model.forced)


@dataclass(frozen=True)
class Fit:
    model: Model
    # The training specimens after cleaning and normalisation.
    table: Rows
    inputs: StepInputs
    seed: int
    # The table's covariates, coded.
    covariates: pd.DataFrame | None

    @property
    def rate_is_void(self) -> bool:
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
    kind = kind_of(table.y)
    model = Model(training.features, kind.labels, kind.baseline(table.y), transformers)
    model.forced = [name for name in training.forced if name in table.X]
    table = table.with_covariates_from(model.forced)
    candidates = [name for name in table.X.columns.tolist() if name not in training.unshared]
    model.panel, model.task = candidates, kind.name
    model.covariates = learn_coding(table.covariates)
    known = coded(model.covariates, table.covariates)
    if known is not None:
        model.clinical = plain_model(recipe, model, table, known, seed)
    for offset, group in enumerate(("reducer", "selector"), start=1):
        if getattr(recipe, group) is not None and model.panel:
            rows = table.with_table(_columns(table.X, model.panel))
            unreduced = (
                _columns(table.X, candidates)
                if model.reducer and is_supervised(model.reducer)
                else None
            )
            selector = fitted_step(
                getattr(recipe, group), rows, seed + offset, unreduced=unreduced, covariates=known
            )
            if voters := [fold for fold in folds if group in fold.for_consensus]:
                fits = [fold.for_consensus[group] for fold in voters]
                adopt_consensus(selector, fits, [f.names_in(model) for f in voters], rows.X, rows.y)
            _keep_input(selector, rows, inputs)
            setattr(model, group, selector)
            model.panel = selector.selected_
            model.guesses = [] if model.panel else list(selector.guesses())
    if model.predictors and isinstance(model.selector, Classifier) and _is_own_model(recipe):
        model.classifier = model.selector
    elif model.predictors:
        classifier = recipe.classifier or _native(model.selector)
        classifier = classifier or create("classifier", recipe.fallback_classifiers[kind.name])
        kind.require(classifier.needs.outcome, name_of(classifier), classifier.needs.survival)
        model.classifier, rows = _fit_classifier(classifier, table, model.predictors, seed, known)
        _keep_input(model.classifier, rows, inputs)
    model.combiner = combiner_for(recipe, model, table, known, seed)
    model.ranges = training_ranges(table.X, model.predictors)
    return Fit(model, table, inputs, seed, known)


def finished_table(data: Prepared, seed: int) -> pd.DataFrame:
    """All the specimens, after every step up to the reducer."""
    table = _fit_transformers(data, seed, [], is_final=True)[1]
    if data.recipe.reducer is None:
        return table.X
    known = coded(learn_coding(table.covariates), table.covariates)
    kept = fitted_step(data.recipe.reducer, table, seed + 1, covariates=known).selected_
    return table.X.loc[:, table.X.columns.isin(kept)]


def refitted(recipe: Recipe, fit: Fit, classifier: Classifier, panel: list[str]) -> Model:
    """The fit's model with another panel, and a classifier that is fitted to it."""
    fitted = _fit_classifier(classifier, fit.table, panel, fit.seed, fit.covariates)[0]
    model = replace(fit.model, classifier=fitted, panel=panel, ranges=None)
    model.combiner = combiner_for(recipe, model, fit.table, fit.covariates, fit.seed)
    return model


def _fit_classifier(
    classifier: Classifier,
    table: Rows,
    panel: list[str],
    seed: int,
    covariates: pd.DataFrame | None,
) -> tuple[Classifier, Rows]:
    rows = table if classifier.needs.whole_table else table.with_table(_columns(table.X, panel))
    return fitted_step(classifier, rows, seed + 3, panel=panel, covariates=covariates), rows


def _fit_transformers(
    training: Prepared, seed: int, inputs: StepInputs, is_final: bool
) -> tuple[list[Transformer], Rows]:
    recipe, rows, fitted = training.recipe, training.rows, list(training.done)
    for position in range(len(fitted), len(recipe.transformers)):
        step = recipe.transformers[position].seeded(seed)
        rows = for_steps(recipe.transformers[position:], rows)
        seen = _shown_to(step, rows)
        positive = any(later.needs.values == "positive" for later in _after(position, recipe))
        fitted.append(fit_step(step, seen.X, None, seen.context | {"positive": positive}))
        _keep_input(step, rows, inputs)
        given, rows = rows, transformed(step, rows)
        if is_final:
            warn_if_rows_mix(step, given, rows)
    return fitted, peak_table([], rows)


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
    yield from recipe.transformers[position + 1 :]
    yield from filter(None, (recipe.reducer, recipe.selector))
    yield from filter(None, [recipe.classifier or _native(recipe.selector)])


def _columns(X: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    return X if len(names) == X.shape[1] and X.columns.tolist() == names else X[names]
