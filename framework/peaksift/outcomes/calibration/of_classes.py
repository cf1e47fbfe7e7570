"""The probabilities of classes, in a cohort whose share of cases is its own affair."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import logit, ndtr, ndtri

from peaksift.outcomes import calls
from peaksift.outcomes.calibration.logistic import calibration_intercept, recalibrate
from peaksift.outcomes.calibration.refits import Promises, Recalibration
from peaksift.outcomes.predictions import Predictions


def brier(held: Predictions, weights: np.ndarray) -> np.ndarray:
    """Half the squared error over the classes, which for two is the usual (p − y)²."""
    errors = np.square(held.outputs - np.eye(held.outputs.shape[1])[held.true]).sum(axis=1) / 2
    return np.asarray(weights @ errors / weights.sum(axis=1))


def refit_classes(held: Predictions, log_odds: np.ndarray) -> Recalibration:
    """`log_odds` are against the first class. Each class weighs the same, whatever its size."""
    count = held.outputs.shape[1]
    is_member = np.eye(count)[held.true]
    weights = is_member @ (len(is_member) / count / is_member.sum(axis=0).clip(1))
    centre = log_odds.mean(axis=0)
    spread = max(float(np.sqrt(log_odds.var(axis=0).mean())), 1e-12)
    scores = (log_odds - centre) / spread
    slope, *offsets = recalibrate(scores, is_member, np.r_[1.0, np.zeros(count - 1)], weights)
    # Two classes keep the model's prior, and the cut moves. More have no cut.
    prior = held.prior[0] if count == 2 else np.full(count, 1 / count)
    intercepts = offsets - slope * centre / spread + np.log(prior[1:] / prior[0])
    return Recalibration(float(slope / spread), intercepts, prior)


def furthest_intercept(held: Predictions, weights: np.ndarray) -> np.ndarray:
    """The most that a class's log odds lack, once they are moved to this cohort's shares."""
    evidence = np.log(held.outputs.clip(1e-300)) - np.log(held.prior.clip(1e-300))
    evidence -= evidence.max(axis=1, keepdims=True)
    count = evidence.shape[1]
    shares = weights @ np.eye(count)[held.true] / weights.sum(axis=1, keepdims=True)
    by_class = np.empty((count - 1, len(weights)))
    for code in range(1, count):
        others = np.delete(shares, code, axis=1) @ np.exp(np.delete(evidence, code, axis=1)).T
        odds = np.log(shares[:, [code]]) + evidence[:, code] - np.log(others.clip(1e-300))
        by_class[code - 1] = calibration_intercept(odds, shares[:, code], weights)
    by_class[:, shares.min(axis=1) == 0] = np.nan
    return by_class[np.nan_to_num(abs(by_class)).argmax(axis=0), np.arange(len(weights))]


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


def decision_curve(held: Predictions) -> pd.DataFrame | None:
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


def balanced_accuracy(held: Predictions, weights: np.ndarray) -> np.ndarray:
    return calls.call_scores(calls.confusion(held, weights))["balanced_accuracy"]


def allowed_accuracy(auc: np.ndarray, known: Promises, prior: float) -> np.ndarray:
    """The balanced accuracy of normal scores with this AUC, cut rightly by the model's own rule."""
    apart = np.sqrt(2) * ndtri(auc.clip(0.5 + 1e-9, 1 - 1e-9))
    if known.rule in ("specificity", "sensitivity"):
        return (known.level + ndtr(apart - ndtri(known.level))) / 2
    lean = logit(prior) / apart * (known.rule == "probable")
    return (ndtr(apart / 2 + lean) + ndtr(apart / 2 - lean)) / 2
