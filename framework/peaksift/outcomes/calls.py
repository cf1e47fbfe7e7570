"""From probabilities to a called class, and the metrics of those calls."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from peaksift.outcomes.calibration.logistic import slope_error
from peaksift.outcomes.predictions import Predictions
from peaksift.outcomes.ranking import mean_of_defined, rank_margin


def called(probabilities: np.ndarray, cut: ArrayLike | None = None) -> np.ndarray:
    """The column of each row's class. No other code turns probabilities into a class.

    With a `cut`, the second of two classes is called where its probability lies above it. Of more
    classes, the cut holds a share for each, and the class that exceeds its share most is called.
    """
    if cut is None:
        return np.asarray(probabilities.argmax(axis=1))
    if probabilities.shape[1] > 2:
        return np.asarray((probabilities / np.maximum(cut, 1e-300)).argmax(axis=1))
    return (probabilities[:, 1] > np.asarray(cut)).astype(np.intp)


def confusion(held: Predictions, weights: np.ndarray) -> np.ndarray:
    """Counts by resample, true class and predicted class."""
    count = held.outputs.shape[1]
    cell = held.true * count + called(held.outputs, held.cut)
    cells = [weights[:, cell == which].sum(axis=1) for which in range(count * count)]
    return np.stack(cells, axis=1).reshape(-1, count, count)


def call_scores(counts: np.ndarray) -> dict[str, np.ndarray]:
    total = counts.sum(axis=(1, 2))
    true, given = counts.sum(axis=2), counts.sum(axis=1)
    right = np.diagonal(counts, axis1=1, axis2=2)
    recall = right / true
    rejected = 1 - (given - right) / (total[:, None] - true)
    accuracy = right.sum(axis=1) / total
    chance = (true * given).sum(axis=1) / total**2
    binary = counts.shape[1] == 2
    return {
        "error": 1 - accuracy,
        "kappa": (accuracy - chance) / (1 - chance),
        "sensitivity": recall[:, 1] if binary else mean_of_defined(recall.T),
        "specificity": recall[:, 0] if binary else mean_of_defined(rejected.T),
        "balanced_accuracy": mean_of_defined(recall.T),
    }


def predictive_values(sensitivity: Any, specificity: Any, prevalence: float) -> dict[str, Any]:
    found, cleared = (
        prevalence * np.asarray(sensitivity),
        (1 - prevalence) * np.asarray(specificity),
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        return {
            "ppv": found / (found + 1 - prevalence - cleared),
            "npv": cleared / (cleared + prevalence - found),
        }


def exact_bounds(held: Predictions, points: dict[str, float]) -> dict[str, float]:
    """The most that this many subjects can prove (Clopper-Pearson).

    Resamples of a result with few mistakes have few too, so the bootstrap alone would flatter.
    """
    sizes = [held.subjects.count_among(held.true == code) for code in np.unique(held.true)]
    balanced = len(sizes) * min(sizes)
    negatives, positives = sizes if len(sizes) == 2 else (balanced, balanced)
    # AUC and kappa are no shares of subjects, so they get the bound of a flawless result.
    flawless = least_share(1.0, balanced)
    bounds = {"auc_low": flawless, "kappa_low": 2 * flawless - 1}
    if "auc" in points:
        auc, sides = points["auc"], np.array([[negatives], [positives]])
        if held.batch is not None:
            sides = _sides_by_batch(held)
            flawless = least_share(1.0, max(len(sizes), 2) * sides.min(axis=0).sum())
        pairs = sides.prod(axis=0, dtype=float)
        margin = rank_margin(auc, pairs @ (sides.sum(axis=0) + 1) / (12 * pairs.sum() ** 2))
        bounds |= {"auc_low": max(0, min(flawless, auc - margin)), "auc_high": min(1, auc + margin)}
    counts = {
        "paired_auc": held.subjects.varying(held.true).sum(),
        "error": held.subjects.count,
        "sensitivity": positives,
        "specificity": negatives,
        "balanced_accuracy": balanced,
    }
    for name, count in counts.items():
        if name in points:
            bounds[f"{name}_low"] = least_share(points[name], count)
            bounds[f"{name}_high"] = 1 - least_share(1 - points[name], count)
    if held.prevalence is not None and {"ppv", "npv"} & points.keys():
        for end in ("low", "high"):
            shares = points["sensitivity"], points["specificity"]
            ends = bounds[f"sensitivity_{end}"], bounds[f"specificity_{end}"]
            # Each depends mostly on one of the two.
            bounds[f"ppv_{end}"] = predictive_values(shares[0], ends[1], held.prevalence)["ppv"]
            bounds[f"npv_{end}"] = predictive_values(ends[0], shares[1], held.prevalence)["npv"]
    return {key: float(bound) for key, bound in bounds.items() if np.isfinite(bound)}


def _sides_by_batch(held: Predictions) -> np.ndarray:
    """Each batch's subjects in and outside the class that has the fewest to be compared with."""
    each = [
        np.array([held.counts_by_batch(side) for side in (held.true != code, held.true == code)])
        for code in np.unique(held.true)
    ]
    return min((sides for sides in each if sides.prod(axis=0).any()), key=lambda s: s.min(0).sum())


def settled_bounds(
    held: Predictions, points: dict[str, float], bounds: dict[str, float], factor: float
) -> dict[str, float]:
    """Exact intervals for one model's proportions; and no bound of 1 where there were mistakes."""
    parts = ("specificity", "sensitivity")
    if held.outputs.shape[1] > 2 or not all(f"{name}_low" in bounds for name in parts):
        return {}
    sizes = [held.subjects.count_among(held.true == code) for code in (0, 1)]
    found = dict(bounds)
    for name, size in zip((*parts, "error"), (*sizes, held.subjects.count), strict=True):
        share, count = points[name], size / factor
        if factor == 1 or (share > 0 and found[f"{name}_low"] <= 0):
            found[f"{name}_low"] = least_share(share, count)
        if factor == 1 or (share < 1 and found[f"{name}_high"] >= 1):
            found[f"{name}_high"] = 1 - least_share(1 - share, count)
    for end, side, nearer in (("low", -1, max), ("high", 1, min)):
        key, point = f"balanced_accuracy_{end}", points["balanced_accuracy"]
        margins = [abs(found[f"{name}_{end}"] - points[name]) for name in parts]
        if factor == 1:
            # Newcombe's way to join the intervals of two independent proportions.
            found[key] = point + side * float(np.linalg.norm(margins)) / 2
        found[key] = nearer(found[key], point + side * sum(margins) / 2)
    if factor == 1 and (key := "calibration_slope_low") in found:
        # A small sample's slope is too steep, and that of its resamples is steeper still.
        error = slope_error(held.outputs[:, 1], held.true == 1)
        found[key] = min(found[key], points["calibration_slope"] - 1.96 * error)
    return found


def least_share(share: float, count: float) -> float:
    """The lower end of a share's exact 95% interval."""
    return float(betaincinv(share * count, (1 - share) * count + 1, 0.025)) if share > 0 else 0.0
