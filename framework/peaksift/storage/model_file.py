"""model.zip: a manifest of registry names and parameters, beside the learned arrays.

people.zip, which is not made to be shared, is written in the same way.
"""

import hashlib
import io
import json
import zipfile
from contextlib import suppress
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

from peaksift.config.presets import left_to_the_export
from peaksift.contract.classifier import Classifier
from peaksift.contract.selector import Selector
from peaksift.contract.transformers import Transformer
from peaksift.datasets.people import People
from peaksift.messages.errors import InputError, name_list
from peaksift.messages.notices import warn
from peaksift.pipeline.development import Development
from peaksift.pipeline.model import Model
from peaksift.storage.earlier_models import complete, people_among, with_what_calls_need
from peaksift.storage.files import json_text
from peaksift.storage.packing.state import Packer, Unpacker

FORMAT = 4
MODEL_FILES = MODEL, PEOPLE = "model.zip", "people.zip"
_MANIFEST = "model.json"
_MOST_BYTES = 2**31
_SAME_AS_SELECTOR = "selector"


def model_files(model: Model) -> tuple[dict[str, str | bytes], list[str]]:
    """Also gives the steps through which model.zip may hold something of single samples."""
    packer = Packer()
    content = model_bytes(model, packer)
    if known := [name for name, holds in packer.holders.items() if holds]:
        warn(
            f"model.zip holds values of single training samples, which {name_list(known)} cannot "
            "do without. Share it only with those who may see the data."
        )
    # The digest keeps another model, copied into the folder, from passing for these people's.
    people = {"model": _digest(content), "people": [vars(group) for group in model.people]}
    return {MODEL: content, PEOPLE: _zipped(people, Packer())}, list(packer.holders)


def model_bytes(model: Model, packer: Packer | None = None) -> bytes:
    parts = {f.name: getattr(model, f.name) for f in fields(model) if f.name != "people"}
    parts["development"] = vars(model.development)
    if model.classifier is not None and model.classifier is model.selector:
        parts["classifier"] = _SAME_AS_SELECTOR
    return _zipped(parts, packer or Packer())


def load_model(path: str | PathLike[str]) -> Model:
    """Open the model of a run folder, or a model.zip. No code from the file is run."""
    file = Path(path) / MODEL if Path(path).is_dir() else Path(path)
    if not file.is_file():
        raise InputError(
            f"There is no model at {file}. Name the folder of a finished run; in a sweep, that is "
            "one of its subfolders."
        )
    try:
        model, written_as = _model(file)
    except Exception as error:  # whatever a damaged or foreign file provokes
        raise InputError(
            f"The model {file} is refused: {str(error).rstrip('.?')}. Only registered methods are "
            "ever built from a file: install the plugin that made it, or repeat the run."
        ) from None
    if model.reader is None:
        complete(model, file.parent)
    if written_as < 4 and model.reader is not None:
        model.reader[1].update(left_to_the_export(*model.reader))
    if not model.development.sides and model.development.scores is None:
        model.development = with_what_calls_need(model)
    return model


def _model(file: Path) -> tuple[Model, int]:
    parts, found = _unzipped(file)
    if parts["classifier"] == _SAME_AS_SELECTOR:
        parts["classifier"] = parts["selector"]
    known = parts.get("development", {})
    parts["people"] = people_among(known) or _people_beside(file)
    parts["development"] = Development(**known)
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
    return model, found


def _people_beside(file: Path) -> list[People]:
    """Without them a model still predicts, and `validate` says what it could not check."""
    with suppress(Exception):
        parts = _unzipped(file.with_name(PEOPLE))[0]
        if parts["model"] == _digest(file.read_bytes()):
            return [People(**group) for group in parts["people"]]
    return []


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _zipped(parts: dict[str, Any], packer: Packer) -> bytes:
    manifest = {"format": FORMAT} | {name: packer.pack(part) for name, part in parts.items()}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in {_MANIFEST: json_text(manifest).encode(), **packer.members}.items():
            # ZipInfo carries no clock time, so equal models are equal files.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _unzipped(file: Path) -> tuple[dict[str, Any], int]:
    with zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
            raise ValueError("it unpacks to more than 2 GB")
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members[_MANIFEST])
    if (found := manifest.pop("format")) not in range(1, FORMAT + 1):
        raise ValueError(f"its format {found} is unknown to this peaksift, which needs an upgrade")
    unpacker = Unpacker(members)
    return {name: unpacker.unpack(part) for name, part in manifest.items()}, found
