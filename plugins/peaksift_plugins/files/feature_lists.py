"""What a table's features can be recognised by: names, registries' ids, m/z and time."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from peaksift_plugins.toolbox.lipid_names import lipid_mark
from peaksift_plugins.toolbox.spelling import told_apart
from peaksift_plugins.toolbox.vocabulary import description_in

# Only a registry's ids mean the same in every file. The groups are what is compared.
_REGISTRIES = re.compile(
    r"(?i)(?P<olink>OID\d{5})|(?:seq[._])?(?P<soma>(?<=q[._])\d+[._]\d+|\d{4,5}-\d{1,3})(?:_\d)?"
    r"|HMDB0*(?P<hmdb>\d+)|CHEBI:(?P<chebi>\d+)|(?P<lipidmaps>LM[A-Z]{2}\d{4}\w{4,6})"
    r"|(?P<inchikey>[A-Z]{14}-[A-Z]{10}-[A-Z])|(?P<ensembl>ENS[A-Z]+\d{11})(?:\.\d+)?"
    r"|(?P<kegg>C\d{5})"
    r"|(?P<uniprot>(?:[OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d(?:[A-Z][A-Z\d]{2}\d){1,2})(?:-\d+)?)"
)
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
_TRANSITION = re.compile(r"\d{2,}(?:\.\d+)? ?(?:-?>|→) ?(\d{2,}(?:\.\d+)?)")
# What a program adds to a name that repeats.
_PLACE_AT_THE_END = re.compile(r" (\d+\.\d+(@\d+\.\d+)?|\(\d+\))( #.*)?$")
# The letters of names that only count the features.
_UNNAMED = re.compile(
    r".{,2}|.*(unknown|unidentified|unnamed|feat|peak|compound|cmpd|cpd|cluster|analyte).*"
    r"|met(abolite)?|var(iable)?|row|ion|pos|neg"
)
# Smaller numbers in names are times or chemical shifts.
_LEAST_MZ = 30


class _Place(NamedTuple):
    """m/z and minutes, and how far rounding may have moved each."""

    mz: float = np.nan
    rt: float = np.nan
    mz_rounding: float = 0.0
    rt_rounding: float = 0.0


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
    def products(self) -> np.ndarray:
        """The m/z of each transition's product ion, or NaN."""
        stated = self.stated("product mz")
        written = (_TRANSITION.search(name) for name in self.names)
        in_names = np.array([found[1] if found else "nan" for found in written], float)
        return np.where(np.isnan(stated), in_names, stated)

    @cached_property
    def compounds(self) -> list[frozenset[str]]:
        """The words of each name that says what the compound is; none for a number or a place."""
        stems = [re.sub(r"[\W\d_]+", "", name).casefold() for name in self.names]
        counts, found = Counter(stems), []
        for name, stem in zip(self.names, stems, strict=True):
            is_counted = counts[stem] > 2 or _UNNAMED.fullmatch(stem) or _stable_id(name)
            is_named = lipid_mark(name) or not (is_counted or np.isfinite(_place_in(name).mz))
            words = re.findall(r"\d+:\d+|[^\W_]+", _PLACE_AT_THE_END.sub("", name).casefold())
            found.append(frozenset(words if is_named else ()))
        return found

    @cached_property
    def _marks(self) -> set[object]:
        masses = self.places[:, 0]
        ids = (each for own in self.ids for each in own.items())
        return {
            *ids,
            *filter(None, map(lipid_mark, self.names)),
            *np.round(masses[np.isfinite(masses)]).tolist(),
        }

    def count_alike(self, names: Iterable[str]) -> int:
        """How many names may be these by id, lipid, or m/z and time. It shows a layout."""
        places = {name: _place_in(name) for name in names} if self._marks else {}
        return sum(
            _stable_id(name) in self._marks
            or lipid_mark(name) in self._marks
            or (place.rt >= 0 and np.round(place.mz) in self._marks)
            for name, place in places.items()
        )
