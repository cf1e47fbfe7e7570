"""Find the subjects, specimens, batches, sites and run order among a sheet's titled columns."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from peaksift import has_classes
from peaksift_plugins.files.design.keys import K, Keys
from peaksift_plugins.files.design.outcome import is_case_or_control, labels_of, not_known
from peaksift_plugins.files.design.times import is_order
from peaksift_plugins.toolbox.patterns import determines
from peaksift_plugins.toolbox.spelling import folded
from peaksift_plugins.toolbox.vocabulary import is_named, plain_name

FEWEST_SUBJECTS, MOST_ROWS_EACH = 4, 12
# On average. Smaller groups are pairs, repeats or places on a plate.
_SMALLEST_BATCH = 4
_BATCH_LABEL = r"(?i)(batch|plate|platte|placa|plaque|lote?|charge|run|plex|tmt)[\W_]*\w{1,3}"
_ANATOMY = re.compile(
    r"(.* )?(tumou?r|cancer|primary|lesion|biopsy|anatom\w*|body|organ|tissue|infection|injury"
    r"|metasta\w*|disease|adjacent|left|right|upper|lower|proximal|distal|colon\w*|rect(um|al)"
    r"|sigmoid|c[a]?ecum|ile(um|al)|duoden\w*|jejun\w*|stomach|gastric|antrum|cardia|fundus"
    r"|o?esophag\w*|liver|lungs?|lobe|breast|kidney|pancrea\w*|prostate|ovary|bladder|brain|cortex"
    r"|hippocampus|cerebellum|skin|bone|muscle|node|heart|tongue|oral|larynx|\w*pharynx|nasal|head"
    r"|neck|arm|leg|knee|hip|serum|plasma|blood|urine|saliva|csf|stool|f[a]?eces|leber|lunge|darm"
    r"|niere|magen|foie|poumon|higado|pulmon|recto)( .*)?"
)


def with_columns_found(sheet: pd.DataFrame, y: pd.Series | None, keys: K) -> K:
    """`sheet` holds the study's own samples, without QCs and blanks."""
    finders = {
        "specimen": _specimen,
        "subject": _subject,
        "site": _site,
        "batch": _batch,
        "order": _order,
    }
    for key, finder in finders.items():
        if keys.is_open(key) and len(sheet):
            found: dict[str, Any] = {key: next(finder(unused(sheet, keys), y, keys), None)}
            keys = replace(keys, **found)
    return keys


def unused(sheet: pd.DataFrame, keys: Keys) -> pd.DataFrame:
    """The columns that a key could name, and none does."""
    titles = pd.Index(map(folded, sheet.columns), dtype=object)
    is_used = titles.isin(["", *map(folded, keys.columns())])
    return sheet.loc[:, ~is_used & ~sheet.columns.duplicated(keep=False)]


def codes_of(column: pd.Series) -> np.ndarray:
    """A number for each label. A row with none stands alone."""
    codes = pd.factorize(labels_of(column.mask(not_known(column), "")))[0]
    return np.where(codes < 0, codes.max() + np.cumsum(codes < 0), codes)


def may_be_subjects(codes: np.ndarray, most_each: float = MOST_ROWS_EACH) -> bool:
    sizes = np.bincount(codes)
    # A few people may have given many more samples than the rest.
    are_small = np.quantile(sizes[codes], 0.8) <= most_each
    return bool(FEWEST_SUBJECTS <= len(sizes) < len(codes) and are_small)


def may_be_batches(column: pd.Series) -> bool:
    return 1 < column[column != ""].nunique() <= len(column) / _SMALLEST_BATCH


def _titled(sheet: pd.DataFrame, *roles: str) -> Iterator[tuple[str, pd.Series]]:
    return ((str(title), column) for title, column in sheet.items() if is_named(str(title), *roles))


def _specimen(sheet: pd.DataFrame, y: pd.Series | None, keys: Keys) -> Iterator[str]:
    """Replicates are averaged, so they must agree in their outcome, subject and visit."""
    for title, column in _titled(sheet, "specimen"):
        codes, others = codes_of(column), [c for _, c in _titled(sheet, "subject", "visit")]
        facts = [*others, *([] if y is None else [y])]
        if may_be_subjects(codes) and all(determines(codes, pd.factorize(f)[0]) for f in facts):
            yield title


def _subject(sheet: pd.DataFrame, y: pd.Series | None, keys: Keys) -> Iterator[str]:
    """People; or matched sets or families, if they keep each person whole."""
    if keys.subject_pattern is not None:
        return
    columns = {
        title: codes
        for title, column in _titled(sheet, "subject")
        if not column.is_unique and may_be_subjects(codes := codes_of(column), len(sheet) / 3)
    }
    people = [codes for title, codes in columns.items() if not is_named(title, "matched set")]
    for title in sorted(columns, key=lambda title: columns[title].max()):
        if all(determines(codes, columns[title]) for codes in people):
            yield title
    yield from (title for title in columns if not is_named(title, "matched set"))


def _site(sheet: pd.DataFrame, y: pd.Series | None, keys: Keys) -> Iterator[str]:
    # Cohorts come last, as they may only be the recruiting sites under another name.
    for title, column in sorted(_titled(sheet, "site"), key=lambda item: _is_cohort(item[0])):
        if may_be_batches(column) and not is_anatomy(title, column):
            is_an_alias = _is_cohort(title) and y is not None and not has_mixed_groups(column, y)
            if not is_an_alias and not is_of_cases_only(column, y):
                yield title


def _batch(sheet: pd.DataFrame, y: pd.Series | None, keys: Keys) -> Iterator[str]:
    """By its title; by labels such as `plate 3`; or a run or a date that many samples share."""
    yield from (title for title, column in _titled(sheet, "batch") if may_be_batches(column))
    for title, column in sheet.items():
        labels = column.head(1000)
        if labels.astype("str").str.fullmatch(_BATCH_LABEL).all() and may_be_batches(column):
            yield str(title)
    for title, column in _titled(sheet, "order", "time of the run"):
        is_a_run = plain_name(title).startswith("run") and "order" not in plain_name(title)
        if (is_a_run or is_named(title, "time of the run")) and may_be_batches(column):
            yield title


def _order(sheet: pd.DataFrame, y: pd.Series | None, keys: Keys) -> Iterator[str]:
    """It may restart in each batch, but 1, 2 and 3 over and over count a vial's injections."""
    for title, column in _titled(sheet, "order", "time of the run"):
        fewest = max(4, len(column) / 20) if keys.batch else len(column) / _SMALLEST_BATCH
        if column.nunique() > fewest and is_order(column[column != ""]):
            yield title


def _is_cohort(title: str) -> bool:
    return "ohort" in plain_name(title)


def is_anatomy(title: str, column: pd.Series) -> bool:
    """`Heart Hospital` and `Cancer Centre` are places, so most labels must name a body part."""
    name = plain_name(title)
    if re.search("cent|hosp|clinic |clinic$", name):
        return False
    labels = [plain_name(label) for label in column.unique() if label]
    parts = [x for x in labels if _ANATOMY.fullmatch(x) and not re.search("cent|hosp|inst", x)]
    return bool(_ANATOMY.fullmatch(name)) or 2 * len(parts) >= len(labels)


def is_of_cases_only(column: pd.Series, y: pd.Series | None) -> bool:
    """Whether some class has no entry, or only a word such as `none` or `control`."""
    if y is None or not has_classes(y):
        return False
    labels = labels_of(column.mask(not_known(column), ""))
    words = [label for label in labels.dropna().unique() if is_case_or_control(label)]
    is_lacking = labels.isna() | labels.isin(words)
    return bool(is_lacking.groupby(y, observed=True).mean().max() > 0.9)


def has_mixed_groups(column: pd.Series, y: pd.Series) -> bool:
    return not determines(pd.factorize(column)[0], pd.factorize(y)[0])
