"""Which rows of a sheet are QCs and blanks."""

import re

import numpy as np
import pandas as pd

from peaksift import InputError
from peaksift_plugins.files.design import stated_flags
from peaksift_plugins.files.design.keys import Keys
from peaksift_plugins.files.design.typed_keys import as_list
from peaksift_plugins.toolbox.spelling import folded, positions


def control_rows(
    sheet: pd.DataFrame, keys: Keys, name: str, new: bool, stated: pd.DataFrame | None = None
) -> pd.DataFrame:
    """The flags `qc` and `blank` of the injections that belong to no subject."""
    flags = pd.DataFrame({k: _labelled(sheet, keys, k, name, new) for k in ("qc", "blank")})
    if stated is not None:
        own = stated.loc[sheet.index]
        if keys.set_aside:
            given = keys.control_labels()
            own = stated_flags.upheld(own, sheet, keys.target, keys.labels(), given, new)
            own.loc[flags.any(axis=1)] = False
        flags |= own
    return flags.assign(qc=flags["qc"] & ~flags["blank"])


def _labelled(sheet: pd.DataFrame, keys: Keys, key: str, name: str, new: bool) -> pd.Series:
    """The rows with one of the key's labels in any column, or else as a word of their id."""
    flags, labels = pd.Series(False, sheet.index), getattr(keys, key)
    for label in as_list(labels):
        columns = [column for _, column in sheet.items()]
        if re.fullmatch(r"[-\d.]+", label):
            # A code such as 0 means other things in other columns.
            columns = [columns[j] for j in positions(list(sheet.columns), keys.target or "")]
        found = np.zeros(len(sheet), bool)
        for column in columns:
            found |= column.isin([t for t in column.unique() if folded(t) == folded(label)])
        if not found.any() and any(map(str.isalpha, label)):
            word = re.compile(rf"(?<![^\W_]){re.escape(label)}(?![^\W\d_])", re.IGNORECASE)
            found = np.array([bool(word.search(str(sample))) for sample in sheet.index])
        if not found.any() and not new:
            raise InputError(
                f"No sample of {name} has the label '{label}' (data.{key}) in a column or in its "
                f"id. Give the label that marks those rows, such as data.{key}={key.upper()}."
            )
        flags |= found
    return flags
