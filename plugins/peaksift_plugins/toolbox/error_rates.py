"""What an error rate must allow for: batches, and a search that came before."""

import numpy as np
import pandas as pd

from peaksift.tools import batch_columns
from peaksift_plugins.toolbox.design_columns import outcome_columns


def searched(X: pd.DataFrame, unreduced: pd.DataFrame | None) -> tuple[pd.DataFrame, np.ndarray]:
    """The table over which a rate must hold, and which of its features may be chosen."""
    whole = X if unreduced is None else unreduced
    return whole, np.asarray(whole.columns.isin(X.columns))


def batches_beside(
    y: pd.Series, covariates: np.ndarray | None, *groupings: pd.Series | None
) -> np.ndarray | None:
    """The `batch_columns` for this outcome and these covariates."""
    if all(groups is None for groups in groupings):
        return None
    compared = side_by_side(outcome_columns(y, covariates), covariates)
    return batch_columns(np.asarray(compared), *groupings)


def side_by_side(*tables: np.ndarray | None) -> np.ndarray | None:
    given = [table for table in tables if table is not None]
    return np.hstack(given) if given else None
