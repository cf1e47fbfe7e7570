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

from peaksift.config.grammar import read_values, written_mapping
from peaksift.config.options import FailedInjections, Overlap, Settings, kinds_of
from peaksift.contract.parameters import Range, checked_value, parameters_of
from peaksift.datasets.dataset import Dataset, kept_rows
from peaksift.inputs.grounds import empty_rows, grounds_of
from peaksift.inputs.readers import read_as_trained, with_matches
from peaksift.inputs.screening import for_scoring, warn_of_empty, with_outcome
from peaksift.inputs.seen import private_settings
from peaksift.messages.errors import InputError, how_many, name_list, suggest
from peaksift.messages.notices import Notice, collect_notices, warn
from peaksift.outcomes.kinds import stored_kind
from peaksift.pipeline.model import Model
from peaksift.storage.model_file import model_bytes
from peaksift.storage.run_folder import RunFolder, Summary
from peaksift.storage.writing import OwnFiles, texts_in
from peaksift.tools import as_mapping, shell_word

_OWN = {
    "prevalence": parameters_of(Settings)["prevalence"].kind,
    "time": Annotated[float, Range(0, exclusive=True)],
    "overlap": Overlap,
    "failed_injections": FailedInjections,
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
    # False where that model's run was to keep its samples from every tracking store.
    may_send_samples: bool = True

    @classmethod
    def of(
        cls, data: Any, words: Sequence[str], labels: Mapping[str, str] | None, match: Any
    ) -> Self:
        given = (
            data if isinstance(data, pd.DataFrame | Dataset | Mapping) else Path(data).expanduser()
        )
        typed = dict(word.partition("=")[::2] for word in words)
        for key in (key for key in typed if key not in _OWN and not key.startswith("data.")):
            raise InputError(f"There is no setting '{key}'. {suggest(key, [*_OWN, 'data.KEY'])}")
        return cls(
            given, typed, {str(a): str(b) for a, b in (labels or {}).items()}, match and Path(match)
        )

    @property
    def name(self) -> str:
        return str(self.data) if isinstance(self.data, Path) else "the new cohort"

    def as_typed(self) -> str:
        """The words with which `peaksift adapt` would read the same cohort, for pasting."""
        words = [f"{key}={v}" for key, v in self.words.items() if key not in ("prevalence", "time")]
        if self.labels:
            words.append(f"labels={written_mapping(self.labels)}")
        if self.match:
            words.append(f"match={self.match}")
        file = self.name if isinstance(self.data, Path) else "FILE"
        return " ".join(map(shell_word, [self.model, file, *words]))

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
        if "event_label" in changes:
            usual["censored_label"] = "auto"
        own = settings | {key: value for key, value in usual.items() if key in kinds} | changes
        if own.get("classes") and self.labels:
            own["classes"] = _with_labels(own["classes"], self.labels)
        own["paths" if "paths" in kinds else "path"] = (
            str(self.data) if isinstance(self.data, Path) else None
        )
        if prevalence := self.value("prevalence"):
            kind.require("two_classes", "prevalence=")
        stored = json.loads(json.dumps(own, default=str))
        model = replace(model, reader=(name, stored), prevalence=prevalence or model.prevalence)
        if failed := self.value("failed_injections"):
            known = replace(model.development, sets_failed_aside=failed == "set_aside")
            model = replace(model, development=known)
        return with_matches(model, self.match)

    def as_read(self, model: Model, labelled: bool) -> Dataset:
        """`model` comes from `applied_to`."""
        if isinstance(self.data, Dataset):
            return self.data
        sheet = (model.reader or ("", {}))[1].get("metadata")
        typed = [key.removeprefix("data.") for key in self.words]
        return read_as_trained(
            model, self.data, sheet and Path(sheet).expanduser(), labelled, typed
        )

    def read(self, model: Model, labelled: bool = True) -> Dataset:
        """The samples that the model can be judged or adapted on."""
        data = self.as_read(model, labelled)
        if (is_other := data.features.index.isin(list(data.ineligible))).any():
            warn(f"Left out {how_many(is_other.sum(), 'sample')} outside the run's data.where.")
        is_empty = empty_rows(model, data)
        warn_of_empty(data.features.index[is_empty])
        data = kept_rows(data, ~is_empty & ~is_other)
        if not labelled:
            return replace(data, outcome=None)
        data = with_outcome(self._relabelled(data))
        outcome = stored_kind(model.labels, model.task).conformed(data.outcome, self.name)
        data = for_scoring(replace(data, outcome=outcome), model.development.sets_failed_aside)
        return _with_panel_values(model, data)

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


def _with_labels(classes: Any, labels: dict[str, str]) -> Any:
    """The reader must not leave out the labels that are mapped afterwards."""
    if isinstance(classes, list):
        return [*classes, *labels]
    pools = dict(classes) if isinstance(classes, dict) else as_mapping("data.classes", classes)
    theirs = {label.casefold() for label in labels}
    kept = {
        pool: [label for label in np.atleast_1d(own).astype(str) if label.casefold() not in theirs]
        for pool, own in pools.items()
    }
    return kept | {label: [*kept.get(label, ()), label] for label in labels}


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
        "design": dict(data.design),
        "may_send_samples": request.may_send_samples,
        "private_settings": private_settings(settings, data),
    } | more


def check_folder(out: Path, request: Request, names: Iterable[str]) -> None:
    inputs = [request.name, str(request.match), *texts_in(request.words)]
    OwnFiles(out, inputs).check(["summary.json", "report.html", *names])


def write_folder(out: Path, summary: Summary, files: dict[str, str | bytes]) -> Summary:
    with RunFolder(out).claimed(summary) as claim:
        return claim.write(summary, files)


def _with_panel_values(model: Model, data: Dataset) -> Dataset:
    if not np.isnan(data.features.to_numpy(float)).any():
        return data
    with collect_notices():
        grounds = grounds_of(model, data)
    if (names := grounds.table.X.index[grounds.has_no_member]).empty:
        return data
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
