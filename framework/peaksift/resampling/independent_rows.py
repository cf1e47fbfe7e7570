"""What is left to compare once repeated subjects are allowed for."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from peaksift.resampling.subjects import Subjects


class IndependentRows:
    """Turn the rows of repeated subjects into rows that a test may treat as independent.

    The outcome varies mostly between subjects (each is then averaged) or mostly within them
    (`paired`: each subject's mean is then taken out). The other part is left unused, since its
    noise has another size. `outcome` has a row per sample: values, or a 0/1 column for each class.

    repeats, paired
        Whether any subject has several rows, and whether they are compared within subjects.
    freedom
        The number of independent rows, less those spent on means.
    contrasts
        Orthonormal columns that span the compared part of the outcome.

    >>> rows = IndependentRows(np.array([[0.0], [1], [0], [1]]), ["a", "a", "b", "b"])
    >>> rows.paired, rows.freedom
    (True, 2)
    """

    def __init__(self, outcome: np.ndarray, subject: ArrayLike) -> None:
        subjects = Subjects.of(subject)
        self._codes, rows = subjects.codes, len(outcome)
        self.repeats = subjects.count < rows
        self.paired = False
        if self.repeats:
            shares = 1 / np.bincount(self._codes)[self._codes]
            self._means = sparse.csr_array((shares, (self._codes, np.arange(rows))))
            within = outcome - (self._means @ outcome)[self._codes]
            self.paired = bool((within**2).sum() > rows * outcome.var(axis=0).sum() / 2)
        self.freedom = rows - subjects.count if self.paired else subjects.count - 1
        contrasts, sizes, _ = np.linalg.svd(self.unit_columns(outcome), full_matrices=False)
        self.contrasts: np.ndarray = contrasts[:, sizes > 1e-6]

    def unit_columns(self, values: np.ndarray) -> np.ndarray:
        """The compared part of each column, centred and of length 1; or 0 if there is none."""
        centre = values.mean(axis=0)
        values = values - centre
        # The spread of a constant such as 0.1 is rounding error, not zero.
        least = np.maximum(1e-6 * _lengths(values), 1e-12 * abs(centre) * np.sqrt(len(values)))
        if self.paired:
            values -= (self._means @ values)[self._codes]
        elif self.repeats:
            values = self._means @ values
            values -= values.mean(axis=0)
        length = _lengths(values)
        return values / np.where(length > least, length, np.inf)

    def shuffles(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Orders of the compared rows that are all as likely if the outcome is unrelated."""
        if not self.paired:
            return rng.random((count, self.freedom + 1)).argsort(axis=1)
        orders = (self._codes + rng.random((count, len(self._codes)))).argsort(axis=1)
        return orders[:, self._codes.argsort(kind="stable").argsort()]


def _lengths(values: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("ij,ij->j", values, values))
