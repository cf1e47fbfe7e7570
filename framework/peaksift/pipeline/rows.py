"""Samples on their way through a pipeline, and the averaging of technical replicates."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from peaksift.datasets.dataset import Dataset, annotations_of, stated_facts
from peaksift.datasets.facts import FeatureFacts
from peaksift.outcomes.kinds import kind_of
from peaksift.outcomes.predictions import crossed
from peaksift.resampling.subjects import Subjects, mean_matrix
from peaksift.tools import batch_columns

# The flags of injections that belong to no subject.
CONTROLS = ("qc", "blank")


def control_flags(data: Dataset, kinds: Sequence[str] = CONTROLS) -> np.ndarray:
    flags = np.zeros(len(data.annotations), dtype=bool)
    for kind in set(kinds).intersection(data.annotations.columns.tolist()):
        flags |= data.annotations[kind].fillna(False).to_numpy(bool)
    return flags


@dataclass(frozen=True)
class Rows:
    X: pd.DataFrame
    y: pd.Series | None
    # Plain arrays: a study of a thousand folds slices them many thousand times.
    annotations: dict[str, np.ndarray]
    # By the names of the features as they were read.
    undetected: pd.DataFrame | None = None
    # As they were read: each fit codes them anew.
    covariates: pd.DataFrame | None = None
    facts: FeatureFacts = field(default_factory=FeatureFacts)
    # True only if it is known that no two rows share a subject, which spares a search of the ids.
    are_unrelated: bool = False

    @classmethod
    def of(cls, data: Dataset) -> Self:
        given = {key: column.to_numpy() for key, column in data.annotations.items()}
        given |= {kind: control_flags(data, [kind]) for kind in CONTROLS if kind in given}
        are_unrelated = not given.keys() & {"subject", "specimen"}
        if "subject" not in given:
            given["subject"] = given.get("specimen", data.features.index.to_numpy())
        known = data.undetected, data.covariates, stated_facts(data)
        return cls(data.features, data.outcome, given, *known, are_unrelated)

    @property
    def context(self) -> dict[str, Any]:
        """What a transformer may ask for beside the table."""
        flags = {} if self.undetected is None else {"undetected": self.undetected}
        return annotations_of(None, self.annotations) | flags | {"feature_facts": self.facts}

    @cached_property
    def is_linear(self) -> np.ndarray:
        """For each feature, whether ratios of its values mean something."""
        return np.asarray(self.facts.of(self.X)["scale"] == "linear")

    @property
    def subject(self) -> np.ndarray:
        return self.annotations["subject"]

    @property
    def subjects(self) -> Subjects:
        count = len(self.subject)
        return (
            Subjects(np.arange(count), count) if self.are_unrelated else Subjects.of(self.subject)
        )

    def groupings(self) -> dict[str, np.ndarray]:
        """The `batch` and `site`, where there are several. Stretches of the run are batches."""
        about = self.annotations
        given = {"batch": about.get("stretch", about.get("batch")), "site": about.get("site")}
        return {
            key: groups
            for key, groups in given.items()
            if groups is not None and len(pd.unique(groups)) > 1
        }

    def compared_within(self) -> np.ndarray | None:
        """A label that two samples share if they are of one batch and one site."""
        given = list(self.groupings().values())
        if len(given) < 2:
            return next(iter(given), None)
        return np.array([f"{batch}, {site}" for batch, site in zip(*given, strict=True)], object)

    def adjustment(self, covariates: pd.DataFrame | None) -> np.ndarray | None:
        """What a test of a feature must allow for: the coded covariates, batches and sites."""
        parts: list[Any] = [] if covariates is None else [covariates.to_numpy(float)]
        if groupings := self.groupings():
            compared = np.hstack([kind_of(self.y).columns(self.y), *parts])
            parts.append(batch_columns(compared, *groupings.values()))
        return np.hstack(parts) if parts else None

    def is_control(self, kinds: Sequence[str] = CONTROLS) -> np.ndarray:
        flags = np.zeros(len(self.X), dtype=bool)
        for kind in kinds:
            if kind in self.annotations:
                flags |= self.annotations[kind]
        return flags

    def take(self, positions: np.ndarray) -> Self:
        X = self.X.take(positions)
        y = None if self.y is None else pd.Series(self.y.array[positions], X.index, copy=False)
        annotations = {key: values[positions] for key, values in self.annotations.items()}
        undetected = None if self.undetected is None else self.undetected.take(positions)
        covariates = None if self.covariates is None else self.covariates.take(positions)
        return type(self)(X, y, annotations, undetected, covariates, self.facts)

    def with_table(self, X: pd.DataFrame) -> Self:
        return replace(self, X=X)

    def with_columns(self, names: list[str]) -> Self:
        is_whole = len(names) == self.X.shape[1] and self.X.columns.tolist() == names
        return self if is_whole else self.with_table(self.X[names])

    def with_covariates_from(self, peaks: Sequence[str]) -> Self:
        """These columns leave the table, and are the covariates of the same names."""
        if not peaks:
            return self
        known = pd.DataFrame(index=self.X.index) if self.covariates is None else self.covariates
        values = {name: self.X[name] for name in peaks}
        return replace(self, X=self.X.drop(columns=list(peaks)), covariates=known.assign(**values))

    def without_controls(self, kinds: Sequence[str] = CONTROLS) -> Self:
        if self.annotations.keys().isdisjoint(kinds):
            return self
        flags = self.is_control(kinds)
        return self.take(np.flatnonzero(~flags)) if flags.any() else self

    def specimen_codes(self) -> np.ndarray:
        """Each row's position among the specimens, in order of appearance; -1 for a control."""
        codes = np.full(len(self.X), -1)
        kept = ~self.is_control()
        if "specimen" in self.annotations:
            codes[kept] = pd.factorize(self.annotations["specimen"][kept])[0]
        else:
            codes[kept] = np.arange(kept.sum())
        return codes

    def specimens(self) -> Self:
        """One row per specimen, the mean of its replicates. QCs and blanks end here."""
        rows = self.without_controls()
        if "specimen" not in rows.annotations:
            return rows
        codes = rows.specimen_codes()
        first, mean = np.unique(codes, return_index=True)[1], mean_matrix(codes)
        ids = pd.Index(rows.annotations["specimen"][first])
        values = rows.X.to_numpy(float)
        if self.facts.blocks:
            # One replicate may lack a block that another has.
            with np.errstate(invalid="ignore"):
                means = (mean @ np.nan_to_num(values)) / (mean @ (~np.isnan(values) * 1.0))
        else:
            means = mean @ values
        return type(self)(
            pd.DataFrame(means, ids, rows.X.columns, copy=False),
            None if rows.y is None else rows.y.iloc[first].set_axis(ids),
            {key: values[first] for key, values in rows.annotations.items()},
            covariates=None
            if rows.covariates is None
            else rows.covariates.groupby(codes).first().set_axis(ids),
            facts=rows.facts,
        )

    def subject_means(self) -> Self:
        """Of a peak table, one row for each subject and outcome."""
        cells = crossed(self.subjects.codes, pd.factorize(self.y)[0])
        _, first, codes = np.unique(cells, return_index=True, return_inverse=True)
        about = self.annotations | {"specimen": self.X.index.to_numpy()[first][codes]}
        return replace(self, annotations=about).specimens()

    def design(self) -> Self:
        """The specimens' outcomes and annotations, without their features."""
        bare = pd.DataFrame(np.empty((len(self.X), 0)), self.X.index)
        return self.with_table(bare).specimens()
