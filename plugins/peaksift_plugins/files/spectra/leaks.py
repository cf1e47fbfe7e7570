"""What would let a model tell the classes of spectra apart without any marker."""

import numpy as np
import pandas as pd
from scipy.stats import chi2_contingency, kruskal

from peaksift import InputError, has_classes, warn
from peaksift_plugins.files.spectra.axis import NOTABLE_SHARE

_LEVEL = 0.01
# A few truncated spectra must not cost all the others their range.
_STRAYS = 0.1


def fair_range(covered: pd.DataFrame, y: pd.Series, axis: np.ndarray) -> slice:
    """Where a class was not measured, every peak of the other would seem a marker."""
    if not has_classes(y) or y.nunique() < 2:
        return slice(None)
    starts, stops = (covered[end].groupby(y, observed=True) for end in ("start", "stop"))
    if not any(
        np.ptp(ends.obj) > NOTABLE_SHARE and kruskal(*(own for _, own in ends)).pvalue < _LEVEL
        for ends in (starts, stops)
    ):
        return slice(None)
    first = round(len(axis) * starts.quantile(1 - _STRAYS, interpolation="higher").max())
    last = round(len(axis) * stops.quantile(_STRAYS, interpolation="lower").min())
    if last - first < 2:
        raise InputError(
            "The classes' spectra share no m/z range, so they cannot be compared. Check the files."
        )
    warn(
        f"The m/z range of the spectra differs by class, so only m/z {axis[first]:.6g} to "
        f"{axis[last - 1]:.6g} is used, which every class covers. Check how each was measured."
    )
    return slice(first, last)


def warn_of_axes(covered: pd.DataFrame, y: pd.Series) -> None:
    """A calibration marks the session in which a spectrum was measured."""
    if not has_classes(y) or y.nunique() < 2:
        return
    counts = pd.crosstab(covered["axis"], y)
    if 1 < len(counts) <= len(y) / 4 and chi2_contingency(counts).pvalue < _LEVEL:
        warn(
            "The m/z axes of the spectra differ by class, as if the classes were measured in "
            "different sessions. If so, the figures may measure that and not the disease: add the "
            "session to the sample sheet, and name that column in data.batch.",
            prominent=True,
        )
