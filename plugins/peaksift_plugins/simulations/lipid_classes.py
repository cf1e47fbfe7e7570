"""A simulated lipidome whose species come in correlated families."""

from typing import Annotated

import numpy as np
import pandas as pd

from peaksift import Dataset, DataSource, InputError, Range
from peaksift_plugins.simulations.limits import check_size

_CLASSES = ("PC", "PE", "TG", "SM", "Cer", "CE", "DG", "PI", "LPC", "PS", "PG", "LPE")
_LOG_SD = 0.4


class LipidClasses(DataSource):
    """Simulated log-normal lipids in closely correlated families. Half of the samples are cases.

    subjects
        The number of samples.
    families, family_size
        The number of families, and of lipids in each. A family's lipids share their name up to the
        colon, as `PC 32:0` and `PC 32:1` do.
    loners
        The number of lipids that belong to no family. They are named `FA`.
    correlation
        The correlation between the logs of two lipids of a family, within a class.
    markers, effect
        This many families are shifted in the cases, up and down in turn, by `effect` SD. All their
        lipids count as true markers.
    """

    def __init__(
        self,
        subjects: Annotated[int, Range(4)] = 150,
        families: Annotated[int, Range(0)] = 20,
        family_size: Annotated[int, Range(2)] = 8,
        loners: Annotated[int, Range(0)] = 40,
        correlation: Annotated[float, Range(0, 1)] = 0.9,
        markers: Annotated[int, Range(0)] = 3,
        effect: Annotated[float, Range(0)] = 0.8,
    ) -> None:
        self.subjects = subjects
        self.families = families
        self.family_size = family_size
        self.loners = loners
        self.correlation = correlation
        self.markers = markers
        self.effect = effect

    def load(self, rng: np.random.Generator) -> Dataset:
        check_size(
            self.subjects,
            self.families * self.family_size + self.loners,
            "data.subjects, or the lipids",
        )
        if self.markers > self.families:
            raise InputError(
                f"data.markers={self.markers} is more than the {self.families} families. Lower it, "
                "or raise data.families."
            )
        is_case = np.arange(self.subjects) >= self.subjects // 2
        names = self._names()
        related = self.families * self.family_size
        shared = np.sqrt(self.correlation) * rng.normal(size=(self.subjects, self.families))
        shifts = self.effect * (-1.0) ** np.arange(self.markers)
        shared[:, : self.markers] += np.outer(is_case, shifts)
        scores = rng.normal(size=(self.subjects, len(names)))
        scores[:, :related] *= np.sqrt(1 - self.correlation)
        scores[:, :related] += np.repeat(shared, self.family_size, axis=1)
        values = np.exp(rng.normal(2, 1.5, len(names)) + _LOG_SD * scores)
        ids = pd.Index([f"S{i + 1}" for i in range(self.subjects)])
        classes = pd.Categorical.from_codes(is_case.astype(int), ["control", "case"])
        markers = names[: self.markers * self.family_size] if self.effect else []
        return Dataset(pd.DataFrame(values, ids, names), pd.Series(classes, ids), markers=markers)

    def _names(self) -> list[str]:
        stems = [
            f"{_CLASSES[i % len(_CLASSES)]} {32 + 2 * (i // len(_CLASSES))}"
            for i in range(self.families)
        ]
        related = [f"{stem}:{bonds}" for stem in stems for bonds in range(self.family_size)]
        return related + [f"FA {12 + i // 4}:{i % 4}" for i in range(self.loners)]
