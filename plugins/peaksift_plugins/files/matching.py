"""Find the features of training among another table's, by name, id, m/z and time, or values."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable

import numpy as np
import pandas as pd

from peaksift import InputError, name_list, suggest
from peaksift_plugins.files.feature_lists import FeatureList
from peaksift_plugins.toolbox.lipid_names import match_lipids, same_species
from peaksift_plugins.toolbox.spelling import folded, positions

# By how much of the tolerances a candidate must be nearer than its rival.
_NEARER = 0.25
# By how much chi-squared an order must fit better than any other: odds of 20 to 1.
_BETTER = 6.0
_MOST_COMPARED = 500
# Product ions are chosen at unit resolution, and methods round them differently.
_OTHER_PRODUCT = 0.7


class FeatureMatch:
    """Pairs `ours`, of training, one to one with `theirs`. `values` reads columns of theirs."""

    def __init__(
        self,
        ours: FeatureList,
        theirs: FeatureList,
        file: str,
        tolerances: tuple[float, float],
        values: Callable[[list[int]], np.ndarray] | None = None,
    ) -> None:
        self.ours, self.theirs, self.file, self.values = ours, theirs, file, values
        self.ppm, self.minutes = tolerances
        self.pairs: dict[int, int] = {}
        self.ways: dict[int, str] = {}
        self.taken: set[int] = set()
        # The repeated names for which nothing but their order speaks.
        self.by_order: list[str] = []
        self._by_user()
        repeated = self._by_name()
        if len(self.pairs) < len(ours.names):
            self._by_id()
            self._by_place()
            self._by_values(repeated)

    def table(self) -> pd.DataFrame:
        rows = [(j, self.theirs.unique[j], self.ways[i]) for i, j in sorted(self.pairs.items())]
        index = pd.Index([self.ours.names[i] for i in sorted(self.pairs)], dtype="str")
        return pd.DataFrame(rows, index, ["column", "found_as", "matched_by"])

    def summary(self) -> str:
        """How many were matched in each way other than by name; empty if none was."""
        within = {
            "m/z": f" (within {self.ppm:g} ppm)",
            "m/z and time": f" (within {self.ppm:g} ppm and {self.minutes:g} min)",
        }
        counts = Counter(way for way in self.ways.values() if way != "name")
        return ", ".join(f"{n} by {way}{within.get(way, '')}" for way, n in counts.items())

    def _pair(self, i: int, j: int, way: str) -> None:
        self.pairs[i], self.ways[i] = j, way
        self.taken.add(j)

    def _may_pair(self, i: int, j: int) -> bool:
        if i in self.pairs or j in self.taken:
            return False
        if abs(self.ours.products[i] - self.theirs.products[j]) > _OTHER_PRODUCT:
            return False
        theirs = self.theirs.ids[j]
        return all(theirs.get(registry, id) == id for registry, id in self.ours.ids[i].items())

    def _contradict(self, i: int, j: int) -> bool:
        """Isomers and transitions share an m/z and a time. One name may only add to the other."""
        ours, theirs = self.ours.compounds[i], self.theirs.compounds[j]
        is_one_lipid = same_species(self.ours.names[i], self.theirs.names[j])
        return not (ours <= theirs or theirs <= ours or is_one_lipid)

    def _by_user(self) -> None:
        names = self.theirs.unique
        exact = {name: [j] for j, name in enumerate(names)}
        for i, name in self.ours.given.items():
            found = exact.get(name) or positions(names, name)
            if len(found) != 1:
                raise InputError(
                    f"match= gives '{name}' for '{self.ours.names[i]}', but {self.file} has no "
                    f"such feature. {suggest(name, filter(None, names))}"
                )
            if found[0] in self.taken:
                raise InputError(f"match= gives '{name}' for several features. Keep one of them.")
            self._pair(i, found[0], "match=")

    def _by_name(self) -> list[tuple[list[int], list[int]]]:
        """Pair the names that stand once on each side, and return the groups of the others."""
        ours, theirs = defaultdict(list), defaultdict(list)
        for j, name in enumerate(self.theirs.names):
            theirs[name].append(j)
        written, known = Counter(map(folded, self.theirs.names)), set(self.ours.names)
        for i, name in enumerate(self.ours.names):
            stem = re.sub(r" \(([2-9]|[1-9]\d+)\)$", "", name)
            is_repeat = not written[folded(name)] and (stem in known or written[folded(stem)] > 1)
            ours[stem if is_repeat else name].append(i)
        spare = theirs.keys() - ours.keys()
        counts = Counter(map(folded, [*spare, *(ours.keys() - theirs.keys())]))
        loose = {folded(name): name for name in spare if counts[folded(name)] == 2}
        # Names that are paired already take part, since they can make another's match doubtful.
        lipids = match_lipids(ours, theirs) if spare else {}
        repeated = []
        for name, rows in ours.items():
            found, way = name, "name"
            if name not in theirs:
                found, way = loose.get(folded(name), ""), "spelling"
                if not found:
                    found, way = lipids.get(name, ""), "lipid name"
                if not found:
                    continue
            columns = theirs[found]
            if len(rows) > 1 or len(columns) > 1:
                repeated.append((rows, columns))
            elif self._may_pair(rows[0], columns[0]):
                self._pair(rows[0], columns[0], way)
        return repeated

    def _by_id(self) -> None:
        holders = defaultdict(list)
        for j, ids in enumerate(self.theirs.ids):
            for each in ids.items():
                holders[each].append(j)
        links = {
            (i, j)
            for i, ids in enumerate(self.ours.ids)
            for each in ids.items()
            for j in holders[each]
            if self._may_pair(i, j)
        }
        rows, columns = Counter(i for i, _ in links), Counter(j for _, j in links)
        for i, j in sorted(links):
            if rows[i] == columns[j] == 1:
                self._pair(i, j, "id")

    def _gaps(self, i: int, columns: np.ndarray | int) -> np.ndarray:
        """The distances in m/z and in time, as shares of what is allowed; NaN where unknown."""
        ours, theirs = self.ours.places[i], self.theirs.places[columns]
        allowed = np.array([self.ppm * 1e-6 * ours[0], self.minutes]) + ours[2:] + theirs[..., 2:]
        return np.abs(theirs[..., :2] - ours[:2]) / (allowed + 1e-9)

    def _by_place(self) -> None:
        order = np.argsort(self.theirs.places[:, 0])
        masses, rounding = self.theirs.places[order, 0], self.theirs.places[:, 2].max(initial=0)
        rows: dict[int, dict[int, float]] = defaultdict(dict)
        columns: dict[int, dict[int, float]] = defaultdict(dict)
        for i, (mz, _, own_rounding, _) in enumerate(self.ours.places):
            if i in self.pairs or np.isnan(mz):
                continue
            reach = self.ppm * 1e-6 * mz + own_rounding + rounding + 1e-9
            near = order[slice(*np.searchsorted(masses, [mz - reach, mz + reach]))]
            gaps = self._gaps(i, near)
            inside = ~(gaps > 1).any(axis=1)
            for j, gap in zip(near[inside].tolist(), gaps[inside].sum(axis=1), strict=True):
                if self._may_pair(i, j) and not self._contradict(i, j):
                    rows[i][j] = columns[j][i] = gap

        def is_nearest(k: int, gaps: dict[int, float]) -> bool:
            # Without a time the gap is NaN, so that any rival is too many.
            return all(gap > gaps[k] + _NEARER for rival, gap in gaps.items() if rival != k)

        best = {
            i: j
            for i, gaps in rows.items()
            if is_nearest(j := min(gaps, key=gaps.__getitem__), gaps) and is_nearest(i, columns[j])
        }
        claimed = set(best.values())
        for i, j in best.items():
            # With a rival left over on each side, two neighbours may both have drifted.
            if not (rows[i].keys() - claimed and columns[j].keys() - best.keys()):
                self._pair(i, j, "m/z" if np.isnan(rows[i][j]) else "m/z and time")

    def _by_values(self, repeated: list[tuple[list[int], list[int]]]) -> None:
        others = list(self.pairs.items())[:_MOST_COMPARED]
        has_levels = self.values is not None and np.isfinite(self.ours.stated("median")).any()
        needed, refused = self.ours.about.get("needed"), []
        for rows, columns in repeated:
            rows = [i for i in rows if i not in self.pairs]
            columns = [j for j in columns if j not in self.taken]
            numbered = {folded(self.theirs.unique[j]): j for j in columns}
            order = {i: numbered[n] for i in rows if (n := folded(self.ours.names[i])) in numbered}
            if len(order) < min(len(rows), len(columns)):
                order = dict(zip(rows, columns, strict=False))
            is_last = len(rows) == len(columns) == 1
            sure = set()
            if has_levels and order and not is_last:
                sure = self._borne_out(order, rows, columns, others)
            for i, j in order.items():
                if not self._may_pair(i, j) or (self._gaps(i, j) > 1).any():
                    continue
                self._pair(i, j, "values" if i in sure else "name")
                if i not in sure and not is_last:
                    self.by_order.append(self.theirs.names[j])
                    if has_levels and (needed is None or needed.iloc[i]):
                        refused += rows
        if refused:
            names = [self.ours.names[i] for i in dict.fromkeys(refused)]
            raise InputError(
                f"{name_list(names)} cannot be told apart in {self.file}: the name repeats, there "
                "or in training, and the values do not bear out the order. Say which is which with "
                "match=FILE, a table with the columns 'model' and 'new', where the second of a "
                "repeated name is written 'name (2)'."
            )

    def _borne_out(
        self,
        order: dict[int, int],
        rows: list[int],
        columns: list[int],
        others: list[tuple[int, int]],
    ) -> set[int]:
        """The features for which every order that puts them elsewhere fits clearly worse."""
        from scipy.optimize import linear_sum_assignment

        assert self.values is not None
        table = pd.DataFrame(self.values(columns + [j for _, j in others]))
        ours, size = rows + [i for i, _ in others], len(columns)
        old, spread = self.ours.stated("median")[ours], self.ours.stated("spread")[ours]
        new, counts = table.median().to_numpy(), table.count().to_numpy()[:size]
        at = [rows.index(i) for i in order], [columns.index(j) for j in order.values()]
        rest = slice(len(rows), None)
        # The training file itself, however close the levels are.
        if np.allclose(np.r_[old[at[0]], old[rest]], np.r_[new[at[1]], new[size:]], 1e-9, 0, True):
            return set(order)
        spread = np.where(spread > 0, spread, np.where(old != 0, 0.3 * np.abs(old), np.nan))
        factor, offset, drift = _shared_shift(old[rest], spread[rest], new[size:])
        # A median's standard error in spreads, unless the other features stray further.
        noise = np.maximum(1.25 / np.sqrt(np.maximum(counts, 1)), drift)
        expected, scale = factor * old[: len(rows), None] + offset, spread[: len(rows), None]
        cost = np.nan_to_num(((new[:size] - expected) / (factor * scale * noise)) ** 2)
        own, sure = cost[at].sum(), set()
        for i, row, column in zip(order, *at, strict=True):
            barred = cost.copy()
            barred[row, column] = np.inf
            if barred[linear_sum_assignment(barred)].sum() >= max(own + _BETTER, 2 * own):
                sure.add(i)
        return sure


def _shared_shift(
    old: np.ndarray, spread: np.ndarray, new: np.ndarray
) -> tuple[float, float, float]:
    """The factor, or for logs the offset, that moved the medians; and what is left, in spreads."""
    known = np.isfinite(old + spread + new)
    old, spread, new = old[known], spread[known], new[known]
    if not known.any():
        return 1.0, 0.0, 0.0
    shifts = [(1.0, float(np.median(new - old)))]
    if (positive := (old > 0) & (new > 0)).any():
        shifts.insert(0, (float(np.median(new[positive] / old[positive])), 0.0))
    left = [1.48 * float(np.median(np.abs(new - a * old - b) / (a * spread))) for a, b in shifts]
    best = int(np.argmin(np.round(left, 9)))
    return *shifts[best], left[best]
