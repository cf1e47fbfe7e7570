"""Find or make the MLflow store, and open a client on it."""

import logging
import os
import re
from pathlib import Path
from typing import Any

from filelock import FileLock

from peaksift.messages.errors import InputError

RUNS = Path("peaksift-runs")
_SQLITE = "sqlite:///"
# MLflow phones home unless told not to; and a dead server must cost seconds, not minutes.
_SILENT = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}
_IMPATIENT = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}


def store_uri(given: str | None) -> str:
    """An absolute URI, so that workers in other folders reach the same store."""
    uri = given or os.environ.get("MLFLOW_TRACKING_URI") or str(RUNS / "mlflow.db")
    if uri.startswith("file:"):
        raise InputError(
            f"The tracking store {uri} is a file store, which MLflow no longer supports. Set "
            "tracking.uri to sqlite:///path/mlflow.db, or to a server."
        )
    if "://" in uri and not uri.startswith(_SQLITE):
        return uri
    path = Path(uri.removeprefix(_SQLITE)).expanduser().resolve()
    return _SQLITE + (path / "mlflow.db" if path.is_dir() else path).as_posix()


def sqlite_file(uri: str) -> Path | None:
    return Path(uri.removeprefix(_SQLITE)) if uri.startswith(_SQLITE) else None


def without_password(text: str) -> str:
    return re.sub(r"(://[^/:@\s]*):[^/@\s]*@", r"\1:***@", text)


def artifact_root(file: Path) -> str:
    return file.with_name(f"{file.stem}-artifacts").as_uri()


def open_client(uri: str) -> Any:
    os.environ.update(_IMPATIENT | dict(os.environ) | _SILENT)
    from mlflow import MlflowClient

    for logger in ("mlflow", "alembic"):
        logging.getLogger(logger).setLevel(logging.ERROR)
    file = sqlite_file(uri)
    if file is not None:
        file.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{file}.lock"):
            if not file.exists():
                _create(file)
    return MlflowClient(uri)


def experiment_id(client: Any, uri: str, name: str) -> str:
    """The experiment is made if it is new."""
    from mlflow.exceptions import MlflowException

    file = sqlite_file(uri)
    artifacts = None if file is None else artifact_root(file)
    found = client.get_experiment_by_name(name)
    if found is not None:
        return str(found.experiment_id)
    # Without this tag the UI opens on its view for generative AI.
    tags = {"mlflow.experimentKind": "custom_model_development"}
    try:
        return str(client.create_experiment(name, artifacts, tags))
    except MlflowException as error:
        if error.error_code != "RESOURCE_ALREADY_EXISTS":
            raise
        return str(client.get_experiment_by_name(name).experiment_id)


def _create(file: Path) -> None:
    """Build the store under another name: a kill during its migrations would ruin it."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    for leftover in file.parent.glob(".*.building*"):
        if leftover.name.startswith(f".{file.name}."):
            leftover.unlink()
    building = file.with_name(f".{file.name}.{os.urandom(4).hex()}.building")
    SqlAlchemyStore(_SQLITE + building.as_posix(), artifact_root(file)).engine.dispose()
    building.replace(file)
