"""Fit the model's last stage: the panel's classifier, with any covariates."""

import numpy as np

from peaksift.contract.classifier import Classifier, outputs_for, takes_covariates
from peaksift.contract.method import name_of, settings_of
from peaksift.contract.registry import create
from peaksift.contract.selector import Selector
from peaksift.datasets.resampling import subject_folds
from peaksift.fitting.checked_steps import fitted_step
from peaksift.fitting.step_inputs import StepInputs, input_of
from peaksift.fitting.training import TrainingTable
from peaksift.messages.notices import collect_notices
from peaksift.outcomes.kinds import kind_of
from peaksift.pipeline.fitted import Selection
from peaksift.pipeline.predictor import Predictor, combiner_terms
from peaksift.pipeline.rows import Rows
from peaksift.pipeline.study import Recipe

INNER_FOLDS = 5
# Beyond those of the selectors.
_SEED_OFFSET = 3


def fit_predictor(
    recipe: Recipe, table: TrainingTable, selection: Selection
) -> tuple[Predictor, StepInputs]:
    kind = kind_of(table.plain.y)
    clinical = None
    if table.covariates is not None:
        clinical = _fit_regression(recipe, table.plain.with_table(table.covariates), table.seed)

    classifier: Classifier | None
    inputs: StepInputs = []
    if not selection.predictors:
        classifier = None
    elif isinstance(selection.selector, Classifier) and _selector_is_the_model(recipe):
        classifier = selection.selector
    else:
        unfitted = recipe.classifier or native_classifier(selection.selector)
        unfitted = unfitted or create("classifier", recipe.fallback_classifier)
        kind.require(unfitted.needs.outcome, name_of(unfitted), unfitted.needs.survival)
        classifier = fit_classifier(unfitted, table, selection.predictors)
        inputs = input_of(classifier, table.plain.with_columns(list(classifier.features_)))

    predictor = Predictor(
        kind=kind,
        baseline=table.baseline,
        covariates=table.coding,
        clinical=clinical,
        classifier=classifier,
        combiner=fit_combiner(recipe, classifier, table, selection.predictors),
    )
    return predictor, inputs


def native_classifier(selector: Selector | None) -> Classifier | None:
    native = None if selector is None else selector.native
    return create("classifier", native) if isinstance(native, str) else native


def fit_classifier(unfitted: Classifier, table: TrainingTable, panel: list[str]) -> Classifier:
    rows = table.evened if unfitted.needs.whole_table else table.evened.with_columns(panel)
    seed = table.seed + _SEED_OFFSET
    return fitted_step(unfitted, rows, seed, panel=panel, covariates=table.covariates)


def fit_combiner(
    recipe: Recipe, classifier: Classifier | None, table: TrainingTable, panel: list[str]
) -> Classifier | None:
    """For a classifier that cannot take covariates: they, and its score, in one regression.

    The score comes from inner folds. On its own training rows it would crowd the covariates out.
    """
    if classifier is None or table.covariates is None or takes_covariates(classifier):
        return None
    rows = table.evened.with_table(table.evened.X[classifier.features_])
    kind = kind_of(rows.y)
    fold_of = subject_folds(rows.y, rows.subject, INNER_FOLDS, np.random.default_rng(table.seed))
    scores = np.empty_like(outputs_for(classifier, rows.X, kind.labels))
    with collect_notices():
        for fold in np.unique(fold_of):
            is_held = fold_of == fold
            training = rows.take(np.flatnonzero(~is_held))
            inner = fitted_step(classifier, training, table.seed, panel=panel)
            scores[is_held] = outputs_for(inner, rows.X[is_held], kind.labels)
    terms = combiner_terms(kind, table.covariates, scores)
    return _fit_regression(recipe, rows.with_table(terms), table.seed)


def _fit_regression(recipe: Recipe, terms: Rows, seed: int) -> Classifier:
    """On a few terms, with next to no penalty."""
    name = recipe.regressions[kind_of(terms.y).name]
    return fitted_step(create("classifier", name, **recipe.unpenalised), terms, seed)


def _selector_is_the_model(recipe: Recipe) -> bool:
    """Refitting a model on its own panel would tune it twice on the same rows."""
    selector, classifier = recipe.selector, recipe.classifier
    if classifier is None or selector is None:
        return True
    return type(classifier) is type(selector) and settings_of(classifier) == settings_of(selector)
