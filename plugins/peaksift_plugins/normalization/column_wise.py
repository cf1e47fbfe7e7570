"""Normalizers that make features comparable: each column is mapped on its own."""

import numpy as np
import pandas as pd

from peaksift import Needs
from peaksift.tools import centre_and_spread, like
from peaksift_plugins.normalization.correlations import ShowsCorrelations
from peaksift_plugins.toolbox.arrays import quantiles
from peaksift_plugins.toolbox.citations import UH

# A finer quantile map would only make the saved model larger.
_MOST_KNOTS = 1000
# The mean of this many people's values is nobody's own.
_GROUP = 5


class ColumnWise(ShowsCorrelations):
    @property
    def per_feature(self) -> bool:
        return True


class Log(ColumnWise):
    """The natural logarithm."""

    output_scale = "ln"
    needs = Needs(values="positive")

    def apply(self, X: pd.DataFrame) -> pd.DataFrame:
        return like(X, np.log(X.to_numpy()))


class Standard(ColumnWise):
    """Subtract each feature's mean and divide by its standard deviation.

    >>> Standard().fit_transform(pd.DataFrame({"a": [1.0, 2.0, 3.0]})).to_dict("list")
    {'a': [-1.0, 0.0, 1.0]}
    """

    output_scale = "standardised"

    def learn(self, X: pd.DataFrame) -> None:
        self.centre_, self.spread_ = centre_and_spread(X.to_numpy(), ddof=min(1, len(X) - 1))

    def apply(self, X: pd.DataFrame) -> pd.DataFrame:
        return like(X, (X.to_numpy() - self.centre_) / self.spread_)


class MedianScaling(Standard):
    """Subtract each feature's median and divide by its interquartile range.

    Where that range is zero, as for a peak that most samples lack, the SD takes its place.
    """

    citation = UH

    def learn(self, X: pd.DataFrame) -> None:
        values = X.to_numpy()
        low, self.centre_, high = quantiles(values.T, [0.25, 0.5, 0.75])
        self.spread_ = high - low
        flat = self.spread_ <= 1e-12 * abs(self.centre_)
        self.spread_[flat] = centre_and_spread(values[:, flat], ddof=min(1, len(X) - 1))[1]


class Quantile(ColumnWise):
    """Give every feature one distribution, the mean of the sorted training columns.

    New values are interpolated between the training values; beyond them they get the end value.
    Tied values are mapped at their mean rank.

    In a run it keeps no sample's value: each feature's sorted values are averaged in fives, and
    these means take their place. Used on its own, it keeps up to 1,000 quantiles of each feature.
    """

    citation = UH

    @property
    def holds_samples(self) -> bool:
        return not self.is_summary_

    def learn(self, X: pd.DataFrame) -> None:
        self.knots_ = np.array(X.to_numpy().T, order="C")
        self.knots_.sort(axis=1)
        if len(X) > _MOST_KNOTS:
            self.knots_ = quantiles(self.knots_, np.linspace(0, 1, _MOST_KNOTS)).T
        self.target_, self.is_summary_ = self.knots_.mean(axis=0), False

    def summarise(self) -> None:
        count = self.knots_.shape[1]
        edges = np.linspace(0, count, min(count, max(count // _GROUP, 2)) + 1).round().astype(int)
        first, last = self.knots_[:, edges[:-1]], self.knots_[:, edges[1:] - 1]
        means = np.add.reduceat(self.knots_, edges[:-1], axis=1) / np.diff(edges)
        # Rounding must not part the means of tied values.
        self.knots_ = means.clip(first, last)
        self.target_, self.is_summary_ = self.knots_.mean(axis=0), True

    def apply(self, X: pd.DataFrame) -> pd.DataFrame:
        columns = np.array(X.to_numpy().T, order="C")
        has_ties = (self.knots_[:, 1:] == self.knots_[:, :-1]).any(axis=1)
        for column, knots, tied in zip(columns, self.knots_, has_ties, strict=True):
            # Interpolation is much faster on rising values, even with the sort counted.
            order = column.argsort()
            target = self._at_mean_rank(knots) if tied else self.target_
            column[order] = np.interp(column[order], knots, target)
        return like(X, columns.T)

    def _at_mean_rank(self, knots: np.ndarray) -> np.ndarray:
        rank = (knots.searchsorted(knots, "left") + knots.searchsorted(knots, "right") - 1) / 2
        return np.interp(rank, np.arange(len(knots)), self.target_)
