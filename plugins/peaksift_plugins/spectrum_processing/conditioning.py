"""The first steps for raw spectra: m/z range, variance-stabilising transform and smoothing."""

from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from peaksift import Incompatible
from peaksift_plugins.toolbox.spectra.chains import Points
from peaksift_plugins.toolbox.spectra.steps import (
    SpectrumStep,
    axis_of,
    each_spectrum,
    table_like,
    where_measured,
)


class MzRange(SpectrumStep):
    """Keep a range of m/z values.

    min_mz, max_mz
        The lowest and the highest m/z to keep.

    >>> X = pd.DataFrame([[1.0, 2.0, 3.0]], columns=[1000.0, 1500.0, 2000.0])
    >>> MzRange(min_mz=1500).fit_transform(X).columns.tolist()
    [1500.0, 2000.0]
    """

    def __init__(self, min_mz: float | None = None, max_mz: float | None = None) -> None:
        self.min_mz = min_mz
        self.max_mz = max_mz

    def apply(self, X: pd.DataFrame) -> pd.DataFrame:
        mz = axis_of(X)
        start = 0 if self.min_mz is None else np.searchsorted(mz, self.min_mz)
        stop = len(mz) if self.max_mz is None else np.searchsorted(mz, self.max_mz, "right")
        if stop - start < 2:
            raise Incompatible(
                f"The spectra run from m/z {mz[0]:g} to {mz[-1]:g}, so min_mz={self.min_mz} and "
                f"max_mz={self.max_mz} leave nothing of them. Widen the range."
            )
        return X.iloc[:, start:stop]


class Stabilise(SpectrumStep):
    """Transform the intensities, so that high and low peaks are about equally noisy.

    method
        `sqrt` suits counting noise. `log` is log(1 + x), for noise that grows with the signal. A
        negative intensity keeps its sign.

    >>> X = pd.DataFrame([[-4.0, 9.0]], columns=[1000.0, 1001.0])
    >>> Stabilise().fit_transform(X).to_numpy().tolist()
    [[-2.0, 3.0]]
    """

    def __init__(self, method: Literal["sqrt", "log"] = "sqrt") -> None:
        self.method = method

    def apply(self, X: pd.DataFrame) -> pd.DataFrame:
        function = np.sqrt if self.method == "sqrt" else np.log1p
        return table_like(X, (np.copysign(function(abs(y)), y) for y in each_spectrum(X)))


class Smooth(SpectrumStep):
    """Smooth each spectrum.

    method
        `savitzky_golay` (cubic) keeps the height of peaks; `moving_average` removes more noise.
    half_window
        Points on either side. Keep it below a peak's full width at half height.
    """

    def __init__(
        self,
        method: Literal["savitzky_golay", "moving_average"] = "savitzky_golay",
        half_window: Points = 10,
    ) -> None:
        self.method = method
        self.half_window = half_window

    def apply(self, X: pd.DataFrame) -> pd.DataFrame:
        from peaksift_plugins.toolbox.spectra.signal_kernels import correlate

        # The centre of a fitted cubic is that of a fitted parabola.
        terms = 3 if self.method == "savitzky_golay" else 1
        offsets = np.linspace(-1, 1, 2 * self.half_window + 1)
        weights = np.linalg.pinv(np.vander(offsets, terms))[-1].copy()
        smoothed = partial(correlate, weights=weights)
        return table_like(X, (where_measured(smoothed, y) for y in each_spectrum(X)))
