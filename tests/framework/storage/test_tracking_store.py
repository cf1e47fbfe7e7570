"""Odd folders, shared stores, old schemas, and what may leave the machine."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from peaksift.cli.commands.ui import _runs_page
from peaksift.cli.main import main
from peaksift.storage.tracking_store import open_client, store_uri
from tests.support import SMALL, files_in, table_file, tracked_runs

TRACKED = [*SMALL, "tracking.enabled=true"]


@pytest.mark.parametrize("name", ["10%FBS study", "what?", "a%20b #1"])
def test_any_folder_holds_its_own_store_and_artifacts(run, monkeypatch, tmp_path, name):
    Path(name).mkdir()
    monkeypatch.chdir(name)
    run(*TRACKED)
    (job,), _ = tracked_runs()
    assert job.info.status == "FINISHED"
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert list(Path("peaksift-runs/mlflow-artifacts").rglob("report.html"))


@pytest.mark.parametrize("uri", ["databricks", "databricks://profile"])
def test_databricks_is_a_service_and_no_file(monkeypatch, uri):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    assert store_uri(None) == uri


def test_the_environment_names_the_experiment_by_its_number(run, monkeypatch):
    client = open_client(store_uri(None))
    monkeypatch.setenv("MLFLOW_EXPERIMENT_ID", number := client.create_experiment("serum"))
    run(*TRACKED)
    assert len(client.search_runs([number])) == 1
    monkeypatch.setenv("MLFLOW_EXPERIMENT_ID", "77")
    with pytest.warns(UserWarning, match="no experiment with MLFLOW_EXPERIMENT_ID=77"):
        run(*TRACKED)


def test_the_ui_finds_ours_among_many_and_leaves_a_colleagues_alone(run):
    client = open_client(uri := store_uri(None))
    theirs = client.create_experiment("colleague")
    client.create_run(theirs)
    for name in (None, "colleague"):
        _runs_page(uri, name)
    assert client.get_experiment(theirs).tags == {}
    run(*TRACKED)
    with closing(sqlite3.connect("peaksift-runs/mlflow.db")) as store, store:
        store.executemany(
            "INSERT INTO experiments (name, lifecycle_stage, creation_time) VALUES (?, ?, ?)",
            [(f"later {number}", "active", 10**13) for number in range(1100)],
        )
    ours = client.get_experiment_by_name("peaksift").experiment_id
    assert _runs_page(uri, None).startswith(f"#/experiments/{ours}/")


def test_an_old_schema_gets_mlflows_remedy(run):
    open_client(store_uri(None))
    with closing(sqlite3.connect(shutil.copy("peaksift-runs/mlflow.db", "old.db"))) as store, store:
        store.execute("UPDATE alembic_version SET version_num = '451aebb31d03'")
    with pytest.warns(UserWarning, match=r"run `mlflow db upgrade sqlite:///\S+old.db`") as said:
        run(*TRACKED, "tracking.uri=old.db")
    assert "once the store is back" not in str(said[-1].message)


def test_a_store_that_fails_halfway_is_said_to_hold_a_part(run, monkeypatch):
    open_client(store_uri(None))
    monkeypatch.setattr("mlflow.MlflowClient.log_artifact", lambda *_: 1 / 0)
    with pytest.warns(UserWarning, match="Only a part was logged"):
        run(*TRACKED)


def test_a_sweep_whose_parent_was_deleted_gets_its_jobs_back():
    words = ["-m", *SMALL, "seed=1,2", "out=s"]
    main(words)
    open_client(store_uri(None)).delete_run(tracked_runs()[1][0].info.run_id)
    main(words)
    jobs, (sweep,) = tracked_runs()
    assert [job.data.tags["mlflow.parentRunId"] for job in jobs] == [sweep.info.run_id] * 2


@pytest.mark.parametrize("samples", [True, False])
def test_samples_can_be_kept_local(samples):
    words = [*table_file("in.csv"), "selector=univariate", "selector.k=1,2"]
    assert main(["-m", *words, f"tracking.samples={samples}", "out=s"]) == 0
    sent = files_in("peaksift-runs")
    assert any(b"row17" in content for content in sent.values()) == samples
    assert any(name.endswith(("report.json", ".html")) for name in sent) == samples
    assert ["auc" in job.data.metrics for job in tracked_runs()[0]] == [True, True]
