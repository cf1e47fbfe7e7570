"""The test in use today, scored on the subjects whose predictions were held out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift.datasets.dataset import Dataset
from peaksift.messages.errors import how_many, plural
from peaksift.messages.notices import warn
from peaksift.validation.held_out import HeldOut, headline, headlines
from peaksift.validation.intervals import intervals
from peaksift.validation.subgroups import by_prediction

_FEWEST_SUBJECTS = 6


def beside_the_comparator(held: HeldOut, data: Dataset) -> tuple[HeldOut, HeldOut] | None:
    """The panel's predictions and the test's, for the samples that have both."""
    if data.comparator is None or len(held.kind.labels or ()) > 2:
        return None
    name, values = data.comparator.name, by_prediction(data.comparator.to_frame(), data, held)
    known = values.iloc[:, 0].to_numpy(float)
    ours = replace(held.take(np.flatnonzero(np.isfinite(known))), clinical=None, metrics={})
    known = known[np.isfinite(known)]
    if (
        len(np.unique(known)) < 2
        or len(set(ours.subject)) < _FEWEST_SUBJECTS
        or np.isnan(headline(ours))
    ):
        warn(f"Too few subjects of each outcome have a value of '{name}' for a comparison.")
        return None
    if lacking := held.subjects.count - ours.subjects.count:
        warn(
            f"{how_many(lacking, 'subject has', 'subjects have')} no value of '{name}', and "
            f"{plural(lacking, 'is', 'are')} left out of that comparison."
        )
    return ours, as_the_only_predictor(ours, known)


def as_the_only_predictor(ours: HeldOut, known: np.ndarray) -> HeldOut:
    """Its direction and scale are fitted to these very samples, which can only favour it."""
    versions = [known, *([np.log(known)] if known.min() > 0 else [])]
    prior = np.tile(ours.prior.mean(axis=0), (len(known), 1))
    tried = [
        replace(ours, outputs=outputs, prior=prior, cut=None)
        for version in versions
        for outputs in _as_outputs(ours, (version - version.mean()) / version.std())
    ]
    return max(tried, key=headline)


def gain_metrics(ours: HeldOut, theirs: HeldOut) -> dict[str, float]:
    """The gain's interval is from the same resamples of both, as DeLong's test pairs them."""
    key, subjects, rng = ours.kind.headline, ours.subjects, np.random.default_rng(0)
    weights = (drawn[:, subjects.codes] for drawn in subjects.resamples(rng))
    gains = pd.Series(np.concatenate([headlines(ours, w) - headlines(theirs, w) for w in weights]))
    # Only the panel's half of the variance has a part that the resamples cannot see.
    margin = 1.96 * gains.std() * np.sqrt((1 + ours.variance_factor) / 2)
    gain, own = headline(ours) - headline(theirs), intervals(theirs, rng)
    return {
        f"comparator_{key}": headline(theirs),
        **{f"comparator_{key}{end}": own.get(key + end, np.nan) for end in ("_low", "_high")},
        f"gain_{key}": gain,
        f"gain_{key}_low": gain - margin,
        f"gain_{key}_high": gain + margin,
    }


def _as_outputs(held: HeldOut, scores: np.ndarray) -> list[np.ndarray]:
    """In either direction. An amount gets its line, and several classes the nearest mean."""
    if held.true.shape == held.outputs.shape:
        return [held.true.mean() + scores * np.mean(scores * held.true)]
    if len(held.kind.labels or ()) > 2:
        means = pd.Series(scores).groupby(held.true).mean().to_numpy()
        distances = np.subtract.outer(scores, means) ** 2 / 2
        return [held.kind.from_terms(distances[:, :1] - distances[:, 1:])]
    return [held.kind.from_terms(side * scores.clip(-30, 30)[:, None]) for side in (1, -1)]
