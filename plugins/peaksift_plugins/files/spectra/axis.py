"""Put spectra on one m/z axis."""

from collections import Counter

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from peaksift import InputError, how_many, name_list, plural, warn
from peaksift_plugins.files.spectra.collection import check_size
from peaksift_plugins.files.spectra.spectrum import Spectrum, check_points

# Calibrations differ by less than this share of the axis. More is another range, or a cut file.
NOTABLE_SHARE = 0.02
# Up to this many of its own points per point of the axis, interpolation passes over none.
_MOST_TO_INTERPOLATE = 1.5
# Files round m/z values, and single precision does.
_ROUNDING = 1e-6


def common_axis(spectra: list[Spectrum], name: str) -> np.ndarray:
    """A shared axis exactly; otherwise a typical one, extended to cover every spectrum.

    No intensity is looked at, so nothing is learned from a sample that will be held out.
    """
    counts = Counter(id(spectrum.mz) for spectrum in spectra)
    axes = list({id(spectrum.mz): spectrum.mz for spectrum in spectra}.values())
    if len(axes) == 1:
        return axes[0]
    steps = np.array([np.median(np.diff(mz)) for mz in axes])
    usual = np.quantile(np.repeat(steps, [counts[id(mz)] for mz in axes]), 0.5, method="lower")
    typical = [mz for mz, step in zip(axes, steps, strict=True) if abs(step / usual - 1) < 0.1]
    base = max(typical, key=lambda mz: (counts[id(mz)], len(mz)))
    upwards = _extended(_without_gaps(base, name), axes)
    return -_extended(-upwards[::-1], axes, mirrored=True)[::-1]


def _without_gaps(mz: np.ndarray, name: str) -> np.ndarray:
    """Where one spectrum leaves out its zeros, another may have a peak."""
    steps = np.diff(mz)
    usual = median_filter(steps, 15, mode="reflect")
    parts = np.where(steps > 2.5 * usual, np.round(steps / usual), 1)
    check_points(f"The common m/z axis of {name}", int(parts.sum()))
    at = np.r_[0, np.cumsum(parts)]
    return np.interp(np.arange(at[-1] + 1), at, mz)


def _extended(axis: np.ndarray, axes: list[np.ndarray], mirrored: bool = False) -> np.ndarray:
    """Go on with the points of the spectrum that reaches furthest, until none reaches further."""
    ends = np.array([(-mz[-1], -mz[0]) if mirrored else (mz[0], mz[-1]) for mz in axes])
    while (beyond := ends[:, 1] > (edge := 1.5 * axis[-1] - 0.5 * axis[-2])).any():
        joining = beyond & (ends[:, 0] <= max(edge, ends[beyond, 0].min()))
        mz = axes[int(np.where(joining, ends[:, 1], -np.inf).argmax())]
        mz = -mz[::-1] if mirrored else mz
        axis = np.r_[axis, mz[mz > edge]]
    return axis


def on_axis(spectra: dict[str, Spectrum], axis: np.ndarray, name: str) -> pd.DataFrame:
    """One row each, NaN where not measured. `spectra` is used up, to spare memory."""
    check_points(f"The common m/z axis of {name}", len(axis))
    check_size(name, len(spectra), len(spectra) * len(axis))
    ids = pd.Index(list(spectra), dtype="str")
    values = np.empty((len(ids), len(axis)), np.float32)
    for row, sample in enumerate(ids):
        values[row] = _resampled(spectra.pop(sample), axis)
    return pd.DataFrame(values, ids, pd.Index(axis, dtype=float), copy=False)


def _resampled(spectrum: Spectrum, axis: np.ndarray) -> np.ndarray:
    mz, y = spectrum.mz, spectrum.intensity
    if mz is axis or np.array_equal(mz, axis):
        return y
    values = np.interp(axis, mz, y)
    inside = _inside(mz, axis)
    values[: inside.start] = values[inside.stop :] = np.nan
    own = np.searchsorted(mz, axis[-1], "right") - np.searchsorted(mz, axis[0])
    if own > _MOST_TO_INTERPOLATE * (inside.stop - inside.start) > 0:
        # A narrow peak could fall between two points of the axis, so each takes its bin's mean.
        known = ~np.isnan(y)
        area = np.r_[0, np.cumsum(np.diff(mz[known]) * np.convolve(y[known], [0.5, 0.5], "valid"))]
        padded = np.r_[2 * axis[0] - axis[1], axis, 2 * axis[-1] - axis[-2]]
        edges = (padded[1:] + padded[:-1]) / 2
        whole = (edges[:-1] >= mz[known][0]) & (edges[1:] <= mz[known][-1]) & ~np.isnan(values)
        values[whole] = (np.diff(np.interp(edges, mz[known], area)) / np.diff(edges))[whole]
    return values


def _inside(mz: np.ndarray, axis: np.ndarray) -> slice:
    low, high = mz[0] - _ROUNDING * abs(mz[0]), mz[-1] + _ROUNDING * abs(mz[-1])
    return slice(int(np.searchsorted(axis, low)), int(np.searchsorted(axis, high, "right")))


def coverage(spectra: dict[str, Spectrum], axis: np.ndarray) -> pd.DataFrame:
    """Each spectrum's `start` and `stop` as shares of the axis, and a code for its own `axis`."""
    spans = [_inside(spectrum.mz, axis) for spectrum in spectra.values()]
    table = pd.DataFrame([(s.start, s.stop) for s in spans], list(spectra), ["start", "stop"])
    codes = pd.factorize(np.array([id(spectrum.mz) for spectrum in spectra.values()]))[0]
    return (table / len(axis)).assign(axis=codes)


def warn_of_coverage(covered: pd.DataFrame, axis: np.ndarray, name: str, new: bool) -> None:
    span = f"m/z {axis[0]:.6g} to {axis[-1]:.6g}"
    share = covered["stop"] - covered["start"]
    if (share == 0).any():
        raise InputError(
            f"The spectra {name_list(covered.index[share == 0])} of {name} lie outside the "
            f"training axis, {span}. Check that they were measured as the training spectra were."
        )
    if not new and covered["axis"].nunique() > 1:
        warn(
            f"The spectra of {name} have {covered['axis'].nunique()} different m/z axes, and were "
            f"interpolated onto one of {len(axis):,} points, {span}."
        )
    short = share.index[share < 1 - NOTABLE_SHARE]
    if len(short):
        first, last = (
            round(len(axis) * x) for x in (covered["start"].max(), covered["stop"].min())
        )
        shared = "No m/z value is in all spectra."
        if first < last:
            shared = f"All spectra cover m/z {axis[first]:.6g} to {axis[last - 1]:.6g}"
            shared += "." if new else ", which preprocessor.min_mz and max_mz can keep."
        warn(
            f"{how_many(short, 'spectrum is', 'spectra are')} truncated or of a narrower range, "
            f"and {plural(short, 'covers', 'cover')} as little as "
            f"{share.min():.0%} of the {'training' if new else 'common'} axis ({span}): "
            f"{name_list(short)}. The rest of each counts as not measured. {shared}",
            prominent=new,
        )
