"""Warn of what would let a model tell the classes apart without any marker."""

import numpy as np
import pandas as pd
from scipy.stats import chi2_contingency, kruskal

from peaksift import has_classes, warn
from peaksift_plugins.files.design.leaks import warn_of_identical_rows
from peaksift_plugins.files.spectra.axis import NOTABLE_SHARE

_LEVEL = 0.01
_POINTS_COMPARED = 500


def warn_of_copies(X: pd.DataFrame, annotations: pd.DataFrame) -> None:
    """Spectra that agree at hundreds of their highest points are copies."""
    highest = np.sort(np.argsort(-np.fmax.reduce(X.to_numpy()))[:_POINTS_COMPARED])
    warn_of_identical_rows(X.iloc[:, highest].loc[annotations.index], annotations)


def warn_of_axes(covered: pd.DataFrame, y: pd.Series) -> None:
    """A range, or a calibration, marks the session in which a spectrum was measured."""
    if not has_classes(y) or y.nunique() < 2:
        return
    for end in (covered["start"], covered["stop"]):
        groups = [group for _, group in end.groupby(y, observed=True)]
        if np.ptp(end) > NOTABLE_SHARE and kruskal(*groups).pvalue < _LEVEL:
            warn(
                "The m/z range of the spectra differs by class, so a peak may seem a marker only "
                "because one class was not measured there. Keep the range that all share with "
                "preprocessor.min_mz and max_mz, and check how the classes were measured.",
                prominent=True,
            )
            return
    counts = pd.crosstab(covered["axis"], y)
    if 1 < len(counts) <= len(y) / 4 and chi2_contingency(counts).pvalue < _LEVEL:
        warn(
            "The m/z axes of the spectra differ by class, as if the classes were measured in "
            "different sessions or calibrations. The figures may measure that and not the disease.",
            prominent=True,
        )
