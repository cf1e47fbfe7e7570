import json
import re
import socket
import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import peaksift
from peaksift.cli.main import main
from peaksift.storage import tracking_store
from peaksift.storage.tracking import frequency_key
from peaksift.storage.tracking_store import fault_text, open_client, store_uri, without_password
from tests.support import HOSTILE, SMALL, cohort, tracked_runs


def test_a_run_is_logged_once_with_exact_names(run_on):
    data = cohort(features=len(HOSTILE), effect=2)
    data.features.columns = HOSTILE
    for _ in range(2):
        result = run_on(
            data, "selector=univariate", "selector.k=8", "tracking.enabled=true", "out=run"
        )
    (job,), _ = tracked_runs()
    assert job.info.status == "FINISHED"
    assert (job.data.params["selector"], job.data.params["selector.k"]) == ("univariate", "8")
    frequencies = {
        frequency_key(row.feature): row.frequency for row in result.selection.itertuples()
    }
    assert job.data.metrics == result.metrics | frequencies
    assert len(frequencies) == len(HOSTILE)
    folder = Path(open_client(store_uri(None)).download_artifacts(job.info.run_id, ""))
    assert (folder / "report.html").read_bytes() == Path("run/report.html").read_bytes()
    table = json.loads((folder / "selection.json").read_text("utf-8"))
    assert sorted(row[0] for row in table["data"]) == sorted(HOSTILE)
    listed = open_client(store_uri(None)).load_table(job.info.experiment_id, "selection.json")
    assert listed["feature"].tolist() == result.selection["feature"].tolist()


@given(st.lists(st.text(max_size=300), unique=True, max_size=8))
def test_frequency_keys_are_valid_and_apart(names):
    keys = [frequency_key(name) for name in [*names, "a:b", "a;b", "a_b", "..", "a/../b"]]
    assert len(set(keys)) == len({*names, "a:b", "a;b", "a_b", "..", "a/../b"})
    assert all(re.fullmatch(r"selected/[A-Za-z0-9_. -]{1,240}", key) for key in keys)
    assert not any(".." in key or key.endswith("/.") for key in keys)


def test_the_environment_names_the_store_unless_the_config_does(monkeypatch, tmp_path):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "sqlite:///there.db")
    assert store_uri(None) == f"sqlite:///{tmp_path}/there.db"
    assert store_uri("http://127.0.0.1:5000") == "http://127.0.0.1:5000"


def test_a_broken_store_costs_no_result():
    Path("broken.db").write_text("not a database" * 100, "utf-8")
    with pytest.warns(UserWarning, match="results are on disk"):
        result = peaksift.run(*SMALL, "tracking.uri=broken.db")
    assert (result.out / "report.html").exists()


def test_passwords_stay_out_of_messages():
    assert without_password("at postgresql://me:secret@db/x") == "at postgresql://me:***@db/x"


@pytest.mark.parametrize(
    "uri",
    [
        "http://me@lab.org:s3cret@{}",
        "http://me:s3c/ret9@{}",
        "http://{}/?password=s3cret",
        "postgresql://me:s3c/ret9@{}/x",
    ],
)
def test_every_form_of_password_is_hidden_even_in_pieces(uri):
    uri = uri.format("127.0.0.1:5000")
    said = fault_text(ValueError(f"{'x ' * 50} bad port in {uri}"), uri) + without_password(uri)
    said += without_password("invalid port 's3c'", uri) if "/ret9" in uri else ""
    assert "127.0.0.1" in said and "s3c" not in said and "ret9" not in said


def test_an_address_without_a_scheme_is_no_file_and_a_query_is_no_part_of_one(run):
    with pytest.raises(peaksift.InputError, match=r"Write http://127\.0\.0\.1:5000"):
        store_uri("127.0.0.1:5000")
    run(*SMALL, "tracking.enabled=true", "tracking.uri=sqlite:///own.db?timeout=9")
    assert len(tracked_runs("own.db")[0]) == 1


def test_the_environment_names_the_experiment_and_a_deleted_one_gets_its_remedy(run, monkeypatch):
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "serum")
    run(*SMALL, "tracking.enabled=true")
    client = open_client(store_uri(None))
    client.delete_experiment(client.get_experiment_by_name("serum").experiment_id)
    with pytest.warns(UserWarning, match="'serum' was deleted. Restore it"):
        run(*SMALL, "tracking.enabled=true")


def test_a_moved_project_keeps_its_artifacts_and_its_model_loads(run, monkeypatch, tmp_path):
    from mlflow import pyfunc

    Path("old é").mkdir()
    monkeypatch.chdir("old é")
    found = run(*SMALL, "tracking.enabled=true")
    monkeypatch.chdir(tmp_path)
    monkeypatch.chdir(Path("old é").rename("new"))
    run(*SMALL, "tracking.enabled=true", "seed=1")
    client, jobs = open_client(store_uri(None)), tracked_runs()[0]
    assert not (tmp_path / "old é").exists() and len(jobs) == 2
    (given,) = client.get_run(jobs[1].info.run_id).inputs.dataset_inputs
    assert given.dataset.digest == jobs[1].data.tags["peaksift.data_hash"][:32]
    monkeypatch.setenv("MLFLOW_TRACKING_URI", store_uri(None))
    model = pyfunc.load_model(f"runs:/{jobs[1].info.run_id}/model")
    assert len(list(Path("peaksift-runs").rglob("MLmodel"))) == len(jobs)
    X = pd.DataFrame(
        np.random.default_rng(0).dirichlet(np.ones(6), 4), columns=found.model.features
    )
    with peaksift.collect_notices():
        pd.testing.assert_frame_equal(model.predict(X.assign(id="a")), found.model.predict(X))


def test_a_job_is_logged_though_another_records_its_data_set_at_the_same_moment(run):
    from mlflow.store.tracking.dbmodels.models import SqlDataset
    from sqlalchemy import event

    def record_it_first(mapper, connection, row):
        with closing(sqlite3.connect("peaksift-runs/mlflow.db")) as store, store:
            store.execute(
                "INSERT INTO datasets (dataset_uuid, experiment_id, name, digest, "
                "dataset_source_type, dataset_source) VALUES ('rival', ?, ?, ?, 'code', 'rival')",
                (row.experiment_id, row.name, row.digest),
            )

    event.listen(SqlDataset, "before_insert", record_it_first, once=True)
    run(*SMALL, "tracking.enabled=true")
    (job,), _ = tracked_runs()
    assert job.info.status == "FINISHED"
    assert [given.dataset.source for given in job.inputs.dataset_inputs] == ["rival"]


def test_a_sweeps_run_has_its_scores_and_its_page():
    assert main(["-m", *SMALL, "normalizer=none,clr", "out=s"]) == 0
    (sweep,), found = tracked_runs()[1], json.loads(Path("s/comparison.json").read_text("utf-8"))
    assert sweep.data.metrics == {
        "best_score": found["naive"],
        "corrected_score": found["corrected"],
    }
    files = open_client(store_uri(None)).list_artifacts(sweep.info.run_id)
    assert "comparison.html" in [file.path for file in files]


def test_a_stopped_server_is_reported_without_its_password(run):
    with socket.create_server(("127.0.0.1", 0)) as server:
        uri = f"http://me@lab.org:s3cret@127.0.0.1:{server.getsockname()[1]}"
    with pytest.warns(UserWarning, match="results are on disk") as said:
        run(*SMALL, "tracking.enabled=true", f"tracking.uri={uri}")
    assert "s3cret" not in " ".join(str(warning.message) for warning in said)


def test_a_database_that_cannot_be_opened_is_soon_given_up(run, monkeypatch, tmp_path):
    waits = []
    monkeypatch.setattr("mlflow.store.db.utils.time", SimpleNamespace(sleep=waits.append))
    with pytest.warns(UserWarning, match="results are on disk"):
        run(*SMALL, "tracking.enabled=true", f"tracking.uri=sqlite+pysqlite:///{tmp_path}")
    assert 0 < sum(waits) < 2


@pytest.mark.parametrize("store", ["server", "database"])
def test_a_store_that_never_answers_is_given_up(run, monkeypatch, tmp_path, store):
    assert tracking_store._SECONDS_TO_ANSWER < 15
    monkeypatch.setattr(tracking_store, "_SECONDS_TO_ANSWER", 0.2)
    with (
        socket.create_server(("127.0.0.1", 0)) as mute,
        closing(sqlite3.connect("locked.db")) as locked,
    ):
        locked.execute("BEGIN EXCLUSIVE")
        uri = {
            "server": f"http://127.0.0.1:{mute.getsockname()[1]}",
            "database": f"sqlite+pysqlite:///{tmp_path}/locked.db?timeout=600",
        }[store]
        with pytest.warns(UserWarning, match="no answer within .* results are on disk"):
            run(*SMALL, "tracking.enabled=true", f"tracking.uri={uri}")
