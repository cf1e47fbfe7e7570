"""Find the features of training among another table's, by name, id, m/z and time, or values."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from peaksift import InputError, name_list, suggest
from peaksift_plugins.toolbox.spelling import folded, positions, told_apart

# Only a registry's ids mean the same in every file. The groups are what is compared.
_REGISTRIES = re.compile(
    r"(?i)(?P<olink>OID\d{5})|(?:seq[._])?(?P<soma>(?<=q[._])\d+[._]\d+|\d{4,5}-\d{1,3})(?:_\d)?"
    r"|HMDB0*(?P<hmdb>\d+)|CHEBI:(?P<chebi>\d+)|(?P<lipidmaps>LM[A-Z]{2}\d{4}\w{4,6})"
    r"|(?P<inchikey>[A-Z]{14}-[A-Z]{10}-[A-Z])|(?P<ensembl>ENS[A-Z]+\d{11})(?:\.\d+)?"
    r"|(?P<kegg>C\d{5})"
    r"|(?P<uniprot>(?:[OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d(?:[A-Z][A-Z\d]{2}\d){1,2})(?:-\d+)?)"
)
_TITLES = {
    "id": r"(olink|seq|feature|compound)? ?id|(hmdb|kegg|chebi|uniprot)( ?id)?|inchi ?key",
    "mz": r"(row |average )?m ?z(med)?",
    "rt": r"(row |average )?(rt|retention time)( min(utes)?)?",
}
_MZ, _RT = r"(?P<mz>\d+\.\d+)", r"(?P<rt>\d+(\.\d+)?)"
_PLACES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(X|m/?z ?)?{_MZ} ?[_@/] ?{_RT}( ?min)?",
        rf"{_RT}_{_MZ} ?m/z",
        rf"(?P<seconds>M)(?P<mz>\d+(\.\d+)?)T{_RT}(_\d+)?",
        r"(m/?z[ _]?)?(?P<mz>\d+\.\d{2,})",
    )
]
# Smaller numbers in names are times or chemical shifts.
_LEAST_MZ = 30
# By how much of the tolerances a candidate must be nearer than its rival.
_NEARER = 0.25
# By how much chi-squared an order must fit better than any other: odds of 20 to 1.
_BETTER = 6.0
_MOST_COMPARED = 500


class _Place(NamedTuple):
    """m/z and minutes, and how far rounding may have moved each."""

    mz: float = np.nan
    rt: float = np.nan
    mz_rounding: float = 0.0
    rt_rounding: float = 0.0


def description_in(title: str) -> str | None:
    """Which of `id`, `mz` and `rt` a column of this title holds.

    >>> description_in("RT [min]"), description_in("RT [s]")
    ('rt', None)
    """
    words = re.sub(r"[\W_]+", " ", title).strip().lower()
    return next((key for key, titles in _TITLES.items() if re.fullmatch(titles, words)), None)


def _place_in(name: str) -> _Place:
    def rounding(number: str) -> float:
        return 0.5 * 10.0 ** -len(number.partition(".")[2])

    for pattern in _PLACES:
        if (found := pattern.fullmatch(name)) and float(found["mz"]) >= _LEAST_MZ:
            mz, rt = found["mz"], found.groupdict().get("rt", "nan")
            unit = 60 if "seconds" in pattern.groupindex else 1
            return _Place(float(mz), float(rt) / unit, rounding(mz), rounding(rt) / unit)
    return _Place()


def _stable_id(text: object) -> tuple[str, str] | None:
    if not (found := _REGISTRIES.fullmatch(str(text).strip())):
        return None
    registry = str(found.lastgroup)
    return registry, re.sub(r"[._]", "-", found[registry].upper())


class FeatureList:
    """One table's features. `about` has a row for each, and its earlier columns count first."""

    def __init__(self, names: Sequence[str], about: pd.DataFrame) -> None:
        self.names, self.unique, self.about = list(names), told_apart(names), about

    def _columns(self, key: str) -> list[pd.Series]:
        return [column for title, column in self.about.items() if description_in(str(title)) == key]

    def numbers(self, columns: Iterable[pd.Series]) -> np.ndarray:
        found = np.full(len(self.names), np.nan)
        for column in columns:
            values = pd.to_numeric(column.replace(",", ".", regex=True), errors="coerce")
            found = np.where(np.isnan(found), values.to_numpy(float, na_value=np.nan), found)
        return found

    def stated(self, title: str) -> np.ndarray:
        return self.numbers([self.about[title]] if title in self.about else [])

    @cached_property
    def given(self) -> dict[int, str]:
        """The names in the other table that the user gave."""
        names = enumerate(self.about.get("new", ()))
        return {i: str(name).strip() for i, name in names if pd.notna(name) and str(name).strip()}

    @cached_property
    def ids(self) -> list[dict[str, str]]:
        """Each feature's id in each registry."""
        found: list[dict[str, str]] = [{} for _ in self.names]
        for texts in (*map(list, self._columns("id")), self.names):
            ids = list(map(_stable_id, texts))
            # Compounds and peaks are also just counted, in the shape of KEGG's and UniProt's ids.
            counted = {c for c in "CP" if {f"{c}00001", f"{c}00002"} <= {i[1] for i in ids if i}}
            for own, each in zip(found, ids, strict=True):
                if each and not (each[0] in ("kegg", "uniprot") and each[1][0] in counted):
                    own.setdefault(*each)
        return found

    @cached_property
    def places(self) -> np.ndarray:
        """A `_Place` in each row."""
        places = np.array(list(map(_place_in, self.names)), float).reshape(-1, 4)
        for k, key in enumerate(("mz", "rt")):
            values = self.numbers(self._columns(key))
            known = values > 0
            places[known, k], places[known, k + 2] = values[known], 0
        return places

    @cached_property
    def _marks(self) -> set[object]:
        masses = self.places[:, 0]
        ids = (each for own in self.ids for each in own.items())
        return {*ids, *np.round(masses[np.isfinite(masses)]).tolist()}

    def count_alike(self, names: Iterable[str]) -> int:
        """How many names may be these features under an id, or m/z and time. It shows a layout."""
        places = {name: _place_in(name) for name in names} if self._marks else {}
        return sum(
            _stable_id(name) in self._marks or (place.rt >= 0 and np.round(place.mz) in self._marks)
            for name, place in places.items()
        )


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
        theirs = self.theirs.ids[j]
        return all(theirs.get(registry, id) == id for registry, id in self.ours.ids[i].items())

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
        repeated = []
        for name, rows in ours.items():
            if (found := name if name in theirs else loose.get(folded(name))) is None:
                continue
            columns = theirs[found]
            if len(rows) > 1 or len(columns) > 1:
                repeated.append((rows, columns))
            elif self._may_pair(rows[0], columns[0]):
                self._pair(rows[0], columns[0], "name" if found == name else "spelling")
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
                if self._may_pair(i, j):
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
