"""`peaksift inspect` for tables: how a file is understood, and a command that runs it."""

import re
from collections import Counter
from dataclasses import replace
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from peaksift import Dataset, InputError, collect_notices, has_classes, how_many, name_list
from peaksift_plugins.files.cells.opening import read_cells
from peaksift_plugins.files.design.titled import has_mixed_groups
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.files.tables.exports import Opened, opened
from peaksift_plugins.files.tables.reading import as_dataset
from peaksift_plugins.files.tables.samples import Samples, open_samples
from peaksift_plugins.files.tables.suggestions import (
    candidate_outcomes,
    keys_to_repeat,
    suggested_keys,
)
from peaksift_plugins.toolbox.layouts import ALIAS, SHAPE_WORDS, SURE, WORD
from peaksift_plugins.toolbox.pooled_qcs import can_follow_drift
from peaksift_plugins.toolbox.spelling import positions, told_apart
from peaksift_plugins.toolbox.typed_keys import pasteable

_SHEET_NAME = re.compile(
    r"(?i)(s_.*|.*(sample|sheet|outcome|meta(?!bo)|clin|design|pheno|group|label|class).*)"
    r"\.(csv|tsv|txt|xlsx?)"
)
_MOST_SHEETS = 8
_LARGEST_SHEET = 5_000_000
_FEWEST_SUBJECTS = 4
_WIDE, _FEWEST_IN_ORDER = 20, 12


def inspect_table(settings: TableSettings, given: dict[str, Any]) -> dict[str, str]:
    """`given` are the keys that the user typed, which `settings` holds too."""
    file = opened(settings)
    if "metadata" not in given:
        with collect_notices():
            settings = replace(settings, metadata=_find_sample_sheet(settings, file))
    samples = open_samples(replace(settings, labelled=False), file)
    outcomes = candidate_outcomes(samples)
    keys = suggested_keys(samples, settings, outcomes)
    settings = replace(settings, **keys)
    settings = replace(settings, labelled=settings.labelled and settings.target is not None)
    samples = samples.with_columns(settings.columns())
    data = as_dataset(samples, settings)
    X = data.features.dropna(how="all")
    empty = data.features.index.difference(X.index)
    closure, pattern = _closure(X)
    if pattern and settings.features is None and settings.exclude is None:
        keys["features"] = pattern
    values = X.to_numpy()
    findings = _layout(samples) | {
        "Samples": f"{len(samples.ids)}, such as {name_list(samples.ids[:3])}",
        "Id": _id_text(samples),
        "Sample sheet": f"{settings.metadata}, joined {samples.join}",
        "Candidate outcomes": "; ".join(f"'{k}' ({v})" for k, v in outcomes.items()) or "none",
        "Features": f"{X.shape[1]}: {name_list(X.columns)}",
        **_fates(samples, data),
        **data.design,
        "Empty samples": name_list(empty) or "none",
        "Missing values": _share(np.isnan(values)),
        "Zeros": _share(values == 0),
        "Negative values": _share(values < 0),
        "Closed rows": closure,
    }
    if settings.metadata is None:
        del findings["Sample sheet"]
    return findings | _command(settings, keys | keys_to_repeat(data) | given, data)


def _fates(samples: Samples, data: Dataset) -> dict[str, str]:
    """What became of the file's other columns."""
    export, layout = samples.cut.export, samples.cut.layout
    described = [] if data.sample_info is None else list(data.sample_info)
    used = {*data.features.columns, *described}
    fates = {
        "describe the samples": [
            title for title in described if title not in (samples.id_name, ALIAS)
        ],
        "describe the features": list(export.features),
        "other quantities": [quantity for quantity in export.blocks if quantity != export.block],
        "left out": [name for name in told_apart(samples.names) if name and name not in used],
    }
    if samples.is_guessed and layout is not None:
        titles = [title for title in layout.features.about.values() if title != ALIAS]
        fates["describe the features"] = [t for t in titles if t and t != layout.features.title()]
    return {fate.capitalize(): name_list(names, most=40) for fate, names in fates.items() if names}


def _layout(samples: Samples) -> dict[str, str]:
    export, layout = samples.cut.export, samples.cut.layout
    found = {} if samples.is_guessed else {"Format": f"an export of {samples.cut.format}"}
    if layout is not None:
        found["Orientation"] = SHAPE_WORDS[layout.shape]
        found["Header"] = f"row {samples.cut.header_line}"
        if samples.is_guessed and layout.shape != "rows" and layout.features.title():
            found["Names of features"] = f"the column '{layout.features.title()}'"
    if export.block:
        found["Quantity"] = f"'{export.block}' (data.value)"
    return found


def _find_sample_sheet(settings: TableSettings, file: Opened) -> Path | None:
    """A sheet named after the table, as `serum.samples.csv` is; or, if the table has no outcome,
    any file that is named like a sheet and lists most of its samples."""
    path = Path(settings.path or "")
    others = [
        other for other in sorted(path.parent.glob("[!.~]*")) if other != path and other.is_file()
    ]
    own = (
        re.escape(path.name.partition(".")[0])
        + r"(?=[._-]).*[._-](samples?|outcomes?|meta(data)?)\."
    )
    for other in others:
        if re.match(own, other.name, re.IGNORECASE) and _joined(settings, file, other):
            return other
    others = [
        o for o in others if _SHEET_NAME.fullmatch(o.name) and o.stat().st_size < _LARGEST_SHEET
    ]
    if not others or ((alone := _joined(settings, file, None)) and _has_outcome(alone, settings)):
        return None
    others.sort(key=lambda other: -SequenceMatcher(None, other.stem, path.stem).ratio())
    has_outcome = {}
    for other in others[:_MOST_SHEETS]:
        samples = None if _is_a_peak_table(other) else _joined(settings, file, other)
        # Samples numbered from 1 would fit the sheet of any study.
        if (
            samples
            and samples.listed.mean() > 0.5
            and not samples.ids.str.fullmatch(r"#?\d{1,3}").all()
        ):
            has_outcome[other] = _has_outcome(samples, settings)
    return max(has_outcome, key=has_outcome.__getitem__, default=None)


def _is_a_peak_table(path: Path) -> bool:
    """Another cohort's has this table's features, which would pass for the ids of a sheet."""
    try:
        kinds = read_cells(path).kinds
    except InputError:
        return False
    return bool(kinds.shape[1] >= _WIDE and (kinds == WORD).sum() < 0.1 * (kinds >= SURE).sum())


def _joined(settings: TableSettings, file: Opened, sheet: Path | None) -> Samples | None:
    try:
        return open_samples(replace(settings, metadata=sheet, labelled=False), file)
    except InputError:
        return None


def _has_outcome(samples: Samples, settings: TableSettings) -> bool:
    if settings.target is None:
        return bool(candidate_outcomes(samples))
    return bool(positions(list(samples.about), settings.target))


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
    layout = samples.cut.layout
    if layout is None or not samples.is_guessed or layout.samples.names is not None:
        return "the export's sample names"
    if layout.shape == "columns":
        is_header = layout.samples.named_by == (layout.header,)
        return "the header" if is_header else f"the row '{samples.id_name}'"
    return f"the column '{samples.id_name}'" if samples.id_name else "the first column"


def _share(found: np.ndarray) -> str:
    if not found.any():
        return "none"
    return (
        f"{found.sum():,} ({found.mean():.1%}), in {how_many(found.any(axis=0).sum(), 'feature')}"
    )


def _command(settings: TableSettings, keys: dict[str, Any], data: Dataset) -> dict[str, str]:
    given = {"path": settings.path, "metadata": settings.metadata, **keys}
    title, source = "To run it (check the outcome first)", "table"
    shortage = _too_few_subjects(data)
    if shortage:
        title = f"There are too few subjects to validate ({shortage}). With more, run"
    if not settings.labelled:
        remedy = "a sample sheet with data.metadata, or its column with data.target"
        title = f"No outcome was found: give {remedy}. " + (
            title if shortage else "To try a simulated one"
        )
        source = "planted"
        measured = (data.features.notna().mean() >= 0.8).sum()
        given |= {"markers": 1 if measured < 10 else None, "task": None}
    corrects = settings.labelled and can_follow_drift(data)
    apart = [] if shortage else _parting_keys(data, corrects)
    words = [
        pasteable(k, value) for k, value in given.items() if value is not None and k not in apart
    ]
    if apart:
        title = (
            f"The classes are apart in {' and '.join(f'data.{key}' for key in apart)}, so a run is "
            "refused. Only if that is not how the samples were measured, run"
        )
        words += [f"data.{key}=null" for key in apart]
    elif corrects:
        words.append("preprocessor=qc")
    return {title: " ".join(["peaksift", f"data={source}", *words])}


def _parting_keys(data: Dataset, corrects_drift: bool) -> list[str]:
    """Those in which no two classes meet. A program may number files sorted by class."""
    about, y = data.annotations, data.outcome
    if y is None or not has_classes(y):
        return []
    about, y = about[y.notna()], y.dropna()
    keys = [
        key for key in ("batch", "site") if key in about and not has_mixed_groups(about[key], y)
    ]
    if "order" in about and not corrects_drift and len(y) >= _FEWEST_IN_ORDER:
        spans = about["order"].groupby(y, observed=True).agg(["min", "max"]).sort_values("min")
        keys += ["order"] * bool((spans["min"] > spans["max"].shift())[1:].all())
    return keys


def _too_few_subjects(data: Dataset) -> str | None:
    """What keeps the study from being validated."""
    about, y = data.annotations, data.outcome
    real = data.features.notna().any(axis=1) & ~about.filter(["qc", "blank"]).any(axis=1)
    real &= True if y is None else y.notna()
    unit = about.get("subject", about.get("specimen", about.index.to_series()))[real]
    if unit.nunique() < _FEWEST_SUBJECTS:
        return f"{unit.nunique()}, where {_FEWEST_SUBJECTS} are needed"
    if y is not None and has_classes(y):
        sizes = unit.groupby(y[real], observed=True).nunique()
        if len(sizes) < 2:
            return f"all are of the class '{sizes.index[0]}'"
        if sizes.min() < 2:
            return f"only one in {name_list(sizes.index[sizes < 2])}"
    return None
