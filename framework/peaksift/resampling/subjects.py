"""The unit of resampling. Folds, halves, intervals and permutations all move whole subjects."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

RESAMPLES = 1000
# Resamples are scored in blocks of about this many weights, which bounds the memory.
_BLOCK = 2_000_000


@dataclass(frozen=True)
class Subjects:
    """Which subject each row belongs to. Subjects are numbered in order of appearance."""

    codes: np.ndarray
    count: int

    @classmethod
    def of(cls, names: ArrayLike) -> Self:
        given = names if isinstance(names, pd.Series) else np.asarray(names)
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

    def shuffle(self, y: ArrayLike, rng: np.random.Generator) -> np.ndarray:
        """Row positions such that `y[positions]` is the outcome shuffled by subject."""
        codes = self.codes
        values = pd.factorize(y if isinstance(y, pd.Series) else np.asarray(y))[0]
        first_row = np.unique(codes, return_index=True)[1]
        is_mixed = np.bincount(codes, values != values[first_row][codes], self.count) > 0
        donor = np.arange(self.count)
        donor[~is_mixed] = rng.permutation(donor[~is_mixed])
        positions = first_row[donor][codes]
        rows = np.flatnonzero(is_mixed[codes])
        in_place = rows[np.argsort(codes[rows], kind="stable")]
        positions[in_place] = rows[np.lexsort((rng.random(len(rows)), codes[rows]))]
        return positions

    def resamples(self, rng: np.random.Generator, rows: int | None = None) -> Iterator[np.ndarray]:
        """Blocks of bootstrap resamples: how often each subject (a column) is drawn in each.

        `rows` is the number of rows that a resample is spread over, if that is not all of them.
        """
        size = max(1, _BLOCK // (rows or len(self.codes)))
        for start in range(0, RESAMPLES, size):
            block = min(size, RESAMPLES - start)
            drawn = rng.integers(self.count, size=(block, self.count))
            drawn += self.count * np.arange(block)[:, None]
            yield np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape) * 1.0
