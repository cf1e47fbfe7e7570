"""Read a later cohort as its model's own was read, and write the folder of a job on it."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd

from peaksift.config.grammar import read_values
from peaksift.config.options import Settings, kinds_of
from peaksift.contract.parameters import Range, checked_value, parameters_of
from peaksift.datasets.dataset import Dataset
from peaksift.inputs.readers import read_as_trained, with_matches
from peaksift.inputs.screening import labelled_only, measured_only
from peaksift.messages.errors import InputError, how_many, name_list, suggest
from peaksift.messages.notices import Notice, warn
from peaksift.outcomes.kinds import stored_kind
from peaksift.pipeline.model import Model, without_panel_values
from peaksift.storage.model_file import model_bytes
from peaksift.storage.run_folder import RunFolder, Summary
from peaksift.storage.writing import OwnFiles, texts_in

_OWN = {
    "prevalence": parameters_of(Settings)["prevalence"].kind,
    "time": Annotated[float, Range(0, exclusive=True)],
}


@dataclass(frozen=True)
class Request:
    """A cohort, and what the user has said of it."""

    data: Any
    # As typed, by key.
    words: dict[str, str]
    labels: dict[str, str] = field(default_factory=dict)
    match: Path | None = None
    # What the user called the model.
    model: str = "MODEL"

    @classmethod
    def of(
        cls, data: Any, words: Sequence[str], labels: Mapping[str, str] | None, match: Any
    ) -> Self:
        given = data if isinstance(data, pd.DataFrame | Dataset | dict) else Path(data).expanduser()
        typed = dict(word.partition("=")[::2] for word in words)
        for key in (key for key in typed if key not in _OWN and not key.startswith("data.")):
            raise InputError(f"There is no setting '{key}'. {suggest(key, [*_OWN, 'data.KEY'])}")
        return cls(
            given, typed, {str(a): str(b) for a, b in (labels or {}).items()}, match and Path(match)
        )

    @property
    def name(self) -> str:
        return str(self.data) if isinstance(self.data, Path) else "the new cohort"

    def value(self, key: str, kind: Any = None) -> Any:
        kind = kind or _OWN[key]
        typed = self.words.get(key)
        return (
            None
            if typed is None
            else checked_value(key, kind, read_values(key, typed, kind, False)[0])
        )

    def applied_to(self, model: Model) -> Model:
        """A copy that reads this cohort's files."""
        assert model.reader is not None
        name, settings = model.reader
        kinds, changes = kinds_of("data", name), dict[str, Any]()
        for key in (key[5:] for key in self.words if key.startswith("data.")):
            if key not in kinds:
                raise InputError(f"data={name} has no setting '{key}'. {suggest(key, kinds)}")
            changes[key] = self.value(f"data.{key}", kinds[key])
        kind = stored_kind(model.labels, model.task)
        # A few whole numbers would otherwise be taken for classes, or many codes for amounts.
        task = (
            "auto"
            if changes.get("event", settings.get("event"))
            else kind.name.replace("survival", "auto")
        )
        usual: dict[str, Any] = {"metadata": None, "task": task}
        if isinstance(settings.get("classes"), list):
            usual["classes"] = [*settings["classes"], *self.labels]
        own = settings | {key: value for key, value in usual.items() if key in kinds} | changes
        own["paths" if "paths" in kinds else "path"] = (
            str(self.data) if isinstance(self.data, Path) else None
        )
        if prevalence := self.value("prevalence"):
            kind.require("two_classes", "prevalence=")
        stored = json.loads(json.dumps(own, default=str))
        model = replace(model, reader=(name, stored), prevalence=prevalence or model.prevalence)
        return with_matches(model, self.match)

    def read(self, model: Model, labelled: bool = True) -> Dataset:
        """`model` comes from `applied_to`."""
        data = self.data
        if not isinstance(data, Dataset):
            sheet = (model.reader or ("", {}))[1].get("metadata")
            data = read_as_trained(model, data, sheet and Path(sheet).expanduser(), labelled)
        if not labelled:
            return measured_only(replace(data, outcome=None))
        data = labelled_only(self._relabelled(data))
        outcome = stored_kind(model.labels, model.task).conformed(data.outcome, self.name)
        return _with_panel_values(model, replace(data, outcome=outcome))

    def _relabelled(self, data: Dataset) -> Dataset:
        if not self.labels or data.outcome is None:
            return data
        found = {str(label).casefold() for label in data.outcome.dropna().unique()}
        for label in (label for label in self.labels if label.casefold() not in found):
            known = data.outcome.dropna().unique()
            raise InputError(
                f"labels= names '{label}', which {self.name} lacks. {suggest(label, known)}"
            )
        ours = {theirs.casefold(): own for theirs, own in self.labels.items()}
        mapped = data.outcome.astype(object).map(lambda y: ours.get(str(y).casefold(), y), "ignore")
        return replace(data, outcome=mapped.astype("category"))


def kept_rows(data: Dataset, is_kept: np.ndarray) -> Dataset:
    outcome = None if data.outcome is None else data.outcome[is_kept]
    return replace(
        data,
        features=data.features[is_kept],
        outcome=outcome,
        annotations=data.annotations[is_kept],
    )


def summary_of(
    command: str,
    model: Model,
    request: Request,
    data: Dataset,
    notices: list[Notice],
    more: Summary,
) -> Summary:
    """Laid out as a run's, so that the same programs read it."""
    name, reading = model.reader or ("", {})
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
        "classes": model.labels,
        "task": stored_kind(model.labels, model.task).name,
        "cut": model.cut,
    } | more


def check_folder(out: Path, request: Request, names: Iterable[str]) -> None:
    inputs = [request.name, str(request.match), *texts_in(request.words)]
    OwnFiles(out, inputs).check(["summary.json", "report.html", *names])


def write_folder(out: Path, summary: Summary, files: dict[str, str | bytes]) -> Summary:
    with RunFolder(out).claimed(summary) as claim:
        return claim.write(summary, files)


def _with_panel_values(model: Model, data: Dataset) -> Dataset:
    if not (is_empty := without_panel_values(model, data)).any():
        return data
    names = is_empty.index[is_empty]
    warn(
        f"Left out {how_many(names, 'sample')} in which no member of the panel was measured: "
        f"{name_list(names)}."
    )
    units = data.annotations.get("specimen", data.features.index)
    return kept_rows(data, ~np.asarray(units.isin(names)))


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
