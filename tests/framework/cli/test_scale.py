"""Real processes: launchers, clusters, servers, and sweeps that are killed."""

import os
import random
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from filelock import FileLock

from tests.support import (
    PEAKSIFT,
    SMALL,
    command,
    free_port,
    results_of,
    started,
    summaries,
    tracked_runs,
    tracking_server,
    wait_for,
)

pytestmark = pytest.mark.slow

SWEEP = ["-m", *SMALL, "error_model=multiplicative", "selector=univariate", "selector.k=1,2,3,4"]
UNTRACKED = "tracking.enabled=false"


@pytest.fixture
def serial(cli):
    assert cli(*SWEEP, "out=serial")[0] == 0
    assert len(results_of("serial")) == 4
    return results_of("serial")


def assert_logged_once(uri="peaksift-runs/mlflow.db"):
    jobs, (sweep,) = tracked_runs(uri)
    finished = [job for job in jobs if job.info.status == "FINISHED"]
    assert sorted(job.data.params["selector.k"] for job in finished) == ["1", "2", "3", "4"]
    assert {job.data.tags["mlflow.parentRunId"] for job in jobs} == {sweep.info.run_id}
    assert {run.info.status for run in jobs} <= {"FINISHED", "KILLED"}
    assert sweep.info.status == "FINISHED"


@pytest.mark.long
def test_four_joblib_workers_on_a_fresh_store(serial):
    status, said = command(*SWEEP, "hydra/launcher=joblib", "hydra.launcher.n_jobs=4", "out=sweep")
    assert status == 0, said
    assert results_of("sweep") == serial
    assert_logged_once()


def test_separate_processes_can_make_one_store_at_once():
    code = (
        "from peaksift.storage.tracking_store import *; uri = store_uri(None);"
        "print(experiment_id(open_client(uri), uri, 'peaksift'))"
    )
    words = [sys.executable, "-c", code]
    processes = [subprocess.Popen(words, stdout=subprocess.PIPE, text=True) for _ in range(3)]
    assert [process.communicate()[0] for process in processes] == ["1\n"] * 3


@pytest.mark.long
def test_submitit_local(serial):
    status, said = command(*SWEEP, "hydra/launcher=submitit_local", UNTRACKED, "out=sweep")
    assert status == 0, said
    assert results_of("sweep") == serial


@pytest.mark.long
def test_one_lost_job_does_not_end_the_wait_for_the_others(serial):
    locks = []
    for name in serial:
        Path("sweep", name).mkdir(parents=True)
        locks.append(FileLock(Path("sweep", name, ".lock")))
        locks[-1].acquire()
    words = [
        *PEAKSIFT,
        *SWEEP[:-1],
        "selector.k=1,2",
        "hydra/launcher=submitit_local",
        UNTRACKED,
        "out=sweep",
    ]
    with started(
        words, stdout=subprocess.PIPE, env=os.environ | {"PYTHONUNBUFFERED": "1"}
    ) as process:
        own = psutil.Process(process.pid)
        try:
            wait_for(
                lambda: len(own.children()) == 2 and all(c.children() for c in own.children()),
                process,
            )
            for task in min(own.children(), key=lambda child: child.pid).children():
                task.kill()
            assert any("Waiting for the 1 job" in line for line in process.stdout)
        finally:
            for lock in locks:
                lock.release()
        assert "1 finished" in process.stdout.read()


@pytest.mark.long
def test_a_two_worker_dask_cluster(serial, cli):
    from distributed import Client, LocalCluster

    loopback = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": loopback}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        status, said = cli(*SWEEP, f"dask={cluster.scheduler_address}", "out=sweep")
        with Client(cluster) as client:
            worked = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert status == 0, said
    assert sum(worked.values()) >= 4
    assert results_of("sweep") == serial


@pytest.mark.long
def test_a_server_that_is_down_and_comes_back(serial, tmp_path):
    with tracking_server(tmp_path) as (process, port):
        uri = f"http://127.0.0.1:{port}"
        os.killpg(process.pid, signal.SIGSTOP)
        status, said = command(*SWEEP, "out=sweep", env={"MLFLOW_TRACKING_URI": uri})
        assert (status, said.count("results are on disk")) == (0, 1)
        assert results_of("sweep") == serial
        os.killpg(process.pid, signal.SIGCONT)
        # One job is computed against the server; the rest are only logged.
        shutil.rmtree(next(Path("sweep").glob("*/summary.json")).parent)
        status, said = command(*SWEEP, "out=sweep", f"tracking.uri={uri}", "tracking.samples=true")
        assert (status, said.count("finished before")) == (0, 3)
        assert_logged_once(uri)
    assert results_of("sweep") == serial
    assert len(list(Path("mlartifacts").rglob("report.html"))) == 4


def test_a_sweep_killed_outright_resumes_to_the_same_results(serial):
    rng = random.Random(0)

    def finished():
        return sum(run["status"] == "finished" for run in summaries("sweep").values())

    moments = [
        lambda: any(Path("peaksift-runs").glob(".*.building")),
        lambda: bool(summaries("sweep")),
        lambda: finished() >= 2,
    ]
    # The last job is held back, so that no kill comes too late, however slow this process is.
    last = next(n for n, run in summaries("serial").items() if run["settings"]["selector.k"] == 4)
    Path("sweep", last).mkdir(parents=True)
    with FileLock(Path("sweep", last, ".lock")):
        for moment in moments:
            with started([*PEAKSIFT, *SWEEP, "out=sweep"]) as process:
                wait_for(moment, process)
                time.sleep(rng.uniform(0, 0.15))
    assert 2 <= finished() < 4
    status, said = command(*SWEEP, "out=sweep")
    assert status == 0, said
    assert results_of("sweep") == serial
    assert_logged_once()
    assert not [*Path().rglob("*.partial"), *Path().rglob("*.building*")]


def test_a_killed_command_leaves_nothing_to_write_to_the_store():
    store = Path("peaksift-runs/mlflow.db")
    store.parent.mkdir()

    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    with FileLock(f"{store}.lock"):
        with started([*PEAKSIFT, *SWEEP, "out=sweep"]) as process:
            wait_for(Path("sweep/.launches/.lock").exists, process)
            wait_for(psutil.Process(process.pid).children, process)
            time.sleep(0.2)  # for the request to be sent, which the store's lock then holds up
            children = psutil.Process(process.pid).children()
        deadline = time.monotonic() + 60
        while any(map(is_alive, children)):
            assert time.monotonic() < deadline
            time.sleep(0.02)
    assert not store.exists()


@pytest.mark.long
def test_a_sweep_that_is_started_twice_at_once_is_logged_once():
    words = [*PEAKSIFT, *SWEEP, "out=sweep"]
    with started(words) as one, started(words) as other:
        assert (one.wait(300), other.wait(300)) == (0, 0)
    assert_logged_once()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_sweep_is_marked_killed(stop):
    # A shell starts background jobs with SIGINT ignored, which the child would inherit.
    options = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    words = [*PEAKSIFT, *SWEEP, "permutations=100000", "out=sweep"]
    with started(words, stderr=subprocess.PIPE, **options) as process:
        wait_for(lambda: summaries("sweep"), process)
        process.send_signal(stop)
        said = process.communicate(timeout=60)[1]
    jobs, sweeps = tracked_runs()
    assert process.returncode == 1
    assert "peaksift: stopped" in said
    assert [run.info.status for run in jobs + sweeps] == ["KILLED", "KILLED"]


@pytest.mark.long
def test_the_ui_opens_on_the_runs_and_compares_them(page):
    assert command(*SWEEP, "out=sweep")[0] == 0
    jobs, _ = tracked_runs()
    with started([*PEAKSIFT, "ui", f"port={free_port()}"], stdout=subprocess.PIPE) as process:
        try:
            link = next(line.split()[1] for line in process.stdout if line.startswith("Open "))
            server = psutil.Process(process.pid).children(recursive=True)
            assert server
            assert not any("sqlite:" in word for part in server for word in part.cmdline())
            page.goto(link)
            page.get_by_text("sweep: sweep").first.wait_for(timeout=90_000)
            ids = ",".join(f'"{job.info.run_id}"' for job in jobs[:2])
            page.goto(f'{link.split("#")[0]}#/compare-runs?runs=[{ids}]&experiments=["1"]')
            for key in ("selector.k", "auc"):
                page.get_by_text(key, exact=True).first.wait_for(state="attached", timeout=60_000)
            # The page of one run lists all metrics; that of a comparison only the rows in view.
            page.goto(f"{link.split('#')[0]}#/experiments/1/runs/{jobs[0].info.run_id}")
            page.get_by_text("dirichlet_groups (").first.wait_for(timeout=30_000)
            page.get_by_placeholder("Search metrics").fill("selected/GP1")
            page.get_by_text("selected/GP1", exact=True).first.wait_for(timeout=30_000)
        finally:
            process.terminate()
            process.wait(60)
    assert page.outside == []
    assert psutil.wait_procs(server, timeout=30)[1] == []
