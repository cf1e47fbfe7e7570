"""Splits and shuffles that keep a subject's rows together."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from peaksift.outcomes.kinds import as_outcome, kind_of
from peaksift.resampling.subjects import Subjects


def subject_folds(
    y: pd.Series | None, subject: ArrayLike, folds: int, rng: np.random.Generator
) -> np.ndarray:
    """Give each row a fold number from 0, stratified by class, with no subject split.

    With fewer subjects than `folds`, each subject is a fold. `folds=2` gives disjoint halves.

    >>> y = pd.Series(list("aaaabbbb"), dtype="category")
    >>> fold = subject_folds(y, [1, 1, 2, 2, 3, 3, 4, 4], 2, np.random.default_rng(0))
    >>> np.bincount(fold).tolist(), bool((fold[::2] == fold[1::2]).all())
    ([4, 4], True)
    """
    subjects = Subjects.of(subject)
    return subjects.folds(None if y is None else kind_of(y).strata(y, subjects), folds, rng)


def subject_shuffle(
    y: ArrayLike, subject: ArrayLike, rng: np.random.Generator, batch: ArrayLike | None = None
) -> np.ndarray:
    """Row positions such that `y[positions]` is the outcome shuffled by subject, within batches.

    Subjects with one outcome trade it among themselves, whole. A subject of several classes
    (paired samples) is shuffled within itself. Series of a measurement are traded whole, and also
    shuffled within if that is where the measurement varies most.
    """
    outcome = as_outcome(y, pd.RangeIndex(np.shape(y)[0]))
    return kind_of(outcome).shuffle(outcome, Subjects.of(subject), rng, batch)
