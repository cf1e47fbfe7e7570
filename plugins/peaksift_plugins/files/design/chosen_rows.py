"""`data.where`: keep the samples that a study means to compare."""

import pandas as pd

from peaksift import InputError, how_many, name_list, warn
from peaksift_plugins.files.design.keys import Keys
from peaksift_plugins.files.design.outcome import label_key
from peaksift_plugins.toolbox.spelling import position, positions


def unmet_conditions(
    sheet: pd.DataFrame, keys: Keys, is_control: pd.Series, name: str
) -> pd.Series:
    """By sample, the first condition that it fails, or "". QCs and blanks fail none."""
    unmet, is_inherited = pd.Series("", sheet.index), "where" in keys.inherited
    for title, values in keys.conditions().items():
        if is_inherited and not positions(list(sheet.columns), title):
            continue
        column = sheet.iloc[:, position(list(sheet.columns), title, "where", name)]
        found, existing = column.map(_key), column[~is_control].unique()
        absent = [value for value in values if _key(value) not in set(found[~is_control])]
        if absent and not is_inherited:
            raise InputError(
                f"No sample of {name} has '{absent[0]}' in '{column.name}' (data.where). That "
                f"column has {name_list(filter(None, existing), most=20)}."
            )
        fails = ~found.isin(list(map(_key, values))) & ~is_control & (unmet == "")
        unmet[fails] = f"'{column.name}' is not {name_list(values, most=20)}"
    return unmet


def rows_where(unmet: pd.Series, is_control: pd.Series, name: str) -> pd.Series:
    remaining = (~is_control).sum()
    for condition, count in unmet[unmet != ""].value_counts(sort=False).items():
        warn(
            f"Left out {count} of {how_many(remaining, 'sample')}, whose {condition} (data.where)."
        )
        remaining -= count
    if not remaining:
        raise InputError(f"No sample of {name} meets all of data.where. Widen it.")
    return unmet == ""


def _key(text: str) -> str:
    """A column of whole numbers with a gap is often written as 1.0."""
    return label_key(text).removesuffix(".0")
