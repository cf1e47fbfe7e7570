"""From a sheet of text, and the keys that name its columns, to outcome and annotations."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from peaksift import InputError, how_many, name_list, plural, warn
from peaksift.tools import as_mapping
from peaksift_plugins.files.design import stated_flags
from peaksift_plugins.files.design.chosen_rows import rows_where, unmet_conditions
from peaksift_plugins.files.design.clinical import (
    coded_covariates,
    read_comparator,
    read_covariate,
    read_survival,
    with_censored,
)
from peaksift_plugins.files.design.controls import control_rows, other_controls, with_controls_found
from peaksift_plugins.files.design.keys import Keys
from peaksift_plugins.files.design.outcome import labels_of, not_known, pooled, read_outcome
from peaksift_plugins.files.design.subject_ids import subjects_by_pattern
from peaksift_plugins.files.design.times import as_times
from peaksift_plugins.files.design.titled import with_columns_found
from peaksift_plugins.toolbox.data_keys import Decimal
from peaksift_plugins.toolbox.layouts.grid import Cells
from peaksift_plugins.toolbox.spelling import folded, position, positions
from peaksift_plugins.toolbox.typed_keys import as_list

_ANNOTATIONS = ("subject", "specimen", "batch", "order", "site")
_IF_ABSENT = {
    "subject": "only the names and values can show who was measured twice",
    "specimen": "replicates are not averaged",
}


class StudyDesign(NamedTuple):
    """The tables are indexed by the samples that are kept."""

    outcome: pd.Series | None
    annotations: pd.DataFrame
    covariates: pd.DataFrame | None
    # With those that were found.
    keys: Any
    ineligible: dict[str, str]

    def are_real(self) -> pd.Series:
        """Flags for the study's own samples: those with an outcome, or else all but controls."""
        if self.outcome is not None:
            return self.outcome.notna()
        return ~self.annotations.filter(["qc", "blank"]).any(axis=1)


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
        The samples are a later cohort, or to be predicted: they may lack annotations and classes.
        Who is who is sought only in a labelled one.
    stated
        The flags `qc` and `blank`, where an export gives them itself.
    titles
        The names of the file's columns of numbers, which `sheet` lacks.
    """
    if labelled or not new:
        keys = with_controls_found(sheet, keys, stated)
    controls = control_rows(sheet, keys, name, stated)
    if stated is not None and keys.set_aside:
        named = control_rows(sheet, keys, name)
        is_kept = ~stated_flags.set_aside(sheet, controls, named, [*keys.control_labels()], name)
        sheet, controls = sheet[is_kept], controls[is_kept]
        if labelled and not new:
            stated_flags.announce(controls & ~named[is_kept], sheet, keys.target)
    qc = controls.any(axis=1)
    ineligible = {}
    if keys.where:
        unmet = unmet_conditions(sheet, keys, qc, name)
        if not labelled and "where" in keys.inherited:
            ineligible = dict("its " + unmet[unmet != ""] + " (data.where=null lifts that)")
        else:
            is_kept = rows_where(unmet, qc, name)
            sheet, qc = sheet[is_kept], qc[is_kept]
    outcome = None
    if labelled:
        is_kept = ~other_controls(sheet, keys, qc)
        sheet, qc = sheet[is_kept], qc[is_kept]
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
        if keys.event is not None and keys.event_label is not None:
            keys = with_censored(_column(sheet[~qc], keys.event, "event", name), keys, name)
    needed = ~qc if outcome is None else outcome.notna()
    lacking = _lacking(sheet, keys)
    reopened: dict[str, Any] = dict.fromkeys(lacking)
    reopened |= _unfitting_pattern(sheet[needed], keys, lacking)
    trained, keys = keys, replace(keys, **reopened, auto=keys.auto | {*reopened})
    if labelled or not new:
        keys = with_columns_found(sheet[needed], None if outcome is None else outcome[needed], keys)
    _warn_of_lacking([k for k in lacking if keys.is_open(k)], trained, name, labelled)
    # To be predicted, a sample needs no subject. A step that needs its batch says so.
    is_needed = needed & (labelled or not new)
    columns = annotations_from(sheet, keys, is_needed, name, _ANNOTATIONS, decimal)
    annotations = pd.DataFrame(columns, sheet.index)
    for kind in controls.columns[controls.loc[sheet.index].any()]:
        annotations[kind] = controls[kind]
    unplaced = qc & annotations.drop(columns="site", errors="ignore").isna().any(axis=1)
    if unplaced.any():
        ids = name_list(annotations.index[unplaced])
        warn(
            f"Left out {how_many(unplaced.sum(), 'QC or blank sample')} with no batch or run "
            f"order: {ids}."
        )
    if keys.is_open("categorical") and not new:
        keys = replace(keys, categorical=coded_covariates(sheet[needed], keys) or None)
    covariates = _covariates(sheet[~unplaced], qc[~unplaced], keys, name, new, decimal)
    outcome = None if outcome is None else outcome[~unplaced]
    return StudyDesign(outcome, annotations[~unplaced], covariates, keys, ineligible)


def _lacking(sheet: pd.DataFrame, keys: Keys) -> list[str]:
    """The annotations of training whose columns this further file does not have."""
    titles = {key: keys.column_for(key) for key in _ANNOTATIONS if key in keys.inherited}
    return [key for key, title in titles.items() if title and not positions(list(sheet), title)]


def _unfitting_pattern(sheet: pd.DataFrame, keys: Keys, lacking: list[str]) -> dict[str, Any]:
    """Where the names are built in another way than in training, the subjects are sought anew."""
    if keys.subject_pattern is None or not {"subject", "subject_pattern"} <= keys.inherited:
        return {}
    if "subject" not in lacking:
        title = keys.column_for("subject")
        texts = sheet.index if title is None else _column(sheet, title, "subject", "")
        if any(re.search(keys.subject_pattern, str(text)) for text in texts):
            return {}
    return {"subject": None, "subject_pattern": None}


def _warn_of_lacking(lacking: list[str], trained: Keys, name: str, labelled: bool) -> None:
    for key in lacking:
        if key in _IF_ABSENT and (labelled or key != "subject"):
            warn(
                f"{name} has no column '{trained.column_for(key)}', the {key} in training, so "
                f"{_IF_ABSENT[key]}. Add it, or give it in a sample sheet with metadata=."
            )


def annotations_from(
    sheet: pd.DataFrame,
    keys: Keys,
    needed: pd.Series,
    name: str,
    wanted: Sequence[str],
    decimal: Decimal = "auto",
) -> dict[str, pd.Series]:
    """Those of the `wanted` annotations that the keys name. `needed` flags who must have them."""
    found, ids = {}, sheet.index.to_series()
    for key in (key for key in _ANNOTATIONS if key in wanted):
        title = keys.column_for(key)
        if key == "subject" and keys.subject_pattern is not None:
            texts = ids if title is None else _column(sheet, title, key, name)
            is_inherited = "subject_pattern" in keys.inherited
            subjects = subjects_by_pattern(texts, needed, keys.subject_pattern, name, is_inherited)
            found[key] = subjects.fillna(ids.astype("str"))
        elif title is not None:
            column = _annotation(_column(sheet, title, key, name), key, name, decimal)
            found[key] = _completed(column, needed, key, keys, name)
    return found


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
    return read_survival(pd.concat(times, axis=1), event, keys, name, titles)


def _covariates(
    sheet: pd.DataFrame, is_control: pd.Series, keys: Keys, name: str, new: bool, decimal: Decimal
) -> pd.DataFrame | None:
    """Those that new samples lack are left for the model to ask for."""
    found, categories = {}, set(map(folded, as_list(keys.categorical)))
    if stray := categories - set(map(folded, keys.covariate_names())):
        raise InputError(
            f"data.categorical has {name_list(sorted(stray))}, which data.covariates lacks. List "
            "it in both."
        )
    for wanted in keys.covariate_names():
        if folded(wanted) in (folded(keys.target or ""), folded(keys.event or "")):
            raise InputError(f"'{wanted}' is the outcome. Remove it from data.covariates.")
        if "covariates" not in keys.inherited or positions(list(sheet.columns), wanted):
            column = _column(sheet, wanted, "covariates", name).mask(is_control, "")
            found[wanted] = read_covariate(column, name, decimal, new, folded(wanted) in categories)
    return pd.DataFrame(found) if found else None


def read_clinical(sheet: pd.DataFrame, keys: Keys, name: str, decimal: Decimal) -> dict[str, Any]:
    """A Dataset's `comparator` and `subgroups`, of those that the file has."""

    def columns(key: str) -> Iterator[pd.Series]:
        for wanted in as_list(getattr(keys, key)):
            if key not in keys.inherited or positions(list(sheet.columns), wanted):
                column = _column(sheet, wanted, key, name)
                yield column.mask(not_known(column), "")

    found: dict[str, Any] = {}
    for column in columns("comparator"):
        found["comparator"] = read_comparator(column, name, decimal)
    if groups := [labels_of(column) for column in columns("subgroups")]:
        found["subgroups"] = pd.concat(groups, axis=1)
    return found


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


def _completed(column: pd.Series, needed: pd.Series, key: str, keys: Keys, name: str) -> pd.Series:
    """A column that was only guessed may have gaps, such as the people outside any matched set."""
    is_lacking = column.isna() & needed
    if is_lacking.any() and (key not in keys.auto or key == "order"):
        lacking = column.index[is_lacking]
        raise InputError(
            f"In {name}, the {plural(lacking, 'sample')} {name_list(lacking)} "
            f"{plural(lacking, 'has', 'have')} no {key} in the column '{getattr(keys, key)}'. "
            f"Fill it in, remove the rows, or set data.{key}=null."
        )
    if key in ("subject", "specimen"):
        return column.fillna(column.index.to_series().astype("str"))
    return column.mask(is_lacking, f"(no {key})") if is_lacking.any() else column
