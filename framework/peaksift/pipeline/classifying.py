"""Fit the model's last stage: the panel's classifier, with any covariates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift.contract.classifier import Classifier, outputs_for, takes_covariates
from peaksift.contract.registry import create
from peaksift.datasets.resampling import subject_folds
from peaksift.messages.notices import collect_notices
from peaksift.pipeline.checked_steps import fitted_step
from peaksift.pipeline.model import Model, combiner_terms
from peaksift.pipeline.rows import Rows
from peaksift.pipeline.study import Recipe

INNER_FOLDS = 5


def plain_model(
    recipe: Recipe, model: Model, table: Rows, terms: pd.DataFrame, seed: int
) -> Classifier:
    """A regression on a few terms, with next to no penalty."""
    name = recipe.regressions[str(model.task)]
    unfitted = create("classifier", name, **recipe.unpenalised)
    return fitted_step(unfitted, table.with_table(terms), seed)


def combiner_for(
    recipe: Recipe, model: Model, table: Rows, covariates: pd.DataFrame | None, seed: int
) -> Classifier | None:
    """For a classifier that cannot take covariates: they, and its score, in one regression.

    The score comes from inner folds. On its own training rows it would crowd the covariates out.
    """
    classifier = model.classifier
    if classifier is None or covariates is None or takes_covariates(classifier):
        return None
    rows = replace(table, X=table.X[classifier.features_])
    fold_of = subject_folds(rows.y, rows.subject, INNER_FOLDS, np.random.default_rng(seed))
    scores = np.empty_like(outputs_for(classifier, rows.X, model.labels))
    with collect_notices():
        for held in (fold_of == fold for fold in np.unique(fold_of)):
            inner = fitted_step(
                classifier, rows.take(np.flatnonzero(~held)), seed, panel=model.predictors
            )
            scores[held] = outputs_for(inner, rows.X[held], model.labels)
    return plain_model(recipe, model, table, combiner_terms(covariates, scores, model), seed)
