"""Cox's proportional hazards regression."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
import pandas as pd

from peaksift import Classifier, Needs, Range, RiskSets, Section
from peaksift.tools import centre_and_spread
from peaksift_plugins.toolbox import design_columns, linear_scores

_EVENTS_PER_FEATURE = 10


class Cox(Classifier):
    """Cox's proportional hazards regression. It predicts a log hazard ratio against the mean.

    penalty
        A ridge penalty on the standardised features; covariates have none. By default it is 0 with
        ten or more events for each feature, and is otherwise set by the marginal likelihood.
    ties
        The approximation for events that happen at the same time.

    >>> from peaksift import as_survival
    >>> X, y = pd.DataFrame({"peak": [3.0, 1, 2, 0]}), as_survival([1.0, 2, 3, 4], [1, 1, 1, 0])
    >>> Cox(penalty=0).fit(X, y).predict(X).argsort().tolist()
    [3, 1, 2, 0]
    """

    needs = Needs(outcome="survival")
    citation = (
        "Cox DR (1972). Regression models and life-tables. Journal of the Royal Statistical "
        "Society B 34:187-220."
    )

    def __init__(
        self,
        penalty: Annotated[float, Range(0)] | None = None,
        ties: Literal["efron", "breslow"] = "efron",
    ) -> None:
        self.penalty = penalty
        self.ties = ties

    def learn(
        self,
        X: pd.DataFrame,
        y: pd.Series,
        subject: pd.Series,
        covariates: pd.DataFrame | None = None,
    ) -> None:
        sets, width = RiskSets(y, self.ties), X.shape[1]
        values = np.hstack([X, X.iloc[:, :0] if covariates is None else covariates])
        centre, spread = centre_and_spread(values)
        features, known = np.hsplit((values - centre) / spread, [width])
        self.penalty_ = self._penalty(features, known, y, subject, int(sets.event.sum()))
        # A ridge fit lies in the span of the rows, so a wide table costs no more than a square one.
        turn = np.linalg.qr(features.T)[0] if width > len(X) else np.eye(width)
        columns = np.hstack([features @ turn, known])
        ridge = self.penalty_ * (np.arange(columns.shape[1]) < turn.shape[1])
        found = sets.fit(columns, ridge)
        weights = np.append(turn @ found[: turn.shape[1]], found[turn.shape[1] :]) / spread
        self.coefficients_, self.covariate_coefficients_ = weights[:width], weights[width:]
        self.intercept_ = float(-centre @ weights)
        self.names_ = [*X.columns, *(() if covariates is None else covariates.columns)]
        self.standard_errors_ = np.full(len(weights), np.nan)
        if not self.penalty_ and width <= len(X):
            information = sets.information(columns @ found, columns)
            self.standard_errors_ = np.sqrt(np.linalg.pinv(information).diagonal()) / spread

    def estimates(self, X: pd.DataFrame, covariates: pd.DataFrame | None = None) -> np.ndarray:
        own = X.to_numpy() @ self.coefficients_ + self.intercept_
        return np.asarray(
            own + design_columns.covariate_part(covariates, self.covariate_coefficients_)
        )

    def sections(self, X: pd.DataFrame, y: pd.Series, panel: list[str]) -> Sequence[Section]:
        found = np.append(self.coefficients_, self.covariate_coefficients_)
        table = pd.DataFrame(
            {"term": self.names_, "coefficient": found, "standard_error": self.standard_errors_}
        )
        text = (
            "The log hazard ratio per unit of each term. Standard errors are given for a fit with "
            "no penalty, and are too small for features that were selected on these samples."
        )
        return [Section("Cox coefficients", text, table, file="cox_coefficients")]

    def _penalty(
        self, features: np.ndarray, known: np.ndarray, y: pd.Series, subject: pd.Series, events: int
    ) -> float:
        if self.penalty is not None:
            return self.penalty
        if events >= _EVENTS_PER_FEATURE * features.shape[1]:
            return 0.0
        adjust = known if known.size else None
        rows = linear_scores.predicted_rows(
            design_columns.outcome_columns(y, adjust), subject, adjust
        )
        # An event carries as much information as one row of a linear regression.
        return linear_scores.penalty_for(features, rows) * events / len(y)
