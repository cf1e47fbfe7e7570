"""Wide exports with several quantities: named in each title, or in a second header row."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd

from peaksift_plugins.files.cells.outline import Outline
from peaksift_plugins.files.settings import TableSettings, matching
from peaksift_plugins.toolbox.layouts import SURE, Cells, spread
from peaksift_plugins.toolbox.spelling import folded
from peaksift_plugins.toolbox.vocabulary import (
    best_first,
    chosen_quantity,
    has_word,
    is_annotation,
    is_quantity,
    of_one_peak,
    rank_of,
)

# By quantity and column, the sample's or compound's name.
Groups = dict[str, dict[int, str]]
_GAP = re.compile(r"[\s_.:\[\]()|-]+")
_MOST_WORDS = 4


@dataclass(frozen=True)
class Quantities:
    quantity: str
    offered: list[str]
    # The names of the quantity's columns, and the titles of the columns that are of no quantity.
    columns: dict[int, str]
    others: dict[int, str]
    # The header's last row.
    header: int
    has_two_rows: bool = False
    # By title, what is the same on every line for each of these columns, such as its transition.
    stated: dict[str, list[str]] = field(default_factory=dict)


def quantities_in(
    table: Outline, settings: TableSettings, sheet: pd.DataFrame | None
) -> Quantities | None:
    """None for a table that does not name what it measures."""
    if settings.value == "all":
        return None
    is_words = ~(table.grid.kinds[table.lines[0]] >= SURE).any()
    lower = int(table.lines[0]) if is_words and len(table.lines) > 1 else table.header
    if lower and (found := _in_two_rows(table, lower, settings.quantity)):
        return found
    # The user has picked columns by their whole titles, or training did.
    picked = settings.known_names or settings.features
    if picked and matching(table.titles[1:], picked, "features").any():
        return None
    listed = set() if sheet is None else set(sheet.to_numpy().ravel())
    return _in_titles(table, settings.quantity, listed)


def splits(title: str) -> Iterator[tuple[str, str]]:
    """Each way to cut a few words off either end: the affix and the rest, longer affixes last."""
    gaps = [gap for gap in _GAP.finditer(title) if gap.start() > 0 and gap.end() < len(title)]
    starts = [(title[: g.start()], title[g.end() :]) for g in gaps[:_MOST_WORDS]]
    ends = [(title[g.end() :], title[: g.start()]) for g in gaps[::-1][:_MOST_WORDS]]
    for affix, rest in starts + ends:
        yield _balanced(affix), _balanced(rest)


def _balanced(text: str) -> str:
    for opening, closing in ("()", "[]"):
        if text.count(opening) > text.count(closing):
            return text + closing
        if text.endswith(closing) and text.count(opening) < text.count(closing):
            return text[:-1]
    return text


def _in_titles(table: Outline, wanted: str | None, listed: set[str]) -> Quantities | None:
    """`ka1 Intensity`, `Area: ka1` or `Alanine_RT`."""
    titles = table.titles
    groups = _measured(titles, wanted)
    if not groups or (wanted is None and len(groups) > 1 and of_one_peak(titles)):
        return None
    groups |= _beside_them(titles, groups)
    # A sample sheet may name the columns of one quantity by their whole titles.
    in_sheet = [q for q, own in groups.items() if sum(titles[j] in listed for j in own) > 1]
    offered = best_first(list(groups))
    quantity = chosen_quantity(offered, wanted or next(iter(in_sheet), None), table.grid.name)
    taken = {j for own in groups.values() for j in own}
    others = {int(j): titles[j] for j in table.columns if j not in taken}
    is_number = table.grid.take(table.lines[:200]).holds_numbers()
    bare = [j for j, title in others.items() if is_number[j] and not is_annotation(title)]
    # Bare columns may be samples or features too, and the few with an affix their annotation.
    are_more = len(bare) > len(taken) + 2 if len(groups) > 1 else max(bare, default=0) > min(taken)
    if wanted is None and (are_more or len(bare) > len(taken) or not rank_of(quantity)):
        return None
    columns = dict(zip(groups[quantity], _unwrapped(list(groups[quantity].values())), strict=True))
    return Quantities(quantity, offered, columns, others, table.header)


def _measured(titles: list[str], wanted: str | None) -> Groups:
    groups: Groups = defaultdict(dict)
    shortest: dict[int, tuple[str, str]] = {}
    for j, title in enumerate(titles):
        if not (wanted or has_word(title, "measure")) or is_quantity(title):
            continue
        found = [
            (affix, rest)
            for affix, rest in splits(title)
            if (is_quantity(affix) and has_word(affix, "measure"))
            or folded(affix) == folded(wanted or "?")
        ]
        if found:
            affix, rest = max(found, key=lambda pair: len(pair[0]))
            groups[affix][j], shortest[j] = rest, min(found, key=lambda pair: len(pair[0]))
    # In `liver total Area` beside `brain Area`, the word belongs to the sample's name.
    for affix, own in list(groups.items()):
        base = shortest[next(iter(own))][0]
        elsewhere = {name for other in groups if other != affix for name in groups[other].values()}
        if (
            base != affix
            and base in groups
            and elsewhere.isdisjoint(own.values())
            and rank_of(affix)
        ):
            groups[base] |= {j: shortest[j][1] for j in groups.pop(affix)}
    return {affix: dict(sorted(own.items())) for affix, own in groups.items() if len(own) > 1}


def _beside_them(titles: list[str], groups: Groups) -> Groups:
    """Whatever else stands beside the same names is another quantity of them."""
    names = {name for own in groups.values() for name in own.values()}
    taken = {j for own in groups.values() for j in own}
    others: Groups = defaultdict(dict)
    for j, title in enumerate(titles):
        ways = [("without an affix", title), *splits(title)] if j not in taken else []
        if ways := [(affix, rest) for affix, rest in ways if rest in names]:
            affix, name = max(ways, key=lambda pair: len(pair[1]))
            others[affix][j] = name
    return {affix: own for affix, own in others.items() if 2 * len(own) > len(names)}


def _unwrapped(names: list[str]) -> list[str]:
    """Without what Spectronaut, MZmine and Thermo's programs put around a name."""
    names = [re.sub(r"^(\[\d+\] |datafile:)|(?<=\.raw) \(F\d+\)$", "", name) for name in names]
    bare = [re.sub(r":? Sample$", "", name) for name in names]
    return bare if all(a != b for a, b in zip(bare, names, strict=True)) else names


def _in_two_rows(table: Outline, header: int, wanted: str | None) -> Quantities | None:
    """The quantities stand above the names, as in Progenesis, or below, as in MassHunter."""
    lower, body = table.grid.row(header), table.grid.take(table.lines[table.lines > header])
    repeated = {title for title, count in Counter(filter(None, lower)).items() if count > 1}
    if not repeated:
        return None
    uppers = [spread(table.grid.row(i)) for i in range(header - 1, max(header - 3, -1), -1)]
    owners = [re.sub(r" (Results|Method)$", "", text) for text in uppers[0]]
    for quantities, names in (*((upper, lower) for upper in uppers), (lower, owners)):
        groups: Groups = defaultdict(dict)
        for j in (j for j, title in enumerate(lower) if title in repeated and names[j]):
            groups[quantities[j]][j] = names[j]
        offered = best_first(
            [q for q in groups if names is owners or is_quantity(q) or q == wanted]
        )
        if len(offered) > (names is lower) and (wanted or rank_of(offered[0])):
            quantity = chosen_quantity(offered, wanted, body.name)
            columns = _without_copies(groups[quantity], body)
            others = {j: title for j, title in enumerate(lower) if title not in repeated}
            # `Name` says nothing, but `Compound Method` above it does.
            others |= {
                j: f"{owners[j]} Name"
                for j in others
                if others[j] == "Name" and has_word(owners[j], "feature")
            }
            if len(set(columns.values())) > 1:
                stated = _constant(groups, list(columns.values()), body)
                return Quantities(quantity, offered, columns, others, header, True, stated)
    return None


def _constant(groups: Groups, names: list[str], body: Cells) -> dict[str, list[str]]:
    found = {}
    for title, own in groups.items():
        texts = body.take(columns=list(own)).texts()
        if title and len(texts) > 2 and (texts == texts[0]).all() and texts[0].any():
            by_name = dict(zip(own.values(), texts[0], strict=True))
            found[title] = [by_name.get(name, "") for name in names]
    return found


def _without_copies(columns: dict[int, str], body: Cells) -> dict[int, str]:
    """MassHunter follows a compound with its qualifier ions, and with a copy of its standard."""
    texts = {j: (name, *body.column(j)) for j, name in columns.items()}
    firsts = {text: j for j, text in reversed(texts.items())}
    own = [j for j, text in texts.items() if firsts[text] == j or not any(text[1:])]
    return {j: columns[j] for j in own if not re.match(r"Qualifier\b", columns[j])}
