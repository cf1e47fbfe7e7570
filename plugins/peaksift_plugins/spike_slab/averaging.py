"""Average the sparse models by their evidence, and read off the sure and the likely markers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from peaksift_plugins.spike_slab.families import Family, find_families
from peaksift_plugins.spike_slab.models import Posterior

_SAME_PEAK = 0.9


def sure_markers(inclusion: np.ndarray, fdr: float) -> list[int]:
    """The largest set above 0.5 whose mean chance of being false is at most `fdr`."""
    order = np.argsort(-inclusion, kind="stable")
    false_share = np.cumsum(1 - inclusion[order]) / np.arange(1, len(order) + 1)
    return list(order[(inclusion[order] > 0.5) & (false_share <= fdr)].tolist())


class Averaged(NamedTuple):
    """Features are given by their column. The last three lists leave the sure markers out.

    evidence, regression_evidence
        Log Bayes factors against noise: of all models together, and of the best regression.
    twins
        The first of each family that is one peak measured several times, as adducts are.
    likely
        The features above 0.5, and each family's first; failing all, the likeliest one.
    expected
        Those, and as many of the next likeliest as markers are expected.
    """

    inclusion: np.ndarray
    shares: dict[str, float]
    families: list[Family]
    evidence: float
    regression_evidence: float
    sure: list[int]
    twins: list[int]
    likely: list[int]
    expected: list[int]


def average(
    fits: Sequence[tuple[str, float, Posterior]], offered: np.ndarray, fdr: float
) -> Averaged:
    """`fits` holds each model's name, prior probability and posterior. The lists hold only
    `offered` features: a posterior's rate holds for any set that the data picked.
    """
    inclusion = np.zeros(len(offered))
    if not fits:
        return Averaged(inclusion, {}, [], -np.inf, -np.inf, [], [], [], [])
    names, priors, posteriors = zip(*fits, strict=True)
    evidence = np.log(priors) + [posterior.evidence for posterior in posteriors]
    shares, by_name = special.softmax(evidence), dict.fromkeys(names, 0.0)
    for name, share, posterior in zip(names, shares, posteriors, strict=True):
        inclusion[posterior.products.columns] += share * posterior.inclusion
        by_name[name] += float(share)
    inclusion = inclusion.clip(0, 1)
    families = find_families(posteriors, shares, inclusion, 1 - fdr)
    sure, order = (
        sure_markers(inclusion * offered, fdr),
        np.argsort(-inclusion, kind="stable").tolist(),
    )
    twins = {f.members[0] for f in families if f.least_correlation >= _SAME_PEAK}
    likely = {*np.flatnonzero(inclusion > 0.5).tolist(), *(f.members[0] for f in families)}
    likely = likely.difference(sure) or set(order[len(sure) : len(sure) + 1])
    expected = likely.union(order[: int(np.ceil(inclusion.sum()))])
    return Averaged(
        inclusion,
        by_name,
        families,
        float(special.logsumexp(evidence)),
        max((p.evidence for name, _, p in fits if name == "regression"), default=-np.inf),
        sure,
        *(
            sorted(c for c in columns if offered[c] and c not in sure)
            for columns in (twins, likely, expected)
        ),
    )
