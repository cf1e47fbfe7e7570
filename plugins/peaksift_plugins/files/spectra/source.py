"""`data=spectra`."""

from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from peaksift import Dataset, FileSource
from peaksift_plugins.files.cells.numbers import Decimal
from peaksift_plugins.files.design.outcome import Task
from peaksift_plugins.files.feature_lists import FeatureList
from peaksift_plugins.files.spectra.inspection import inspect_spectra
from peaksift_plugins.files.spectra.polarity import Polarity
from peaksift_plugins.files.spectra.reading import read_spectra
from peaksift_plugins.files.tables.settings import TableSettings, settings_from


class Spectra(FileSource):
    """Profile spectra from text, mzML, mzXML or Bruker flex files, or from a matrix.

    Replicates on both sides of a fold make every figure too good. So the scans of one file, the
    repeats of one Bruker spot, and spectra that share a row of the sheet count as one specimen,
    unless the sheet lists them apart or you set `data.specimen`.

    A sheet may name a file by its path or the end of it, with or without the extension; a Bruker
    folder at any level; and one scan as `plate.mzML#ID`. Files that it lacks are left out and
    counted. Subjects are also sought in the names of files and folders, such as `001_26_A`.
    `blank` names a folder, a label in the sheet, or a word of the
    file's name.

    path
        A folder, a zip or tar archive, a matrix, or a single file.
    metadata
        A sample sheet whose first column names each spectrum's file. Without one, each class is a
        folder, and the keys below can name the columns `class`, `folder` and `name`.
    target, task, classes, subject, specimen, batch, order, qc, blank, decimal, encoding
        As in `table`.
    covariates, categorical, site, event, event_label, censored_label, follow_up
        As in `table`. They come from the sample sheet.
    subject_pattern
        A regular expression whose first group takes the subject from a spectrum's id. That id is
        its path within `path`, or its id in a matrix.
    polarity
        Which scans to read. `auto` takes the commoner polarity, or else positive, and new samples
        are then read in it. Spectra that state none are always read.
    """

    former: ClassVar[dict[str, Any]] = {"polarity": "both", "categorical": None}

    def __init__(
        self,
        path: Path | None = None,
        metadata: Path | None = None,
        target: str | None = None,
        task: Task | Literal["none"] = "auto",
        classes: list[str] | None = None,
        subject: str | None = "auto",
        specimen: str | None = "auto",
        batch: str | None = "auto",
        order: str | None = "auto",
        qc: str | list[str] | None = "auto",
        decimal: Decimal = "auto",
        encoding: str | None = None,
        blank: str | list[str] | None = "auto",
        subject_pattern: str | None = None,
        covariates: str | list[str] | None = None,
        site: str | None = "auto",
        event: str | None = None,
        event_label: str | list[str] | None = None,
        *,
        follow_up: str | None = None,
        polarity: Polarity = "auto",
        categorical: str | list[str] | None = "auto",
        censored_label: str | list[str] | None = "auto",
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
        self.polarity, self.categorical = polarity, categorical
        self.censored_label = censored_label

    def load(self, rng: np.random.Generator) -> Dataset:
        # `auto` is settled here, since a lockbox and the saved model are read by these settings.
        data, self.polarity = read_spectra(self._request(), self.polarity)
        return data

    def read(
        self, path: Path, metadata: Path | None, features: pd.Index, labelled: bool
    ) -> Dataset:
        known = FeatureList([], pd.DataFrame())
        request = replace(self._request().for_new(known, metadata, labelled, self.typed), path=path)
        return read_spectra(request, self.polarity, np.array(features, float))[0]

    @classmethod
    def inspect(cls, path: Path, **settings: Any) -> dict[str, str] | None:
        return inspect_spectra(path, settings)

    def _request(self) -> TableSettings:
        return settings_from({k: v for k, v in self.get_params().items() if k != "polarity"})
