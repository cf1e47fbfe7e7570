"""Times of injection, as instruments write them."""

import re
import warnings

import pandas as pd

from peaksift import collect_notices, warn

_TIME = r".*(\d:\d\d|\d[-./]\d\d?[-./]\d|\d[- ][A-Za-z]{3,9}[- ,]+\d|\d{8}[_T -]\d{4}).*"
_DAY_AND_MONTH = r"^(\d\d?)[-./](\d\d?)[-./]\d\d"


def as_times(column: pd.Series) -> pd.Series | None:
    """None if the texts are no times; NaT where one cannot be read.

    >>> as_times(pd.Series(["3/14/2024 1:05 PM", "3/2/2024 9:00 AM"])).dt.day.tolist()
    [14, 2]
    """
    if not column.str.fullmatch(_TIME).any():
        return None
    # A zone's name, and the underscore of a file name's stamp, would stop the parser.
    texts = column.str.replace(r"(?<=\d)_(?=\d)|\b(?![AP]M)[A-Z]{2,3}T\b|\(.*\)", " ", regex=True)
    month_first, day_first = (_parsed(texts, first) for first in (False, True))
    parts = texts.str.extract(_DAY_AND_MONTH).dropna().astype(int)
    if parts.empty or (parts[1] > 12).any():
        return month_first if month_first.notna().any() else None
    if (parts[0] > 12).any() or re.match(r"\d+\.", texts[parts.index[0]]):
        return day_first
    # A run takes days, not months.
    found = min(month_first, day_first, key=lambda times: times.max() - times.min())
    if not month_first.rank().equals(day_first.rank()):
        way = "day" if found is day_first else "month"
        warn(
            f"The dates in '{column.name}' were read with the {way} first, which gives the shorter "
            "run. To be sure, write them as 2024-01-31 14:05."
        )
    return found


def _parsed(texts: pd.Series, day_first: bool) -> pd.Series:
    with warnings.catch_warnings(action="ignore"):
        return pd.to_datetime(texts, format="mixed", dayfirst=day_first, errors="coerce", utc=True)


def is_order(column: pd.Series) -> bool:
    """Whether every row has a number or a time."""
    if column.str.fullmatch(r"\d+([.,]\d+)?").all():
        return True
    with collect_notices():
        times = as_times(column)
    return times is not None and bool(times.notna().all())
