"""Measurement error: the three models of Uh et al., and dilution."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd

from peaksift import Dataset, ErrorModel, Incompatible, InputError, Range, note
from peaksift.tools import like
from peaksift_plugins.error_models.replicates import replicate_error
from peaksift_plugins.toolbox.arrays import equicorrelated
from peaksift_plugins.toolbox.citations import UH

Level = Literal["e1", "e2"]
Scale = Literal["auto", "log", "raw"]
Variance = Annotated[float, Range(0)]

# The variances of the paper's Table 2. Each covariance there is half of the variance.
_ADDITIVE = {"e1": 0.25, "e2": 1.0}
_MULTIPLICATIVE = {"e1": 0.1, "e2": 0.01}


class PeakError(ErrorModel):
    """An error in every value, correlated between the peaks of a sample."""

    citation = UH
    level: Level
    correlated: bool
    scale: Scale

    def perturb(self, data: Dataset, rng: np.random.Generator) -> pd.DataFrame:
        values = data.features.to_numpy(float)
        with np.errstate(over="ignore", invalid="ignore"):
            if self._acts_on_logs(data, values):
                found = values > 0
                logs = self._noisy(np.log(np.where(found, values, 1.0)), rng)
                return _finite(data, np.where(found, np.exp(logs), values))
            return _finite(data, self._noisy(values, rng))

    def _noisy(self, values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        raise NotImplementedError

    def _acts_on_logs(self, data: Dataset, values: np.ndarray) -> bool:
        has_negatives = bool((values < 0).any())
        if self.scale == "log" and has_negatives:
            raise Incompatible(
                "error_model.scale=log takes logarithms, but the data has negative values. Set "
                "error_model.scale=raw to add the error to the values as they are."
            )
        on_logs = self.scale == "log" or (self.scale == "auto" and not data.logged)
        if on_logs and not has_negatives:
            note(
                "The error is applied to the logarithms and mapped back (error_model.scale=log); "
                "zeros stay zero. If the values are logarithms already, set it to raw."
            )
            return True
        why = "they are logarithms" if data.logged else "some are negative"
        note(
            "The error is applied to the values as they are (error_model.scale=raw)"
            + (f", since {why}." if self.scale == "auto" else ".")
        )
        return False

    def _normal(
        self,
        shape: tuple[int, ...],
        rng: np.random.Generator,
        levels: dict[str, float],
        variance: float | None,
        covariance: float | None,
    ) -> np.ndarray:
        variance = levels[self.level] if variance is None else variance
        covariance = variance / 2 if covariance is None else covariance
        if not self.correlated:
            covariance = 0.0
        if covariance > variance:
            raise InputError(
                f"The error model's covariance ({covariance:g}) cannot exceed its variance "
                f"({variance:g}). Lower it, or raise the variance."
            )
        return equicorrelated(shape, variance, covariance, rng)


class OneComponent(PeakError):
    def __init__(
        self,
        level: Level = "e1",
        correlated: bool = True,
        variance: Variance | None = None,
        covariance: Variance | None = None,
        scale: Scale = "auto",
    ) -> None:
        self.level = level
        self.correlated = correlated
        self.variance = variance
        self.covariance = covariance
        self.scale = scale


class Additive(OneComponent):
    """Add normal measurement error to each value: W = X + U.

    The outcome stays that of the clean values, and gaps stay gaps. The levels are meant for log
    intensities. On the log scale, zeros stay zero.

    With `replicates`, the error keeps the replicates' correlations between features unless
    `correlated=false`. The variances come from the whole table as read, before normalisation, and
    never from the outcome. They include any difference in amount or batch between replicates.
    Blanks, gaps and, on the log scale, zeros are left out of the estimate. Gaps weaken the
    correlations. A feature never measured twice in one specimen gets the median SD, with a warning.
    Fewer than ten degrees of freedom bring a warning; a table without replicates is refused. A
    lockbox gets its error from its own replicates, so it needs some too.

    level
        The variance of U, as in Uh 2020: 0.25 for `e1`, and 1 for `e2`.
    correlated
        Whether the peaks of a sample share part of their error.
    variance, covariance
        Your own values, in place of the level's. By default the covariance is half of the variance.
    scale
        `log` adds the error to the logarithms of the values, and `raw` to the values as they are.
        `auto` is `raw` for logged or negative values, and otherwise `log`.
    replicates
        Measure each feature's variance in your technical replicates (`data.specimen`), and add this
        many times as much. The table already holds that error once, so 1 shows an assay with twice
        the variance.
    """

    def __init__(
        self,
        level: Level = "e1",
        correlated: bool = True,
        variance: Variance | None = None,
        covariance: Variance | None = None,
        scale: Scale = "auto",
        replicates: Variance | None = None,
    ) -> None:
        super().__init__(level, correlated, variance, covariance, scale)
        self.replicates = replicates

    def perturb(self, data: Dataset, rng: np.random.Generator) -> pd.DataFrame:
        if self.replicates is None:
            return super().perturb(data, rng)
        if self.variance is not None or self.covariance is not None:
            raise InputError(
                "error_model.replicates measures the variance and covariance, so they cannot be "
                "given as well. Leave out one or the other."
            )
        values = data.features.to_numpy(float)
        on_logs = self._acts_on_logs(data, values)
        error = np.sqrt(self.replicates) * replicate_error(data, on_logs, self.correlated, rng)
        with np.errstate(over="ignore", invalid="ignore"):
            return _finite(data, values * np.exp(error) if on_logs else values + error)

    def _noisy(self, values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return values + self._normal(values.shape, rng, _ADDITIVE, self.variance, self.covariance)


class Multiplicative(OneComponent):
    """Multiply each value by log-normal measurement error: W = X·exp(U).

    On logarithms this error grows with their size, so it depends on the table's unit.

    level
        The variance of U, as in Uh 2020: 0.1 for `e1`, and 0.01 for `e2`.
    correlated, variance, covariance, scale
        As in `additive`.
    """

    def _noisy(self, values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        error = self._normal(values.shape, rng, _MULTIPLICATIVE, self.variance, self.covariance)
        return values * np.exp(error)


class TwoComponent(PeakError):
    """Multiplicative and additive error together: W = X·exp(U₂) + U₁.

    level, correlated, scale
        As in `additive` and `multiplicative`.
    additive_variance, additive_covariance
        Your own values for U₁.
    multiplicative_variance, multiplicative_covariance
        Your own values for U₂.
    """

    def __init__(
        self,
        level: Level = "e1",
        correlated: bool = True,
        additive_variance: Variance | None = None,
        additive_covariance: Variance | None = None,
        multiplicative_variance: Variance | None = None,
        multiplicative_covariance: Variance | None = None,
        scale: Scale = "auto",
    ) -> None:
        self.level = level
        self.correlated = correlated
        self.additive_variance = additive_variance
        self.additive_covariance = additive_covariance
        self.multiplicative_variance = multiplicative_variance
        self.multiplicative_covariance = multiplicative_covariance
        self.scale = scale

    def _noisy(self, values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        own = self.multiplicative_variance, self.multiplicative_covariance
        factor = np.exp(self._normal(values.shape, rng, _MULTIPLICATIVE, *own))
        own = self.additive_variance, self.additive_covariance
        return values * factor + self._normal(values.shape, rng, _ADDITIVE, *own)


class Dilution(ErrorModel):
    """Multiply each sample by one random factor, as unequal amounts of material do.

    variance
        The variance of the factor's natural logarithm. At 0.25, two thirds of the factors lie
        between 0.6 and 1.6.
    logged
        Whether the values are natural logarithms, which are shifted instead of multiplied. By
        default they are if the data source says so, or if some are negative and all are small.
    """

    def __init__(self, variance: Variance = 0.25, logged: bool | None = None) -> None:
        self.variance = variance
        self.logged = logged

    def perturb(self, data: Dataset, rng: np.random.Generator) -> pd.DataFrame:
        values = data.features.to_numpy(float)
        shift = rng.normal(0, np.sqrt(self.variance), (len(values), 1))
        logged = self.logged
        if logged is None:
            is_table = data.logged or not data.is_spectra
            logged = is_table and bool((data.feature_facts()["scale"] == "log").all())
        if logged:
            note("Dilution shifts each sample, taken as logarithms (error_model.logged=true).")
            return _finite(data, values + shift)
        note("Dilution multiplies each sample, taken as intensities (error_model.logged=false).")
        with np.errstate(over="ignore", invalid="ignore"):
            return _finite(data, values * np.exp(shift))


def _finite(data: Dataset, noisy: np.ndarray) -> pd.DataFrame:
    finite = np.isfinite(noisy)
    if not finite.all() and (np.isfinite(data.features.to_numpy(float)) & ~finite).any():
        raise Incompatible("The error makes some values too large to hold. Lower its variance.")
    return like(data.features, noisy)
