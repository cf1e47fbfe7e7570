"""Fit a recipe to training rows. Every step learns from here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from peaksift.contract.classifier import Classifier
from peaksift.fitting.checked_steps import fitted_step
from peaksift.fitting.classifying import fit_classifier, fit_combiner, fit_predictor
from peaksift.fitting.fold_record import FoldRecord
from peaksift.fitting.preparing import Prepared, fit_preparation, fit_transformers
from peaksift.fitting.selecting import SEED_OFFSETS, fit_selection
from peaksift.fitting.step_inputs import StepInputs
from peaksift.fitting.training import TrainingTable
from peaksift.pipeline.blocks import with_donors
from peaksift.pipeline.covariates import coded, learn_coding
from peaksift.pipeline.fitted import FittedPipeline
from peaksift.pipeline.pairings import voids_rate
from peaksift.pipeline.predictor import Predictor
from peaksift.pipeline.rows import Rows
from peaksift.pipeline.study import Recipe


@dataclass(frozen=True)
class Fit:
    """A fitted pipeline, with what it was fitted to."""

    model: FittedPipeline
    # The training specimens, as the model prepares them.
    table: Rows
    training: TrainingTable
    inputs: StepInputs

    @property
    def covariates(self) -> pd.DataFrame | None:
        """Those of the table, coded."""
        return self.training.covariates

    @property
    def rate_is_void(self) -> bool:
        """A search came before the selector, or it cannot allow for the covariates."""
        selection = self.model.selection
        last = selection.last
        if self.covariates is not None and last and "covariates" not in last.adjusts_for:
            return True
        return voids_rate(selection.reducer, selection.selector)

    @property
    def roles(self) -> dict[str, str]:
        """The panel, then any sure markers outside it, or else any guesses."""
        selector = self.model.selection.last
        stated = {} if selector is None or self.rate_is_void else selector.roles()
        roles = {name: stated.get(name, "selected") for name in self.model.panel}
        roles |= {name: role for name, role in stated.items() if role == "marker"}
        return roles | dict.fromkeys(self.model.guesses, "guess")

    @property
    def claimed(self) -> list[str]:
        return [name for name, role in self.roles.items() if role != "guess"]


def fit_model(data: Prepared, rng: np.random.Generator, folds: Sequence[FoldRecord] = ()) -> Fit:
    """`folds` are given for the final fit. The model calls the likeliest class."""
    seed = int(rng.integers(2**31 - 8))

    preparation, specimens, transformer_inputs = fit_preparation(data, seed, is_final=bool(folds))
    training = TrainingTable.of(specimens, preparation, seed)

    candidates = [name for name in training.plain.X.columns.tolist() if name not in data.unshared]
    selection, selector_inputs = fit_selection(
        data.recipe, training, candidates, folds, preparation
    )
    predictor, classifier_inputs = fit_predictor(data.recipe, training, selection)

    return Fit(
        model=FittedPipeline(preparation, selection, predictor, cut=None),
        table=preparation.completed(specimens),
        training=training,
        inputs=transformer_inputs + selector_inputs + classifier_inputs,
    )


def refitted(recipe: Recipe, fit: Fit, classifier: Classifier, panel: list[str]) -> Predictor:
    """The fit's predictor, with a classifier that is fitted to another panel."""
    fitted = fit_classifier(classifier, fit.training, panel)
    combiner = fit_combiner(recipe, fitted, fit.training, panel)
    return replace(fit.model.predictor, classifier=fitted, combiner=combiner)


def finished_table(data: Prepared, seed: int) -> pd.DataFrame:
    """All the specimens, after every step up to the reducer."""
    _, specimens, _ = fit_transformers(data, seed, is_final=True)
    if data.recipe.reducer is None:
        return specimens.X
    rows = specimens
    if rows.facts.blocks:
        rows = with_donors(rows, np.random.default_rng(seed))
    covariates = coded(learn_coding(rows.covariates), rows.covariates)
    seed += SEED_OFFSETS["reducer"]
    reducer = fitted_step(data.recipe.reducer, rows, seed, covariates=covariates)
    return specimens.X.loc[:, specimens.X.columns.isin(reducer.selected_)]
