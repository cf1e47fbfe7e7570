"""`peaksift inspect` for tables: how a file is understood, and a command that runs it."""

import glob
import re
import shlex
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from peaksift import InputError, collect_notices, name_list
from peaksift_plugins.files.tables.design import is_qc_label
from peaksift_plugins.files.tables.leaks import subject_columns
from peaksift_plugins.files.tables.names import BOOKKEEPING, is_named
from peaksift_plugins.files.tables.numbers import SURE
from peaksift_plugins.files.tables.outcome import MOST_CLASS_CODES, labels_of
from peaksift_plugins.files.tables.reading import as_dataset
from peaksift_plugins.files.tables.samples import Samples, open_samples
from peaksift_plugins.files.tables.settings import TableSettings

_LAYOUTS = {
    "rows": "one row per sample",
    "columns": "one column per sample",
    "long": "long: one line per sample and feature",
}


def inspect_table(settings: TableSettings, given: dict[str, Any]) -> dict[str, str]:
    """`given` are the keys that the user typed, which `settings` holds too."""
    settings = replace(settings, labelled=False)
    with collect_notices():
        settings = replace(settings, metadata=settings.metadata or _sheet_beside(settings))
    samples = open_samples(settings)
    about = _candidate_columns(samples)[samples.listed]
    outcomes = _outcomes(samples, about)
    keys = _keys(samples, about, outcomes) | given
    settings = replace(settings, labelled="target" in keys, **keys)
    if samples.orientation != "long":
        # The columns that the keys name are no longer free to be features.
        used = [name in settings.columns() for name in samples.frame.names]
        samples = replace(samples, reserved=samples.reserved | used)
    missing = [name for name in settings.columns() if name not in samples.about]
    extra = about[missing].reindex(samples.about.index, fill_value="")
    samples = replace(samples, about=pd.concat([samples.about, extra], axis=1))
    data = as_dataset(samples, settings)
    X = data.features.dropna(how="all")
    empty = data.features.index.difference(X.index)
    closure, pattern = _closure(X)
    if pattern:
        keys["features"] = pattern
    values = X.to_numpy()
    findings = {
        "Orientation": _LAYOUTS.get(samples.orientation, f"a {samples.orientation} export"),
        "Samples": f"{len(samples.ids)}, such as {name_list(samples.ids[:3])}",
        "Id": _id_text(samples),
        "Sample sheet": f"{settings.metadata}, with {samples.listed.sum()} of the samples",
        "Candidate outcomes": "; ".join(f"'{k}' ({v})" for k, v in outcomes.items()) or "none",
        "Features": f"{X.shape[1]}: {name_list(X.columns)}",
        "Empty samples": name_list(empty) or "none",
        "Missing values": _share(np.isnan(values)),
        "Zeros": _share(values == 0),
        "Negative values": _share(values < 0),
        "Closed rows": closure,
    }
    if settings.metadata is None:
        del findings["Sample sheet"]
    return findings | _command(settings, keys, X.shape[1])


def _sheet_beside(settings: TableSettings) -> Path | None:
    """A sheet named after the table, as `serum.samples.csv` is after `serum.xlsx`."""
    path = Path(settings.path or "")
    stem = glob.escape(path.name.partition(".")[0])
    for other in sorted(path.parent.glob(f"{stem}[._-]*")):
        if other != path and re.search(r"(?i)[._-](samples?|outcomes?|meta(data)?)\.", other.name):
            try:
                open_samples(replace(settings, metadata=other))
            except InputError:
                continue
            return other
    return None


def _candidate_columns(samples: Samples) -> pd.DataFrame:
    """The text columns, and the numeric ones that are named like an outcome or hold two codes."""
    frame = samples.frame
    values = frame.cells.take(slice(500)).values
    binary = np.isin(values, (0, 1)).all(axis=0) & (frame.cells.kinds >= SURE).any(axis=0)
    named = np.array([is_named(name, "outcome") for name in frame.names])
    more = (named | (binary & (binary.sum() <= 3))) & ~frame.is_text & ~samples.reserved
    about = pd.concat([samples.about, frame.text(more).set_axis(samples.about.index)], axis=1)
    return about.loc[:, ~about.columns.duplicated(keep=False) & (about.columns != "")]


def _outcomes(samples: Samples, about: pd.DataFrame) -> dict[str, str]:
    """Each candidate with a description, the likeliest first."""
    found = {}
    for name in sorted(about, key=lambda n: (not is_named(n, "outcome"), is_named(n, "clinical"))):
        labels = labels_of(about[name]).dropna()
        counts = labels.value_counts()
        counts = counts[[not is_qc_label(label) for label in counts.index]]
        if is_named(name, *BOOKKEEPING) or name == samples.id_name:
            continue
        numeric = (
            pd.to_numeric(labels.astype(str).str.replace(",", "."), errors="coerce").notna().all()
        )
        if numeric and len(counts) > MOST_CLASS_CODES:
            found[name] = "continuous"
        elif len(counts) <= 2 * MOST_CLASS_CODES and (counts > 1).sum() > 1:
            found[name] = ", ".join(f"{label}: {count}" for label, count in counts.head(6).items())
            found[name] += ", …" * (len(counts) > 6)
    return found


def _keys(samples: Samples, about: pd.DataFrame, outcomes: dict[str, str]) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    y = None
    for target in list(outcomes)[:1]:
        keys["target"], y = target, labels_of(about[target])
        if qc := list(filter(is_qc_label, y.dropna().unique())):
            keys["qc"] = qc[0] if len(qc) == 1 else qc
        y = y[y.notna() & ~y.isin(qc)]
        about = about.loc[y.index].drop(columns=target)
    complete = about.loc[:, [labels_of(column).notna().all() for _, column in about.items()]]
    subjects = list(subject_columns(complete, y, about.index.to_series()))
    if samples.id_name in about and samples.ids[about.index].duplicated().any():
        subjects.append(str(samples.id_name))
    unit = about.index.to_series()
    for name in subjects[:1]:
        keys["subject"], unit = name, about[name]
    for name in [n for n in complete if is_named(n, "batch") and about[n].nunique() > 1][:1]:
        keys["batch"] = name
    if y is not None and outcomes[keys["target"]] != "continuous":
        sizes = unit.groupby(y).nunique()
        if sizes.min() < 2:
            keys["classes"] = list(sizes.index[sizes > 1])
    return keys


def _closure(X: pd.DataFrame) -> tuple[str, str | None]:
    """Whether rows have one sum; if only a numbered family of columns has, its pattern too."""
    if total := _common_sum(X):
        return f"yes, each sums to about {total:.4g}", None
    stems = [re.sub(r"\d+$", "", name) if name[-1].isdigit() else "" for name in X.columns]
    for stem, count in Counter(filter(None, stems)).most_common(3):
        if count > 2 and (total := _common_sum(X.loc[:, [each == stem for each in stems]])):
            pattern = re.escape(stem) + r"\d+"
            return f"the {count} features {pattern} sum to about {total:.4g}", pattern
    return "no", None


def _common_sum(X: pd.DataFrame) -> float | None:
    if X.shape[1] < 2 or X.empty or (X < 0).any(axis=None):
        return None
    sums = X.sum(axis=1)
    total = float(sums.median())
    # Sums of many features vary little anyway, so all but the usual totals must agree closely.
    usual = min(abs(total / whole - 1) for whole in (1, 100)) < 0.02
    close = (sums - total).abs() <= (0.02 if usual else 1e-4) * total
    return total if total > 0 and close.mean() >= 0.95 else None


def _id_text(samples: Samples) -> str:
    if samples.id_name is None:
        return "none found, so samples go by their number"
    if samples.orientation == "columns":
        return "the header"
    return f"the column '{samples.id_name}'" if samples.id_name else "the first column"


def _share(found: np.ndarray) -> str:
    if not found.any():
        return "none"
    return f"{found.sum():,} ({found.mean():.1%}), in {found.any(axis=0).sum()} feature(s)"


def _command(settings: TableSettings, keys: dict[str, Any], features: int) -> dict[str, str]:
    given = {"path": settings.path, "metadata": settings.metadata, **keys}
    title, source = "To run it (check the outcome first)", "table"
    if "target" not in keys:
        title = "No outcome was found: give one with data.metadata. To try a simulated one"
        source = "planted"
        given["markers"] = 1 if features < 10 else None
    words = [f"data.{k}={typed(v)}" for k, v in given.items() if v is not None]
    return {title: shlex.join(["peaksift", f"data={source}", *words])}


def typed(value: object) -> str:
    """A value as the command line takes it."""
    if isinstance(value, list):
        return "[" + ",".join(map(typed, value)) + "]"
    text = str(value)
    if text != "null" and not re.search(r"""[,'"\[\]{}()]""", text):
        return text
    escaped = re.sub(r'(\\*)("|$)', lambda m: m[1] * 2 + ("\\" + m[2] if m[2] else ""), text)
    return f'"{escaped}"'
