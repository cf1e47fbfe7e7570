"""Warn of what would let a model tell the classes apart without any marker."""

import numpy as np
import pandas as pd
from scipy.stats import chi2_contingency, kruskal

from peaksift import has_classes, name_list, warn
from peaksift_plugins.files.spectra.axis import NOTABLE_SHARE
from peaksift_plugins.files.tables.design import Keys
from peaksift_plugins.files.tables.leaks import subject_columns, warn_of_identical_rows
from peaksift_plugins.files.tables.typed_keys import pasteable

_LEVEL = 0.01
_POINTS_COMPARED = 500
# A file or folder at any depth that gives a subject, then a visit or culture, then a repeat.
_SUBJECT_PATTERNS = (
    r"(?:^|[/#])([A-Za-z]*[0-9]+)_[0-9]+_[A-Za-z0-9]",
    r"(?:^|[/#])([A-Za-z]+[0-9]+)[.][0-9]+[.][0-9]",
    r"(?:^|[/#])([A-Za-z]*[0-9]+)-[0-9]+-[A-Za-z0-9]",
)
_FEWEST_SUBJECTS = 4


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


def offer_pattern(
    about: pd.DataFrame, y: pd.Series, annotations: pd.DataFrame, keys: Keys
) -> str | None:
    """Warn of paths such as `001_26_A` or `CLP1.1.2`, and give the pattern that was offered."""
    if keys.subject is not None or keys.subject_pattern is not None:
        return None
    ids = about.index.to_series()
    unit = annotations.get("specimen", ids)
    if any(name not in keys.columns() for name in subject_columns(about, y, unit)):
        return None
    for pattern in _SUBJECT_PATTERNS:
        subjects = ids.astype(object).str.extract(pattern, expand=False)
        if subjects.notna().all() and _FEWEST_SUBJECTS <= subjects.nunique() < unit.nunique():
            alike = ids[(subjects == subjects.mode()[0]) & ~unit.duplicated()]
            warn(
                f"Names such as {name_list(alike[:2])} suggest that the {len(ids)} spectra come "
                f"from {subjects.nunique()} subjects. One subject on both sides of a fold makes "
                "every figure too good: if so, set " + pasteable("subject_pattern", pattern),
                prominent=True,
            )
            return pattern
    return None
