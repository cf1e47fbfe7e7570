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
from peaksift_plugins.toolbox.layouts import WORD, Cells, Layout, Side
from peaksift_plugins.toolbox.sample_names import beginnings, match_names
from peaksift_plugins.toolbox.spelling import folded, positions
from peaksift_plugins.toolbox.vocabulary import has_word, is_named, like_features

# Points. Each kind of evidence outweighs the next, unless several pieces of that agree.
_PROOF, _KEY, _STRUCTURE, _TITLE, _HINT = 12.0, 6.0, 3.0, 1.5, 1.0
_MOST_SEEN, _MOST_COLUMNS, _FIRST_NAMES = 2000, 12, 30
_OF_SAMPLES = ("sample", "file", "subject", "specimen", "batch", "order", "sample type", "outcome")


class _Column(NamedTuple):
    """A column that describes one side, or a row."""

    title: str
    texts: list[str]
    is_text: bool = True

    def describes_features(self) -> bool:
        if has_word(self.title, "place") and not re.search(r"\d", self.title):
            return True
        if is_named(self.title, "no amount"):
            return True
        is_titled = bool(self.texts) and is_named(self.title, "feature", "unit", "description")
        return is_titled or (self.is_text and has_word(self.title, "feature"))

    def holds_masses(self) -> bool:
        """Where names stand, numbers with decimals name no samples."""
        has_names = not self.title or is_named(self.title, "id")
        return has_names and all(re.fullmatch(r"\d\d+\.\d+", text) for text in self.texts)


def likeliest(
    candidates: list[Layout], grid: Cells, settings: TableSettings, sheet: pd.DataFrame | None
) -> Layout:
    if (wanted := settings.typed("orientation")) in ("rows", "columns"):
        return next(layout for layout in candidates if _orientation(layout) == wanted)
    weighed = (_Weighed(layout, grid, settings, sheet) for layout in candidates)
    best, *others = sorted(weighed, key=lambda each: each.points, reverse=True)
    if others and best.points - others[0].points < _HINT:
        raise InputError(
            f"Nothing shows whether the samples of {grid.name} are {best.told()}, or "
            f"{others[0].told()}. Set that key, or list the samples in data.metadata."
        )
    if others and others[0].has_keys() and not (best.has_keys() or settings.new):
        raise InputError(
            f"By its titles and ids, the samples of {grid.name} are {best.told()}, but the "
            f"columns that the keys name describe {others[0].told()}. Name an outcome of the "
            "samples, as with data.metadata, or else set the second of these keys."
        )
    return best.layout


def _orientation(layout: Layout) -> str:
    if layout.shape == "stacked":
        return "rows" if layout.samples.keys else "columns"
    return layout.shape


class _Weighed:
    """Some of a layout's samples and features, and how much speaks for them."""

    def __init__(
        self, layout: Layout, grid: Cells, settings: TableSettings, sheet: pd.DataFrame | None
    ) -> None:
        self.layout, self.settings, self.sheet = layout, settings, sheet
        self.upright = grid.T if layout.shape == "columns" else grid
        self.samples = self._seen(self.upright, layout.samples)
        self.features = self._seen(self.upright.T if layout.is_wide else grid, layout.features)
        header = {"rows": self.features, "columns": self.samples}.get(layout.shape)
        if header and tells_apart(header[0].texts):
            # The corner's title is that of the first column, unless labels stand beside it.
            header[0] = header[0]._replace(title="")
        self.sample_names, self.feature_names = _names(self.samples), _names(self.features)
        known = max((settings.count_known(column.texts) for column in self.features), default=0)
        self.points = (
            _proof(known / max(len(settings.known_names), 1))
            + self._of_sheet()
            + self._of_keys()
            + self._of_structure()
            + self._of_titles()
            + _HINT * (like_features(self.feature_names) - like_features(self.sample_names))
            + self._of_values()
        )

    def _seen(self, cells: Cells, side: Side) -> list[_Column]:
        # A wide table's labels are among its first lines. A long one's lines may be sorted.
        step = 1 if self.layout.is_wide else len(side.at) // _MOST_SEEN + 1
        stated = side.stated if side.names is None else {"": side.names, **side.stated}
        found = [_Column(title, list(texts[:_MOST_SEEN])) for title, texts in stated.items()]
        for j in list(dict.fromkeys([*side.keys, *side.about]))[:_FIRST_NAMES]:
            column = cells.take(side.at[::step][:_MOST_SEEN], [j])
            texts = column.column(0) if self.layout.is_wide else list(set(column.column(0)))
            found.append(_Column(side.about[j], texts, WORD in column.kinds))
        return found

    def told(self) -> str:
        names = name_list(filter(None, self.sample_names), most=3) or "its lines"
        return f"{names} (data.orientation={_orientation(self.layout)})"

    def _of_sheet(self) -> float:
        """An id counts once: a column of file names that repeat is no list of samples."""
        if self.sheet is None:
            return 0
        points = [0.0]
        for k in id_columns(self.sheet, self.settings)[:_MOST_COLUMNS]:
            ids = list(self.sheet.iloc[:, k])
            for names in filter(None, (column.texts for column in self.samples[:_MOST_COLUMNS])):
                rows = match_names(names, ids).rows
                rows = rows if (rows >= 0).any() or is_counter(ids) else beginnings(names, ids)
                share = len(set(rows) - {-1}) / len(names)
                # Small numbers agree by chance.
                is_weak = all(re.fullmatch(r"\d{1,3}", name) for name in np.array(names)[rows >= 0])
                points.append(_KEY * share if is_weak else _proof(share))
        return max(points)

    def has_keys(self) -> bool:
        """Whether the columns that keys name are where this layout needs them."""
        keys, titles = self.settings, [folded(column.title) for column in self.samples]
        in_sheet = set(map(folded, [] if self.sheet is None else self.sheet))
        units = {folded(title) for title in (keys.subject, keys.specimen, keys.id) if title}
        # The corner heads the samples' names on either side, so as a unit or id it shows nothing.
        corner = units & set(titles[:1]) if self.layout.is_wide else set()
        wanted = {*map(folded, keys.columns()), *units} - in_sheet - corner
        return not wanted.isdisjoint([*titles, *map(folded, self.feature_names)])

    def _of_keys(self) -> float:
        keys = self.settings
        has_names = positions(
            [column.title for column in self.features], keys.feature_column or "?"
        )
        picks = [] if keys.new else keys.features or []
        return (
            _KEY * (self.has_keys() + bool(has_names))
            + _STRUCTURE * matching(self.feature_names, picks, "features").any()
            + _STRUCTURE * (self.layout.shape == keys.trained.get("shape", keys.orientation))
        )

    def _of_structure(self) -> float:
        """Samples have labels, which repeat. Features have names that differ, or isomers' times."""
        if not self.layout.is_wide:
            return _KEY * (self.layout.shape == "long")
        are_apart = any(tells_apart(column.texts) for column in self.features)
        has_times = any(has_word(name, "place") for name in self.sample_names[:_FIRST_NAMES])
        points = 0 if are_apart or has_times else -_STRUCTURE
        points += _STRUCTURE * any(column.holds_masses() for column in self.features[:1])
        own = [column for column in self.samples if not column.describes_features()]
        has_labels = any(
            1 < len(set(column.texts) - {""}) <= max(2, len(column.texts) / 2)
            for column in own
            if column.is_text and column.title
        )
        if self.layout.shape == "columns":
            # Features may have a column of classes too, but seldom a row of them.
            return points + _STRUCTURE * (has_labels and len(own) == len(self.samples))
        return points + _HINT * (has_labels + (not any(column.is_text for column in self.samples)))

    def _of_titles(self) -> float:
        """In a wide table, a column of numbers that describes one side has a name of the other."""
        layout, first = self.layout, _FIRST_NAMES if self.layout.is_wide else 0
        titles = {*(column.title for column in self.samples), *self.feature_names[:first]}
        of_samples = [title for title in titles if is_named(title, *_OF_SAMPLES, "clinical")]
        of_numbers = self.sample_names[:first]
        if layout.shape == "long" and is_named(layout.samples.title() or "", "sample", "file"):
            # Each line is of one feature too, so its m/z speaks for this layout as well.
            of_numbers = self.upright.row(layout.header)
        others = self.features + [_Column(name, [], False) for name in of_numbers]
        of_features = {column.title for column in others if column.describes_features()}
        has_id = any(folded(column.title) == "id" for column in self.samples[:1])
        # No study measures a sample's m/z and retention time.
        is_a_peak = any(re.search(r"(?i)m.?z|retention", title) for title in of_features)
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
