"""model.zip: a manifest of registry names and parameters, beside the learned arrays."""

import io
import json
import zipfile
from contextlib import suppress
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

from peaksift.config.options import conf_file
from peaksift.contract.classifier import Classifier
from peaksift.contract.registry import registry
from peaksift.contract.selector import Selector
from peaksift.contract.sources import FileSource
from peaksift.contract.transformers import Transformer
from peaksift.inputs.readers import as_stored, reader_for
from peaksift.messages.errors import InputError
from peaksift.pipeline.model import Model
from peaksift.storage.files import json_text
from peaksift.storage.state import Packer, Unpacker

FORMAT = 3
_MANIFEST = "model.json"
_MOST_BYTES = 2**31
_SAME_AS_SELECTOR = "selector"


def model_bytes(model: Model) -> bytes:
    packer = Packer()
    parts = {field.name: getattr(model, field.name) for field in fields(model)}
    if model.classifier is not None and model.classifier is model.selector:
        parts["classifier"] = _SAME_AS_SELECTOR
    manifest = {"format": FORMAT} | {name: packer.pack(part) for name, part in parts.items()}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in {_MANIFEST: json_text(manifest).encode(), **packer.members}.items():
            # ZipInfo carries no clock time, so equal models are equal files.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def load_model(path: str | PathLike[str]) -> Model:
    """Open the model of a run folder, or a model.zip. No code from the file is run."""
    file = Path(path) / "model.zip" if Path(path).is_dir() else Path(path)
    if not file.is_file():
        raise InputError(
            f"There is no model at {file}. Name the folder of a finished run; in a sweep, that is "
            "one of its subfolders."
        )
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                raise ValueError("it unpacks to more than 2 GB")
            model = _model({name: archive.read(name) for name in archive.namelist()})
    except Exception as error:  # whatever a damaged or foreign file provokes
        raise InputError(
            f"The model {file} is refused: {str(error).rstrip('.?')}. Only registered methods are "
            "ever built from a file: install the plugin that made it, or repeat the run."
        ) from None
    if model.reader is None:
        _complete(model, file.with_name("summary.json"))
    return model


def _complete(model: Model, summary: Path) -> None:
    """Before format 3, how to read and score new samples was in the run's summary alone."""
    settings: dict[str, Any] = {}
    with suppress(OSError, ValueError, KeyError, TypeError):
        settings = dict(json.loads(summary.read_bytes())["settings"])
    name, model.prevalence = str(settings.get("data")), settings.get("prevalence")
    entry = registry().methods.get(("data", name))
    if settings and (entry is None or issubclass(entry.cls, FileSource)):
        model.reader = name, {k[5:]: v for k, v in settings.items() if k.startswith("data.")}
    else:
        is_spectra, readers = (
            model.features.dtype.kind == "f",
            conf_file("fallbacks.yaml")["readers"],
        )
        model.reader = as_stored(reader_for(None, is_spectra, readers, model.covariates))


def _model(members: dict[str, bytes]) -> Model:
    manifest = json.loads(members[_MANIFEST])
    if (found := manifest.pop("format")) not in range(1, FORMAT + 1):
        raise ValueError(f"its format {found} is unknown to this peaksift, which needs an upgrade")
    unpacker = Unpacker(members)
    parts = {name: unpacker.unpack(part) for name, part in manifest.items()}
    if parts["classifier"] == _SAME_AS_SELECTOR:
        parts["classifier"] = parts["selector"]
    model = Model(**parts)
    if not (
        all(isinstance(step, Transformer) for step in model.transformers)
        and all(isinstance(step, Selector | None) for step in (model.reducer, model.selector))
        and all(
            isinstance(s, Classifier | None)
            for s in (model.classifier, model.clinical, model.combiner)
        )
    ):
        raise ValueError("one of its steps is not a peaksift method")
    return model
