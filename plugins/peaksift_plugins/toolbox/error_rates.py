"""What an error rate must allow for: batches, and a search that came before."""

import numpy as np
import pandas as pd


def searched(X: pd.DataFrame, unreduced: pd.DataFrame | None) -> tuple[pd.DataFrame, np.ndarray]:
    """The table over which a rate must hold, and which of its features may be chosen."""
    whole = X if unreduced is None else unreduced
    return whole, np.asarray(whole.columns.isin(X.columns))


def side_by_side(*tables: np.ndarray | None) -> np.ndarray | None:
    given = [table for table in tables if table is not None]
    return np.hstack(given) if given else None
