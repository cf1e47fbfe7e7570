"""What a run found."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from peaksift.analyses.analysis import Outputs
from peaksift.messages.notices import Notice
from peaksift.pipeline.model import Model
from peaksift.validation.held_out import HeldOut
from peaksift.validation.validated import Validated


@dataclass(frozen=True)
class Result:
    """A finished run, as `peaksift.run` returns it.

    metrics
        The validated figures and their intervals, by the keys of `summary.json`.
    panel
        The features that the final fit chose.
    selection, predictions
        The tables `selection.csv` and `predictions.csv`.
    warnings
        What was dropped, imputed, guessed or is doubtful.
    model
        The final model, with `predict(table)`. It is None, with a warning, if a plugin could not be
        saved.
    out
        The run's folder.
    markers
        Every sure marker, in the panel or not.
    guesses
        Where the panel is empty, the features that the model predicts with. They are no finding.
    design
        Who is who: the subjects, batches and QCs that were found or named, and their keys.
    """

    metrics: dict[str, float]
    panel: list[str]
    selection: pd.DataFrame
    predictions: pd.DataFrame
    warnings: list[str]
    model: Model | None
    out: Path
    markers: list[str] = field(default_factory=list, kw_only=True)
    guesses: list[str] = field(default_factory=list, kw_only=True)
    design: dict[str, str] = field(default_factory=dict, kw_only=True)


@dataclass(frozen=True)
class Findings:
    """All that the engine hands on to the run folder and the report."""

    metrics: dict[str, float]
    first: Validated
    selection: pd.DataFrame
    draws: pd.DataFrame | None
    # By all the analyses.
    found: Outputs
    notices: list[Notice]

    @property
    def model(self) -> Model:
        return self.first.final.model

    @property
    def held(self) -> HeldOut:
        """The lockbox where there is one."""
        return self.first.lockbox or self.first.validation.held
