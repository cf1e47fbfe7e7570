"""`preprocessor=qc`, and its filter against the blanks."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd

from peaksift import Chain, Incompatible, Preprocessor, Range, create, name_list, warn
from peaksift_plugins.toolbox.gaps import ZERO_FRACTION
from peaksift_plugins.toolbox.standards import is_standard


class BlankFilter(Preprocessor):
    """Drop features whose samples are under `blank_ratio` times the blanks' median.

    The samples count by their upper quartile, so that a peak of one class alone stays. Internal
    standards stay too: blanks are spiked with them.
    """

    per_feature = True

    def __init__(self, blank_ratio: Annotated[float, Range(0)] = 3.0) -> None:
        self.blank_ratio = blank_ratio

    def learn(self, X: pd.DataFrame, blank: pd.Series | None = None) -> None:
        is_low = np.zeros(X.shape[1], bool)
        if blank is not None and blank.any():
            values, flags = np.nan_to_num(X.to_numpy()), blank.to_numpy(bool)
            background = np.median(values[flags], axis=0)
            is_low = (np.quantile(values[~flags], 0.75, axis=0) < self.blank_ratio * background) & (
                background > 0
            )
            is_low[is_low] = [not is_standard(str(name)) for name in X.columns[is_low]]
        if is_low.all():
            raise Incompatible(
                "No feature stands out from the blanks. Check data.blank, or lower "
                "preprocessor.blank_ratio."
            )
        if is_low.any():
            warn(
                f"Left out {is_low.sum()} feature(s) under {self.blank_ratio:g} times the blanks: "
                f"{name_list(X.columns[is_low])}."
            )
        self.kept_ = np.flatnonzero(~is_low)

    def apply(self, X: pd.DataFrame) -> pd.DataFrame:
        return X.iloc[:, self.kept_]


class Qc(Chain):
    """Correct drift and batch steps by pooled QCs, drop poor features, and then `clean`.

    It uses data.qc, and any data.order, data.batch and data.blank. Values keep their scale.

    max_rsd
        The highest RSD that a feature may have in QCs left out of the correction; null keeps all.
    blank_ratio
        How many times the blanks a feature's samples must reach; null keeps all.
    max_missing, impute, zero_fraction, negatives
        As in `clean`.
    """

    def __init__(
        self,
        max_rsd: Annotated[float, Range(0)] | None = 0.3,
        blank_ratio: Annotated[float, Range(0)] | None = 3.0,
        max_missing: Annotated[float, Range(0, 1)] | None = None,
        impute: Literal["auto", "median", "minimum"] = "auto",
        zero_fraction: Annotated[float, Range(0, 1, exclusive=True)] = ZERO_FRACTION,
        negatives: Literal["keep", "zero"] = "keep",
    ) -> None:
        self.max_rsd, self.blank_ratio = max_rsd, blank_ratio
        self.max_missing, self.impute = max_missing, impute
        self.zero_fraction, self.negatives = zero_fraction, negatives

    def links(self) -> list[Preprocessor]:
        cleaning = self.get_params()
        links = [create("preprocessor", "qc_drift", max_rsd=cleaning.pop("max_rsd"))]
        if (ratio := cleaning.pop("blank_ratio")) is not None:
            links.append(create("preprocessor", "blank_filter", blank_ratio=ratio))
        return [*links, create("preprocessor", "clean", **cleaning)]
