"""model.zip: a manifest of registry names and parameters, beside the learned arrays."""

import io
import json
import zipfile
from dataclasses import fields
from os import PathLike
from pathlib import Path

from peaksift.config.presets import left_to_the_export
from peaksift.contract.classifier import Classifier
from peaksift.contract.selector import Selector
from peaksift.contract.transformers import Transformer
from peaksift.messages.errors import InputError
from peaksift.pipeline.development import Development
from peaksift.pipeline.model import Model
from peaksift.storage.earlier_models import complete
from peaksift.storage.files import json_text
from peaksift.storage.state import Packer, Unpacker

FORMAT = 4
_MANIFEST = "model.json"
_MOST_BYTES = 2**31
_SAME_AS_SELECTOR = "selector"


def model_bytes(model: Model) -> bytes:
    packer = Packer()
    parts = {field.name: getattr(model, field.name) for field in fields(model)}
    parts["development"] = vars(model.development)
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
            model, written_as = _model({name: archive.read(name) for name in archive.namelist()})
    except Exception as error:  # whatever a damaged or foreign file provokes
        raise InputError(
            f"The model {file} is refused: {str(error).rstrip('.?')}. Only registered methods are "
            "ever built from a file: install the plugin that made it, or repeat the run."
        ) from None
    if model.reader is None:
        complete(model, file.parent)
    if written_as < 4 and model.reader is not None:
        model.reader[1].update(left_to_the_export(*model.reader))
    return model


def _model(members: dict[str, bytes]) -> tuple[Model, int]:
    manifest = json.loads(members[_MANIFEST])
    if (found := manifest.pop("format")) not in range(1, FORMAT + 1):
        raise ValueError(f"its format {found} is unknown to this peaksift, which needs an upgrade")
    unpacker = Unpacker(members)
    parts = {name: unpacker.unpack(part) for name, part in manifest.items()}
    if parts["classifier"] == _SAME_AS_SELECTOR:
        parts["classifier"] = parts["selector"]
    parts["development"] = Development(**parts.get("development", {}))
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
