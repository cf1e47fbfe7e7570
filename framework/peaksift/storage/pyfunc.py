"""A run's model in MLflow's `python_function` flavour, with no pickle.

Logged models name this module as their loader, so it must keep its place. The process that logs
a model has no use for scikit-learn, so whatever needs it is imported where it is used.
"""

import json
import platform
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

if TYPE_CHECKING:
    from peaksift.model.final import FinalModel

_LIBRARIES = ("python", "numpy", "scipy", "pandas", "scikit-learn", "numba")
# A reader's settings that name a column, and the others that describe the samples.
_COLUMNS = ("id", "subject", "specimen", "batch", "order", "site")
_OF_SAMPLES = (*_COLUMNS, "qc", "blank", "subject_pattern", "where")
_AS_IT_STANDS = {"orientation": "rows", "format": "plain", "value": "all", "filters": False}
_LAST_COLUMNS = {"outside_training": "boolean", "reason": "string", "score": "double"}
_EXAMPLE = "input_example.json"


def inputs_of(folder: Path) -> dict[str, Any]:
    """A made-up sample, and the columns that a real one may have besides."""
    from peaksift.storage.model_file import read_model

    model = read_model(folder)
    needed, settings = model.needed_features(), model.reading.settings
    example: dict[str, Any] = {str(name): 1.0 + at % 7 for at, name in enumerate(needed)}
    for name, known in (model.predictor.covariates or {}).items():
        example[name] = known[0] if isinstance(known, list) else 0.0
    required = list(example)
    titles = {title.casefold() for title in model.reading.sample_columns}
    named = (settings.get(key) for key in _COLUMNS)
    example |= {str(title): "1" for title in named if str(title).casefold() in titles}
    others = dict.fromkeys(
        [*example, *map(str, model.features), *model.reading.sample_columns, "sample"]
    )
    kind = model.kind
    said = kind.prediction_columns(kind.from_means(model.predictor.baseline[None]))
    types = {name: "string" if name in kind.text_columns else "double" for name in said}
    return {
        "outputs": {"sample": "string", **types} | _LAST_COLUMNS,
        "example": example or {"sample": "1"},
        # MLflow drops the columns that a signature lacks, and spectra may come on another axis.
        "columns": None
        if model.preparation.takes_spectra
        else dict.fromkeys(others, False) | dict.fromkeys(required, True),
    }


@contextmanager
def model_folder(
    model_zip: Path, summary: dict[str, Any], inputs: dict[str, Any], run_id: Any, model_id: str
) -> Iterator[Path]:
    python, environment = platform.python_version(), "python_env.yaml"
    flavour = {
        "loader_module": __name__,
        "data": model_zip.name,
        "env": {"virtualenv": environment},
        "python_version": python,
    }
    described = {
        "artifact_path": "model",
        "run_id": run_id,
        "model_id": model_id,
        "flavors": {"python_function": flavour},
        "signature": _signature(inputs),
        "saved_input_example_info": {
            "artifact_path": _EXAMPLE,
            "type": "dataframe",
            "pandas_orient": "split",
        },
    }
    example = inputs["example"]
    packages = {name: v for name, v in summary["versions"].items() if name not in _LIBRARIES}
    files = {
        "MLmodel": yaml.safe_dump(described),
        _EXAMPLE: json.dumps({"columns": list(example), "data": [list(example.values())]}),
        environment: yaml.safe_dump(
            {
                "python": python,
                "build_dependencies": ["pip"],
                "dependencies": ["-r requirements.txt"],
            }
        ),
        "requirements.txt": "".join(
            f"{name}{f'>={v}' * bool(v)}\n" for name, v in packages.items()
        ),
    }
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(model_zip, folder)
        for name, text in files.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        yield Path(folder)


def _signature(inputs: dict[str, Any]) -> dict[str, Any]:
    """Inputs are of any type: `double` would refuse whole numbers, and cells such as <LOD."""
    outputs = inputs["outputs"]
    given = [
        {"type": "any", "name": n, "required": r} for n, r in (inputs["columns"] or {}).items()
    ]
    return {
        "inputs": json.dumps(given) if given else None,
        "outputs": json.dumps(
            [{"type": t, "name": n, "required": n != "reason"} for n, t in outputs.items()]
        ),
        "params": None,
    }


@dataclass(frozen=True)
class _Served:
    model: "FinalModel"

    def predict(self, model_input: Any, params: Any = None) -> Any:
        from peaksift.applying.predicting import predict_samples
        from peaksift.applying.request import Request

        return predict_samples(self.model, Request(_as_read(self.model, model_input), {}))


def _as_read(model: "FinalModel", model_input: Any) -> Any:
    """By way of a file, so that ids, batches, QCs and gaps count as in `peaksift predict`."""
    import pandas as pd

    from peaksift.config.options import conf_file
    from peaksift.inputs.readers import read_as_trained

    table, reading = pd.DataFrame(model_input), model.reading
    settings = {key: reading.settings[key] for key in _OF_SAMPLES if reading.settings.get(key)}
    settings |= {"covariates": list(model.predictor.covariates or ()), "categorical": None}
    titles = [settings.get("id"), *reading.sample_columns[:1], "sample"]
    ids = next((title for title in titles if title in table), None)
    if ids is None:
        ids = settings.get("id") or "sample"
        table = table.reset_index(names=ids)
    readers = conf_file("fallbacks.yaml")["readers"]
    if model.preparation.takes_spectra:
        reading = replace(reading, source=readers["spectra"], settings=settings)
    else:
        settings |= {"id": ids, **_AS_IT_STANDS}
        reading = replace(reading, source=readers["table"], settings=settings)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "input.csv")
        table[[ids, *table.columns.drop(ids)]].to_csv(file, index=False)
        return read_as_trained(replace(model, reading=reading), file, None, False)


def _load_pyfunc(path: str) -> _Served:
    from peaksift.storage.model_file import read_model

    return _Served(read_model(path))
