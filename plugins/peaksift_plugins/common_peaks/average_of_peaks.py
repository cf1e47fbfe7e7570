"""Fushiki's common peaks: the maxima of the average of all spectra's peaks."""

from collections.abc import Callable, Mapping
from typing import Annotated, Literal

import numpy as np
import pandas as pd

from peaksift import Range, Section, note
from peaksift_plugins.toolbox.citations import FUSHIKI
from peaksift_plugins.toolbox.spectra.chains import Points
from peaksift_plugins.toolbox.spectra.figures import draw_spectra, size_for
from peaksift_plugins.toolbox.spectra.peak_table import PeakMaker, no_peaks
from peaksift_plugins.toolbox.spectra.steps import axis_of, each_spectrum, nearest, robust_sd

Covariates = Literal["continuous", "discrete"]
NonNegative = Annotated[float, Range(0)]
Width = Annotated[float, Range(1e-5, 0.05)]
_STEPS_PER_WIDTH = 8
# At this height of A(x), a window placed anywhere holds a peak in a quarter of the spectra.
_CROWDED = 0.11


class AverageOfPeaks(PeakMaker):
    """Make a peak table from the peaks that many spectra have in common.

    covariates
        What the table holds. `continuous` is a spectrum's highest intensity within two widths of a
        common peak. `discrete` is 1 if it has a peak there, and 0 if not.
    threshold
        Roughly, the share of the spectra that must have the peak.
    k
        A peak is a point that is higher than its k neighbours on either side.
    snr
        A peak must also exceed this many times the spectrum's noise (its MAD). Set it, say to 6,
        with `discrete`: otherwise noise puts a peak in most windows.
    width
        The accuracy of the m/z axis, as a share of m/z.
    """

    citation = FUSHIKI

    def __init__(
        self,
        covariates: Covariates = "continuous",
        threshold: NonNegative = 0.1,
        k: Points = 10,
        snr: NonNegative = 0.0,
        width: Width = 0.001,
    ) -> None:
        self.covariates = covariates
        self.threshold = threshold
        self.k = k
        self.snr = snr
        self.width = width

    def peaks(self, y: np.ndarray) -> np.ndarray:
        """The positions of one spectrum's peaks.

        >>> AverageOfPeaks(k=2).peaks(np.array([0.0, 3, 1, 2, 0, 0, 5, 5, 5, 1, 1, 1])).tolist()
        [1, 7]
        """
        from peaksift_plugins.toolbox.spectra.signal_kernels import maxima

        return maxima(y, np.full(len(y), self.k), self.snr * robust_sd(y) if self.snr else -np.inf)

    def average(self, X: pd.DataFrame) -> pd.Series:
        """The average of peaks, A(x), on a grid of m/z values an eighth of a width apart."""
        from peaksift_plugins.toolbox.spectra.signal_kernels import kernel_sum

        mz = axis_of(X)
        counts = np.zeros(len(mz))
        for y in each_spectrum(X):
            counts[self.peaks(y)] += 1
        # The grid depends on the axis alone, so a peak often keeps its name from fold to fold.
        step, high = self.width / _STEPS_PER_WIDTH, max(mz[-1], 1.0)
        ends = np.log([max(mz[0], min(1.0, high / 1000)), high]) / step
        grid = np.exp(step * np.arange(np.floor(ends[0]) - 1, ends[1] + 2))
        seen = (counts > 0) & (mz > 0)
        return pd.Series(kernel_sum(grid, mz[seen], counts[seen] / len(X), float(self.width)), grid)

    def _locate(self, X: pd.DataFrame, mz: np.ndarray) -> np.ndarray:
        from peaksift_plugins.toolbox.spectra.signal_kernels import maxima

        average = self.average(X)
        height = np.array(average)
        tops = maxima(height, np.ones(len(height), dtype=np.int64), float(self.threshold))
        if not len(tops):
            raise no_peaks(
                X,
                f"the average of peaks reaches {height.max():.2f}, and threshold is "
                f"{self.threshold:g}. Lower threshold or snr, and check the m/z range.",
            )
        if self.covariates == "discrete" and np.median(height) > _CROWDED:
            note(
                "Peaks are found all along the m/z axis, so most are noise, and an absent peak "
                "often counts as present. A noise floor, such as preprocessor.snr=6, prevents that."
            )
        return average.index.to_numpy()[tops]

    def _tolerance(self) -> np.ndarray:
        return 2 * self.width * self.mz_

    def _reader(self, mz: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        from peaksift_plugins.toolbox.spectra.signal_kernels import highest

        # On a coarse axis a window still holds its nearest point.
        middle = nearest(mz, self.mz_)
        starts = np.minimum(np.searchsorted(mz, self.mz_ - self._tolerance()), middle)
        stops = np.maximum(np.searchsorted(mz, self.mz_ + self._tolerance(), "right"), middle + 1)

        def read(y: np.ndarray) -> np.ndarray:
            heights = highest(y, starts, stops)
            if self.covariates == "continuous":
                return heights
            tops = self.peaks(y)
            present = np.searchsorted(tops, starts) < np.searchsorted(tops, stops)
            return np.where(np.isnan(heights), np.nan, present)

        return read

    def _commonness(self, groups: Mapping[str, pd.DataFrame], marked: np.ndarray) -> Section:
        averages = pd.DataFrame({name: self.average(groups[name]) for name in groups})
        grid, curves = averages.index.to_numpy(), {n: a.to_numpy() for n, a in averages.items()}
        return Section(
            "Average of peaks",
            "Every peak of every spectrum adds a narrow Gaussian, so the height is about the share "
            f"of the spectra with a peak there. Over all spectra, {len(self.mz_)} maxima exceed "
            f"the dashed threshold of {self.threshold:g}. Triangles mark the panel.",
            draw=lambda figure: draw_spectra(figure, grid, curves, marked, "A(x)", self.threshold),
            size=size_for(len(curves)),
        )
