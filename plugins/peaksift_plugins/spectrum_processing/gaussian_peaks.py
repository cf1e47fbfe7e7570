"""Kuschner's peaks: Gaussians of one width, fitted at a master list of positions."""

from collections.abc import Callable, Mapping
from typing import Annotated

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

from peaksift import Range, Section, how_many
from peaksift_plugins.toolbox.citations import KUSCHNER
from peaksift_plugins.toolbox.spectra.figures import draw_spectra, size_for
from peaksift_plugins.toolbox.spectra.peak_table import PeakMaker, no_peaks
from peaksift_plugins.toolbox.spectra.steps import axis_of, each_spectrum, where_measured

Fwhm = Annotated[float, Range(2, 2000)]
Snr = Annotated[float, Range(0)]
Share = Annotated[float, Range(0, 1)]
# All in full widths at half maximum.
_FITTED, _EXCLUDED, _BACKGROUND_STRETCH, _NOISE_STRETCH = 1.5, 3, 12, 50


class GaussianPeaks(PeakMaker):
    """Fit Gaussian peaks at the positions where enough spectra have one.

    fwhm
        Every peak's full width at half maximum, in points (time steps).
    snr
        A spectrum has a peak where the fitted height exceeds this many times its RMS noise.
    min_share
        The share of the training spectra that must have a peak, for it to join the master list.

    Every spectrum gets a height at every master peak, above its remaining background.
    """

    citation = KUSCHNER

    def __init__(self, fwhm: Fwhm = 11.0, snr: Snr = 2.0, min_share: Share = 0.05) -> None:
        self.fwhm = fwhm
        self.snr = snr
        self.min_share = min_share

    def _points(self, widths: float) -> int:
        return max(1, round(widths * self.fwhm))

    def _gaussian(self, offsets: np.ndarray) -> np.ndarray:
        return 0.5 ** ((2 * offsets / self.fwhm) ** 2)

    def _offsets(self) -> np.ndarray:
        return np.arange(-self._points(_FITTED), self._points(_FITTED) + 1)

    def _noise(self, y: np.ndarray, at: np.ndarray) -> np.ndarray:
        """The RMS noise near the given points: it falls along a spectrum, as the counts do."""
        lag = self._points(0.25)
        # Second differences ignore the background, and their median ignores the peaks.
        bends = abs(y[lag:-lag] - (y[: -2 * lag] + y[2 * lag :]) / 2)
        known = np.flatnonzero(~np.isnan(bends))
        size = min(self._points(_NOISE_STRETCH), len(known))
        if not size:
            return np.zeros(len(at))
        stretches = known[: len(known) // size * size].reshape(-1, size)
        medians = np.partition(bends[stretches], size // 2)[:, size // 2]
        return np.interp(at, stretches[:, size // 2] + lag, medians * 1.4826 / np.sqrt(1.5))

    def _peaks(self, y: np.ndarray) -> np.ndarray:
        """Slide a Gaussian on a straight background along y; keep where it fits high."""
        from peaksift_plugins.toolbox.spectra.signal_kernels import correlate, maxima

        shape = self._gaussian(self._offsets())
        shape -= shape.mean()
        heights = where_measured(lambda part: correlate(part, shape / (shape @ shape)), y)
        tops = maxima(heights, np.full(len(y), self._points(1)))
        # Without noise, rounding errors must not pass for peaks.
        floor = np.maximum(self.snr * self._noise(y, tops), 1e-6 * np.fmax.reduce(abs(y)))
        return tops[heights[tops] > floor]

    def _counts(self, X: pd.DataFrame) -> np.ndarray:
        counts = np.zeros(X.shape[1])
        for y in each_spectrum(X):
            counts[self._peaks(y)] += 1
        return counts

    def _near(self, values: np.ndarray) -> np.ndarray:
        """Sums over half a width on either side, where a spectrum has one peak at most."""
        from peaksift_plugins.toolbox.spectra.signal_kernels import correlate

        return correlate(values, np.ones(2 * (self._points(1) // 2) + 1))

    def _locate(self, X: pd.DataFrame, mz: np.ndarray) -> np.ndarray:
        from peaksift_plugins.toolbox.spectra.signal_kernels import correlate, maxima

        counts, points = self._counts(X), np.arange(len(mz))
        density = correlate(counts, self._gaussian(2.0 * self._offsets()))
        tops = maxima(density, np.full(len(mz), self._points(1)))
        seen = self._near(counts)
        tops = tops[seen[tops] >= max(1, self.min_share * len(X) - 1e-9)]
        if not len(tops):
            raise no_peaks(
                X,
                f"the commonest is in {seen.max() / len(X):.0%} of them, and min_share is "
                f"{self.min_share:g}. Lower min_share or snr, and check fwhm and the m/z range.",
            )
        places = np.unique(self._near(counts * points)[tops] / seen[tops])
        self.widths_ = self.fwhm * np.interp(places, points, np.gradient(mz))
        return np.interp(places, points, mz)

    def _tolerance(self) -> np.ndarray:
        return self.widths_

    def _reader(self, mz: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        from peaksift_plugins.toolbox.spectra.signal_kernels import amplitudes

        places = np.interp(self.mz_, mz, np.arange(len(mz)))
        middles, offsets = np.rint(places).astype(np.int64), self._offsets()
        shapes = self._gaussian(offsets + (middles - places)[:, None])

        def read(y: np.ndarray) -> np.ndarray:
            signal = y - self._background(y, np.concatenate([middles, self._peaks(y)]))
            floors = np.maximum(self._noise(y, middles), 1e-4 * np.fmax.reduce(abs(y)))
            return amplitudes(signal, middles + offsets[0], shapes, floors)

        return read

    def _background(self, y: np.ndarray, peaks: np.ndarray) -> np.ndarray:
        """Lines between stretch means of the points that are clear of every peak."""
        points, taken = np.arange(len(y)), np.zeros(len(y), dtype=np.uint8)
        taken[peaks] = 1
        free = (maximum_filter1d(taken, 2 * self._points(_EXCLUDED) + 1) == 0) & ~np.isnan(y)
        starts = points[:: self._points(_BACKGROUND_STRETCH)]
        count, total, moment = (
            np.add.reduceat(np.where(free, values, 0.0), starts) for values in (1.0, y, points)
        )
        # A stretch that is crowded with peaks has only its deepest valley to offer.
        is_open = count >= self.fwhm
        middles = (starts + np.append(starts[1:], len(y)) - 1) / 2
        levels = np.divide(total, count, out=np.fmin.reduceat(y, starts), where=is_open)
        places = np.divide(moment, count, out=middles, where=is_open)
        known = ~np.isnan(levels)
        return np.interp(points, places[known], levels[known])

    def _commonness(self, groups: Mapping[str, pd.DataFrame], marked: np.ndarray) -> Section:
        shares = {}
        for name, X in groups.items():
            mz, shares[name] = axis_of(X), self._near(self._counts(X)) / len(X)
        return Section(
            "Average of peaks",
            "The share of the spectra with a peak within half a width. Over all spectra, "
            f"the master list is the {how_many(self.mz_, 'position')} at or above the dashed "
            f"{self.min_share:.0%}. Triangles mark the panel.",
            draw=lambda figure: draw_spectra(figure, mz, shares, marked, "Share", self.min_share),
            size=size_for(len(shares)),
        )
