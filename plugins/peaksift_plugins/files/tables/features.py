"""Decide which columns are features, and read their values."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift import InputError, how_many, name_list, note, plural, suggest, warn
from peaksift_plugins.files.cells import limits
from peaksift_plugins.files.cells.numbers import MISSING, SURE, UNDETECTED, WORD
from peaksift_plugins.files.design.column_names import BOOKKEEPING
from peaksift_plugins.files.design.patterns import is_running
from peaksift_plugins.files.design.typed_keys import pasteable
from peaksift_plugins.files.matching import FeatureMatch
from peaksift_plugins.files.tables.exports import undetected_in
from peaksift_plugins.files.tables.feature_info import listed_features
from peaksift_plugins.files.tables.large import with_bulk
from peaksift_plugins.files.tables.samples import Samples
from peaksift_plugins.files.tables.settings import TableSettings, matching
from peaksift_plugins.toolbox.spelling import folded, told_apart

_FEWEST_VALUES = 6
_MOST_ROWS = 500
_MONTH = "(jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sept?|o[ck]t|nov|de[cz])"
_DATE = re.compile(
    rf"(?i)\d\d?(-|\. ?|/){_MONTH}(-\d{{2,4}})?|{_MONTH}-\d\d|(19|20)\d\d-\d\d-\d\d([ T].*)?"
    r"|\d\d?[/.]\d\d?[/.](19|20)\d\d|(\d days?,? )?\d\d?:0\d:00( [ap]m)?"
)


def read_features(
    samples: Samples, settings: TableSettings, rows: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame | None, pd.DataFrame | None]:
    """The values of these rows, flags for any not detected, and how known features were found."""
    if samples.bulk is None:
        return _from_cells(samples, settings, rows)
    names, known = np.array(list(samples.bulk.columns), object), settings.known_names
    wanted = known if settings.new else settings.features
    is_chosen = (
        np.ones(len(names), bool) if wanted is None else matching(list(names), wanted, "features")
    )
    is_chosen &= settings.new | ~matching(list(names), settings.exclude or [], "exclude")
    # The others may hold none of the features that were asked for.
    X, undetected = pd.DataFrame(index=samples.ids.index[rows]), None
    if (
        wanted is None
        or not is_chosen.any()
        or matching(samples.frame.names, wanted, "features").any()
    ):
        X, undetected, _ = _from_cells(samples, settings, rows)
    X, undetected = with_bulk(
        X, undetected, samples.bulk.take(rows), list(names[is_chosen]), settings.name
    )
    found = pd.DataFrame({"found_as": X.columns, "matched_by": "name"}, X.columns)
    return X, undetected, found if settings.new else None


def _from_cells(
    samples: Samples, settings: TableSettings, rows: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame | None, pd.DataFrame | None]:
    frame, index = samples.frame, samples.ids.index[rows]
    found = _known(samples, settings, rows) if settings.new else None
    chosen = _chosen(samples, settings, rows) if found is None else dict(found.pop("column"))
    limits.check_limit(frame.cells.name, len(chosen), limits.MOST_PER_SIDE, "features")
    names = list(chosen)
    cells = frame.cells.take(rows, list(chosen.values()))
    own_marks = np.zeros(cells.shape, bool)
    if samples.export is not None:
        own_marks = undetected_in(samples.export)[rows][:, list(chosen.values())]
        cells = replace(cells, at=np.where(own_marks, 0, cells.at))
    remedy = "Correct the cell, or empty it if the value is missing."
    is_word = cells.kinds == WORD
    if samples.export is not None:
        remedy = "Export plain numbers, or take another quantity with data.value."
    elif len(set(cells.texts(cells.at[is_word][:1000]))) > 1 or is_word.sum(axis=1).max() > 2:
        remedy = (
            "If the file holds several tables or header lines, name its data.format, or save the "
            "block of measurements alone. Otherwise empty the cells whose values are missing."
        )
    elif samples.orientation == "long":
        remedy = "If it is a program's export, name its data.format. " + remedy.replace(
            "Correct", "Otherwise correct"
        )
    values = cells.numbers(
        settings.decimal,
        lambda i, j: f"sample '{index[i]}', feature '{names[j]}', at {cells.place(i, j)}",
        remedy if settings.new else f"{remedy} data.exclude leaves out a whole feature.",
    )
    for kind, meaning in ((MISSING, "missing"), (UNDETECTED, "not detected")):
        if (marked := cells.kinds == kind).any():
            marks = dict.fromkeys(cells.texts(cells.at[marked][:10_000]))
            warn(
                f"{how_many(marked.sum(), 'cell')} of {cells.name} "
                f"{plural(marked.sum(), 'counts', 'count')} as {meaning}: {name_list(marks)}."
            )
    if own_marks.any():
        warn(
            f"{how_many(own_marks.sum(), 'cell')} of {cells.name} "
            f"{plural(own_marks.sum(), 'holds', 'hold')} the program's mark for not detected."
        )
        marked |= own_marks
    X = pd.DataFrame(values, index, pd.Index(names, dtype="str"), copy=False)
    return X, pd.DataFrame(marked, index, X.columns) if marked.any() else None, found


def _known(samples: Samples, settings: TableSettings, rows: np.ndarray) -> pd.DataFrame:
    """The training features that this file has."""

    def values(columns: list[int]) -> np.ndarray:
        numbers = samples.frame.cells.take(rows, columns).floats()
        if samples.export is None:
            return numbers
        return np.where(undetected_in(samples.export)[rows][:, columns], np.nan, numbers)

    match = matched(samples, settings, values)
    if summary := match.summary():
        note(f"Features of {settings.name} were matched other than by name: {summary}.")
    _warn_of_repeats(match.by_order)
    return match.table()


def matched(
    samples: Samples,
    settings: TableSettings,
    values: Callable[[list[int]], np.ndarray] | None = None,
) -> FeatureMatch:
    assert settings.known is not None
    tolerances = settings.mz_tolerance, settings.rt_tolerance
    theirs = listed_features(samples, settings)
    match = FeatureMatch(settings.known, theirs, settings.name, tolerances, values)
    if not match.pairs:
        has_masses = all(np.isfinite(side.places[:, 0]).any() for side in (match.ours, theirs))
        raise InputError(
            f"{settings.name} has none of the features of training, such as "
            f"{name_list(settings.known.names[:3])}. Give them the same names"
            + ", or check data.mz_tolerance and data.rt_tolerance" * has_masses
            + "."
        )
    return match


def _chosen(samples: Samples, settings: TableSettings, rows: np.ndarray) -> dict[str, int]:
    frame = samples.frame
    names, unique = frame.names, told_apart(frame.names)
    chosen = ~samples.reserved
    if settings.features is not None:
        chosen &= _named(samples, settings.features, "features", unique)
    if settings.exclude is not None:
        chosen &= ~_named(samples, settings.exclude, "exclude", unique)
    kinds = frame.cells.take(rows).kinds
    numbers, words = (kinds >= SURE).sum(axis=0), (kinds == WORD).sum(axis=0)
    # A column with a few words stays, so that they are refused by row and column.
    reasons = {"hold text": words > numbers}
    if settings.qc or settings.blank:
        chosen &= ~(frame.named("sample type") & reasons["hold text"])
    if isinstance(settings.features, list):
        reasons = {}
    elif samples.export is not None:
        marked = (kinds == UNDETECTED) | undetected_in(samples.export)[rows]
        reasons = {"have no value": numbers + words + marked.sum(axis=0) == 0}
    elif settings.features is None:
        _check_names(samples, chosen & (numbers > words))
        reasons |= _not_measurements(samples) | {"have no value": numbers + words == 0}
    for reason, applies in reasons.items():
        if (left_out := np.flatnonzero(chosen & applies)).size:
            shown = name_list((names[j] or f"column {j + 1}" for j in left_out), most=10)
            warn(f"These columns {reason}, and are not features: {shown}.")
            chosen[left_out] = False
    if not chosen.any():
        raise InputError(
            f"{frame.cells.name} has no column of numbers to take as a feature. Check the file, "
            "data.features, data.exclude and data.orientation."
        )
    _warn_of_dates([names[j] for j in np.flatnonzero(chosen)])
    counts = Counter(names)
    _warn_of_repeats([names[j] for j in np.flatnonzero(chosen) if counts[names[j]] > 1])
    return {unique[j]: int(j) for j in np.flatnonzero(chosen)}


def _check_names(samples: Samples, measured: np.ndarray) -> None:
    """One or two columns without a name are row numbers or sums. More are unknown compounds."""
    nameless = (measured & [not name for name in samples.frame.names]).sum()
    if nameless >= 3 or (nameless == 2 and measured.sum() <= 5):
        only_named = pasteable("features", r"\S.*")
        raise InputError(
            f"{nameless} of the {measured.sum()} features of {samples.frame.cells.name} have no "
            f"name. Name them, as by m/z and retention time, or leave them out with {only_named}"
        )


def _not_measurements(samples: Samples) -> dict[str, np.ndarray]:
    """Columns of numbers that often follow the class, since samples are numbered and run by it."""
    names, values = samples.frame.names, samples.frame.cells.values
    rising = (np.diff(values[:50], axis=0) > 0).sum(axis=0) >= max(11, len(values[:50]) - 1)
    for j in np.flatnonzero(rising):
        rising[j] = (np.diff(values[:, j]) > 0).all() and (values[:, j] % 1 == 0).all()
    named = samples.frame.named(*BOOKKEEPING, "outcome")
    return {
        "have no name": np.array([not name for name in names]),
        "are running numbers": is_running(values) | rising,
        "are named like ids, labels, batches or run order": named,
        "hold bar codes or other ids": _serial_numbers(values),
    }


def _named(samples: Samples, wanted: str | list[str], key: str, unique: list[str]) -> np.ndarray:
    names = samples.frame.names
    found = matching(names, wanted, key) | matching(unique, wanted, key)
    others = [*samples.about.columns, *samples.aside.get("describe the features", ())]
    others += [] if samples.bulk is None else list(samples.bulk.columns)
    if isinstance(wanted, list):
        present = set(map(folded, [*unique, *others]))
        absent = [name for name in wanted if folded(name) not in present]
    else:
        is_known = key == "exclude" and (
            wanted in others or matching(samples.names, wanted, key).any()
        )
        absent = [] if found.any() or is_known else [wanted]
    if absent:
        raise InputError(
            f"data.{key} has {name_list(absent)}, which matches no whole column name of "
            f"{samples.frame.cells.name}. {suggest(absent[0], filter(None, names))}"
        )
    return found


def _warn_of_dates(names: list[str]) -> None:
    dates = [name for name in names if _DATE.fullmatch(name)]
    # As a day's number, a date stands out only among words.
    numbers = [name for name in names if name[:1].isdigit() and not _DATE.fullmatch(name)]
    if len(numbers) < len(names) / 4 and all(n.isdigit() <= (len(n) == 5) for n in numbers):
        dates += [name for name in numbers if re.fullmatch(r"(3[6-9]|4\d)\d{3}", name)]
    if dates:
        warn(
            f"The feature {plural(dates, 'name')} {name_list(dates, most=10)} "
            f"{plural(dates, 'looks like a date or time', 'look like dates or times')}, which "
            "Excel makes of names such as SEPT2 or 18:1. Restore the names from the original "
            "export."
        )


def _warn_of_repeats(names: list[str]) -> None:
    if repeated := list(dict.fromkeys(names)):
        warn(
            f"The feature {plural(repeated, 'name')} {name_list(repeated)} "
            f"{plural(repeated, 'repeats', 'repeat')}. The copies are told apart by their order, "
            f"as in '{repeated[0]} (2)'."
        )


def _serial_numbers(values: np.ndarray) -> np.ndarray:
    """Long whole numbers that all differ, yet lie closer together than measurements do."""
    values = values[:_MOST_ROWS]
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    close = (low >= 10_000) & (high - low < 0.01 * low)
    # A code of ten digits dwarfs every peak.
    runner_up = np.sort(np.nan_to_num(high))[-min(2, len(high))]
    found = close | ((low >= 1e8) & (high < 10 * low) & (low > 1000 * runner_up))
    for j in np.flatnonzero(found):
        column = values[~np.isnan(values[:, j]), j]
        found[j] = len(set(column)) == len(column) >= _FEWEST_VALUES and not (column % 1).any()
    return found & (found.sum() <= max(2, 0.1 * len(found))) & (not found.all())
