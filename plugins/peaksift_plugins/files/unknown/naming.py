"""Name the features of a file that has several columns about them."""

import re
from collections.abc import Sequence

import pandas as pd

from peaksift import InputError, name_list
from peaksift_plugins.files.feature_lists import description_in
from peaksift_plugins.files.unknown import vocabulary as said
from peaksift_plugins.toolbox.spelling import position

_MOST_DESCRIPTIONS = 30


def tells_apart(names: Sequence[str]) -> bool:
    """A few isomers may share a name."""
    filled = list(filter(None, names))
    return 2 * len(filled) > len(names) and len(set(filled)) >= min(
        0.8 * len(filled), len(filled) - 2
    )


def feature_names(
    about: pd.DataFrame, known: Sequence[str], given: str | None, file: str
) -> list[str]:
    """The column that was named, or that training used; else the first that tells rows apart."""
    if given is not None:
        return list(about.iloc[:, position(list(about), given, "feature_column", file)])
    hits = {title: column[column.isin(known)].nunique() for title, column in about.items()}
    if (
        known
        and (best := max(hits, key=hits.__getitem__, default=None))
        and 2 * hits[best] > len(about)
    ):
        return list(about[best])
    is_text = {t: c.str.contains(r"[^\d.,eE+-]").mean() > 0.5 for t, c in about.items()}
    texts = [about[title] for title in about if is_text[title]]
    titled = [
        c
        for c in texts
        if said.describes_features(str(c.name)) or said.words(str(c.name)) == "name"
    ]
    for column in (titled or texts)[:4]:
        if column.ne("").all() and column.nunique() >= 0.95 * len(column):
            return list(column)
    stems = [c for c in titled if not re.search("adduct|formula", said.words(str(c.name)))]
    stem = next(iter(stems), pd.Series("", about.index)).replace("Unknown", "")
    places = description_table(about).filter(["mz", "rt"])
    others = [column for _, column in about.items() if column.name != stem.name]
    if places.shape[1] == 2 and places.notna().all(axis=None):
        others.insert(0, places["mz"].map("{:.4f}".format) + places["rt"].map("@{:.2f}".format))
    is_open = stem.duplicated(keep=False) | (stem == "")
    for extra in others:
        names = stem.mask(is_open, (stem + " " + extra).str.strip())
        if names.is_unique and names.ne("").all():
            return list(names)
    for column in texts:
        if column.ne("").all() and tells_apart(list(column)):
            return list(column)
    raise InputError(
        f"No column of {file} tells its features apart: they begin "
        f"{name_list(about.head(3).values.ravel()[:6])}. "
        "Name the column of their names with data.feature_column."
    )


def description_table(about: pd.DataFrame) -> pd.DataFrame:
    """As `Export.features`: m/z and time first, as numbers."""
    table = about.iloc[:, :_MOST_DESCRIPTIONS]
    for key in ("rt", "mz"):
        titles = [t for t in about if description_in(said.words(t).removeprefix("med ")) == key]
        for title in titles[:1]:
            values = pd.to_numeric(about[title].str.replace(",", "."), errors="coerce")
            table = table.drop(columns=[title, key], errors="ignore")
            table.insert(0, key, values.astype(float))
    return table
