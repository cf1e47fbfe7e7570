"""Where to cut a probability, so that the calls have the sensitivity or specificity wanted."""

import numpy as np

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
