"""Normalizers that make samples comparable: each row is divided by a number of its own."""

import numpy as np
import pandas as pd

from peaksift import Incompatible, Needs, name_list, plural, suggest, warn
from peaksift.tools import like
from peaksift_plugins.normalization.correlations import ShowsCorrelations
from peaksift_plugins.toolbox.arrays import quantiles
from peaksift_plugins.toolbox.citations import UH


class TotalArea(ShowsCorrelations):
    """Divide each sample by its total area.

    >>> TotalArea().fit_transform(pd.DataFrame({"a": [1.0, 0.0], "b": [3.0, 2.0]})).to_dict("list")
    {'a': [0.25, 0.0], 'b': [0.75, 1.0]}
    """

    needs = Needs(values="nonnegative")

    def apply(self, X: pd.DataFrame) -> pd.DataFrame:
        values = X.to_numpy()
        totals = values.sum(axis=1)
        if (empty := totals == 0).any():
            warn(
                f"The {plural(X.index[empty], 'sample')} {name_list(X.index[empty])} "
                f"{plural(X.index[empty], 'has no area, and stays', 'have no area, and stay')} "
                "all zero.",
                key="no area",
            )
            totals[empty] = 1.0
        return like(X, values / totals[:, None])


class LogTotalArea(ShowsCorrelations):
    """The logarithm of each peak's share of the total area."""

    output_scale = "ln"
    needs = Needs(values="positive")

    def apply(self, X: pd.DataFrame) -> pd.DataFrame:
        values = X.to_numpy()
        return like(X, np.log(values / values.sum(axis=1, keepdims=True)))


class CentredLogRatio(ShowsCorrelations):
    """The centred log-ratio: each logarithm minus the mean logarithm of its sample."""

    output_scale = "ln"
    needs = Needs(values="positive")

    def apply(self, X: pd.DataFrame) -> pd.DataFrame:
        logs = np.log(X.to_numpy())
        return like(X, logs - logs.mean(axis=1, keepdims=True))


class ReferencePeak(ShowsCorrelations):
    """Divide each sample by its reference peak, whose own column becomes constant.

    peak
        The name of the reference, such as an internal standard. By default it is the peak with the
        largest sum in the training samples.
    """

    needs = Needs(values="positive")
    citation = UH

    def __init__(self, peak: str | None = None) -> None:
        self.peak = peak

    def learn(self, X: pd.DataFrame) -> None:
        if self.peak is None:
            self.position_ = int(X.to_numpy().sum(axis=0).argmax())
            return
        names = X.columns.astype(str).tolist()
        if self.peak not in names:
            raise Incompatible(
                f"normalizer.peak is '{self.peak}', but there is no such feature, or the "
                f"preprocessor left it out. {suggest(self.peak, names)}"
            )
        self.position_ = names.index(self.peak)

    def apply(self, X: pd.DataFrame) -> pd.DataFrame:
        return like(X, self._ratios(X.to_numpy()))

    def _ratios(self, values: np.ndarray) -> np.ndarray:
        return values / values[:, [self.position_]]


class LogReferencePeak(ReferencePeak):
    """The additive log-ratio: the logarithm of each peak over the reference peak.

    peak
        As in `reference_peak`.
    """

    output_scale = "ln"

    def apply(self, X: pd.DataFrame) -> pd.DataFrame:
        return like(X, np.log(self._ratios(X.to_numpy())))


class MedianQuotient(ShowsCorrelations):
    """Divide each sample by its median ratio to the median training profile."""

    needs = Needs(values="positive")
    citation = UH

    def learn(self, X: pd.DataFrame) -> None:
        (self.profile_,) = quantiles(X.to_numpy().T, [0.5])

    def apply(self, X: pd.DataFrame) -> pd.DataFrame:
        values = X.to_numpy()
        return like(X, values / quantiles(values / self.profile_, [0.5]).T)
