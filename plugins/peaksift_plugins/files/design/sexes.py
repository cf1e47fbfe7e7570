"""A person keeps their sex, so it shows whether a column really names people."""

import numpy as np
import pandas as pd

from peaksift import InputError, how_many, name_list, warn
from peaksift_plugins.files.design.outcome import label_key, labels_of, not_known
from peaksift_plugins.toolbox.vocabulary import is_named

_SEXES = ({"m", "f"}, {"m", "w"}, {"male", "female"}, {"man", "woman"}, {"男", "女"})
# Fewer changes than this can be slips in any study.
_FEWEST_CHANGES = 3


def sex_in(about: pd.DataFrame) -> pd.Series | None:
    """The column that holds it, by its title or its two labels; NaN where it is not known."""
    for title, column in about.items():
        some = {label_key(text) for text in column.head(200).unique()} - {""}
        if is_named(str(title), "sex") or some in _SEXES:
            labels = labels_of(column.mask(not_known(column), ""))
            if labels.nunique() > 1:
                return labels.where(labels.isin(labels.value_counts().index[:2]))
    return None


def are_strangers(subjects: np.ndarray, sex: pd.Series) -> bool:
    """Whether two samples of one subject differ in sex at least half as often as any two do."""
    counts = _counts(subjects, sex)
    sizes, totals = counts.sum(axis=1), counts.sum(axis=0)
    if (counts.min(axis=1) > 0).sum() < _FEWEST_CHANGES:
        return False
    within = counts.prod(axis=1).sum() / (sizes * (sizes - 1)).sum()
    return bool(within >= totals.prod() / (totals.sum() * (totals.sum() - 1)) / 2)


def check_sexes(subjects: pd.Series, sex: pd.Series, title: str | None) -> None:
    """`title` is that of the subjects' column, if they have one."""
    if title is not None and is_named(title, "matched set"):
        return
    codes, names = pd.factorize(subjects)
    changing = names[_counts(codes, sex).min(axis=1) > 0]
    source = "data.subject_pattern gives" if title is None else f"'{title}' names"
    if are_strangers(codes, sex):
        raise InputError(
            f"Of the {len(names)} subjects that {source}, {len(changing)} change their sex in "
            f"'{sex.name}', about as often as strangers would: {name_list(changing)}. Its numbers "
            "may restart in each group. Give each person an id of their own, or set "
            f"data.{'subject_pattern' if title is None else 'subject'}=null if no person has two "
            "samples. If these are matched sets, title the column matched_set."
        )
    if len(changing):
        warn(
            f"{how_many(changing, 'subject has', 'subjects have')} both sexes in '{sex.name}': "
            f"{name_list(changing, most=20)}. Check those samples' labels."
        )


def _counts(subjects: np.ndarray, sex: pd.Series) -> np.ndarray:
    """A row for each subject, and a column for each sex."""
    codes = pd.factorize(sex)[0]
    return np.column_stack([np.bincount(subjects, codes == code) for code in (0, 1)])
