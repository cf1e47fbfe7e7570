"""`data=table`."""

from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from peaksift import Dataset, FileSource
from peaksift_plugins.files.tables.inspection import inspect_table
from peaksift_plugins.files.tables.numbers import Decimal
from peaksift_plugins.files.tables.outcome import Task
from peaksift_plugins.files.tables.reading import read_table
from peaksift_plugins.files.tables.settings import Orientation, TableSettings, settings_from


class Table(FileSource):
    """A peak table from a text file, a workbook or a Parquet file.

    path, sheet
        The file, and a workbook's sheet by name or by number from 1.
    target, task, classes
        The outcome's column; whether it holds classes or a measurement (`none` reads no outcome);
        and the classes to keep, the positive one last.
    id, metadata
        The column of sample ids, and a sample sheet that is joined on them.
    subject, specimen
        The columns that say which rows share a person, and which are technical replicates.
    batch, order, qc
        The columns of batch and run order, and the label, or labels, of the QC rows.
    features, exclude
        Each a regular expression for the whole name, or a list of names. Without `features`,
        every column of numbers is one, but for ids, running numbers and copies of the outcome.
    orientation, feature_column, value_column
        Whether samples are `rows` or `columns`, or the table is `long`, with those two columns.
    decimal, encoding
        For files that do not show whether `1,234` has a decimal comma, or their code page.
    blank, subject_pattern
        The label, or labels, of blank injections; and a regular expression whose first group takes
        the subject from the sample's id.
    format, block
        The program that wrote the file, which `auto` finds and `plain` ignores; and which of its
        blocks of measurements to take.
    feature_info
        A table of descriptions, with one column that holds the features' names.
    covariates, site
        The columns, such as age and sex, to which a marker must add; and the hospital or cohort.
    event, event_label
        For survival, where `target` is the time: the column that says whether the event came, and
        the label, or labels, that mean it did, unless that is plain (1, yes, dead).
    """

    former: ClassVar[dict[str, Any]] = {"format": "plain"}

    def __init__(
        self,
        path: Path | None = None,
        target: str | None = None,
        task: Task | Literal["none"] = "auto",
        id: str | None = None,
        subject: str | None = None,
        specimen: str | None = None,
        batch: str | None = None,
        order: str | None = None,
        qc: str | list[str] | None = None,
        features: str | list[str] | None = None,
        exclude: str | list[str] | None = None,
        classes: list[str] | None = None,
        metadata: Path | None = None,
        sheet: str | None = None,
        orientation: Orientation = "auto",
        feature_column: str | None = None,
        value_column: str | None = None,
        decimal: Decimal = "auto",
        encoding: str | None = None,
        blank: str | list[str] | None = None,
        subject_pattern: str | None = None,
        format: str = "auto",
        block: str | None = None,
        feature_info: Path | None = None,
        covariates: str | list[str] | None = None,
        site: str | None = None,
        event: str | None = None,
        event_label: str | list[str] | None = None,
    ) -> None:
        self.path = path
        self.target = target
        self.task = task
        self.id = id
        self.subject = subject
        self.specimen = specimen
        self.batch = batch
        self.order = order
        self.qc = qc
        self.features = features
        self.exclude = exclude
        self.classes = classes
        self.metadata = metadata
        self.sheet = sheet
        self.orientation = orientation
        self.feature_column = feature_column
        self.value_column = value_column
        self.decimal = decimal
        self.encoding = encoding
        self.blank, self.subject_pattern = blank, subject_pattern
        self.format, self.block, self.feature_info = format, block, feature_info
        self.covariates, self.site = covariates, site
        self.event, self.event_label = event, event_label

    def load(self, rng: np.random.Generator) -> Dataset:
        return read_table(self._table_settings())

    def read(
        self, path: Path, metadata: Path | None, features: pd.Index, labelled: bool
    ) -> Dataset:
        known = tuple(map(str, features))
        changes = {"path": path, "metadata": metadata, "known": known, "labelled": labelled}
        return read_table(replace(self._table_settings(), **changes))  # type: ignore[arg-type]

    @classmethod
    def inspect(cls, path: Path, **settings: Any) -> dict[str, str] | None:
        return (
            None
            if path.is_dir()
            else inspect_table(cls(path).set_params(**settings)._table_settings(), settings)
        )

    def _table_settings(self) -> TableSettings:
        return settings_from(self.get_params())
