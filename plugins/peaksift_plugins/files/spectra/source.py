"""`data=spectra`."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from peaksift import Dataset, FileSource
from peaksift_plugins.files.cells.numbers import Decimal
from peaksift_plugins.files.design.outcome import Task
from peaksift_plugins.files.feature_lists import FeatureList
from peaksift_plugins.files.spectra.inspection import inspect_spectra
from peaksift_plugins.files.spectra.reading import read_spectra
from peaksift_plugins.files.tables.settings import settings_from


class Spectra(FileSource):
    """Profile spectra from text, mzML, mzXML or Bruker flex files, or from a matrix.

    path
        A folder, a zip or tar archive, a matrix, or a single file.
    metadata
        A sample sheet whose first column names each spectrum's file. Without one, each class is a
        folder, and the keys below can name the columns `class`, `folder` and `name`.
    target, task, classes, subject, specimen, batch, order, qc, blank, decimal, encoding
        As in `table`.
    covariates, site, event, event_label, follow_up
        As in `table`. They come from the sample sheet.
    subject_pattern
        A regular expression whose first group takes the subject from a spectrum's id. That id is
        its path within `path`, or its id in a matrix.
    """

    def __init__(
        self,
        path: Path | None = None,
        metadata: Path | None = None,
        target: str | None = None,
        task: Task | Literal["none"] = "auto",
        classes: list[str] | None = None,
        subject: str | None = None,
        specimen: str | None = None,
        batch: str | None = None,
        order: str | None = None,
        qc: str | list[str] | None = None,
        decimal: Decimal = "auto",
        encoding: str | None = None,
        blank: str | list[str] | None = None,
        subject_pattern: str | None = None,
        covariates: str | list[str] | None = None,
        site: str | None = None,
        event: str | None = None,
        event_label: str | list[str] | None = None,
        *,
        follow_up: str | None = None,
    ) -> None:
        self.path = path
        self.metadata = metadata
        self.target = target
        self.task = task
        self.classes = classes
        self.subject = subject
        self.specimen = specimen
        self.batch = batch
        self.order = order
        self.qc = qc
        self.decimal = decimal
        self.encoding = encoding
        self.blank, self.subject_pattern = blank, subject_pattern
        self.covariates, self.site = covariates, site
        self.event, self.event_label, self.follow_up = event, event_label, follow_up

    def load(self, rng: np.random.Generator) -> Dataset:
        return read_spectra(settings_from(self.get_params()))

    def read(
        self, path: Path, metadata: Path | None, features: pd.Index, labelled: bool
    ) -> Dataset:
        request = replace(
            settings_from(self.get_params()),
            known=FeatureList([], pd.DataFrame()),
            labelled=labelled,
        )
        return read_spectra(
            replace(request, path=path, metadata=metadata), np.array(features, float)
        )

    @classmethod
    def inspect(cls, path: Path, **settings: Any) -> dict[str, str] | None:
        return inspect_spectra(path, settings)
