"""Columns of numbers that were not measured: they count the samples, or sum up other columns."""

import numpy as np

from peaksift_plugins.files.tables.samples import Samples
from peaksift_plugins.toolbox.patterns import derived, is_running
from peaksift_plugins.toolbox.vocabulary import has_word, is_named

_FEWEST_VALUES, _MOST_ROWS = 6, 500


def no_measurements(samples: Samples) -> dict[str, np.ndarray]:
    """By reason, flags for such columns."""
    names, values = samples.names, samples.values.take(slice(_MOST_ROWS)).values
    found = {
        "have no name": np.array([not name for name in names], bool),
        "are totals": _totals(names, values),
    }
    if not samples.is_plain:
        return found
    is_whole = ~(values % 1 > 0).any(axis=0)
    is_counting = np.zeros(len(names), bool)
    is_counting[is_whole] = _count_the_samples(samples.values.take(columns=is_whole).values)
    return found | {
        "are running numbers": is_counting,
        "are named like outcomes": is_whole
        & np.array([is_named(n, "outcome") for n in names], bool),
        "hold bar codes or other ids": _serial_numbers(values),
    }


def _count_the_samples(values: np.ndarray) -> np.ndarray:
    return is_running(values) | ((np.diff(values, axis=0) > 0).all(axis=0) & (len(values) > 11))


def _totals(names: list[str], values: np.ndarray) -> np.ndarray:
    """`Total` and `Sum of PC` say so. `Total PC` is one if it is the sum of its neighbours."""
    found = np.array([is_named(name, "total") for name in names], bool)
    suspects = np.array([has_word(name, "total") for name in names], bool)
    found |= derived(values, suspects & ~found, ~suspects)
    return found & (not found.all())


def _serial_numbers(values: np.ndarray) -> np.ndarray:
    """Long whole numbers that all differ, yet lie closer together than measurements do."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    close = (low >= 10_000) & (high - low < 0.01 * low)
    # A code of ten digits dwarfs every peak.
    runner_up = np.sort(np.nan_to_num(high))[-min(2, len(high))]
    found = close | ((low >= 1e8) & (high < 10 * low) & (low > 1000 * runner_up))
    for j in np.flatnonzero(found):
        column = values[~np.isnan(values[:, j]), j]
        found[j] = len(set(column)) == len(column) >= _FEWEST_VALUES and not (column % 1).any()
    return found & (found.sum() <= max(2, 0.1 * len(found))) & (not found.all())
