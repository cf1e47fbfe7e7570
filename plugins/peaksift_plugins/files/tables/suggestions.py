"""Choose the `data.` keys that `inspect` proposes."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from peaksift import Dataset
from peaksift_plugins.files.design.controls import any_controls, with_controls_found
from peaksift_plugins.files.design.outcome import MOST_CLASS_CODES, is_case_or_control, labels_of
from peaksift_plugins.files.design.slips import misspelt, pooling
from peaksift_plugins.files.design.titled import with_columns_found
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.files.tables.samples import Samples
from peaksift_plugins.toolbox.control_labels import control_kind
from peaksift_plugins.toolbox.spelling import positions
from peaksift_plugins.toolbox.vocabulary import BOOKKEEPING, has_word, is_named

# Dates, times, wells, files and the verdicts of a quality check.
_TECHNICAL_VALUE = re.compile(
    r"(?i)\d{1,4}[-./]\d\d?[-./]\d{2,4}\b.*|\d\d?:\d\d.*|[a-h](0\d|1[0-2])|.*\.(raw|d|mzx?ml|wiff)"
    r"|pass(ed)?|warn(ing)?|fail(ed)?|flag(ged)?|samples?|standards?|calibrators?|unknown"
    r"|(batch|set|plate|run|box)[ _-]?\d+"
)


def candidate_columns(samples: Samples) -> pd.DataFrame:
    """The text columns, and the numeric ones that are named like an outcome or hold two codes."""
    about = samples.about
    if samples.is_plain:
        values = samples.values.take(slice(500)).values
        binary = np.isin(values, (0, 1)).all(axis=0)
        named = np.array([is_named(name, "outcome") for name in samples.names], bool)
        more = (named | (binary & (binary.sum() <= 3))) & ~samples.reserved
        about = samples.with_columns([samples.names[j] for j in np.flatnonzero(more)]).about
    return about.loc[:, ~about.columns.duplicated(keep=False) & (about.columns != "")]


def candidate_outcomes(samples: Samples) -> dict[str, str]:
    """Each plausible outcome with a description, the likeliest first."""
    rows = samples.listed
    if samples.controls is not None:
        rows = rows & ~samples.controls.any(axis=1).to_numpy()
    batch = samples.cut.export.batch
    stated = [] if samples.is_plain else list(samples.cut.export.samples.columns)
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
    """The keys without which a run would be refused. It finds the design by itself."""
    about, keys = candidate_columns(samples), dict[str, Any]()
    if settings.target is None and settings.labelled and outcomes:
        keys["target"] = next(iter(outcomes))
    settings = with_controls_found(about, replace(settings, **keys), samples.controls)
    about = about[samples.listed & ~any_controls(about, settings, samples.controls)]
    at = positions(list(about), settings.target or "")[:1]
    y = labels_of(about.iloc[:, at[0]]).dropna() if at else None
    if y is not None:
        y = y[[control_kind(label) is None for label in y]]
        about = about.loc[y.index]
    found = with_columns_found(about, None, settings)
    unit = found.column_for("subject") or found.specimen
    if not (unit or found.subject_pattern) and samples.ids[about.index].duplicated().any():
        keys["subject"] = unit = samples.id_name
    is_classes = y is not None and outcomes.get(str(y.name), "continuous") != "continuous"
    if y is not None and is_classes and not settings.classes and settings.task != "continuous":
        sizes = about.get(unit, about.index.to_series()).groupby(y).nunique()
        if misspelt(y):
            keys["classes"] = pooling(y, list(sizes.index))
        elif sizes.min() < 2 <= (sizes > 1).sum():
            keys["classes"] = list(sizes.index[sizes > 1])
    return keys


def keys_to_repeat(data: Dataset) -> dict[str, Any]:
    """What was found, so that the suggested command shows it, and it can be changed there."""
    return {key: value for key, value in data.found.items() if value is not None}
