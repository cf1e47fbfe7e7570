"""Work through a table of spectra one at a time, so that a step costs one table of memory."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pandas as pd

from peaksift import InputError, Needs, Preprocessor
from peaksift.tools import median

# Several rows are converted at once, since a table may be stored column by column.
_CHUNK_POINTS = 500_000


class SpectrumStep(Preprocessor):
    needs = Needs(spectra=True)


def axis_of(X: pd.DataFrame) -> np.ndarray:
    mz = np.array(X.columns, dtype=float)
    if len(mz) < 2 or not (np.diff(mz) > 0).all():
        raise InputError(
            "Spectra need two or more columns, named by rising m/z values. Sort the columns, "
            "or read the files with data=spectra."
        )
    return mz


def each_spectrum(X: pd.DataFrame) -> Iterator[np.ndarray]:
    """Each row as a writable copy in double precision: the one form that the kernels take."""
    values = X.to_numpy()
    rows = 1 if values.flags.c_contiguous else max(1, _CHUNK_POINTS // max(1, X.shape[1]))
    for start in range(0, len(values), rows):
        yield from np.array(values[start : start + rows], dtype=float, order="C")


def table_like(X: pd.DataFrame, spectra: Iterable[np.ndarray]) -> pd.DataFrame:
    """New spectra with the ids, axis and precision of X."""
    values = np.empty(X.shape, X.iloc[:0].to_numpy().dtype)
    for row, spectrum in enumerate(spectra):
        values[row] = spectrum
    return pd.DataFrame(values, X.index, X.columns, copy=False)


def where_measured(work: Callable[[np.ndarray], np.ndarray], y: np.ndarray) -> np.ndarray:
    """Apply a filter that cannot take NaN: gaps are bridged for it, and are gaps again after.

    >>> where_measured(np.cumsum, np.array([np.nan, 1, np.nan, 3])).tolist()
    [nan, 1.0, nan, 6.0]
    """
    missing = np.isnan(y)
    if not missing.any():
        return work(y)
    result, known = np.full(len(y), np.nan), np.flatnonzero(~missing)
    if len(known):
        stretch = np.arange(known[0], known[-1] + 1)
        result[known] = work(np.interp(stretch, known, y[known]))[known - known[0]]
    return result


def is_blank(y: np.ndarray) -> bool:
    """Whether a spectrum is empty or flat."""
    return not any(np.fmax.reduce(part) > np.fmin.reduce(part) for part in (y[::499], y))


def mean_spectrum(spectra: Iterable[np.ndarray], points: int) -> np.ndarray:
    """Each point's mean over the spectra that measured it; NaN where none did."""
    total, count, whole = np.zeros(points), np.zeros(points), 0
    for y in spectra:
        if (missing := np.isnan(y)).any():
            np.add(total, y, out=total, where=~missing)
            count += ~missing
        else:
            total += y
            whole += 1
    count += whole
    return np.divide(total, count, out=np.full(points, np.nan), where=count > 0)


def robust_sd(values: np.ndarray) -> float:
    """The median absolute deviation, scaled to a normal SD, of the values that are there.

    >>> robust_sd(np.array([1, 2, 3, np.nan, 100, 2]))
    1.4826
    """
    values = values[~missing] if (missing := np.isnan(values)).any() else values
    return 1.4826 * float(median(abs(values - median(values)))) if len(values) else 0.0


def nearest(known: np.ndarray, asked: np.ndarray) -> np.ndarray:
    """The position, among the rising `known` values, of the one nearest to each asked value."""
    return np.searchsorted((known[1:] + known[:-1]) / 2, asked)
