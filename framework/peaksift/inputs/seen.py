"""Tell whether new samples are those that a model has seen, from checksums alone."""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from peaksift.datasets.dataset import Dataset
from peaksift.messages.errors import InputError, name_list, plural
from peaksift.messages.notices import warn
from peaksift.pipeline.rows import Rows

_MOST_COMPARED = 12


def record_of(data: Dataset, panel: list[str]) -> dict[str, Any]:
    """A new file may hold the panel alone, so the panel gets checksums of its own."""
    rows, columns = Rows.of(data).without_controls(), data.features.columns
    spaced = columns[:: -(-len(columns) // _MOST_COMPARED)].tolist()
    sums = []
    for names in filter(
        None, (spaced, [name for name in panel if name in columns][:_MOST_COMPARED])
    ):
        found = _of_values(rows.X[names])
        # Rows of a coarse table can agree by chance, but then they do so within it too.
        if len(names) > 2 and len(np.unique(found)) > 0.9 * len(found):
            sums.append((names, np.unique(found[rows.X[names].notna().sum(axis=1) > 2])))
    return {
        "subjects": checksums(pd.unique(rows.subject)),
        "is_named": _is_named(data),
        "rows": sums,
    }


def checksums(items: Iterable[Any]) -> np.ndarray:
    texts = (item if isinstance(item, bytes) else str(item).encode() for item in items)
    digests = b"".join(hashlib.blake2b(text, digest_size=8).digest() for text in texts)
    return np.frombuffer(digests, "<u8").copy()


def copies_in(data: Dataset, seen: dict[str, Any]) -> pd.Index:
    X = Rows.of(data).without_controls().X
    for names, sums in seen.get("rows", ()):
        if pd.Index(names).isin(X.columns).all():
            return X.index[np.isin(_of_values(X[names]), sums)]
    return X.index[:0]


def check_unseen(data: Dataset, seen: dict[str, Any], what: str) -> None:
    """`what` names the new samples, as in "the lockbox new.csv"."""
    remedy = "They must be new to the model: remove them from one of the two files."
    names = pd.Series(pd.unique(Rows.of(data).without_controls().subject)).astype(str)
    shared = names[np.isin(checksums(names), seen.get("subjects", []))]
    # Every lab has a patient 1.
    are_numbers = shared.str.fullmatch(r"#?\d{1,4}").all()
    if len(shared) and seen["is_named"] and _is_named(data) and not are_numbers:
        raise InputError(
            f"The {plural(shared, 'subject')} {name_list(sorted(shared))} "
            f"{plural(shared, 'is', 'are')} in both the training data and {what}. {remedy} If "
            "these are other people, give them other ids."
        )
    if len(copies := copies_in(data, seen)):
        raise InputError(
            f"The {plural(copies, 'sample')} {name_list(copies)} of {what} "
            f"{plural(copies, 'has', 'have')} exactly the same values as training samples. "
            f"{remedy}"
        )
    if len(shared):
        warn(
            f"The ids {name_list(sorted(shared))} occur in both the training data and {what}. If "
            "they are the same subjects, the figures are too good."
        )


def _is_named(data: Dataset) -> bool:
    return bool({"subject", "specimen"} & set(data.annotations))


def _of_values(X: pd.DataFrame) -> np.ndarray:
    # Single precision, since a file may have been written again with fewer digits.
    return checksums(
        row.tobytes() for row in np.nan_to_num(X.to_numpy(float), nan=-1.5).astype("<f4")
    )
