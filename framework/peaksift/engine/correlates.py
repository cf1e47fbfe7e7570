"""The features that could stand for a member of the panel."""

import numpy as np
import pandas as pd

from peaksift.engine.rows import Rows
from peaksift.outcomes.kinds import kind_of

CLOSE = 0.8
_MOST_MEMBERS, _MOST_EACH, _MOST_ROWS = 200, 50, 500


def correlates_table(table: Rows, panel: list[str]) -> pd.DataFrame:
    """By rank, and beyond the outcome: any two strong markers would otherwise seem related."""
    some = table.take(np.arange(0, len(table.X), -(-len(table.X) // _MOST_ROWS)))
    ranks, outcome = some.X.rank().to_numpy(), kind_of(some.y).columns(some.y)
    terms = np.column_stack([np.ones(len(ranks)), pd.DataFrame(outcome).rank()])
    left = ranks - terms @ (np.linalg.pinv(terms) @ ranks)
    left /= np.linalg.norm(left, axis=0).clip(1e-6)
    # Among a few subjects, some of many features pass 0.8 by chance.
    least = max(
        CLOSE, np.tanh(np.sqrt(2 * np.log(20 * left.shape[1]) / max(some.subjects.count - 4, 1)))
    )
    names, rows = table.X.columns, []
    for at in names.get_indexer(panel[:_MOST_MEMBERS]):
        r = left[:, at] @ left
        close = np.flatnonzero((abs(r) >= least) & (np.arange(len(r)) != at))
        rows += [
            (names[at], names[j], r[j]) for j in close[np.argsort(-abs(r[close]))][:_MOST_EACH]
        ]
    return pd.DataFrame(rows, columns=["feature", "correlate", "r"]).astype({"r": float})
