"""`data=spectra`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from peaksift import Dataset, FileSource
from peaksift_plugins.files.feature_lists import FeatureList
from peaksift_plugins.files.settings import TableSettings, settings_from
from peaksift_plugins.files.spectra.inspection import inspect_spectra
from peaksift_plugins.files.spectra.polarity import Polarity
from peaksift_plugins.files.spectra.reading import read_spectra
from peaksift_plugins.toolbox.data_keys import StudyKeys


@dataclass(eq=False, repr=False)
class Spectra(StudyKeys, FileSource):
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
    subject_pattern
        A regular expression whose first group takes the subject from a spectrum's id. That id is
        its path within `path`, or its id in a matrix.
    polarity
        Which scans to read. `auto` takes the commoner polarity, or else positive, and new samples
        are then read in it. Spectra that state none are always read.
    others
        As in `table`.
    """

    path: Path | None = None
    polarity: Polarity = "auto"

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
