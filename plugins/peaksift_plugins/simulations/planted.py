"""`data=planted`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from peaksift import (
    Dataset,
    FileSource,
    Incompatible,
    InputError,
    Range,
    as_survival,
    create,
    how_many,
    name_list,
    plural,
    warn,
)
from peaksift_plugins.toolbox.data_keys import TableKeys
from peaksift_plugins.toolbox.spelling import position


class _Ground(NamedTuple):
    """What all draws share."""

    settings: dict[str, Any]
    data: Dataset
    # Each row's subject, counted from 0; -1 for the rows that get no outcome.
    subjects: np.ndarray
    # The features that are measured in most subjects, and differ between them.
    suitable: np.ndarray
    # Normal scores of the subjects' means.
    scores: np.ndarray


@dataclass(eq=False, repr=False)
class Planted(TableKeys, FileSource):
    """Your own table, with an outcome that is simulated from known markers.

    It shows whether a method would find markers in data like yours. Each subject's mean of each
    marker, as it stands in the file, becomes a normal score. The outcome is the sum of these
    scores, with random signs, plus noise.

    markers
        A list of names, or how many features to draw afresh each time. Drawn ones vary, and are
        measured in at least 80% of the subjects.
    signal
        The share of the outcome's variance that the markers explain.
    task
        `continuous` is the sum itself. `classes` calls the subjects above its median `case`, and
        the others `control`. For `survival` the sum is the log hazard ratio, and about a third of
        the times are censored.
    target, classes, event
        The table's real outcome, if it has one. It is never a feature, and `classes` can keep some
        samples only, such as the controls.
    others
        As in `table`.
    """

    simulated: ClassVar[bool] = True

    path: Path | None = None
    markers: Annotated[int, Range(0)] | list[str] = 3
    signal: Annotated[float, Range(0, 1)] = 0.7
    task: Literal["classes", "continuous", "survival"] = "classes"  # type: ignore[assignment]

    def load(self, rng: np.random.Generator) -> Dataset:
        ground = self._ground(rng)
        chosen = self._chosen(ground, rng)
        scores = ground.scores[:, chosen]
        signs = rng.choice([-1.0, 1.0], len(chosen))
        # Copies of one feature with opposite signs would cancel.
        total = scores @ signs if (scores @ signs).std() > 1e-9 else scores.sum(axis=1)
        total = (total - total.mean()) / (total.std() or 1)
        noise = rng.standard_normal(len(total))
        share = self.signal if len(chosen) else 0
        latent = np.sqrt(share) * total + np.sqrt(1 - share) * noise
        if self.task == "classes":
            is_case = np.lexsort((noise, latent)).argsort() >= len(latent) / 2
            codes = np.append(is_case, -1)[ground.subjects]
            values = pd.Categorical.from_codes(codes, ["control", "case"])
        elif self.task == "survival":
            # Noise with the extreme-value distribution makes the hazards proportional.
            luck = np.log(rng.standard_exponential(len(total))) * np.sqrt(6) / np.pi
            time = np.exp(np.sqrt(1 - share) * luck - np.sqrt(share) * total)
            end = 2 * rng.permutation(time)
            seen = np.append(np.minimum(time, end), np.nan), np.append(time <= end, np.nan)
            values = as_survival(*(part[ground.subjects] for part in seen)).array
        else:
            values = np.append(latent, np.nan)[ground.subjects]
        X = ground.data.features
        outcome = pd.Series(values, X.index)
        return replace(ground.data, outcome=outcome, markers=list(X.columns[chosen]))

    def read(
        self, path: Path, metadata: Path | None, features: pd.Index, labelled: bool
    ) -> Dataset:
        if labelled:
            raise Incompatible(
                "A lockbox has no planted outcome. Use another validator with data=planted."
            )
        table = self._table()
        table.typed, table.layout = self.typed, self.layout
        return table.read(path, metadata, features, labelled)

    def _table(self) -> FileSource:
        if self.classes and self.target is None:
            raise InputError("data.classes needs data.target, the column that holds the classes.")
        own = ("markers", "signal", "task")
        shared = {key: value for key, value in self.get_params().items() if key not in own}
        return create("data", "table", task="auto" if self.classes else "none", **shared)

    def _ground(self, rng: np.random.Generator) -> _Ground:
        table = self._table()
        ground: _Ground | None = getattr(self, "_read_once", None)
        if ground is None or ground.settings != table.get_params():
            ground = self._read_once = _prepared(table.load(rng), table.get_params())
        return ground

    def _chosen(self, ground: _Ground, rng: np.random.Generator) -> np.ndarray:
        names = list(ground.data.features.columns)
        if not isinstance(self.markers, list):
            suitable = np.flatnonzero(ground.suitable)
            if self.markers > len(suitable):
                raise InputError(
                    f"data.markers={self.markers}, but only {how_many(suitable, 'feature')} of "
                    f"{self.path} {plural(suitable, 'varies and is', 'vary and are')} measured in "
                    "most subjects. Ask for fewer."
                )
            return np.sort(rng.choice(suitable, self.markers, replace=False))
        found = {position(names, name, "markers", str(self.path)) for name in self.markers}
        chosen = np.array(sorted(found), int)
        if flat := [names[j] for j in chosen if np.ptp(ground.scores[:, j]) == 0]:
            raise InputError(f"{name_list(flat)} never vary, so cannot be markers. Choose others.")
        return chosen


def _prepared(data: Dataset, settings: dict[str, Any]) -> _Ground:
    X, notes = data.features, data.annotations
    is_qc = notes.filter(["qc", "blank"]).any(axis=1).to_numpy(bool)
    real = ~is_qc if data.outcome is None else data.outcome.notna().to_numpy()
    if (empty := real & X.isna().all(axis=1).to_numpy()).any():
        warn(
            f"Left out {how_many(empty.sum(), 'sample')} with no measured value: "
            f"{name_list(X.index[empty])}.",
            left_out=(empty.sum(), "Samples with no measured value"),
        )
    kept = (real & ~empty) | is_qc
    X, notes, real = X[kept], notes[kept], real[kept]
    if not real.any():
        raise InputError(f"{settings['path']} has no measured sample. Check the file and data.qc.")
    unit = notes.get("subject", notes.get("specimen", X.index.to_series()))
    subjects = np.full(len(X), -1)
    subjects[real] = pd.factorize(unit[real])[0]
    means = X[real].groupby(subjects[real]).mean()
    ranks = means.rank()
    scores = np.nan_to_num(ndtri(((ranks - 0.5) / means.count()).to_numpy()))
    # A value that half of the subjects share, such as zero, lies within the middle ranks.
    varied = (means.quantile(0.25) < means.median()) & (means.median() < means.quantile(0.75))
    suitable = (varied & (means.count() >= 0.8 * len(means))).to_numpy()
    return _Ground(
        settings,
        replace(data, features=X, outcome=None, annotations=notes),
        subjects,
        suitable,
        scores,
    )
