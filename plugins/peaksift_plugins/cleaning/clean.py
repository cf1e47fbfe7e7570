"""Drop unusable features, impute the rest, and replace zeros where a later step needs it."""

import warnings
from typing import Annotated, Literal

import numpy as np
import pandas as pd

from peaksift import Incompatible, Preprocessor, Range, how_many, name_list, warn
from peaksift.tools import column_parts, median, unmeasured
from peaksift_plugins.toolbox.gaps import MOST_ACCIDENTS, ZERO_FRACTION, counted, rounded_down

# Row totals that agree this closely were closed to a constant, and then rounded.
_CLOSED_WITHIN = 0.01
_FEWEST_DETECTIONS = 3


class Clean(Preprocessor):
    """Drop constant and mostly missing features, fill gaps, and replace zeros before logs.

    Everything is learned from the training samples, and each change is counted in a warning. A
    feature that was detected in fewer than 3 samples is dropped. A value marked as not detected
    (`<LOD`) always becomes a low value: `zero_fraction` of the feature's smallest value, or one SD
    below that value where this is nearer, as it is for logs. For a feature that every training
    sample had, a run rounds these low values down, so that its model holds nobody's own value.

    max_missing
        Drop a feature that is empty in more than this share of the training samples. By default it
        is 1 with `impute=auto`, and 0.5 otherwise.
    impute
        What fills an empty cell: the feature's `median` or its `minimum`. `auto` uses the median,
        but treats the gaps as not detected where they are more than a fifth of a feature's cells,
        unless a whole batch or site lacks the feature.
    zero_fraction
        Where a later step needs positive values, a zero becomes this share of the feature's
        smallest positive value. Samples that add up to a fixed total keep it (multiplicative
        replacement, Martín-Fernández et al. 2003).
    negatives
        `zero` treats negative values as noise around zero. `keep` leaves them, and a later
        logarithm then refuses them.

    >>> X = pd.DataFrame({"a": [1.0, None, 3.0, 1.0, 3.0], "flat": 5.0})
    >>> from peaksift import collect_notices
    >>> with collect_notices():
    ...     Clean().fit_transform(X).to_dict("list")
    {'a': [1.0, 2.0, 3.0, 1.0, 3.0]}
    """

    output_scale = "same"

    # With None, every gap is imputed alike.
    low_: np.ndarray | None

    def __init__(
        self,
        max_missing: Annotated[float, Range(0, 1)] | None = None,
        impute: Literal["auto", "median", "minimum"] = "auto",
        zero_fraction: Annotated[float, Range(0, 1, exclusive=True)] = ZERO_FRACTION,
        negatives: Literal["keep", "zero"] = "keep",
    ) -> None:
        self.max_missing = max_missing
        self.impute = impute
        self.zero_fraction = zero_fraction
        self.negatives = negatives

    @property
    def per_feature(self) -> bool:
        return not getattr(self, "keeps_totals_", False)

    def learn(
        self,
        X: pd.DataFrame,
        positive: bool,
        undetected: np.ndarray,
        batch: pd.Series | None = None,
        site: pd.Series | None = None,
    ) -> None:
        given = X.to_numpy()
        parts = [
            self._summary(given[:, at], undetected[:, at], batch, site)
            for at in column_parts(given)
        ]
        lowest, highest, marked, missing, faint, usual, spread, smallest = map(
            np.concatenate, zip(*parts, strict=True)
        )
        has_low = faint | (marked > 0)
        most = self.max_missing
        most = (1 if self.impute == "auto" else 0.5) if most is None else most
        sparse = (missing - marked) / len(X) > most
        rare = ~sparse & (len(X) - missing < np.where(has_low, _FEWEST_DETECTIONS, 1))
        constant = ~sparse & ~rare & ~has_low & (lowest == highest)
        if sparse.any():
            warn(
                f"Left out {how_many(sparse.sum(), 'feature')} missing in more than {most:.0%} of "
                f"the samples: {name_list(X.columns[sparse])}.",
                key="sparse",
            )
        if rare.any():
            warn(
                f"Left out {how_many(rare.sum(), 'feature')} measured in fewer than "
                f"{_FEWEST_DETECTIONS} samples: {name_list(X.columns[rare])}.",
                key="rare",
            )
        if constant.any():
            warn(
                f"Left out {how_many(constant.sum(), 'constant feature')}: "
                f"{name_list(X.columns[constant])}.",
                key="constant",
            )
        self.kept_ = np.flatnonzero(~sparse & ~rare & ~constant)
        if not len(self.kept_):
            raise Incompatible(
                f"No feature is left: in {how_many(X, 'sample')} all are constant or mostly "
                "missing. Check data.features, or raise preprocessor.max_missing."
            )
        lowest, self.faint_ = lowest[self.kept_], faint[self.kept_]
        self.fill_ = lowest if self.impute == "minimum" else usual[self.kept_]
        self.low_ = self._low_values(spread[self.kept_], lowest)
        self.zero_ = None
        self.keeps_totals_ = False
        if positive:
            self.zero_ = self.zero_fraction * np.nan_to_num(smallest[self.kept_], posinf=0.0)
            totals = sum(
                np.nansum(self._floored(given[:, at]), axis=1) for at in column_parts(given)
            )
            self.keeps_totals_ = bool(np.ptp(totals) <= _CLOSED_WITHIN * np.mean(totals))
        # Where training had no gap and no zero, the lowest value is one person's, and no limit.
        self._had_no_gap, self._had_no_zero = missing[self.kept_] == 0, lowest != 0
        self._gap_below = lowest - self.low_

    def summarise(self) -> None:
        """A dilute sample may be the lowest in every feature, so those values are rounded down."""
        assert self.low_ is not None
        grid, is_personal = rounded_down(self._gap_below), self._had_no_gap & self._had_no_zero
        with np.errstate(all="ignore"):
            self.low_ = np.where(is_personal, self.low_ // grid * grid, self.low_)
        if self.zero_ is not None:
            self.zero_ = np.where(self._had_no_zero, rounded_down(self.zero_), self.zero_)

    def filled_in(self, X: pd.DataFrame, undetected: np.ndarray) -> pd.DataFrame:
        gaps = X.iloc[:, self.kept_].isna()
        return gaps if self.low_ is None else gaps & ~undetected[:, self.kept_] & ~self.faint_

    def _summary(
        self,
        values: np.ndarray,
        undetected: np.ndarray,
        batch: pd.Series | None,
        site: pd.Series | None,
    ) -> tuple[np.ndarray, ...]:
        # All that is learned runs down the columns, which is faster where they lie in one piece.
        values = self._floored(np.asfortranarray(values))
        lowest, highest, gaps = np.fmin.reduce(values), np.fmax.reduce(values), np.isnan(values)
        marked, missing = (gaps & undetected).sum(axis=0), gaps.sum(axis=0)
        faint = (missing > MOST_ACCIDENTS * len(values)) & (self.impute == "auto")
        faint &= ~unmeasured(gaps & ~undetected, batch, site).any(axis=0)
        with warnings.catch_warnings(
            action="ignore"
        ):  # of a column with no value, which is dropped
            spread = np.nanstd(values, axis=0) if missing.any() else values.std(axis=0)
        smallest = (
            lowest if (lowest > 0).all() else np.where(values > 0, values, np.inf).min(axis=0)
        )
        return lowest, highest, marked, missing, faint, median(values), spread, smallest

    def apply(self, X: pd.DataFrame, undetected: np.ndarray) -> pd.DataFrame:
        kept = slice(None) if len(self.kept_) == X.shape[1] else self.kept_
        given, names = X.to_numpy()[:, kept], X.columns[kept]
        values = self._floored(given)
        if self.negatives == "zero" and (negative := given < 0).any():
            warn(f"Set {counted(negative, names, 'negative value')} to zero.", key="negative")
        missing = np.isnan(values)
        if missing.any() and np.may_share_memory(values, X.to_numpy()):
            values = values.copy("K")
        if self.low_ is not None and missing.any():
            marked = missing & undetected[:, kept]
            empty = missing & ~marked & self.faint_
            np.copyto(values, self.low_, where=marked | empty)
            missing &= ~(marked | empty)
            if marked.any():
                warn(
                    f"Set {counted(marked, names, 'undetected value')} just below the feature's "
                    "lowest training value.",
                    key="undetected",
                )
            if empty.any():
                warn(
                    f"Took {counted(empty, names, 'empty cell')} as not detected, because over "
                    f"{MOST_ACCIDENTS:.0%} of these features' cells are gaps, and set them just "
                    "below the lowest training value. If they were not measured at all, set "
                    "preprocessor.impute=median.",
                    key="faint",
                )
        if missing.any():
            np.copyto(values, self.fill_, where=missing)
            warn(
                f"Imputed {counted(missing, names, 'missing value')} by the training "
                f"{'minimum' if self.impute == 'minimum' else 'median'}.",
                key="imputed",
            )
        if self.zero_ is not None and (zero := values == 0).any():
            values = self._without_zeros(values, zero)
            warn(
                f"Replaced {counted(zero, names, 'zero')} by {self.zero_fraction:.0%} of the "
                "feature's smallest positive value, since a later step needs positive values.",
                key="zeros",
            )
        if np.may_share_memory(values, X.to_numpy()):
            return X.copy(deep=False)
        return pd.DataFrame(values, X.index, names, copy=False)

    def _low_values(self, spread: np.ndarray, lowest: np.ndarray) -> np.ndarray:
        step = (1 - self.zero_fraction) * abs(lowest)
        # A share of a logged value would lie far out, and a negative value has no shares.
        is_nearer = (spread > 1e-9 * step) & ((spread < step) | (lowest < 0))
        return lowest - np.where(is_nearer, spread, step)

    def _floored(self, values: np.ndarray) -> np.ndarray:
        return np.maximum(values, 0) if self.negatives == "zero" else values

    def _without_zeros(self, values: np.ndarray, zero: np.ndarray) -> np.ndarray:
        added = zero * self.zero_
        if self.keeps_totals_:
            total = values.sum(axis=1, keepdims=True)
            room = total - added.sum(axis=1, keepdims=True)
            values = values * np.divide(room, total, out=np.ones_like(room), where=room > 0)
        return values + added
