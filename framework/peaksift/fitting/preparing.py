"""Fit the preprocessor, the normalizer and the batch correction."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Self

import numpy as np
import pandas as pd

from peaksift.contract.method import name_of
from peaksift.contract.step import Step, context_of, fit_step
from peaksift.contract.transformers import Transformer, learns
from peaksift.datasets.blocks import blocks_of
from peaksift.datasets.dataset import Dataset, stated_facts
from peaksift.datasets.facts import FeatureFacts
from peaksift.fitting.checked_steps import warn_if_rows_mix
from peaksift.fitting.classifying import native_classifier
from peaksift.fitting.step_inputs import StepInputs, input_of
from peaksift.messages.errors import Incompatible
from peaksift.pipeline.blocks import assigned_to_block, block_of, by_block, part_for, speaking_of
from peaksift.pipeline.fitted import FittedPipeline
from peaksift.pipeline.preparation import Preparation, as_specimens, for_steps, transformed
from peaksift.pipeline.rows import CONTROLS, Rows
from peaksift.pipeline.run_order import in_file_order, require_run_order, with_stretches
from peaksift.pipeline.study import Recipe
from peaksift.tools import median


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
            recipe = _within_blocks(recipe, data)
        rows = for_steps(recipe.transformers, Rows.of(data))
        require_run_order(recipe.transformers, rows)
        rows = in_file_order(recipe.transformers, rows)
        rows = with_stretches(rows, recipe.transformers)
        done: list[Transformer] = []
        inputs: StepInputs = []
        for unfitted in takewhile(_is_shared, recipe.transformers):
            step, step_input = _fit_transformer(unfitted, rows, 0, {})
            before, rows = rows, transformed(step, rows)
            warn_if_rows_mix(step, before, rows)
            done.append(step)
            inputs += step_input
        info = pd.DataFrame() if data.feature_info is None else data.feature_info
        lacking = info.index[~info["in_second_file"]] if "in_second_file" in info else ()
        names, known = data.features.columns, data.covariates
        forced = () if known is None else tuple(n for n in known.columns if n in names)
        return cls(
            recipe, names, done, rows, inputs, frozenset(lacking), forced, stated_facts(data)
        )

    def take(self, positions: np.ndarray) -> Self:
        return replace(self, rows=self.rows.take(positions))

    def table_under(self, model: FittedPipeline) -> Rows:
        """These rows as the peak table of a model that was fitted on others."""
        return model.preparation.peak_table(replace(self.rows, y=None), len(self.done))


def fit_preparation(
    training: Prepared, seed: int, is_final: bool
) -> tuple[Preparation, Rows, StepInputs]:
    """Also gives the training specimens after these steps, with gaps for any lacking block."""
    transformers, specimens, inputs = fit_transformers(training, seed, is_final)
    usual = None
    if specimens.facts.blocks:
        specimens = specimens.take(np.flatnonzero(specimens.X.notna().any(axis=1)))
        usual = pd.Series(median(specimens.X.to_numpy(float)), specimens.X.columns)
    preparation = Preparation(
        features=training.features,
        transformers=transformers,
        forced=[name for name in training.forced if name in specimens.X],
        blocks=dict(training.as_read.blocks),
        usual=usual,
    )
    return preparation, specimens, inputs


def fit_transformers(
    training: Prepared, seed: int, is_final: bool
) -> tuple[list[Transformer], Rows, StepInputs]:
    recipe, rows = training.recipe, training.rows
    transformers, inputs = list(training.done), list(training.inputs)
    for position in range(len(training.done), len(recipe.transformers)):
        rows = for_steps(recipe.transformers[position:], rows)
        positive = any(later.needs.values == "positive" for later in _steps_after(position, recipe))
        unfitted = recipe.transformers[position]
        step, step_input = _fit_transformer(unfitted, rows, seed, {"positive": positive})
        before, rows = rows, transformed(step, rows)
        if is_final:
            warn_if_rows_mix(step, before, rows)
        transformers.append(step)
        inputs += step_input
    return transformers, as_specimens(rows), inputs


def _fit_transformer(
    unfitted: Transformer, rows: Rows, seed: int, context: dict[str, bool]
) -> tuple[Transformer, StepInputs]:
    block = block_of(unfitted)
    part, _ = part_for(unfitted, rows)
    with speaking_of(block):
        if part.X.empty:
            raise Incompatible("No training sample has this block. Leave it out of data.paths.")
        shown = _shown_to(unfitted, part)
        step = fit_step(unfitted.seeded(seed), shown.X, None, shown.context | context)
    step = assigned_to_block(step, block)
    step.summarise()
    return step, input_of(step, part)


def _within_blocks(recipe: Recipe, data: Dataset) -> Recipe:
    """Each block gets steps of its own. Those that all fits share still come first."""
    present = blocks_of(data.features.columns)
    shared: list[Transformer] = []
    later: list[Transformer] = []
    for block, steps in by_block(recipe.transformers, list(data.blocks)).items():
        if block in present:
            leading = list(takewhile(_is_shared, steps))
            shared += leading
            later += steps[len(leading) :]
    return replace(recipe, transformers=(*shared, *later))


def _is_shared(step: Transformer) -> bool:
    return step.by_controls or not learns(step)


def _shown_to(step: Transformer, rows: Rows) -> Rows:
    rows = rows.without_controls([k for k in CONTROLS if k not in context_of(step.learn)])
    if not step.by_controls:
        return rows
    if not rows.is_control().any():
        raise Incompatible(f"{name_of(step)} needs QC injections: give their label with data.qc.")
    return rows.take(np.flatnonzero(rows.is_control()))


def _steps_after(position: int, recipe: Recipe) -> Iterator[Step]:
    block = block_of(recipe.transformers[position])
    yield from (step for step in recipe.transformers[position + 1 :] if block_of(step) == block)
    classifier = recipe.classifier or native_classifier(recipe.selector)
    yield from filter(None, (recipe.reducer, recipe.selector, classifier))
