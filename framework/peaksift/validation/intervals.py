"""95% intervals around the metrics."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from peaksift.validation.held_out import HeldOut, headline, judged_score, score, weighted_scores
from peaksift.validation.metrics import possible

# A score this many standard errors above chance has half the unseen variance of one at chance.
_STRONG = 10


def intervals(held: HeldOut, rng: np.random.Generator) -> dict[str, float]:
    """95% percentile intervals from a bootstrap of the subjects, widened for what it cannot see."""
    subjects = held.subjects
    chunks = [weighted_scores(held, drawn[:, subjects.codes]) for drawn in subjects.resamples(rng)]
    points, resampled = score(held), {}
    for name in points:
        values = np.concatenate([chunk[name] for chunk in chunks])
        if np.isfinite(values).any():
            resampled[name] = values[np.isfinite(values)]
    usual = _widening(held, points, resampled, held.kind.headline, held.kind.chance)
    key_judged, of_judged = held.judged[0], _widening(held, points, resampled, *held.judged)
    bounds: dict[str, float] = {}
    for name, values in resampled.items():
        point = points[name]
        margins = (np.quantile(values, [0.025, 0.975]) - point) * (
            of_judged if name == key_judged else usual
        )
        low, high = (possible(name, point + margin) for margin in margins)
        bounds |= {f"{name}_low": min(point, low), f"{name}_high": max(point, high)}
    for key, limit in held.kind.exact_bounds(held, points).items():
        if key in bounds:
            bounds[key] = (min if key.endswith("_low") else max)(bounds[key], limit)
    bounds |= held.kind.settled_bounds(held, points, bounds, held.variance_factor)
    if held.clinical is not None and key_judged in resampled:
        # Where the peaks changed few predictions, they could still add what the study cannot see.
        key, lower, upper = held.kind.headline, f"{key_judged}_low", f"{key_judged}_high"
        unseen = min(bounds[f"{key}_high"] - points[key], points[key] - bounds[f"{key}_low"]) / 2
        bounds[lower] = min(bounds[lower], points[key_judged] - unseen)
        bounds[upper] = max(bounds[upper], points[key_judged] + unseen)
    for name in resampled:
        # Resamples that all agree show no certainty, only predictions that never vary.
        if bounds[f"{name}_high"] - bounds[f"{name}_low"] < 1e-12:
            del bounds[f"{name}_low"], bounds[f"{name}_high"]
    return bounds


def allowing_for_empty_panels(
    bounds: dict[str, float], held: HeldOut, empty_share: float, final_is_empty: bool
) -> dict[str, float]:
    """Near a selector's threshold, some folds select nothing and add nothing.

    The final model is of one sort or the other, so the interval must reach that sort's score.
    """
    key, chance = held.judged
    low, high = f"{key}_low", f"{key}_high"
    if low not in bounds:
        return bounds
    if final_is_empty:
        return bounds | {low: min(bounds[low], chance), high: max(bounds[high], chance)}
    lead = max(bounds[high] - chance, 0)
    gain = lead / max(1 - empty_share, 0.5) - lead
    return bounds | {high: possible(key, bounds[high] + gain)}


def allowing_for_sites(bounds: dict[str, float], held: HeldOut) -> dict[str, float]:
    """Where whole sites are held out, a new site differs as they do, however many its subjects."""
    bounds = dict(bounds)
    for key, scorer in {held.judged[0]: judged_score, held.kind.headline: headline}.items():
        each = pd.Series([scorer(held.take(rows)) for rows in held.by_fold]).dropna()
        if f"{key}_low" in bounds and len(each) > 1:
            point, margin = scorer(held), stdtrit(len(each) - 1, 0.975) * each.sem()
            bounds[f"{key}_low"] = possible(key, min(bounds[f"{key}_low"], point - margin))
            bounds[f"{key}_high"] = possible(key, max(bounds[f"{key}_high"], point + margin))
    return bounds


def _widening(
    held: HeldOut,
    points: dict[str, float],
    resampled: dict[str, np.ndarray],
    key: str,
    chance: float,
) -> float:
    """The unseen variance fades as a signal grows, since the folds' models then come out alike."""
    unseen = held.variance_factor - 1
    if key in resampled and points[key] > chance:
        variance = resampled[key].var()
        unseen *= variance / (variance + ((points[key] - chance) / _STRONG) ** 2)
    return float(np.sqrt(1 + unseen))
