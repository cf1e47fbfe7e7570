"""Which data source reads a further file: a lockbox, or a saved model's new samples."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from peaksift.contract.method import name_of, settings_of
from peaksift.contract.registry import create, registry
from peaksift.contract.sources import FileSource
from peaksift.datasets.dataset import Dataset
from peaksift.pipeline.model import Model


def reader_for(
    source: object, spectra: bool, fallbacks: dict[str, str], covariates: Iterable[str] | None
) -> FileSource:
    if isinstance(source, FileSource):
        return source
    return create(
        "data", fallbacks["spectra" if spectra else "table"], covariates=list(covariates or ())
    )


def as_stored(reader: FileSource) -> tuple[str, dict[str, Any]]:
    """Plain values, so that the model still opens where the reader's plugin is missing."""
    return name_of(reader), json.loads(json.dumps(settings_of(reader), default=str))


def read_as_trained(model: Model, file: Path, metadata: Path | None, labelled: bool) -> Dataset:
    assert model.reader is not None
    name, settings = model.reader
    reader: FileSource = create(
        "data", name, **registry().entry("data", name).cls.former | settings
    )
    return reader.read(file, metadata, model.features, labelled)
