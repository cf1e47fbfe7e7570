"""The unit of resampling. Folds, halves, intervals and permutations all move whole subjects."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

RESAMPLES = 1000
# Resamples are scored in chunks of about this many weights, which bounds the memory.
_CHUNK = 2_000_000


@dataclass(frozen=True)
class Subjects:
    """Which subject each row belongs to. Subjects are numbered in order of appearance."""

    codes: np.ndarray
    count: int

    @classmethod
    def of(cls, names: ArrayLike) -> Self:
        given = names if isinstance(names, pd.Series) else np.asarray(names)
        codes, found = pd.factorize(np.asarray(given))
        if len(codes) and codes.min() < 0:  # counting gaps as a subject is the slower way
            codes, found = pd.factorize(given, use_na_sentinel=False)
        return cls(codes, len(found))

    def means(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.codes, values) / np.bincount(self.codes)

    def count_among(self, rows: np.ndarray) -> int:
        return len(np.unique(self.codes[rows]))

    def folds(self, strata: np.ndarray | None, folds: int, rng: np.random.Generator) -> np.ndarray:
        """Each row's fold. The subjects are dealt out in the order of their strata."""
        order = rng.permutation(self.count)
        if strata is not None:
            order = order[np.argsort(strata[order], kind="stable")]
        fold_of_subject = np.empty(self.count, dtype=np.intp)
        fold_of_subject[order] = np.arange(self.count) % folds
        return fold_of_subject[self.codes]

    def varying(self, values: np.ndarray) -> np.ndarray:
        """For each subject, whether its rows differ."""
        first_row = np.unique(self.codes, return_index=True)[1]
        return np.bincount(self.codes, values != values[first_row][self.codes], self.count) > 0

    def shuffle(
        self,
        y: ArrayLike,
        rng: np.random.Generator,
        batch: ArrayLike | None = None,
        trade: bool = True,
        within: bool = True,
    ) -> np.ndarray:
        """Row positions such that `y[positions]` is the outcome shuffled by subject.

        Subjects with one outcome trade it. Those whose rows differ `trade` their whole series with
        others of its length, and are shuffled `within` themselves. No outcome leaves its batch.
        """
        codes, sizes = self.codes, np.bincount(self.codes)
        batches = np.zeros_like(codes) if batch is None else Subjects.of(batch).codes
        is_mixed = self.varying(Subjects.of(y).codes)
        by_subject, starts = np.lexsort((batches, codes)), np.cumsum(sizes) - sizes
        strata = np.where(is_mixed, sizes if trade else -1 - np.arange(self.count), 0)
        if batch is not None:
            series = zip(np.split(batches[by_subject], starts[1:]), strata.tolist(), strict=True)
            keys = [(kind, tuple(run) if kind else frozenset(run)) for run, kind in series]
            strata = pd.factorize(pd.Series(keys))[0]
        donor = np.empty(self.count, np.intp)
        donor[np.argsort(strata, kind="stable")] = np.lexsort((rng.random(self.count), strata))
        source = np.lexsort((rng.random(len(codes)), batches, codes)) if within else by_subject
        owner = codes[by_subject]
        place = (np.arange(len(codes)) - starts[owner]) * is_mixed[owner]
        positions = np.empty_like(by_subject)
        positions[by_subject] = source[starts[donor[owner]] + place]
        return positions

    def resamples(self, rng: np.random.Generator, rows: int | None = None) -> Iterator[np.ndarray]:
        """Chunks of bootstrap resamples: how often each subject (a column) is drawn in each.

        `rows` is the number of rows that a resample is spread over, if that is not all of them.
        """
        size = max(1, _CHUNK // (rows or len(self.codes)))
        for start in range(0, RESAMPLES, size):
            chunk = min(size, RESAMPLES - start)
            drawn = rng.integers(self.count, size=(chunk, self.count))
            drawn += self.count * np.arange(chunk)[:, None]
            yield np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape) * 1.0


def mean_matrix(codes: np.ndarray) -> csr_array:
    """Multiplying rows by this gives the mean of those with each code."""
    return csr_array((1 / np.bincount(codes)[codes], (codes, np.arange(len(codes)))))
