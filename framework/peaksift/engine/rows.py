"""Samples on their way through a pipeline, and the averaging of technical replicates."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from peaksift.contract.dataset import Dataset
from peaksift.resampling.subjects import Subjects


def qc_flags(data: Dataset) -> np.ndarray:
    if "qc" not in data.annotations:
        return np.zeros(len(data.features), dtype=bool)
    return data.annotations["qc"].fillna(False).to_numpy(bool)


@dataclass(frozen=True)
class Rows:
    X: pd.DataFrame
    y: pd.Series | None
    # Plain arrays: a study of a thousand folds slices them many thousand times.
    annotations: dict[str, np.ndarray]
    # By the names of the features as they were read.
    undetected: pd.DataFrame | None = None

    @classmethod
    def of(cls, data: Dataset) -> Self:
        given = {key: column.to_numpy() for key, column in data.annotations.items()}
        if "qc" in given:
            given["qc"] = qc_flags(data)
        if "subject" not in given:
            given["subject"] = given.get("specimen", data.features.index.to_numpy())
        return cls(data.features, data.outcome, given, data.undetected)

    @property
    def context(self) -> dict[str, Any]:
        """What a transformer may ask for beside the table."""
        return self.annotations | (
            {} if self.undetected is None else {"undetected": self.undetected}
        )

    @property
    def subject(self) -> np.ndarray:
        return self.annotations["subject"]

    @property
    def subjects(self) -> Subjects:
        return Subjects.of(self.subject)

    @property
    def is_qc(self) -> np.ndarray:
        return self.annotations.get("qc", np.zeros(len(self.X), dtype=bool))

    def take(self, positions: np.ndarray) -> Self:
        X = self.X.take(positions)
        y = None if self.y is None else pd.Series(self.y.array[positions], X.index, copy=False)
        annotations = {key: values[positions] for key, values in self.annotations.items()}
        undetected = None if self.undetected is None else self.undetected.take(positions)
        return type(self)(X, y, annotations, undetected)

    def with_table(self, X: pd.DataFrame) -> Self:
        return replace(self, X=X)

    def without_qc(self) -> Self:
        return self.take(np.flatnonzero(~self.is_qc)) if self.is_qc.any() else self

    def specimen_codes(self) -> np.ndarray:
        """Each row's position among the specimens, in order of appearance; -1 for QC rows."""
        codes = np.full(len(self.X), -1)
        kept = ~self.is_qc
        if "specimen" in self.annotations:
            codes[kept] = pd.factorize(self.annotations["specimen"][kept])[0]
        else:
            codes[kept] = np.arange(kept.sum())
        return codes

    def specimens(self) -> Self:
        """One row per specimen, the mean of its replicates. QC rows end here."""
        rows = self.without_qc()
        if "specimen" not in rows.annotations:
            return rows
        codes = rows.specimen_codes()
        _, first, counts = np.unique(codes, return_index=True, return_counts=True)
        mean = csr_array((1 / counts[codes], (codes, np.arange(len(codes)))))
        ids = pd.Index(rows.annotations["specimen"][first])
        return type(self)(
            pd.DataFrame(mean @ rows.X.to_numpy(float), ids, rows.X.columns, copy=False),
            None if rows.y is None else rows.y.iloc[first].set_axis(ids),
            {key: values[first] for key, values in rows.annotations.items()},
        )

    def design(self) -> Self:
        """The specimens' outcomes and annotations, without their features."""
        return self.with_table(self.X.iloc[:, :0]).specimens()
