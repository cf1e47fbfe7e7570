"""What is known of each feature, as it travels through the steps."""

from dataclasses import dataclass
from typing import Literal, Self

import pandas as pd

from peaksift.datasets.scales import Scale, guessed_scales


@dataclass(frozen=True)
class FeatureFacts:
    """Nothing is worked out until it is asked for: a study may fit many thousand steps."""

    scale: Scale = "unknown"

    def after(self, stated: Scale | Literal["same"]) -> Self:
        """A step that states nothing may take logs, but hardly undoes them."""
        if stated == "same" or (stated == "unknown" and self.scale != "linear"):
            return self
        return type(self)(stated)

    def of(self, X: pd.DataFrame) -> pd.DataFrame:
        """A row for each column of X. This is the one place that decides whether it holds logs."""
        scale = guessed_scales(X.to_numpy(float)) if self.scale == "unknown" else self.scale
        return pd.DataFrame({"scale": scale}, X.columns)
