"""A recipe as it was fitted to some rows: it prepares, selects, predicts and calls."""

from dataclasses import dataclass

import pandas as pd

from peaksift.contract.selector import Selector
from peaksift.contract.step import Step
from peaksift.datasets.blocks import blocks_of, names_in_block
from peaksift.outcomes.kind import OutcomeKind
from peaksift.outcomes.rules import Cut
from peaksift.pipeline.blocks import block_of
from peaksift.pipeline.predictor import Predictor
from peaksift.pipeline.preparation import Preparation


@dataclass(frozen=True)
class Selection:
    reducer: Selector | None
    selector: Selector | None
    panel: list[str]
    # What the model predicts with where no panel was shown.
    guesses: list[str]

    @property
    def last(self) -> Selector | None:
        """The step that chose the panel."""
        return self.selector or self.reducer

    @property
    def predictors(self) -> list[str]:
        return self.panel or self.guesses


@dataclass(frozen=True)
class FittedPipeline:
    preparation: Preparation
    selection: Selection
    predictor: Predictor
    # None calls the likeliest class.
    cut: Cut | None

    @property
    def features(self) -> pd.Index:
        return self.preparation.features

    @property
    def panel(self) -> list[str]:
        return self.selection.panel

    @property
    def guesses(self) -> list[str]:
        return self.selection.guesses

    @property
    def predictors(self) -> list[str]:
        return self.selection.predictors

    @property
    def kind(self) -> OutcomeKind:
        return self.predictor.kind

    @property
    def labels(self) -> list[str] | None:
        return self.kind.labels

    def steps(self) -> list[Step]:
        """In their order. A selector that is its own classifier is listed once."""
        reducer, selector = self.selection.reducer, self.selection.selector
        classifier = None if self.predictor.classifier is selector else self.predictor.classifier
        later = [step for step in (reducer, selector, classifier) if step is not None]
        return [*self.preparation.transformers, *later]

    def needed_features(self) -> pd.Index:
        """The features, as they were read, that any prediction depends on."""
        classifier, forced = self.predictor.classifier, self.preparation.forced
        if classifier is None and not forced:
            return pd.Index([])
        if self.preparation.takes_spectra:
            return self.features
        if classifier is not None and classifier.needs.whole_table:
            needed = pd.Index([*classifier.features_, *forced])
        else:
            needed = pd.Index([*self.predictors, *forced])
        for step in reversed(self.preparation.transformers):
            if step.per_feature:
                continue
            if (block := block_of(step)) is None:
                needed = step.features_
            elif (is_in_block := blocks_of(needed) == block).any():
                needed = needed[~is_in_block].append(names_in_block(block, step.features_))
        return needed
