"""Correlation-based feature selection."""

import heapq
from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np
import pandas as pd
from scipy.special import entr

from peaksift import Needs, Section, Selector
from peaksift_plugins.toolbox.citations import GALLIGAN

_PATIENCE = 5
_LEAST_GAIN = 1e-5
_MOST_CELLS = 2**22

Subset = tuple[int, ...]

# Rounding, imputing and dropping a trace part move a closed row's total by less than this.
_CLOSED_WITHIN = 0.02


class CFS(Selector):
    """Correlation-based selection: features that follow the class, but not each other.

    Features are cut into bins by minimum description length, and sets of them are searched best
    first. A feature's score is its symmetrical uncertainty with the class, from 0 to 1. The native
    classifier is `dirichlet` if each sample's values are positive and add up to a fixed total, and
    otherwise `logistic`.

    The search stops after five expansions without gain. That is Weka's CfsSubsetEval without its
    locally predictive step. `cuts.csv` has the scores and cut points.

    A fixed total is one power of ten, within 2%. Raw areas get one from `normalizer=total_area`.
    Since the choice is made after preprocessing, zeros are replaced either way, unless you name
    `classifier=logistic`.

    >>> X = pd.DataFrame({"marker": range(20), "copy": range(20), "noise": [0, 1] * 10})
    >>> CFS().fit(X, ["control"] * 10 + ["case"] * 10).selected_
    ['marker']
    """

    needs = Needs(outcome="classes", independent_rows=True, most_features=20_000)
    citation = f"Hall's method, as in {GALLIGAN}"

    @property
    def native(self) -> str:
        # Before the fit the answer is the more demanding one, so that zeros are replaced for it.
        return "dirichlet" if getattr(self, "composition_", True) else "logistic"

    def select(self, X: pd.DataFrame, y: pd.Series) -> pd.Series:
        from peaksift_plugins.cfs.discretise import discretise

        self.composition_ = is_composition(X)
        bins = discretise(X.to_numpy(), y.array.codes)
        # A feature in one bin can only lower the merit.
        candidates = np.flatnonzero(bins.any(axis=1))
        bins = bins[candidates]
        against = partial(uncertainties, bins, _entropies(bins))
        relevance = against(y.array.codes)
        chosen, self.merit_ = best_first(relevance, cache(lambda j: against(bins[j])))
        return pd.Series(relevance[list(chosen)], X.columns[candidates[list(chosen)]])

    def sections(self, X: pd.DataFrame, y: pd.Series, panel: list[str]) -> list[Section]:
        if not self.selected_:
            return []
        cuts = cut_points(X[self.selected_], y)
        table = {
            "feature": self.selected_,
            "symmetrical uncertainty": self.scores_.to_numpy(),
            "cut points": ["; ".join(f"{cut:.5g}" for cut in cuts[name]) for name in cuts],
        }
        text = (
            f"The panel's merit is {self.merit_:.3f}. Symmetrical uncertainty runs from 0 to 1: "
            "how much a feature's bins tell of the class. A marker is left out if it only repeats "
            "what the panel already tells."
        )
        return [Section("Correlation-based selection", text, pd.DataFrame(table), file="cuts")]


def cut_points(X: pd.DataFrame, y: pd.Series) -> dict[str, list[float]]:
    """For each feature, the midpoints between its bins."""
    from peaksift_plugins.cfs.discretise import discretise

    values = X.to_numpy()
    cuts = {}
    for name, column, bins in zip(X, values.T, discretise(values, y.array.codes), strict=True):
        ordered, ends = np.sort(column), np.cumsum(np.bincount(bins))[:-1]
        cuts[name] = ((ordered[ends - 1] + ordered[ends]) / 2).tolist()
    return cuts


def uncertainties(bins: np.ndarray, entropies: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The symmetrical uncertainty of each row of `bins` with `other`."""
    apart = entropies + _entropies(other[None])
    return 2 - 2 * _entropies(bins * (int(other.max()) + 1) + other) / apart


def _entropies(codes: np.ndarray) -> np.ndarray:
    """Of each row, counted in chunks that bound the memory."""
    width = int(codes.max(initial=0)) + 1
    step = max(1, _MOST_CELLS // max(width, codes.shape[1]))
    found = np.empty(len(codes))
    for first in range(0, len(codes), step):
        chunk = codes[first : first + step]
        cells = chunk + width * np.arange(len(chunk))[:, None]
        counts = np.bincount(cells.ravel(), minlength=width * len(chunk)).reshape(-1, width)
        found[first : first + step] = entr(counts / codes.shape[1]).sum(axis=1)
    return found


def best_first(
    relevance: np.ndarray, redundancy: Callable[[int], np.ndarray]
) -> tuple[Subset, float]:
    """The set of highest merit, in the order in which it grew, and that merit.

    `redundancy(j)` is every feature's symmetrical uncertainty with feature j.
    """
    best: Subset = ()
    best_merit, stale = 0.0, 0
    # An expanded set waits here under its best unvisited child, not once for each of them.
    queue: list[tuple[float, Subset, Iterator[tuple[float, Subset]]]] = []
    heapq.heappush(queue, (0.0, (), iter(())))
    expanded = set()
    while queue and stale < _PATIENCE:
        _, subset, siblings = heapq.heappop(queue)
        if sibling := next(siblings, None):
            heapq.heappush(queue, (-sibling[0], sibling[1], siblings))
        if frozenset(subset) in expanded:
            continue
        expanded.add(frozenset(subset))
        children = _children(subset, relevance, redundancy)
        stale += 1
        if child := next(children, None):
            heapq.heappush(queue, (-child[0], child[1], children))
            if child[0] > best_merit + _LEAST_GAIN:
                (best_merit, best), stale = child, 0
    return best, best_merit


def _children(
    subset: Subset, relevance: np.ndarray, redundancy: Callable[[int], np.ndarray]
) -> Iterator[tuple[float, Subset]]:
    """The sets with one more feature, and their merits, best first."""
    members = list(subset)
    shared = sum(map(redundancy, members), np.zeros(len(relevance)))
    # Summed over the members, `shared` holds their k ones and each pair twice.
    merits = (relevance[members].sum() + relevance) / np.sqrt(
        shared[members].sum() + 1 + 2 * shared
    )
    merits[members] = -1
    # Rounded, so that equal merits go to the first feature whatever the order of their sums.
    for feature in np.argsort(-merits.round(12), kind="stable")[: len(merits) - len(members)]:
        yield float(merits[feature]), (*subset, int(feature))


def is_composition(X: pd.DataFrame) -> bool:
    """Whether the rows are positive and add up to one power of ten, such as 1 or 100.

    Equal totals alone prove nothing: wide tables of log intensities have them too.
    """
    values = X.to_numpy()
    if values.shape[1] < 2 or values.min() <= 0:
        return False
    totals = values.sum(axis=1)
    whole = 10 ** np.round(np.log10(np.median(totals)))
    return bool((abs(totals / whole - 1) <= _CLOSED_WITHIN).all())
