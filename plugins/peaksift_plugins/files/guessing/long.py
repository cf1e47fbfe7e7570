"""Tables with a line for each sample and feature."""

from dataclasses import replace
from functools import cache

import numpy as np

from peaksift import InputError, name_list
from peaksift_plugins.files.cells.outline import Outline
from peaksift_plugins.files.guessing.filters import feature_filters, sample_filters
from peaksift_plugins.files.guessing.wide import holds_text
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.toolbox.layouts.cutting import failed
from peaksift_plugins.toolbox.layouts.layout import Layout, Side
from peaksift_plugins.toolbox.layouts.numbers import EMPTY, SURE
from peaksift_plugins.toolbox.layouts.pivot import contradiction, crossed
from peaksift_plugins.toolbox.patterns import determines, is_running
from peaksift_plugins.toolbox.spelling import positions
from peaksift_plugins.toolbox.vocabulary import (
    BOOKKEEPING,
    best_first,
    chosen_quantity,
    has_word,
    is_annotation,
    is_named,
    rank_of,
    words,
)

# A wider table is long only if its titles say so.
_WIDEST, _WIDEST_TITLED = 30, 300
# The titles that name samples, the surest first.
_OF_SAMPLES = ("file", "sample", "id", "experiment", "subject", "specimen")


def long_layouts(table: Outline, settings: TableSettings) -> list[Layout]:
    """One, or none if the table is wide."""
    orientation = settings.typed("orientation")
    if orientation in ("rows", "columns") or len(table.columns) > _WIDEST_TITLED:
        return []
    lines = _Lines(table, settings)
    named = lines.feature_columns()
    # The later column first: long tables put the sample before the feature.
    for features in [named] * bool(named) + [[j] for j in lines.other_text_columns()[::-1]]:
        sample = lines.sample_column(features, features is named)
        if sample is not None and (layout := lines.layout(sample, features, features is named)):
            return [layout]
    if lines.is_asked_for:
        raise InputError(
            f"In {settings.name}, the columns of the long format are not clear. Choose data.id, "
            f"data.feature_column and data.value from {name_list(filter(None, table.titles), most=20)}."
        )
    return []


class _Lines:
    """A table's lines that pass the makers' filters, and which columns tell them apart."""

    def __init__(self, table: Outline, settings: TableSettings) -> None:
        self.table, self.settings, self.titles = table, settings, table.titles
        self.about = {int(j): table.titles[j] for j in table.columns}
        self.filters = feature_filters(self.about, settings)
        passes = failed(table.body, self.filters) == 0
        self.body = table.body if passes.all() or not passes.any() else table.body.take(passes)
        self.codes, self.is_text = cache(self.body.codes), holds_text(self.body)
        self.size = self.body.shape[0]
        self.keyed = {j for title in settings.columns() for j in positions(self.titles, title)}
        self.is_asked_for = settings.typed("orientation") == "long" or bool(
            settings.typed("value_column")
        )
        self.given = self._named_by("feature_column")

    def _named_by(self, key: str) -> int | None:
        """Unless the table is surely long, a key may mean one of its rows."""
        title = self.settings.typed(key)
        if title is None or self.is_asked_for or positions(self.titles, title):
            return self.settings.column(key, self.titles)
        return None

    def count(self, *columns: int) -> int:
        return int(crossed(*map(self.codes, columns)).max()) + 1

    def known_in(self, j: int) -> int:
        known = self.settings.known
        names = (
            set(self.body.take(slice(None, None, self.size // 20_000 + 1)).column(j))
            if known
            else set()
        )
        return len(names.intersection(self.settings.known_names)) or (
            known.count_alike(names) if known else 0
        )

    def feature_columns(self) -> list[int]:
        if self.given is not None and self.settings.feature_column is not None:
            return [self.given]
        return [
            j
            for j, title in self.about.items()
            if j not in self.keyed and title != self.settings.id
            if is_named(title, "feature")
            or (
                self.is_text[j]
                and (
                    has_word(title, "feature") or is_named(title, "description") or self.known_in(j)
                )
            )
        ]

    def other_text_columns(self) -> list[int]:
        if len(self.about) > _WIDEST or self.settings.typed("feature_column"):
            return []
        return [
            j
            for j, title in self.about.items()
            if self.is_text[j] and j not in self.keyed and title != self.settings.id
            if not is_named(title, *BOOKKEEPING, "outcome", "clinical") and self.count(j) > 2
        ]

    def recurs(self, sample: int, feature: int) -> bool:
        """Whether a sample has several features, and a feature is in several samples."""
        pairs, samples = self.count(sample, feature), self.count(sample)
        if samples == 1:
            return self.settings.new or self.is_asked_for or pairs < self.size
        return pairs >= 1.5 * samples and pairs >= 1.2 * self.count(feature)

    def sample_column(self, features: list[int], are_named: bool) -> int | None:
        """The column that, crossed with the features, tells most lines apart."""
        if (given := self._named_by("id")) is not None and (self.is_asked_for or self.settings.id):
            is_long = self.is_asked_for or any(self.recurs(given, j) for j in features)
            return given if is_long and given not in features else None
        ids = [
            j for j, title in self.about.items() if self.is_text[j] and is_named(title, "sample")
        ]
        if not self.is_asked_for and any(1 < self.count(j) == self.size for j in ids):
            return None
        finest, scores = max(features, key=self.count), {}
        for j, title in self.about.items():
            rank = next((k for k, role in enumerate(_OF_SAMPLES) if is_named(title, role)), 9)
            may_name = self.is_text[j] or rank < 9 or j == self.table.columns[0]
            if j in features or not may_name or (rank == 9 and self.count(j) == 1):
                continue
            pairs = self.count(j, finest)
            if not are_named:
                fits = pairs == self.size >= 0.8 * self.count(j) * self.count(
                    finest
                ) and self.recurs(j, finest)
            elif rank < 9:
                fits = any(self.recurs(j, feature) for feature in features)
            else:
                fits = 4 * pairs >= self.size and self.recurs(j, finest)
            if fits:
                scores[j] = j == given, pairs, -rank, -j
        return max(scores, key=scores.__getitem__, default=None)

    def quantities(self, sample: int, features: list[int]) -> list[int]:
        """A column that only follows the sample (age) or the feature (m/z) is none."""
        is_number = ~self.is_text & (self.body.kinds >= SURE).any(axis=0)
        is_number &= ~is_running(self.body.take(slice(1000)).values)
        found = [
            j
            for j, title in self.about.items()
            if is_number[j] and j not in (sample, *features, *self.keyed)
            if not is_named(title, *BOOKKEEPING)
        ]
        keys = [sample, max(features, key=self.count)][: 1 + (self.count(sample) > 1)]
        varying = [
            j for j in found if all(contradiction(self.body, j, self.codes(k)) for k in keys)
        ]
        return [j for j in found if j in varying or (not varying and rank_of(self.titles[j]))]

    def value_column(
        self, sample: int, features: list[int], columns: list[int], are_named: bool
    ) -> int | None:
        titles, wanted = [self.titles[j] for j in columns], self.settings.quantity
        if wanted is not None and (self.is_asked_for or are_named or positions(titles, wanted)):
            if at := positions(self.titles, wanted):
                return at[0]
            if self.settings.typed("value_column") or not self.settings.value_column:
                return self.titles.index(chosen_quantity(titles, wanted, self.settings.name))
        if self.settings.feature_column is not None:
            titles = self._at_the_level_of(sample, features[0], columns)
        unknown = [t for t in titles if not has_word(t, "measure") and not is_annotation(t)]
        # With many unknown titles, it is a wide table of subjects who came more than once.
        is_plain = not unknown or (
            are_named and (self.is_asked_for or 3 * len(unknown) <= 2 * len(titles))
        )
        if titles and is_plain and rank_of(best := best_first(titles)[0]):
            return self.titles.index(best)
        if len(options := unknown or titles) == 1 and not any(map(rank_of, titles)):
            return self.titles.index(options[0])
        is_of_samples = is_named(self.titles[sample], *BOOKKEEPING, *_OF_SAMPLES)
        if titles and (
            self.is_asked_for or (are_named and is_of_samples and len(self.about) <= _WIDEST)
        ):
            raise InputError(
                f"{self.settings.name} seems to have one line per sample and feature. Say which of "
                f"{name_list(titles)} holds the values with data.value. If they are features, set "
                "data.orientation=rows, and if they are samples, data.orientation=columns."
            )
        return None

    def _at_the_level_of(self, sample: int, feature: int, columns: list[int]) -> list[str]:
        """The quantities of a precursor, say, and not those of its protein or its fragments."""
        pairs = crossed(self.codes(sample), self.codes(feature))
        titles = [self.titles[j] for j in columns if determines(pairs, self.codes(j))]
        own = [
            t for t in titles if _first_word(t) == _first_word(self.titles[feature]) and rank_of(t)
        ]
        return own or titles or [self.titles[j] for j in columns]

    def keys(self, sample: int, features: list[int], value: int) -> tuple[tuple[int, ...], ...]:
        """The columns that tell samples apart, and features: proteins, for a protein's quantity."""
        is_filled, counts = self.body.kinds[:, value] != EMPTY, {}
        for j in features:
            has_name = self.body.kinds[:, j] != EMPTY
            pairs, used = crossed(self.codes(sample), self.codes(j)), has_name & is_filled
            if (
                has_name.mean() > 0.8
                and used.any()
                and determines(pairs[used], self.codes(value)[used])
            ):
                counts[j] = crossed(pairs, np.where(has_name, 0, self.codes(value))).max() + 1
        if not counts:
            return self._paired_keys(sample, max(features, key=self.count), value)

        def preference(j: int) -> tuple[int, ...]:
            is_finer = counts[j] > 1.1 * min(counts.values())
            gaps = int((self.body.kinds[:, j] == EMPTY).sum())
            is_of_other_level = _first_word(self.titles[j]) != _first_word(self.titles[value])
            is_an_id = not has_word(self.titles[j], "feature")
            return j != self.given, -self.known_in(j), is_finer, gaps, is_of_other_level, is_an_id

        return (sample,), (min(counts, key=preference),)

    def _paired_keys(self, sample: int, feature: int, value: int) -> tuple[tuple[int, ...], ...]:
        """A second column tells apart a lipid's transitions, or two injections under one name."""
        trials: list[tuple[tuple[int, ...], ...]] = []
        for j in self.about:
            lines = crossed(*map(self.codes, (sample, feature, j)))
            if j != value and determines(lines, self.codes(value)):
                trials += [((sample,), (feature, j)), ((sample, j), (feature,))]
        cells = {trial: self.count(*trial[0]) * self.count(*trial[1]) for trial in trials}
        dense = [trial for trial in trials if cells[trial] <= 1.5 * self.size]
        # Otherwise the pivot shows the lines that differ.
        return min(dense, key=cells.__getitem__, default=((sample,), (feature,)))

    def layout(self, sample: int, features: list[int], are_named: bool) -> Layout | None:
        features = [j for j in features if self.recurs(sample, j)] or features
        columns = self.quantities(sample, features)
        if (value := self.value_column(sample, features, columns, are_named)) is None:
            return None
        of_samples, of_features = self.keys(sample, features, value)
        self._check_keyed_columns(of_samples)
        whole = self.table.body
        at = self.table.lines[(whole.kinds[:, [sample, of_features[0]]] != EMPTY).all(axis=1)]
        rest = {j: title for j, title in self.about.items() if j != value and j not in columns}
        codes = crossed(*map(self.codes, of_features))
        about = {
            j: t
            for j, t in rest.items()
            if self.count(j) > 1 and contradiction(self.body, j, codes) is None
        }
        about |= {j: self.about[j] for j in of_features}
        rest = {j: title for j, title in rest.items() if j == sample or j not in about}
        samples = Side(at, rest, (sample,), keys=of_samples)
        return Layout(
            "long",
            self.table.header,
            replace(samples, filters=sample_filters(whole, rest, self.settings)),
            Side(at, about, of_features, keys=of_features, filters=self.filters),
            quantity=self.titles[value],
            quantities=best_first([self.titles[j] for j in sorted({value, *columns})]),
            value=value,
        )

    def _check_keyed_columns(self, keys: tuple[int, ...]) -> None:
        """The outcome, the batch and their like must be the same on all of a sample's lines."""
        for j in sorted(self.keyed):
            if line := contradiction(self.body, j, crossed(*map(self.codes, keys))):
                raise InputError(
                    f"In {self.settings.name}, the lines of the sample "
                    f"'{self.body.text(line, keys[0])}' differ in '{self.titles[j]}'. Correct them, "
                    "or name a column with one id per sample as data.id."
                )


def _first_word(title: str) -> str:
    return words(title).partition(" ")[0]
