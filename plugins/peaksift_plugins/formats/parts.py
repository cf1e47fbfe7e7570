"""For the formats that put their table together from several sheets, sections or columns."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from peaksift import Grid
from peaksift_plugins.toolbox.layouts import ALIAS, cells_of, control_flags, described, keyed_table
from peaksift_plugins.toolbox.spelling import without_extension


def descriptions(
    body: Grid, header: Sequence[str], titles: Mapping[str, Sequence[str]]
) -> pd.DataFrame:
    """A row per line of `body`, and a column for each key of which the header has a title."""
    keys = described(header, titles)
    return keyed_table(cells_of(body).take(columns=list(keys)), list(keys.values()))


def sample_table(
    titles: Sequence[str], names: Sequence[str] | None = None, **about: Sequence[str]
) -> pd.DataFrame:
    """Samples under their `names`, less any file extension. A sheet may use the `titles` too."""
    index = [without_extension(name) for name in (titles if names is None else names)]
    alias = {} if index == list(titles) else {ALIAS: list(titles)}
    return pd.DataFrame(alias | about, index, dtype=object)


def factor_flags(factors: pd.DataFrame) -> dict[str, Any]:
    """A factor that calls every sample pooled describes the material, and marks no QC."""
    informative = [
        title
        for title, column in factors.items()
        if not np.logical_or(*control_flags(column).values()).all()
    ]
    return control_flags(" ".join(row) for row in factors[informative].to_numpy())
