"""What the steps that meet gaps and zeros must agree on."""

import numpy as np
import pandas as pd

from peaksift import how_many, name_list

# By default a zero becomes this share of the feature's smallest positive value.
ZERO_FRACTION = 0.65
# The field's 80% rule: failed integrations are rare, so more gaps than this mean a faint peak.
MOST_ACCIDENTS = 0.2


def counted(cells: np.ndarray, names: pd.Index, what: str) -> str:
    affected = names[cells.any(axis=0)]
    return (
        f"{how_many(cells.sum(), what)} in {how_many(affected, 'feature')} "
        f"({name_list(affected, most=3)})"
    )


def rounded_down(values: np.ndarray) -> np.ndarray:
    """To a power of two. A run keeps no finer trace of one sample's value in its model.

    >>> rounded_down(np.array([0.0, 0.3, 700.0])).tolist()
    [0.0, 0.25, 512.0]
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(2 ** np.floor(np.log2(values)))
