"""Wide exports with several quantities: named in each title, or in a second header row."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from peaksift_plugins.files.cells.grid import Cells
from peaksift_plugins.files.cells.numbers import SURE, WORD
from peaksift_plugins.files.unknown import vocabulary as said
from peaksift_plugins.files.unknown.matrix import Matrix, Side, as_text
from peaksift_plugins.toolbox.spelling import folded

# By quantity, the column of each sample or compound.
Groups = dict[str, dict[str, int]]
_GAP = re.compile(r"[\s_.:\[\]()|-]+")
_MOST_WORDS = 4


def splits(title: str) -> Iterator[tuple[str, str]]:
    """Each way to cut a few words off either end: the affix and the rest, longer affixes last."""
    gaps = [gap for gap in _GAP.finditer(title) if gap.start() > 0 and gap.end() < len(title)]
    cuts = [(title[: g.start()], title[g.end() :]) for g in gaps[:_MOST_WORDS]]
    ends = [(title[g.end() :], title[: g.start()]) for g in gaps[::-1][:_MOST_WORDS]]
    for affix, rest in cuts + ends:
        yield _balanced(affix), _balanced(rest)


def _balanced(text: str) -> str:
    for opening, closing in ("()", "[]"):
        if text.count(opening) > text.count(closing):
            return text + closing
        if text.endswith(closing) and text.count(opening) < text.count(closing):
            return text[:-1]
    return text


def by_affix(titles: list[str], body: Cells, wanted: str | None) -> Matrix | None:
    """`ka1 Intensity`, `Area: ka1` or `Alanine_RT`."""
    groups = _measure_groups(titles, wanted)
    if not groups or (wanted is None and len(groups) > 1 and said.of_one_peak(titles)):
        return None
    # Whatever else stands beside the same names is another quantity of them.
    names = {name for group in groups.values() for name in group}
    taken = {j for group in groups.values() for j in group.values()}
    others: Groups = defaultdict(dict)
    for j in (j for j in range(len(titles)) if j not in taken):
        found = [(affix, rest) for affix, rest in splits(titles[j]) if rest in names]
        found += [("without an affix", titles[j])] * (titles[j] in names)
        for affix, name in sorted(found, key=lambda pair: -len(pair[1]))[:1]:
            others[affix][name] = j
    groups |= {affix: own for affix, own in others.items() if 2 * len(own) > len(names)}
    quantity = said.chosen_quantity(list(groups), wanted, body.name)
    if quantity is None:
        return None
    taken = {j for group in groups.values() for j in group.values()}
    rest = [j for j in range(len(titles)) if j not in taken]
    is_number = (body.kinds >= SURE).sum(axis=0) > (body.kinds == WORD).sum(axis=0)
    unknown = [j for j in rest if is_number[j] and not said.is_annotation(titles[j])]
    # Bare columns may be the samples, or the features, and the few with an affix their annotation.
    if wanted is None and len(unknown) > len(taken) / (1 if len(groups) > 1 else 2) + 2 * (
        len(taken) > 4
    ):
        return None
    columns = groups[quantity]
    about = pd.DataFrame({"title in the file": [titles[j] for j in columns.values()]})
    return Matrix(
        body.take(columns=list(columns.values())),
        Side(as_text(body, titles, rest)),
        Side(about, _bare(list(columns))),
        quantity,
        list(groups),
    )


def _measure_groups(titles: list[str], wanted: str | None) -> Groups:
    groups: Groups = defaultdict(dict)
    shortest: dict[int, tuple[str, str]] = {}
    for j, title in enumerate(titles):
        if said.is_quantity(title) or not (wanted or said.is_measure(title)):
            continue
        found = [
            (affix, rest)
            for affix, rest in splits(title)
            if (said.is_quantity(affix) and said.is_measure(affix))
            or (wanted and folded(affix) == folded(wanted))
        ]
        if found:
            affix, rest = max(found, key=lambda pair: len(pair[0]))
            shortest[j] = min(found, key=lambda pair: len(pair[0]))
            if groups[affix].setdefault(rest, j) != j:
                groups[affix][f"{rest}\0{j}"] = j
    # In `liver total Area` beside `brain Area`, the word belongs to the sample's name.
    for affix, own in list(groups.items()):
        base = shortest[next(iter(own.values()))][0]
        is_alone = not any(own.keys() & other.keys() for a, other in groups.items() if a != affix)
        if base != affix and base in groups and is_alone and said.rank_of(affix):
            groups[base] |= {shortest[j][1]: j for j in groups.pop(affix).values()}
    return {a: dict(sorted(g.items(), key=lambda i: i[1])) for a, g in groups.items() if len(g) > 1}


def _bare(names: list[str]) -> list[str]:
    """Without the wrapping of Spectronaut, MZmine and Thermo's programs."""
    names = [re.sub(r"^(\[\d+\] |datafile:)|(?<=\.raw) \(F\d+\)$|\0\d+$", "", n) for n in names]
    cut = [re.sub(r":? Sample$", "", name) for name in names]
    return cut if all(a != b for a, b in zip(cut, names, strict=True)) else names


def by_two_rows(head: Cells, body: Cells, wanted: str | None) -> Matrix | None:
    """`head` ends in the header's last row. A merged cell stands only in its first column."""
    lower = head.row(-1)
    counts = Counter(filter(None, lower))
    repeated = [title for title, count in counts.items() if count > 1]
    if len(head.at) < 2 or not repeated:
        return None
    for i in range(len(head.at) - 2, -1, -1):
        upper = _filled(head.row(i))
        quantities = list(dict.fromkeys(u for u in upper if said.is_quantity(u) or u == wanted))
        if len(quantities) > 1:
            return _quantities_above(upper, lower, quantities, body, wanted)
    upper = _filled(head.row(-2))
    is_known = any(map(said.is_measure, repeated)) or wanted is not None
    quantity = said.chosen_quantity(repeated, wanted, body.name) if is_known else None
    return None if quantity is None else _quantities_below(upper, lower, quantity, repeated, body)


def _filled(row: list[str]) -> list[str]:
    return list(pd.Series(row, dtype=object).replace("", np.nan).ffill().fillna(""))


def _quantities_above(
    upper: list[str], lower: list[str], quantities: list[str], body: Cells, wanted: str | None
) -> Matrix | None:
    quantity = said.chosen_quantity(quantities, wanted, body.name)
    elsewhere = {name for u, name in zip(upper, lower, strict=True) if u and u != quantity}
    columns = [j for j, u in enumerate(upper) if u == quantity and lower[j] in elsewhere]
    if quantity is None or not columns:
        return None
    names = [lower[j] for j in columns]
    rest = [j for j, name in enumerate(lower) if name not in names]
    entities = Side(pd.DataFrame(index=range(len(names))), names)
    return Matrix(
        body.take(columns=columns), Side(as_text(body, lower, rest)), entities, quantity, quantities
    )


def _quantities_below(
    upper: list[str], lower: list[str], quantity: str, repeated: list[str], body: Cells
) -> Matrix | None:
    labels = [re.sub(r" (Results|Method)$", "", label) for label in upper]
    found = [j for j, title in enumerate(lower) if title == quantity and labels[j]]
    # MassHunter follows a compound with its qualifier ions, and with a copy of its standard.
    qualifiers = [j for j in found if re.match(r"Qualifier\b", labels[j])]
    texts = {j: (labels[j], *body.column(j)) for j in found if j not in qualifiers}
    firsts = {text: j for j, text in reversed(texts.items())}
    columns = [j for j, text in texts.items() if firsts[text] == j or not any(text[1:])]
    names = [labels[j] for j in columns]
    if len(set(names)) < 2:
        return None
    start = min(map(labels.index, names))
    about = {}
    for title in repeated:
        own = [j for j in range(start, len(lower)) if lower[j] == title]
        entries = (
            [set(filter(None, body.column(j))) for j in own] if len(own) == len(columns) else []
        )
        if title != quantity and any(entries) and max(map(len, entries)) == 1:
            about[title] = [next(iter(entry), "") for entry in entries]
    rest = [j for j in range(len(lower)) if j < start or lower[j] not in repeated]
    titles = [
        f"{labels[j]} {t}" if t == "Name" and said.describes_features(labels[j]) else t
        for j, t in enumerate(lower)
    ]
    numeric = {lower[j] for j in np.flatnonzero((body.kinds >= SURE).any(axis=0))}
    return Matrix(
        body.take(columns=columns),
        Side(as_text(body, titles, rest)),
        Side(pd.DataFrame(about, range(len(names)), dtype=object), names),
        quantity,
        [title for title in repeated if title in numeric or title == quantity],
        {"qualifier ions": [labels[j] for j in qualifiers]},
    )
