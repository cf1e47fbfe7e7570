"""Classes in a later cohort, whose share of cases is its own affair."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit, log_softmax, logit, ndtr, ndtri

from peaksift.outcomes import calls
from peaksift.outcomes.cuts import learn_cut
from peaksift.outcomes.ranking import rank_margin
from peaksift.pipeline.development import Development
from peaksift.pipeline.model import recalibrated
from peaksift.pipeline.rows import Rows
from peaksift.transfer.kind import LEAST_SLOPE, Refit, Transfer, with_intervals
from peaksift.validation.held_out import HeldOut, headlines

# In log odds per SD of the score. It keeps a perfect separation finite.
_SLOPE_PRIOR_SD = 2.5


class OfClasses(Transfer):
    units, ranking = "subjects in each class", "auc"
    adapted = ("auc", "sensitivity", "specificity", "balanced_accuracy", "brier")
    gap_words = "balanced accuracy below what the AUC allows"

    def count(self, held: HeldOut) -> int:
        return min(held.subjects.count_among(held.true == c) for c in range(held.outputs.shape[1]))

    def participants(self, table: Rows) -> dict[str, str]:
        counts = pd.Series(table.y).value_counts(sort=False)
        return {f"Class {label}": f"{n} ({n / counts.sum():.0%})" for label, n in counts.items()}

    def strength(self, score: float, held: HeldOut) -> float:
        shares = np.bincount(held.true) / len(held.true)
        share = shares[shares > 0].min()
        # Where subjects are in both classes, each counts on both sides.
        sides = sum(held.subjects.count_among(held.true == c) for c in np.unique(held.true))
        variance = held.subjects.count / sides / (12 * share * (1 - share) or np.nan)
        return (score - 0.5) * 1.96 / rank_margin(max(score, 0.5), variance)

    def sides(self, held: HeldOut, metrics: Mapping[str, float]) -> dict[str, list[float]]:
        labels = held.kind.labels or []
        if len(labels) == 2:
            return two_sides(metrics)
        is_right, found = calls.called(held.outputs, held.cut) == held.true, {}
        for code in np.unique(held.true):
            share = float(is_right[held.true == code].mean())
            count = held.subjects.count_among(held.true == code) / held.variance_factor
            bounds = calls.least_share(share, count), 1 - calls.least_share(1 - share, count)
            found[f"sensitivity for '{labels[code]}'"] = [share, *bounds]
        return found

    def controls(self, y: pd.Series) -> np.ndarray:
        return np.asarray(y.array.codes == 0)

    def refit(self, held: HeldOut, rule: Any, level: float) -> Refit:
        """Each class weighs the same, so the cohort's own shares are not learned."""
        terms, is_member = (
            held.kind.as_terms(held.outputs, 1e-300),
            np.eye(held.prior.shape[1])[held.true],
        )
        centre, spread = terms.mean(axis=0), max(float(np.sqrt(terms.var(axis=0).mean())), 1e-12)
        standard = (terms - centre) / spread
        weights = is_member @ (len(terms) / is_member.shape[1] / is_member.sum(axis=0).clip(1))

        def loss(at: np.ndarray) -> tuple[float, np.ndarray]:
            logs = log_softmax(
                np.column_stack([np.zeros(len(terms)), at[0] * standard + at[1:]]), 1
            )
            excess, pull = (
                (weights[:, None] * (np.exp(logs) - is_member))[:, 1:],
                at[0] / _SLOPE_PRIOR_SD**2,
            )
            value = at[0] * pull / 2 - weights @ (logs * is_member).sum(axis=1)
            return value, np.r_[(excess * standard).sum() + pull, excess.sum(axis=0)]

        bounds = [(LEAST_SLOPE, np.inf)] + [(-np.inf, np.inf)] * len(centre)
        best = minimize(loss, np.r_[1.0, 0 * centre], jac=True, bounds=bounds, tol=1e-12).x
        # Two classes keep the model's prior, and the cut moves. More have no cut.
        is_binary = len(centre) == 1
        prior = held.prior[0] if is_binary else np.full(len(centre) + 1, 1 / (len(centre) + 1))
        intercepts = best[1:] - best[0] * centre / spread + np.log(prior[1:] / prior[0])
        by = {"slope": float(best[0] / spread), "intercepts": intercepts, "prior": prior}
        if is_binary and rule in ("specificity", "sensitivity"):
            chances = recalibrated(held.kind, held.outputs, by)[:, 1]
            return Refit(by, learn_cut(chances, held.true == 1, rule, level))
        return Refit(by, float(prior[1]) if is_binary else None)

    def calibration(
        self, held: HeldOut, known: Development, time: float | None
    ) -> dict[str, float]:
        if not self.count(held):
            return {}
        odds = np.log(held.outputs.clip(1e-300)) - np.log(held.prior.clip(1e-300))
        is_member, well_placed = np.eye(odds.shape[1])[held.true], self._well_placed(held)

        def figures(weights: np.ndarray) -> dict[str, np.ndarray]:
            shares = weights @ is_member / weights.sum(axis=1, keepdims=True)
            each = np.array(
                [_intercept(odds, shares, code, weights) for code in range(1, odds.shape[1])]
            )
            reached = _balanced_accuracy(held, weights)
            if well_placed is None:
                allowed = _allowed(headlines(held, weights), known, held.prior[0, 1])
            else:
                allowed = _balanced_accuracy(well_placed, weights)
            furthest = each[np.nan_to_num(abs(each)).argmax(axis=0), np.arange(len(weights))]
            return {"calibration_intercept": furthest, "call_gap": allowed - reached}

        return with_intervals(held, figures)

    def _well_placed(self, held: HeldOut) -> HeldOut | None:
        """For more than two classes: the outputs once refitted, with the model's own prior."""
        if held.outputs.shape[1] == 2:
            return None
        by = self.refit(held, "probable", 0).recalibration
        return replace(
            held,
            outputs=moved(recalibrated(held.kind, held.outputs, by), by["prior"], held.prior[0]),
        )


def two_sides(metrics: Mapping[str, float]) -> dict[str, list[float]]:
    return {
        side: [float(metrics[side + end]) for end in ("", "_low", "_high")]
        for side in ("sensitivity", "specificity")
        if {side, f"{side}_low", f"{side}_high"} <= metrics.keys()
    }


def moved(outputs: np.ndarray, prior: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Probabilities for a population with other shares of the classes (Bayes' rule)."""
    weighted = outputs * shares / prior.clip(1e-300)
    return np.asarray(weighted / weighted.sum(axis=1, keepdims=True))


def decision_curve(held: HeldOut) -> pd.DataFrame | None:
    """Net benefit (Vickers and Elkin 2006), with the cohort reweighted to the prevalence."""
    if (share := held.prevalence) is None or len(np.unique(held.true)) < 2:
        return None
    chance = moved(held.outputs, held.prior, np.array([1 - share, share]))[:, 1]
    top = min(0.95, max(0.05, 10 * share))
    thresholds = np.linspace(top / 95, top, 95).round(12)
    found, alarms = (
        (chance[held.true == code, None] >= thresholds).mean(axis=0) for code in (1, 0)
    )
    cost = (1 - share) * thresholds / (1 - thresholds)
    return pd.DataFrame(
        {
            "threshold": thresholds,
            "net_benefit": share * found - cost * alarms,
            "treat_all": share - cost,
        }
    )


def _balanced_accuracy(held: HeldOut, weights: np.ndarray) -> np.ndarray:
    return calls.call_scores(calls.confusion(held, weights))["balanced_accuracy"]


def _allowed(auc: np.ndarray, known: Development, prior: float) -> np.ndarray:
    """The balanced accuracy of normal scores with this AUC, cut rightly by the model's own rule."""
    apart = np.sqrt(2) * ndtri(auc.clip(0.5 + 1e-9, 1 - 1e-9))
    if known.rule in ("specificity", "sensitivity"):
        return (known.level + ndtr(apart - ndtri(known.level))) / 2
    lean = logit(prior) / apart * (known.rule == "probable")
    return (ndtr(apart / 2 + lean) + ndtr(apart / 2 - lean)) / 2


def _intercept(odds: np.ndarray, shares: np.ndarray, code: int, weights: np.ndarray) -> np.ndarray:
    """What a class's log odds lack, once they are moved to this cohort's shares. By bisection."""
    top = odds.max(axis=1, keepdims=True)
    others = np.delete(shares, code, axis=1) @ np.exp(np.delete(odds - top, code, axis=1)).T
    offset = np.log(shares[:, [code]]) + (odds - top)[:, code] - np.log(others.clip(1e-300))
    low, high = np.full(len(weights), -64.0), np.full(len(weights), 64.0)
    for _ in range(20 if len(weights) > 1 else 50):
        middle = (low + high) / 2
        expected = (weights * expit(offset + middle[:, None])).sum(axis=1) / weights.sum(axis=1)
        low, high = np.where(expected < shares[:, code], (middle, high), (low, middle))
    return np.where((shares.min(axis=1) > 0) & (low > -64) & (high < 64), (low + high) / 2, np.nan)
