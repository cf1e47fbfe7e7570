"""A model is judged on new people only. `validate`, `adapt by=outcome` and a lockbox refuse:

- samples with exactly the values of one that the model has seen;
- samples with the ids of such, if their values are more alike than strangers' are. Likeness is a
  correlation of ranks, less what a sample shares with its neighbours of the same outcome;
- subjects with the names of such, unless both cohorts only count from 1, as S001 and S002 do.

The model has seen its training samples, and those that it was adapted on. `overlap=allow` overrules
the refusal. The evidence is `people.zip`, in the model's folder: with `model.zip` alone, a warning
says that the check was not made.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtrc, ndtr

from peaksift.datasets.dataset import Dataset
from peaksift.datasets.mappings import as_mapping
from peaksift.datasets.people import People, checksums
from peaksift.messages.errors import InputError, name_list, plural
from peaksift.messages.notices import warn
from peaksift.outcomes.kinds import kind_of
from peaksift.pipeline.rows import Rows

_IDS, _COUNTER = ["subject", "specimen"], r"#?\d{1,4}"
_MOST_SUMMED = 12
_FEWEST_FEATURES, _MOST_FEATURES, _MOST_CELLS = 4, 300, 2_000_000
_NEIGHBOURS, _MOST_COMPARED = 15, 2000
_BY_CHANCE = 5e-4
# A sample is closer to its namesake than to all but this share of strangers, on average.
_CLOSE = 0.35


def people_in(data: Dataset, panel: Sequence[str], of_adapting: bool = False) -> People:
    """A new file may hold the panel alone, so the panel is always among the features."""
    rows, columns = Rows.of(data).without_controls(), data.features.columns
    members, sums = [name for name in panel if name in columns], []
    for names in filter(None, (_spaced(columns, _MOST_SUMMED), members[:_MOST_SUMMED])):
        found = _of_values(rows.X[names])
        # Rows of a coarse table can agree by chance, but then they do so within it too.
        if len(names) > 2 and len(np.unique(found)) > 0.9 * len(found):
            sums.append((names, np.unique(found[(rows.X[names].abs() > 0).sum(axis=1) > 2])))
    if data.is_spectra:
        # Most points of a spectrum are noise.
        heights = np.fmax.reduce(rows.X.to_numpy())
        columns = columns[heights >= np.nanquantile(heights, 0.9)]
    most = int(np.clip(_MOST_CELLS // len(rows.X), 10, _MOST_FEATURES))
    names = list(dict.fromkeys([*members[:most], *_spaced(columns, most)]))
    ids = checksums(rows.subject), checksums(rows.X.index)
    return People(*ids, _is_named(data), sums, _profiles(rows, names), of_adapting)


def check_unseen(data: Dataset, people: Sequence[People], what: str, overlap: str | None) -> None:
    """`what` names the new samples, as in "the lockbox new.csv"."""
    if all(seen.of_adapting for seen in people):
        warn(
            f"The check that {what} holds nobody from training was not made: it needs people.zip "
            "from the model's own folder. If it does hold such people, the figures are too good."
        )
    for found in (text for seen in people for text in _overlaps(data, seen, what)):
        if overlap != "allow":
            raise InputError(
                f"{found} They must be new to the model: remove them from one of the two files. "
                "overlap=allow takes them all the same."
            )
        warn(f"{found} If they are the same people, the figures are too good.", prominent=True)


def private_settings(settings: Mapping[str, Any], data: Dataset) -> list[str]:
    """`data.where`, if it picks samples or subjects by their names or numbers."""
    if not (where := settings.get("data.where")):
        return []
    picked = pd.Series([v for values in as_mapping("data.where", where).values() for v in values])
    ids = pd.concat(
        [data.features.index.to_series(), *dict(data.annotations.filter(_IDS)).values()]
    )
    is_id = picked.astype(str).str.casefold().isin(ids.astype(str).str.casefold())
    # A list as long as that is of people too, though its column be no id that peaksift uses.
    is_a_roll = len(picked) >= Rows.of(data).without_controls().subjects.count / 2
    return ["data.where"] if is_a_roll or (is_id & ~picked.str.fullmatch(_COUNTER)).any() else []


def _overlaps(data: Dataset, seen: People, what: str) -> Iterator[str]:
    """At most one finding, the surest."""
    rows = Rows.of(data).without_controls()
    theirs = "the samples used to adapt the model" if seen.of_adapting else "the training data"
    names = pd.Series(pd.unique(rows.subject)).astype(str)
    shared = names[np.isin(checksums(names), seen.subjects)]
    again = _measured_again(rows, seen)
    # Every lab has a patient 1. Where the values can tell, it may be S001 too.
    may_be_others = shared.str.fullmatch(_COUNTER).all()
    may_be_others |= again is not None and _count_from_one(shared, len(names), seen)
    if seen.is_named and _is_named(data) and not may_be_others:
        yield (
            f"The {plural(shared, 'subject')} {name_list(sorted(shared))} "
            f"{plural(shared, 'is', 'are')} in both {theirs} and {what}."
        )
    elif len(copies := _copies(rows.X, seen)):
        yield (
            f"The {plural(copies, 'sample')} {name_list(copies)} of {what} "
            f"{plural(copies, 'has', 'have')} exactly the same values as "
            f"{theirs if seen.of_adapting else 'training samples'}."
        )
    elif again:
        yield (
            f"{name_list(again)} {plural(again, 'is', 'are')} in both {theirs} and {what}, with "
            "values more alike than those of strangers: the same people were measured again."
        )
    elif len(shared) and again is None:
        warn(
            f"The ids {name_list(sorted(shared))} occur in both {theirs} and {what}, and their "
            "values cannot be compared. If they are the same subjects, the figures are too good."
        )


def _count_from_one(shared: pd.Series, count: int, seen: People) -> bool:
    numbers = pd.to_numeric(shared.str.extract(r"(\d+)\D*$")[0])
    are_most = len(shared) >= min(count, len(np.unique(seen.subjects))) / 2
    return bool(are_most and numbers.notna().all() and numbers.min() == 1)


def _copies(X: pd.DataFrame, seen: People) -> pd.Index:
    for names, sums in seen.rows:
        if pd.Index(names).isin(X.columns).all():
            return X.index[np.isin(_of_values(X[names]), sums)]
    return X.index[:0]


def _measured_again(rows: Rows, seen: People) -> list[str] | None:
    """The shared ids that are the same people, the closest first. None if values cannot tell."""
    if seen.profiles is None:
        return None
    names = seen.profiles.columns.intersection(rows.X.columns).tolist()
    if len(names) < _FEWEST_FEATURES or len(rows.X) < 2:
        return None
    new = _profiles(rows, names)
    for ours, ids in ((seen.subjects, rows.subject), (seen.samples, rows.X.index)):
        theirs = checksums(ids)
        if ours is not None and np.isin(theirs, ours).any():
            old = seen.profiles[names].groupby(ours).mean()
            if len(found := _namesakes(old, new.groupby(theirs).mean())):
                by_sum = dict(zip(theirs, map(str, ids), strict=True))
                return [by_sum[key] for key in found]
    return []


def _namesakes(old: pd.DataFrame, new: pd.DataFrame) -> pd.Index:
    """Each new sample is set against the old one of its id, and against all the others."""
    shared = new.index.intersection(old.index)[:_MOST_COMPARED]
    pool = shared.append(old.index.difference(shared))[:_MOST_COMPARED]
    alike = _directions(new.loc[shared]) @ _directions(old.loc[pool]).T
    rivals = (alike >= alike.diagonal()[:, None]).sum(axis=1) - 1
    shares, nearest = (rivals + 0.5) / len(pool), np.count_nonzero(rivals == 0)
    # A few people may be clearly the same, or all of them roughly, as after some years.
    by_chance = bdtrc(nearest - 1, len(shared), 1 / len(pool)) if nearest else 1.0
    on_average = ndtr((shares.mean() - 0.5) * np.sqrt(12 * len(shared)))
    if on_average < _BY_CHANCE and shares.mean() < _CLOSE:
        return shared[np.argsort(shares, kind="stable")]
    is_shown = by_chance < (0.05 if nearest == len(shared) else _BY_CHANCE)
    return shared[(rivals == 0) & is_shown]


def _directions(profiles: pd.DataFrame) -> np.ndarray:
    values = profiles.to_numpy(float)
    # Dilution moves all features, and is not the person's own.
    values = values - values.mean(axis=1, keepdims=True)
    return np.asarray(values / np.linalg.norm(values, axis=1, keepdims=True).clip(1e-12))


def _profiles(rows: Rows, names: list[Any]) -> pd.DataFrame:
    """Two files may be sorted by class, or drift in one way, and so be alike line by line."""
    ranks = rows.X[names].reset_index(drop=True).rank(pct=True).fillna(0.5)
    groups = np.zeros(len(ranks)) if rows.y is None else kind_of(rows.y).groups(rows.y).codes
    values = np.zeros(ranks.shape, np.int8)
    for group in np.unique(groups):
        own = ranks[groups == group]
        around = own.rolling(_NEIGHBOURS, min_periods=1, center=True).mean()
        values[groups == group] = (100 * (own - around)).round()
    return pd.DataFrame(values, columns=ranks.columns)


def _spaced(columns: pd.Index, most: int) -> list[Any]:
    return list(columns[:: -(-len(columns) // most)].tolist())


def _is_named(data: Dataset) -> bool:
    return bool(set(_IDS) & set(data.annotations))


def _of_values(X: pd.DataFrame) -> np.ndarray:
    # Single precision, since a file may have been written again with fewer digits.
    return checksums(
        row.tobytes() for row in np.nan_to_num(X.to_numpy(float), nan=-1.5).astype("<f4")
    )
