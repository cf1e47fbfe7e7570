"""model.zip: a manifest of registry names and parameters, beside the learned arrays.

people.zip, which is not made to be shared, is written in the same way.
"""

import hashlib
import io
import json
import zipfile
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from peaksift.config.options import conf_file
from peaksift.datasets.people import People
from peaksift.datasets.table_text import json_text
from peaksift.messages.errors import InputError, name_list
from peaksift.messages.notices import warn
from peaksift.migrations.models import upgraded_model
from peaksift.model.final import FinalModel
from peaksift.model.parts import model_of, parts_of
from peaksift.storage.packing.state import Packer, Unpacker

FORMAT = 4
MODEL_FILES = MODEL, PEOPLE = "model.zip", "people.zip"
_MANIFEST = "model.json"
_MOST_BYTES = 2**31


def model_files(model: FinalModel) -> tuple[dict[str, str | bytes], list[str]]:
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


def model_bytes(model: FinalModel, packer: Packer | None = None) -> bytes:
    return _zipped(parts_of(model), packer or Packer())


def read_model(path: str | PathLike[str]) -> FinalModel:
    """Open the model of a run folder, or a model.zip. No code from the file is run."""
    file = Path(path) / MODEL if Path(path).is_dir() else Path(path)
    if not file.is_file():
        raise InputError(
            f"There is no model at {file}. Name the folder of a finished run; in a sweep, that is "
            "one of its subfolders."
        )
    try:
        parts, format = _unzipped(file)
        readers = conf_file("fallbacks.yaml")["readers"]
        parts, people = upgraded_model(parts, format, file.parent, readers)
        return model_of(parts, people or _people_beside(file))
    except Exception as error:  # whatever a damaged or foreign file provokes
        raise InputError(
            f"The model {file} is refused: {str(error).rstrip('.?')}. Only registered methods are "
            "ever built from a file: install the plugin that made it, or repeat the run."
        ) from None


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
