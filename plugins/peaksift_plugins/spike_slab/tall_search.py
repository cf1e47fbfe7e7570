"""The panel search in a table of thousands of samples: from cross-products, in one pass."""

from copy import copy

import numpy as np
import pandas as pd

from peaksift import IndependentRows, has_classes, is_survival
from peaksift.tools import column_parts
from peaksift_plugins.spike_slab.cross_products import gram
from peaksift_plugins.spike_slab.stand_ins import PanelSearch
from peaksift_plugins.toolbox import design_columns, linear_scores
from peaksift_plugins.toolbox.error_rates import side_by_side
from peaksift_plugins.toolbox.winsorising import TREND_LIMIT, Limits, learn_limits, winsorised

# The search is among this many features: the likely markers, then those that differ most.
_MOST_SEARCHED = 500
_ROWS_FOR_LIMITS, _SHUFFLES, _AT_ONCE = 2000, 399, 50
# In SDs of the shuffles. No further shuffle would come near it.
_BEYOND_DOUBT = 15


class TallSearch(PanelSearch):
    """`columns` and the contrasts are a few made-up rows with the cross-products of the real."""

    def __init__(
        self,
        values: np.ndarray,
        y: pd.Series,
        subject: pd.Series,
        sparse: list[int],
        rng: np.random.Generator,
        batches: np.ndarray | None,
        offered: np.ndarray,
        covariates: np.ndarray | None,
    ) -> None:
        self.rng, self._p_values = rng, {}
        outcome = design_columns.outcome_columns(y, covariates)
        # Limits only cap the extremes, which a sample of the rows shows as well as all do.
        some = np.sort(rng.permutation(len(y))[:_ROWS_FOR_LIMITS])
        few = linear_scores.predicted_rows(outcome[some], np.asarray(subject)[some])
        limits = linear_scores.limits_for(values[some], y.iloc[some], few, sparse)
        if not (has_classes(y) or is_survival(y)) and limits["logged"].any():
            calm = learn_limits(outcome, TREND_LIMIT)
            outcome = outcome.clip(calm["low"], calm["high"])
        known = side_by_side(batches, covariates)
        rows = linear_scores.predicted_rows(outcome, subject, known)
        self.compared = IndependentRows(outcome, subject, known)
        columns = _unit_columns(values, limits, rows)
        link = (rows.contrasts.T.astype(np.float32) @ columns).T
        strength = np.square(link).sum(axis=1) * offered
        strength[sparse] += 1
        kept = np.argsort(-strength, kind="stable")[:_MOST_SEARCHED]
        products = np.block(
            [[gram(columns, kept), link[kept]], [link[kept].T, np.eye(link.shape[1])]]
        )
        sizes, vectors = np.linalg.eigh(products)
        root = (vectors * np.sqrt(sizes.clip(0))).T
        self.columns = np.zeros((len(root), len(offered)))
        self.columns[:, kept] = root[:, : len(kept)]
        self.rows = copy(rows)
        self.rows.contrasts = root[:, len(kept) :]
        self.offered = offered & np.isin(np.arange(len(offered)), kept)
        self.blocks, self.weights = np.zeros(len(offered), int), np.ones(len(offered))
        if self.compared.paired:
            del columns
            columns = _unit_columns(values, limits, self.compared)
        self._tested = columns

    def p_value(self, known: list[int]) -> float:
        """A permutation test of all features: of the sum of their squared links, and the top."""
        if (key := frozenset(known)) not in self._p_values:
            self._p_values[key] = self._test(known)
        return self._p_values[key]

    def shrinkage(self, panel: list[int]) -> float:
        """The panel's strength, less what the best of as many noise features would have."""
        members = self.columns[:, panel]
        fitted = members @ np.linalg.lstsq(members, self.rows.contrasts)[0]
        by_chance = 2 * len(panel) * np.log(max(self.columns.shape[1] / len(panel), 1))
        return float(np.clip(1 - by_chance / self.rows.freedom / np.square(fitted).sum(), 0.1, 1))

    def _test(self, known: list[int]) -> float:
        rows, columns = self.compared, self._tested
        part = columns[:, known[:_MOST_SEARCHED]]
        overlap = (columns.T @ part).astype(float)
        inverse = np.linalg.pinv(overlap[known[:_MOST_SEARCHED]], 1e-6, hermitian=True)

        def squares(targets: np.ndarray) -> np.ndarray:
            """The links with what the known features leave of each row of `targets`."""
            links = (targets @ columns).astype(float)
            slopes = links[:, known[:_MOST_SEARCHED]] @ inverse
            left = np.einsum("ij,ij->i", targets, targets)
            left = left - np.einsum("ij,ij->i", slopes, links[:, known[:_MOST_SEARCHED]])
            return np.asarray(np.square(links - slopes @ overlap.T).T / left.clip(1e-6))

        def statistics(versions: np.ndarray) -> np.ndarray:
            found = sum(map(squares, versions))
            return np.array([np.sum(found, axis=0), np.max(found, axis=0)])

        def shuffled(count: int) -> np.ndarray:
            if rows.paired:
                return rows.shuffled(residuals, count, self.rng).transpose(0, 2, 1)
            # Each turn of one shuffle is a shuffle too, and costs only a copy.
            twice = np.tile(residuals[self.rng.permutation(len(residuals))].T, 2)
            turns = self.rng.choice(len(residuals), count, replace=count > len(residuals))
            return np.stack([twice[:, turn : turn + len(residuals)] for turn in turns], axis=1)

        residuals = rows.contrasts.astype(np.float32)
        residuals -= part @ (inverse @ (part.T @ residuals)).astype(np.float32)
        residuals /= np.linalg.norm(residuals, axis=0).clip(1e-12)
        inflation = rows.inflation(columns[:, :: -(-columns.shape[1] // 50)].astype(float), doubt=2)
        found = statistics(residuals.T[:, None]) / np.median(inflation)
        while found.shape[1] <= _SHUFFLES:
            count = min(
                _AT_ONCE, 1 + _SHUFFLES - found.shape[1], max(20, 10_000_000 // len(columns))
            )
            found = np.hstack([found, statistics(shuffled(count))])
            scores = (
                (found.T - found[:, 1:].mean(axis=1)) / found[:, 1:].std(axis=1).clip(1e-300)
            ).max(axis=1)
            as_good = int((scores >= scores[0]).sum())
            if scores[0] > _BEYOND_DOUBT:
                return 0.0
            if as_good > _SHUFFLES / 10:
                break
        return as_good / len(scores)


def _unit_columns(values: np.ndarray, limits: Limits, rows: IndependentRows) -> np.ndarray:
    columns = np.empty((len(rows.contrasts), values.shape[1]), np.float32, "F")
    for at in column_parts(values):
        own = Limits(logged=limits["logged"][at], low=limits["low"][at], high=limits["high"][at])
        columns[:, at] = rows.unit_columns(winsorised(values[:, at], own))
    return columns
