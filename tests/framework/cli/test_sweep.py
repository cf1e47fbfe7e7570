"""Sweeps and their comparison, in this process."""

import json
import signal
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

import peaksift
from tests.support import SMALL, cohort, summaries

pytestmark = pytest.mark.slow

GRID = ["-m", *SMALL, "selector=univariate,none", "selector.k=1,2", "out=sweep"]


def test_a_sweep_ends_with_one_table_of_what_varied(cli):
    status, said = cli(*GRID, "classifier=native,ridge")
    table = pd.read_csv("sweep/sweep.csv")
    assert status == 0
    assert list(table)[:5] == ["selector", "selector.k", "classifier", "status", "auc"]
    # `none` has no k, so its two combinations are one job.
    assert table["status"].value_counts().to_dict() == {"finished": 3, "skipped": 3}
    assert said.count("ridge needs a continuous outcome") == 1
    assert f"{table['auc'].max():.3f}" in said


def test_failures_are_recorded_listed_and_tried_again(cli, install):
    broken = {1, 2}

    class Fragile(peaksift.Selector):
        def __init__(self, k: int = 1):
            self.k = k

        def select(self, X, y):
            if self.k in broken:
                raise RuntimeError(f"cannot do {self.k}")
            return X.var().nlargest(self.k)

    install(fragile=Fragile)
    words = ["-m", *SMALL, "selector=fragile", "selector.k=1,2,3", "out=sweep"]
    status, said = cli(*words)
    assert status == 1
    assert "cannot do 1" in said and "cannot do 2" in said
    assert "1 finished, 0 skipped, 2 failed" in said
    assert len(list(Path("sweep").glob("*/traceback.txt"))) == 2
    broken.clear()
    status, said = cli(*words)
    assert (status, said.count("finished before")) == (0, 1)
    assert not list(Path("sweep").glob("*/traceback.txt"))


@pytest.mark.parametrize("turned_into", [None, ImportError])
def test_an_interrupt_that_a_library_swallows_still_stops_the_sweep(cli, install, turned_into):
    class Deaf(peaksift.Selector):
        def select(self, X, y):
            with suppress(KeyboardInterrupt):
                signal.raise_signal(signal.SIGTERM)
            if turned_into:
                raise turned_into
            return X.var().nlargest(1)

    install(deaf=Deaf)
    status, said = cli("-m", *SMALL, "selector=deaf", "seed=0,1", "out=sweep")
    (summary,) = summaries("sweep").values()
    assert (status, "stopped" in said, "stopped" in summary["reason"]) == (1, True, True)
    assert cli(*SMALL)[0] == 0


def test_a_longer_sweep_does_only_what_is_missing(cli):
    cli("-m", *SMALL, "selector=univariate", "selector.k=2", "out=sweep")
    assert (
        cli("-m", *SMALL, "selector=univariate", "selector.k=1,2,3", "out=sweep")[1].count("before")
        == 1
    )
    assert len(summaries("sweep")) == 3


def test_changed_data_gets_new_folders_and_mended_data_clears_its_failure(cli):
    words = ["-m", "data=table", "data.path=t.csv", "data.target=y", "selector=none", "out=sweep"]
    assert cli(*words)[0] == 2
    for seed in (0, 1):
        data = cohort(seed=seed)
        data.features.assign(y=data.outcome).to_csv("t.csv", index_label="id")
        assert cli(*words)[0] == 0
    assert [summary["status"] for summary in summaries("sweep").values()] == ["finished"] * 2
    assert "do not share their data" in cli("compare", "sweep")[1]


@pytest.mark.parametrize("extra", ["validator.repeats=2", "draws=3"])
def test_compare_ranks_corrects_and_finds_the_consensus(cli, extra):
    cli(*GRID, extra)
    status, said = cli("compare", "sweep")
    found, runs = json.loads(Path("sweep/comparison.json").read_text("utf-8")), summaries("sweep")
    assert status == 0
    assert "do not share" not in said
    assert found["naive"] == runs[found["best"]]["metrics"]["auc"]
    assert found["naive"] == max(run["metrics"]["auc"] for run in runs.values())
    assert 0.5 < found["corrected"] <= found["naive"]
    assert found["consensus"] == min((run["panel"] for run in runs.values()), key=len)
    assert pd.read_csv("sweep/comparison.csv")["auc"].is_monotonic_decreasing
    assert "Planted markers in the panel" in Path("sweep/comparison.html").read_text("utf-8")


def test_compare_works_out_the_same_scores_from_the_files(cli):
    from peaksift.storage.run_folder import RunFolder, kind_in
    from peaksift.validation.held_out import score

    cli("-m", "data.samples=12", "selector=none", "validator=loo,kfold", "out=sweep")
    runs = summaries("sweep")
    assert len(runs) == 2
    for name, summary in runs.items():
        scores = score(RunFolder(Path("sweep", name)).held_out(kind_in(summary)))
        assert "auc" in scores and scores.items() <= summary["metrics"].items()
    assert "nothing to rank" in cli("compare", "sweep")[1]
