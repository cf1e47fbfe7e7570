"""95% intervals around the metrics."""

import numpy as np

from peaksift.engine.held_out import HeldOut, score, weighted_scores
from peaksift.outcomes.kind import OutcomeKind

# A score this many standard errors above chance has half the unseen variance of one at chance.
_STRONG = 10
_SHARES = ("auc", "paired_auc", "error", "sensitivity", "specificity", "balanced_accuracy")
_LIMITS = (
    dict.fromkeys(_SHARES, (0.0, 1.0))
    | {"kappa": (-1.0, 1.0), "r2": (-np.inf, 1.0)}
    | dict.fromkeys(("rmse", "panel_size", "true_selected", "false_selected"), (0.0, np.inf))
)


def intervals(held: HeldOut, rng: np.random.Generator) -> dict[str, float]:
    """95% percentile intervals from a bootstrap of the subjects, widened for what it cannot see."""
    subjects = held.subjects
    blocks = [weighted_scores(held, drawn[:, subjects.codes]) for drawn in subjects.resamples(rng)]
    points, resampled = score(held), {}
    for name in points:
        values = np.concatenate([block[name] for block in blocks])
        if np.isfinite(values).any():
            resampled[name] = values[np.isfinite(values)]
    widening = _widening(held, points, resampled)
    bounds: dict[str, float] = {}
    for name, values in resampled.items():
        point = points[name]
        margins = (np.quantile(values, [0.025, 0.975]) - point) * widening
        low, high = (possible(name, point + margin) for margin in margins)
        bounds |= {f"{name}_low": min(point, low), f"{name}_high": max(point, high)}
    for key, limit in held.kind.exact_bounds(held, points).items():
        if key in bounds:
            bounds[key] = (min if key.endswith("_low") else max)(bounds[key], limit)
    for name in resampled:
        # Resamples that all agree show no certainty, only predictions that never vary.
        if bounds[f"{name}_high"] - bounds[f"{name}_low"] < 1e-12:
            del bounds[f"{name}_low"], bounds[f"{name}_high"]
    return bounds


def allowing_for_empty_panels(
    bounds: dict[str, float], kind: OutcomeKind, empty_share: float, final_is_empty: bool
) -> dict[str, float]:
    """Near a selector's threshold, some folds select nothing and score at chance.

    The final model is of one sort or the other, so the interval must reach that sort's score.
    """
    low, high = (f"{kind.headline}_{end}" for end in ("low", "high"))
    if low not in bounds:
        return bounds
    if final_is_empty:
        return bounds | {low: min(bounds[low], kind.chance), high: max(bounds[high], kind.chance)}
    lead = max(bounds[high] - kind.chance, 0)
    gain = lead / max(1 - empty_share, 0.5) - lead
    return bounds | {high: possible(kind.headline, bounds[high] + gain)}


def _widening(held: HeldOut, points: dict[str, float], resampled: dict[str, np.ndarray]) -> float:
    """The unseen variance fades as a signal grows, since the folds' models then come out alike."""
    unseen, key = held.variance_factor - 1, held.kind.headline
    if key in resampled and points[key] > held.kind.chance:
        variance = resampled[key].var()
        unseen *= variance / (variance + ((points[key] - held.kind.chance) / _STRONG) ** 2)
    return float(np.sqrt(1 + unseen))


def possible(metric: str, bound: float) -> float:
    """The nearest value that this metric can take."""
    return float(np.clip(bound, *_LIMITS.get(metric.removeprefix("cv_"), (-np.inf, np.inf))))
