"""`peaksift ui`."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from http.client import HTTPConnection
from typing import Annotated, Any

from peaksift.comparison.labels import varied_settings
from peaksift.contract.parameters import Range
from peaksift.messages.errors import InputError
from peaksift.messages.terminal import say
from peaksift.outcomes.kinds import KINDS
from peaksift.processes.stopping import APART, end_family, stoppable
from peaksift.storage.tracking_store import (
    DEFAULT_EXPERIMENT,
    artifact_root,
    fault_text,
    find_experiment,
    open_client,
    sqlite_file,
    store_uri,
    without_password,
)

_HOST, _USUAL_PORT, _PATIENCE = "127.0.0.1", 5000, 180
_VIEW = "peaksift"
_OURS, _MOST_SETTINGS = "tags.`peaksift.format` LIKE '%'", 8


def ui(
    *,
    port: Annotated[int, Range(0, 65535)] | None = None,
    tracking_uri: str | None = None,
    tracking_experiment: str | None = None,
) -> None:
    """Serve the MLflow UI on this machine only, and print the link to the runs table.

    It takes port 5000, or another if that is in use. Ctrl-C stops it.
    """
    uri = store_uri(tracking_uri)
    file = sqlite_file(uri)
    if file is not None and not file.is_file():
        raise InputError(
            f"There is no tracking store at {file}. Start `peaksift ui` in the folder where you "
            "ran peaksift, or name the store with tracking.uri=."
        )
    page = _runs_page(uri, tracking_experiment)
    if uri.startswith(("http://", "https://")):
        say(f"The tracking server has its own UI: {without_password(uri).rstrip('/')}/{page}")
        return
    port = _free_port(port)
    command = [sys.executable, "-m", "mlflow", "server"]
    command += ["--host", _HOST, "--port", str(port), "--workers", "1"]
    if file is not None:
        command += ["--default-artifact-root", artifact_root(file), "--no-serve-artifacts"]
    # Its job runner would take gigabytes, and a runs table has no use for it.
    environment = os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    # Any user of the machine can read a command line, and the URI may hold a password.
    environment["MLFLOW_BACKEND_STORE_URI"] = uri
    say("Starting the MLflow UI ...")
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as log,
        stoppable(),
        suppress(KeyboardInterrupt),
    ):
        server = subprocess.Popen(command, env=environment, stdout=log, stderr=log, **APART)
        try:
            if _answers(server, port):
                say(f"Open http://{_HOST}:{port}/{page}", "bold")
                say("Ctrl-C stops it.")
                # Windows does not interrupt a wait.
                while server.poll() is None:
                    time.sleep(0.25)
            log.seek(0)
            raise RuntimeError(
                f"The MLflow server stopped:\n{without_password(log.read(), uri)[-2000:]}"
            )
        finally:
            _stop(server)


def _runs_page(uri: str, name: str | None) -> str:
    try:
        client = open_client(uri)
        wanted, found = find_experiment(client, name or DEFAULT_EXPERIMENT)
        if found is None and not name and sqlite_file(uri):
            # In a lab's own store, the newest that peaksift logged to; MLflow lists it first.
            found = next((e for e in client.search_experiments() if _is_ours(client, e)), None)
    except InputError as error:
        raise InputError(
            f"The tracking store {without_password(uri)} is refused. {error}"
        ) from None
    except Exception as error:
        raise InputError(
            f"The tracking store {without_password(uri)} does not answer "
            f"({fault_text(error, uri)}). Start its server, or correct tracking.uri."
        ) from None
    if found is None or found.lifecycle_stage == "deleted":
        if name:
            raise InputError(
                f"The store has no experiment '{name}'. Leave tracking.experiment out."
            )
        say(f"The store has no experiment '{wanted}'. Name yours with tracking.experiment=.")
        return "#/experiments"
    number = found.experiment_id
    page = f"#/experiments/{number}/runs?workflowType=machine_learning"
    with suppress(Exception):  # a store that is only lent for reading keeps MLflow's plain table
        if _is_ours(client, found):
            view = _view(client, number)
            client.set_experiment_tag(number, f"mlflow.sharedViewState.{_VIEW}", view)
            page += f"&viewStateShareKey={_VIEW}"
    return page


def _is_ours(client: Any, experiment: Any) -> bool:
    return bool(client.search_runs([experiment.experiment_id], _OURS, max_results=1))


def _view(client: Any, experiment: str) -> str:
    """MLflow's own table shows no metric until the user picks some."""
    runs = client.search_runs([experiment], max_results=200)
    jobs = [{"settings": run.data.params} for run in runs if "selector" in run.data.params]
    varied = [key for key in varied_settings(jobs) if key != "objective"][:_MOST_SETTINGS]
    found = {key for run in runs for key in run.data.metrics}
    asked = [job["settings"].get("objective") for job in jobs]
    scores = [key for key in (*asked, *KINDS, "panel_size") if key in found]
    columns = [f"metrics.`{key}`" for key in dict.fromkeys(scores)]
    columns += [f"params.`{key}`" for key in varied or ("normalizer", "selector")]
    # In its usual order, by the start, MLflow folds a sweep's jobs into their parent.
    return json.dumps({"selectedColumns": columns, "orderByKey": "attributes.end_time"})


def _free_port(wanted: int | None) -> int:
    for port in (_USUAL_PORT, 0) if wanted is None else (wanted,):
        with suppress(OSError), socket.create_server((_HOST, port)) as probe:
            return int(probe.getsockname()[1])
    raise InputError(f"Port {wanted} is in use. Choose another with port=.")


def _answers(server: subprocess.Popen[bytes], port: int) -> bool:
    deadline = time.monotonic() + _PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        # Not urllib, which would send this through any proxy that the environment names.
        connection = HTTPConnection(_HOST, port, timeout=5)
        with suppress(OSError):
            connection.request("GET", "/health")
            if connection.getresponse().status == 200:
                return True
        connection.close()
        time.sleep(0.25)
    return False


def _stop(server: subprocess.Popen[bytes]) -> None:
    """MLflow starts its web server as a child, so the whole group is ended."""
    with suppress(ProcessLookupError):
        if hasattr(os, "killpg"):
            os.killpg(server.pid, signal.SIGTERM)
        else:
            end_family(server.pid)
    server.wait()
