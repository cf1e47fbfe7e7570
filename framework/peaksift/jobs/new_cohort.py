"""The summary and the folder of a job on a later cohort."""

import hashlib
import json
import os
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from peaksift.analyses.listing import TABLES
from peaksift.applying.request import Request
from peaksift.datasets.dataset import Dataset
from peaksift.inputs.seen import private_settings
from peaksift.messages.notices import Notice
from peaksift.model.final import FinalModel
from peaksift.storage.model_file import model_bytes
from peaksift.storage.run_folder import RunFolder, Summary
from peaksift.storage.writing import OwnFiles, texts_in


def summary_of(
    command: str,
    model: FinalModel,
    request: Request,
    data: Dataset,
    notices: list[Notice],
    more: Summary,
) -> Summary:
    """Laid out as a run's, so that the same programs read it."""
    name, reading = model.reading.source, model.reading.settings
    settings = {"data": name, **{f"data.{key}": value for key, value in reading.items()}}
    settings |= {"error_model": "none", "model": request.model, "seed": 0, "draws": 1}
    settings |= {"prevalence": model.prevalence, **more.pop("settings", {})}
    said = {
        level: list(dict.fromkeys(notice.text for notice in notices if notice.level == level))
        for level in ("prominent", "warning", "note")
    }
    data_hash = _hash_of(request, data, reading)
    parts = [command, settings, request.words, request.labels, data_hash, version("peaksift")]
    values = data.features.to_numpy(float).tobytes() + model_bytes(model)
    return {
        "status": "finished",
        "reason": None,
        "made_by": command,
        "metrics": {},
        "panel": model.panel,
        "warnings": said["prominent"] + said["warning"],
        "prominent_warnings": said["prominent"],
        "notes": said["note"],
        "settings": settings,
        "versions": {"peaksift": version("peaksift")},
        "data_hash": data_hash,
        "fingerprint": hashlib.sha256(json.dumps(parts, default=str).encode() + values).hexdigest(),
        "n_samples": len(data.features),
        "n_features": data.features.shape[1],
        "simulated": False,
        "has_lockbox": False,
        "leaks": False,
        "guesses": model.guesses,
        "classes": model.labels,
        "task": model.kind.name,
        "cut": model.cut,
        "design": dict(data.design),
        "may_send_samples": request.may_send_samples,
        "private_settings": private_settings(settings, data),
    } | more


def check_folder(out: Path, request: Request, names: Iterable[str]) -> None:
    inputs = [request.name, str(request.match), *texts_in(request.words)]
    OwnFiles(out, inputs).check(["summary.json", "report.html", *names])


def write_folder(out: Path, summary: Summary, files: dict[str, str | bytes]) -> Summary:
    tables = {name: f"{name}.csv" for name in TABLES if f"{name}.csv" in files}
    summary = summary | {"tables": tables}
    with RunFolder(out).claimed(summary) as claim:
        return claim.write(summary, files)


def _hash_of(request: Request, data: Dataset, reading: dict[str, Any]) -> str:
    """The same for two models on one cohort, though each reads other features of it."""
    digest = hashlib.sha256(repr([reading.get(key) for key in ("target", "event")]).encode())
    for file in (request.data, reading.get("metadata")):
        if isinstance(file, Path | str) and os.path.isfile(file):
            digest.update(Path(file).read_bytes())
    if not (isinstance(request.data, Path) and request.data.is_file()):
        digest.update(repr(sorted(map(str, data.features.index))).encode())
    labels = [] if data.outcome is None else sorted({*map(str, data.outcome.dropna())})[:20]
    digest.update(repr(labels * bool(len(labels) < 20)).encode())
    return digest.hexdigest()
