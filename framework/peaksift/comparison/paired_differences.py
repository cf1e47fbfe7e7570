"""How far each run of a sweep lies behind the best, on the same subjects."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from peaksift.resampling.subjects import Subjects
from peaksift.validation.held_out import HeldOut, headline, headlines

COLUMNS = ["difference", "difference_low", "difference_high"]


def behind_by_subject(runs: Sequence[HeldOut], rng: np.random.Generator) -> np.ndarray:
    """Each run less the first, with a 95% interval; NaN for a run of other subjects."""
    best, found = runs[0], np.full((len(runs), 3), np.nan)
    names = pd.Index(pd.unique(best.subject))
    drawn = list(Subjects.of(names.to_numpy()).resamples(rng, len(best.subject)))

    def resampled(run: HeldOut) -> np.ndarray:
        codes = names.get_indexer(run.subject)
        return np.concatenate([headlines(run, block[:, codes]) for block in drawn])

    of_best = resampled(best)
    for place, run in enumerate(runs):
        if set(run.subject) == set(names):
            gaps, point = pd.Series(resampled(run) - of_best), headline(run) - headline(best)
            # As for one run's interval: the bootstrap does not see the folds' models vary.
            widening = np.sqrt(max(run.variance_factor, best.variance_factor))
            margins = widening * (gaps.quantile([0.025, 0.975]).to_numpy() - point)
            found[place] = point, point + min(margins[0], 0), point + max(margins[1], 0)
    return found


def behind_by_draw(scores: np.ndarray) -> np.ndarray:
    """The same for simulations, whose units are the draws: `scores` is run by draw."""
    from scipy.special import stdtrit

    gaps = pd.DataFrame(scores - scores[0])
    point, margin = gaps.mean(axis=1), gaps.sem(axis=1) * stdtrit(gaps.count(axis=1) - 1, 0.975)
    return np.column_stack([point, point - margin, point + margin])
