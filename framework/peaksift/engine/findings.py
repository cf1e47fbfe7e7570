"""What a run found."""

from dataclasses import dataclass

import pandas as pd

from peaksift.analyses.analysis import Outputs
from peaksift.messages.notices import Notice
from peaksift.model.final import FinalModel
from peaksift.validation.held_out import HeldOut
from peaksift.validation.validated import Validated


@dataclass(frozen=True)
class Findings:
    """All that the engine hands on to the run folder and the report."""

    metrics: dict[str, float]
    first: Validated
    model: FinalModel
    selection: pd.DataFrame
    draws: pd.DataFrame | None
    # By all the analyses.
    outputs: Outputs
    notices: list[Notice]

    @property
    def held(self) -> HeldOut:
        """The lockbox where there is one."""
        return self.first.lockbox or self.first.validation.held
