"""The tests' own shortcuts give what Hydra and MLflow give."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from peaksift.config.composition import compose_config
from peaksift.config.invocation import read_invocation
from peaksift.config.options import preset_files
from peaksift.storage.tracking_store import _create
from tests.shortcuts import quick_config, quick_store

TYPED = [
    "",
    "seed=3 sizes=[] threshold.rule=specificity tracking.enabled=false out=007",
    "data=table data.path=a.csv data.target=1e3 data.where={site:[a,b]} data.covariates=[age]",
    "selector=lasso validator=holdout normalizer=log classifier=svm batch=combat",
]


@pytest.mark.parametrize("words", [*TYPED, *(f"experiment={name}" for name in preset_files())])
def test_a_config_is_composed_as_by_hydra(words):
    overrides = read_invocation(words.split(), is_sweep=True).first_job.overrides()
    assert repr(quick_config(overrides)) == repr(compose_config(overrides))


def test_an_empty_store_is_as_mlflow_makes_it():
    def content(make):
        make(file := Path("mlflow.db").absolute())
        with closing(sqlite3.connect(file)) as store:
            tables = store.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
            rows = store.execute("SELECT name, artifact_location FROM experiments").fetchall()
        file.unlink()
        return sorted(tables), rows

    assert content(quick_store) == content(_create)
