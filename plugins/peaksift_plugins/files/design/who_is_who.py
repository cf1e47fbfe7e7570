"""Complete a study's design with what its values show, and say what it is."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from peaksift import has_classes, how_many, name_list, warn
from peaksift_plugins.files.design import likeness
from peaksift_plugins.files.design.keys import FINDABLE, LOOK_ALIKE, Keys
from peaksift_plugins.files.design.outcome import labels_of
from peaksift_plugins.files.design.reading import StudyDesign, annotations_from
from peaksift_plugins.files.design.sexes import check_sexes, sex_in
from peaksift_plugins.files.design.titled import unused
from peaksift_plugins.files.design.untitled import OwnSamples, batch_by_values, subjects_in_names
from peaksift_plugins.toolbox.spelling import positions
from peaksift_plugins.toolbox.typed_keys import as_list

_HEADINGS = {
    "subject": "Subjects",
    "specimen": "Specimens",
    "batch": "Batches",
    "site": "Sites",
    "order": "Run order",
    "qc": "QCs",
    "blank": "Blanks",
}


def with_values_seen(design: StudyDesign, X: pd.DataFrame, about: pd.DataFrame) -> StudyDesign:
    """`X` and `about` have a row for each sample of the design."""
    real = design.are_real().to_numpy()
    if not real.any():
        return design
    values, sheet = X.to_numpy() if real.all() else X.to_numpy()[real], about[real]
    y, sex = None if design.outcome is None else design.outcome[real], sex_in(sheet)

    def own_samples(design: StudyDesign) -> OwnSamples:
        return OwnSamples(
            values, unused(sheet, design.keys), y, _strata(design.annotations[real], y)
        )

    def having(design: StudyDesign, **found: Any) -> StudyDesign:
        keys = replace(design.keys, **found)
        more = annotations_from(about, keys, design.are_real(), "", list(found))
        return design._replace(annotations=design.annotations.assign(**more), keys=keys)

    keys = design.keys
    if sex is not None and "subject" in design.annotations:
        title = keys.column_for("subject")
        check_sexes(design.annotations["subject"][real], sex, title)
    if keys.is_open("batch") and (
        title := batch_by_values(own_samples(design), _units(design)[real])
    ):
        design = having(design, batch=title)
    if keys.is_open("subject") and keys.subject_pattern is None:
        found = subjects_in_names(own_samples(design), _units(design)[real], sex)
        if found is not None:
            design = having(design, subject=found.column, subject_pattern=found.pattern)
            if sex is not None:
                check_sexes(design.annotations["subject"][real], sex, found.column)
    design = _with_copies_joined(design, own_samples(design))
    # In one order, whether they were found or given: the data's hash must not tell.
    known = pd.Index(_HEADINGS).intersection(design.annotations.columns, sort=False)
    in_order = known.union(design.annotations.columns, sort=False)
    return design._replace(annotations=design.annotations[in_order])


def _with_copies_joined(design: StudyDesign, study: OwnSamples) -> StudyDesign:
    """Identical rows always share a subject, and near-copies do where no subjects are known."""
    keys, real, ids = design.keys, design.are_real().to_numpy(), study.about.index
    is_unknown = "subject" not in design.annotations
    if is_unknown and not keys.is_open("subject") and keys.subject != LOOK_ALIKE:
        return design
    units = pd.factorize(_units(design)[real])[0]
    pairs = likeness.identical_rows(study.values)
    if len(pairs := pairs[units[pairs[:, 0]] != units[pairs[:, 1]]]):
        twins = (" = ".join(ids[pair]) for pair in pairs)
        warn(
            f"{how_many(np.unique(pairs), 'sample')} have the same values as another, and count as "
            f"one subject with it: {name_list(twins)}. If one is a copy by mistake, remove it."
        )
    if is_unknown:
        firsts = likeness.first_rows(units)
        pairs = np.vstack([pairs, likeness.look_alikes(study.values, firsts, study.strata)])
    if not len(pairs):
        return design
    names = _unit_names(design.annotations).copy()
    names[real] = names[real].groupby(likeness.joined(units, pairs)).transform("first")
    keys = replace(keys, subject=LOOK_ALIKE) if is_unknown else keys
    return design._replace(annotations=design.annotations.assign(subject=names), keys=keys)


def _unit_names(annotations: pd.DataFrame) -> pd.Series:
    """What already holds rows together."""
    own = annotations.index.to_series()
    return annotations.get("subject", annotations.get("specimen", own)).astype("str")


def _units(design: StudyDesign) -> np.ndarray:
    if design.annotations.columns.intersection(["subject", "specimen"]).empty:
        return np.arange(len(design.annotations))
    return np.asarray(pd.factorize(_unit_names(design.annotations))[0])


def _strata(annotations: pd.DataFrame, y: pd.Series | None) -> np.ndarray:
    known = annotations.filter(["batch", "site"])
    known = known.assign(outcome=y.cat.codes if y is not None and has_classes(y) else 0)
    return np.asarray(known.groupby(list(known), dropna=False).ngroup())


def found_keys(design: StudyDesign, about: pd.DataFrame) -> dict[str, Any]:
    """What each key that was `auto` has turned out to be, as a user would type it."""
    keys, real = design.keys, design.are_real()
    found = {key: getattr(keys, key) for key in FINDABLE if key in keys.auto}
    if "subject" in keys.auto and keys.subject_pattern is not None:
        found["subject_pattern"] = keys.subject_pattern
    for key in found.keys() & set(design.annotations):
        # These stay `auto`: the export marks such rows itself, or a typed column may have no gaps.
        at = positions(list(about), str(found[key])) if key not in ("qc", "blank") else []
        is_stated = found[key] is None and not (key == "subject" and keys.subject_pattern)
        if is_stated or (at and labels_of(about.iloc[:, at[0]][real]).hasnans):
            del found[key]
    return found


def design_lines(design: StudyDesign) -> dict[str, str]:
    """A line for each part of the design, with the key that sets it."""
    keys, about, lines = design.keys, design.annotations, {}
    for key, heading in _HEADINGS.items():
        if key in about:
            count = (
                about[key].sum()
                if key in ("qc", "blank")
                else about[key][design.are_real()].nunique()
            )
            how = "found" if key in keys.auto else "given"
            shown = "" if key == "order" else f"{count}, "
            lines[heading] = f"{shown}{_source(keys, key)} ({how}; {_key_words(keys, key)})"
    lacking = [key for key in _HEADINGS if key in keys.auto and key not in about]
    if lacking:
        lines["Not found"] = ", ".join(f"data.{key}" for key in lacking)
    return lines


def _source(keys: Keys, key: str) -> str:
    value = getattr(keys, key)
    if key == "subject" and keys.subject_pattern is not None:
        texts = "the ids" if value is None else f"the column '{value}'"
        return f"from {texts} by the pattern {keys.subject_pattern}"
    if not value:
        return "as the files mark them"
    if key in ("qc", "blank"):
        return f"labelled {name_list(as_list(value))}"
    return "groups of nearly equal samples" if value == LOOK_ALIKE else f"in the column '{value}'"


def _key_words(keys: Keys, key: str) -> str:
    has_pattern = key == "subject" and keys.subject_pattern is not None
    return "data.subject and data.subject_pattern" if has_pattern else f"data.{key}"
