"""Choose which column or row of a wide table names its samples, and which its features."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from peaksift import warn
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.toolbox.layouts import PLACE, SURE, WORD, Cells, Layout, Side, feature_table
from peaksift_plugins.toolbox.patterns import is_running
from peaksift_plugins.toolbox.spelling import folded
from peaksift_plugins.toolbox.vocabulary import BOOKKEEPING, description_in, has_word, is_named

_FIRST_COLUMNS = 10


def tells_apart(names: Sequence[str]) -> bool:
    """A few isomers may share a name."""
    filled = list(filter(None, names))
    fewest = min(0.8 * len(filled), len(filled) - 2)
    return 2 * len(filled) > len(names) and len(set(filled)) >= max(fewest, min(2, len(filled)))


def with_feature_names(cells: Cells, side: Side, settings: TableSettings) -> Side:
    """`cells` has the features in rows."""
    if side.names is not None:
        return side
    if not side.about:
        warn(f"The features of {cells.name} have no names, and go by their place in it.")
        count = len(side.at)
        return replace(side, names=[f"feature {k} of {count}" for k in range(1, count + 1)])
    lines, about = cells.take(side.at), list(side.about)
    given = settings.column("feature_column", list(side.about.values()))
    if settings.typed("feature_column"):
        return replace(side, named_by=(about[given or 0],))

    def names(way: tuple[int, ...]) -> list[str]:
        if len(way) == 1 and way[0] != PLACE:
            return lines.column(way[0])
        return list(feature_table(lines.take(columns=about), replace(side, named_by=way)).index)

    ways = _ways(lines, side)
    if known := set(settings.known_names):
        ways = ([] if given is None else [(about[given],)]) + ways + [(j,) for j in about]
        counts = {way: len(known.intersection(names(way))) for way in dict.fromkeys(ways)}
        if any(counts.values()):
            return replace(side, named_by=max(counts, key=counts.__getitem__))
    for way in ways:
        own = names(way)
        is_unique = all(own) and len(set(own)) >= (0.95 if len(way) == 1 else 1) * len(own)
        if is_unique or (way == ways[0] and tells_apart(own)):
            return replace(side, named_by=way)
    # What is wrong with these names is said once they are cut out.
    return replace(side, named_by=next((way for way in ways if tells_apart(names(way))), ways[0]))


def _ways(lines: Cells, side: Side) -> list[tuple[int, ...]]:
    """The first column of text, unless m/z values come before it; then others, or pairs."""
    about = list(side.about)
    texts = [j for j in about if 10 * (lines.kinds[:, j] == WORD).sum() > lines.shape[0]]
    titled = [j for j in texts if has_word(side.about[j], "feature", "name")]
    has_place = {"mz", "rt"} <= set(map(description_in, side.about.values()))
    numbered = [j for j in about if is_named(side.about[j], "feature")]
    # A row's number would name another feature in the next file.
    first = [*texts, *[PLACE] * has_place, *numbered, about[0]][0]
    if has_word(side.about[about[0]], "place"):
        whole = [j for j in titled if len(set(lines.column(j)) - {""}) == lines.shape[0]]
        is_time = description_in(side.about[about[0]]) == "rt"
        first = [*whole, *[PLACE] * (has_place and is_time), about[0]][0]
    stems = [j for j in titled if not has_word(side.about[j], "ion")][:1]
    pairs = [(*stems, j) for j in [PLACE] * has_place + about[:30] if j not in stems]
    others = [(j,) for j in (about[0], *texts)]
    # A column of classes is no good beginning of a name.
    is_stem = any(2 * lines.codes(j).max() >= lines.shape[0] for j in stems) or has_place
    return [(j,) for j in (first, *titled[:4])] + (pairs + others if is_stem else others + pairs)


def id_column(cells: Cells, side: Side, layout: Layout, settings: TableSettings) -> int | None:
    """`cells` has the samples in rows."""
    header = layout.header if layout.shape == "columns" else None
    about, lines = dict(side.about), cells.take(side.at)
    # With samples in columns the ids are the header, whatever the corner's cell says.
    is_sought = header is None or folded(settings.id or "?") in map(folded, about.values())
    if is_sought and (given := settings.column("id", list(about.values()))) is not None:
        return list(about)[given]
    about = {
        j: title
        for j, title in about.items()
        if folded(title) != folded(settings.target or "?") and not is_named(title, "outcome")
        if not settings.wants([title])[0]
    }
    kinds = {j: lines.take(columns=[j]).kinds for j in about}
    texts = [j for j in about if 0 < (kinds[j] == WORD).sum() >= (kinds[j] >= SURE).sum()]
    titled = sorted(
        (j for j in about if is_named(about[j], "id", "sample")), key=lambda j: j not in texts
    )
    if layout.quantity:
        # A program writes each injection's file beside the name that the lab gave it.
        titled.sort(key=lambda j: is_named(about[j], "file"))
    units = [j for j in about if is_named(about[j], "subject", "specimen")]

    def share(j: int) -> float:
        return float(lines.codes(j).max() + 1) / lines.shape[0]

    if header in about and share(header) > 0.5:
        return header
    unique = (j for j in titled + texts[:_FIRST_COLUMNS] if share(j) == 1)
    almost = (j for j in texts[:1] if share(j) > 0.5 and not is_named(about[j], *BOOKKEEPING))
    first = (
        j
        for j in list(side.about)[:1]
        if j in about and share(j) == 1 and _are_numbers_of(lines, j, about[j])
    )
    for options in (unique, iter(titled), almost, (j for j in units if share(j) == 1), first):
        if (found := next(options, None)) is not None:
            return found
    return header if header in about else None


def _are_numbers_of(lines: Cells, j: int, title: str) -> bool:
    """Whether a first column of distinct numbers is the samples' ids rather than a feature."""
    values = lines.take(columns=slice(j, j + 50)).values
    first, rest = values[:, :1], values[:, 1:]
    if (first % 1 > 0).any():
        return False
    if not title or is_named(title, *BOOKKEEPING) or is_running(first)[0]:
        return True
    is_padded = any(len(text) > 1 and text.startswith("0") for text in lines.column(j))
    # Many distinct whole numbers are counts if the other columns hold counts too.
    rest = rest[~np.isnan(rest)]
    return is_padded or (len(first) >= 10 and 2 * (rest != np.round(rest)).sum() > rest.size)
