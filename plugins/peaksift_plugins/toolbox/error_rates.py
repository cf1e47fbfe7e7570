"""What an error rate must allow for: batches, and a search that came before."""

import numpy as np
import pandas as pd


def searched(X: pd.DataFrame, unreduced: pd.DataFrame | None) -> tuple[pd.DataFrame, np.ndarray]:
    """The table over which a rate must hold, and which of its features may be chosen."""
    whole = X if unreduced is None else unreduced
    return whole, np.asarray(whole.columns.isin(X.columns))


def batch_columns(*groupings: pd.Series | None) -> np.ndarray | None:
    """A centred 0/1 column for each batch and each site."""
    named = (g for g in groupings if g is not None and g.nunique() > 1)
    members = (np.asarray(pd.get_dummies(g.to_numpy()), float) for g in named)
    return side_by_side(*(columns - columns.mean(axis=0) for columns in members))


def side_by_side(*tables: np.ndarray | None) -> np.ndarray | None:
    given = [table for table in tables if table is not None]
    return np.hstack(given) if given else None
