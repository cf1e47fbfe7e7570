"""The methods that answered one question, ranked by that question's own metric."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from peaksift.comparison.families import Markers, markers_of
from peaksift.comparison.finding import Run
from peaksift.comparison.winners_curse import (
    Evidence,
    by_draw,
    by_subject,
    corrected_bounds,
    margin,
)
from peaksift.validation.held_out import HeldOut, by_plugin, headlines, score, weighted_scores
from peaksift.validation.metrics import added_metrics, metric_named, possible


class Estimate(NamedTuple):
    score: float
    low: float
    high: float


@dataclass(frozen=True)
class Condition:
    label: str
    metric: str
    # By method, the best first: its runs, which differ in their seed.
    runs: dict[str, list[Run]]

    @classmethod
    def of(cls, label: str, metric: str, runs: dict[str, list[Run]]) -> "Condition":
        merit = cls(label, metric, runs).merit
        order = np.argsort(-merit, kind="stable")
        return cls(
            label, metric, {method: runs[method] for method in np.array([*runs])[order].tolist()}
        )

    @property
    def words(self) -> list[str]:
        return re.split(r" (?=[\w.]+=)", self.label)

    @property
    def best(self) -> str:
        return next(iter(self.runs))

    @property
    def first(self) -> Run:
        return self.runs[self.best][0]

    @property
    def sign(self) -> int:
        return -1 if metric_named(self.metric).direction == "lower" else 1

    @cached_property
    def merit(self) -> np.ndarray:
        """Each method's mean score, turned so that higher is better."""
        return np.asarray(self._by_unit.mean(axis=1))

    def mean(self, method: str, key: str | None = None) -> float:
        values = [run.metrics.get(key or self.metric) for run in self.runs[method]]
        return float(pd.Series(values, dtype=float).mean())

    def rank(self, method: str) -> int:
        return [*self.runs].index(method) + 1

    @property
    def draws(self) -> int:
        """How many independent data sets all the methods were tried on."""
        return self._by_unit.dropna(axis=1).shape[1] if self.first.summary["simulated"] else 1

    @cached_property
    def evidence(self) -> Evidence | None:
        """None where nothing can be resampled, as for a panel's size on one data set."""
        if self.draws > 1:
            return by_draw(self._by_unit.dropna(axis=1).to_numpy())
        runs = [run for own in self.runs.values() for run in own]
        if len({run.summary["data_hash"] for run in runs}) > 1 or not self._is_of_predictions:
            return None
        return by_subject(
            [[run.held for run in own] for own in self.runs.values()], self._measure, self.merit
        )

    def estimate(self, method: str) -> Estimate:
        """Its bounds are NaN if it has no interval."""
        point = self.mean(method)
        if self.draws == 1 or self.evidence is None:
            return Estimate(
                point, *(self.mean(method, self.metric + end) for end in ("_low", "_high"))
            )
        half = margin(self.evidence.errors[self.rank(method) - 1], self.evidence.freedom)
        # Draws that all agree show only that a worse one is rare.
        half = half if half > 1e-9 else self._least_margin(method)
        return Estimate(point, *(possible(self.metric, point + side * half) for side in (-1, 1)))

    @cached_property
    def corrected(self) -> Estimate | None:
        """What to expect of the best method."""
        point, *bounds = (self.sign * value for value in self.estimate(self.best))
        if self.evidence is None or np.isnan([self.evidence.luck, *bounds]).any():
            return None
        found = corrected_bounds(point, min(bounds), max(bounds), self.evidence.luck)
        point, *bounds = (possible(self.metric, self.sign * value) for value in found)
        return Estimate(point, min(bounds), max(bounds))

    def contrast(self, weights: np.ndarray, level: float = 0.05) -> tuple[float, float]:
        """A weighted sum of the methods' merits, and its margin."""
        if self.evidence is None:
            return float(weights @ self.merit), np.nan
        used = weights != 0
        errors = weights[used] @ self.evidence.errors[used]
        return float(weights @ self.merit), margin(errors, self.evidence.freedom, level)

    def behind(self, method: str) -> Estimate:
        """Its score less the best one's, with a paired interval."""
        each = np.eye(len(self.runs))
        half = self.contrast(each[self.rank(method) - 1] - each[0])[1]
        gap = self.mean(method) - self.mean(self.best)
        return Estimate(gap, gap - half, gap + half)

    @cached_property
    def tied(self) -> list[str]:
        """The methods that cannot be told from the best."""
        each = np.eye(len(self.runs))
        leads = {m: self.contrast(each[0] - each[at]) for at, m in enumerate(self.runs) if at}
        return [method for method, (lead, half) in leads.items() if not lead > half + 1e-12]

    @property
    def shortest(self) -> str | None:
        """The method with the shortest panel among those that are as good as the best."""
        good = [self.best, *self.tied] if self.evidence else [self.best]
        good = [method for method in good if all(run.summary["panel"] for run in self.runs[method])]
        return min(good, key=lambda method: self.mean(method, "panel_size"), default=None)

    @property
    def lockbox(self) -> float | None:
        """The best method's score on its lockbox, which had no part in the choice."""
        values = [run.summary["metrics"].get(self.metric) for run in self.runs[self.best]]
        if self.first.stored_key(self.metric) == self.metric or None in values:
            return None
        return float(np.mean(values))

    @cached_property
    def markers(self) -> Markers:
        """A run that keeps every feature is no evidence for any, and other draws have others."""
        runs = [run for own in self.runs.values() for run in own]
        return markers_of(
            {
                run.name: run.folder
                for run in runs
                if "selection.csv" in run.summary["files"]
                and run.summary["settings"]["selector"] != "none"
                and run.summary["data_hash"] == self.first.summary["data_hash"]
            }
        )

    @cached_property
    def _by_unit(self) -> pd.DataFrame:
        """Method by seed and draw."""

        def table(key: str) -> pd.DataFrame:
            rows = [pd.concat([run.by_draw(key) for run in own]) for own in self.runs.values()]
            return pd.DataFrame([row[~row.index.duplicated()] for row in rows])

        values = self.sign * table(self.metric)
        if metric_named(self.metric).is_of_panel:
            return values.mask(table("panel_size") == 0, values.min(axis=None) - 1)
        return values

    @cached_property
    def _is_of_predictions(self) -> bool:
        return bool(added_metrics([self.metric])) or self.metric in score(self.first.held)

    def _measure(self, held: HeldOut, weights: np.ndarray) -> np.ndarray:
        if self.metric == held.kind.headline:
            return headlines(held, weights)
        for metric in added_metrics([self.metric]).values():
            return self.sign * by_plugin(held, metric, weights)
        return self.sign * weighted_scores(held, weights)[self.metric]

    def _least_margin(self, method: str) -> float:
        held, point = self.runs[method][0].held, self.mean(method)
        exact = held.kind.exact_bounds(held, score(held))
        ends = [abs(exact.get(self.metric + end, point) - point) for end in ("_low", "_high")]
        return float(max(ends) / np.sqrt(self.draws) or 1 - 0.025 ** (1 / self.draws))
