"""A run's model in MLflow's `python_function` flavour, with no pickle.

Logged models name this module as their loader, so it must keep its place.
"""

import platform
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

# The process that logs a model has no use for scikit-learn.
if TYPE_CHECKING:
    from peaksift.pipeline.model import Model


@contextmanager
def model_folder(model_zip: Path, summary: dict[str, Any], run_id: str) -> Iterator[Path]:
    python, environment = platform.python_version(), "python_env.yaml"
    flavour = {
        "loader_module": __name__,
        "data": model_zip.name,
        "env": {"virtualenv": environment},
        "python_version": python,
    }
    files = {
        "MLmodel": yaml.safe_dump(
            {"artifact_path": "model", "run_id": run_id, "flavors": {"python_function": flavour}}
        ),
        environment: yaml.safe_dump(
            {
                "python": python,
                "build_dependencies": ["pip"],
                "dependencies": ["-r requirements.txt"],
            }
        ),
        "requirements.txt": f"peaksift>={summary['versions']['peaksift']}\n",
    }
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(model_zip, folder)
        for name, text in files.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        yield Path(folder)


@dataclass(frozen=True)
class _Served:
    model: "Model"

    def predict(self, model_input: Any, params: Any = None) -> Any:
        import pandas as pd

        table = pd.DataFrame(model_input)
        # A served table may bring its ids and other text along.
        needed = {*map(str, self.model.features), *(self.model.covariates or ())}
        is_wanted = table.columns.astype(str).isin(needed)
        return self.model.predict(table.loc[:, is_wanted] if is_wanted.any() else table)


def _load_pyfunc(path: str) -> _Served:
    from peaksift.storage.model_file import load_model

    return _Served(load_model(path))
