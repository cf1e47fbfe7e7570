"""Held-out predictions with their kind of outcome, and their metrics."""

import warnings
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from peaksift.contract.method import wrong_return
from peaksift.contract.metric import Metric
from peaksift.outcomes.kind import OutcomeKind
from peaksift.outcomes.kinds import kind_of
from peaksift.outcomes.predictions import Predictions
from peaksift.pipeline.rows import Rows


@dataclass(frozen=True)
class HeldOut(Predictions):
    kind: OutcomeKind
    # Further columns of the table, such as a lockbox's `outside_training`.
    flags: dict[str, np.ndarray] = field(default_factory=dict)
    # The outputs of the covariates' own model, on the same folds.
    clinical: np.ndarray | None = None
    # Plugins' metrics, which are scored with the kind's own.
    metrics: dict[str, Metric] = field(default_factory=dict)

    @classmethod
    def of(
        cls, tested: Rows, outputs: np.ndarray, prior: np.ndarray, places: np.ndarray
    ) -> "HeldOut":
        """`places` holds each prediction's repeat and fold."""
        kind, ids = kind_of(tested.y), tested.X.index.to_numpy()
        repeat, fold = places.T
        true, batch = kind.values(tested.y), tested.compared_within()
        return cls(ids, tested.subject, repeat, fold, true, outputs, prior, kind, batch=batch)

    @classmethod
    def from_tables(cls, kind: OutcomeKind, table: pd.DataFrame, priors: pd.DataFrame) -> "HeldOut":
        """The inverse of `table` and `priors`."""
        true, outputs = kind.read_columns(table)
        places = pd.MultiIndex.from_frame(table[["repeat", "fold"]])
        clinical = None
        if names := {c: c.removeprefix("clinical_") for c in table if c.startswith("clinical_")}:
            _, clinical = kind.read_columns(
                table.drop(columns=[*names.values()]).rename(columns=names)
            )
        cuts = table.filter(regex="^cut(_|$)").to_numpy(float)
        if "cut" in table:
            cuts = cuts[:, 0]
        return cls(
            **{key: table[key].to_numpy() for key in ("sample", "subject", "repeat", "fold")},
            true=true,
            outputs=outputs,
            prior=priors.set_index(["repeat", "fold"]).loc[places].to_numpy(float),
            kind=kind,
            clinical=clinical,
            cut=cuts if cuts.size else None,
            batch=table["batch"].to_numpy() if "batch" in table else None,
        )

    @property
    def judged(self) -> tuple[str, float]:
        """The metric that the verdict and the permutations are about, and its value by chance."""
        key = self.kind.headline
        return (key, self.kind.chance) if self.clinical is None else (f"added_{key}", 0.0)

    def take(self, rows: np.ndarray) -> "HeldOut":
        arrays = {
            f.name: v for f in fields(self) if isinstance(v := getattr(self, f.name), np.ndarray)
        }
        parts: dict[str, Any] = {name: values[rows] for name, values in arrays.items()}
        return replace(self, flags={}, **parts)

    def _clinical_columns(self) -> dict[str, np.ndarray]:
        columns = {} if self.clinical is None else self.kind.prediction_columns(self.clinical)
        return {f"clinical_{k}": v for k, v in columns.items() if k not in self.kind.text_columns}

    def _cut_columns(self) -> dict[str, np.ndarray]:
        if self.cut is None:
            return {}
        if self.cut.ndim == 1:
            return {"cut": self.cut}
        return {f"cut_{label}": self.cut[:, c] for c, label in enumerate(self.kind.labels or ())}

    def priors(self) -> pd.DataFrame:
        """Each fold's prior, without which a pooled AUC could not be worked out again."""
        places = np.column_stack([self.repeat, self.fold])
        places, first = np.unique(places, axis=0, return_index=True)
        folds = pd.DataFrame(places, columns=["repeat", "fold"])
        return folds.join(pd.DataFrame(self.prior[first], columns=self.kind.prior_columns))

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "sample": self.sample.astype(str),
                "subject": self.subject.astype(str),
                "repeat": self.repeat,
                "fold": self.fold,
                **self.kind.true_columns(self.true),
                **self.kind.prediction_columns(self.outputs, self.cut),
                **self.flags,
                **self._clinical_columns(),
                **self._cut_columns(),
                **({} if self.batch is None else {"batch": self.batch.astype(str)}),
            }
        )


def score(held: HeldOut) -> dict[str, float]:
    """The metrics that these predictions define."""
    values = weighted_scores(held, np.ones((1, len(held.true))))
    return {name: float(value[0]) for name, value in values.items() if np.isfinite(value[0])}


def headline(held: HeldOut) -> float:
    return float(headlines(held, np.ones((1, len(held.true))))[0])


def headlines(held: HeldOut, weights: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return held.kind.headlines(held, weights)


def judged_score(held: HeldOut) -> float:
    if held.clinical is None:
        return headline(held)
    return float(_added(held, headline(held), headline(_clinical_only(held))))


def _added(held: HeldOut, whole: ArrayLike, clinical: ArrayLike) -> np.ndarray:
    """Covariates that score below chance were unlucky, and that is no merit of the peaks."""
    return np.asarray(whole - np.maximum(clinical, held.kind.chance))


def weighted_scores(held: HeldOut, weights: np.ndarray) -> dict[str, np.ndarray]:
    with np.errstate(divide="ignore", invalid="ignore"):
        found, key = held.kind.scores(held, weights), held.kind.headline
    if held.clinical is not None:
        # Under the same weights, so that the difference gets a paired interval.
        clinical = headlines(_clinical_only(held), weights)
        found |= {f"clinical_{key}": clinical, f"added_{key}": _added(held, found[key], clinical)}
    if held.batch is not None:
        found[f"pooled_{key}"] = headlines(_across_batches(held), weights)
    return found | {name: by_plugin(held, metric, weights) for name, metric in held.metrics.items()}


def by_plugin(held: HeldOut, metric: Metric, weights: np.ndarray) -> np.ndarray:
    """Each row is repeated as often as its weight says."""
    table, values = held.table(), list[float]()
    table = table.astype(
        dict.fromkeys(held.kind.text_columns, pd.CategoricalDtype(held.kind.labels))
    )
    for counts in weights.astype(np.intp):
        rows = table.take(np.repeat(np.arange(len(table)), counts)).reset_index(drop=True)
        try:
            with warnings.catch_warnings(action="ignore"):
                value = metric.score(rows)
        except (ValueError, ZeroDivisionError):
            if (counts == 1).all():
                raise
            value = np.nan  # a resample may lack a class
        if not isinstance(value, Real):
            raise wrong_return(metric, "score", "a number", value)
        values.append(float(value))
    return np.array(values)


def _across_batches(held: HeldOut) -> HeldOut:
    """Where each fold is one batch, only the folds together hold pairs from two."""
    return replace(held, batch=None, fold=0 * held.fold if held.has_one_batch_a_fold else held.fold)


def _clinical_only(held: HeldOut) -> HeldOut:
    assert held.clinical is not None
    return replace(held, outputs=held.clinical, clinical=None)


def held_out_whole(held: HeldOut, design: Rows) -> list[str]:
    """`site`, `batch` or both, where each fold held out just one of them."""
    return [
        key
        for key, groups in groups_of(held, design).items()
        if len(set(groups)) == len(held.by_fold) > 1
        and all(len(set(groups[rows])) == 1 for rows in held.by_fold)
    ]


def groups_of(held: HeldOut, design: Rows) -> dict[str, np.ndarray]:
    at = design.X.index.get_indexer(held.sample)
    return {
        key: design.annotations[key][at] for key in ("site", "batch") if key in design.annotations
    }
