"""What is left to compare once repeated subjects are allowed for."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from peaksift.resampling.subjects import Subjects, mean_matrix


class IndependentRows:
    """Turn the rows of repeated subjects into rows that a test may treat as independent.

    The outcome varies mostly between subjects (each is then averaged) or mostly within them
    (`paired`: each subject's mean is then taken out). The other part is left unused, since its
    noise has another size. `outcome` has a row per sample: values, or a 0/1 column for each class.
    Whatever the columns of `adjust` explain, such as batches, is taken out of every comparison.

    repeats, paired
        Whether any subject has several rows, and whether they are compared within subjects.
    freedom
        The number of independent rows, less those spent on means and on `adjust`.
    contrasts
        Orthonormal columns that span the compared part of the outcome.

    >>> rows = IndependentRows(np.array([[0.0], [1], [0], [1]]), ["a", "a", "b", "b"])
    >>> rows.paired, rows.freedom
    (True, 2)
    """

    def __init__(
        self, outcome: np.ndarray, subject: ArrayLike, adjust: np.ndarray | None = None
    ) -> None:
        subjects = Subjects.of(subject)
        self._codes, rows = subjects.codes, len(outcome)
        self.repeats = subjects.count < rows
        self.paired = False
        if self.repeats:
            self._means = mean_matrix(self._codes)
            within = outcome - (self._means @ outcome)[self._codes]
            self.paired = bool((within**2).sum() > rows * outcome.var(axis=0).sum() / 2)
        self.freedom = rows - subjects.count if self.paired else subjects.count - 1
        self._adjust = np.empty((rows if self.paired else subjects.count, 0))
        if adjust is not None:
            self._adjust = _basis(self.unit_columns(adjust))
            self.freedom -= self._adjust.shape[1]
        self.contrasts = _basis(self.unit_columns(outcome))

    @property
    def leverage(self) -> np.ndarray:
        """How much of each unpaired row a fit of the outcome and `adjust` takes up, from 0 to 1."""
        fitted = np.square(self.contrasts).sum(axis=1) + np.square(self._adjust).sum(axis=1)
        return np.asarray(fitted + 1 / len(fitted))

    def compared(self, values: np.ndarray) -> np.ndarray:
        """The compared part of each column, centred."""
        values = values - values.mean(axis=0)
        if self.paired:
            values -= (self._means @ values)[self._codes]
        elif self.repeats:
            values = self._means @ values
            values -= values.mean(axis=0)
        return self._adjusted(values)

    def unit_columns(self, values: np.ndarray) -> np.ndarray:
        """The same, each of length 1; or 0 where nothing is left of it."""
        # The spread of a constant such as 0.1 is rounding error, not zero.
        least = np.maximum(1e-6 * np.ptp(values, axis=0), 1e-12 * _lengths(values))
        values = self.compared(values)
        length = _lengths(values)
        values /= np.where(length > least, length, np.inf)
        return values

    def p_values(self, columns: np.ndarray) -> np.ndarray:
        """Of an F test of some `unit_columns` against the outcome; 1 if nothing can be compared."""
        terms = self.contrasts.shape[1]
        if not 0 < terms < self.freedom:
            return np.ones(columns.shape[1])
        explained = np.square(self.contrasts.T @ columns).sum(axis=0).clip(0, 1)
        return np.asarray(special.betaincc(terms / 2, (self.freedom - terms) / 2, explained))

    def shuffled(self, columns: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """Compared columns in `count` orders that chance makes as likely: by column, row, order."""
        if self.paired:
            orders = (self._codes + rng.random((count, len(self._codes)))).argsort(axis=1)
            orders = orders[:, self._codes.argsort(kind="stable").argsort()]
        else:
            orders = rng.random((count, len(columns))).argsort(axis=1)
        return np.array([self._adjusted(column[orders].T) for column in columns.T])

    def inflation(self, columns: np.ndarray, doubt: float = 3.0) -> np.ndarray:
        """For each of some `unit_columns`, how much unequal spread inflates its F statistic.

        A small class that spreads more makes chance look like a shift. The factor is 1 unless the
        whole table, or the column itself, shows that by more than `doubt` standard errors.
        """
        rows = len(self.contrasts)
        leverage = np.square(self.contrasts).sum(axis=1)
        # A row of weights for each way in which the outcome varies: the worst one counts.
        ways = np.linalg.eigh(self.contrasts.T * leverage @ self.contrasts)[1]
        weights = np.square(self.contrasts @ ways).T - 1 / rows
        if self.paired or np.square(weights).sum() < 1e-4 / rows or not columns.size:
            return np.ones(columns.shape[1])
        squares = self.contrasts @ (self.contrasts.T @ columns)
        squares -= columns
        np.square(squares, out=squares)
        squares /= np.maximum(1 - leverage - 1 / rows, 0.25)[:, None]
        squares /= np.maximum(squares.mean(axis=0), 1e-300)

        def factors(squares: np.ndarray) -> np.ndarray:
            excess = weights @ squares
            spread = np.sqrt((_lengths(squares) ** 2 / rows - squares.mean(axis=0) ** 2).clip(0))
            is_clear = excess > doubt * np.outer(np.linalg.norm(weights, axis=1), spread)
            return np.asarray(1 + (excess * is_clear).max(axis=0))

        shared = squares.sum(axis=1, keepdims=True) / max(squares.any(axis=0).sum(), 1)
        return np.maximum(factors(shared), factors(squares))

    def _adjusted(self, values: np.ndarray) -> np.ndarray:
        if self._adjust.size:
            values -= self._adjust @ (self._adjust.T @ values)
        return values


def _basis(columns: np.ndarray) -> np.ndarray:
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(vectors[:, sizes > 1e-6])


def _lengths(values: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("ij,ij->j", values, values))
