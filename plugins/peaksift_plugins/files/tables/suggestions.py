"""Choose the `data.` keys that `inspect` proposes."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from peaksift_plugins.files.cells.numbers import SURE
from peaksift_plugins.files.design.column_names import BOOKKEEPING, has_word, is_named
from peaksift_plugins.files.design.controls import control_rows
from peaksift_plugins.files.design.leaks import subject_columns
from peaksift_plugins.files.design.outcome import MOST_CLASS_CODES, is_case_or_control, labels_of
from peaksift_plugins.files.design.subject_ids import subject_pattern
from peaksift_plugins.files.design.times import is_order
from peaksift_plugins.files.tables.samples import Samples
from peaksift_plugins.files.tables.settings import TableSettings
from peaksift_plugins.toolbox.control_labels import control_kind, control_word
from peaksift_plugins.toolbox.spelling import folded, positions

# Dates, times, wells, files and the verdicts of a quality check.
_TECHNICAL_VALUE = re.compile(
    r"(?i)\d{1,4}[-./]\d\d?[-./]\d{2,4}\b.*|\d\d?:\d\d.*|[a-h](0\d|1[0-2])|.*\.(raw|d|mzx?ml|wiff)"
    r"|pass(ed)?|warn(ing)?|fail(ed)?|flag(ged)?|samples?|standards?|calibrators?|unknown"
    r"|(batch|set|plate|run|box)[ _-]?\d+"
)


def candidate_columns(samples: Samples) -> pd.DataFrame:
    """The text columns, and the numeric ones that are named like an outcome or hold two codes."""
    frame, about = samples.frame, samples.about
    if samples.export is None and frame.names:
        values = frame.cells.take(slice(500)).values
        binary = np.isin(values, (0, 1)).all(axis=0) & (frame.cells.kinds >= SURE).any(axis=0)
        named = np.array([is_named(name, "outcome") for name in frame.names])
        more = (named | (binary & (binary.sum() <= 3))) & ~frame.is_text & ~samples.reserved
        about = pd.concat([about, frame.text(more).set_axis(about.index)], axis=1)
    return about.loc[:, ~about.columns.duplicated(keep=False) & (about.columns != "")]


def candidate_outcomes(samples: Samples) -> dict[str, str]:
    """Each plausible outcome with a description, the likeliest first."""
    rows = samples.listed
    if samples.controls is not None:
        rows = rows & ~samples.controls.any(axis=1).to_numpy()
    batch = None if samples.export is None else samples.export.batch
    stated = [] if samples.export is None else list(samples.export.samples.columns)
    found, ranks = {}, {}
    for title, column in candidate_columns(samples)[rows].items():
        name = str(title)
        counts = labels_of(column).value_counts()
        counts = counts[[control_kind(label) is None for label in counts.index]]
        if name in (samples.id_name, batch) or len(counts) < 2 or _is_technical(name, counts.index):
            continue
        named, clinical = has_word(name, "outcome"), is_named(name, "clinical", "patient data")
        numeric = pd.to_numeric(counts.index.str.replace(",", "."), errors="coerce").notna().all()
        # The numbers that a program writes about a sample are about its measurement.
        if numeric and name in stated and not (named or clinical):
            continue
        if numeric and len(counts) > MOST_CLASS_CODES:
            found[name] = "continuous"
        elif len(counts) <= 2 * MOST_CLASS_CODES and (counts > 1).sum() > 1:
            found[name] = ", ".join(f"{label}: {count}" for label, count in counts.head(6).items())
            found[name] += ", …" * (len(counts) > 6)
        case_control = not numeric and any(map(is_case_or_control, counts.index))
        ranks[name] = (
            not named,
            clinical,
            name in stated,
            not is_named(name, "outcome"),
            not case_control,
        )
    return {name: found[name] for name in sorted(found, key=ranks.__getitem__)}


def _is_technical(name: str, labels: pd.Index) -> bool:
    if is_named(name, *BOOKKEEPING, "sample type") or labels.str.fullmatch(_TECHNICAL_VALUE).all():
        return True
    return has_word(name, "technical") and not is_named(name, "patient data")


def suggested_keys(
    samples: Samples, settings: TableSettings, outcomes: dict[str, str]
) -> dict[str, Any]:
    """Only keys that `settings` leaves open."""
    about, keys = candidate_columns(samples), dict[str, Any]()
    if settings.target is None and settings.labelled and outcomes:
        keys["target"] = next(iter(outcomes))
    target = [
        about.columns[j] for j in positions(list(about), keys.get("target", settings.target or ""))
    ][:1]
    keys |= _controls(samples, about, target, settings)
    controls = control_rows(about, replace(settings, **keys), "", True, samples.controls)
    if settings.order is None:
        keys |= _run_order(about[samples.listed], samples)
    about = about[samples.listed & ~controls.any(axis=1)]
    y = None
    for name in target:
        y = labels_of(about[name]).dropna()
        if settings.classes:
            y = y[y.map(folded).isin(list(map(folded, settings.labels())))]
        about = about.loc[y.index].drop(columns=name)
    if about.index.empty:
        return keys
    complete = about.loc[:, [labels_of(column).notna().all() for _, column in about.items()]]
    unit = about.index.to_series()
    if not (settings.subject or settings.specimen or settings.subject_pattern):
        subjects = list(subject_columns(complete, y, unit))
        if samples.id_name in about and samples.ids[about.index].duplicated().any():
            subjects.append(str(samples.id_name))
        if subjects:
            keys["subject"], unit = subjects[0], about[subjects[0]]
        elif found := subject_pattern(unit, None if y is None else y.astype("category")):
            keys["subject_pattern"], unit = found.pattern, unit.str.extract(found.pattern)[0]
    if settings.batch is None and (samples.export is None or samples.export.batch is None):
        for name in [n for n in complete if is_named(n, "batch") and about[n].nunique() > 1][:1]:
            keys["batch"] = name
    is_classes = outcomes.get(next(iter(target), ""), "continuous") != "continuous"
    if y is not None and is_classes and not settings.classes and settings.task != "continuous":
        sizes = unit.groupby(y).nunique()
        if sizes.min() < 2 <= (sizes > 1).sum():
            keys["classes"] = list(sizes.index[sizes > 1])
    return keys


def _run_order(about: pd.DataFrame, samples: Samples) -> dict[str, str]:
    if samples.export is not None and samples.export.order is not None:
        return {}
    for name in (name for name in about if is_named(name, "order", "time of the run")):
        if about[name].nunique() > max(4, len(about) / 20) and is_order(about[name]):
            return {"order": name}
    return {}


def _controls(
    samples: Samples, about: pd.DataFrame, target: list[str], settings: TableSettings
) -> dict[str, str | list[str]]:
    """The labels of QCs and blanks that neither the user nor the file has named."""
    about = about[~control_rows(about, settings, "", True, samples.controls).any(axis=1)]
    labels: list[str] = []
    for name in [*target, *(name for name in about if is_named(name, "sample type"))]:
        found = [label for label in about[name].unique() if control_kind(label)]
        labels += found
        about = about[~about[name].isin(found)]
    in_ids = list(filter(None, map(control_word, about.index)))
    labels += in_ids if len(in_ids) < len(about) else []
    keys: dict[str, str | list[str]] = {}
    for kind in ("qc", "blank"):
        own = list({folded(t): t for t in labels if control_kind(t) == kind}.values())
        if own and getattr(settings, kind) is None:
            keys[kind] = own[0] if len(own) == 1 else own
    return keys
