"""The simulated IgG glycans of Uh et al., with a stand-in for their unpublished covariance."""

from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
import pandas as pd

from peaksift import Dataset, DataSource, Range
from peaksift_plugins.simulations.limits import check_size
from peaksift_plugins.toolbox.arrays import equicorrelated
from peaksift_plugins.toolbox.citations import UH

# The typical share of each peak, in per cent.
_SHARES = np.array(
    [
        [0.1, 0.6, 0.2, 20, 0.3, 5, 0.6, 19, 10, 5.5, 0.8, 0.9],
        [0.4, 14, 1.8, 3.2, 1, 9.5, 2, 0.3, 0.7, 0.15, 1.6, 1.9],
    ]
).ravel()
_MEANS = 10 + (np.log(_SHARES) - np.log(_SHARES).mean()) / 2
# Fitted to the prediction errors of the paper's Table 3.
_VARIANCE, _COVARIANCE = 0.42, 0.365
# By peak number. The design with three markers takes the first three.
_EFFECTS = {1: 1.0, 2: 0.5, 10: 2.0, 15: 3.0, 16: 0.5, 17: 1.0}
_BATCH_VARIANCE = 0.1


class IggGlycans(DataSource):
    """Simulated log intensities of 24 correlated IgG glycans, with a continuous outcome.

    markers
        3: the outcome is GP1 + 0.5 GP2 + 2 GP10, plus noise of SD 1.
        6: it also has 3 GP15 + 0.5 GP16 + GP17.
    samples
        The paper trains on 1,000 and tests on 1,000.
    raw
        Give the intensities, not their logarithms. The outcome stays linear in the logarithms.
    batches
        Spread the samples over this many plates, each of which shifts every peak's logarithm.

    >>> IggGlycans(samples=10).load(np.random.default_rng(0)).markers
    ['GP1', 'GP2', 'GP10']
    """

    citation = UH

    def __init__(
        self,
        markers: Literal[3, 6] = 3,
        samples: Annotated[int, Range(4)] = 2000,
        raw: bool = False,
        batches: Annotated[int, Range(1)] = 1,
    ) -> None:
        self.markers = markers
        self.samples = samples
        self.raw = raw
        self.batches = batches

    def load(self, rng: np.random.Generator) -> Dataset:
        check_size(max(self.samples, self.batches), len(_MEANS), "data.samples or data.batches")
        ids, names = _numbered("s", self.samples), _numbered("GP", len(_MEANS))
        logs = equicorrelated((len(ids), len(names)), _VARIANCE, _COVARIANCE, rng)
        logs += _MEANS
        peaks = list(_EFFECTS)[: self.markers]
        y = logs[:, np.subtract(peaks, 1)] @ [_EFFECTS[peak] for peak in peaks]
        y += rng.standard_normal(len(ids))
        annotations = pd.DataFrame(index=ids)
        if self.batches > 1:
            plate = np.arange(len(ids)) % self.batches
            shape = (self.batches, len(names))
            logs += equicorrelated(shape, _BATCH_VARIANCE, _BATCH_VARIANCE / 2, rng)[plate]
            annotations["batch"] = _numbered("plate", self.batches)[plate]
        return Dataset(
            pd.DataFrame(np.exp(logs) if self.raw else logs, ids, names, copy=False),
            pd.Series(y, ids),
            annotations,
            markers=[f"GP{peak}" for peak in peaks],
            logged=not self.raw,
        )


# Every draw has the same names.
@lru_cache(maxsize=4)
def _numbered(prefix: str, count: int) -> pd.Index:
    return pd.Index([f"{prefix}{number}" for number in range(1, count + 1)], dtype=object)
