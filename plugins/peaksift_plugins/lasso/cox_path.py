"""The Cox lasso, with Breslow's ties as in glmnet."""

import numpy as np
import pandas as pd

from peaksift import RiskSets
from peaksift_plugins.lasso.active_set import SLACK, factorise, minimise
from peaksift_plugins.lasso.problems import Problem, standardise


class CoxProblem(Problem):
    """The intercept's column stays zero until `in_given_units` centres the risks."""

    def __init__(
        self, X: np.ndarray, y: pd.Series, l1_ratio: float, covariates: np.ndarray | None
    ) -> None:
        super().__init__(X, np.zeros(len(X)), l1_ratio, False, covariates)
        self.y, self.sets = y, RiskSets(y, "breslow")

    def largest_penalty(self) -> float:
        known = self.table[self.size : -2].T
        residuals = self.sets.residuals(known @ self.sets.fit(known))
        return float(abs(self.table[: self.size] @ residuals).max()) / self.rows / self.l1_ratio

    def path(
        self, penalties: np.ndarray, most: int, least_gain: float, start: np.ndarray | None = None
    ) -> np.ndarray:
        return self._followed(self.table[:-2].T, self.sets, penalties, most, start)

    def held_out_loss(
        self, held: np.ndarray, penalties: np.ndarray, start: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The likelihood of all rows less that of the rest (Verweij and van Houwelingen)."""
        columns, sets = self.table[:-2].compress(~held, axis=1), RiskSets(self.y[~held], "breslow")
        centre, spread = standardise(columns, True, noise=1e-12)
        path = self._followed(columns.T, sets, penalties, self.size, start)
        risks = path[:, 0, :-1] @ ((self.table[:-2] - centre[:, None]) / spread[:, None])
        gains = [
            self.sets.log_likelihood(risk) - sets.log_likelihood(risk[~held]) for risk in risks
        ]
        return -2 * np.array(gains) / held.sum(), path[-1].copy()

    def _followed(
        self,
        values: np.ndarray,
        sets: RiskSets,
        penalties: np.ndarray,
        most: int,
        start: np.ndarray | None,
    ) -> np.ndarray:
        is_free = np.arange(values.shape[1]) >= self.size
        beta = np.zeros(len(is_free)) if start is None else start[0, :-1].copy()
        path = np.zeros((len(penalties), 1, len(beta) + 1))
        # With as many coefficients as events, the likelihood has no maximum worth following.
        most = min(most, int(sets.event.sum()))
        for step, penalty in enumerate(penalties):
            bound, working, is_first = penalty * self.l1_ratio, is_free | (beta != 0), True
            while True:
                pull = abs(sets.residuals(values @ beta) @ values) / len(values)
                entering = ~working & (pull > bound + SLACK)
                if not (entering.any() or (is_first and working.any())):
                    break
                working, is_first = working | entering, False
                limit = np.where(is_free[working], 0.0, bound)
                beta[working] = _newton(
                    values[:, working], sets, beta[working], limit, penalty - bound
                )
            path[step, 0, :-1] = beta
            if np.count_nonzero(beta[: self.size]) > most:
                return path[: step + 1]
        return path


def _newton(
    values: np.ndarray, sets: RiskSets, beta: np.ndarray, limit: np.ndarray, ridge: float
) -> np.ndarray:
    rows, size = values.shape
    factor, active, work = np.empty((size, size)), np.empty(size, np.int64), np.empty((3, size))

    def loss(trial: np.ndarray) -> float:
        penalty = limit @ abs(trial) + ridge * ((limit > 0) @ trial**2) / 2
        return float(penalty - sets.log_likelihood(values @ trial) / rows)

    least = loss(beta)
    for _ in range(50):
        risk, goal = values @ beta, beta.copy()
        curvature = np.ascontiguousarray(sets.information(risk, values) / rows)
        pull = sets.residuals(risk) @ values / rows + curvature @ beta
        count = factorise(curvature, goal, limit, ridge, factor, active)
        minimise(curvature, pull, goal, limit, ridge, factor, active, count, work)
        while (reached := loss(goal)) > least + 1e-15 and abs(goal - beta).max() > 1e-10:
            goal = (goal + beta) / 2
        beta, gain, least = goal, least - reached, reached
        if gain < 1e-8:
            break
    return beta
