"""Find or make the MLflow store, and open a client on it."""

import logging
import os
import re
import shlex
import sqlite3
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from threading import Thread
from typing import Any
from urllib.parse import quote, quote_plus, unquote

from peaksift.messages.errors import InputError
from peaksift.storage.writing import lock_at, make_folder

RUNS = Path("peaksift-runs")
DEFAULT_EXPERIMENT = "peaksift"
_SQLITE = "sqlite:///"
_ADDRESS = re.compile(r"[\w.-]+:\d{2,5}/?")
# MLflow takes these bare words for services, not for files.
_SERVICES = ("databricks", "databricks-uc", "uc")
_DATABASES = ("postgresql", "mysql", "mssql", "sqlite")
_MOST_CONNECTIONS, _SECONDS_TO_ANSWER = 3, 10
# MLflow phones home unless told not to; and a dead server must cost seconds, not minutes.
_SILENT = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}
_IMPATIENT = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "PGCONNECT_TIMEOUT": "4",
}


def store_uri(given: str | None) -> str:
    """An absolute URI, so that workers in other folders reach the same store."""
    uri = given or os.environ.get("MLFLOW_TRACKING_URI") or str(RUNS / "mlflow.db")
    if uri.startswith("file:"):
        raise InputError(
            f"The tracking store {uri} is a file store, which MLflow no longer supports. Set "
            "tracking.uri to sqlite:///path/mlflow.db, or to a server."
        )
    if uri in _SERVICES or ("://" in uri and not uri.startswith(_SQLITE)):
        return uri
    if _ADDRESS.fullmatch(uri):
        raise InputError(f"The tracking store {uri} looks like a server. Write http://{uri}.")
    query = "".join(uri.partition("?")[1:]) if uri.startswith(_SQLITE) else ""
    path = (sqlite_file(uri) or Path(uri)).expanduser().resolve()
    return _sqlite_uri(path / "mlflow.db" if path.is_dir() else path) + query


def sqlite_file(uri: str) -> Path | None:
    if not uri.startswith(_SQLITE):
        return None
    name = uri.removeprefix(_SQLITE).partition("?")[0]
    with suppress(UnicodeDecodeError):  # as in 10%FBS, which was typed unescaped
        name = unquote(name, errors="strict")
    return Path(name)


def _sqlite_uri(file: Path) -> str:
    """SQLAlchemy decodes % in the path, and ends it at a question mark."""
    return _SQLITE + file.as_posix().replace("%", "%25").replace("?", "%3F")


def without_password(text: str, uri: str | None = None) -> str:
    """Hide the passwords of `uri`, or of the URI that the text ends in.

    A library that misreads a URI quotes a password in pieces, so each piece is hidden too.
    """
    uri = text if uri is None else uri
    in_query = re.findall(r"(?i)[?&;](?:password|passwd|pwd)=([^&;]+)", unquote(uri))
    found = None if uri.startswith(_SQLITE) else re.search(r"://[^:/]*:(.+)@", uri, re.DOTALL)
    secrets = {*in_query, *(found.groups() if found else ())}
    secrets |= {form(secret) for secret in secrets for form in (unquote, quote, quote_plus)}
    for secret in sorted(secrets, key=len, reverse=True):
        text = text.replace(secret, "***") if len(secret) > 3 else _without_word(text, secret)
    for piece in {piece for secret in secrets for piece in re.split(r"[/@:?#&]", secret) if piece}:
        text = _without_word(text, piece)
    return text


def fault_text(error: Exception, uri: str) -> str:
    # Cut only afterwards: half a password would not be recognised.
    return " ".join(without_password(str(error), uri).split())[:160]


def artifact_root(file: Path) -> str:
    return file.with_name(f"{file.stem}-artifacts").as_uri()


def load_mlflow() -> None:
    os.environ.update(_IMPATIENT | dict(os.environ) | _SILENT)
    import mlflow.store.tracking.sqlalchemy_store  # noqa: F401
    from mlflow.store.db import utils

    # MLflow has no setting for this, and its ten tries take two minutes.
    utils.MAX_RETRY_COUNT = _MOST_CONNECTIONS
    for logger in ("mlflow", "alembic"):
        logging.getLogger(logger).setLevel(logging.ERROR)


def open_client(uri: str) -> Any:
    load_mlflow()
    from mlflow import MlflowClient

    file = sqlite_file(uri)
    if file is not None:
        make_folder(file.parent)
        with lock_at(Path(f"{file}.lock")):
            if not file.exists() or not file.stat().st_size:
                _create(file)
            _refuse_a_strangers(file)
            _follow_a_move(file)
    elif uri.partition(":")[0].partition("+")[0] in _DATABASES:
        # Only the knock has a deadline: a new database must be left to finish its migrations.
        _in_time(partial(_knock, uri))
    try:
        return MlflowClient(uri)
    except Exception as error:
        if "out-of-date database schema" not in str(error):
            raise
        raise InputError(
            "Its tables are those of another version of MLflow. Back the store up, and run "
            f"`mlflow db upgrade {shlex.quote(without_password(uri))}`; if a newer MLflow made "
            "it, upgrade MLflow instead."
        ) from None


def find_experiment(client: Any, given: str) -> tuple[str, Any]:
    """Its name, and the experiment if it exists. MLflow's own variables replace the default."""
    name, number = (os.environ.get(f"MLFLOW_EXPERIMENT_{key}") for key in ("NAME", "ID"))
    if given != DEFAULT_EXPERIMENT or not number:
        name = (given == DEFAULT_EXPERIMENT and name) or given
        return name, client.get_experiment_by_name(name)
    from mlflow.exceptions import MlflowException

    found = None
    try:
        found = client.get_experiment(number)
    except MlflowException as error:
        if error.error_code not in ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE"):
            raise
    if found is None or (name and name != found.name):
        raise InputError(
            f"The store has no experiment{f' {name!r}' * bool(name)} with MLFLOW_EXPERIMENT_ID="
            f"{number}. Correct or unset the variable, or name one with tracking.experiment."
        )
    return found.name, found


def experiment_id(client: Any, uri: str, given: str) -> str:
    """The experiment is made if it is new."""
    from mlflow.exceptions import MlflowException

    file = sqlite_file(uri)
    artifacts = None if file is None else artifact_root(file)
    ask = partial(find_experiment, client, given)
    name, found = ask() if file else _in_time(ask)
    if found is not None and found.lifecycle_stage == "deleted":
        raise InputError(
            f"The MLflow experiment '{name}' was deleted. Restore it with `mlflow experiments "
            f"restore -x {found.experiment_id}`, or name another with tracking.experiment."
        )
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


def _in_time(work: Callable[[], Any]) -> Any:
    """A host that drops every packet would hold some drivers for minutes."""
    answer: Future[Any] = Future()

    def attempt() -> None:
        try:
            answer.set_result(work())
        except Exception as error:
            answer.set_exception(error)

    Thread(target=attempt, daemon=True).start()
    if not wait([answer], _SECONDS_TO_ANSWER).done:
        raise TimeoutError(f"no answer within {_SECONDS_TO_ANSWER} s")
    return answer.result()


def _knock(uri: str) -> None:
    from mlflow.store.db.utils import create_sqlalchemy_engine_with_retry

    engine = create_sqlalchemy_engine_with_retry(uri)
    with engine.connect() as connection:
        engine.dialect.has_table(connection, "runs")
    engine.dispose()


def _without_word(text: str, word: str) -> str:
    return re.sub(rf"(?<![^\W_]){re.escape(word)}(?![^\W_])", "***", text)


def _refuse_a_strangers(file: Path) -> None:
    """MLflow would add its tables to any database. One that the user named is meant for that."""
    if file == (RUNS / "mlflow.db").resolve():
        with suppress(sqlite3.Error), closing(sqlite3.connect(file, timeout=10)) as store:
            if ("experiments",) not in store.execute("SELECT name FROM sqlite_master").fetchall():
                raise InputError(
                    "It is another program's database. Name a store with tracking.uri."
                )


def _follow_a_move(file: Path) -> None:
    """MLflow stores absolute places for artifacts. Ours lie beside the store, and move with it."""
    from urllib.request import url2pathname

    root = artifact_root(file)
    ending, has_moved = root[root.rindex("/") :], file.with_name(f"{file.stem}-artifacts").is_dir()
    with suppress(sqlite3.Error), closing(sqlite3.connect(file, timeout=10)) as store, store:
        for (place,) in store.execute(
            "SELECT DISTINCT artifact_location FROM experiments"
        ).fetchall():
            old = (place or "").partition(ending)[0] + ending
            is_ours = old.startswith("file:") and f"{place}/".startswith(f"{old}/")
            if (
                is_ours
                and old != root
                and (has_moved or not Path(url2pathname(old.removeprefix("file:"))).is_dir())
            ):
                for table, column in (
                    ("experiments", "artifact_location"),
                    ("runs", "artifact_uri"),
                    ("logged_models", "artifact_location"),
                ):
                    store.execute(
                        f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                        f"WHERE substr({column} || '/', 1, length(:old) + 1) = :old || '/'",
                        {"old": old, "new": root},
                    )


def _create(file: Path) -> None:
    """Build the store under another name: a kill during its migrations would ruin it."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    for leftover in file.parent.glob(".*.building*"):
        if leftover.name.startswith(f".{file.name}."):
            leftover.unlink()
    building = file.with_name(f".{file.name}.{os.urandom(4).hex()}.building")
    SqlAlchemyStore(_sqlite_uri(building), artifact_root(file)).engine.dispose()
    building.replace(file)
