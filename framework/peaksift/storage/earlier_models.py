"""What a model of an earlier format lacks: worked out anew, or found in the run's other files."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from peaksift.config.options import conf_file
from peaksift.contract.groups import BLANK
from peaksift.contract.registry import registry
from peaksift.contract.sources import FileSource
from peaksift.datasets.people import People, checksums
from peaksift.inputs.readers import as_stored, reader_for
from peaksift.messages.notices import collect_notices
from peaksift.pipeline.development import Development
from peaksift.pipeline.model import Model, padded, panel_terms
from peaksift.pipeline.rows import Rows
from peaksift.storage.files import read_csv
from peaksift.transfer.of_classes import two_sides
from peaksift.transfer.recording import levels_of, member_summary

# Whatever is missing or damaged is done without.
_FAULTS = (OSError, ValueError, LookupError, TypeError)


def people_among(development: dict[str, Any]) -> list[People]:
    """Format 3 kept their checksums in the model. They are taken out of `development`."""
    found = {key: development.pop(key, {}) for key in ("seen", "adapted_on")}
    return [People(**known, of_adapting=key != "seen") for key, known in found.items() if known]


def with_what_calls_need(model: Model) -> Development:
    """Up to format 3, a model knew neither its sides nor the levels of its score."""
    known = model.development
    if len(model.labels or ()) == 2 and model.recalibration is None:
        known = replace(known, sides=two_sides(known.metrics))
    if model.classifier is None:
        return known
    with suppress(*_FAULTS), collect_notices():
        medians = known.members.loc[model.predictors].filter(like="mean:").T
        logged = medians.columns[known.members["is_linear"][model.predictors].astype(bool)]
        medians[logged] = np.exp(medians[logged])
        means = panel_terms(model, padded(model, medians))
        # Normal scores with this AUC lie so many SDs apart.
        apart = np.sqrt(2) * ndtri(np.clip(known.metrics["auc"], 0.55, 0.99))
        spreads = np.tile(np.ptp(means, axis=0) / apart, (len(means), 1))
        known = replace(known, scores=np.array([means, spreads]))
    return known


def complete(model: Model, folder: Path) -> None:
    """Before format 3, what it knows of its reader and its cohort lay in the run's other files."""
    summary: dict[str, Any] = {"settings": {}}
    with suppress(*_FAULTS):
        found = json.loads((folder / "summary.json").read_bytes())
        summary = found | {"settings": dict(found["settings"])}
    settings = summary["settings"]
    name, model.prevalence = str(settings.get("data")), settings.get("prevalence")
    entry = registry().methods.get(("data", name))
    if settings and (entry is None or issubclass(entry.cls, FileSource)):
        model.reader = name, {k[5:]: v for k, v in settings.items() if k.startswith("data.")}
    else:
        readers, is_spectra = (
            conf_file("fallbacks.yaml")["readers"],
            model.features.dtype.kind == "f",
        )
        model.reader = as_stored(reader_for(None, is_spectra, readers, model.covariates))
    with suppress(*_FAULTS):
        model.people = [_subjects(folder, summary)]
    for part in (_scores, _effects, _values):
        with suppress(*_FAULTS):
            model.development = replace(model.development, **part(model, folder, summary))


def _scores(model: Model, folder: Path, summary: dict[str, Any]) -> dict[str, Any]:
    prefix, settings = "cv_" * ("cv_predictions.csv" in summary["files"]), summary["settings"]
    return {
        "metrics": {
            k[len(prefix) :]: v for k, v in summary["metrics"].items() if k.startswith(prefix)
        },
        "participants": {"Subjects": str(summary["n_subjects"])},
        "rule": settings.get("threshold.rule", "probable"),
        "level": settings.get("threshold.level", 0.9),
    }


def _subjects(folder: Path, summary: dict[str, Any]) -> People:
    name = "cv_" * ("cv_predictions.csv" in summary["files"]) + "predictions.csv"
    table = read_csv(folder / name, lambda _: True)
    is_named = any(
        summary["settings"].get(f"data.{key}") for key in ("subject", "specimen", "subject_pattern")
    )
    return People(checksums(table["subject"].unique()), is_named=is_named)


def _effects(model: Model, folder: Path, summary: dict[str, Any]) -> dict[str, Any]:
    keys = ["effect", "effect_low", "effect_high"]
    table = read_csv(folder / "differences.csv", lambda name: name not in keys).set_index("feature")
    return {"members": table.loc[model.panel].filter([*keys, "class"])}


def _values(model: Model, folder: Path, summary: dict[str, Any]) -> dict[str, Any]:
    """The report keeps the members' values after normalisation, for up to 300 specimens."""
    shown = json.loads((folder / "report.json").read_bytes())["samples"]
    X = pd.DataFrame({name: shown["values"][name] for name in model.panel})
    y = pd.Series(pd.Categorical.from_codes(shown["group"], shown["groups"]))
    rows = Rows(X, y, {"subject": np.array(shown["subject"])})
    is_linear = pd.Series(X.columns.isin(shown["logged"]), X.columns)
    members = member_summary(rows, None, is_linear).filter(regex="^(?!missing)")
    found = {"members": members.join(model.development.members)}
    is_as_read = all(
        summary["settings"][group] == BLANK[group] for group in ("normalizer", "batch")
    )
    if model.labels and is_as_read and all(s.output_scale == "same" for s in model.transformers):
        levels = levels_of(rows.take(np.flatnonzero(y.array.codes == 0)))
        found["features"] = levels.assign(is_linear=is_linear)
    return found
