"""What a run found."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from peaksift.contract.section import Section
from peaksift.engine.equation import Equation
from peaksift.engine.held_out import HeldOut
from peaksift.engine.model import Model
from peaksift.messages.notices import Notice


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
    """

    metrics: dict[str, float]
    panel: list[str]
    selection: pd.DataFrame
    predictions: pd.DataFrame
    warnings: list[str]
    model: Model | None
    out: Path


@dataclass(frozen=True)
class Findings:
    """All that the engine hands on to the run folder and the report."""

    metrics: dict[str, float]
    model: Model
    selection: pd.DataFrame
    # The lockbox where there is one; the cross-validation is then in `cross_validated`.
    held: HeldOut
    cross_validated: HeldOut | None
    # The final fit's specimens after cleaning and normalisation, and their outcome.
    table: pd.DataFrame
    outcome: pd.Series
    subject: np.ndarray
    subjects: int
    logged: bool
    sections: list[Section]
    markers: list[str] | None
    draws: pd.DataFrame | None
    differences: pd.DataFrame
    correlates: pd.DataFrame
    sample_checks: pd.DataFrame
    # The share of the variance in each of its principal components.
    components: list[float]
    equation: Equation | None
    feature_info: pd.DataFrame | None
    sizes: pd.DataFrame | None
    notices: list[Notice]
