"""What each released format stored must still open, whole.

Each holds a small sweep with its MLflow store (as SQL), and a model of every built-in step with
the predictions that it gave. From format 3 on, a second archive has a model of each kind of file.
make_archive.py and make_readers.py write those of a format that is not yet released; a released
one is never made again.
"""

import json
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import peaksift
from peaksift.storage import model_file, run_folder, tracking
from tests.support import SMALL, summaries, tracked_runs

ARCHIVES = sorted(Path(__file__).parent.glob("format-*.zip"))
READERS = sorted(Path(__file__).parent.glob("readers-*.zip"))


@pytest.fixture(params=ARCHIVES, ids=lambda archive: archive.stem)
def stored(request, tmp_path):
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(tmp_path)
    return tmp_path


def test_the_current_formats_have_an_archive():
    newest = max(model_file.FORMAT, run_folder.FORMAT, tracking.FORMAT)
    assert f"format-{newest}.zip" in [archive.name for archive in ARCHIVES]


def check_predictions(cli, folder, words):
    status, said = cli("predict", folder, *words, f"out={folder}/now.csv")
    assert status == 0, said
    now, then = (pd.read_csv(folder / name) for name in ("now.csv", "expected.csv"))
    # Later releases may add columns at the end, and withhold the calls that were flagged.
    is_called = now.iloc[:, 1].notna()
    was_flagged = then.get("outside_training", False) | then.iloc[:, 1].isna()
    assert (is_called | was_flagged).all() and now["sample"].equals(then["sample"]), folder.name
    now, then = now.loc[is_called, then.columns], then[is_called]
    pd.testing.assert_frame_equal(
        now, then, check_dtype=is_called.all(), rtol=1e-6, obj=folder.name
    )


def test_models_predict_as_they_did(stored, cli):
    folders = sorted((stored / "models").iterdir())
    assert len(folders) > 30
    for folder in folders:
        new = "spectra" if folder.name.startswith("spectra") else "new.csv"
        check_predictions(cli, folder, [new])


@pytest.mark.parametrize("file", READERS, ids=lambda archive: archive.stem)
def test_models_of_each_kind_of_file_predict_as_they_did(file, cli):
    with zipfile.ZipFile(file) as archive:
        archive.extractall()
    folders = sorted(Path("models").iterdir())
    assert len(folders) == 8
    for folder in folders:
        check_predictions(cli, folder, json.loads((folder / "predict.json").read_text("utf-8")))


def test_an_earlier_config_finds_the_design_as_a_new_run_does(run):
    with zipfile.ZipFile(READERS[0]) as archive:
        archive.extractall()
    with zipfile.ZipFile(ARCHIVES[2]) as archive:
        name = next(name for name in archive.namelist() if name.endswith("/config.yaml"))
        Path("old.yaml").write_bytes(archive.read(name))
    words = "experiment=old.yaml", "data.features=null"
    export = run(*words, "data.path=train_msdial.csv", "data.target=Class")
    assert list(export.design)[:3] == ["Batches", "Run order", "QCs"]
    plain = run(*words, "data.path=train.csv", "out=plain")
    assert plain.design == run("data=table", "data.path=train.csv", "data.target=y").design
    assert "Batches" in plain.design and "set_aside" in Path("old.yaml").read_text("utf-8")
    # Today's config.yaml means what it says.
    denied = run("experiment=plain/config.yaml", "data.batch=null", "data.order=null", "out=none")
    assert "Batches" not in denied.design | run("experiment=none/config.yaml").design


def test_a_model_of_format_1_imputes_what_was_not_detected_as_it_did(tmp_path, cli):
    with zipfile.ZipFile(ARCHIVES[0]) as archive:
        archive.extractall(tmp_path)
    for name, gap in (("marked", "<LOD"), ("empty", "")):
        table = pd.read_csv("new.csv", dtype=str)
        table.loc[:2, ["f0", "f1"]] = gap
        table.to_csv(f"{name}.csv", index=False)
        assert cli("predict", "models/classifier-logistic", f"{name}.csv", f"out={name}")[0] == 0
    assert Path("marked").read_text("utf-8") == Path("empty").read_text("utf-8")


def test_run_folders_can_be_compared_and_repeated(stored, cli, run):
    assert cli("compare", "sweep")[0] == 0
    best = json.loads(Path("sweep/comparison.json").read_text("utf-8"))["best"]
    then = summaries("sweep")[best]
    assert cli("report", f"sweep/{best}")[0] == 0
    # Up to format 3, that is what `native` stood for, and no batch was looked for.
    as_then = ["classifier=logistic"] * (then["settings"]["classifier"] == "native")
    as_then = [*as_then, "data.batch=null"] * (then["format"] < 4)
    again = run(f"experiment=sweep/{best}/config.yaml", *as_then)
    assert again.panel == then["panel"]
    assert again.metrics["auc"] == pytest.approx(then["metrics"]["auc"])


@pytest.mark.slow
def test_the_tracking_store_keeps_its_runs_and_takes_more(stored):
    with closing(sqlite3.connect("mlflow.db")) as store:
        store.executescript(Path("mlflow.sql").read_text("utf-8").replace("{folder}", str(stored)))
    result = peaksift.run(*SMALL, "tracking.uri=mlflow.db")
    jobs, sweeps = tracked_runs("mlflow.db")
    expected = [run["metrics"].get("auc") for run in summaries("sweep").values()]
    logged = [job.data.metrics.get("auc") for job in jobs]
    assert sorted(logged, key=str) == sorted([*expected, result.metrics["auc"]], key=str)
    assert len(sweeps) == 1


def test_models_validate_and_adapt(stored, cli):
    table, rng = pd.read_csv("train.csv", index_col=0), np.random.default_rng(0)
    peaks = table.filter(regex=r"^f\d").columns
    table[peaks] *= 1.5 * np.exp(rng.normal(0, 0.02, table[peaks].shape))
    table.to_csv("again.csv")
    table.rename(index=lambda name: f"new {name}").to_csv("later.csv")
    folder = next((stored / "sweep").glob("*/model.zip")).parent
    assert peaksift.load_model(folder).validate("later.csv").metrics["development_auc"] > 0.5
    assert cli("adapt", folder, "later.csv", "by=outcome", "out=refitted")[0] == 0
    assert cli("adapt", folder, "again.csv", "by=bridge", "bridge=train.csv", "out=bridged")[0] == 0
    factors = pd.read_csv("bridged/correction.csv")["factor"]
    assert factors.to_numpy() == pytest.approx(1 / 1.5, rel=0.05)
    status, said = cli("adapt", folder, "later.csv", "by=controls", "out=levelled")
    is_first = summaries("sweep")[folder.name]["format"] == 1
    assert (status, "does not know the levels" in " ".join(said.split())) == (
        2 * is_first,
        is_first,
    ), said
    alone = peaksift.load_model("models/classifier-logistic")
    assert alone.validate("later.csv", "data.target=y").verdict["ranks"]


def test_a_model_of_format_3_knows_a_moved_cohort_its_sides_and_its_people(cli):
    with zipfile.ZipFile(ARCHIVES[2]) as archive:
        archive.extractall()
    model = peaksift.load_model("models/selector-univariate")
    table = pd.read_csv("train.csv", index_col=0)
    with pytest.raises(peaksift.InputError, match="same values"):
        model.validate(table)
    cases = table[table["y"] == "cancer"].filter(regex=r"^f\d")
    with peaksift.collect_notices():
        assert model.predict(cases)["predicted"].notna().all()
        assert model.predict(cases + 1.5 * cases.std())["reason"].str.contains("moved").any()
        later = table.assign(**table.filter(regex=r"^f\d") * 1.01)
        assert "in development" in model.validate(later).answers[1]
