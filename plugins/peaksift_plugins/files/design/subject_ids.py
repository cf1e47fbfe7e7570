"""Find the subject within names such as `001_26_A`, `7 Serum` or `cancer/P07/spot2.txt`."""

import re
from collections.abc import Iterator

import pandas as pd

from peaksift import InputError, name_list, plural, warn
from peaksift_plugins.toolbox.typed_keys import pasteable

_MOST_FIELDS = 6
# Samples share these too: a date, a plate, a day, a spot on a target.
_NO_SUBJECT = re.compile(
    r"(?i)((19|20)?\d\d[-_.]?[01]\d[-_.]?[0-3]\d|[01]\d[0-3]\d[12]\d|20[0-3]\d([-_.][01]\d)?"
    r"|(.*[\W_])?(batch|plate|run|day|week|group|site|exp|chip|box|rack)[\W_]?\d+"
    r"|\d_[a-p]\d\d?)"
)
# Up to the first number; that number alone; the last one; all before a last letter or repeat.
_BY_NUMBERS = (
    r"^(\D*\d+)",
    r"(\d+)",
    r"(\d+)\D*$",
    r"^(.*\d)[A-Za-z]?$",
    r"([^/]*?\d+)[^/]*$",
    r"^(.+)[\W_][^\W_]+[)]?$",
)


def possible_patterns(names: pd.Series) -> Iterator[str]:
    """Each takes a few neighbouring fields of a name, or one of its numbers; the plainest first."""
    marks = "".join(mark for mark in "_ ./-" if names.str.contains(mark, regex=False).any())
    separators = [*marks, marks] if len(marks) > 1 else list(marks)
    for skipped in range(_MOST_FIELDS):
        for separator in separators:
            field, mark = f"[^{separator}]+", f"[{separator}]"
            if (fields := names.str.count(field).min()) <= skipped:
                continue
            for taken in range(1, min(fields - skipped, 3) + 1):
                yield f"^{(field + mark) * skipped}({mark.join([field] * taken)})"
        if not skipped:
            yield from _BY_NUMBERS


def are_no_subjects(names: pd.Series) -> bool:
    return bool(names.drop_duplicates().astype(object).str.fullmatch(_NO_SUBJECT).mean() > 0.5)


def subjects_by_pattern(
    texts: pd.Series, is_needed: pd.Series, pattern: str, file: str, new: bool
) -> pd.Series:
    """The first group of the pattern in each text; NaN where there is none."""
    example = "as in " + pasteable("subject_pattern", "^([^_]+)")
    try:
        compiled = re.compile(pattern)
    except re.error as error:
        raise InputError(
            f"data.subject_pattern is not a regular expression ({error}). Correct it, {example}."
        ) from None
    if not compiled.groups:
        raise InputError(f"data.subject_pattern needs brackets around the subject, {example}.")
    found = (compiled.search(str(text)) for text in texts)
    subjects = pd.Series([(match and match[1]) or None for match in found], texts.index, "str")
    lost = texts[subjects.isna() & is_needed]
    if len(lost) and not new:
        raise InputError(
            f"data.subject_pattern finds no subject in the {plural(lost, 'id')} {name_list(lost)} "
            f"of {file}. Widen the pattern, or name QCs and blanks with data.qc and data.blank."
        )
    if len(lost):
        warn(
            f"The pattern that gave the subjects in training does not fit {name_list(lost)} in "
            f"{file}, so each counts as a subject. If a person has several samples, set "
            "data.subject_pattern."
        )
    return subjects
