"""Remove the slowly varying signal under the peaks."""

import warnings
from typing import Annotated

import numpy as np
import pandas as pd

from peaksift import Incompatible, Range
from peaksift_plugins.toolbox.spectra.chains import BaselineMethod, Points
from peaksift_plugins.toolbox.spectra.steps import (
    SpectrumStep,
    each_spectrum,
    is_blank,
    robust_sd,
    table_like,
    where_measured,
)

Decay = Annotated[float, Range(1, 1e9)]
_PENALISED = ("asls", "airpls", "arpls")
# Shorter scraps of a spectrum have no shape to follow.
_FEWEST_POINTS = 5


class Baseline(SpectrumStep):
    """Subtract each spectrum's baseline.

    method
        `snip` clips peaks with a shrinking window. `exponential` is Kuschner's pedestal, a decay
        plus a constant. The others are pybaselines' methods of the same name.
    half_window
        In points; more than the widest peak's half width. For `snip` it is the number of
        iterations. `asls`, `airpls` and `arpls` take its fourth power as their penalty.
    decay
        The time constant of `exponential`, in points.

    >>> X = pd.DataFrame([[5.0, 5.0, 9.0, 5.0, 5.0]], columns=np.arange(1000.0, 1005))
    >>> Baseline().fit_transform(X).to_numpy().tolist()
    [[0.0, 0.0, 4.0, 0.0, 0.0]]
    """

    def __init__(
        self, method: BaselineMethod = "snip", half_window: Points = 100, decay: Decay = 10_000
    ) -> None:
        self.method = method
        self.half_window = half_window
        self.decay = decay

    def apply(self, X: pd.DataFrame) -> pd.DataFrame:
        return table_like(X, (y - where_measured(self._estimate, y) for y in each_spectrum(X)))

    def _estimate(self, y: np.ndarray) -> np.ndarray:
        # A fit would leave rounding errors on a flat spectrum, which would pass for peaks.
        if len(y) < _FEWEST_POINTS or is_blank(y):
            return np.full(len(y), y.min())
        if self.method == "snip":
            from peaksift_plugins.toolbox.spectra.signal_kernels import snip

            return snip(y, self.half_window)
        if self.method == "exponential":
            return _pedestal(y, self.decay)
        return self._from_library(y)

    def _from_library(self, y: np.ndarray) -> np.ndarray:
        import pybaselines

        half = min(self.half_window, (len(y) - 1) // 2)
        setting = {"lam": float(half) ** 4} if self.method in _PENALISED else {"half_window": half}
        try:
            with warnings.catch_warnings():
                # It warns when it stops early because nothing is left below the baseline.
                warnings.simplefilter("ignore", pybaselines.utils.ParameterWarning)
                return getattr(pybaselines.Baseline(), self.method)(y, **setting)[0]
        except np.linalg.LinAlgError:
            raise Incompatible(
                f"The baseline method {self.method} cannot be solved with a half window of "
                f"{self.half_window} points. Lower it, or use snip."
            ) from None


def _pedestal(y: np.ndarray, decay: float) -> np.ndarray:
    """Least squares for a·exp(−t / decay) + c, repeated without the points that stand above it."""
    shape = np.exp(-np.arange(len(y)) / decay)
    stride = max(1, len(y) // 4000)
    x, level = shape[::stride], y[::stride]
    kept = np.ones(len(x), dtype=bool)
    for _ in range(10):
        centred = x[kept] - x[kept].mean()
        height = centred @ level[kept] / (centred @ centred or 1.0)
        constant = level[kept].mean() - height * x[kept].mean()
        excess = level - height * x - constant
        below = excess <= 2.5 * robust_sd(excess[kept])
        if below.sum() < 2 or (below == kept).all():
            break
        kept = below
    return height * shape + constant
