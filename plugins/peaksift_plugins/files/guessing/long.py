"""Tables with a line for each sample and feature."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from peaksift import InputError, name_list
from peaksift_plugins.files.cells.outline import Outline
from peaksift_plugins.files.guessing.filters import feature_filters, sample_filters
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.toolbox.layouts import EMPTY, Layout, Side, contradiction, crossed, failed
from peaksift_plugins.toolbox.patterns import determines, is_running
from peaksift_plugins.toolbox.spelling import positions
from peaksift_plugins.toolbox.vocabulary import (
    BOOKKEEPING,
    best_first,
    chosen_quantity,
    has_word,
    is_annotation,
    is_named,
    is_technical,
    rank_of,
    words,
)

# A wider table is long only if its titles say so.
_WIDEST, _WIDEST_TITLED = 30, 300
# The titles that name samples, the surest first.
_OF_SAMPLES = ("file", "sample", "id", "experiment", "subject", "specimen")
Columns = tuple[int, ...]


class _Lines:
    """The lines that pass the makers' filters, and how far each column tells them apart."""

    def __init__(self, table: Outline, settings: TableSettings) -> None:
        self.titles = {int(j): table.titles[j] for j in table.columns}
        self.filters = feature_filters(self.titles, settings)
        passes = failed(table.body, self.filters) == 0
        self.body = table.body.take(passes) if passes.any() else table.body
        self.size, self.is_text = self.body.shape[0], self.body.holds_text()
        self.codes = cache(self.body.codes)
        self.keyed = {j for title in settings.columns() for j in positions(table.titles, title)}

    def count(self, *columns: int) -> int:
        return int(crossed(*map(self.codes, columns)).max()) + 1

    def follows(self, j: int, *keys: int) -> bool:
        return contradiction(self.body, j, crossed(*map(self.codes, keys))) is None

    def recurs(self, sample: int, feature: int) -> bool:
        """Whether a sample has several features, and a feature is in several samples."""
        pairs, samples = self.count(sample, feature), self.count(sample)
        return pairs >= 1.5 * samples and (samples == 1 or pairs >= 1.2 * self.count(feature))

    def known_in(self, j: int, settings: TableSettings) -> int:
        some = self.body.take(slice(None, None, self.size // 20_000 + 1))
        return settings.count_known(set(some.column(j))) if settings.new else 0


def long_layouts(table: Outline, settings: TableSettings) -> list[Layout]:
    """One, or none if the table is wide."""
    if settings.typed("orientation") in ("rows", "columns") or len(table.columns) > _WIDEST_TITLED:
        return []
    lines = _Lines(table, settings)
    for features, are_titled in _feature_columns(lines, table, settings):
        sample = _sample_column(lines, features, table, settings)
        if sample is None:
            continue
        features = [j for j in features if lines.recurs(sample, j)] or features
        cells = lines.count(sample) * lines.count(features[0])
        if not are_titled and not lines.count(sample, features[0]) == lines.size >= 0.8 * cells:
            continue
        columns = _quantities(lines, sample, features)
        value = _value_column(lines, columns, sample, are_titled, settings)
        if value is not None:
            keys = _keys(lines, sample, features, value, settings)
            return [_layout(lines, keys, value, columns, table, settings)]
    if settings.says_long:
        raise InputError(
            f"In {settings.name}, the columns of the long format are not clear. Choose data.id, "
            f"data.feature_column and data.value from {name_list(lines.titles.values(), most=20)}."
        )
    return []


def _given(key: str, table: Outline, settings: TableSettings) -> int | None:
    """Unless the table is surely long, a key may mean one of its rows."""
    title = getattr(settings, key)
    is_meant = title is not None and (settings.says_long or positions(table.titles, title))
    return settings.column(key, table.titles) if is_meant else None


def _feature_columns(
    lines: _Lines, table: Outline, settings: TableSettings
) -> Iterator[tuple[list[int], bool]]:
    """All that are known to name features; then each other column of text, from the last."""
    if (given := _given("feature_column", table, settings)) is not None:
        yield [given], True
        return
    free = {j: t for j, t in lines.titles.items() if j not in lines.keyed and t != settings.id}
    texts = [j for j in free if lines.is_text[j]]
    titled = [j for j in texts if has_word(free[j], "feature") or is_named(free[j], "description")]
    titled += [j for j in texts if lines.known_in(j, settings)]
    titled += [j for j in free if is_named(free[j], "feature")]
    # Beside a column of samples, a bare `Name` is the feature's, as in tidyr's long tables.
    ways = [titled, titled + [j for j in free if words(free[j]) == "name"]]
    ways = ways if lines.is_text[titled].any() else ways[::-1]
    for way in dict.fromkeys(tuple(sorted(set(way))) for way in ways if way):
        yield list(way), True
    for j in reversed(texts if len(free) <= _WIDEST else []):
        if not is_named(free[j], *BOOKKEEPING, "outcome", "clinical") and lines.count(j) > 2:
            yield [j], False


def _sample_column(
    lines: _Lines, features: list[int], table: Outline, settings: TableSettings
) -> int | None:
    """The column that, crossed with the features, tells most lines apart."""
    if (given := _given("id", table, settings)) is not None:
        recurs = settings.says_long or any(lines.recurs(given, j) for j in features)
        return given if recurs and given not in features else None
    finest, scores = max(features, key=lines.count), {}
    for j, title in lines.titles.items():
        roles = [k for k, role in enumerate(_OF_SAMPLES) if is_named(title, role)]
        if j in features or not (roles or lines.is_text[j] or j == table.columns[0]):
            continue
        if is_named(title, "sample") and 1 < lines.count(j) == lines.size:
            return None
        pairs, is_alone = lines.count(j, finest), lines.count(j) == 1
        if roles:
            fits = any(lines.recurs(j, k) for k in features) and (settings.new or not is_alone)
        else:
            fits = lines.recurs(j, finest) and 4 * pairs >= lines.size and not is_alone
        if fits:
            scores[j] = title == settings.trained.get("id"), pairs, -min(roles, default=9), -j
    return max(scores, key=scores.__getitem__, default=None)


def _quantities(lines: _Lines, sample: int, features: list[int]) -> list[int]:
    """A column that only follows the sample (age) or the feature (m/z) is none."""
    is_number = lines.body.holds_numbers() & ~is_running(lines.body.take(slice(1000)).values)
    taken = {sample, *features, *lines.keyed}
    found = [j for j in lines.titles if is_number[j] and j not in taken]
    found = [j for j in found if not is_named(lines.titles[j], *BOOKKEEPING)]
    keys = [sample, max(features, key=lines.count)] if lines.count(sample) > 1 else [sample]
    varying = [j for j in found if not any(lines.follows(j, key) for key in keys)]
    return varying or [j for j in found if rank_of(lines.titles[j])]


def _value_column(
    lines: _Lines,
    columns: list[int],
    sample: int,
    are_titled: bool,
    settings: TableSettings,
) -> int | None:
    places = {title: j for j, title in reversed(lines.titles.items())}
    titles, wanted = best_first([lines.titles[j] for j in columns]), settings.quantity
    if wanted is not None and (exact := positions(list(places), wanted)):
        return places[list(places)[exact[0]]]
    if wanted is not None and are_titled and (settings.says_long or not settings.value_column):
        return places[chosen_quantity(titles, wanted, settings.name)]
    # With many unknown titles, it is a wide table of subjects who came more than once.
    unknown = [t for t in titles if not has_word(t, "measure") and not is_annotation(t)]
    if titles and rank_of(titles[0]) and len(unknown) <= are_titled * len(titles) * 2 / 3:
        # Precursors have a quantity of their own, beside their protein's.
        own = [t for t in titles if rank_of(t) and _is_of_level(t, settings.feature_column or "")]
        return places[(own or titles)[0]]
    others = unknown or [title for title in titles if not is_technical(title)]
    if len(others) == 1 and not rank_of(titles[0]):
        return places[others[0]]
    is_likely = are_titled and is_named(lines.titles[sample], *BOOKKEEPING, *_OF_SAMPLES)
    if titles and (settings.says_long or (is_likely and len(lines.titles) <= _WIDEST)):
        raise InputError(
            f"{settings.name} seems to have one line per sample and feature. Say which of "
            f"{name_list(titles)} holds the values with data.value. If they are features, set "
            "data.orientation=rows, and if they are samples, data.orientation=columns."
        )
    return None


def _is_of_level(title: str, other: str) -> bool:
    """As `PG.Quantity` and `PG.ProteinGroups` are."""
    return words(title).split()[:1] == words(other).split()[:1]


def _keys(
    lines: _Lines, sample: int, features: list[int], value: int, settings: TableSettings
) -> tuple[Columns, Columns]:
    """The columns that tell samples apart, and features: proteins, for a protein's quantity."""
    values, kinds, counts = lines.codes(value), lines.body.kinds, {}
    for j in features:
        has_name, pairs = kinds[:, j] != EMPTY, crossed(lines.codes(sample), lines.codes(j))
        used = has_name & (kinds[:, value] != EMPTY)
        if has_name.mean() > 0.8 and used.any() and determines(pairs[used], values[used]):
            counts[j] = crossed(pairs, np.where(has_name, 0, values)).max() + 1

    def preference(j: int) -> tuple[int, ...]:
        return (
            -lines.known_in(j, settings),
            counts[j] > 1.1 * min(counts.values()),
            not lines.is_text[j],
            (kinds[:, j] == EMPTY).sum(),
            not _is_of_level(lines.titles[j], lines.titles[value]),
            not has_word(lines.titles[j], "feature"),
        )

    if counts:
        return (sample,), (min(counts, key=preference),)
    # A second column tells apart a lipid's transitions, or two injections under one name.
    feature, ways = max(features, key=lines.count), list[tuple[Columns, Columns]]()
    for j in lines.titles:
        if j != value and lines.follows(value, sample, feature, j):
            ways += [((sample,), (feature, j)), ((sample, j), (feature,))]
    cells = {way: lines.count(*way[0]) * lines.count(*way[1]) for way in ways}
    dense = [way for way in ways if cells[way] <= 1.5 * lines.size]
    return min(dense, key=cells.__getitem__, default=((sample,), (feature,)))


def _layout(
    lines: _Lines,
    keys: tuple[Columns, Columns],
    value: int,
    columns: list[int],
    table: Outline,
    settings: TableSettings,
) -> Layout:
    (of_samples, of_features), sample = keys, keys[0][0]
    for j in sorted(lines.keyed):
        if line := contradiction(lines.body, j, crossed(*map(lines.codes, of_samples))):
            raise InputError(
                f"In {settings.name}, the lines of the sample '{lines.body.text(line, sample)}' "
                f"differ in '{lines.titles[j]}'. Correct them, or name a column with one id per "
                "sample as data.id."
            )
    rest = {j: title for j, title in lines.titles.items() if j not in (value, *columns)}
    # DIA-NN numbers its files as they were listed, which is not the order of the runs.
    rest = {j: title for j, title in rest.items() if title != "Run.Index" or j == sample}
    about = {j: t for j, t in rest.items() if lines.count(j) > 1 and lines.follows(j, *of_features)}
    about |= {j: lines.titles[j] for j in of_features}
    rest = {j: title for j, title in rest.items() if j == sample or j not in about}
    at = table.lines[table.body.kinds[:, [sample, of_features[0]]].all(axis=1)]
    standards = sample_filters(table.body, rest, settings)
    samples = Side(at, rest, (sample,), keys=of_samples, filters=standards)
    features = Side(at, about, of_features, keys=of_features, filters=lines.filters)
    offered = best_first([lines.titles[j] for j in sorted({value, *columns})])
    return Layout("long", table.header, samples, features, lines.titles[value], offered, value)
