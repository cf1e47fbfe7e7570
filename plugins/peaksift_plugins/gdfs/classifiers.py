"""Bayes' rule with a Dirichlet or generalized Dirichlet distribution for each class."""

from typing import ClassVar, Literal

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import betaln, digamma, gammaln, softmax, zeta

from peaksift import Classifier, InputError, Needs, name_list
from peaksift_plugins.gdfs.composition import class_sizes, closed, sums_below
from peaksift_plugins.toolbox.citations import GALLIGAN

# The sum of a Dirichlet's parameters. A class of equal rows would have no upper end.
_LOG_PRECISIONS = (np.log(1e-4), np.log(1e10))


class _CompositionClassifier(Classifier):
    """Both densities are exp((parameters − 1) · logs) over a constant, for some logs of shares."""

    _name: ClassVar[str]
    needs = Needs(outcome="classes", values="positive", whole_table=True)
    citation = GALLIGAN

    def __init__(self, priors: Literal["equal", "training"] = "equal") -> None:
        self.priors = priors

    def learn(self, X: pd.DataFrame, y: pd.Series, panel: list[str]) -> None:
        classes = len(class_sizes(y, self._name))
        self.panel_ = X.columns.get_indexer(panel)
        if (self.panel_ < 0).any():
            unknown = name_list(pd.Index(panel)[self.panel_ < 0])
            raise InputError(f"The panel of {self._name} names {unknown}, which X lacks.")
        if self.priors == "equal":
            self.prior_ = np.full(classes, 1 / classes)
        logs = self._logs(self._parts(X))
        means = [logs[:, y.array.codes == code].mean(axis=1) for code in range(classes)]
        self.parameters_ = np.array([self._estimate(mean) for mean in means])

    def probabilities(self, X: pd.DataFrame) -> np.ndarray:
        # A generalized Dirichlet's Jacobian is the same in every class, so it cancels.
        densities = ((self.parameters_ - 1) @ self._logs(self._parts(X))).T - self._log_constants()
        return softmax(densities + np.log(self.prior_), axis=1)

    def _parts(self, X: pd.DataFrame) -> np.ndarray:
        """By part and sample: the panel's shares of the whole, then any remainder."""
        shares = closed(X).T
        others = np.delete(shares, self.panel_, axis=0)
        remainder = [others.sum(axis=0)] if len(others) else []
        return np.vstack([shares[self.panel_], *remainder])

    def _logs(self, parts: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _estimate(self, mean_logs: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _log_constants(self) -> np.ndarray:
        raise NotImplementedError


class GeneralizedDirichlet(_CompositionClassifier):
    """A generalized Dirichlet distribution per class, on the panel's shares of the whole.

    The order of the panel matters. In Python the panel is every column, unless `fit` is given
    `panel=`.

    Shares are of the whole row, so new samples need every feature. With a large panel the
    probabilities are more extreme than the error rate warrants.

    priors
        How likely each class is taken to be beforehand: `equal`, as in the paper, or as in the
        `training` samples.
    """

    _name = "generalized_dirichlet"

    def _logs(self, parts: np.ndarray) -> np.ndarray:
        """log t of every nest, then log(1 − t) of every nest."""
        odds = parts[:-1] / sums_below(parts)[:-1]
        return -np.log1p(np.vstack([1 / odds, odds]))

    def _estimate(self, mean_logs: np.ndarray) -> np.ndarray:
        from peaksift_plugins.gdfs.beta_kernel import fit_beta

        return np.array([fit_beta(*nest)[:2] for nest in mean_logs.reshape(2, -1).T]).T.ravel()

    def _log_constants(self) -> np.ndarray:
        return betaln(*np.split(self.parameters_, 2, axis=1)).sum(axis=1)


class Dirichlet(_CompositionClassifier):
    """A Dirichlet distribution per class, on the panel's shares and the remainder.

    In Python the panel is every column, unless `fit` is given `panel=`.

    priors
        How likely each class is taken to be beforehand: `equal`, as in the paper, or as in the
        `training` samples.
    """

    _name = "dirichlet"

    def _logs(self, parts: np.ndarray) -> np.ndarray:
        return np.log(parts)

    def _estimate(self, mean_logs: np.ndarray) -> np.ndarray:
        """Given their sum, the parameters follow one by one; so only the sum is searched for."""
        if len(mean_logs) == 1:
            return np.ones(1)

        def parameters(log_sum: float) -> np.ndarray:
            return _inverse_digamma(digamma(np.exp(log_sum)) + mean_logs)

        def excess(log_sum: float) -> float:
            return float(np.log(parameters(log_sum).sum()) - log_sum)

        low, high = _LOG_PRECISIONS
        return parameters(high if excess(high) >= 0 else brentq(excess, low, high, xtol=1e-9))

    def _log_constants(self) -> np.ndarray:
        return gammaln(self.parameters_).sum(axis=1) - gammaln(self.parameters_.sum(axis=1))


def _inverse_digamma(y: np.ndarray) -> np.ndarray:
    """Newton's method, from digamma's asymptotes at infinity and at 0."""
    x = np.where(y > -2.2, np.exp(y) + 0.5, -1 / (np.minimum(y, -2.2) + np.euler_gamma))
    for _ in range(5):
        x -= (digamma(x) - y) / zeta(2, x)
    return x
