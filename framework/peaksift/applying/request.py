"""Read a later cohort as its model's own was read."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd

from peaksift.config.grammar import read_values
from peaksift.config.options import FailedInjections, Overlap, Settings, kinds_of
from peaksift.contract.parameters import Range, checked_value, parameters_of
from peaksift.datasets.dataset import Dataset, kept_rows
from peaksift.datasets.mappings import as_mapping, written_mapping
from peaksift.inputs.grounds import empty_rows, grounds_of
from peaksift.inputs.readers import read_as_trained, with_matches
from peaksift.inputs.screening import for_scoring, warn_of_empty, with_outcome
from peaksift.messages.errors import InputError, how_many, name_list, suggest
from peaksift.messages.notices import collect_notices, warn
from peaksift.model.final import FinalModel
from peaksift.tools import shell_word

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

    def applied_to(self, model: FinalModel) -> FinalModel:
        """A copy that reads this cohort's files."""
        name, settings = model.reading.source, model.reading.settings
        kinds, changes = kinds_of("data", name), dict[str, Any]()
        for key in (key[5:] for key in self.words if key.startswith("data.")):
            if key not in kinds:
                raise InputError(f"data={name} has no setting '{key}'. {suggest(key, kinds)}")
            changes[key] = self.value(f"data.{key}", kinds[key])
        kind = model.kind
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
        reading = replace(model.reading, settings=stored)
        model = replace(model, reading=reading, prevalence=prevalence or model.prevalence)
        if failed := self.value("failed_injections"):
            known = replace(model.development, sets_failed_aside=failed == "set_aside")
            model = replace(model, development=known)
        return with_matches(model, self.match)

    def as_read(self, model: FinalModel, labelled: bool) -> Dataset:
        """`model` comes from `applied_to`."""
        if isinstance(self.data, Dataset):
            return self.data
        sheet = model.reading.settings.get("metadata")
        typed = [key.removeprefix("data.") for key in self.words]
        return read_as_trained(
            model, self.data, sheet and Path(sheet).expanduser(), labelled, typed
        )

    def read(self, model: FinalModel, labelled: bool = True) -> Dataset:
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
        outcome = model.kind.conformed(data.outcome, self.name)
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


def _with_panel_values(model: FinalModel, data: Dataset) -> Dataset:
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
