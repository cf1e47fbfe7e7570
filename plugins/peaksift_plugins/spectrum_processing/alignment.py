"""Move each spectrum so that its strong peaks meet those of the training mean spectrum."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
import pandas as pd

from peaksift import Range, how_many, name_list, plural, warn
from peaksift.tools import median
from peaksift_plugins.toolbox.spectra.steps import (
    SpectrumStep,
    axis_of,
    each_spectrum,
    mean_spectrum,
    nearest,
    robust_sd,
    table_like,
)

Tolerance = Annotated[float, Range(0, 0.1, exclusive=True)]
_PARTS, _MOST_PER_PART = 5, 12
# From trough to crest, noise alone spans five or six SD.
_RISE_IN_SD = 8
_FEWEST_FOR_SLOPE = 5


class Align(SpectrumStep):
    """Align spectra to the training mean spectrum by matched peaks.

    warp
        `linear` corrects m/z by an offset and a factor; `shift` moves a spectrum by a number of
        points, as a late or early start of the clock does.
    tolerance
        The largest correction, as a share of m/z.

    Each point takes the intensity of the nearest measured point, so heights and noise are kept.
    """

    def __init__(
        self, warp: Literal["linear", "shift"] = "linear", tolerance: Tolerance = 0.005
    ) -> None:
        self.warp = warp
        self.tolerance = tolerance

    def learn(self, X: pd.DataFrame) -> None:
        mz = axis_of(X)
        reach = self._reach(mz)
        self.reference_ = _landmarks(mean_spectrum(each_spectrum(X), len(mz)), mz, reach)
        # Shifts blur the mean and split its peaks, so it is taken again from the aligned spectra.
        warps = self._warps(X, mz)
        if (found := ~np.isnan(warps[:, 0])).any():
            # The m/z scale stays that of the typical spectrum.
            warps -= np.median(warps[found], axis=0)
            sharper = mean_spectrum(self._moved(X, mz, warps), len(mz))
            self.reference_ = _landmarks(sharper, mz, reach)

    def apply(self, X: pd.DataFrame) -> pd.DataFrame:
        mz = axis_of(X)
        warps = self._warps(X, mz)
        if (lost := np.isnan(warps[:, 0])).any():
            warn(
                f"{how_many(lost.sum(), 'spectrum shares', 'spectra share')} no strong peak with "
                f"the mean spectrum, within {self.tolerance:.2%} of m/z, and "
                f"{plural(lost.sum(), 'was', 'were')} not aligned: {name_list(X.index[lost])}.",
                key="not aligned",
            )
        return table_like(X, self._moved(X, mz, warps))

    def _reach(self, mz: np.ndarray) -> np.ndarray:
        """A landmark is the highest point within the tolerance, so it has one partner at most."""
        return np.clip(self.tolerance * mz / np.gradient(mz), 5, len(mz)).astype(np.int64)

    def _warps(self, X: pd.DataFrame, mz: np.ndarray) -> np.ndarray:
        """Each spectrum's level and slope of displacement; NaN if no peak is matched."""
        reference, reach, points = self.reference_, self._reach(mz), np.arange(len(mz))
        seen = np.full((len(X), len(reference)), np.nan)
        if not len(reference):
            return np.full((len(X), 2), np.nan)
        for row, y in enumerate(each_spectrum(X)):
            if len(own := _landmarks(y, mz, reach)):
                seen[row] = own[nearest(own, reference)]
        seen[abs(seen / reference - 1) > self.tolerance] = np.nan
        if self.warp == "shift":
            moves = np.interp(seen, mz, points) - np.interp(reference, mz, points)
            return _robust_lines(moves, np.zeros(len(reference)))
        return _robust_lines(seen / reference - 1, self._lever(reference))

    def _lever(self, mz: np.ndarray) -> np.ndarray:
        """What an offset adds to the relative displacement, about the middle of the landmarks."""
        return np.median(self.reference_) / mz - 1

    def _moved(self, X: pd.DataFrame, mz: np.ndarray, warps: np.ndarray) -> Iterator[np.ndarray]:
        from peaksift_plugins.toolbox.spectra.signal_kernels import warped

        borders, points = np.append((mz[1:] + mz[:-1]) / 2, np.inf), np.arange(len(mz))
        # The lever times m/z, in a form that an axis through zero can take.
        lever = np.median(self.reference_) - mz if len(self.reference_) else mz
        axes = np.array([mz, lever, self.tolerance * abs(mz), borders])
        for y, (level, slope) in zip(each_spectrum(X), warps, strict=True):
            if np.isnan(level):
                yield y
            elif self.warp == "shift":
                yield y.take(points + round(level), mode="clip")
            else:
                yield warped(y, axes, level, slope)


def _landmarks(y: np.ndarray, mz: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """The rising m/z values of the peaks that stand out most from their surroundings."""
    from peaksift_plugins.toolbox.spectra.signal_kernels import centres, maxima

    # Differences ignore the baseline; over three points they still see smoothed noise.
    stride = max(1, len(y) // 2000)
    noise = robust_sd(y[3::stride] - y[:-3:stride]) / np.sqrt(2)
    # No lower top could rise far enough, and most of the spectrum is then passed over quickly.
    floor = float(np.fmin.reduce(y) + (_RISE_IN_SD - 1) * noise)
    places, rises = centres(y, maxima(y, reach, floor), reach)
    strong = rises > _RISE_IN_SD * noise
    places, rises = places[strong], rises[strong]
    # Each part of the axis has its quota, or the matrix peaks at low m/z would take every place.
    part = (places * _PARTS // len(y)).astype(int)
    rank = np.arange(len(part)) - np.searchsorted(part, part)
    places = np.sort(places[np.lexsort((-rises, part))[rank < _MOST_PER_PART]])
    below = np.minimum(places.astype(int), len(mz) - 2)
    found = mz[below] + (places - below) * (mz[below + 1] - mz[below])
    return found[found > 0]


def _robust_lines(values: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Tukey's biweight line through each row, as level and slope. NaN marks what is missing."""
    lines = np.full((len(values), 2), np.nan)
    usable = ~np.isnan(values).all(axis=1)
    values = values[usable]
    filled = np.nan_to_num(values)
    level, slope = median(values.T)[:, None], np.zeros((len(values), 1))
    for _ in range(6):
        errors = values - level - slope * x
        scale = np.maximum(6 * median(abs(errors).T)[:, None], 1e-9)
        weights = np.fmax(1 - (errors / scale) ** 2, 0) ** 2
        enough = (weights > 0).sum(axis=1, keepdims=True) >= _FEWEST_FOR_SLOPE
        weights /= weights.sum(axis=1, keepdims=True)
        middle = (weights * x).sum(axis=1, keepdims=True)
        # The small constant keeps landmarks that lie close together from setting a steep slope.
        spread = (weights * (x - middle) ** 2).sum(axis=1, keepdims=True) + 1e-3
        slope = enough * (weights * (x - middle) * filled).sum(axis=1, keepdims=True) / spread
        level = (weights * filled).sum(axis=1, keepdims=True) - slope * middle
    lines[usable] = np.hstack([level, slope])
    return lines
