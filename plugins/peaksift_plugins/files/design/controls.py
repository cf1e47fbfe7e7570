"""Which rows of a sheet are QCs and blanks."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from peaksift import InputError, how_many, name_list, warn
from peaksift_plugins.files.design import stated_flags
from peaksift_plugins.files.design.keys import K, Keys
from peaksift_plugins.files.design.outcome import labels_of
from peaksift_plugins.toolbox.control_labels import control_kind, control_word, may_be_a_group
from peaksift_plugins.toolbox.spelling import folded, positions
from peaksift_plugins.toolbox.typed_keys import as_list, pasteable
from peaksift_plugins.toolbox.vocabulary import is_named

_NUMBER = re.compile(r"[\W_]*\d+$")
# Dilution series, levels of a standard, and QCs that were not prepared with the samples come last.
_NO_POOL = re.compile(r"(?i)^[lmhrdct]qc|low|mid|high|dil|cond|equil|blank")
_MAY_BE_A_CONTROL = r"(?i)qc|pool|blank|blk|leerwert|qual|cali|空白|质控"


def control_rows(
    sheet: pd.DataFrame, keys: Keys, name: str, stated: pd.DataFrame | None = None
) -> pd.DataFrame:
    """The flags `qc` and `blank` of the injections that belong to no subject."""
    flags = pd.DataFrame({k: _labelled(sheet, keys, k, name) for k in ("qc", "blank")})
    if stated is not None:
        own = stated.loc[sheet.index]
        if keys.set_aside:
            given, new = keys.control_labels(), bool(keys.inherited)
            own = stated_flags.upheld(own, sheet, keys.target, keys.labels(), given, new)
            own.loc[flags.any(axis=1)] = False
        flags |= own
    return flags.assign(qc=flags["qc"] & ~flags["blank"])


def any_controls(sheet: pd.DataFrame, keys: Keys, stated: pd.DataFrame | None) -> pd.Series:
    """Flags for both kinds, in a sheet that need not have every label."""
    lenient = replace(keys, inherited=frozenset({"qc", "blank"}))
    return control_rows(sheet, lenient, "", stated).any(axis=1)


def with_controls_found(sheet: pd.DataFrame, keys: K, stated: pd.DataFrame | None = None) -> K:
    """The labels of QCs and blanks, where neither the user nor the export has named any."""
    wanted = [
        kind
        for kind in ("qc", "blank")
        if keys.is_open(kind) and (stated is None or not stated[kind].any())
    ]
    if not wanted:
        return keys
    sheet = sheet[~any_controls(sheet, keys, stated)]
    labels = _in_columns(sheet, keys)
    unlabelled = sheet.drop(labels.index) if len(labels) else sheet
    labels = pd.concat([labels, _in_ids(unlabelled, keys)])
    kinds, found = labels.map(control_kind), dict[str, Any]()
    if "blank" in wanted and len(blanks := _kinds_of(labels[kinds == "blank"]).unique()):
        _refuse_a_possible_group(list(blanks), sheet, keys)
        found["blank"] = blanks[0] if len(blanks) == 1 else list(blanks)
    if "qc" in wanted and len(pools := _kinds_of(labels[kinds == "qc"]).value_counts()):
        # Drift is followed with one pool. The others are left out by `other_controls`.
        found["qc"] = min(pools.index, key=lambda label: bool(_NO_POOL.search(label)))
    return replace(keys, **found)


def other_controls(sheet: pd.DataFrame, keys: Keys, is_control: pd.Series) -> pd.Series:
    """Flags for recognised QCs and blanks that the keys do not name. They are never a class."""
    labels = _in_columns(sheet[~is_control], keys)
    if len(labels := labels[np.array([_is_sure(label, keys) for label in labels], bool)]):
        warn(
            f"Left out {how_many(labels, 'QC or blank sample')} of other kinds than data.qc and "
            f"data.blank name: {name_list(labels.unique())}. data.classes makes one a class.",
            left_out=(
                len(labels),
                "QC or blank samples of other kinds than data.qc and data.blank name",
            ),
        )
    return pd.Series(sheet.index.isin(labels.index), sheet.index)


def _is_sure(label: str, keys: Keys) -> bool:
    if control_kind(label) == "qc":
        return keys.qc != []
    return keys.blank != [] and not may_be_a_group(label)


def _in_columns(sheet: pd.DataFrame, keys: Keys) -> pd.Series:
    """The rows that the outcome, a sample type or a group calls a control, with that label."""
    outcome, classes = _outcome_texts(sheet, keys), set(map(folded, keys.labels()))
    others = [c for title, c in sheet.items() if is_named(str(title), "sample type", "outcome")]
    found = pd.Series(None, sheet.index[:0], object)
    for column in (outcome, *others):
        labels = [t for t in _possible(column) if control_kind(t) and folded(t) not in classes]
        if not labels:
            continue
        is_marked = column.isin(labels)
        # A study may be of pooled samples.
        if column is outcome or is_marked[outcome != ""].sum() <= (outcome != "").sum() / 2:
            found = found.reindex(sheet.index).fillna(column.where(is_marked))
    if classes and len(found):
        # To list a class is to say that it is one, though it may hold a QC or two.
        is_whole = found.notna().groupby(outcome).transform("all")
        found = found[~(is_whole & outcome.map(folded).isin(classes))]
    return found.dropna()


def _in_ids(sheet: pd.DataFrame, keys: Keys) -> pd.Series:
    """Programs give a QC some class too, but the study's own samples must remain."""
    ids = _possible(sheet.index.to_series())
    words = pd.Series([control_word(sample) for sample in ids], ids, object).dropna()
    if words.empty:
        return words
    outcome = labels_of(_outcome_texts(sheet, keys)).dropna()
    rest = outcome.drop(words.index, errors="ignore")
    remain = 2 * len(rest) > len(outcome) and rest.nunique() >= min(2, outcome.nunique())
    is_a_study = remain if len(outcome) else len(words) < len(sheet)
    return words if is_a_study else words.iloc[:0]


def _possible(column: pd.Series) -> pd.Index:
    """The texts that are worth a closer look: a biobank has many."""
    texts = pd.Index(column if column.dtype == "str" else column.unique(), dtype="str")
    return texts[texts.str.contains(_MAY_BE_A_CONTROL)].unique()


def _outcome_texts(sheet: pd.DataFrame, keys: Keys) -> pd.Series:
    at = positions(list(sheet.columns), keys.target) if keys.target else []
    return sheet.iloc[:, at[0]] if at else pd.Series("", sheet.index, object)


def _kinds_of(labels: pd.Series) -> pd.Series:
    """A number that few rows share counts injections. One that many share names another pool."""
    labels = labels_of(labels)
    is_counted = labels.groupby(labels.map(_stem)).transform(
        lambda own: own.nunique() > len(own) / 3
    )
    unnumbered = labels.str.replace(_NUMBER, "", regex=True)
    return labels_of(labels.mask(is_counted.astype(bool), unnumbered))


def _stem(label: str) -> str:
    return folded(_NUMBER.sub("", label))


def _refuse_a_possible_group(blanks: list[str], sheet: pd.DataFrame, keys: Keys) -> None:
    """In animal studies the untreated group is often called the blank control."""
    classes = [text for text in _outcome_texts(sheet, keys).unique() if text]
    if doubtful := [label for label in blanks if may_be_a_group(label) and label in classes]:
        others = [label for label in classes if not control_kind(label)]
        raise InputError(
            f"{name_list(doubtful)} in '{keys.target}' may be blank injections, or a group of the "
            f"study. For blanks set {pasteable('blank', blanks)}, and for a group "
            f"{pasteable('classes', doubtful + others)}"
        )


def _labelled(sheet: pd.DataFrame, keys: Keys, key: str, name: str) -> pd.Series:
    """The rows with one of the key's labels in any column; or else numbered, or in their id."""
    flags, labels = pd.Series(False, sheet.index), getattr(keys, key)
    for label in as_list(labels):
        columns = [column for _, column in sheet.items()]
        if re.fullmatch(r"[-\d.]+", label):
            # A code such as 0 means other things in other columns.
            columns = [columns[j] for j in positions(list(sheet.columns), keys.target or "")]
        found = np.zeros(len(sheet), bool)
        for column in columns:
            found |= column.isin([t for t in column.unique() if folded(t) == folded(label)])
        if not found.any() and any(map(str.isalpha, label)):
            word = re.compile(rf"(?<![^\W_]){re.escape(label)}(?![^\W\d_])", re.IGNORECASE)
            found = np.array([bool(word.search(str(sample))) for sample in sheet.index])
            for column in columns:
                found |= column.isin([t for t in column.unique() if _stem(t) == folded(label)])
        if not found.any() and key not in keys.inherited:
            raise InputError(
                f"No sample of {name} has the label '{label}' (data.{key}) in a column or in its "
                f"id. Give the label that marks those rows, such as data.{key}={key.upper()}."
            )
        flags |= found
    return flags
