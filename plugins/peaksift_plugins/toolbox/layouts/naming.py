"""Name features from what a file says of them."""

import re

import numpy as np
import pandas as pd

_UNKNOWN = re.compile(r"(?i)(unknown|unidentified|null|n/?a|nan|none|-+|no result)?")


def places(features: pd.DataFrame) -> pd.Series:
    """m/z (or mass) and retention time as text, as far as they are known."""
    missing = pd.Series(np.nan, features.index)
    masses, times = features.get("mz", features.get("mass", missing)), features.get("rt", missing)
    return pd.Series(list(map(_place, masses, times)), features.index, dtype="str")


def _place(mass: float, time: float) -> str:
    if np.isnan(mass):
        return "" if np.isnan(time) else f"RT {time:.2f}"
    return f"{mass:.4f}" if np.isnan(time) else f"{mass:.4f}@{time:.2f}"


def qualified(names: pd.Series, more: pd.Series) -> pd.Series:
    """A name that is lacking, or repeats, gains this."""
    names = names.mask(names.str.fullmatch(_UNKNOWN), "")
    return names.mask(
        names.duplicated(keep=False) | (names == ""), (names + " " + more).str.strip()
    )


def named(features: pd.DataFrame) -> pd.DataFrame:
    """Index descriptions by `name`; unknowns by m/z (or mass) and retention time, or else by `id`.

    A name that repeats gains its m/z and retention time too.

    >>> about = {"name": ["Ala", "Unknown"], "mz": [90.055, 101.1], "rt": [1.0, 2.5]}
    >>> named(pd.DataFrame(about)).index.tolist()
    ['Ala', '101.1000@2.50']
    """
    table = features.reset_index(drop=True)
    ids = pd.Series(table.get("id", table.index + 1), dtype="str")
    where = places(table).replace("", None).fillna(ids)
    names = qualified(pd.Series(table.get("name", ""), table.index, dtype="str"), where)
    names = names.mask(names.duplicated(keep=False) & (where != ids), names + " #" + ids)
    return features.set_axis(pd.Index(names.to_numpy()))
