"""One test per feature."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from scipy import special, stats

from peaksift import Needs, Range, Selector, has_classes, warn
from peaksift_plugins.error_control.cross_products import has_long_tails


class Univariate(Selector):
    """One test per feature, keeping a Benjamini-Hochberg false discovery rate or the best k.

    test
        `parametric` is Welch's t-test, ANOVA or Pearson's correlation, as the outcome requires;
        `rank` is the Mann-Whitney or Kruskal-Wallis test, or Spearman's correlation.
    k
        Keep this many features, whatever their p-values.

    A feature's score is −log10 of its p-value.
    """

    citation = (
        "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and "
        "powerful approach to multiple testing. Journal of the Royal Statistical Society B "
        "57:289-300."
    )
    needs = Needs(independent_rows=True)

    def __init__(
        self,
        fdr: Annotated[float, Range(0, 1, exclusive=True)] = 0.1,
        k: Annotated[int, Range(0)] | None = None,
        test: Literal["parametric", "rank"] = "parametric",
    ) -> None:
        self.fdr = fdr
        self.k = k
        self.test = test

    def select(self, X: pd.DataFrame, y: pd.Series) -> pd.Series:
        values = X.to_numpy()
        with np.errstate(divide="ignore", invalid="ignore"):
            p, explained = self._tests(values, y)
        p = np.where(np.isnan(p) | (np.ptp(values, axis=0) == 0), 1.0, p)
        # With many rows the smallest p-values are all 0.
        order = np.lexsort((-np.nan_to_num(explained), p))
        count = self.k
        if count is None:
            count = int((stats.false_discovery_control(p) <= self.fdr).sum())
            if count and self.test == "parametric" and _misleads_welch(values, y):
                warn(
                    "Most features have long tails and the classes differ in size, so univariate "
                    "may choose more false markers than it states. Set selector.test=rank, or "
                    "normalizer=log."
                )
        chosen = order[:count]
        return pd.Series(-np.log10(np.maximum(p[chosen], 1e-300)), X.columns[chosen])

    def _tests(self, values: np.ndarray, y: pd.Series) -> tuple[np.ndarray, np.ndarray]:
        """Each feature's p-value, and the share of its variance that the outcome explains."""
        by_rank = self.test == "rank"
        values = stats.rankdata(values, axis=0) if by_rank else values
        values, n = values - values.mean(axis=0), len(values)
        total = (values**2).sum(axis=0)
        if not has_classes(y):
            outcome = stats.rankdata(y) if by_rank else y.to_numpy()
            outcome = outcome - outcome.mean()
            explained = (outcome @ values) ** 2 / (outcome @ outcome)
            return _f_test(explained, total, 1, n - 2), explained / total
        groups = [values[y.array.codes == code] for code in range(len(y.cat.categories))]
        between = np.sum([len(group) * group.mean(axis=0) ** 2 for group in groups], axis=0)
        if by_rank:
            return special.chdtrc(len(groups) - 1, (n - 1) * between / total), between / total
        if len(groups) == 2 and min(map(len, groups)) > 1:
            return _welch(*groups), between / total
        return _f_test(between, total, len(groups) - 1, n - len(groups)), between / total


def _misleads_welch(values: np.ndarray, y: pd.Series) -> bool:
    if not has_classes(y):
        return False
    sizes = np.bincount(y.array.codes)
    return bool(sizes.max() >= 2 * sizes.min() and has_long_tails(values).mean() > 0.5)


def _f_test(explained: np.ndarray, total: np.ndarray, terms: int, freedom: int) -> np.ndarray:
    residual = np.maximum(total - explained, 0)
    return special.fdtrc(terms, freedom, (explained / terms) / (residual / freedom))


def _welch(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    a, b = (group.var(axis=0, ddof=1) / len(group) for group in (first, second))
    t = (first.mean(axis=0) - second.mean(axis=0)) / np.sqrt(a + b)
    freedom = (a + b) ** 2 / (a**2 / (len(first) - 1) + b**2 / (len(second) - 1))
    # With no spread in either class, any difference between them is complete separation.
    return 2 * special.stdtr(np.nan_to_num(freedom, nan=1.0), -abs(t))
