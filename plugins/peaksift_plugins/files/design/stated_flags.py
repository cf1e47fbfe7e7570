"""What an export says of its QCs, blanks and standards, and how the user's keys overrule it."""

from collections.abc import Mapping, Sequence

import pandas as pd

from peaksift import InputError, how_many, name_list, note, warn
from peaksift_plugins.files.design.outcome import label_key, labels_of
from peaksift_plugins.toolbox.control_labels import (
    FAILED,
    SET_ASIDE,
    STANDARD,
    control_kind,
    may_be_a_group,
)
from peaksift_plugins.toolbox.spelling import positions
from peaksift_plugins.toolbox.typed_keys import pasteable

_KINDS = {"qc": "QCs", "blank": "blanks"}


def upheld(
    stated: pd.DataFrame,
    sheet: pd.DataFrame,
    outcome: str | None,
    classes: Sequence[str],
    given: Mapping[str, Sequence[str]],
    new: bool,
) -> pd.DataFrame:
    """The file's flags, less those of rows that the keys show to be subjects.

    given
        The labels of `data.qc` and `data.blank`, for each of them that is set.
    """
    target = _texts(sheet, outcome)
    flags, keys = stated.copy(), target.map(label_key)
    for label in classes:
        rows = keys == label_key(label)
        # Programs give a QC some class too, so one among the subjects of a class stays a QC.
        if control_kind(label) or (not new and stated[rows].any(axis=1).all()):
            flags.loc[rows] = False
    for kind, labels in given.items():
        is_control = ~target.map(may_be_a_group).astype(bool) & bool(labels)
        flags[kind] &= is_control | (_texts(sheet, SET_ASIDE) == STANDARD)
    return flags


def set_aside(
    sheet: pd.DataFrame,
    controls: pd.DataFrame,
    named: pd.DataFrame,
    given: Sequence[str],
    name: str,
) -> pd.Series:
    """Flags for failed samples, and for controls that are not of the pool or the blanks in use.

    `named` flags the rows that the keys in `given` name.
    """
    why = _texts(sheet, SET_ASIDE)
    others = controls[~named.any(axis=1)].reindex(sheet.index, fill_value=False)
    as_qcs = f"If they are one pool, {pasteable('qc', STANDARD)} makes them the QCs."
    reasons = [
        (why == FAILED, FAILED, ""),
        ((why == STANDARD) & others["qc"], STANDARD, as_qcs),
        *(
            (others[kind], f"that only the file calls {_KINDS[kind]}", f"data.{kind} names others.")
            for kind in given
        ),
    ]
    gone = pd.Series(False, sheet.index)
    for rows, reason, remedy in reasons:
        if len(ids := sheet.index[rows & ~gone]):
            warn(
                f"Left out {how_many(ids, 'sample')} {reason}: {name_list(ids)}. {remedy}".strip(),
                left_out=(len(ids), f"Samples {reason}"),
            )
        gone |= rows
    if gone.all():
        raise InputError(f"{name} has only standards and failed samples. Export the study's own.")
    return gone


def announce(flags: pd.DataFrame, sheet: pd.DataFrame, outcome: str | None) -> None:
    """Say which rows are controls by the file's word alone, and warn if they have an outcome."""
    labels = labels_of(_texts(sheet, outcome)).dropna()
    for kind, called in _KINDS.items():
        own = labels[flags.loc[labels.index, kind]]
        is_group = own.map(may_be_a_group).astype(bool)
        if len(lost := own[is_group | own.map(control_kind).isna()]):
            warn(
                f"The file marks {how_many(lost, 'sample')} with the outcome "
                f"{name_list(lost.unique())} as {called}, which are not analysed. To analyse a "
                f"whole class, name it in data.classes, or set 'data.{kind}=[]'.",
                prominent=bool(is_group.any()),
            )
        elif len(ids := flags.index[flags[kind]]):
            note(f"The file marks {how_many(ids, 'sample')} as {called}: {name_list(ids)}.")


def _texts(sheet: pd.DataFrame, title: str | None) -> pd.Series:
    found = positions(list(sheet.columns), title) if title else []
    return sheet.iloc[:, found[0]] if found else pd.Series("", sheet.index)
