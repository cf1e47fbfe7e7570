"""Read a Bruker flex spectrum: `fid` holds the counts, and `acqu` the calibration."""

import math
import re

import numpy as np

from peaksift_plugins.files.spectra.spectrum import (
    SIGNS,
    Fragments,
    Spectrum,
    Unreadable,
    check_points,
)

_FIELD = re.compile(r"^##\$(\w+)=[ \t]*([^\r\n]*)", re.MULTILINE)
_POLYNOMIAL = re.compile(r"VectorDouble \d+ (.*?) ?c2 .*?minMass (\S+) +maxMass (\S+)")
_MODE = re.compile(r"^##\.IONIZATION MODE=[ \t]*LD([+-])", re.MULTILINE)
# By SPType, where 0 is a plain time of flight. PSD is post-source decay, whole or in segments.
_OF_FRAGMENTS = {"1": "PSD", "2": "LIFT", "3": "PSD"}
_EXPORT = "for the instrument's own m/z values, export them as mzML"


def read_bruker(fid: bytes, acqu: bytes, name: str) -> Spectrum:
    text = acqu.decode("latin-1").replace("\r", "\n")
    fields = {key: value.strip(" \t<>") for key, value in _FIELD.findall(text)}
    if kind := _OF_FRAGMENTS.get(fields.get("SPType", "0")):
        raise Fragments(kind)
    points, delay, dwell, ml1, ml2, ml3, big_endian = (
        _number(fields, key) for key in ("TD", "DELAY", "DW", "ML1", "ML2", "ML3", "BYTORDA")
    )
    if points < 0 or points % 1 or dwell <= 0 or ml1 <= 0 or big_endian not in (0, 1):
        raise Unreadable("have an impossible TD, DW, ML1 or BYTORDA in their acqu file")
    check_points(name, int(points))
    counts = np.frombuffer(fid, ">i4" if big_endian else "<i4", min(int(points), len(fid) // 4))
    # time = ML2 + √(1e12 / ML1)·√m + ML3·m, solved for √m in the form that also holds at ML3 = 0.
    with np.errstate(all="ignore"):
        flight = delay + dwell * np.arange(len(counts)) - ml2
        slope = np.sqrt(np.float64(1e12) / ml1)
        mz = (2 * flight / (slope + np.sqrt(slope**2 + 4 * ml3 * flight))) ** 2
    # Nothing that is recorded before the ions set off has a mass.
    mz, intensity = mz[flight >= 0], counts[flight >= 0]
    correction = _high_precision(fields, mz) if fields.get("HPClUse") == "yes" else 0.0
    mz = mz if correction is None else mz - correction
    if not (np.isfinite(mz).all() and (np.diff(mz) > 0).all()):
        raise Unreadable(
            "have a calibration (ML1 to ML3, or HPCStr, in acqu) that gives no rising m/z"
        )
    sign = SIGNS[mode[1]] if (mode := _MODE.search(text)) else None
    spectrum = Spectrum(mz, intensity, centroided=False, polarity=sign)
    if len(counts) < points:
        spectrum = spectrum.remarked("are truncated: fid has fewer points than acqu states")
    if correction is None:
        spectrum = spectrum.remarked(
            "ask for a high-precision calibration whose constants acqu lacks, so only the "
            f"quadratic one is applied and m/z may be off by some tens of ppm; {_EXPORT}"
        )
    if "CTOF2Calibration" in fields.get("NTBCal", ""):
        error = _cubic_error(fields["NTBCal"], flight[flight >= 0] + ml2, mz)
        spectrum = spectrum.remarked(
            "have a cubic calibration, of which only the quadratic part is applied, so m/z may be "
            f"off by {error}; {_EXPORT}"
        )
    return spectrum


def _high_precision(fields: dict[str, str], mz: np.ndarray) -> np.ndarray | float | None:
    """What to subtract: a polynomial in m/z, within the calibrants' range. None if not stated."""
    found = _POLYNOMIAL.search(f"{fields.get('HPCStr', '')} {fields.get('NTBCal', '')}")
    if found is None:
        return None
    try:
        terms = [float(term) for term in found[1].split()]
        low, high = float(found[2]), float(found[3])
    except ValueError:
        return None
    if not terms or high <= low:
        return 0.0
    within = np.clip(mz, low, high)
    # In Bruker's own exports the correction fades past each end, as a bell about 1 Da wide.
    with np.errstate(all="ignore"):
        return np.asarray(np.polyval(terms[::-1], within) * np.exp(-((mz - within) ** 2)))


def _cubic_error(calibration: str, time: np.ndarray, mz: np.ndarray) -> str:
    """The largest distance from time = t0 + √(1e12 / k)·u + a·u² + b·u³, where m/z = u² - shift."""
    unknown = "as much as 1% (10,000 ppm)"
    try:
        words = calibration.partition("CTOF2CalibrationConstants")[2].split()
        t0, k, a, b, shift = map(float, words[2:7])
    except ValueError:
        return unknown
    # Near zero every error is large in ppm, and no peak is measured there.
    time, mz = time[mz > 100], mz[mz > 100]
    with np.errstate(all="ignore"):
        curve, u = np.array([b, a, np.sqrt(np.float64(1e12) / k), t0]), np.sqrt(mz)
        for _ in range(8):
            u -= (np.polyval(curve, u) - time) / np.polyval(np.polyder(curve), u)
        ppm = np.abs((u**2 - shift) / mz - 1).max(initial=0) * 1e6
    if not ppm < 1e6:
        return unknown
    # Rounded up to one digit, so that one warning covers a study.
    unit = 10 ** int(math.log10(max(ppm, 1)))
    return f"up to {max(1, math.ceil(ppm / unit)) * unit:,} ppm"


def _number(fields: dict[str, str], key: str) -> float:
    try:
        value = float(fields[key].replace(",", "."))
    except (KeyError, ValueError):
        value = math.nan
    if not math.isfinite(value):
        raise Unreadable(f"have no number for {key} in their acqu file")
    return value
