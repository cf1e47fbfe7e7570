"""Which assay a feature belongs to. No other code builds or splits a name `block:feature`."""

from typing import Any

import numpy as np
import pandas as pd


def name_in_block(block: str | None, name: Any) -> Any:
    """A feature's name among those of several assays. With no block it is the name as given.

    >>> name_in_block("plasma", "PC 34:1")
    'plasma:PC 34:1'
    """
    return name if block is None else f"{block}:{name}"


def blocks_of(names: pd.Index) -> np.ndarray:
    """The block of each feature, in a study of several assays.

    >>> blocks_of(pd.Index(["plasma:PC 34:1"])).tolist()
    ['plasma']
    """
    return np.array([str(name).partition(":")[0] for name in names.tolist()], object)


def names_without_block(names: pd.Index) -> pd.Index:
    """The names that these features have in their own files.

    >>> names_without_block(pd.Index(["plasma:PC 34:1"])).tolist()
    ['PC 34:1']
    """
    return pd.Index([name.partition(":")[2] for name in names.tolist()], dtype="str")


def names_in_block(block: str | None, names: pd.Index) -> pd.Index:
    return pd.Index([name_in_block(block, name) for name in names.tolist()])


def columns_of_block(X: pd.DataFrame, block: str | None) -> pd.DataFrame:
    """With no block, the whole table."""
    return X if block is None else X.loc[:, blocks_of(X.columns) == block]
