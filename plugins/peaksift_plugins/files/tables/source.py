"""`data=table`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from peaksift import Dataset, FileSource, InputError
from peaksift_plugins.files.settings import TableSettings, settings_from
from peaksift_plugins.files.tables.feature_info import feature_list
from peaksift_plugins.files.tables.inspection import inspect_table
from peaksift_plugins.files.tables.reading import read_table
from peaksift_plugins.toolbox.data_keys import TableKeys


@dataclass(eq=False, repr=False)
class Table(TableKeys, FileSource):
    """A peak table from a text file, a workbook, a Parquet file or an R file.

    path
        The file.
    sheet
        A workbook's sheet or an R file's data frame, by name or by number from 1. The default is
        the first that has the target and is not much smaller than the others.
    target
        The column that holds the outcome, in the table or the sample sheet. Column names match in
        upper or lower case.
    task
        Whether the outcome is classes or a measurement. `auto` takes words, and up to 10
        whole-number codes, as classes. `none` reads no outcome.
    classes
        The classes to keep, with the positive one last, as in `data.classes=[healthy,cancer]`.
        `{control:[healthy],cancer:[I,II]}` pools labels.
    id
        The column of sample ids. Ids stay text, so `007` is not `7`.
    metadata
        A sample sheet, joined on the ids. Samples that it lacks are left out, unless they are QCs.
        Its columns are never features. It may be the table's own workbook.
    sheet_id
        The sample sheet's column of ids. By default it is the one that fits the table's, and the
        run says which. Ids that only begin the table's, as `P01` does `P01_pos.raw`, fit too.
    subject
        The column that says which person or animal a sample came from. A subject's samples are
        always held out together. This key, `specimen`, `batch`, `site`, `order`, `qc` and `blank`
        are found where they are `auto`. null means none, and `export` only what a program's export
        states itself. `look_alike` groups the samples that are nearly equal.
    specimen
        The column that says which rows are technical replicates of one vial. They are averaged.
    batch
        The column that names the plate or batch.
    order
        The column of the run order, as numbers or times. It may restart in each batch.
    qc, blank
        The label, or list of labels, of the QC injections, and of the blanks. It is looked for in
        every text column, and then in the ids.
    features, exclude
        The columns to use as features, and those to leave out. Each is a list of names, or a
        regular expression for the whole name. By default every column of numbers is a feature,
        except ids, running numbers, copies of the outcome and clinical facts such as age.
    orientation
        Whether samples are in `rows` or in `columns`, or the table is `long`, with one line for
        each value.
    feature_column
        The column that names the features, in a long table or where samples are in columns.
    decimal
        The decimal mark, for a file that does not show whether `1,234` has a decimal comma.
    encoding
        The code page of a file that is not Unicode, such as `cp1250`. The default is cp1252, with a
        warning.
    subject_pattern
        A regular expression whose first group takes the subject from the sample's id, or from the
        column that `subject` names, as in `'data.subject_pattern=^([^_]+)'` for `001_26_A`.
    format
        The program that wrote the file. `auto` recognises it, and `plain` reads an ordinary table.
    value_column
        The same as `value`.
    feature_info
        A table that describes the features, with one column of their names.
    covariates
        Columns such as age and sex. A marker must then add to what they already tell. A peak
        that is named here is normalised with the others, and always in the model.
    categorical
        All the covariates whose numbers are codes, such as ethnicity 1 to 4. `auto` takes those
        with 3 to 10 small whole numbers that start at 0 or 1, and `[]` none.
    site
        The column that names the hospital or cohort.
    event
        For survival, where `target` is the time: the column that says whether the event happened.
    event_label
        The label, or labels, that mean the event happened, if that is not plain (1, yes, dead).
    censored_label
        Beside `event_label`, the labels of the censored. Any third label is refused. `auto` takes
        all the others that the file has, and a later file must keep to them.
    mz_tolerance, rt_tolerance
        How far m/z (in ppm) and retention time (in minutes) may differ, for a feature of another
        file to be one of training under another name. Both come from descriptions, or from names
        such as `181.0700_2.31`, whose rounding is allowed for.
    shared_with
        A second table, such as a later cohort's. Only features that it has too can be chosen. Its
        names and descriptions are used, and never its values or outcome.
    scale
        Whether the values are raw, logs or z-scores. `auto` decides from them, and says so, but
        cannot know a log's base, which fold changes need.
    follow_up
        For survival with two columns of times: that of the last visit, for the censored.
    where
        The samples to keep, by any columns, as in `{Tissue:serum,Visit:[1,2]}`, and any QCs.
        Numbers take ranges too: `{age:">50"}`, `{age:"<=65"}`, or `{age:"40..65"}` with both ends.
    comparator
        The column of the test in use today, such as PSA. It is no feature, and the panel is
        compared with it on the same subjects.
    subgroups
        Columns such as sex and stage. Each of their levels gets a score of its own.
    value
        The quantity to take where a file has several, such as `Height`, or a long table's column of
        values. A part of the name is enough. `auto` prefers areas and intensities. `all` takes a
        table as it stands, with no test that it is one matrix.
    missing, undetected
        Further words or numbers that mean a missing value, and one too low to detect, as in
        `data.undetected=[0,BLOD]`.
    filters
        Leave out the decoys, contaminants, unsure identifications and calibration standards of a
        table of no known format, and SomaScan's reagents that are no human proteins.
    """

    pairs_names = True

    path: Path | None = None
    shared_with: Path | None = None

    def load(self, rng: np.random.Generator) -> Dataset:
        return read_table(self._table_settings())

    def from_frame(self, frame: pd.DataFrame) -> Dataset:
        """Read a DataFrame in place of the file. Any index but the default is its first column."""
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"The data is a {type(frame).__name__}. Give a pandas DataFrame.")
        return read_table(replace(self._table_settings(), frame=frame))

    def read(
        self, path: Path | pd.DataFrame, metadata: Path | None, features: pd.Index, labelled: bool
    ) -> Dataset:
        """Read new samples, with the features that are found under their names of training.

        The result's `feature_info` has `found_as` and `matched_by`.
        """
        settings = self._table_settings()
        about = None if self.described is None else self.described.reindex(features)
        known = feature_list(list(map(str, features)), about, settings)
        settings = settings.for_new(known, metadata, labelled, self.typed, self.layout)
        settings = settings.under_rules_of(self.layout)
        if isinstance(path, pd.DataFrame):
            return read_table(replace(settings, frame=path))
        return read_table(replace(settings, path=path))

    @classmethod
    def inspect(cls, path: Path, **settings: Any) -> dict[str, str] | None:
        return (
            None
            if path.is_dir()
            else inspect_table(cls(path).set_params(**settings)._table_settings(), settings)
        )

    def _table_settings(self) -> TableSettings:
        return settings_from(self.get_params())
