"""Put back the zeros that an export left out of a profile spectrum."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from peaksift_plugins.files.spectra.spectrum import Spectrum, check_points

# An analyser samples evenly in a power of m/z: time of flight, quadrupole, Orbitrap, ion cyclotron.
_POWERS = (0.5, 1.0, -0.5, -1.0)
_FEWEST_NEIGHBOURS = 20
# Past this many ticks, a slight error in the tick hides whether a gap is a whole number of them.
_LONGEST_CHECKED = 10
_ISOTOPE_STEP = 1.003


def with_zeros(spectrum: Spectrum, name: str) -> Spectrum:
    """Such a profile's steps are whole numbers of the detector's tick; a peak list's are not."""
    mz, y = np.asarray(spectrum.mz, float), np.asarray(spectrum.intensity)
    if spectrum.centroided or len(mz) <= _FEWEST_NEIGHBOURS or not (y > 0).all():
        return spectrum
    if mz[0] > mz[-1]:
        mz, y = mz[::-1], y[::-1]
    if not (np.isfinite(mz).all() and mz[0] > 0 and (np.diff(mz) > 0).all() and _has_gaps(mz, y)):
        return spectrum
    for power in sorted(_POWERS, key=lambda power: _unevenness(mz, power)):
        if (ticks := _ticks(mz, power)) is None:
            continue
        check_points(name, int(ticks.sum()) + 1)
        at = np.r_[0, np.cumsum(ticks)].astype(int)
        axis = np.interp(np.arange(at[-1] + 1), at, mz**power) ** (1 / power)
        filled = np.zeros(len(axis))
        axis[at], filled[at] = mz, y
        whole = replace(spectrum, mz=axis, intensity=filled, centroided=False)
        return whole.remarked("were written without zero points, so the gaps count as zeros")
    return spectrum


def _has_gaps(mz: np.ndarray, y: np.ndarray) -> bool:
    """Rounded m/z values make smaller jumps, and a range that was cut out has high edges."""
    steps = np.diff(mz)
    gaps = np.flatnonzero(steps[1:] > 2.5 * steps[:-1]) + 1
    return len(gaps) > 2 and bool(np.median(np.minimum(y[gaps], y[gaps + 1])) <= np.median(y))


def _steps(mz: np.ndarray, power: float) -> tuple[np.ndarray, np.ndarray]:
    """The steps in this power of m/z, and which of them are a single tick."""
    steps = np.abs(np.diff(mz**power))
    return steps, steps <= 1.4 * np.quantile(steps, 0.02)


def _unevenness(mz: np.ndarray, power: float) -> float:
    steps, single = _steps(mz, power)
    return float(steps[single].std() / steps[single].mean())


def _ticks(mz: np.ndarray, power: float) -> np.ndarray | None:
    """The ticks in each step, if the points lie on a grid that is even in this power of m/z."""
    steps, single = _steps(mz, power)
    if single.sum() < max(_FEWEST_NEIGHBOURS, 0.1 * len(steps)):
        return None
    # Centroids of isotopes lie on a grid too.
    if (np.abs(np.diff(mz)[single] - _ISOTOPE_STEP) < 0.02).mean() > 0.8:
        return None
    # The calibration bends the grid a little, so the tick is measured nearby.
    ratios = steps / np.interp(mz[1:], mz[1:][single], uniform_filter1d(steps[single], 101))
    ticks = np.maximum(np.round(ratios), 1)
    fits = np.abs(ratios - ticks) < 0.2
    short = ~single & (ticks <= _LONGEST_CHECKED)
    on_grid = fits[single].mean() > 0.9 and fits[short].sum() >= 0.9 * short.sum()
    return ticks if on_grid else None
