"""`data.where`: keep the samples that a study means to compare."""

import operator
import re

import pandas as pd

from peaksift import InputError, how_many, name_list, warn
from peaksift_plugins.files.design.keys import Keys
from peaksift_plugins.files.design.outcome import label_key, not_known
from peaksift_plugins.toolbox.data_keys import Decimal
from peaksift_plugins.toolbox.layouts import Cells
from peaksift_plugins.toolbox.spelling import position, positions

_SIGNS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
_NUMBER = r"-?\d+(?:\.\d+)?"
_RANGE = re.compile(
    rf"(?P<sign>[<>]=?) *(?P<limit>{_NUMBER})|(?P<low>{_NUMBER}) *\.\. *(?P<high>{_NUMBER})"
)


def unmet_conditions(
    sheet: pd.DataFrame, keys: Keys, is_control: pd.Series, name: str
) -> pd.Series:
    """By sample, the first condition that it fails, or "". QCs and blanks fail none."""
    unmet, is_inherited = pd.Series("", sheet.index), "where" in keys.inherited
    for title, values in keys.conditions().items():
        if is_inherited and not positions(list(sheet.columns), title):
            continue
        column = sheet.iloc[:, position(list(sheet.columns), title, "where", name)]
        meets = {value: _meets(column, value, keys.decimal) & ~is_control for value in values}
        absent = [value for value in values if not meets[value].any()]
        if absent and not is_inherited:
            raise InputError(
                f"No sample of {name} has '{absent[0]}' in '{column.name}' (data.where). That "
                f"column has {name_list(filter(None, column[~is_control].unique()), most=20)}."
            )
        fails = ~pd.DataFrame(meets).any(axis=1) & ~is_control & (unmet == "")
        unmet[fails] = f"'{column.name}' is not {name_list(values, most=20)}"
    return unmet


def rows_where(unmet: pd.Series, is_control: pd.Series, name: str) -> pd.Series:
    remaining = (~is_control).sum()
    for condition, count in unmet[unmet != ""].value_counts(sort=False).items():
        warn(
            f"Left out {count} of {how_many(remaining, 'sample')}, whose {condition} (data.where).",
            left_out=(count, f"Samples, whose {condition} (data.where)"),
        )
        remaining -= count
    if not remaining:
        raise InputError(f"No sample of {name} meets all of data.where. Widen it.")
    return unmet == ""


def _meets(column: pd.Series, value: str, decimal: Decimal) -> pd.Series:
    """A label that is written like a range, as the age group `>50`, means itself."""
    is_label = column.map(_key) == _key(value)
    if is_label.any() or not (bounds := _RANGE.fullmatch(value.strip())):
        return is_label
    cells = Cells.from_text("data.where", list(column.mask(not_known(column), "")))
    numbers = cells.numbers(
        decimal,
        lambda i, _: f"sample '{column.index[i]}', column '{column.name}'",
        "A range needs a column of numbers. Correct the cell, or list the labels to keep.",
    )[:, 0]
    if bounds["sign"]:
        return pd.Series(_SIGNS[bounds["sign"]](numbers, float(bounds["limit"])), column.index)
    return pd.Series(numbers, column.index).between(float(bounds["low"]), float(bounds["high"]))


def _key(text: str) -> str:
    """A column of whole numbers with a gap is often written as 1.0."""
    return label_key(text).removesuffix(".0")
