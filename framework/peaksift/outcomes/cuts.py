"""Where to cut a probability, so that the calls have the sensitivity or specificity wanted."""

import numpy as np

from peaksift.messages.notices import warn
from peaksift.outcomes.rules import Rule


def learn_cut(probability: np.ndarray, is_case: np.ndarray, rule: Rule, level: float) -> float:
    """From held-out probabilities. A sample above the cut is called positive."""
    controls, cases = np.sort(probability[~is_case]), np.sort(probability[is_case])
    # The k-th of n values has k / (n + 1) of new values below it, on average.
    if rule == "specificity":
        return float(np.quantile(controls, level, method="weibull"))
    if rule == "sensitivity":
        return float(np.nextafter(np.quantile(cases, 1 - level, method="weibull"), -np.inf))
    steps = np.unique(probability)
    cuts = (steps[1:] + steps[:-1]) / 2 if len(steps) > 1 else steps
    cleared, missed = (
        np.searchsorted(side, cuts, "right") / len(side) for side in (controls, cases)
    )
    # Youden's index; of equal ones, that with the nearest sensitivity and specificity.
    return float(cuts[np.lexsort((abs(cleared + missed - 1), (missed - cleared).round(12)))[0]])


def cut_of_a_constant(probability: float, rule: Rule) -> float:
    """A model that cannot tell samples apart keeps a promise only by calling all alike."""
    return {"specificity": 1.0, "sensitivity": 0.0}.get(rule, probability)


def past_ties(cut: float, own: np.ndarray, is_case: np.ndarray, rule: Rule, level: float) -> float:
    """Inner models blur a tie that the final one has in its `own` scores, and take half of it."""
    if rule not in ("specificity", "sensitivity"):
        return cut
    # Turned so that the promised class should lie below the cut.
    side = 1 if rule == "specificity" else -1
    scores, is_promised = (side * own).round(12), is_case == (side < 0)
    promised = np.sort(scores[is_promised])
    needed = promised[min(int(np.ceil(level * (len(promised) + 1))), len(promised)) - 1]
    if (scores == needed).sum() < 3 or len(np.unique(scores)) > len(scores) / 2:
        return cut
    beyond = scores[scores > needed]
    if (scores[~is_promised] > needed).mean() < (1 - level) / 2:
        warn(
            f"So many scores tie that no useful cut has a {rule} of {level:g}: nearly all samples "
            "get the same call. Lower threshold.level."
        )
    limit = (needed + beyond.min()) / 2 if len(beyond) else max(side, 0)
    return float(side * max(side * cut, limit))
