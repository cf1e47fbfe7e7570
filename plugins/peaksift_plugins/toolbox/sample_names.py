"""Match two lists of sample names, of which R or Excel may have changed one."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from peaksift import how_many, warn
from peaksift_plugins.toolbox.spelling import r_name, without_extension

_NUMBER = re.compile(r"X?(\d+)(?:\.(\d+))?")


class NameMatch(NamedTuple):
    # For each wanted name, its place among the others, or -1.
    rows: np.ndarray
    # The wanted names that only a change by R or Excel explains, each with its counterpart.
    changed: dict[str, str]


def match_names(wanted: Sequence[str], names: Sequence[str], changes: bool = True) -> NameMatch:
    """As written; in another case; without a raw file's extension; or as R or Excel changed it.

    The looser matches count only where they are unambiguous. `wanted` may repeat a name.

    >>> match_names(["X1.a", "7", "B.raw", "c"], ["b", "007", "1-a"])
    NameMatch(rows=array([ 2,  1,  0, -1]), changed={'X1.a': '1-a', '7': '007'})
    """
    places = {name: i for i, name in enumerate(names) if name}
    distinct = list(dict.fromkeys(wanted))
    pairs = {name: name for name in distinct if name in places}
    for plain in (str.casefold, lambda name: without_extension(name).casefold()):
        lost = [name for name in distinct if name not in pairs]
        spare = places.keys() - pairs.values() if lost else set()
        ours, theirs = Counter(map(plain, lost)), Counter(map(plain, spare))
        loose = {
            plain(name): name for name in spare if ours[plain(name)] == theirs[plain(name)] == 1
        }
        pairs |= {name: loose[plain(name)] for name in lost if plain(name) in loose}
    changed = {}
    if changes and len(pairs) < min(len(distinct), len(places)):
        taken = set(pairs.values())
        found = changed_names(distinct, places, without_extension)
        changed = {a: b for a, b in found.items() if a not in pairs and b not in taken}
    pairs |= changed
    rows = [places[pairs[name]] if name in pairs else -1 for name in wanted]
    return NameMatch(np.array(rows, int), changed)


def beginnings(wanted: Sequence[str], names: Sequence[str]) -> np.ndarray:
    """For each wanted name, the place of the longest name that is its first words; or -1.

    >>> beginnings(["P1_pos.raw", "P10_pos.raw", "P1_2_pos.raw"], ["P1", "p1_2"])
    array([ 0, -1,  1])
    """
    places = {name.casefold(): i for i, name in enumerate(names) if name}
    rows = []
    for name in (without_extension(name).casefold() for name in wanted):
        # The point of 12.5 ends no word.
        starts = (name[: gap.start()] for gap in re.finditer(r"(?!(?<=\d)\.\d)[\W_]", name))
        rows.append([-1, *(places[start] for start in starts if start in places)][-1])
    return np.array(rows, int)


def changed_names(
    ours: Iterable[str], theirs: Iterable[str], bare: Callable[[str], str] = str
) -> dict[str, str]:
    """The pairs of which R or Excel makes one from the other, and from no third name."""
    groups: dict[str, tuple[set[str], set[str]]] = defaultdict(lambda: (set(), set()))
    for side, names in enumerate((ours, theirs)):
        for name in filter(None, names):
            groups[_worn(bare(name))][side].add(name)
    pairs = ((min(a), min(b)) for a, b in groups.values() if len(a) == len(b) == 1)
    return {a: b for a, b in pairs if _becomes(bare(a), bare(b)) or _becomes(bare(b), bare(a))}


def warn_of_changed(changed: dict[str, str], where: object) -> None:
    if changed:
        shown = ", ".join(f"'{a}' as '{b}'" for a, b in list(changed.items())[:3])
        warn(
            f"{how_many(changed, 'sample name was', 'sample names were')} found in {where} in "
            f"another form, as R or Excel changes names: {shown}. If these are different samples, "
            "rename them."
        )


def _worn(name: str) -> str:
    """What is left of a name once it has been through both programs."""
    if number := _NUMBER.fullmatch(name):
        name = f"{number[1].lstrip('0') or 0}.{number[2] or ''}".rstrip("0").rstrip(".")
    return r_name(name).casefold()


def _becomes(name: str, other: str) -> bool:
    """Sharing a worn form is not enough: `CD4+` and `CD4-` do."""
    if name == other:
        return False
    first, second = _NUMBER.fullmatch(name), _NUMBER.fullmatch(other)
    if first and second:
        # A number loses its leading zeros, and text that begins with X never does.
        is_plain = second[1] in (first[1], first[1].lstrip("0") or "0")
        return is_plain and not name[0] == other[0] == "X"
    return r_name(name) != name and r_name(name).casefold() == other.casefold()
