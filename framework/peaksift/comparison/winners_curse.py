"""How sure the methods' scores are, and what to expect of one that was picked for being the best.

Higher is better throughout. A metric of the other direction arrives with its sign turned.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from peaksift.resampling.subjects import RESAMPLES, Subjects
from peaksift.validation.held_out import HeldOut, headlines


@dataclass(frozen=True)
class Evidence:
    # By method and resample: what chance might have added to each score. A resample moves all
    # methods together, and so it does all conditions that share their subjects or their draws.
    errors: np.ndarray
    # Of the errors' spread: finite where it comes from a few draws.
    freedom: float
    # How much of the best score is the luck of being the best.
    luck: float


def margin(errors: np.ndarray, freedom: float, level: float = 0.05) -> float:
    """Half the width of the interval of a score, or of a difference, with these errors."""
    return float(stdtrit(freedom, 1 - level / 2) * pd.Series(errors).std())


def by_subject(
    methods: Sequence[Sequence[HeldOut]],
    measure: Callable[[HeldOut, np.ndarray], np.ndarray] = headlines,
    scores: np.ndarray | None = None,
) -> Evidence:
    """Tsamardinos et al. (2018): pick the best on resampled subjects, and score it on the rest.

    A method's runs repeat it on the same subjects. `scores` are those of all draws of an error.
    """
    names = pd.Index(np.unique(np.concatenate([r.subject.astype(str) for m in methods for r in m])))
    codes = [[names.get_indexer(run.subject.astype(str)) for run in runs] for runs in methods]

    def under(weights: np.ndarray) -> np.ndarray:
        return np.array(
            [
                np.mean(
                    [measure(run, weights[:, at]) for run, at in zip(runs, own, strict=True)], 0
                )
                for runs, own in zip(methods, codes, strict=True)
            ]
        )

    whole, longest = under(np.ones((1, len(names)))), max(len(at) for own in codes for at in own)
    subjects, rng = Subjects.of(names), np.random.default_rng(0)
    chunks = [
        np.split(under(np.vstack([drawn, drawn == 0])) - whole, 2, axis=1)
        for drawn in subjects.resamples(rng, max(longest, len(names)))
    ]
    inside, outside = (np.hstack(part) for part in zip(*chunks, strict=True))
    # In cross-validation the rest trained the very models that scored the drawn subjects, so they
    # share part of the winner's luck, and the bootstrap does not see the folds' models vary.
    factor = np.array([[runs[0].variance_factor] for runs in methods])
    scores = whole[:, 0] if scores is None else scores
    return Evidence(np.sqrt(factor) * inside, np.inf, _luck(scores, inside, factor * outside))


def by_draw(values: np.ndarray) -> Evidence:
    """The same for simulations, whose independent units are the draws: method by draw."""
    rng, count, scores = np.random.default_rng(0), values.shape[1], values.mean(axis=1)
    centred = values - scores[:, None]
    # Normal weights, since a few draws have too few different resamples.
    errors = centred @ rng.standard_normal((count, RESAMPLES)) / np.sqrt(count * (count - 1))
    drawn = np.vstack([*Subjects.of(np.arange(count)).resamples(rng)]).T
    with np.errstate(invalid="ignore"):
        outside = centred @ (drawn == 0) / (drawn == 0).sum(axis=0)
    return Evidence(errors, count - 1, _luck(scores, centred @ drawn / count, outside))


def _luck(scores: np.ndarray, inside: np.ndarray, outside: np.ndarray) -> float:
    """NaN where there are too few subjects for any resample to be scored."""
    if len(scores) == 1:
        return 0.0
    best = np.nan_to_num(scores[:, None] + inside, nan=-np.inf).argmax(axis=0)
    expected = pd.Series(scores[best] + outside[best, np.arange(len(best))]).mean()
    return float(np.maximum(scores.max() - expected, 0))


def corrected_bounds(score: float, low: float, high: float, luck: float) -> tuple[float, ...]:
    """The best score less its luck, and an interval, from the best method's own.

    With a real signal the correction errs low, so the upper bound falls by only half of it. That
    share was chosen on benchmarks/bench_sweeps.py.
    """
    return score - luck, low - luck, high - luck / 2
