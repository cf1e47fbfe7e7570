"""What an error rate must allow for: batches, and a search that came before."""

import numpy as np
import pandas as pd

from peaksift import IndependentRows
from peaksift_plugins.toolbox.design_columns import outcome_columns


def searched(X: pd.DataFrame, unreduced: pd.DataFrame | None) -> tuple[pd.DataFrame, np.ndarray]:
    """The table over which a rate must hold, and which of its features may be chosen."""
    whole = X if unreduced is None else unreduced
    return whole, np.asarray(whole.columns.isin(X.columns))


def batch_columns(*groupings: pd.Series | None) -> np.ndarray | None:
    """A 0/1 column for each batch and each site."""
    named = (g for g in groupings if g is not None and g.nunique() > 1)
    return side_by_side(*(np.asarray(pd.get_dummies(g.to_numpy()), float) for g in named))


def side_by_side(*tables: np.ndarray | None) -> np.ndarray | None:
    given = [table for table in tables if table is not None]
    return np.hstack(given) if given else None


def is_confounded(y: pd.Series, subject: pd.Series, batches: np.ndarray) -> bool:
    """Whether the batches explain more than half of the outcome."""
    outcome = outcome_columns(y)
    whole, left = (IndependentRows(outcome, subject, b).contrasts for b in (None, batches))
    return bool(np.square(whole.T @ left).sum() < whole.shape[1] / 2)
