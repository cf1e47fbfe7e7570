"""Weigh the layouts that a table could have. Only here is it decided where the samples are."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from peaksift import InputError, name_list
from peaksift.tools import median
from peaksift_plugins.files.guessing.naming import tells_apart
from peaksift_plugins.files.sample_sheet import id_columns, is_counter
from peaksift_plugins.files.settings import TableSettings, matching
from peaksift_plugins.toolbox.control_labels import control_kind
from peaksift_plugins.toolbox.layouts.grid import Cells
from peaksift_plugins.toolbox.layouts.layout import Layout, Side
from peaksift_plugins.toolbox.layouts.numbers import WORD
from peaksift_plugins.toolbox.sample_names import beginnings, match_names
from peaksift_plugins.toolbox.spelling import folded, without_extension
from peaksift_plugins.toolbox.vocabulary import has_word, is_named

# Points. Each of these outweighs the hints below it, unless several of them agree.
_PROOF, _KEY, _STRUCTURE, _TITLE, _HINT = 12.0, 6.0, 3.0, 1.5, 1.0
_MOST_SEEN, _MOST_COLUMNS, _FIRST_NAMES = 2000, 12, 30
_OF_SAMPLES = (
    "sample",
    "file",
    "subject",
    "specimen",
    "batch",
    "order",
    "sample type",
    "outcome",
    "clinical",
)
# m/z with a time, a lipid, a glycan's composition, a registry's id, a numbered peak or a chemical.
_FEATURE_NAME = re.compile(
    r"M\d+(\.\d+)?T\d+.*|\d+\.\d+[_@/]\d+\.\d+.*|[A-Za-z-]+[ (][A-Za-z-]*\d\d?:\d.*|H\d+N\d+\w*"
    r"|(sp|tr)\|.*|HMDB\d+|OID\d+|seq\.\d.*|ENS[A-Z]+\d+|[OPQ]\d[A-Z\d]{3}\d(;.*)?"
    r"|(?i:feature|peak|pk|gp|f|mz)[ _]?\d.*|(?i:.*[a-z]{2}(ine|ose|ate|ol|ide| acid)\b.*)"
)
_SAMPLE_NAME = re.compile(r"(?i)(sample|patient|subject|case|control|ctrl|s)[ _-]?\d.*")


class _Column(NamedTuple):
    """A column that describes one side, or a row."""

    title: str
    texts: list[str]
    is_text: bool = True


def likeliest(
    candidates: list[Layout], grid: Cells, settings: TableSettings, sheet: pd.DataFrame | None
) -> Layout:
    if (wanted := settings.typed("orientation")) in ("rows", "columns"):
        return next(layout for layout in candidates if _orientation(layout) == wanted)
    if len(candidates) == 1:
        return candidates[0]
    seen = [_Seen(layout, grid, settings) for layout in candidates]
    points = [each.points(sheet) for each in seen]
    best, second, *_ = np.argsort(points, kind="stable")[::-1]
    if points[best] - points[second] < _HINT:
        ways = sorted(
            (seen[best], seen[second]), key=lambda each: _orientation(each.layout), reverse=True
        )
        raise InputError(
            f"Nothing shows whether the samples of {grid.name} are {ways[0].told()}, or "
            f"{ways[1].told()}. Set that key, or list the samples in data.metadata."
        )
    if not settings.new and seen[second].keys(sheet) > seen[best].keys(sheet):
        raise InputError(
            f"By its titles and ids, the samples of {grid.name} are {seen[best].told()}, but the "
            f"columns that the keys name describe {seen[second].told()}. Name an outcome of the "
            "samples, as with data.metadata, or else set the second of these keys."
        )
    return candidates[best]


def _orientation(layout: Layout) -> str:
    if layout.shape == "stacked":
        return "rows" if layout.samples.keys else "columns"
    return layout.shape


class _Seen:
    """Some of a layout's samples and features, with all that is written of them."""

    def __init__(self, layout: Layout, grid: Cells, settings: TableSettings) -> None:
        self.layout, self.settings = layout, settings
        self.upright = grid.T if layout.shape == "columns" else grid
        self.samples = self._columns(self.upright, layout.samples)
        self.features = self._columns(self.upright.T if layout.is_wide else grid, layout.features)
        self.sample_names, self.feature_names = _names(self.samples), _names(self.features)

    def _columns(self, cells: Cells, side: Side) -> list[_Column]:
        named = [*side.keys, *(j for j in side.about if j not in side.keys)]
        # A wide table's labels are among its first lines. A long one's may be sorted.
        some = (
            side.at[:_MOST_SEEN]
            if self.layout.is_wide
            else side.at[:: len(side.at) // _MOST_SEEN + 1]
        )
        found = [] if side.names is None else [_Column("", list(side.names[:_MOST_SEEN]))]
        found += [_Column(title, list(texts[:_MOST_SEEN])) for title, texts in side.stated.items()]
        for j in named[:_FIRST_NAMES]:
            column = cells.take(some, [j])
            texts = (
                column.column(0) if self.layout.is_wide else list(dict.fromkeys(column.column(0)))
            )
            found.append(_Column(side.about[j], texts, bool((column.kinds == WORD).any())))
        if (
            self.layout.is_wide
            and found
            and self._is_the_header(side)
            and tells_apart(found[0].texts)
        ):
            # The corner's title is that of the first column, unless labels stand beside it.
            found[0] = found[0]._replace(title="")
        return found

    def _is_the_header(self, side: Side) -> bool:
        return (side is self.layout.samples) == (self.layout.shape == "columns")

    def told(self) -> str:
        key = _orientation(self.layout)
        return f"{name_list(self.sample_names[:3]) or 'its lines'} (data.orientation={key})"

    def points(self, sheet: pd.DataFrame | None) -> float:
        was_trained_so = self.layout.shape == self.settings.trained.get(
            "shape", self.settings.orientation
        )
        return (
            self._of_training()
            + self._of_sheet(sheet)
            + _KEY * self.keys(sheet)
            + self._of_picks()
            + _STRUCTURE * was_trained_so
            + self._of_structure()
            + self._of_titles()
            + _HINT * (_like_features(self.feature_names) - _like_features(self.sample_names))
            + self._of_values()
        )

    def _of_training(self) -> float:
        known, names = self.settings.known, set(map(folded, self.settings.known_names))
        if known is None or not names:
            return 0
        lists = [column.texts for column in self.features]
        count = max((len(names.intersection(map(folded, texts))) for texts in lists), default=0)
        return _proof((count or max(map(known.count_alike, lists), default=0)) / len(names))

    def _of_sheet(self, sheet: pd.DataFrame | None) -> float:
        """An id counts once: a column of file names that repeat is no list of samples."""
        if sheet is None:
            return 0
        points = [0.0]
        for ids in (
            list(sheet.iloc[:, k]) for k in id_columns(sheet, self.settings)[:_MOST_COLUMNS]
        ):
            for names in (column.texts for column in self.samples[:_MOST_COLUMNS] if column.texts):
                rows = match_names(names, ids).rows
                rows = rows if (rows >= 0).any() or is_counter(ids) else beginnings(names, ids)
                share = len(set(rows) - {-1}) / len(names)
                # Small numbers agree by chance.
                is_weak = all(
                    name.isdecimal() and len(name) < 4 for name in np.array(names)[rows >= 0]
                )
                points.append(_KEY * share if is_weak else _proof(share))
        return max(points)

    def keys(self, sheet: pd.DataFrame | None) -> bool:
        """Whether the columns that keys name are where this layout needs them."""
        settings = self.settings
        titles = [folded(column.title) for column in self.samples]
        wanted = set(map(folded, settings.columns())) - set(
            map(folded, [] if sheet is None else sheet)
        )
        # The corner heads the samples' names on either side, so as a unit or an id it shows nothing.
        units = {
            folded(title) for title in (settings.subject, settings.specimen, settings.id) if title
        }
        wanted = (wanted | units) - (units & set(titles[:1]))
        return not wanted.isdisjoint([*titles, *map(folded, self.feature_names)])

    def _of_picks(self) -> float:
        settings = self.settings
        if settings.feature_column is not None:
            return _KEY * (
                folded(settings.feature_column) in (folded(c.title) for c in self.features)
            )
        if settings.features is None or settings.new:
            return 0
        return _STRUCTURE * matching(self.feature_names, settings.features, "features").any()

    def _of_structure(self) -> float:
        if not self.layout.is_wide:
            return _KEY * (self.layout.shape == "long")
        texts = [column for column in self.features if column.is_text]
        are_alike = bool(texts) and not any(tells_apart(column.texts) for column in self.features)
        # Isomers are told apart by their retention times.
        are_alike &= not any(has_word(name, "place") for name in self.sample_names[:_FIRST_NAMES])
        labels = [
            column
            for column in self.samples
            if column.is_text and column.title and not self._describes_features(column)
            if 1 < len(set(column.texts) - {""}) <= max(2, len(column.texts) / 2)
        ]
        if self.layout.shape == "columns":
            # Features may have a column of classes too, but seldom a row of them.
            is_header = any(map(self._describes_features, self.samples[1:]))
            return _STRUCTURE * ((bool(labels) and not is_header) - are_alike)
        has_no_names = not any(column.is_text for column in self.samples)
        return _HINT * (bool(labels) + has_no_names) - _STRUCTURE * are_alike

    @staticmethod
    def _describes_features(column: _Column) -> bool:
        if is_named(column.title, "feature", "unit", "description") and (
            column.is_text or column.texts
        ):
            return True
        is_place = has_word(column.title, "place") and not re.search(r"\d", column.title)
        return is_place or (column.is_text and has_word(column.title, "feature"))

    def _of_titles(self) -> float:
        """In a wide table, a column of numbers that describes one side has a name of the other."""
        ours, theirs = list(self.samples), list(self.features)
        if self.layout.is_wide:
            ours += [_Column(name, [], False) for name in self.feature_names[:_FIRST_NAMES]]
            theirs += [_Column(name, [], False) for name in self.sample_names[:_FIRST_NAMES]]
        of_samples = {c.title for c in ours if is_named(c.title, *_OF_SAMPLES)}
        of_features = {c.title for c in theirs if self._describes_features(c)}
        has_id = any(is_named(c.title, "id") and c.title not in of_samples for c in ours[:1])
        has_id = has_id and folded(ours[0].title) != "name"
        # No study measures a sample's m/z and retention time.
        is_a_peak = any(
            has_word(t, "place") and re.search(r"(?i)m.?z|retention", t) for t in of_features
        )
        points = _TITLE * (min(len(of_samples), 2) + min(len(of_features), 3))
        return points + _HINT * has_id + _KEY * (is_a_peak and len(of_features) > 1)

    def _of_values(self) -> float:
        """Features differ from each other far more than samples do."""
        layout = self.layout
        if not (layout.is_wide and len(layout.samples.at) and len(layout.features.at)):
            return 0
        values = self.upright.take(layout.samples.at[:200], layout.features.at[:200]).values
        logs = values if (values < 0).any() else np.log(np.where(values > 0, values, np.nan))
        of_features, of_samples = (_spread(median(each)) for each in (logs, logs.T))
        if not of_features > max(0.7 * _spread(logs.ravel()), 1.7 * of_samples):
            return 0
        # Most studies have more features than samples, and most tables that have not are in rows.
        is_usual = layout.shape == "rows" or len(layout.features.at) > len(layout.samples.at)
        return 2 * _HINT if is_usual else _TITLE


def _spread(values: np.ndarray) -> float:
    """That of the middle half, which a few blanks or annotations do not widen."""
    values = values[np.isfinite(values)]
    return float(np.ptp(np.quantile(values, [0.25, 0.75]))) if len(values) > 2 else np.nan


def _proof(share: float) -> float:
    return _PROOF * (1 + min(share, 1)) / 2 if share else 0


def _names(columns: list[_Column]) -> list[str]:
    """The likeliest names of one side."""
    distinct = [column for column in columns if column.is_text and tells_apart(column.texts)]
    return next((column.texts for column in distinct + columns), [])


def _like_features(names: list[str]) -> float:
    """From 1 for names that all look like features', to -1 for samples'."""

    def vote(name: str) -> int:
        if _FEATURE_NAME.fullmatch(name):
            return 1
        return -bool(
            without_extension(name) != name or _SAMPLE_NAME.fullmatch(name) or control_kind(name)
        )

    return float(np.mean([vote(name) for name in names[:200]])) if names else 0.0
