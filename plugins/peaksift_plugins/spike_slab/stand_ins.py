"""Complete a panel with the features that best reproduce a model of all features."""

from functools import cached_property

import numpy as np
import pandas as pd

from peaksift import IndependentRows, has_classes, is_survival
from peaksift.tools import standardised
from peaksift_plugins.spike_slab.block_weights import block_shares
from peaksift_plugins.spike_slab.spread_signal import MOST_COMPONENTS, signal_beyond
from peaksift_plugins.toolbox import design_columns, linear_scores
from peaksift_plugins.toolbox.error_rates import side_by_side
from peaksift_plugins.toolbox.ridge import RidgePath
from peaksift_plugins.toolbox.winsorising import TREND_LIMIT, learn_limits, winsorised

# Fitted on the cohorts of benchmarks/bench_cohorts.py, so its figures may flatter the default.
# The search's ridge penalty, in rows, keeps chance differences between correlated peaks out.
_PENALTY = 40.0
# A spread signal may have this many members; more with the root of its log Bayes factor, or to
# give every two sure markers a partner that cancels their shared noise.
_USUAL_SIZE = 12
_GROWTH = 2.0
_PER_SURE_MARKER = 1.5
# The weight of the outcome itself in the target, beside the ridge fits.
_BLEND = 0.7
# What a lab can put in one targeted assay.
MOST_MEMBERS = 20
# The last member must add this share of the target's variance.
_LEAST_GAIN = 0.002


class PanelSearch:
    """Projection predictive selection (Piironen, Paasiniemi and Vehtari 2020).

    `sparse` are the features that the sparse models found. The search chooses among the `offered`
    features. It and the tests compare within `batches`, and look beyond any covariates.
    """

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
        self.offered = offered
        self.known = known = side_by_side(batches, covariates)
        self.y, self.subject, self.rng = y, subject, rng
        self.outcome = calm = design_columns.outcome_columns(y, covariates)
        self.rows = linear_scores.predicted_rows(calm, subject, known)
        limits = linear_scores.limits_for(values, y, self.rows, sparse)
        self.values = winsorised(values, limits)
        if not (has_classes(y) or is_survival(y)) and limits["logged"].any():
            limits = learn_limits(calm, TREND_LIMIT)
            calm = calm.clip(limits["low"], limits["high"])
            self.rows = linear_scores.predicted_rows(calm, subject, known)
        self.compared = IndependentRows(calm, subject, known)
        self.columns = self.rows.unit_columns(self.values)
        self._p_values: dict[frozenset[int], float] = {}
        # Each feature's block, and its prior variance in the ridge fits.
        self.blocks, self.weights = np.zeros(len(offered), int), np.ones(len(offered))

    def weigh(self, blocks: np.ndarray, sure: list[int]) -> np.ndarray:
        """Each block's share of the signal. One with little offers only its sure markers."""
        shares = block_shares(self.columns, blocks, self.rows)
        self.blocks, self.weights = blocks, (shares / np.bincount(blocks))[blocks]
        self.offered = self.offered & ((self.weights > 0) | np.isin(np.arange(len(blocks)), sure))
        return shares

    def p_value(self, known: list[int]) -> float:
        """Of there being no signal beyond these features."""
        if (key := frozenset(known)) not in self._p_values:
            columns = (
                self.compared.unit_columns(self.values) if self.compared.paired else self.columns
            )
            self._p_values[key] = signal_beyond(
                columns, self.compared, known, self.rng, self.blocks
            )
        return self._p_values[key]

    def ranked(self, first: list[int], size: int) -> list[int]:
        """`first` and then the others, each time the one that adds most."""
        return self._search(first, size)[0]

    def completed(self, first: list[int]) -> list[int]:
        """`first`, and as many more as the evidence supports."""
        most = round(
            max(_USUAL_SIZE, _GROWTH * self.dense_evidence**0.5, _PER_SURE_MARKER * len(first))
        )
        order, gains = self._search(first, min(most, MOST_MEMBERS))
        useful = np.flatnonzero(gains >= _LEAST_GAIN * np.square(self._target).sum())
        return order[: max(len(first), int(useful.max(initial=0)) + 1)]

    def in_order_of_use(self, members: list[int]) -> list[int]:
        """Each time the member that adds most to the prediction of the outcome."""
        part, target = self.columns[:, members], self.rows.contrasts
        order = forward_search(part, target, [], MOST_MEMBERS, self._penalty)[0]
        return [members[at] for at in order]

    def shrinkage(self, panel: list[int]) -> float:
        """How much of the panel's apparent strength is left when inner folds search afresh."""
        features, outcome = (
            design_columns.beyond(self.known, part)
            for part in (standardised(self.values), self.outcome)
        )
        folds = linear_scores.inner_folds(self.y, self.subject, self.rng)
        penalty = linear_scores.penalty_for(features[:, panel], self.rows)

        def search(rows: np.ndarray) -> list[int]:
            part, target = features[rows], outcome[rows] - outcome[rows].mean(axis=0)
            offered = self.weights > 0
            return forward_search(
                part - part.mean(axis=0), target, [], len(panel), _PENALTY, offered
            )[0]

        afresh, apparent = (
            linear_scores.honest_slope(scores, outcome)
            for scores in (
                linear_scores.held_out_scores(features, outcome, folds, penalty, search),
                linear_scores.held_out_scores(features[:, panel], outcome, folds, penalty),
            )
        )
        return float(np.clip(afresh / apparent, 0.1, 1))

    def _search(self, first: list[int], size: int) -> tuple[list[int], np.ndarray]:
        return forward_search(self.columns, self._target, first, size, self._penalty, self.offered)

    @property
    def _penalty(self) -> float:
        return _PENALTY / max(self.rows.freedom, 1)

    @cached_property
    def _dense(self) -> RidgePath:
        columns, weights = self.columns, self.weights
        if min(columns.shape) > MOST_COMPONENTS:
            links = np.square(columns.T @ self.rows.contrasts).sum(axis=1) * (weights > 0)
            kept = np.argsort(-links)[:MOST_COMPONENTS]
            columns, weights = columns[:, kept], weights[kept]
        return RidgePath(columns, self.rows.freedom, weights)

    @cached_property
    def _target(self) -> np.ndarray:
        """What two ridge fits on all features make of the outcome, blended with the outcome.

        The second fit expects more of the features that differ more.
        """
        columns, target = self._dense.features, self.rows.contrasts
        links = np.square(columns.T @ target).sum(axis=1)
        weighted = RidgePath(columns, self.rows.freedom, self._dense.weights * links)
        fitted = columns @ (self._dense.coefficients(target) + weighted.coefficients(target))
        return fitted / max(np.linalg.norm(fitted), 1e-300) + _BLEND * target / np.linalg.norm(
            target
        )

    @property
    def dense_evidence(self) -> float:
        """The log Bayes factor, against noise, of a ridge fit on all features."""
        return max(float(self._dense.evidence(self.rows.contrasts).sum(axis=1).max()), 0.0)


def forward_search(
    columns: np.ndarray,
    target: np.ndarray,
    first: list[int],
    size: int,
    penalty: float,
    offered: np.ndarray | None = None,
) -> tuple[list[int], np.ndarray]:
    """Forward selection for a ridge regression, `first` before the others; and each step's gain."""
    width = columns.shape[1]
    is_open = np.ones(width, bool) if offered is None else offered.copy()
    size = min(size, is_open.sum())
    link = columns.T @ target
    pivots = np.einsum("ij,ij->j", columns, columns) + penalty
    factors, gains = np.empty((size, width)), np.empty(size)
    is_first = np.isin(np.arange(width), first)
    order = []
    for step in range(size):
        gain = np.square(link).sum(axis=1) / pivots
        allowed = is_open & is_first if step < len(first) else is_open
        best = int(np.where(allowed, gain, -1).argmax())
        root = np.sqrt(pivots[best])
        factors[step] = (columns[:, best] @ columns - factors[:step, best] @ factors[:step]) / root
        link -= np.outer(factors[step], link[best] / root)
        pivots = np.maximum(pivots - factors[step] ** 2, penalty)
        gains[step], is_open[best] = gain[best], False
        order.append(best)
    return order, gains
