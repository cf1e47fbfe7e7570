"""Which data source reads a further file: a lockbox, or a saved model's new samples."""

import csv
import json
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import replace
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from peaksift.contract.method import name_of, settings_of
from peaksift.contract.registry import create, registry
from peaksift.contract.sources import FileSource
from peaksift.datasets.dataset import Dataset
from peaksift.inputs.seen import private_settings
from peaksift.messages.errors import InputError, suggest
from peaksift.pipeline.model import Model, needed_features
from peaksift.pipeline.rows import control_flags
from peaksift.tools import median

_MOST_ROWS = 2000
_PLACES = ["mz", "product mz", "rt"]


def reader_for(
    source: object,
    spectra: bool,
    fallbacks: dict[str, str],
    covariates: Iterable[str] | None,
    found: Mapping[str, Any] | None = None,
) -> FileSource:
    """It is told what the source `found` in training, and guesses none of that again."""
    if isinstance(source, FileSource):
        own = settings_of(source)
        known = {key: v for key, v in (found or {}).items() if key in own and v is not None}
        return copy(source).set_params(**known) if known else source
    return create(
        "data", fallbacks["spectra" if spectra else "table"], covariates=list(covariates or ())
    )


def as_stored(reader: FileSource, data: Dataset | None = None) -> tuple[str, dict[str, Any]]:
    """Plain values, so that the model still opens where the reader's plugin is missing."""
    settings = json.loads(json.dumps(settings_of(reader), default=str))
    typed = {f"data.{key}": value for key, value in settings.items()}
    private = [] if data is None else private_settings(typed, data)
    return name_of(reader), settings | {key.removeprefix("data."): None for key in private}


def described(data: Dataset) -> pd.DataFrame:
    """By feature, what it can be found again by: any id, m/z and time, and its usual values."""
    if data.is_spectra:
        return pd.DataFrame()
    info = pd.DataFrame() if data.feature_info is None else data.feature_info
    table = info.filter(["id", *_PLACES, "in_second_file"]).reindex(data.features.columns)
    for key in table.columns.intersection(_PLACES):
        table[key] = pd.to_numeric(table[key], errors="coerce")
    rows = np.flatnonzero(~control_flags(data))[:: -(-len(data.features) // _MOST_ROWS)]
    values = data.features.to_numpy(float)[rows]
    usual = median(values)
    return table.assign(median=usual, spread=1.4826 * median(abs(values - usual)))


def read_new(
    reader: FileSource,
    file: Any,
    metadata: Path | None,
    features: pd.Index,
    labelled: bool,
    known: pd.DataFrame,
) -> Dataset:
    if "described" in signature(reader.read).parameters and len(known.columns):
        return reader.read(file, metadata, features, labelled, described=known)  # type: ignore[call-arg]
    if "new" in known:
        raise InputError(f"data={name_of(reader)} cannot pair names. Leave match= out.")
    return reader.read(file, metadata, features, labelled)


def reader_of(model: Model, typed: Iterable[str]) -> FileSource:
    assert model.reader is not None
    name, settings = model.reader
    former = registry().entry("data", name).cls.former
    reader: FileSource = create("data", name, **former | settings)
    reader.typed, reader.layout = frozenset(typed), model.layout
    return reader


def read_as_trained(
    model: Model, file: Any, metadata: Path | None, labelled: bool, typed: Iterable[str] = ()
) -> Dataset:
    """`typed` are the reader's settings that the user gave for this file."""
    known = model.development.features.filter(["id", *_PLACES, "median", "spread", "new"])
    if model.correction is not None:
        # The other lab's values say nothing of which column is which.
        known = known.drop(columns=["median", "spread"], errors="ignore")
    if len(known.columns):
        known = known.reindex(model.features).assign(
            needed=model.features.isin(needed_features(model))
        )
    return read_new(reader_of(model, typed), file, metadata, model.features, labelled, known)


def with_matches(model: Model, file: Path | None) -> Model:
    """The model, knowing the new names that a table with the columns `model` and `new` gives."""
    if file is None:
        return model
    try:
        pairs = pd.read_csv(
            file, sep=None, engine="python", dtype=str, keep_default_na=False, encoding="utf-8-sig"
        )
        names = (
            pairs.rename(columns=lambda title: title.strip().lower())
            .map(str.strip)
            .set_index("model")["new"]
        )
    except (OSError, ValueError, KeyError, csv.Error) as error:
        raise InputError(
            f"match={file} cannot be read ({error!r}). It must be a CSV file in UTF-8, with the "
            "columns model and new."
        ) from None
    for name in names.index.difference(model.features):
        raise InputError(
            f"In {file}: the model has no feature '{name}'. {suggest(name, model.features)}"
        )
    if not (names.index.is_unique and names[names != ""].is_unique):
        raise InputError(f"{file} has a name twice in one column. Pair each name once.")
    features = (
        model.development.features.reindex(model.features).assign(new=names).fillna({"new": ""})
    )
    return replace(model, development=replace(model.development, features=features))
