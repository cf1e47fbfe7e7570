"""`data.where`: keep the samples that a study means to compare."""

import numpy as np
import pandas as pd

from peaksift import InputError, how_many, name_list, warn
from peaksift_plugins.files.design.outcome import label_key
from peaksift_plugins.toolbox.spelling import position, positions


def rows_where(
    sheet: pd.DataFrame, wanted: dict[str, list[str]], is_control: pd.Series, name: str, new: bool
) -> pd.Series:
    """QCs and blanks stay. New samples may lack a column, or some of its values."""
    is_kept = ~is_control
    for title, values in wanted.items():
        if new and not positions(list(sheet.columns), title):
            continue
        column = sheet.iloc[:, position(list(sheet.columns), title, "where", name)]
        keys, existing = column.map(_key), column[~is_control].unique()
        for value in (v for v in values if not new and _key(v) not in set(keys[~is_control])):
            raise InputError(
                f"No sample of {name} has '{value}' in '{column.name}' (data.where). That column "
                f"has {name_list(filter(None, existing), most=20)}."
            )
        fits = keys.isin(list(map(_key, values)))
        if left := np.count_nonzero(is_kept & ~fits):
            warn(
                f"Left out {left} of {how_many(is_kept.sum(), 'sample')}, whose '{column.name}' "
                f"is not {name_list(values, most=20)} (data.where)."
            )
        is_kept &= fits
    if wanted and not is_kept.any():
        raise InputError(f"No sample of {name} meets all of data.where. Widen it.")
    return is_kept | is_control


def _key(text: str) -> str:
    """A column of whole numbers with a gap is often written as 1.0."""
    return label_key(text).removesuffix(".0")
