"""selection.csv: how often each feature was chosen, and as what."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from peaksift.fitting.fit import Fit
from peaksift.validation.panels import shares_of


def selection_table(
    final: Fit, folds: list[list[str]], columns: Mapping[str, Callable[[list[str]], Any]]
) -> pd.DataFrame:
    """Every candidate, and whatever else a fold chose: the panel first, then by frequency."""
    model, counts = final.model, Counter(name for panel in folds for name in panel)
    rest = [name for name, _ in counts.most_common()] + final.table.X.columns.tolist()
    names = list(dict.fromkeys([*(roles := final.roles), *rest]))
    selector = model.selection.last
    scores = {} if selector is None else selector.scores_.to_dict()
    table = pd.DataFrame(
        {
            "feature": pd.array(names, dtype="str"),
            "frequency": shares_of(names, folds),
            "in_panel": np.arange(len(names)) < len(model.panel),
            "score": np.array([scores.get(name, np.nan) for name in names], dtype=float),
            "role": pd.array([roles.get(name, "") for name in names], dtype="str"),
            "half_frequency": np.nan,
            **{key: column(names) for key, column in columns.items()},
        }
    )
    # Where two tests disagree, the lesser claim stands.
    is_doubted = table.filter(like="follows_").any(axis=1) & (table["role"] == "marker")
    table.loc[is_doubted, "role"] = np.where(table["in_panel"][is_doubted], "stand-in", "")
    return table


def markers_in(selection: pd.DataFrame) -> list[str]:
    """The sure ones, in the panel or not."""
    return selection["feature"][selection["role"] == "marker"].tolist()
