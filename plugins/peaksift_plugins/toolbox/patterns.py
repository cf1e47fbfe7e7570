"""Patterns in columns that show what a column is for."""

import numpy as np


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
