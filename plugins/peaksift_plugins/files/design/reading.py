"""From a sheet of text, and the keys that name its columns, to outcome and annotations."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from peaksift import InputError, how_many, name_list, plural, warn
from peaksift_plugins.files.cells.grid import Cells
from peaksift_plugins.files.cells.numbers import Decimal
from peaksift_plugins.files.design import stated_flags
from peaksift_plugins.files.design.chosen_rows import rows_where
from peaksift_plugins.files.design.clinical import read_comparator, read_covariate, read_survival
from peaksift_plugins.files.design.controls import control_rows
from peaksift_plugins.files.design.keys import Keys
from peaksift_plugins.files.design.outcome import labels_of, not_known, pooled, read_outcome
from peaksift_plugins.files.design.times import as_times
from peaksift_plugins.files.design.typed_keys import as_list, pasteable
from peaksift_plugins.toolbox.control_labels import control_kind
from peaksift_plugins.toolbox.mappings import as_mapping
from peaksift_plugins.toolbox.spelling import folded, position, positions

_ANNOTATIONS = ("subject", "specimen", "batch", "order", "site")
_IF_ABSENT = {
    "subject": "every row counts as a subject of its own",
    "specimen": "replicates are not averaged",
    "batch": "no batch is known for its samples",
}


class StudyDesign(NamedTuple):
    """All are indexed by the samples that are kept."""

    outcome: pd.Series | None
    annotations: pd.DataFrame
    covariates: pd.DataFrame | None


def read_design(
    sheet: pd.DataFrame,
    keys: Keys,
    name: str,
    labelled: bool = True,
    new: bool = False,
    decimal: Decimal = "auto",
    stated: pd.DataFrame | None = None,
    titles: Sequence[str] = (),
) -> StudyDesign:
    """`sheet` is text, indexed by unique sample ids, and `name` is its file.

    labelled
        Read the outcome. Samples of classes not in `keys.classes` are then left out.
    new
        The samples are a lockbox, or to be predicted: they may lack annotations and classes.
    stated
        The flags `qc` and `blank`, where an export gives them itself.
    titles
        The names of the file's columns of numbers, which `sheet` lacks.
    """
    controls = control_rows(sheet, keys, name, new, stated)
    if stated is not None and keys.set_aside:
        named = control_rows(sheet, keys, name, new)
        is_kept = ~stated_flags.set_aside(sheet, controls, named, [*keys.control_labels()], name)
        sheet, controls = sheet[is_kept], controls[is_kept]
        if labelled and not new:
            stated_flags.announce(controls & ~named[is_kept], sheet, keys.target)
    qc = controls.any(axis=1)
    if keys.where:
        is_kept = rows_where(sheet, keys.conditions(), qc, name, new)
        sheet, qc = sheet[is_kept], qc[is_kept]
    outcome = None
    if labelled:
        if keys.target is None:
            raise InputError(
                f"Name the outcome's column in {name} with data.target. "
                "`peaksift inspect FILE` lists the candidates."
            )
        column = _column(sheet, keys.target, "target", name).mask(qc, "")
        outcome = _outcome(sheet.mask(qc, "", axis=0), column, keys, name, new, decimal, titles)
        if outcome.isna().all():
            raise InputError(
                f"No sample of {name} has an outcome in '{column.name}'. Check data.target and "
                "data.classes."
            )
        sheet, qc = sheet.loc[outcome.index], qc[outcome.index]
        _warn_of_control_classes(outcome, keys)
    annotations = pd.DataFrame(index=sheet.index)
    for key in _ANNOTATIONS:
        wanted = getattr(keys, key)
        if wanted is not None and (not new or positions(list(sheet.columns), wanted)):
            annotations[key] = _annotation(_column(sheet, wanted, key, name), key, name, decimal)
        elif wanted is not None and key in _IF_ABSENT and (labelled or key != "subject"):
            warn(
                f"{name} has no column '{wanted}', the {key} in training, so {_IF_ABSENT[key]}. "
                "Add it, or give it in a sample sheet with metadata=."
            )
    if keys.subject_pattern is not None:
        annotations["subject"] = _subjects_by_pattern(
            sheet.index, qc, keys, name, new and not labelled
        )
    for kind in controls.columns[controls.loc[sheet.index].any()]:
        annotations[kind] = controls[kind]
    needed = ~qc if outcome is None else outcome.notna()
    annotations = _completed(annotations, needed, keys, name, new and not labelled)
    unplaced = qc & annotations.drop(columns="site", errors="ignore").isna().any(axis=1)
    if unplaced.any():
        ids = name_list(annotations.index[unplaced])
        warn(
            f"Left out {how_many(unplaced.sum(), 'QC or blank sample')} with no batch or run "
            f"order: {ids}."
        )
    covariates = _covariates(sheet[~unplaced], qc[~unplaced], keys, name, new, decimal)
    return StudyDesign(
        None if outcome is None else outcome[~unplaced], annotations[~unplaced], covariates
    )


def _outcome(
    sheet: pd.DataFrame,
    column: pd.Series,
    keys: Keys,
    name: str,
    new: bool,
    decimal: Decimal,
    titles: Sequence[str],
) -> pd.Series:
    if keys.event is None:
        for key in (key for key in ("event_label", "follow_up") if getattr(keys, key) is not None):
            raise InputError(f"data.{key} needs data.event, the column that holds the label.")
        classes = keys.classes
        if isinstance(classes, str | dict):
            column, classes = pooled(column, as_mapping("data.classes", classes), name, new)
        return read_outcome(column, keys.task, classes, name, new, decimal)
    if keys.classes or keys.task == "classes":
        raise InputError("With data.event the target is a time. Remove data.classes and data.task.")
    columns = [column]
    if keys.follow_up is not None:
        columns.append(_column(sheet, keys.follow_up, "follow_up", name))
    times = [read_outcome(each, "continuous", None, name, new, decimal) for each in columns]
    event, titles = _column(sheet, keys.event, "event", name), [*sheet.columns, *titles]
    return read_survival(pd.concat(times, axis=1), event, keys.event_label, name, new, titles)


def _covariates(
    sheet: pd.DataFrame, is_control: pd.Series, keys: Keys, name: str, new: bool, decimal: Decimal
) -> pd.DataFrame | None:
    """Those that new samples lack are left for the model to ask for."""
    found = {}
    for wanted in keys.covariate_names():
        if folded(wanted) in (folded(keys.target or ""), folded(keys.event or "")):
            raise InputError(f"'{wanted}' is the outcome. Remove it from data.covariates.")
        if not new or positions(list(sheet.columns), wanted):
            column = _column(sheet, wanted, "covariates", name).mask(is_control, "")
            found[wanted] = read_covariate(column, name, decimal, new)
    return pd.DataFrame(found) if found else None


def read_clinical(
    sheet: pd.DataFrame, keys: Keys, name: str, new: bool, decimal: Decimal
) -> dict[str, Any]:
    """A Dataset's `comparator` and `subgroups`, of those that the file has."""

    def columns(key: str) -> Iterator[pd.Series]:
        for wanted in as_list(getattr(keys, key)):
            if not new or positions(list(sheet.columns), wanted):
                column = _column(sheet, wanted, key, name)
                yield column.mask(not_known(column), "")

    found: dict[str, Any] = {}
    for column in columns("comparator"):
        found["comparator"] = read_comparator(column, name, decimal)
    if groups := [labels_of(column) for column in columns("subgroups")]:
        found["subgroups"] = pd.concat(groups, axis=1)
    return found


def _subjects_by_pattern(
    ids: pd.Index, is_control: pd.Series, keys: Keys, name: str, predicting: bool
) -> pd.Series:
    if keys.subject is not None:
        raise InputError("data.subject and data.subject_pattern both name the subjects. Set one.")
    example = "as in " + pasteable("subject_pattern", "^([^_]+)")
    try:
        pattern = re.compile(keys.subject_pattern or "")
    except re.error as error:
        raise InputError(
            f"data.subject_pattern is not a regular expression ({error}). Correct it, {example}."
        ) from None
    if not pattern.groups:
        raise InputError(f"data.subject_pattern needs brackets around the subject, {example}.")
    found = (pattern.search(str(sample)) for sample in ids)
    subjects = pd.Series([(match and match[1]) or None for match in found], ids, dtype="str")
    if (lost := subjects.isna() & ~is_control).any() and not predicting:
        raise InputError(
            f"data.subject_pattern finds no subject in the {plural(ids[lost], 'id')} "
            f"{name_list(ids[lost])} of {name}. Widen the pattern, or name QCs and blanks with "
            "data.qc and data.blank."
        )
    return subjects.mask(is_control)


def _column(sheet: pd.DataFrame, wanted: str, key: str, name: str) -> pd.Series:
    return sheet.iloc[:, position(list(sheet.columns), wanted, key, name)]


def _annotation(column: pd.Series, key: str, name: str, decimal: Decimal) -> pd.Series:
    if key == "specimen":
        # Unlike subjects, specimens are averaged: 1.1 and 1.10, or a1 and A1, must stay apart.
        return column.where(labels_of(column).notna()).astype("str")
    if key != "order":
        return labels_of(column).astype("str")
    if (times := as_times(column)) is not None:
        return times.rank(method="dense")
    values = Cells.from_text(name, list(column)).numbers(
        decimal,
        describe=lambda i, _: f"sample '{column.index[i]}', column '{column.name}'",
        remedy="data.order takes numbers, or times such as 2024-01-31 14:05.",
    )
    return pd.Series(values[:, 0], column.index)


def _completed(
    annotations: pd.DataFrame, needed: pd.Series, keys: Keys, name: str, predicting: bool
) -> pd.DataFrame:
    own = annotations.index.to_series().astype("str")
    for key in annotations.columns.intersection(_ANNOTATIONS):
        blank = annotations[key].isna()
        stands_alone = key in ("subject", "specimen")
        if (blank & needed).any() and not (predicting and key != "batch"):
            lacking = annotations.index[blank & needed]
            raise InputError(
                f"In {name}, the {plural(lacking, 'sample')} "
                f"{name_list(lacking)} "
                f"{plural(lacking, 'has', 'have')} no {key} in the "
                f"column '{getattr(keys, key)}'. Fill it in, or remove the rows."
            )
        if stands_alone:
            annotations[key] = annotations[key].fillna(own)
    return annotations


def _warn_of_control_classes(outcome: pd.Series, keys: Keys) -> None:
    if not isinstance(outcome.dtype, pd.CategoricalDtype):
        return
    for kind, runs in (("qc", "QC runs"), ("blank", "blanks")):
        if found := [label for label in outcome.cat.categories if control_kind(label) == kind]:
            labels = as_list(getattr(keys, kind)) + found
            warn(
                f"{name_list(found)} is taken as a class, and is easy to tell from real samples. "
                f"If these are {runs}, set {pasteable(kind, labels if labels[1:] else labels[0])} "
                "or choose with data.classes.",
                prominent=True,
            )
