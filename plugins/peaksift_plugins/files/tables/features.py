"""Decide which columns are features, and read their values."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np
import pandas as pd

from peaksift import InputError, name_list, note, plural, suggest, warn
from peaksift_plugins.files.matching import FeatureMatch
from peaksift_plugins.files.settings import TableSettings, matching
from peaksift_plugins.files.tables.feature_info import listed_features
from peaksift_plugins.files.tables.marks import checked_values
from peaksift_plugins.files.tables.no_measurements import no_measurements
from peaksift_plugins.files.tables.samples import Samples
from peaksift_plugins.toolbox.layouts import MISSING
from peaksift_plugins.toolbox.spelling import folded, told_apart
from peaksift_plugins.toolbox.typed_keys import pasteable

_MONTH = "(jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sept?|o[ck]t|nov|de[cz])"
_DATE = re.compile(
    rf"(?i)\d\d?(-|\. ?|/){_MONTH}(-\d{{2,4}})?|{_MONTH}-\d\d|(19|20)\d\d-\d\d-\d\d([ T].*)?"
    r"|\d\d?[/.]\d\d?[/.](19|20)\d\d|(\d days?,? )?\d\d?:0\d:00( [ap]m)?"
)


def read_features(
    samples: Samples, settings: TableSettings, rows: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame | None, pd.DataFrame | None]:
    """The values of these rows, flags for any not detected, and how known features were found."""
    samples = samples.take(rows)
    found = _known(samples, settings) if settings.new else None
    chosen = _chosen(samples, settings) if found is None else dict(found.pop("column"))
    index, names, columns = samples.ids.index, list(chosen), list(chosen.values())
    cells = samples.values.take(columns=columns)
    values, flags = checked_values(cells, samples.undetected.T[columns].T, index, names, settings)
    X = pd.DataFrame(values, index, pd.Index(names, dtype="str"), copy=False)
    return X, pd.DataFrame(flags, index, X.columns) if flags.any() else None, found


def _known(samples: Samples, settings: TableSettings) -> pd.DataFrame:
    """The training features that this file has."""

    def values(columns: list[int]) -> np.ndarray:
        numbers = samples.values.take(columns=columns).floats()
        return np.where(samples.undetected[:, columns], np.nan, numbers)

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


def _chosen(samples: Samples, settings: TableSettings) -> dict[str, int]:
    names, unique = samples.names, told_apart(samples.names)
    chosen = ~samples.reserved
    if settings.features is not None:
        chosen &= _named(samples, settings.features, "features", unique)
    if settings.exclude is not None:
        chosen &= ~_named(samples, settings.exclude, "exclude", unique)
    reasons = {}
    if not isinstance(settings.features, list):
        has_value = (
            samples.values.kinds.max(axis=0, initial=0) > MISSING
        ) | samples.undetected.any(axis=0)
        reasons["have no value"] = ~has_value
        if samples.is_guessed and settings.features is None:
            _check_names(samples, chosen & has_value)
            reasons |= no_measurements(samples)
    for reason, applies in reasons.items():
        if (left_out := np.flatnonzero(chosen & applies)).size:
            shown = name_list((names[j] or f"column {j + 1}" for j in left_out), most=10)
            warn(f"These columns {reason}, and are not features: {shown}.")
            chosen[left_out] = False
    if not chosen.any():
        raise InputError(
            f"{settings.name} has no column of numbers to take as a feature. Check the file, "
            "data.features, data.exclude and data.orientation."
        )
    _warn_of_dates([names[j] for j in np.flatnonzero(chosen)])
    counts = Counter(names)
    _warn_of_repeats([names[j] for j in np.flatnonzero(chosen) if counts[names[j]] > 1])
    return {unique[j]: int(j) for j in np.flatnonzero(chosen)}


def _check_names(samples: Samples, measured: np.ndarray) -> None:
    """One or two columns without a name are row numbers or sums. More are unknown compounds."""
    nameless = (measured & np.array([not name for name in samples.names], bool)).sum()
    if nameless >= 3 or (nameless == 2 and measured.sum() <= 5):
        only_named = pasteable("features", r"\S.*")
        raise InputError(
            f"{nameless} of the {measured.sum()} features of {samples.values.name} have no name. "
            f"Name them, as by m/z and retention time, or leave them out with {only_named}"
        )


def _named(samples: Samples, wanted: str | list[str], key: str, unique: list[str]) -> np.ndarray:
    names, layout = samples.names, samples.cut.layout
    found = matching(names, wanted, key) | matching(unique, wanted, key)
    others = [*samples.about.columns, *(layout.features.about.values() if layout else ())]
    if isinstance(wanted, list):
        present = set(map(folded, [*unique, *others]))
        absent = [name for name in wanted if folded(name) not in present]
    else:
        is_known = key == "exclude" and matching(others, wanted, key).any()
        absent = [] if found.any() or is_known else [wanted]
    if absent:
        raise InputError(
            f"data.{key} has {name_list(absent)}, which matches no whole column name of "
            f"{samples.values.name}. {suggest(absent[0], filter(None, names))}"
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
