"""A penalised regression, set up for the solver that suits it."""

import sys
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import entr, expit, logit, softmax

from peaksift_plugins.lasso.gram_path import gram_losses, gram_path
from peaksift_plugins.lasso.newton_path import Part, newton_path

# glmnet's bound on held-out probabilities, so that one sure mistake cannot decide the penalty.
_LEAST_PROBABILITY = 1e-5


class Problem:
    """Any outcome and width. `y` is floats, or class codes from 0.

    A path is an array by penalty, class and column, whose last columns are any covariates' and the
    intercept. A continuous outcome, or two classes, has one row of coefficients. Paths, penalties
    and losses are for standardised X and y: `unit` and `in_given_units` lead back.
    """

    # How many penalties to try before looking at the held-out loss. The last ones cost the most.
    stride = 10

    def __init__(
        self,
        X: np.ndarray,
        y: np.ndarray,
        l1_ratio: float,
        zero_sum: bool,
        covariates: np.ndarray | None = None,
    ) -> None:
        self.l1_ratio, self.zero_sum = float(l1_ratio), zero_sum
        self.rows, self.size = X.shape
        self.logistic = y.dtype.kind != "f"
        self.free = 1 if covariates is None else covariates.shape[1] + 1
        # The features, any covariates, a row of ones, and a continuous outcome.
        self.table = np.empty((self.size + self.free + 1, self.rows))
        self.table[: self.size], self.table[-2], self.table[-1] = X.T, 1.0, y
        if covariates is not None:
            self.table[self.size : -2] = covariates.T
        if zero_sum:
            self.table[: self.size] -= X.mean(axis=1)
        self.centre, self.spread = standardise(self.table[:-2], not zero_sum)
        self.offset, self.unit = 0.0, 1.0
        if self.logistic:
            count = int(y.max()) + 1
            self.Y = (y == np.arange(count == 2, count)[:, None]).astype(float)
        else:
            self.Y = self.table[-1:]
            self.offset, self.unit = (float(value[0]) for value in standardise(self.Y, True))

    def largest_penalty(self) -> float:
        """The smallest penalty at which the panel is empty."""
        slopes = _slopes(self.table[: self.size], self._unexplained())
        pull = np.ptp(slopes, axis=1) / 2 if self.zero_sum else abs(slopes)
        return float(pull.max()) / self.l1_ratio

    def path(
        self, penalties: np.ndarray, most: int, least_gain: float, start: np.ndarray | None = None
    ) -> np.ndarray:
        """It ends early after passing `most` features, or once it gains less than `least_gain`."""
        return self._solved(self._whole, self.Y, penalties, most, least_gain, start)

    def inner_losses(self, fold_of: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """A function that takes further penalties, and gives each fold's loss at all so far."""
        folds = [_Fold(self, fold_of == fold) for fold in range(fold_of.max() + 1)]
        return lambda grid: np.array([fold.extended(grid) for fold in folds])

    def held_out_loss(
        self, held: np.ndarray, penalties: np.ndarray, start: Any
    ) -> tuple[np.ndarray, Any]:
        """The mean squared error or deviance on the flagged rows, of a path fitted to the rest.

        With it comes the `start` from which to go on to further penalties.
        """
        part, last = start or (self._without(held), None)
        path = self._solved(part, self.Y.compress(~held, axis=1), penalties, self.size, 0.0, last)
        used, true = np.flatnonzero(path.any(axis=(0, 1))), self.Y[:, held]
        tested = (self.table[used][:, held] - part.centre[used, None]) * part.scale[used, None]
        eta = path[:, :, used] @ tested
        loss = _deviance(eta, true) if self.logistic else ((eta - true) ** 2).mean(axis=(1, 2))
        return loss, (part, path[-1].copy())

    def in_given_units(self, solution: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """One penalty's coefficients (class by feature) and intercepts."""
        coefficients = solution[:, :-1] * (self.unit / self.spread)
        if self.zero_sum:
            own = coefficients[:, : self.size]
            own -= (own != 0) * (own.sum(1) / (own != 0).sum(1).clip(1))[:, None]
        return coefficients, solution[:, -1] * self.unit + self.offset - coefficients @ self.centre

    def panel_sizes(self, path: np.ndarray) -> np.ndarray:
        return path[:, :, : self.size].any(axis=1).sum(axis=1)

    @cached_property
    def _whole(self) -> Part:
        columns = self.table[:-1]
        centre, scale = np.zeros(len(columns)), np.ones(len(columns))
        return Part(np.arange(self.rows, dtype=np.uintp), centre, scale, _lengths(columns))

    def _without(self, held: np.ndarray) -> Part:
        columns = self.table[:-1].compress(~held, axis=1)
        centre, spread = standardise(columns[:-1], not self.zero_sum, noise=1e-12)
        length = _lengths(columns)
        scale = np.append(1 / spread, 1.0) * (length > 0)
        return Part(np.flatnonzero(~held).astype(np.uintp), np.append(centre, 0.0), scale, length)

    def _unexplained(self) -> np.ndarray:
        """The outcome less what the covariates alone predict."""
        if self.free == 1:
            return self.Y
        eta = self.path(np.array([1e6]), self.size, 0.0)[0] @ self.table[:-1]
        if not self.logistic:
            return self.Y - eta
        return self.Y - (expit(eta) if len(eta) == 1 else softmax(eta, axis=0))

    def _solved(
        self,
        part: Part,
        Y: np.ndarray,
        penalties: np.ndarray,
        most: int,
        gain: float,
        start: np.ndarray | None,
    ) -> np.ndarray:
        columns = self.table[:-1]
        beta, ridges = np.zeros((len(Y), len(columns))), penalties * (1 - self.l1_ratio)
        if self.logistic:
            # An inner fold may lack a rare class.
            shares = Y.mean(axis=1).clip(1e-9, 1 - 1e-9)
            beta[:, -1] = logit(shares) if len(Y) == 1 else np.log(shares)
            empty = entr(shares).sum() + (entr(1 - shares[0]) if len(Y) == 1 else 0)
        else:
            beta[:, -1], empty = Y.mean(), max(Y.var(), 1e-18) / 2
            ridges /= np.sqrt(2 * empty)
        if start is not None:
            beta[:] = start
        multipliers = np.empty(0)
        if self.zero_sum:
            slopes = _slopes(columns[: self.size, part.rows], Y)
            multipliers = (slopes.max(axis=1) + slopes.min(axis=1)) / 2
        bounds = penalties * self.l1_ratio
        return newton_path(
            columns,
            part,
            Y,
            self.logistic,
            beta,
            empty,
            multipliers,
            bounds,
            ridges,
            most,
            gain,
            self.free,
            # An inner fold gives only a loss. glmnet stops at a gain of 1e-7 of the null deviance.
            1e-10 if part is self._whole else 1e-7,
        )


class _Fold:
    """One inner fold's held-out losses, as far as its path has been followed."""

    def __init__(self, problem: Problem, held: np.ndarray) -> None:
        self.problem, self.held = problem, held
        self.losses, self.has_ended = np.empty(0), False
        self.start: Any = None

    def extended(self, penalties: np.ndarray) -> np.ndarray:
        # A fold that fits perfectly stops early, and keeps its last model.
        found = self.losses[-1:]
        if not self.has_ended:
            found, self.start = self.problem.held_out_loss(self.held, penalties, self.start)
            self.has_ended = len(found) < len(penalties)
        rest = np.full(len(penalties) - len(found), found[-1])
        self.losses = np.concatenate([self.losses, found, rest])
        return self.losses


class GramProblem(Problem):
    """Least squares on a narrow table. A fold's cross-products are the total less its own."""

    # The whole path is so cheap that it is never resumed.
    stride = sys.maxsize

    def __init__(self, X: np.ndarray, y: np.ndarray, l1_ratio: float) -> None:
        super().__init__(X, y, l1_ratio, zero_sum=False)
        self.moments = self.table @ self.table.T

    def largest_penalty(self) -> float:
        return float(abs(self.moments[-1, :-2]).max()) / self.rows / self.l1_ratio

    def path(
        self, penalties: np.ndarray, most: int, least_gain: float, start: np.ndarray | None = None
    ) -> np.ndarray:
        return gram_path(self.moments, penalties, self.l1_ratio, most, least_gain)[:, None]

    def inner_losses(self, fold_of: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        samples = self.table.T.copy()
        return lambda grid: gram_losses(samples, self.moments, fold_of, grid, self.l1_ratio)


def problem_for(
    X: np.ndarray,
    y: np.ndarray,
    l1_ratio: float = 1.0,
    zero_sum: bool = False,
    covariates: np.ndarray | None = None,
) -> Problem:
    # An elastic net factorises anew at every penalty, so it outgrows the Gram matrix sooner.
    widest = min(2 * len(X), 2000 if l1_ratio == 1 else 200)
    if y.dtype.kind == "f" and not zero_sum and covariates is None and X.shape[1] <= widest:
        return GramProblem(X, y, l1_ratio)
    return Problem(X, y, l1_ratio, zero_sum, covariates)


def _deviance(eta: np.ndarray, true: np.ndarray) -> np.ndarray:
    if len(true) == 1:
        right = expit(eta[:, 0] * (2 * true - 1))
    else:
        right = (softmax(eta, axis=1) * true).sum(axis=1)
    return -2 * np.log(right.clip(_LEAST_PROBABILITY, 1 - _LEAST_PROBABILITY)).mean(axis=1)


def _slopes(columns: np.ndarray, Y: np.ndarray) -> np.ndarray:
    return (Y - Y.mean(axis=1, keepdims=True)) @ columns.T / Y.shape[1]


def _lengths(rows: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows) / rows.shape[1])


def standardise(rows: np.ndarray, scale: bool, noise: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """Centre and scale each row in place; a constant one becomes zeros. Return both figures."""
    centre = rows.mean(axis=1)
    rows -= centre[:, None]
    if not scale:
        return centre, np.ones(len(rows))
    spread = _lengths(rows)
    varies = spread > 1e-12 * abs(centre) + noise
    spread[~varies] = 1.0
    rows *= (varies / spread)[:, None]
    return centre, spread
