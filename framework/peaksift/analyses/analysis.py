"""What an analysis is given, and what it gives back."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from peaksift.contract.section import Section
from peaksift.inputs.loading import Inputs
from peaksift.model.final import FinalModel
from peaksift.pipeline.study import Study
from peaksift.processes.workers import Workers
from peaksift.validation.held_out import HeldOut
from peaksift.validation.validated import Validated


@dataclass(frozen=True)
class FittedRun:
    study: Study
    inputs: Inputs
    # The first draw.
    first: Validated
    model: FinalModel
    workers: Workers
    # With their bounds.
    metrics: Mapping[str, float]
    # The tables of the analyses before this one.
    tables: Mapping[str, Any]


@dataclass(frozen=True)
class Outputs:
    """Every part is optional. Warnings are raised with `warn`."""

    # By the name of their CSV file.
    tables: Mapping[str, pd.DataFrame | None] = field(default_factory=dict)
    metrics: Mapping[str, float] = field(default_factory=dict)
    # Plain data for summary.json, and for report.json.
    summary: Mapping[str, Any] = field(default_factory=dict)
    parts: Mapping[str, Any] = field(default_factory=dict)
    # Columns of selection.csv, each as a function of the features' names.
    columns: Mapping[str, Callable[[list[str]], Any]] = field(default_factory=dict)
    # Shown as they are, and stored ready-made.
    sections: Sequence[Section] = ()

    def __add__(self, other: "Outputs") -> "Outputs":
        merged: Any = {
            name: [*own, *getattr(other, name)]
            if name == "sections"
            else own | getattr(other, name)
            for name, own in vars(self).items()
        }
        return Outputs(**merged)


@dataclass(frozen=True)
class Content:
    """What a report is made from. A run's findings and its folder both give it."""

    summary: dict[str, Any]
    held: HeldOut
    selection: pd.DataFrame
    # None for a table that the run lacks.
    tables: Mapping[str, Any]
    parts: dict[str, Any]


@dataclass(frozen=True)
class TableFile:
    # Which columns hold text, so that 007 comes back as it was written.
    is_text: Callable[[str], bool]
    # Whether it names samples, or holds their values.
    is_of_samples: bool = False


@dataclass(frozen=True)
class Analysis:
    analyse: Callable[[FittedRun], Outputs]
    # It imports the modules of its figures itself, since matplotlib is slow to import.
    show: Callable[[Content], Iterable[Section]] = lambda _: ()
    tables: Mapping[str, TableFile] = field(default_factory=dict)
