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
from peaksift_plugins.toolbox.layouts import Cells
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

    Who is who is sought in `new` samples only if they are `labelled`. `stated` are an export's own
    flags for QCs and blanks, and `titles` the names of the file's columns of numbers.
    """
    if labelled or not new:
        keys = with_controls_found(sheet, keys, stated)
    sheet, controls = _without_set_aside(sheet, keys, name, stated, labelled and not new)
    qc, ineligible, outcome = controls.any(axis=1), {}, None
    if keys.where:
        unmet = unmet_conditions(sheet, keys, qc, name)
        if not labelled and "where" in keys.inherited:
            ineligible = dict("its " + unmet[unmet != ""] + " (data.where=null lifts that)")
        else:
            sheet = sheet[rows_where(unmet, qc, name)]
    if labelled:
        outcome = _outcome(sheet, qc[sheet.index], keys, name, new, decimal, titles)
        sheet = sheet.loc[outcome.index]
    qc = qc[sheet.index]
    if labelled and keys.event is not None and keys.event_label is not None:
        keys = with_censored(_column(sheet[~qc], keys.event, "event", name), keys, name)
    needed = ~qc if outcome is None else outcome.notna()
    keys = _with_who_is_who(sheet[needed], outcome, keys, name, new)
    # To be predicted, a sample needs no subject. A step that needs its batch says so.
    annotations = _placed(sheet, controls, keys, needed & (labelled or not new), name, decimal)
    if keys.is_open("categorical") and not new:
        keys = replace(keys, categorical=coded_covariates(sheet[needed], keys) or None)
    kept = annotations.index.get_indexer(sheet.index) >= 0
    covariates = _covariates(sheet[kept], qc[kept], keys, name, new, decimal)
    outcome = None if outcome is None else outcome[kept]
    return StudyDesign(outcome, annotations, covariates, keys, ineligible)


def _without_set_aside(
    sheet: pd.DataFrame, keys: Keys, name: str, stated: pd.DataFrame | None, aloud: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The sheet without an export's standards and failed samples, and its flags for controls."""
    controls = control_rows(sheet, keys, name, stated)
    if stated is None or not keys.set_aside:
        return sheet, controls
    named = control_rows(sheet, keys, name)
    is_kept = ~stated_flags.set_aside(sheet, controls, named, [*keys.control_labels()], name)
    if aloud:
        stated_flags.announce((controls & ~named)[is_kept], sheet[is_kept], keys.target)
    return sheet[is_kept], controls[is_kept]


def _with_who_is_who(
    sheet: pd.DataFrame, outcome: pd.Series | None, keys: Keys, name: str, new: bool
) -> Keys:
    """`sheet` has the study's own samples. What a further file lacks of training is sought anew."""
    lacking = _lacking(sheet, keys)
    reopened: dict[str, Any] = dict.fromkeys(lacking) | _unfitting_pattern(sheet, keys, lacking)
    found = replace(keys, **reopened, auto=keys.auto | {*reopened})
    if outcome is not None or not new:
        found = with_columns_found(sheet, None if outcome is None else outcome.dropna(), found)
    for key in filter(found.is_open, lacking):
        if key in _IF_ABSENT and (outcome is not None or key != "subject"):
            warn(
                f"{name} has no column '{keys.column_for(key)}', the {key} in training, so "
                f"{_IF_ABSENT[key]}. Add it, or give it in a sample sheet with metadata=."
            )
    return found


def _placed(
    sheet: pd.DataFrame,
    controls: pd.DataFrame,
    keys: Keys,
    needed: pd.Series,
    name: str,
    decimal: Decimal,
) -> pd.DataFrame:
    """The annotations of all but the controls that have no place in the run."""
    columns = annotations_from(sheet, keys, needed, name, _ANNOTATIONS, decimal)
    flags = controls.loc[sheet.index]
    table = pd.DataFrame(columns, sheet.index).assign(**flags.loc[:, flags.any()])
    unplaced = flags.any(axis=1) & table.drop(columns="site", errors="ignore").isna().any(axis=1)
    if unplaced.any():
        warn(
            f"Left out {how_many(unplaced.sum(), 'QC or blank sample')} with no batch or run "
            f"order: {name_list(table.index[unplaced])}.",
            left_out=(unplaced.sum(), "QC or blank samples with no batch or run order"),
        )
    return table[~unplaced]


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
    qc: pd.Series,
    keys: Keys,
    name: str,
    new: bool,
    decimal: Decimal,
    titles: Sequence[str],
) -> pd.Series:
    """Missing for QCs and blanks. Other classes than those of the keys are left out."""
    is_kept = ~other_controls(sheet, keys, qc)
    sheet = sheet[is_kept].mask(qc[is_kept], "", axis=0)
    if keys.target is None:
        raise InputError(
            f"Name the outcome's column in {name} with data.target. "
            "`peaksift inspect FILE` lists the candidates."
        )
    column = _column(sheet, keys.target, "target", name)
    if keys.event is None:
        for key in (key for key in ("event_label", "follow_up") if getattr(keys, key) is not None):
            raise InputError(f"data.{key} needs data.event, the column that holds the label.")
        classes = keys.classes
        if isinstance(classes, str | dict):
            column, classes = pooled(column, as_mapping("data.classes", classes), name, new)
        outcome = read_outcome(column, keys.task, classes, name, new, decimal)
    elif keys.classes or keys.task == "classes":
        raise InputError("With data.event the target is a time. Remove data.classes and data.task.")
    else:
        later = [_column(sheet, title, "follow_up", name) for title in as_list(keys.follow_up)]
        times = [read_outcome(c, "continuous", None, name, new, decimal) for c in (column, *later)]
        event, titles = _column(sheet, keys.event, "event", name), [*sheet.columns, *titles]
        outcome = read_survival(pd.concat(times, axis=1), event, keys, name, titles)
    if outcome.isna().all():
        raise InputError(
            f"No sample of {name} has an outcome in '{column.name}'. Check data.target and "
            "data.classes."
        )
    return outcome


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
