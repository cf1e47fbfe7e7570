"""One test per feature."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from scipy import special, stats

from peaksift import (
    IndependentRows,
    Needs,
    Range,
    RiskSets,
    Selector,
    has_classes,
    is_survival,
    note,
    warn,
)
from peaksift_plugins.error_control.long_tails import has_long_tails
from peaksift_plugins.error_control.study_design import searched
from peaksift_plugins.toolbox.design_columns import covariate_columns, outcome_columns


class Univariate(Selector):
    """One test per feature, keeping a Benjamini-Hochberg false discovery rate or the best k.

    A subject's repeated samples are averaged, and paired samples get paired tests. With covariates
    the test is that of a linear model, and for survival it is Cox's score test. A feature's score
    is −log10 of its p-value.

    fdr
        The false discovery rate.
    k
        Keep this many features instead, whatever their p-values.
    test
        `parametric` is Welch's t-test, ANOVA or Pearson's correlation, as the outcome requires.
        `rank` is the Mann-Whitney or Kruskal-Wallis test, or Spearman's correlation. For paired
        samples it ranks the differences from each subject's mean.
    """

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
    ) -> pd.Series:
        values = X.to_numpy()
        with np.errstate(divide="ignore", invalid="ignore"):
            tests = self._score_tests if is_survival(y) else self._tests
            p, explained = tests(values, y, subject, covariate_columns(covariates))
        p = np.where(np.isnan(p) | (np.ptp(values, axis=0) == 0), 1.0, p)
        # With many rows the smallest p-values are all 0.
        order = np.lexsort((-np.nan_to_num(explained), p))
        count = self.k
        if count is None:
            # What a reducer dropped was searched too.
            unseen = np.ones(searched(X, unreduced)[0].shape[1] - len(p))
            count = int((stats.false_discovery_control(np.append(p, unseen)) <= self.fdr).sum())
            if count and self.test == "parametric" and _misleads_welch(values, y):
                warn(
                    "Most features have long tails and the classes differ in size, so univariate "
                    "may choose more false markers than it states. Set selector.test=rank, or "
                    "normalizer=log."
                )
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
        if rows.repeats:
            how = "samples within each subject" if rows.paired else "the subjects' means"
            note(f"Subjects repeat, so univariate compares {how}.")
        if by_rank:
            values = stats.rankdata(rows.unit_columns(values) if rows.paired else values, axis=0)
        columns, terms = rows.unit_columns(values), rows.contrasts.shape[1]
        explained = np.square(rows.contrasts.T @ columns).sum(axis=0).clip(0, 1)
        if classes and terms == 1 and covariates is None and not (by_rank or rows.paired):
            # Of a subject in both classes, the mean is mostly one of them.
            side = rows.contrasts[:, 0] > rows.contrasts[:, 0].min() + np.ptp(rows.contrasts) / 2
            if 1 < side.sum() < len(side) - 1:
                return _welch(columns[side], columns[~side]), explained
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


def _welch(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    a, b = (group.var(axis=0, ddof=1) / len(group) for group in (first, second))
    t = (first.mean(axis=0) - second.mean(axis=0)) / np.sqrt(a + b)
    freedom = (a + b) ** 2 / (a**2 / (len(first) - 1) + b**2 / (len(second) - 1))
    # With no spread in either class, any difference between them is complete separation.
    return 2 * special.stdtr(np.nan_to_num(freedom, nan=1.0), -abs(t))
