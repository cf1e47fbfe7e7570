"""The lasso and the log-contrast lasso: selectors that are their own classifier."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
import pandas as pd
from scipy.special import softmax

from peaksift import (
    Classifier,
    Incompatible,
    Needs,
    Range,
    Section,
    Selector,
    is_survival,
    subject_folds,
)
from peaksift_plugins.lasso.report import coefficient_section, curve_section
from peaksift_plugins.toolbox.design_columns import covariate_part

Rule = Literal["min", "1se"]
Folds = Annotated[int, Range(2)]
Count = Annotated[int, Range(1)]


class SparseLinear(Selector, Classifier):
    """What the two models share. Only the panel's coefficients are kept."""

    title: ClassVar[str]
    zero_sum: ClassVar[bool] = False
    l1_ratio: float = 1.0
    rule: Rule
    folds: int
    max_features: int | None
    random_state: int | None

    def select(
        self,
        X: pd.DataFrame,
        y: pd.Series,
        subject: pd.Series,
        covariates: pd.DataFrame | None = None,
    ) -> pd.Series:
        from peaksift_plugins.lasso.cox_path import CoxProblem
        from peaksift_plugins.lasso.problems import problem_for
        from peaksift_plugins.lasso.tuning import cross_validated, limited

        values, width = self._terms(X.to_numpy()), X.shape[1]
        known = None if covariates is None else covariates.to_numpy(float)
        if is_survival(y):
            problem: Any = CoxProblem(values, y, self.l1_ratio, known)
        else:
            outcome = y.to_numpy() if self.labels_ is None else y.array.codes
            problem = problem_for(values, outcome, self.l1_ratio, self.zero_sum, known)
        if self.max_features is None:
            tuned = cross_validated(problem, self._inner_folds(y, subject), self.rule)
        else:
            tuned = limited(problem, int(self.max_features))
        self.penalty_, self.curve_, self.intercepts_ = tuned.penalty, tuned.curve, tuned.intercepts
        largest = abs(tuned.coefficients[:, :width]).max(axis=0)
        chosen = np.flatnonzero(largest)
        self.positions_ = chosen[
            np.argsort(-(largest * problem.spread[:width])[chosen], kind="stable")
        ]
        self.coefficients_ = tuned.coefficients[:, self.positions_]
        self.covariate_coefficients_ = tuned.coefficients[:, width:]
        self.covariates_ = () if covariates is None else tuple(covariates.columns)
        scores = self.coefficients_[0] if len(self.intercepts_) == 1 else largest[self.positions_]
        return pd.Series(scores, X.columns.take(self.positions_))

    def estimates(self, X: pd.DataFrame, covariates: pd.DataFrame | None = None) -> np.ndarray:
        return self._linear(X, covariates)[:, 0]

    def probabilities(self, X: pd.DataFrame, covariates: pd.DataFrame | None = None) -> np.ndarray:
        logits = self._linear(X, covariates)
        if logits.shape[1] == 1:
            logits = np.hstack([np.zeros_like(logits), logits])
        return softmax(logits, axis=1)

    def sections(self, X: pd.DataFrame, y: pd.Series, panel: list[str]) -> Sequence[Section]:
        spread = pd.Series(self._spread(X.to_numpy()), X.columns).iloc[self.positions_]
        spread = spread.reindex([*spread.index, *self.covariates_])
        terms = np.column_stack(
            [self.coefficients_, self.covariate_coefficients_, self.intercepts_]
        )
        labels, survival = self.labels_ or [], is_survival(y)
        table = coefficient_section(self.title, terms, spread, labels, self.zero_sum, survival)
        if self.curve_ is None:
            return [table]
        curve = curve_section(
            self.title, self.curve_, self.penalty_, self.rule, bool(labels) or survival
        )
        return [table, curve]

    def _terms(self, values: np.ndarray) -> np.ndarray:
        """What the coefficients multiply."""
        return values

    def _spread(self, values: np.ndarray) -> np.ndarray:
        terms = self._terms(values)
        return (terms - terms.mean(axis=1, keepdims=True) if self.zero_sum else terms).std(axis=0)

    def _linear(self, X: pd.DataFrame, covariates: pd.DataFrame | None) -> np.ndarray:
        terms = self._terms(X.to_numpy()[:, self.positions_])
        known = covariate_part(covariates, self.covariate_coefficients_.T)
        return terms @ self.coefficients_.T + self.intercepts_ + known

    def _inner_folds(self, y: pd.Series, subject: pd.Series) -> np.ndarray:
        rng = np.random.default_rng(self.random_state)
        fold_of = subject_folds(y, subject, int(self.folds), rng)
        if not fold_of.any():
            raise Incompatible(
                "The penalty is chosen by cross-validation, which needs at least 2 training "
                "subjects, not 1. Add subjects, or set max_features."
            )
        return fold_of


class Lasso(SparseLinear):
    """The lasso or elastic net, with its penalty chosen by inner cross-validation.

    It follows glmnet: features are standardised inside, and up to 100 penalties are tried. A
    feature's score is its coefficient; with three or more classes, the largest in size. Covariates
    have no penalty. For survival it is the Cox lasso.

    `lasso_coefficients.csv` holds the whole model. Unlike glmnet, the search can end once the
    held-out loss has stayed clear above its minimum for ten penalties. Of identical features it
    keeps the first. Survival has Breslow's ties, as in glmnet.

    l1_ratio
        1 is the lasso. Less adds a ridge penalty, which keeps correlated features together.
    rule
        `min` takes the penalty with the lowest held-out loss; `1se` the largest penalty within
        one standard error of that, for a smaller panel.
    folds
        The number of inner folds. A subject's samples stay in one fold.
    max_features
        Take the penalty that gives at most this many features, with no cross-validation.

    >>> X = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 4)), columns=list("abcd"))
    >>> Lasso(max_features=2).fit(X, 2 * X["c"] - X["a"]).selected_
    ['c', 'a']
    """

    title = "Lasso"
    needs = Needs(survival=True)
    citation = (
        "Friedman J, Hastie T, Tibshirani R (2010). Regularization paths for generalized linear "
        "models via coordinate descent. Journal of Statistical Software 33:1-22"
    )

    def __init__(
        self,
        l1_ratio: Annotated[float, Range(0.01, 1)] = 1.0,
        rule: Rule = "min",
        folds: Folds = 10,
        max_features: Count | None = None,
        random_state: int | None = None,
    ) -> None:
        self.l1_ratio = l1_ratio
        self.rule = rule
        self.folds = folds
        self.max_features = max_features
        self.random_state = random_state


class LogContrast(SparseLinear):
    """The lasso on logarithms, with coefficients that sum to zero.

    The model uses only ratios between features, so dividing a sample by any total does not change
    it. Logarithms share one unit and are not standardised. A panel that is not empty has at least
    two features.

    Imputed values and replaced zeros do depend on the scale. With more than two classes it can have
    several equally good solutions, which predict alike. `log_contrast_coefficients.csv` holds the
    model.

    logged
        Whether the values are logarithms already, as after `normalizer=log` or `clr`.
    rule, folds, max_features
        As in `lasso`.
    """

    title = "Log-contrast"
    zero_sum = True
    citation = (
        "Lin W, Shi P, Feng R, Li H (2014). Variable selection in regression with compositional "
        "covariates. Biometrika 101:785-797"
    )

    def __init__(
        self,
        logged: bool = False,
        rule: Rule = "min",
        folds: Folds = 10,
        max_features: Count | None = None,
        random_state: int | None = None,
    ) -> None:
        self.logged = logged
        self.rule = rule
        self.folds = folds
        self.max_features = max_features
        self.random_state = random_state

    @property
    def needs(self) -> Needs:
        return Needs(values="any" if self.logged else "positive")

    def _terms(self, values: np.ndarray) -> np.ndarray:
        return values if self.logged else np.log(values)
