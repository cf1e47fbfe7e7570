"""What the steps that meet gaps and zeros must agree on."""

import numpy as np
import pandas as pd

from peaksift import name_list

# By default a zero becomes this share of the feature's smallest positive value.
ZERO_FRACTION = 0.65
# The field's 80% rule: failed integrations are rare, so more gaps than this mean a faint peak.
MOST_ACCIDENTS = 0.2


def median(values: np.ndarray) -> np.ndarray:
    """Over the first axis, of the values that are there; NaN without any, and no warning.

    One partition or sort, which puts NaN last, is several times as fast as numpy.nanmedian.
    """
    if values.size and not np.isnan(values.min()):
        ordered = np.partition(values, len(values) // 2, axis=0)
        lower = ordered[: (len(values) + 1) // 2].max(axis=0)
        return np.asarray((lower + ordered[len(values) // 2]) / 2)
    ordered, count = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0)[None]
    low, high = (np.take_along_axis(ordered, k, 0)[0] for k in ((count - 1) // 2, count // 2))
    return np.asarray((low + high) / 2)


def counted(cells: np.ndarray, names: pd.Index, what: str) -> str:
    affected = names[cells.any(axis=0)]
    return f"{cells.sum()} {what}(s) in {len(affected)} feature(s) ({name_list(affected, most=3)})"
