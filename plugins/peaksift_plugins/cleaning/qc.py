"""`preprocessor=qc`, and its filter against the blanks."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd

from peaksift import (
    Chain,
    Dataset,
    Incompatible,
    Preprocessor,
    Range,
    create,
    how_many,
    name_list,
    note,
    warn,
)
from peaksift_plugins.toolbox.gaps import ZERO_FRACTION
from peaksift_plugins.toolbox.pooled_qcs import can_follow_drift
from peaksift_plugins.toolbox.standards import is_standard


class BlankFilter(Preprocessor):
    """Drop the features that are not clearly higher in the samples than in the blanks.

    Internal standards are kept, because blanks are spiked with them too. So are logs, which have no
    ratios.

    blank_ratio
        The samples' upper quartile must reach this many times the blanks' median. The quartile is
        used so that a peak found in one class alone is kept.
    """

    output_scale = "same"
    per_feature = True

    def __init__(self, blank_ratio: Annotated[float, Range(0)] = 3.0) -> None:
        self.blank_ratio = blank_ratio

    def learn(
        self, X: pd.DataFrame, feature_facts: pd.DataFrame, blank: pd.Series | None = None
    ) -> None:
        is_low = np.zeros(X.shape[1], bool)
        if blank is not None and blank.any():
            values, flags = np.nan_to_num(X.to_numpy()), blank.to_numpy(bool)
            background = np.median(values[flags], axis=0)
            is_low = (np.quantile(values[~flags], 0.75, axis=0) < self.blank_ratio * background) & (
                background > 0
            )
            is_low &= ~feature_facts["scale"].isin(["log", "standardised"]).to_numpy()
            is_low[is_low] = [not is_standard(str(name)) for name in X.columns[is_low]]
        if is_low.all():
            raise Incompatible(
                "No feature stands out from the blanks. Check data.blank, or lower "
                "preprocessor.blank_ratio."
            )
        if is_low.any():
            warn(
                f"Left out {how_many(is_low.sum(), 'feature')} under {self.blank_ratio:g} times "
                f"the blanks: {name_list(X.columns[is_low])}.",
                key="under the blanks",
            )
        self.kept_ = np.flatnonzero(~is_low)

    def apply(self, X: pd.DataFrame) -> pd.DataFrame:
        return X.iloc[:, self.kept_]


class Qc(Chain):
    """Correct drift and batch steps with pooled QCs, drop poor features, and then `clean`.

    It needs QCs (`data.qc`), and uses the run order, batches and blanks where there are any. The
    values keep their scale.

    max_rsd
        Drop a feature whose relative standard deviation (RSD) is higher than this, in QC injections
        that the correction did not see. null keeps all.
    blank_ratio
        Drop a feature whose samples do not reach this many times the blanks. null keeps all.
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


class QcWherePossible(Qc):
    """`qc` where the study has a run order and enough QCs, and otherwise `clean`.

    Enough are 5 injections of one pool, with 3 in each batch, between which most samples were run.
    The run's `config.yaml` names the one that was used.

    max_rsd, blank_ratio
        As in `qc`.
    max_missing, impute, zero_fraction, negatives
        As in `clean`.
    """

    def links(self) -> list[Preprocessor]:
        return super().links()[-1:]

    def for_study(self, data: Dataset) -> Preprocessor:
        if not can_follow_drift(data):
            return self.links()[0]
        note("Drift is corrected with the QCs. preprocessor=clean leaves it as it is.")
        return create("preprocessor", "qc", **self.get_params())
