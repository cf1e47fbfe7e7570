"""From a column of text to classes, with the positive one last, or to a measurement."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from peaksift import InputError, how_many, name_list, suggest, warn
from peaksift_plugins.files.design.slips import refuse_slips
from peaksift_plugins.toolbox.data_keys import Decimal
from peaksift_plugins.toolbox.layouts import SURE, WORD, Cells
from peaksift_plugins.toolbox.spelling import folded
from peaksift_plugins.toolbox.typed_keys import pasteable

MOST_CLASS_CODES = 10
# Fewer than for numbers: ND, none and - can all be classes.
_UNKNOWN = frozenset(("", "na", "n/a", "#n/a", "n.a", "n.d", "nan", "null", "<na>", "?"))
_DASHES = frozenset(("-", "--", "–", "—"))
# Words for an answer that nobody has. As a batch's or a subject's name they would do.
_NOT_KNOWN = re.compile(
    r"\W*(unk(nown)?|missing|pending|tbd|no data|un(determined|specified|defined|available)"
    r"|not[ _-]?(known|available|reported|specified|determined|assessed|applicable|evaluable"
    r"|evaluated|recorded|provided|collected|given)|unbekannt|inconnue?|desconocid[oa]|不明|未知)\W*"
)
# From the surest sign of a negative class to the weakest.
_NEGATIVE = (
    r"0|-1?|false|no|n|neg|negative|.*\w-|(non|not|no|without)\b.*",
    r"(.*\b)?(controls?|ctrls?|ctl|ctr|con|normal|healthy|he|hc|hv|nc)(\b.*)?",
    r"(.*\b)?(wt|wild ?type|sham|placebo|vehicle|mock|untreated|unaffected|reference|ref|none"
    r"|absent|baseline|negative|neg|uninfected)(\b.*)?|non\w+",
    r"benign|bn|mild|low|before|pre|alive|stable",
)
_POSITIVE = (
    r"1|\+|true|yes|y|pos|positive|cases?|patients?|diseased?|sick|treated|severe|high|mutant|ko"
    r"|.*(cancer|tumou?r|carcinoma|malignant).*"
)


def label_key(label: str) -> str:
    return folded(label).rstrip(".")


def not_known(column: pd.Series, kept: Sequence[str] = ()) -> pd.Series:
    words = {text for text in column.unique() if _NOT_KNOWN.fullmatch(label_key(text))}
    return column.isin([text for text in words if label_key(text) not in map(label_key, kept)])


def labels_of(column: pd.Series, kept: Sequence[str] = ()) -> pd.Series:
    """One spelling for each label, its commonest, and NaN where there is none."""
    codes, texts = pd.factorize(column, use_na_sentinel=False)
    counts = Counter(dict(zip(texts, np.bincount(codes).tolist(), strict=True)))
    keys = {text: label_key(text) for text in counts}
    unknown = _UNKNOWN if "+" in counts else _UNKNOWN | _DASHES
    unknown -= set(map(label_key, kept))
    spelling: dict[str, str] = {}
    for text, _ in counts.most_common():
        spelling.setdefault(keys[text], text)
    labels = np.array(
        [np.nan if key in unknown else spelling[key] for key in keys.values()], object
    )
    return pd.Series(labels[codes], column.index, object, column.name)


def read_outcome(
    column: pd.Series, task: str, classes: list[str] | None, name: str, new: bool, decimal: Decimal
) -> pd.Series:
    """Categorical or float. With `classes`, the rows of other classes are gone."""
    if classes and task == "continuous":
        raise InputError("data.classes does not go with data.task=continuous. Remove one of them.")
    if not classes and (is_open := not_known(column)).any():
        every = [*_ordered(list(labels_of(column[~is_open]).dropna().unique()), "", True)]
        keep = pasteable("classes", [*column[is_open].unique(), *every])
        warn(
            f"In '{column.name}', {name_list(column[is_open].unique())} counts as no outcome."
            + f" To keep it as a class, set {keep}" * (len(every) <= MOST_CLASS_CODES and not new)
        )
        column = column.mask(is_open, "")
    cells = Cells.from_text(name, column.tolist())
    if task == "continuous" or (task == "auto" and not classes and _is_measurement(cells)):
        values = cells.numbers(
            decimal,
            lambda i, _: f"sample '{column.index[i]}', column '{column.name}'",
            "Correct the cell, or set data.task=classes if the outcome is labels.",
        )
        return pd.Series(values[:, 0], column.index, name=column.name)
    labels = labels_of(column, classes or ())
    firsts = ~column.duplicated().to_numpy()
    written, read = column[firsts], labels[firsts]
    if respelt := sorted(written[read.notna() & (read != written)]):
        taken = labels[column.isin(respelt)].unique()
        warn(f"In '{column.name}', {name_list(respelt)} count as {name_list(taken)}.")
    found = list(read.dropna().unique())
    if not classes:
        order = _ordered(found, str(column.name), new)
        if not new:
            refuse_slips(labels, order, name)
        return labels.astype(pd.CategoricalDtype(order))
    by_key = {label_key(label): label for label in found}
    for label in classes:
        if label_key(label) not in by_key and not new:
            raise InputError(
                f"The column '{column.name}' of {name} has no class '{label}' (data.classes). "
                + suggest(label, found)
            )
    order = list(dict.fromkeys(by_key[key] for key in map(label_key, classes) if key in by_key))
    others = labels.notna() & ~labels.isin(order)
    if others.any():
        names = name_list(labels[others].unique())
        warn(
            f"Left out {how_many(others.sum(), 'sample')} of classes not in data.classes: {names}.",
            left_out=(others.sum(), "Samples of classes not in data.classes"),
        )
    return labels[~others].astype(pd.CategoricalDtype(order))


def pooled(
    column: pd.Series, pools: dict[str, list[str]], name: str, new: bool
) -> tuple[pd.Series, list[str]]:
    """The column with each label under its pool's name; and those names, the positive one last."""
    found, owner = list(column.unique()), dict[str, str]()
    for pool, label in ((pool, label) for pool, labels in pools.items() for label in labels):
        if owner.setdefault(label_key(label), pool) != pool:
            raise InputError(f"data.classes has '{label}' in two classes. Keep it in one.")
        if label_key(label) not in map(label_key, found) and not new:
            raise InputError(
                f"The column '{column.name}' of {name} has no class '{label}' (data.classes). "
                f"It has {name_list(filter(None, found), most=20)}."
            )
    names = {text: owner.get(label_key(text), text) for text in found}
    for text in found:
        if label_key(text) not in owner and label_key(text) in map(label_key, pools) and not new:
            names[text] = f"{text} (not listed)"
    # Plain words decide which is positive. Otherwise it is the last, as in a list.
    return column.map(names), sorted(pools, key=_rank)


def _is_measurement(cells: Cells) -> bool:
    values = cells.values[cells.kinds >= SURE]
    distinct = np.unique(values)
    if len(values) <= (cells.kinds == WORD).sum() or len(distinct) <= 2 < len(values):
        return False
    # Codes repeat. The ages of eight people do not.
    few = len(distinct) <= MOST_CLASS_CODES and (len(distinct) < len(values) or len(values) < 5)
    return not (few and (distinct == np.round(distinct)).all())


def _ordered(labels: list[str], column: str, quiet: bool) -> list[str]:
    """The classes from negative to positive."""
    values = Cells.from_text("", labels).values[:, 0]
    if np.isnan(values).any():
        order = sorted(labels, key=lambda label: (_rank(label), folded(label)))
    else:
        order = [labels[i] for i in np.argsort(values, kind="stable")]
    if len(order) == 2 and not quiet:
        first, second = map(_rank, order)
        if first >= second or (not np.isnan(values).any() and first):
            warn(
                f"Which class of '{column}' is positive was a guess: '{order[1]}'. To swap "
                f"sensitivity and specificity, set {pasteable('classes', list(order[::-1]))}."
            )
    return order


def is_case_or_control(label: str) -> bool:
    """Whether a word names a side of a comparison, as control or cancer does."""
    return _rank(label) not in (0, len(_NEGATIVE))


def _rank(label: str) -> int:
    words = folded(label).replace("_", " ")
    for rank, pattern in enumerate(_NEGATIVE):
        if re.fullmatch(pattern, words):
            return rank
    return len(_NEGATIVE) + bool(re.fullmatch(_POSITIVE, words))
