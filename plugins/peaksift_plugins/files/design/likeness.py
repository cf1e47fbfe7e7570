"""What the values say of who is who: whether samples are more alike than strangers are."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

# Distances are worked out among at most this many samples at a time, over this many features.
MOST_ROWS, _MOST_FEATURES = 2000, 300
_SHUFFLES = 200
_MOST_CUTS = 30


class _Rule(NamedTuple):
    """Distances are in units of that to a farther `neighbour`, who cannot be a replicate too."""

    neighbour: int
    # The share of samples with a near-copy that shows replicates, beyond twice what chance gives.
    least_share: float
    near: float
    joined: float


# For groups of up to 16, for groups of up to 6, and for a few lone copies. Of the 26 public cohorts
# without replicates, none reaches these shares; with technical replicates they are 0.4 to 1.
_RULES = (_Rule(16, 0.5, 0.6, 0.65), _Rule(6, 0.1, 0.6, 0.7), _Rule(6, 0.0, 0.15, 0.15))
# Chains of neighbours that grow larger are kinds of sample, and no people.
_LARGEST_GROUP = 30


def profiles(values: np.ndarray, strata: np.ndarray) -> np.ndarray:
    """Each sample's ranks in some of the features, less the mean ranks of its stratum."""
    ranks = pd.DataFrame(values[:, :: -(-values.shape[1] // _MOST_FEATURES)]).rank(pct=True)
    size = pd.Series(strata).groupby(strata).transform("size").to_numpy()[:, None]
    # A small stratum's mean lies near its samples, which would then all lie near zero.
    centred = (ranks - ranks.groupby(strata).transform("mean")) * np.sqrt(size / (size - 1).clip(1))
    return np.nan_to_num(np.where(size > 1, centred, ranks - 0.5))


class Closeness(NamedTuple):
    # The mean correlation within groups, less that within shuffled ones; and that in their SDs.
    excess: float
    z: float


def closeness(values: np.ndarray, groups: np.ndarray, strata: np.ndarray) -> Closeness:
    """Whether the samples of a group are closer than those of groups shuffled within strata."""
    rows = profiles(values, strata)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-12)
    alike = rows @ rows.T
    first, second = np.nonzero(np.triu(np.equal.outer(groups, groups), 1))
    if len(first) < 2:
        return Closeness(0.0, 0.0)
    rng, places, by_chance = np.random.default_rng(0), np.argsort(strata, kind="stable"), []
    for _ in range(_SHUFFLES):
        other = np.empty_like(places)
        other[places] = np.lexsort((rng.random(len(strata)), strata))
        by_chance.append(alike[other[first], other[second]].mean())
    excess = float(alike[first, second].mean() - np.mean(by_chance))
    return Closeness(excess, excess / max(float(np.std(by_chance)), 1e-6))


def look_alikes(values: np.ndarray, rows: np.ndarray, strata: np.ndarray) -> np.ndarray:
    """Pairs of these rows that are near-copies, as an array of two columns.

    A large table is cut at the medians of random features, into cells of similar samples. If the
    first cell holds no replicates, that is all. Otherwise it is cut anew while that finds more.
    """
    rng, pairs = np.random.default_rng(0), set[tuple[int, int]]()
    is_large, rule = len(rows) > MOST_ROWS, None
    for _ in range(_MOST_CUTS if is_large else 1):
        known = len(pairs)
        for cell in _cells(values, rows, rng):
            profile = profiles(values[cell], strata[cell])
            distances = _distances(profile)
            rule = rule or _fitting_rule(profile, distances, is_large)
            if rule is None:
                return np.empty((0, 2), int)
            near = np.argwhere(np.triu(_ratios(distances, rule.neighbour) < rule.joined))
            pairs.update(map(tuple, cell[near].tolist()))
        if len(pairs) <= 1.01 * known:
            break
    found = np.array(sorted(pairs), int).reshape(-1, 2)
    group = joined(np.arange(len(values)), found)
    return found[np.bincount(group)[group[found[:, 0]]] <= _LARGEST_GROUP]


def first_rows(groups: np.ndarray) -> np.ndarray:
    """One row of each group, in the table's order."""
    return np.flatnonzero(~pd.Series(groups).duplicated())


def joined(groups: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """New codes, in which the groups of each pair of rows are one."""
    count = groups.max() + 1
    links = coo_array((np.ones(len(pairs)), tuple(groups[pairs].T)), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1][groups])


def identical_rows(values: np.ndarray) -> np.ndarray:
    """Pairs of rows with the very same values, unless so coarse a table has such by chance."""
    head = np.sort(values[:200], axis=0)
    variety, width = np.log1p((np.diff(head, axis=0) > 0).sum(axis=0)).sum(), values.shape[1]
    if width < 2 or variety < min(4 * np.log(len(values) + 1), 0.8 * width * np.log(len(head))):
        return np.empty((0, 2), int)
    # Equal rows have equal sums, and few others do.
    sums = pd.Series(np.nansum(values[:, :: -(-width // 16)], axis=1))
    first, pairs = dict[bytes, int](), []
    for row in np.flatnonzero(sums.duplicated(keep=False)).tolist():
        is_informative = (abs(values[row]) > 0).sum() >= min(3, width)
        if is_informative and (twin := first.setdefault(values[row].tobytes(), row)) != row:
            pairs.append((twin, row))
    return np.array(pairs, int).reshape(-1, 2)


def _cells(values: np.ndarray, rows: np.ndarray, rng: np.random.Generator) -> Iterator[np.ndarray]:
    if len(rows) <= MOST_ROWS:
        yield rows
        return
    column = np.nan_to_num(values[rows, rng.integers(values.shape[1])])
    for half in np.array_split(np.argpartition(column, len(rows) // 2), 2):
        yield from _cells(values, np.sort(rows[half]), rng)


def _fitting_rule(profile: np.ndarray, distances: np.ndarray, is_large: bool) -> _Rule | None:
    """With few features, or one strong factor, strangers lie close too."""
    rules = [rule for rule in _RULES if len(profile) >= 1.5 * rule.neighbour]
    # A few copies change nothing in a large study. In its cells, most have lost their partners.
    rules, scale = (rules[1:2], 0.5) if is_large else (rules, 1.0)
    for rule in rules:
        share, least = _share_with_a_copy(distances, rule), scale * rule.least_share
        if share <= least:
            continue
        if rule.least_share:
            is_shown = share > least + 2 * _share_by_chance(profile, rule)
        else:
            # Lone copies are trusted only where strangers are hardly ever near.
            is_shown = _share_by_chance(profile, _RULES[1]) < _RULES[1].least_share
        if is_shown:
            return rule
    return None


def _share_by_chance(profile: np.ndarray, rule: _Rule) -> float:
    """In normal noise with the same correlations."""
    rng, sizes = np.random.default_rng(0), np.linalg.svd(profile, compute_uv=False)
    draws = rng.standard_normal((1 + 400 // len(profile), len(profile), len(sizes))) * sizes
    return float(np.mean([_share_with_a_copy(_distances(draw), rule) for draw in draws]))


def _share_with_a_copy(distances: np.ndarray, rule: _Rule) -> float:
    return float((_ratios(distances, rule.neighbour).min(axis=1) < rule.near).mean())


def _distances(profile: np.ndarray) -> np.ndarray:
    lengths = np.square(profile).sum(axis=1)
    distances = np.sqrt((lengths[:, None] + lengths - 2 * profile @ profile.T).clip(1e-18))
    np.fill_diagonal(distances, np.inf)
    return np.asarray(distances)


def _ratios(distances: np.ndarray, neighbour: int) -> np.ndarray:
    reach = np.partition(distances, neighbour - 1, axis=1)[:, neighbour - 1]
    return np.asarray(distances / np.minimum.outer(reach, reach))
