"""What the archives lack: plugins' own models, settings that have gone, leaks and lockboxes."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import peaksift
from peaksift.contract.registry import registry
from peaksift.migrations.run_folders import upgraded_report, upgraded_summary
from peaksift.migrations.settings import upgraded_config
from peaksift.storage.run_folder import RunFolder
from tests.support import SMALL, cohort, table_file


def test_a_plugin_keeps_its_stored_models_through_former(run_on, install):
    class First(peaksift.Normalizer):
        def learn(self, X):
            self.middle_ = X.mean().to_numpy()

        def apply(self, X):
            return X - self.middle_

    class Second(peaksift.Normalizer):
        former = {"factor": 1.0, "centre_": lambda stored: stored["middle_"]}  # noqa: RUF012

        def __init__(self, factor: float = 3.0):
            self.factor = factor

        def learn(self, X):
            self.centre_ = X.median().to_numpy()

        def apply(self, X):
            return self.factor * (X - self.centre_)

    install(centring=First)
    data = cohort(effect=2)
    first = run_on(data, "normalizer=centring", *SMALL[2:], "out=first")
    then = first.model.predict(data.features)
    for group in ("normalizer", "batch"):
        del registry().methods[group, "centring"]
    install(centring=Second)
    pd.testing.assert_frame_equal(peaksift.load_model("first").predict(data.features), then)
    # Its config.yaml runs as the method is today.
    again = run_on(data, "experiment=first/config.yaml")
    assert again.model.preparation.transformers[-1].factor == 3


def test_settings_that_have_gone_leave_a_config_wherever_they_are_nested():
    old = {
        "data": {
            "_option_": "blocks",
            "block": None,
            "set_aside": True,
            "batch": None,
            "subject": "who",
            "id": None,
            "params": {"plasma": {"block": "Height"}},
        },
        "validator": {"_option_": "kfold"},
        "reducer": {"_option_": "spike_slab", "guess": False},
        "selector": {"_option_": "stability", "base": "spike_slab", "base_params": {"guess": True}},
        "seed": 0,
    }
    assert upgraded_config(old) == old | {
        "data": {
            "_option_": "blocks",
            "subject": "who",
            "id": None,
            "params": {"plasma": {"value": "Height"}},
        },
        "reducer": {"_option_": "spike_slab"},
        "selector": {"_option_": "stability", "base": "spike_slab", "base_params": {}},
    }


def test_the_facts_of_an_earlier_summary_are_those_that_a_run_now_states(run, install):
    class Leaking(peaksift.Normalizer):
        def apply(self, X):
            return X - X.mean()

    install(leaking=Leaking)
    table_file("new.csv", cohort(effect=2, seed=1))
    lockbox = "validator=external", "validator.path=new.csv"
    run(*table_file("in.csv"), *lockbox, "normalizer=leaking", "out=run")
    now = RunFolder(Path("run")).summary()
    assert now["leaks"] and now["has_lockbox"] and "replication" in now["tables"]
    then = {key: now[key] for key in now.keys() - {"leaks", "has_lockbox", "tables"}}
    assert upgraded_summary(then, Path("run")) == now

    # Format 1 kept no priors of the folds beside a lockbox.
    kind = peaksift.load_model("run").kind
    whole = RunFolder(Path("run")).held_out(kind, beside_lockbox=True)
    Path("run/cv_folds.csv").unlink()
    held = RunFolder(Path("run")).held_out(kind, beside_lockbox=True)
    assert np.array_equal(held.outputs, whole.outputs)
    assert held.prior == pytest.approx(whole.prior, abs=0.05)


def test_an_earlier_report_keeps_its_methods_pictures():
    section = {"title": "Arcs", "text": "", "file": None, "table": None, "topic": "model"}
    stored = {"sections": [section | {"picture": "data:,"}], "left_out": [["Sample(s)", 1, 9]]}
    parts = upgraded_report(json.loads(json.dumps(stored)))
    assert parts["sections"][0]["figures"] == [{"name": "Arcs", "caption": "", "picture": "data:,"}]
    assert parts["left_out"] == [("Samples", 1, 9)] and upgraded_report(parts) == parts
