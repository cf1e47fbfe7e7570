"""Times to an event, and Cox's partial likelihood over them."""

from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from peaksift.messages.errors import InputError

# Keeps a fit finite where one column orders the events perfectly, or repeats another.
_LEAST_PENALTY = 1e-8


def as_survival(time: ArrayLike, event: ArrayLike) -> pd.Series:
    """A survival outcome. Each entry is the interval in which the event is known to lie.

    >>> as_survival([3.0, 8.0], [True, False]).tolist()
    [Interval(3.0, 3.0, closed='both'), Interval(8.0, inf, closed='both')]
    """
    start, happened = np.asarray(time, float), np.asarray(event, float)
    if (start < 0).any() or np.isinf(start).any():
        raise InputError("Times to an event must be finite, and zero or more. Correct them.")
    start = np.where(np.isnan(happened), np.nan, start)
    end = np.where((happened > 0) | np.isnan(start), start, np.inf)
    index = time.index if isinstance(time, pd.Series) else None
    return pd.Series(pd.arrays.IntervalArray.from_arrays(start, end, "both"), index)


def is_survival(y: pd.Series) -> bool:
    """Whether an outcome, as methods receive it, is a time to an event."""
    return isinstance(y.dtype, pd.IntervalDtype)


def times_and_events(y: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    return np.asarray(y.array.left, float), np.isfinite(np.asarray(y.array.right, float))


class RiskSets:
    """Cox's partial likelihood for a survival outcome. `risk` is each row's log hazard ratio.

    time, event
        Each row's time, and whether it ended in the event.

    >>> sets = RiskSets(as_survival([1.0, 2, 3, 4], [1, 1, 0, 1]))
    >>> sets.residuals(np.zeros(4)).round(2).tolist()
    [0.75, 0.42, -0.58, -0.58]
    """

    def __init__(self, y: pd.Series, ties: Literal["efron", "breslow"] = "efron") -> None:
        self.time, self.event = times_and_events(y)
        # From the latest time to the earliest, with a time's events after its censored rows.
        self._order = np.lexsort((self.event, -self.time))
        late = -self.time[self._order]
        at = np.flatnonzero(self.event[self._order])
        self._end = np.searchsorted(late, late[at], "right")
        self._tie_start = at[np.searchsorted(late[at], late[at], "left")]
        self._spent = (at - self._tie_start) / (self._end - self._tie_start) * (ties == "efron")

    def log_likelihood(self, risk: np.ndarray) -> float:
        """The log partial likelihood of these risks."""
        risk = risk - risk.max()
        return float(risk[self.event].sum() - np.log(self._sums(np.exp(risk.clip(-300)))).sum())

    def residuals(self, risk: np.ndarray) -> np.ndarray:
        """Martingale residuals, which are also the log likelihood's slopes."""
        weights = np.exp((risk - risk.max()).clip(-300))
        steps, size = 1 / self._sums(weights), len(risk) + 1
        ends = np.bincount(self._end, steps * (1 - self._spent), size)
        ends += np.bincount(self._tie_start, steps * self._spent, size)
        hazard = np.empty(len(risk))
        hazard[self._order] = np.cumsum(ends[::-1])[::-1][1:]
        return np.asarray(self.event - weights * hazard)

    def information(self, risk: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The log likelihood's curvature in the coefficients of these columns."""
        expected, means = self._moments(risk, values)
        return np.asarray(values.T * expected @ values - means.T @ means)

    def fit(self, values: np.ndarray, penalty: ArrayLike = 0.0) -> np.ndarray:
        """The coefficients of standardised columns, under a ridge penalty for each."""
        ridge = np.broadcast_to(np.maximum(penalty, _LEAST_PENALTY), values.shape[1])
        found = np.zeros(values.shape[1])

        def merit(trial: np.ndarray) -> float:
            return self.log_likelihood(values @ trial) - float(ridge @ trial**2) / 2

        best = merit(found)
        for _ in range(30):
            risk = values @ found
            slope = self.residuals(risk) @ values - ridge * found
            step = np.linalg.solve(self.information(risk, values) + np.diag(ridge), slope)
            while (reached := merit(found + step)) < best and abs(step).max() > 1e-10:
                step /= 2
            found, gain, best = found + step, reached - best, reached
            if gain < 1e-9:
                break
        return found

    def score_tests(
        self, values: np.ndarray, covariates: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each column beside the covariates: the slope at zero, and that slope's variance."""
        known = np.empty((len(values), 0)) if covariates is None else covariates
        known = known[:, np.ptp(known, axis=0) > 0]
        known = (known - known.mean(axis=0)) / known.std(axis=0)
        risk, values = known @ self.fit(known), values - values.mean(axis=0)
        (expected, means), own = self._moments(risk, values), self._moments(risk, known)[1]
        shared = known.T * expected @ values - own.T @ means
        explained = (shared * (np.linalg.pinv(self.information(risk, known)) @ shared)).sum(axis=0)
        variance = expected @ values**2 - np.square(means).sum(axis=0) - explained
        # What is left of a copy of a covariate is rounding error.
        is_flat = variance <= 1e-9 * (expected @ values**2)
        return self.residuals(risk) @ values, np.where(is_flat, np.inf, variance)

    def _moments(self, risk: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each row's expected number of events, and each event's mean of the rows at risk."""
        weights = np.exp((risk - risk.max()).clip(-300))[:, None]
        return self.event - self.residuals(risk), self._sums(weights * values) / self._sums(weights)

    def _sums(self, values: np.ndarray) -> np.ndarray:
        """For each event the sum over those at risk, less Efron's share of the tied events."""
        running = np.zeros((len(values) + 1, *values.shape[1:]))
        np.cumsum(values[self._order], axis=0, out=running[1:])
        spent = self._spent.reshape(-1, *[1] * (values.ndim - 1))
        return np.asarray((1 - spent) * running[self._end] + spent * running[self._tie_start])
