"""What is known of each feature, as it travels through the steps."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from peaksift.datasets.blocks import blocks_of
from peaksift.datasets.scales import LOG_UNITS, Scale, guessed_scales


@dataclass(frozen=True)
class FeatureFacts:
    """Nothing is worked out until it is asked for: a study may fit many thousand steps."""

    scale: Scale = "unknown"
    # For several assays, each one's own scale. A feature's name begins with its block's.
    blocks: Mapping[str, Scale] = field(default_factory=dict)

    def scales(self, names: pd.Index) -> list[Scale]:
        """As they were stated, with a log's base."""
        if not self.blocks:
            return [self.scale] * len(names)
        return [self.blocks.get(block, "unknown") for block in blocks_of(names)]

    def after(self, stated: Scale | Literal["same"]) -> Self:
        """A step that states nothing may take logs, but hardly undoes them."""
        if stated == "same" or (stated == "unknown" and self.scale != "linear"):
            return self
        # The log of a log says nothing of a ratio.
        is_twice = stated in LOG_UNITS and self.scale not in ("linear", "unknown")
        return type(self)("log" if is_twice else stated)

    def of(self, X: pd.DataFrame) -> pd.DataFrame:
        """A row for each column of X. This is the one place that decides whether it holds logs."""
        if self.blocks:
            own = blocks_of(X.columns)
            scales = np.full(len(own), "unknown", object)
            for block, stated in self.blocks.items():
                scales[own == block] = type(self)(stated).of(X.loc[:, own == block])["scale"]
            return pd.DataFrame({"scale": scales, "block": own}, X.columns)
        scale: Any = "log" if self.scale in LOG_UNITS else self.scale
        if scale == "unknown":
            scale = guessed_scales(X.to_numpy(float))
        elif scale == "linear" and len(X):
            values = X.to_numpy(float)
            has_ratios = (np.fmin.reduce(values) >= 0) & (np.fmax.reduce(values) > 0)
            scale = np.where(has_ratios, "linear", "unknown")
        return pd.DataFrame({"scale": scale, "block": ""}, X.columns)
