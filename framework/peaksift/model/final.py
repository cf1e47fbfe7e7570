"""A pipeline that was fitted to a whole study, with all that new samples need."""

from dataclasses import dataclass, field
from typing import Any

from peaksift.datasets.people import People
from peaksift.model.development import Development
from peaksift.pipeline.fitted import FittedPipeline


@dataclass(frozen=True)
class Reading:
    """How to read new samples as the training samples were read.

    These are plain values, so that the model still opens where its reader's plugin is missing.
    """

    # The option of `data=`.
    source: str
    settings: dict[str, Any]
    # As `Dataset.layout`.
    layout: dict[str, Any]
    # The training file's columns that describe its samples.
    sample_columns: list[str]


@dataclass(frozen=True)
class FinalModel(FittedPipeline):
    prevalence: float | None
    reading: Reading
    development: Development
    # From the model's folder, if it was opened there. They are no part of model.zip.
    people: list[People] = field(repr=False)
