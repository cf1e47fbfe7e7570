"""Find the subjects and batches that no title gives away: by names and values together."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from peaksift import IndependentRows, has_classes, is_survival
from peaksift_plugins.files.design import likeness
from peaksift_plugins.files.design.sexes import are_strangers
from peaksift_plugins.files.design.subject_ids import are_no_subjects, possible_patterns
from peaksift_plugins.files.design.titled import (
    codes_of,
    is_anatomy,
    is_of_cases_only,
    may_be_batches,
    may_be_subjects,
)
from peaksift_plugins.toolbox.design_columns import outcome_columns
from peaksift_plugins.toolbox.patterns import determines
from peaksift_plugins.toolbox.vocabulary import has_word, is_named

# How often, at most, strangers are taken for one subject. That costs little, and a miss more.
_BY_CHANCE = 0.01
# A plate or a day makes samples a little alike too. Groups that could be such must show more.
_FEW_EACH, _CLEARLY_ALIKE = 4, 0.3
_OF_PEOPLE = ("clinical", "patient data", "sex", "outcome", "visit")
# A plate moves at least this share of the features, each at p < 0.001. Few traits of people do.
_MOVED = 0.25


class OwnSamples(NamedTuple):
    """The study's own samples, without QCs and blanks."""

    values: np.ndarray
    # The columns that no key names.
    about: pd.DataFrame
    y: pd.Series | None
    # A code for each class and known batch.
    strata: np.ndarray


class Grouping(NamedTuple):
    """The values of `data.subject` and `data.subject_pattern`."""

    column: str | None
    pattern: str | None

    def labels(self, about: pd.DataFrame) -> pd.Series:
        texts = about.index.to_series() if self.column is None else about[self.column]
        return texts if self.pattern is None else texts.astype(object).str.extract(self.pattern)[0]


def subjects_in_names(
    study: OwnSamples, units: np.ndarray, sex: pd.Series | None
) -> Grouping | None:
    """The widest grouping that the values bear out. `units` are already kept together."""
    best, candidates = None, list(_groupings(study.about))
    while True:
        tried = {g: z for g in candidates if (z := _evidence(study, units, g, sex)) is not None}
        passed = [g for g, z in tried.items() if z > ndtri(1 - _BY_CHANCE / len(tried))]
        # The repeats of one visit are the closest. A wider grouping must add to them.
        for grouping in sorted(passed, key=lambda g: -tried[g]):
            labels = grouping.labels(study.about)
            if labels.notna().all() and determines(units, codes := codes_of(labels)):
                best, units = grouping, codes
                break
        else:
            return best
        candidates = [g for g in tried if g != best]


def _groupings(about: pd.DataFrame) -> Iterator[Grouping]:
    """Those that could be subjects, each once."""
    titles = [str(t) for t in about if not is_named(str(t), *_OF_PEOPLE, "batch", "site", "order")]
    yield from (Grouping(title, None) for title in titles if not about[title].is_unique)
    for column in (*(t for t in titles if is_named(t, "subject", "specimen", "id")), None):
        some = about.iloc[_neighbours(Grouping(column, None).labels(about))]
        seen = set[bytes]()
        for pattern in possible_patterns(Grouping(column, None).labels(some).astype("str")):
            labels = Grouping(column, pattern).labels(some)
            codes = pd.factorize(labels)[0]
            is_new = codes.min() >= 0 and codes.tobytes() not in seen
            if is_new and may_be_subjects(codes) and not are_no_subjects(labels):
                seen.add(codes.tobytes())
                yield Grouping(column, pattern)


def _neighbours(texts: pd.Series) -> np.ndarray:
    """Of a large study, some rows whose names lie side by side, as a subject's do."""
    if len(texts) <= likeness.MOST_ROWS:
        return np.arange(len(texts))
    return np.sort(np.asarray(texts.astype("str").argsort())[: likeness.MOST_ROWS])


def _evidence(
    study: OwnSamples, units: np.ndarray, grouping: Grouping, sex: pd.Series | None
) -> float | None:
    """How much closer the units of a group are than chance, in SDs; None if they are no people."""
    rows = likeness.first_rows(units)
    texts = Grouping(grouping.column, None).labels(study.about).iloc[rows]
    rows, texts = rows[some := _neighbours(texts)], texts.iloc[some]
    labels = grouping.labels(study.about.iloc[rows]).fillna("")
    codes, strata = codes_of(labels), study.strata[rows]
    if not may_be_subjects(codes) or (sex is not None and are_strangers(codes, sex.iloc[rows])):
        return None
    # What is left of the names, such as `Serum` or `v2`, makes samples alike in its own way.
    rest = pd.factorize(
        pd.Series([t.replace(s, "", 1) for t, s in zip(texts, labels, strict=True)])
    )[0]
    recurs = grouping.pattern is not None and rest.max() < 2 * np.bincount(codes).max()
    if recurs:
        strata = strata * (rest.max() + 1) + rest
    found = likeness.closeness(study.values[rows], codes, strata)
    is_plausible = recurs or len(codes) <= _FEW_EACH * (codes.max() + 1)
    is_plausible &= grouping.pattern is not None
    least = 0.0 if is_plausible else _CLEARLY_ALIKE if grouping.pattern else _CLEARLY_ALIKE / 2
    return found.z if found.excess > least else 0.0


def batch_by_values(study: OwnSamples, units: np.ndarray) -> str | None:
    """A column of any title that goes with the outcome, and moves many features within a class."""
    if study.y is None:
        return None
    rows = likeness.first_rows(units)
    rows = rows[:: -(-len(rows) // likeness.MOST_ROWS)]
    y = study.y.iloc[rows]
    for title, whole in study.about.items():
        name, column = str(title), whole.iloc[rows]
        if is_named(name, *_OF_PEOPLE) or has_word(name, "outcome") or not may_be_batches(column):
            continue
        if is_anatomy(name, column) or is_of_cases_only(column, y) or _is_mostly_apart(column, y):
            continue
        members = pd.get_dummies(column).to_numpy(float)
        outcome, everyone = outcome_columns(y), np.arange(len(rows))
        plain = IndependentRows(members, everyone)
        if plain.p_values(plain.unit_columns(outcome)).min() < 0.05:
            beyond = IndependentRows(members, everyone, outcome)
            ranks = likeness.profiles(study.values[rows], np.zeros(len(rows)))
            if (beyond.p_values(beyond.unit_columns(ranks)) < 0.001).mean() >= _MOVED:
                return name
    return None


def _is_mostly_apart(column: pd.Series, y: pd.Series) -> bool:
    """As a subtype or a treatment would be, which only one class has."""
    if is_survival(y) or not has_classes(y):
        # A grade or a band of the outcome itself would pass every other test.
        return True
    return bool((y.groupby(column).transform("nunique") > 1).mean() < 0.9)
