"""Simulated glycan profiles with known markers."""

from typing import Annotated

import numpy as np
import pandas as pd

from peaksift import Dataset, DataSource, InputError, Range
from peaksift_plugins.simulations.limits import check_size


class DirichletGroups(DataSource):
    """Simulated glycan profiles in two classes, drawn from Dirichlet distributions.

    samples
        The number of samples in each class.
    features
        The number of peaks.
    markers
        How many peaks differ between the classes. The default is a third of them.
    effect
        The factor by which a marker's Dirichlet parameter is higher or lower in the cases.
    """

    def __init__(
        self,
        samples: Annotated[int, Range(2)] = 100,
        features: Annotated[int, Range(3)] = 24,
        markers: Annotated[int, Range(0)] | None = None,
        effect: Annotated[float, Range(0, exclusive=True)] = 1.4,
    ) -> None:
        self.samples = samples
        self.features = features
        self.markers = markers
        self.effect = effect

    def load(self, rng: np.random.Generator) -> Dataset:
        check_size(2 * self.samples, self.features, "data.samples or data.features")
        count = round(self.features / 3) if self.markers is None else self.markers
        if count > self.features:
            raise InputError(
                f"data.markers={count} exceeds data.features={self.features}. Lower it."
            )
        control = rng.uniform(5, 30, self.features)
        markers = np.sort(rng.choice(self.features, count, replace=False))
        case = control.copy()
        case[markers] *= self.effect ** rng.choice([-1.0, 1.0], count)
        parts = np.vstack([rng.dirichlet(alpha, self.samples) for alpha in (control, case)])
        ids = pd.Index([f"S{row + 1}" for row in range(len(parts))])
        names = pd.Index([f"GP{part + 1}" for part in range(self.features)])
        classes = pd.Categorical.from_codes(np.repeat([0, 1], self.samples), ["control", "case"])
        return Dataset(
            pd.DataFrame(parts, ids, names),
            pd.Series(classes, ids),
            markers=names[markers].tolist() if self.effect != 1 else [],
        )
