"""What a stored model lacks: worked out anew, or found in its run's other files."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from peaksift.contract.groups import BLANK
from peaksift.contract.parameters import parameters_of
from peaksift.contract.registry import registry
from peaksift.contract.sources import FileSource
from peaksift.datasets.people import People, checksums
from peaksift.datasets.table_text import read_csv
from peaksift.messages.notices import collect_notices
from peaksift.migrations.methods import upgraded_method
from peaksift.migrations.run_folders import upgraded_summary
from peaksift.migrations.settings import TABLE_READERS
from peaksift.model.final import FinalModel
from peaksift.model.parts import Parts, model_of
from peaksift.outcomes.calibration.of_classes import two_sides
from peaksift.pipeline.rows import Rows
from peaksift.transfer.recording import levels_of, member_summary
from peaksift.validation.lockbox_names import cross_validated_name, of_cross_validation

Summary = dict[str, Any]
# Whatever is missing or damaged in the run's other files is done without.
_FAULTS = (OSError, ValueError, LookupError, TypeError)


def upgraded_model(
    parts: Parts, format: int, folder: Path, fallback_readers: dict[str, str]
) -> tuple[Parts, list[People]]:
    """Also gives the people that it has seen, where these are not in a people.zip."""
    if format > 3:
        source, settings = parts["reader"]
        return parts | {"reader": (source, _upgraded_settings(source, settings))}, []
    parts = _added_parts(parts) | parts
    development = parts["development"] = dict(parts["development"])
    summary = _summary_in(folder) if format < 3 else {}
    if format < 3:
        parts["prevalence"] = summary["settings"].get("prevalence")
        parts["reader"], people = _reader_in(summary), _people_in(folder, summary)
    else:
        # Their checksums were part of the model.
        groups = {key: development.pop(key, None) for key in ("seen", "adapted_on")}
        people = [People(**own, of_adapting=key != "seen") for key, own in groups.items() if own]
    parts |= _reading(parts, fallback_readers)
    parts["sample_columns"] = parts["sample_columns"] or []

    for find in (_scores, _effects, _values) if format < 3 else ():
        with suppress(*_FAULTS):
            development |= find(model_of(parts, people), folder, summary)
    model = model_of(parts, people)
    if len(model.labels or ()) == 2 and model.predictor.recalibration is None:
        development["sides"] = two_sides(model.development.metrics)
    if model.predictor.classifier is not None:
        with suppress(*_FAULTS), collect_notices():
            development["scores"] = _score_levels(model)
    return parts, people


def _added_parts(parts: Parts) -> Parts:
    """Those that formats 2 to 4 brought, each as it is for a model without it."""
    return {
        **dict.fromkeys(("ranges", "covariates", "clinical", "combiner", "cut", "prevalence")),
        **dict.fromkeys(("correction", "recalibration", "usual", "sample_columns")),
        "task": "continuous" if parts["labels"] is None else "classes",
        "guesses": [],
        "forced": [],
        "blocks": {},
        "layout": {},
        "development": {},
    }


def _upgraded_settings(source: str, settings: dict[str, Any]) -> dict[str, Any]:
    """A model opens without its reader's plugin, and still predicts from a DataFrame."""
    if ("data", source) not in registry().methods:
        return settings
    return upgraded_method("data", source, settings, {})[0]


def _reading(parts: Parts, fallback_readers: dict[str, str]) -> Parts:
    """The reader and the layout under which a later file gives the values that it gave then."""
    if parts["reader"] is None:
        source = fallback_readers["spectra" if parts["features"].dtype.kind == "f" else "table"]
        return {"reader": (source, {"covariates": list(parts["covariates"] or ())})}
    source, stored = parts["reader"]
    settings = dict(_upgraded_settings(source, stored))
    entry = registry().methods.get(("data", source))
    declared = {} if entry is None else parameters_of(entry.cls)
    for key in ("batch", "order", "qc", "blank"):
        # Null left an export's own batches, run order and QCs in force.
        if key in declared and declared[key].default == "auto" and settings.get(key) is None:
            settings[key] = "export"
    if source not in TABLE_READERS:
        return {"reader": (source, settings)}
    # Any key that described the layout switched the formats off.
    is_described = stored.get("orientation", "auto") != "auto" or any(
        stored.get(key) for key in ("feature_column", "value_column")
    )
    if is_described and settings["format"] == "auto":
        settings["format"] = "plain"
    rules = {
        # Up to format 2, an export's standards were QCs, and its failed samples stayed.
        "set_aside": stored.get("set_aside", False),
        "marks_by_quantity": True,
        "unknown_formats": ["perseus"],
    }
    return {"reader": (source, settings), "layout": {"(rules)": rules}}


def _score_levels(model: FinalModel) -> np.ndarray:
    """As `Development.scores`, from each class's medians."""
    known = model.development
    medians = known.members.loc[model.predictors].filter(like="mean:").T
    logged = medians.columns[known.members["is_linear"][model.predictors].astype(bool)]
    medians[logged] = np.exp(medians[logged])
    means = model.predictor.panel_terms(model.predictor.padded(medians))
    # Normal scores with this AUC lie so many SDs apart.
    apart = np.sqrt(2) * ndtri(np.clip(known.metrics["auc"], 0.55, 0.99))
    return np.array([means, np.tile(np.ptp(means, axis=0) / apart, (len(means), 1))])


def _summary_in(folder: Path) -> Summary:
    """Before format 3, what a model knew of its reader and its cohort lay in the run's files."""
    with suppress(*_FAULTS):
        summary = upgraded_summary(json.loads((folder / "summary.json").read_bytes()), folder)
        return summary | {"settings": dict(summary["settings"])}
    return {"settings": {}}


def _reader_in(summary: Summary) -> tuple[str, dict[str, Any]] | None:
    """None for a simulation, and without a summary."""
    settings = summary["settings"]
    source = str(settings.get("data"))
    entry = registry().methods.get(("data", source))
    if not settings or (entry is not None and not issubclass(entry.cls, FileSource)):
        return None
    keys = [key for key in settings if key.startswith("data.")]
    return source, {key.removeprefix("data."): settings[key] for key in keys}


def _people_in(folder: Path, summary: Summary) -> list[People]:
    with suppress(*_FAULTS):
        name = cross_validated_name("predictions.csv", summary["has_lockbox"])
        subjects = read_csv(folder / name, lambda _: True)["subject"].unique()
        keys = ("data.subject", "data.specimen", "data.subject_pattern")
        return [People(checksums(subjects), is_named=any(map(summary["settings"].get, keys)))]
    return []


def _scores(model: FinalModel, folder: Path, summary: Summary) -> dict[str, Any]:
    settings = summary["settings"]
    return {
        "metrics": of_cross_validation(summary["metrics"], summary["has_lockbox"]),
        "participants": {"Subjects": str(summary["n_subjects"])},
        "rule": settings.get("threshold.rule", "probable"),
        "level": settings.get("threshold.level", 0.9),
    }


def _effects(model: FinalModel, folder: Path, summary: Summary) -> dict[str, Any]:
    keys = ["effect", "effect_low", "effect_high"]
    table = read_csv(folder / "differences.csv", lambda name: name not in keys).set_index("feature")
    return {"members": table.loc[model.panel].filter([*keys, "class"])}


def _values(model: FinalModel, folder: Path, summary: Summary) -> dict[str, Any]:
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
    if (
        model.labels
        and is_as_read
        and all(s.output_scale == "same" for s in model.preparation.transformers)
    ):
        levels = levels_of(rows.take(np.flatnonzero(y.array.codes == 0)))
        found["features"] = levels.assign(is_linear=is_linear)
    return found
