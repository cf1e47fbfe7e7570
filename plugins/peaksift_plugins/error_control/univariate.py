"""One test per feature."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from scipy import special, stats

from peaksift import IndependentRows, Needs, Range, RiskSets, Selector, has_classes, is_survival
from peaksift.tools import logs, t_test
from peaksift_plugins.toolbox.design_columns import covariate_columns, outcome_columns
from peaksift_plugins.toolbox.error_rates import batches_beside, searched, side_by_side
from peaksift_plugins.toolbox.long_tails import has_long_tails


class Univariate(Selector):
    """One test per feature, keeping a Benjamini-Hochberg false discovery rate or the best k.

    A subject's repeated samples are averaged, and paired samples get paired tests. With covariates,
    batches or sites the test is that of a linear model, and for survival it is Cox's score test. A
    feature's score is −log10 of its p-value.

    The Mann-Whitney test has no continuity correction. Clearly unequal spread is discounted as in
    `spike_slab`. On long-tailed values with unequal classes the parametric tests are too liberal,
    so a feature must then pass the rank test too.

    fdr
        The false discovery rate.
    k
        Keep this many features instead, whatever their p-values.
    test
        `parametric` is a t-test, ANOVA or Pearson's correlation, as the outcome requires. The
        t-test is that of differences.csv, which takes logs of intensities.
        `rank` is the Mann-Whitney or Kruskal-Wallis test, or Spearman's correlation. For paired
        samples it ranks the differences from each subject's mean.
    """

    states_error_rate = True
    citation = (
        "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and "
        "powerful approach to multiple testing. Journal of the Royal Statistical Society B "
        "57:289-300."
    )

    needs = Needs(survival=True)

    def __init__(
        self,
        fdr: Annotated[float, Range(0, 1, exclusive=True)] = 0.1,
        k: Annotated[int, Range(0)] | None = None,
        test: Literal["parametric", "rank"] = "parametric",
    ) -> None:
        self.fdr = fdr
        self.k = k
        self.test = test

    def select(
        self,
        X: pd.DataFrame,
        y: pd.Series,
        subject: pd.Series,
        unreduced: pd.DataFrame | None = None,
        covariates: pd.DataFrame | None = None,
        feature_facts: pd.DataFrame | None = None,
        batch: pd.Series | None = None,
        site: pd.Series | None = None,
    ) -> pd.Series:
        values, known = X.to_numpy(), covariate_columns(covariates)
        known = side_by_side(known, batches_beside(y, known, batch, site))
        is_t_test = self.test == "parametric" and has_classes(y) and y.nunique() == 2
        if is_t_test and feature_facts is not None:
            values = logs(values, feature_facts["scale"] == "linear")
        with np.errstate(divide="ignore", invalid="ignore"):
            tests = self._score_tests if is_survival(y) else self._tests
            p, explained = tests(values, y, subject, known)
        if is_t_test and y.value_counts().min() > 1:
            p = t_test(values, y.array.codes, subject, known)
        if self.k is None and self.test == "parametric" and _misleads_welch(values, y):
            with np.errstate(divide="ignore", invalid="ignore"):
                p = np.fmax(p, Univariate(test="rank")._tests(values, y, subject, known)[0])
        p = np.where(np.isnan(p) | (np.ptp(values, axis=0) == 0), 1.0, p)
        # With many rows the smallest p-values are all 0.
        order = np.lexsort((-np.nan_to_num(explained), p))
        count = self.k
        if count is None:
            # What a reducer dropped was searched too.
            unseen = np.ones(searched(X, unreduced)[0].shape[1] - len(p))
            count = int((stats.false_discovery_control(np.append(p, unseen)) <= self.fdr).sum())
        chosen = order[:count]
        return pd.Series(-np.log10(np.maximum(p[chosen], 1e-300)), X.columns[chosen])

    def _score_tests(
        self, values: np.ndarray, y: pd.Series, subject: pd.Series, covariates: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        values = stats.rankdata(values, axis=0) if self.test == "rank" else values
        codes = pd.factorize(subject)[0]
        first = np.unique(codes, return_index=True)[1]
        means = pd.DataFrame(values).groupby(codes).mean().to_numpy()
        known = None if covariates is None else covariates[first]
        slope, variance = RiskSets(y.iloc[first]).score_tests(means, known)
        return special.chdtrc(1, slope**2 / variance), slope**2 / variance

    def _tests(
        self, values: np.ndarray, y: pd.Series, subject: pd.Series, covariates: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each feature's p-value, and the share of its variance that the outcome explains."""
        by_rank, classes = self.test == "rank", has_classes(y)
        outcome = outcome_columns(y.rank() if by_rank and not classes else y)
        rows = IndependentRows(outcome, subject, covariates)
        if by_rank:
            values = stats.rankdata(rows.unit_columns(values) if rows.paired else values, axis=0)
        columns, terms = rows.unit_columns(values), rows.contrasts.shape[1]
        explained = np.square(rows.contrasts.T @ columns).sum(axis=0).clip(0, 1)
        inflation = rows.inflation(columns)
        if by_rank and classes and not rows.paired:
            return special.chdtrc(terms, rows.freedom * explained / inflation), explained
        ratio = explained / terms / ((1 - explained) / (rows.freedom - terms))
        return special.fdtrc(terms, rows.freedom - terms, ratio / inflation), explained


def _misleads_welch(values: np.ndarray, y: pd.Series) -> bool:
    if not has_classes(y):
        return False
    sizes = np.bincount(y.array.codes)
    return bool(sizes.max() >= 2 * sizes.min() and has_long_tails(values).mean() > 0.5)
