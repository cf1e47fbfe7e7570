"""`peaksift process`, and families of markers in `compare`."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import peaksift
from peaksift.cli.main import main
from peaksift.comparison.families import consensus_families
from tests.plugins.cleaning.runs import drifting
from tests.support import cohort

TABLE = "data=table", "data.path=in.csv"


@pytest.fixture
def areas():
    data = drifting(np.random.default_rng(0), 60, 12, effect=2)
    X = data.features.rename(index="s{}".format)
    X.iloc[1, 1] = np.nan
    about = data.annotations.drop(columns="qc").assign(
        group=data.outcome.astype(object).fillna("QC")
    )
    about.set_axis(X.index).join(X).to_csv("in.csv", index_label="id")
    return X


def processed(cli, *words):
    status, said = cli("process", *words, "out=t.csv")
    assert status == 0, said
    return pd.read_csv("t.csv", index_col="sample"), " ".join(said.split())


def test_without_a_step_it_is_the_table_as_read(cli, areas):
    table, _ = processed(cli, *TABLE, "preprocessor=none")
    pd.testing.assert_frame_equal(table, areas, check_names=False)
    assert cli("process", *TABLE, "out=t.csv")[0] == 2


def test_steps_need_no_outcome_and_qcs_end_with_them(cli, areas):
    keys = "data.qc=QC", "data.batch=batch", "data.order=order"
    table, said = processed(cli, *TABLE, *keys, "preprocessor=qc", "normalizer=total_area")
    assert len(table) == 52 and "8 QC or blank" in said and "too good" not in said
    assert table.sum(axis=1).to_numpy() == pytest.approx(table.iloc[0].sum())


def test_licre_reduces_a_table_without_an_outcome(cli, areas):
    areas.assign(twin=areas["f0"] * 2).to_csv("in.csv", index_label="id")
    table, said = processed(cli, *TABLE, "reducer=licre", "reducer.threshold=0.99")
    assert table.shape[1] == 12 and "too good" not in said


def test_a_supervised_step_gets_a_warning(cli, areas):
    table, said = processed(
        cli, *TABLE, "data.qc=QC", "data.target=group", "reducer=univariate", "reducer.k=2"
    )
    assert table.shape[1] == 2 and "Any validation on this table will be too good" in said


def test_unlabelled_spectra_become_a_peak_table(cli):
    mz, rng = np.linspace(2000, 3000, 2000), np.random.default_rng(0)
    Path("spectra").mkdir()
    for k in range(4):
        signal = 100 * np.exp(-0.5 * ((mz[:, None] - [2300, 2700]) / 2.5) ** 2).sum(axis=1)
        np.savetxt(f"spectra/s{k}.csv", np.c_[mz, signal + rng.normal(10, 1, 2000)], delimiter=",")
    table, _ = processed(
        cli, "data=spectra", "data.path=spectra", "preprocessor=common_peaks", "preprocessor.snr=8"
    )
    assert (
        table.columns.astype(float).to_numpy() == pytest.approx([2300, 2700], abs=2)
        and len(table) == 4
    )


@pytest.mark.parametrize("words", [["selector=lasso", "out=t.csv"], []])
def test_wrong_words_are_refused(words):
    assert main(["process", *words]) == 2


def test_a_family_counts_once_and_links_are_not_chained():
    chosen = {"a": "110000", "b": "001100", "c": "000010", "d": "111111", "e": "000001"}
    in_panel = pd.DataFrame(
        {name: [flag == "1" for flag in flags] for name, flags in chosen.items()}
    ).T
    links = pd.DataFrame({"feature": ["b", "b"], "correlate": ["a", "c"]})
    assert consensus_families(in_panel, [links] * 4 + [None] * 2) == {"a": ["b"], "d": []}
    assert consensus_families(in_panel, [links] + [None] * 5) == {"d": []}


def test_compare_finds_a_marker_that_runs_take_from_different_copies(cli, install):
    class Nth(peaksift.Selector):
        def __init__(self, n: int = 1):
            self.n = n

        def select(self, X, y):
            return X.var()[[f"copy{self.n}"]]

    install(nth=Nth)
    data = cohort(80, effect=2)
    X = data.features.drop(columns="f1")
    for k in (1, 2, 3):
        X[f"copy{k}"] = X["f0"] + np.random.default_rng(k).normal(0, 0.1, 80)
    X.drop(columns="f0").assign(y=data.outcome).to_csv("in.csv", index_label="id")
    words = (
        "data.target=y",
        "selector=nth",
        "halves=0",
        "sizes=[]",
        "validator.folds=2",
    )
    assert cli("-m", *TABLE, *words, "selector.n=1,2,3", "out=s")[0] == 0
    assert cli("compare", "s")[0] == 0
    found = json.loads(Path("s/comparison.json").read_text("utf-8"))
    assert len(found["consensus"]) == 1 and len(found["families"][found["consensus"][0]]) == 2
