"""Simulated time-of-flight spectra with known markers."""

from typing import Annotated

import numpy as np
import pandas as pd
from scipy.special import ndtr

from peaksift import Dataset, DataSource, InputError, Range
from peaksift_plugins.simulations.limits import check_size

_AXIS = (1000.0, 20_000.0)
_PEAKS_BETWEEN = (1700.0, 18_000.0)
# Eleven points of the default axis, as a share of the time of flight that the axis spans.
_FWHM = 11 / 12_000
_LOG_SD = 0.3


class TofSpectra(DataSource):
    """Simulated raw TOF spectra in two classes, with a baseline, noise and m/z shifts.

    samples
        The number of spectra in each class.
    points
        The number of points between m/z 1,000 and 20,000.
    peaks
        The number of proteins.
    markers
        How many proteins differ; 0 for none. In turn they are present more often in one class, or
        higher in one class.
    effect
        The difference, in SD of the log height, or of the hidden value that decides presence.
    shift
        The SD of each spectrum's m/z error, as a share of m/z.
    noise
        The SD of the noise where there is no signal. Peaks are 20 to 200 high.
    """

    def __init__(
        self,
        samples: Annotated[int, Range(2)] = 100,
        points: Annotated[int, Range(2000, 2_000_000)] = 12_000,
        peaks: Annotated[int, Range(1, 200)] = 60,
        markers: Annotated[int, Range(0)] = 6,
        effect: Annotated[float, Range(0, 10)] = 1.5,
        shift: Annotated[float, Range(0, 0.01)] = 0.001,
        noise: Annotated[float, Range(0, 1000)] = 1.0,
    ) -> None:
        self.samples = samples
        self.points = points
        self.peaks = peaks
        self.markers = markers
        self.effect = effect
        self.shift = shift
        self.noise = noise

    def load(self, rng: np.random.Generator) -> Dataset:
        check_size(2 * self.samples, self.points, "data.samples or data.points")
        if self.markers > self.peaks:
            raise InputError(
                f"data.markers={self.markers} exceeds data.peaks={self.peaks}. Lower it."
            )
        codes = np.repeat([0, 1], self.samples)
        slots = (np.arange(self.peaks) + rng.uniform(0.25, 0.75, self.peaks)) / self.peaks
        masses = _PEAKS_BETWEEN[0] * (_PEAKS_BETWEEN[1] / _PEAKS_BETWEEN[0]) ** slots
        markers = rng.choice(self.peaks, self.markers, replace=False)
        heights = self._heights(codes, markers, rng)
        values = np.empty((len(codes), self.points), dtype=np.float32)
        time = np.linspace(0, 1, self.points)
        pedestal = 60 * np.exp(-time / 0.25) + 5
        for row in range(len(codes)):
            seen_at = masses * (1 + rng.normal(0, self.shift))
            signal = self._signal(seen_at, heights[row]) + pedestal * rng.lognormal(0, 0.2)
            noise = self.noise * np.sqrt(1 + signal / 50) * rng.standard_normal(self.points)
            values[row] = rng.lognormal(0, 0.1) * (signal + noise)
        ids = pd.Index([f"S{row + 1}" for row in range(len(codes))])
        mz = np.interp(time, (0, 1), np.sqrt(_AXIS)) ** 2
        return Dataset(
            pd.DataFrame(values, ids, mz, copy=False),
            pd.Series(pd.Categorical.from_codes(codes, ["control", "case"]), ids),
            markers=[f"{mass:.2f}" for mass in masses[np.sort(markers)] if self.effect],
            marker_tolerance=0.002,
        )

    def _heights(
        self, codes: np.ndarray, markers: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        shape = (len(codes), self.peaks)
        # Half of the proteins are in every sample; the others are rarer, whatever the class.
        common = np.where(rng.random(self.peaks) < 0.5, 1.0, rng.uniform(0.05, 1, self.peaks))
        chance, logs = np.tile(common, (len(codes), 1)), rng.standard_normal(shape)
        for number, peak in enumerate(markers):
            difference = self.effect * (codes - 0.5) * (-1) ** (number // 2)
            if number % 2:
                chance[:, peak] = 1
                logs[:, peak] += difference
            else:
                chance[:, peak] = ndtr(difference)
        typical = 20 * 10 ** rng.random(self.peaks)
        return typical * np.exp(_LOG_SD * logs) * (rng.random(shape) < chance)

    def _signal(self, masses: np.ndarray, heights: np.ndarray) -> np.ndarray:
        """Gaussians of one width in time, which runs as the square root of m/z."""
        places = np.interp(np.sqrt(masses), np.sqrt(_AXIS), (0, self.points - 1))[:, None]
        fwhm = _FWHM * self.points
        reach = int(3 * fwhm)
        points = (places.astype(int) + np.arange(-reach, reach + 1)).clip(0, self.points - 1)
        shapes = heights[:, None] * 0.5 ** ((2 * (points - places) / fwhm) ** 2)
        return np.bincount(points.ravel(), shapes.ravel(), self.points)
