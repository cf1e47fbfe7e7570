"""Patterns in columns that show what a column is for."""

import numpy as np

_FARTHEST = 300


def is_running(values: np.ndarray) -> np.ndarray:
    """The columns that count their rows: whole numbers that rise evenly, or 1 to n in any order."""
    n = len(values)
    found = np.zeros(values.shape[1], bool)
    for j in np.flatnonzero((values[:50] == np.round(values[:50])).all(axis=0) & (n >= 3)):
        steps = np.diff(values[:, j])
        # A few gaps are rows that were deleted. Short runs arise by chance, so ask more of them.
        in_order = (steps > 0).all() and (steps == 1).mean() >= (0.5 if n >= 10 else 1)
        found[j] = in_order or (n >= 8 and (np.diff(np.sort(values[:, j])) == 1).all())
    return found


def determines(groups: np.ndarray, codes: np.ndarray) -> bool:
    """Whether each group has a single code."""
    of_group = np.empty(groups.max() + 1, np.int64)
    of_group[groups] = codes
    return bool((of_group[groups] == codes).all())


def derived(values: np.ndarray, suspects: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The suspects that are the sum, mean, median, extreme or SD of some neighbouring others."""
    found, places = np.zeros(len(suspects), bool), np.arange(len(suspects))
    table = np.nan_to_num(values) if suspects.any() else values[:0]
    table = table[np.argsort(-np.count_nonzero(table, axis=1), kind="stable")[:12]]
    for j in np.flatnonzero(suspects)[:50]:
        own = table[:, j, None]
        part = table[:, others & ~found & (places != j) & (abs(places - j) < _FARTHEST)]
        if part.shape[1] < 2 or len(np.unique(own)) < 4:
            continue
        first, last = np.triu_indices(part.shape[1] + 1, 2)
        running = np.pad(np.cumsum([part, part**2], axis=2), ((0, 0), (0, 0), (1, 0)))
        (sums, squares), count = running[..., last] - running[..., first], last - first
        sd = np.sqrt((squares - sums**2 / count).clip(0) / (count - 1))
        whole = np.column_stack([f(part, axis=1) for f in (np.median, np.min, np.max)])
        # Far closer than any two samples are to each other.
        margin = 1e-3 * np.minimum(abs(own), 5 * part.std(axis=1)[:, None])
        gaps = abs(np.hstack([sums, sums / count, sd, whole]) - own)
        found[j] = (gaps <= margin).all(axis=0).any()
    return found
