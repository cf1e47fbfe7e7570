"""Through MLflow a model predicts as `peaksift predict` does."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import peaksift
from peaksift.cli.commands.ui import _view
from peaksift.cli.main import main
from peaksift.storage.tracking_store import open_client, store_uri
from tests.support import SMALL, cohort, fenced, table_file, tracked_runs


@pytest.fixture
def logged(run):
    """The manual's own lines, on the only run."""

    def follow(*words):
        run(*words, "tracking.enabled=true", "halves=0", "out=run")
        ((job,), _), (example,) = tracked_runs(), fenced("docs/how-to/mlflow.md", "python")
        # MLflow remembers a relative address, and each test has a folder of its own.
        example = example.replace("sqlite:///", f"sqlite:///{Path.cwd()}/")
        exec(example.replace("RUN_ID", job.info.run_id), names := {})
        return names["model"]

    yield follow
    import mlflow

    mlflow.set_tracking_uri(None)


def assert_as_the_command(model, cli):
    assert cli("predict", "run", "new.csv", "out=calls.csv")[0] == 0
    with peaksift.collect_notices():
        said = model.predict(pd.read_csv("new.csv"))
    pd.testing.assert_frame_equal(said, pd.read_csv("calls.csv"))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_batches_whole_numbers_and_a_plugin_reach_the_model(logged, cli, install):
    class Halving(peaksift.Normalizer):
        def apply(self, X):
            return X / 2

    install(halving=Halving)
    for seed, name in enumerate(("in.csv", "new.csv")):
        data, plate = cohort(effect=2, seed=seed), np.repeat([0, 1], 20)
        data.features[:] = (100 * (data.features + 9 + 5 * plate[:, None])).round()
        table = data.features.astype(int).assign(plate=np.array(["a", "b"])[plate], y=data.outcome)
        table.to_csv(name, index_label="id")
    model = logged(
        *table_file("unused.csv"),
        "data.path=in.csv",
        "data.batch=plate",
        "batch=combat",
        "normalizer=halving",
    )
    assert_as_the_command(model, cli)
    client = open_client(store_uri(None))
    (listed,) = client.search_logged_models(["1"])
    needs = next(Path("peaksift-runs").rglob("requirements.txt")).read_text("utf-8")
    assert listed.status == "READY" and "trial-plugin>=1.0" in needs
    assert {"f0", "plate"} <= set(model.metadata.get_input_schema().input_names())
    assert len(model.predict(model.input_example)) == 1 and model.input_example["f0"][0] < 10


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_model_of_spectra_takes_a_csv(logged, cli):
    settings = {"samples": 10, "points": 2000}
    # The run's own draw: another has other proteins, and would get no call.
    study_rng = np.random.default_rng(np.random.SeedSequence(0, spawn_key=(0, 0)))
    spectra = peaksift.create("data", "tof_spectra", **settings).load(study_rng)
    spectra.features.head(3).to_csv("new.csv", index_label="sample")
    words = [f"data.{key}={value}" for key, value in settings.items()]
    model = logged(
        "data=tof_spectra",
        *words,
        "preprocessor=common_peaks",
        "selector=none",
        "validator.folds=2",
    )
    assert_as_the_command(model, cli)


@pytest.mark.slow
def test_the_runs_table_shows_what_was_swept_and_the_parent_concludes():
    assert (
        main(["-m", *SMALL, "error_model=none,additive", "selector=none,univariate", "out=s"]) == 0
    )
    (sweep,), found = tracked_runs()[1], json.loads(Path("s/comparison.json").read_text("utf-8"))
    columns = json.loads(_view(open_client(store_uri(None)), "1"))["selectedColumns"]
    assert {"params.`error_model`", "params.`selector`", "metrics.`auc`"} <= set(columns)
    assert " ".join(sweep.data.tags["mlflow.note.content"].split()) == " ".join(
        found["conclusions"]
    )
    assert sweep.data.metrics["best_score/error_model none"] == found["conditions"][1]["naive"]
