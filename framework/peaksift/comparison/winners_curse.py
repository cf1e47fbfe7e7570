"""The score to expect of a sweep's best run, given that it was picked for being the best."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from peaksift.resampling.subjects import Subjects
from peaksift.validation.held_out import HeldOut, headline, headlines


class Corrected(NamedTuple):
    """NaN where there are too few subjects for any resample to be scored."""

    score: float
    low: float
    high: float


def corrected_by_subject(runs: Sequence[HeldOut], rng: np.random.Generator) -> Corrected:
    """Tsamardinos et al. (2018): pick the best run on resampled subjects, score it on the rest.

    In cross-validation the rest trained the very models that scored the drawn subjects, so they
    share part of the winner's luck. The fall is scaled up to make good that part.
    """
    subjects = Subjects.of(np.concatenate([run.subject for run in runs]))
    codes = np.split(subjects.codes, np.cumsum([len(run.subject) for run in runs])[:-1])
    whole = np.array([headline(run) for run in runs])
    factor = np.array([run.variance_factor for run in runs])
    picked, plain = [], []
    for drawn in subjects.resamples(rng, max(subjects.count, *map(len, codes))):
        size, weights = len(drawn), np.vstack([drawn, drawn == 0])
        scores = np.array(
            [headlines(run, weights[:, rows]) for run, rows in zip(runs, codes, strict=True)]
        )
        on_the_rest = whole[:, None] - factor[:, None] * (whole[:, None] - scores[:, size:])
        picked.append(_of_the_best(scores[:, :size], on_the_rest))
        plain.append(_of_the_best(scores[:, :size], scores[:, size:]))
    return _with_interval(np.concatenate(picked), np.concatenate(plain), np.sqrt(factor.max()))


def corrected_by_draw(scores: np.ndarray, rng: np.random.Generator) -> Corrected:
    """The same for simulations, whose independent units are the draws: `scores` is run by draw."""
    drawn = np.vstack([*Subjects.of(np.arange(scores.shape[1])).resamples(rng)]).T
    left = drawn == 0
    with np.errstate(invalid="ignore"):
        picked = _of_the_best(scores @ drawn, scores @ left / left.sum(axis=0))
    return _with_interval(picked, picked, 1.0)


def _of_the_best(chosen_on: np.ndarray, scored_on: np.ndarray) -> np.ndarray:
    best = np.nan_to_num(chosen_on, nan=-np.inf).argmax(axis=0)
    return scored_on[best, np.arange(len(best))]


def _with_interval(picked: np.ndarray, plain: np.ndarray, widening: float) -> Corrected:
    """The margins are those of the scores on the rest, widened as a cross-validated interval is."""
    score, spread = float(pd.Series(picked).mean()), pd.Series(plain)
    low, high = score + widening * (spread.quantile([0.025, 0.975]) - spread.mean())
    return Corrected(score, low, high)
