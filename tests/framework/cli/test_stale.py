"""A repeated sweep, and its comparison, use nothing that is out of date."""

import json
import os
from pathlib import Path

import pandas as pd
import pytest

from tests.support import SMALL, cohort, command, summaries

PLUGIN = """
import peaksift
from lab_helper import FACTOR

class Scale(peaksift.Preprocessor):
    def apply(self, X):
        return X * FACTOR

@peaksift.hookimpl
def peaksift_methods():
    return {"scale": Scale}
"""


def comparison():
    return json.loads(Path("sweep/comparison.json").read_text("utf-8"))


@pytest.mark.slow
@pytest.mark.long
def test_a_change_in_the_helper_of_a_chains_link_is_noticed(tmp_path, cli):
    about = tmp_path / "lab-1.0.dist-info"
    about.mkdir()
    (about / "METADATA").write_text("Name: lab\nVersion: 1.0\n", "utf-8")
    (about / "entry_points.txt").write_text("[peaksift]\nlab = lab_plugin\n", "utf-8")
    Path("lab_plugin.py").write_text(PLUGIN, "utf-8")
    words = "preprocessor=chain", "preprocessor.steps=[scale,clean]", "selector=none", "out=sweep"
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    for factor, reused in ((1, False), (1, True), (20, False)):
        Path("lab_helper.py").write_text(f"FACTOR = {factor}", "utf-8")
        status, said = command(
            "-m", *SMALL, *words, "tracking.enabled=false", env={"PYTHONPATH": path}
        )
        assert (status, "finished before" in said) == (0, reused), said
    assert "1 superseded" in cli("compare", "sweep")[1]


def test_compare_leaves_out_the_runs_of_an_earlier_sample_sheet(cli):
    data = cohort(effect=2)
    data.features.to_csv("peaks.csv", index_label="id")
    words = "data=table", "data.path=peaks.csv", "data.metadata=sheet.csv", "data.target=group"
    wrong, right = data.outcome.to_numpy(), data.outcome.sample(frac=1, random_state=0).to_numpy()
    # The last sweep is narrower, and the one before it was only reused.
    for labels, sizes in ((right, "1"), (wrong, "1,2"), (right, "1")):
        pd.DataFrame({"id": data.features.index, "group": labels}).to_csv("sheet.csv", index=False)
        cli("-m", *words, "selector=univariate", f"selector.k={sizes}", "halves=0", "out=sweep")
    assert "2 superseded" in cli("compare", "sweep")[1]
    assert comparison()["naive"] < 0.8


def test_compare_picks_by_cross_validation_and_gives_an_interval(cli):
    old, new = cohort(60, effect=1), cohort(60, effect=1, seed=1)
    # The marker turns round in the lockbox, which therefore favours the empty panel.
    old.features["f0"] += 3 * old.outcome.cat.codes
    new.features["f0"] -= 2 * new.outcome.cat.codes
    for name, data in (("old", old), ("new", new)):
        data.features.assign(y=data.outcome).add_prefix(name, axis=0).to_csv(
            f"{name}.csv", index_label="id"
        )
    words = (
        "data=table",
        "data.path=old.csv",
        "data.target=y",
        "validator=external",
        "validator.path=new.csv",
    )
    cli("-m", *words, "selector=univariate", "selector.k=0,1", "halves=0", "out=sweep")
    assert cli("compare", "sweep")[0] == 0
    found, runs = comparison(), {name: run["metrics"] for name, run in summaries("sweep").items()}
    best = runs[found["best"]]
    assert found["naive"] == best["cv_auc"] == max(run["cv_auc"] for run in runs.values())
    assert found["lockbox"] == best["auc"] < max(run["auc"] for run in runs.values())
    assert 0.5 < found["corrected_low"] <= found["corrected"] <= found["corrected_high"] <= 1
