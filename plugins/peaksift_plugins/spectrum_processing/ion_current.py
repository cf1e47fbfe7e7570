"""Scale spectra by their total ion current: each by its own, or by the trend of QC spectra."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.stats import siegelslopes

from peaksift import Section, how_many, name_list, warn
from peaksift_plugins.toolbox.citations import KUSCHNER
from peaksift_plugins.toolbox.spectra.steps import (
    SpectrumStep,
    axis_of,
    each_spectrum,
    is_blank,
    table_like,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_QC = 3


class TotalIonCurrent(SpectrumStep):
    """Scale each spectrum to an area of 1.

    The area is taken over m/z, since the points of a TOF axis are unevenly spaced. A spectrum
    that covers a part of the axis is scaled to that share of 1.

    >>> X = pd.DataFrame([[0.0, 6.0, 0.0]], columns=[1000.0, 1001.0, 1004.0])
    >>> TotalIonCurrent().fit_transform(X).to_numpy().tolist()
    [[0.0, 0.5, 0.0]]
    """

    def apply(self, X: pd.DataFrame) -> pd.DataFrame:
        areas = np.fromiter(_areas(X), float)
        if (unusable := ~(areas > 0)).any():
            warn(
                f"{how_many(unusable.sum(), 'spectrum was', 'spectra were')} set to zero, with no "
                f"positive area to scale by: {name_list(X.index[unusable])}.",
                key="no ion current",
            )
        return _scaled(X, np.divide(1, areas, out=np.zeros(len(X)), where=~unusable))


class Drift(SpectrumStep):
    """Correct the loss or gain of signal over the run, as the QC spectra show it.

    A line through the logarithm of the QC spectra's areas against `data.order` (repeated medians,
    so that a failed QC spectrum does no harm) gives one factor per spectrum. Beyond the training
    run's first and last position the factor is held. Remove the baseline first.
    """

    citation = KUSCHNER

    def learn(
        self, X: pd.DataFrame, qc: pd.Series | None = None, order: pd.Series | None = None
    ) -> None:
        self.slope_, self.trend_ = 0.0, None
        place, area = np.empty(0), np.empty(0)
        if qc is not None and order is not None:
            rows = qc.to_numpy(bool) & order.notna().to_numpy()
            place, area = order.to_numpy(float)[rows], np.fromiter(_areas(X[rows]), float)
            place, area = place[area > 0], area[area > 0]
        if order is None or len(np.unique(place)) < _FEWEST_QC:
            warn(
                f"Drift was not corrected: that takes {_FEWEST_QC} QC spectra with a run order, "
                f"and there are {len(np.unique(place))}. Set data.qc and data.order."
            )
            return
        self.span_ = (float(order.min()), float(order.max()))
        slope, level = siegelslopes(np.log(area), place - self.span_[0])
        self.slope_ = float(slope)
        self.trend_ = pd.Series(area / np.exp(level), place).sort_index()

    def apply(self, X: pd.DataFrame, order: pd.Series | None = None) -> pd.DataFrame:
        if self.trend_ is None:
            return X
        place = np.full(len(X), np.nan) if order is None else order.to_numpy(float)
        if (unknown := np.isnan(place)).any():
            warn(
                f"{how_many(unknown.sum(), 'spectrum has', 'spectra have')} no run order, so the "
                f"middle of the run was taken: {name_list(X.index[unknown])}.",
                key="unknown order",
            )
        place = np.where(unknown, np.mean(self.span_), place).clip(*self.span_)
        return _scaled(X, np.exp(-self.slope_ * (place - self.span_[0])))

    def sections(self, X: pd.DataFrame, y: pd.Series, panel: list[str]) -> Sequence[Section]:
        if (trend := self.trend_) is None:
            return ()
        place = np.linspace(*self.span_)
        fitted = np.exp(self.slope_ * (place - place[0]))

        def draw(figure: "Figure") -> None:
            axes = figure.subplots()
            axes.plot(trend.index, trend, "o", markersize=4)
            axes.plot(place, fitted)
            axes.set(xlabel="Run order", ylabel="Area of the QC spectra, start of run = 1")

        text = (
            f"By the line through {len(trend)} QC spectra, the signal ended the run at "
            f"{fitted[-1]:.0%} of its start. Every spectrum was divided by that line."
        )
        return [Section("Drift over the run", text, draw=draw, size=(7.0, 2.8))]


def _areas(X: pd.DataFrame) -> Iterator[float]:
    """Trapezoid areas, scaled up from the measured part to the whole axis; 0 if empty or flat."""
    steps = np.diff(axis_of(X))
    for y in each_spectrum(X):
        heights = (y[1:] + y[:-1]) / 2
        area = heights @ steps
        if np.isnan(area):
            measured = ~np.isnan(heights)
            share = steps[measured].sum() / steps.sum()
            area = heights[measured] @ steps[measured] / (share or 1.0)
        yield 0.0 if is_blank(y) else area


def _scaled(X: pd.DataFrame, factors: np.ndarray) -> pd.DataFrame:
    return table_like(X, (y * factor for y, factor in zip(each_spectrum(X), factors, strict=True)))
