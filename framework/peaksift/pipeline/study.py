"""A checked description of one run: its methods, and how much resampling to do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from peaksift.contract.classifier import Classifier
from peaksift.contract.selector import Selector
from peaksift.contract.sources import DataSource, ErrorModel
from peaksift.contract.transformers import Preprocessor, Transformer, unchained
from peaksift.contract.validator import Validator
from peaksift.datasets.dataset import Dataset
from peaksift.outcomes.rules import Rule

# Each use of randomness has a stream of its own, so that no setting shifts another's numbers.
# New uses go at the end.
_STREAMS = ("data", "error", "folds", "fit", "halves", "bootstrap", "shuffle", "lockbox", "batch")


@dataclass(frozen=True)
class Recipe:
    """The unfitted steps. `transformers` are the links of preprocessor, normalizer and batch."""

    transformers: tuple[Transformer, ...]
    reducer: Selector | None
    selector: Selector | None
    # None asks for the selector's own, and failing that for the fallback.
    classifier: Classifier | None
    fallback_classifier: str
    # By outcome, the regression that fits covariates; and its settings.
    regressions: dict[str, str]
    unpenalised: dict[str, float]
    # As it was named: its links begin `transformers`.
    preprocessor: Preprocessor | None = None

    def for_study(self, data: Dataset) -> Self:
        """With the preprocessor that suits this study's design."""
        if self.preprocessor is None:
            return self
        chosen, later = self.preprocessor.for_study(data), len(unchained(self.preprocessor))
        if chosen is self.preprocessor:
            return self
        steps = (*unchained(chosen), *self.transformers[later:])
        return replace(self, transformers=steps, preprocessor=chosen)


@dataclass(frozen=True)
class Study:
    source: DataSource
    error_model: ErrorModel | None
    validator: Validator
    recipe: Recipe
    # By kind of data, the sources that read a lockbox when this one reads no files.
    fallback_readers: dict[str, str]
    # The words that hold out whole sites or batches, for advice.
    holding_out: str
    # Those that score a given panel, and those that remove each sample's overall level.
    given_panel: str
    levelling: str
    seed: int
    draws: int
    permutations: int
    halves: int
    n_jobs: int
    dask: str | None
    sizes: Sequence[int]
    prevalence: float | None
    metrics: Sequence[str]
    objective: str | None
    failed_injections: Literal["set_aside", "keep"]
    overlap: Literal["refuse", "allow"]
    threshold_rule: Rule
    threshold_level: float
    # The samples, where a program hands them over in place of a file.
    given: pd.DataFrame | Dataset | dict[str, pd.DataFrame] | None = None

    @property
    def sets_failed_aside(self) -> bool:
        return self.failed_injections == "set_aside" and not self.source.simulated

    def rng(self, stream: str, *position: int) -> np.random.Generator:
        return np.random.default_rng(
            np.random.SeedSequence(self.seed, spawn_key=(_STREAMS.index(stream), *position))
        )
