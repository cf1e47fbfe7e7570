"""From several tables to one Dataset with blocks."""

from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from peaksift import Dataset, InputError, suggest
from peaksift.tools import blocks_of, name_in_block
from peaksift_plugins.files.blocks.joining import together, under_common_ids
from peaksift_plugins.files.design.reading import read_clinical
from peaksift_plugins.files.design.titled import with_columns_found
from peaksift_plugins.files.design.who_is_who import design_lines, found_keys
from peaksift_plugins.files.settings import TableSettings, matching
from peaksift_plugins.files.tables.reading import (
    as_dataset,
    design_of,
    screened,
    with_stated_design,
)
from peaksift_plugins.files.tables.samples import Samples, open_samples
from peaksift_plugins.toolbox.data_keys import StudyKeys
from peaksift_plugins.toolbox.spelling import positions
from peaksift_plugins.toolbox.typed_keys import as_list

_OF_A_FILE = ("batch", "order")
# These are read once, of all the files together.
_OF_THE_STUDY = [key.name for key in fields(StudyKeys) if key.name not in ("decimal", "encoding")]
_OF_THE_STUDY += ["where", "comparator", "subgroups"]


def opened(settings: TableSettings, files: dict[str, TableSettings]) -> dict[str, Samples]:
    if not files:
        raise InputError("Name the blocks' files, as in 'data.paths={plasma:a.csv,saliva:b.csv}'.")
    whole: Any = {"features": None, "exclude": None, "labelled": False}
    found = {
        block: open_samples(replace(own, **whole, shares_sheet=len(files) > 1))
        for block, own in files.items()
    }
    return under_common_ids(found, settings)


def read_blocks(settings: TableSettings, files: dict[str, TableSettings]) -> Dataset:
    samples = opened(settings, files)
    whole, name = together(samples, settings), " or ".join(own.name for own in files.values())
    files = {block: _with_found(own, samples[block]) for block, own in files.items()}
    settings = _with_found(settings, whole)
    peaks = _peaks_among(settings.covariate_names(), files)
    common: Any = {"covariates": [c for c in settings.covariate_names() if c not in peaks]}
    # Where the files differ in these, each block has its own, and a sample may have none.
    apart = [key for key in _OF_A_FILE if not _is_common(getattr(settings, key), samples, whole)]
    common |= dict.fromkeys(apart)
    shared = replace(settings, **common, auto=settings.auto - {*apart})
    about, design, decimal = design_of(whole, shared, name)
    annotations = design.annotations
    is_qc = annotations.filter(["qc", "blank"]).any(axis=1)
    real = design.are_real()
    _check_picks(settings, samples)
    parts = {
        block: _read(block, samples[block], own, annotations.index[real | is_qc], annotations)
        for block, own in files.items()
    }
    X, undetected, info = (
        _side_by_side(parts, key) for key in ("features", "undetected", "feature_info")
    )
    assert X is not None
    X = X.reindex(annotations.index)
    for key in _OF_A_FILE:
        annotations = _with_own(annotations, key, parts)
    covariates = _with_peaks(design.covariates, peaks, X, settings.new)
    X, design = screened(X, about, design._replace(annotations=annotations))
    # For the record, the files' own batches and order are named like the common ones.
    own = {key: getattr(settings, key) for key in apart}
    design = design._replace(keys=replace(design.keys, **own, auto=settings.auto))
    if not settings.new:
        info = pd.DataFrame(index=X.columns) if info is None else info.reindex(X.columns)
        info = info.assign(block=blocks_of(X.columns).tolist())
    return Dataset(
        X,
        design.outcome,
        design.annotations,
        undetected=None if undetected is None else undetected.eq(True),
        feature_info=info,
        covariates=covariates,
        sample_info=about.loc[X.index].rename_axis(whole.id_name or None),
        blocks={block: part.scale for block, part in parts.items()},
        found={k: v for k, v in found_keys(design, about.loc[X.index]).items() if k not in apart},
        design=design_lines(design),
        ineligible=design.ineligible,
        layout={block: part.layout for block, part in parts.items()},
        **read_clinical(about.loc[real.index[real]], shared, name, decimal),
    )


def _with_peaks(
    covariates: pd.DataFrame | None, peaks: list[str], X: pd.DataFrame, new: bool
) -> pd.DataFrame | None:
    for peak in (peak for peak in peaks if peak not in X and not new):
        near = suggest(peak, X.columns)
        raise InputError(f"There is no feature '{peak}' (data.covariates). {near}")
    if not (peaks := [peak for peak in peaks if peak in X]):
        return covariates
    return X[peaks] if covariates is None else covariates.join(X[peaks])


def _with_found(settings: TableSettings, samples: Samples) -> TableSettings:
    """The batch and the run order come first, since each file may have its own."""
    if settings.new:
        return settings
    stated = with_stated_design(samples, settings)
    found = with_columns_found(samples.about[samples.listed], None, stated)
    return replace(settings, batch=found.batch, order=found.order)


def _is_common(title: str | None, files: dict[str, Samples], whole: Samples) -> bool:
    """Whether one column gives every sample its entry, in whichever file it stands."""
    if title is None or not (at := positions(list(whole.about), title)):
        return True
    column = whole.about.iloc[:, at[0]]
    own = [s.about.iloc[:, j] for s in files.values() for j in positions(list(s.about), title)[:1]]
    return bool((column != "")[whole.listed].all()) and all(c.equals(column[c.index]) for c in own)


def _peaks_among(covariates: list[str], blocks: Iterable[str]) -> list[str]:
    starts = tuple(name_in_block(block, "") for block in blocks)
    return [name for name in covariates if name.startswith(starts)]


def _picked(wanted: Any, block: str, samples: Samples, key: str) -> list[str]:
    names = samples.names
    whole = [name_in_block(block, name) for name in names]
    found = matching(names, wanted, key) | matching(whole, wanted, key)
    return [name for name, is_found in zip(names, found, strict=True) if is_found]


def _check_picks(settings: TableSettings, files: dict[str, Samples]) -> None:
    for key in () if settings.new else ("features", "exclude"):
        wanted = getattr(settings, key)
        for item in [wanted] if isinstance(wanted, str) else [[w] for w in wanted or ()]:
            if not any(_picked(item, block, samples, key) for block, samples in files.items()):
                names = [name_in_block(b, name) for b, s in files.items() for name in s.names]
                text = as_list(item)[0]
                raise InputError(
                    f"data.{key} has '{text}', which no block has. {suggest(text, names)}"
                )


def _read(
    block: str, samples: Samples, settings: TableSettings, wanted: pd.Index, design: pd.DataFrame
) -> Dataset:
    """One block's values for the samples that the study keeps, with its own batches and order."""
    rows = np.flatnonzero(samples.ids.index.isin(wanted))
    if not len(rows):
        raise InputError(
            f"No sample of {settings.name} is in the study. Check its names, or leave {block} out."
        )
    own: dict[str, Any] = dict.fromkeys(_OF_THE_STUDY)
    own |= {
        key: getattr(settings, key)
        for key in _OF_A_FILE
        if positions(list(samples.about), getattr(settings, key) or "?")
    }
    for key in ("features", "exclude"):
        given = getattr(settings, key)
        own[key] = (given and _picked(given, block, samples, key)) or None
    ids = samples.ids.index[rows]
    part = replace(
        samples.take(rows),
        ids=pd.Series(ids, ids),
        listed=np.ones(len(rows), bool),
        controls=design.reindex(ids, columns=["qc", "blank"]).eq(True),
    )
    own |= {"task": "auto", "labelled": False, "set_aside": False, "exported": frozenset()}
    own |= {"auto": settings.auto & {*_OF_A_FILE}, "inherited": frozenset()}
    settings = replace(settings, **own)
    return as_dataset(part, settings, is_part=True)


def _side_by_side(parts: dict[str, Dataset], key: str) -> pd.DataFrame | None:
    axis: Any = int(key != "feature_info")
    tables = [
        table.add_prefix(name_in_block(block, ""), axis=axis)
        for block, part in parts.items()
        if (table := getattr(part, key)) is not None
    ]
    return pd.concat(tables, axis=axis, sort=False) if tables else None


def _with_own(annotations: pd.DataFrame, key: str, parts: dict[str, Dataset]) -> pd.DataFrame:
    """Tests and folds need one column: the batches crossed if they stay large, or the first."""
    own = {block: part.annotations[key] for block, part in parts.items() if key in part.annotations}
    if key in annotations or not own:
        return annotations
    table = pd.DataFrame(own).reindex(annotations.index)
    common = table.bfill(axis=1).iloc[:, 0]
    if key == "batch":
        crossed = table.fillna("-").agg(" / ".join, axis=1)
        common = crossed if crossed.nunique() <= len(crossed) / 8 else common.fillna("-")
    return annotations.join(table.add_suffix(f":{key}")).assign(**{key: common.fillna(0)})
