"""What the selectors and the classifier learn from."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from peaksift.outcomes.kinds import kind_of
from peaksift.pipeline.batches import evened
from peaksift.pipeline.blocks import with_donors
from peaksift.pipeline.covariates import Coding, coded, learn_coding
from peaksift.pipeline.preparation import Preparation
from peaksift.pipeline.rows import Rows


@dataclass(frozen=True)
class TrainingTable:
    # The training specimens as a peak table, with a donor's values for any lacking block.
    plain: Rows
    # The same, with batches that no longer go with the outcome.
    evened: Rows
    # The training prior, or mean.
    baseline: np.ndarray
    coding: Coding | None
    # Coded as numbers.
    covariates: pd.DataFrame | None
    seed: int

    @classmethod
    def of(cls, specimens: Rows, preparation: Preparation, seed: int) -> Self:
        baseline = kind_of(specimens.y).baseline(specimens.y)
        if preparation.usual is not None:
            specimens = with_donors(specimens, np.random.default_rng(seed))
        table = specimens.with_covariates_from(preparation.forced)
        coding = learn_coding(table.covariates)
        covariates = coded(coding, table.covariates)
        return cls(table, evened(table, seed), baseline, coding, covariates, seed)
