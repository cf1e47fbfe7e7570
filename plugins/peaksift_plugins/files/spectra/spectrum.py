"""One spectrum as a file holds it, and the checks that every format shares."""

import re
from collections.abc import Sized
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from peaksift import InputError
from peaksift_plugins.files.cells.limits import check_limit
from peaksift_plugins.files.spectra import limits

Sign = Literal["positive", "negative"]
SIGNS: dict[str, Sign] = {"+": "positive", "-": "negative"}


class Unreadable(InputError):
    """A file holds no spectrum, for the reason given. The other files are still read."""


class Fragments(Unreadable):
    """A whole acquisition is of fragment ions. The text is its kind, such as LIFT."""


@dataclass(frozen=True)
class Spectrum:
    mz: np.ndarray
    intensity: np.ndarray
    # Its id within a file of several.
    scan: str = ""
    # What the file declares; None where the format cannot say.
    centroided: bool | None = None
    # Each completes "3 spectra ...", so that one warning can name all those it applies to.
    remarks: tuple[str, ...] = ()
    # None where the file does not say.
    polarity: Sign | None = None

    def remarked(self, remark: str) -> "Spectrum":
        return replace(self, remarks=(*self.remarks, remark))


def check_points(name: str, points: int) -> None:
    check_limit(name, points, limits.MOST_POINTS, "points in a spectrum", limits.FEWER)


def tidied(spectrum: Spectrum, name: str) -> Spectrum:
    """With strictly rising m/z, and intensities in single precision."""
    mz, y = np.array(spectrum.mz, float), np.array(spectrum.intensity, float)
    check_points(name, len(mz))
    if not np.isfinite(mz).all() or (np.abs(y) > np.finfo(np.float32).max).any():
        raise InputError(
            f"{name} has a missing m/z value, or a number too large to be a measurement. "
            "Correct it, or export the spectrum again."
        )
    steps = np.diff(mz)
    if (steps < 0).any():
        if (steps > 0).any():
            spectrum = spectrum.remarked("had m/z values out of order, and were sorted")
        order = np.argsort(mz, kind="stable")
        mz, y = mz[order], y[order]
    if (mz[1:] == mz[:-1]).any():
        mz, at = np.unique(mz, return_inverse=True)
        y = np.bincount(at, y) / np.bincount(at)
        spectrum = spectrum.remarked("repeat m/z values, whose intensities were averaged")
    if len(mz) and (spectrum.centroided or (spectrum.centroided is None and is_peak_list(mz, y))):
        evidence = "it says so" if spectrum.centroided else "its m/z values are unevenly spaced"
        raise centroided(name, evidence)
    if np.isnan(y).any():
        spectrum = spectrum.remarked("lack some intensities, which count as not measured")
    return replace(spectrum, mz=mz, intensity=y.astype(np.float32))


def is_peak_list(mz: np.ndarray, y: np.ndarray) -> bool:
    """A profile's steps change slowly. Between peaks, half differ severalfold from the last."""
    # Some instruments leave out the runs of zeros between peaks.
    steps = np.diff(mz)[(y[1:] != 0) | (y[:-1] != 0)]
    jumps = (steps[1:] > 2.5 * steps[:-1]) | (steps[:-1] > 2.5 * steps[1:])
    return bool(jumps.sum() > max(2, 0.25 * len(jumps)))


def centroided(name: str, evidence: str) -> InputError:
    return InputError(
        f"{name} is a centroided peak list ({evidence}), but baselines and peak picking need "
        "profile spectra. Export those, or read a table of matched peaks with data=table."
    )


def said_of(names: Sized, remark: str) -> str:
    """Remarks, and the reasons why files are unreadable, are worded for several.

    >>> said_of(["a"], "have m/z in the second column, and were so read")
    'has m/z in the second column, and was so read'
    """
    if len(names) != 1:
        return remark
    irregular = {"are": "is", "have": "has", "were": "was"}
    verbs = r"(?:^|(?<=and )|(?<=or ))(?:are|have|were|hold|ask|repeat|lack|begin|end|use)\b"
    return re.sub(verbs, lambda verb: irregular.get(verb[0], f"{verb[0]}s"), remark)
