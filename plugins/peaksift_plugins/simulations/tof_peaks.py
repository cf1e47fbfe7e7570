"""A simulated time-of-flight peak table whose markers come in families."""

from typing import Annotated

import numpy as np
import pandas as pd

from peaksift import Dataset, DataSource, Range
from peaksift_plugins.simulations.limits import check_size

_PEAKS, _CV, _REPLICATE_CV, _SHARE_CV = 200, 0.2, 0.05, 0.1
# Peaks are numbered from 1, in order of m/z. Number 0 is the marker that is never measured.
_SHIFTS = {0: 1.5, 1: 1.0, 2: 1.0, 3: 1.0, 4: 1.0, 200: 2.0}
# Each derived peak's source, and the share of it that it carries.
_DERIVED = {
    **dict.fromkeys((196, 197, 198, 199), (200, 0.1)),
    100: (200, 0.3),
    99: (199, 0.3),
    50: (0, 0.6),
    150: (0, 0.4),
}
_OVERLAP = 0.2


class TofPeaks(DataSource):
    """Time-of-flight peaks in replicate, with modified, doubly charged and overlapping markers.

    Of 200 peaks, named by m/z, the last is shifted by 2 SD in the cases. Peaks 196 to 199 are
    modified forms of it, and 100 and 99 the doubly charged ions of 200 and 199. Peaks 50 and 150
    are fragments of a hidden marker (1.5 SD). Peaks 1 to 4 are shifted by 1 SD, and 1 spills into
    2. These thirteen are the true markers. Each spectrum has its own scale, from 0.5 to 2.

    effect
        Multiplies every shift. At 0 there is no marker.
    subjects, replicates
        The number of subjects, and of spectra from each.
    """

    def __init__(
        self,
        subjects: Annotated[int, Range(4)] = 150,
        replicates: Annotated[int, Range(1)] = 3,
        effect: Annotated[float, Range(0)] = 1.0,
    ) -> None:
        self.subjects = subjects
        self.replicates = replicates
        self.effect = effect

    def load(self, rng: np.random.Generator) -> Dataset:
        check_size(self.subjects * self.replicates, _PEAKS, "data.subjects or data.replicates")
        is_case = np.arange(self.subjects) >= self.subjects // 2
        scores = rng.normal(size=(self.subjects, _PEAKS + 1))
        scores[:, list(_SHIFTS)] += self.effect * np.outer(is_case, list(_SHIFTS.values()))
        amounts = rng.uniform(50, 250, _PEAKS + 1) * (1 + _CV * scores)
        for peak, (source, share) in _DERIVED.items():
            amounts[:, peak] = amounts[:, source] * share * rng.normal(1, _SHARE_CV, self.subjects)
        amounts[:, 2] += _OVERLAP * amounts[:, 1]
        amounts[:, 1] *= 1 - _OVERLAP

        subject = np.repeat(np.arange(self.subjects), self.replicates)
        values = amounts[subject, 1:] * rng.normal(1, _REPLICATE_CV, (len(subject), _PEAKS))
        values = values.clip(min=0) * rng.uniform(0.5, 2, (len(subject), 1))
        ids = pd.Index([f"S{s + 1}_{row % self.replicates + 1}" for row, s in enumerate(subject)])
        names = pd.Index([f"{mass:.1f}" for mass in _masses()])
        classes = pd.Categorical.from_codes(is_case[subject].astype(int), ["control", "case"])
        markers = sorted({*_SHIFTS, *_DERIVED} - {0}) if self.effect else []
        return Dataset(
            pd.DataFrame(values, ids, names),
            pd.Series(classes, ids),
            pd.DataFrame({"specimen": [f"S{s + 1}" for s in subject]}, ids),
            markers=[names[peak - 1] for peak in markers],
        )


def _masses() -> np.ndarray:
    family = 11696.0 - np.array([390, 303, 243, 156, 0])
    doubly_charged = (family[-2:] + 1) / 2
    return np.r_[
        np.geomspace(2000, 5700, 98), doubly_charged, np.geomspace(5950, 11200, 95), family
    ]
