"""Which data source reads a further file: a lockbox, or a saved model's new samples."""

import csv
import json
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from peaksift.contract.method import name_of, settings_of
from peaksift.contract.registry import create
from peaksift.contract.sources import FileSource
from peaksift.datasets.dataset import Dataset
from peaksift.inputs.seen import private_settings
from peaksift.messages.errors import InputError, suggest
from peaksift.model.final import FinalModel, Reading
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


def reading_of(reader: FileSource, data: Dataset) -> Reading:
    """What a model keeps of the reader of these samples. It names none of them."""
    settings = json.loads(json.dumps(settings_of(reader), default=str))
    for key in private_settings({f"data.{key}": value for key, value in settings.items()}, data):
        settings[key.removeprefix("data.")] = None
    info = data.sample_info
    columns = [] if info is None else [str(name) for name in (info.index.name, *info) if name]
    return Reading(name_of(reader), settings, dict(data.layout), columns)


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


def read_as_trained(
    model: FinalModel, file: Any, metadata: Path | None, labelled: bool, typed: Iterable[str] = ()
) -> Dataset:
    """`typed` are the reader's settings that the user gave for this file."""
    known = model.development.features.filter(["id", *_PLACES, "median", "spread", "new"])
    if model.preparation.correction is not None:
        # The other lab's values say nothing of which column is which.
        known = known.drop(columns=["median", "spread"], errors="ignore")
    reader: FileSource = create("data", model.reading.source, **model.reading.settings)
    if "new" in known and not reader.pairs_names:
        raise InputError(f"data={name_of(reader)} cannot pair names. Leave match= out.")
    reader.typed, reader.layout = frozenset(typed), model.reading.layout
    if len(known.columns):
        is_needed = model.features.isin(model.needed_features())
        reader.described = known.reindex(model.features).assign(needed=is_needed)
    return reader.read(file, metadata, model.features, labelled)


def with_matches(model: FinalModel, file: Path | None) -> FinalModel:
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
