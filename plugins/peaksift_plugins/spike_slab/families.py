"""Correlated features of which one is almost surely a marker, though the data cannot say which."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from peaksift_plugins.spike_slab.models import Posterior

# Members are correlated at least this much with the one that the family was grown from.
KINSHIP = 0.5
# A family shares one marker. Any large set of doubtful features holds some, which says nothing.
_MOST_MARKERS = 1.75
_MOST_LEADS = 100
_LEAST_CHANCE = 0.002


class Family(NamedTuple):
    """Table columns, the likeliest first; the probability that at least one is a marker."""

    members: list[int]
    probability: float
    least_correlation: float


def find_families(
    posteriors: Sequence[Posterior], shares: np.ndarray, inclusion: np.ndarray, level: float
) -> list[Family]:
    """Grow a family from each doubtful feature, until it holds a marker with probability `level`.

    `shares` are the posteriors' weights, and `inclusion` their average, by table column.
    """
    products = posteriors[int(shares.argmax())].products
    chances = inclusion[products.columns]
    open_ = np.flatnonzero((chances < level) & (chances > _LEAST_CHANCE))
    open_ = open_[np.argsort(-chances[open_], kind="stable")]
    columns, chances = products.columns[open_], chances[open_]
    kinship = abs(products.correlation[np.ix_(open_, open_)])
    is_kin = kinship >= KINSHIP
    leads = np.flatnonzero(is_kin @ chances >= level)[:_MOST_LEADS]
    if not len(leads):
        return []
    parts = [_absences(p, columns, share) for p, share in zip(posteriors, shares, strict=True)]
    absent = np.hstack([part for part, _ in parts], dtype=np.float32)
    weights = np.concatenate([part for _, part in parts])
    families, is_free = [], np.ones(len(columns), bool)
    for lead in leads:
        kin = np.flatnonzero(is_kin[lead] & is_free)
        if not is_free[lead] or chances[kin].sum() < level:
            continue
        # The closest come first, so that a loose relative joins only if it is needed.
        claims = np.where(kin == lead, np.inf, kinship[lead, kin] ** 8 * chances[kin])
        kin, claims = kin[np.argsort(-claims, kind="stable")], -np.sort(-claims)
        most = int((np.cumsum(chances[kin]) <= _MOST_MARKERS).sum())
        # The weight of the states that hold no member yet.
        unmet, size = weights.copy(), 0
        while size < most and unmet.sum() > 1 - level:
            unmet *= absent[kin[size]]
            size += 1
        if size > 1 and unmet.sum() <= 1 - level:
            # A cut between features with much the same claim would be arbitrary.
            members = np.sort(kin[claims >= 0.7 * claims[size - 1]])
            is_free[members] = False
            covered = float(1 - absent[members].prod(axis=0) @ weights)
            least = float(kinship[members[0], members].min())
            families.append(Family(columns[members].tolist(), covered, least))
    return families


def _absences(
    posterior: Posterior, columns: np.ndarray, share: float
) -> tuple[np.ndarray, np.ndarray]:
    """The chance that each column (a row here) is out of each state, and the states' weights."""
    place = {column: row for row, column in enumerate(columns.tolist())}
    rows = np.array([place.get(column, -1) for column in posterior.products.columns.tolist()])
    # The spare last row takes the candidates that are not asked about.
    if posterior.flips is None or posterior.weights is None:
        absent = np.ones((len(columns) + 1, 1))
        absent[rows, 0] = 1 - posterior.inclusion
        return absent[:-1], np.array([share])
    steps = len(posterior.flips)
    flipped = np.zeros((len(columns) + 1, steps), bool)
    flipped[rows[posterior.flips[:-1]], np.arange(1, steps)] = True
    counts = posterior.weights > 1e-3 / steps
    present = np.logical_xor.accumulate(flipped[:-1], axis=1)[:, counts]
    return ~present, share * posterior.weights[counts] / posterior.weights[counts].sum()
