"""Small studies, and the command line in a process of its own."""

import json
import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import time
import zipfile
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path

import numpy as np
import pandas as pd

from peaksift import Dataset

ROOT = Path(__file__).resolve().parents[1]
PEAKSIFT = [sys.executable, "-m", "peaksift"]
# A study that takes a moment, for tests of everything but the methods.
SMALL = ["data.samples=20", "data.features=6", "validator.folds=3", "halves=1"]
HOSTILE = [
    "PE P-18:1/18:2",
    "Cer 32:0;O2",
    "GP4 [%]",
    "β-alanine",
    "=A1",
    "<b>",
    "${x}",
    "[/mg/l]",
    "$\\frac{$",
    '<img src="x" onerror="document.title=`hit`">',
    "</script><script>document.title='hit'</script>",
    "{{ 7*7 }}",
]


def cohort(subjects=40, features=8, rows_each=1, classes=2, effect=0.0, seed=0, key="subject"):
    """Normal features; the first two carry `effect`. A subject's rows are nearly equal."""
    rng = np.random.default_rng(seed)
    outcome = np.arange(subjects) % classes if classes else rng.standard_normal(subjects)
    values = rng.standard_normal((subjects, features))
    values[:, :2] += effect * outcome[:, None]
    who = np.repeat(np.arange(subjects), rows_each)
    ids = pd.Index([f"row{i}" for i in range(len(who))])
    noisy = values[who] + (rows_each > 1) * 0.1 * rng.standard_normal((len(who), features))
    y = outcome[who]
    if classes:
        y = pd.Categorical.from_codes(y, ["normal", "cancer", "benign", "other"][:classes])
    return Dataset(
        pd.DataFrame(noisy, ids).add_prefix("f"),
        pd.Series(y, ids),
        pd.DataFrame({key: [f"p{i}" for i in who]}, ids),
    )


def command(*words, env=None):
    done = subprocess.run(
        [*PEAKSIFT, *map(str, words)], capture_output=True, text=True, env=os.environ | (env or {})
    )
    return done.returncode, done.stdout + done.stderr


def summaries(folder):
    files = sorted(Path(folder).glob("*/summary.json"))
    return {file.parent.name: json.loads(file.read_text(encoding="utf-8")) for file in files}


def results_of(folder):
    """Everything that two sweeps with the same results must share, to the byte."""
    names = ("predictions.csv", "selection.csv", "model.zip")
    return {
        name: (summary["metrics"], [(Path(folder) / name / file).read_bytes() for file in names])
        for name, summary in summaries(folder).items()
    }


def tracked_runs(uri="peaksift-runs/mlflow.db"):
    """MLflow's runs, as (jobs, sweeps)."""
    from peaksift.storage.tracking_store import open_client, store_uri

    client = open_client(store_uri(str(uri)))
    runs = client.search_runs([client.get_experiment_by_name("peaksift").experiment_id])
    sweeps = [run for run in runs if run.info.run_name.startswith("sweep:")]
    return [run for run in runs if run not in sweeps], sweeps


def files_in(folder):
    """Every file below a folder, hidden ones too, with its content."""
    found = (file for file in sorted(Path(folder).rglob("*")) if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in found}


def table_file(path, data=None):
    """Write a cohort with its outcome as `y`, and give the words that read it."""
    data = data or cohort(effect=2)
    table = data.features.assign(y=data.outcome).rename_axis("id")
    table.to_excel(path) if str(path).endswith(".xlsx") else table.to_csv(path)
    return ["data=table", f"data.path={path}", "data.target=y", "validator.folds=3", "halves=1"]


@contextmanager
def started(words, **options):
    process = subprocess.Popen(words, start_new_session=True, text=True, **options)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def wait_for(condition, process=None):
    deadline = time.monotonic() + 180
    while not condition():
        assert (process is None or process.poll() is None) and time.monotonic() < deadline
        time.sleep(0.02)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def tracking_server(folder):
    """MLflow's own, on 127.0.0.1. It keeps artifacts in the working folder's `mlartifacts`."""
    port = free_port()

    def is_up():
        with suppress(OSError):
            connection = HTTPConnection("127.0.0.1", port, timeout=5)
            connection.request("GET", "/health")
            return connection.getresponse().status == 200

    server = [sys.executable, "-m", "mlflow", "server", "--host", "127.0.0.1", "--port", str(port)]
    server += ["--workers", "1", "--backend-store-uri", f"sqlite:///{folder}/server.db"]
    quiet = {
        "MLFLOW_DISABLE_TELEMETRY": "true",
        "MLFLOW_MODEL_CATALOG_URI": "",
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    with started(server, env=os.environ | quiet) as process:
        wait_for(is_up, process)
        yield process, port


def case(shared, name):
    """The words that run one of the shared studies."""
    return "data=table", f"data.path={shared}/cases/studies/{name}.csv", "data.target=group"


def fenced(page, language):
    """The fenced examples of a page of the manual."""
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def commands_of(page):
    """The words of each of a page's shell commands."""
    lines = "".join(fenced(page, "sh")).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True) for line in lines]


def restamped(file, **changes):
    """Change entries of a model.zip's manifest."""
    with zipfile.ZipFile(file) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["model.json"] = json.dumps(json.loads(members["model.json"]) | changes)
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
