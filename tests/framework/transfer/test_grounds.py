"""A saved model calls those whom it has grounds to call, and nobody else."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import logit

import peaksift
from peaksift.storage.pyfunc import _load_pyfunc
from tests.framework.transfer.labs import TRAIN, lab, predicted
from tests.plugins.cleaning.runs import drifting

FIXED = "selector=fixed", "selector.source=planted"
BRIEF = "validator.folds=2", "halves=0", "sizes=[]"


def uncalled(table):
    return table.iloc[:, 0].isna()


@pytest.mark.parametrize("normalizer", ["none", "log", "quantile", "standard"])
def test_other_units_and_empty_samples_get_a_reason_by_every_way_in(run, cli, normalizer):
    lab("first.csv", 0)
    model = run(*TRAIN, f"normalizer={normalizer}").model
    new = lab("new.csv", 1, 8).drop(columns="y")
    alone = predicted(model, new)
    new.iloc[0] *= 1000
    new.iloc[1], new.iloc[2], new.iloc[3] = np.log2(new.iloc[1]), 0, np.nan
    new.to_csv("new.csv")
    assert cli("predict", "run", "new.csv", "out=calls.csv")[0] == 0
    with peaksift.collect_notices():
        served = _load_pyfunc("run/model.zip").predict(new.reset_index()).set_index("sample")
    for found in (pd.read_csv("calls.csv", index_col=0), predicted(model, new), served):
        assert list(found)[-2:] == ["reason", "score"]
        assert found[:4].filter(regex="^p").isna().all(axis=None)
        assert found["reason"][:4].str.contains("outside|no measured|other units").all()
        assert found["score"].isna().tolist() == [False, False, True, True, *[False] * 4]
        assert found["p_case"][4:].to_numpy() == pytest.approx(alone["p_case"][4:])
    assert alone["score"].to_numpy() == pytest.approx(logit(alone["p_case"]))


def test_it_is_the_weight_that_counts_and_not_the_number_of_members(run):
    table = lab("first.csv", 0, 200, effect=0)
    table.assign(pk0=table["pk0"] * np.where(table["y"] == "case", 4, 1)).to_csv("first.csv")
    model = run(*TRAIN, *FIXED, "selector.features=[pk0,pk1,pk2,pk3]").model
    new = lab("new.csv", 1, 3).drop(columns="y")
    new.loc["s0", "pk0"], new.loc["s1", ["pk1", "pk2", "pk3"]] = np.nan, np.nan
    new.loc["s2", "pk0"] = 0
    found = predicted(model, new)
    assert uncalled(found).tolist() == [True, False, True] and "'pk0'" in found["reason"]["s0"]


@pytest.mark.parametrize("off", [np.nan, 0])
@pytest.mark.parametrize("normalizer", ["none", "log"])
def test_an_on_off_marker_calls_its_controls_from_that_column_alone(run, cli, off, normalizer):
    for seed, name in enumerate(("first.csv", "new.csv")):
        table = lab(name, seed, effect=0, features=12)
        table = table.assign(pk0=table["pk0"].where(table["y"] == "case", off))
        (table[["pk0"]] if seed else table).to_csv(name)
    model = run(*TRAIN, f"normalizer={normalizer}", "selector.size=1").model
    assert predicted(model, "new.csv")["predicted"].equals(table["y"].astype("str"))
    assert model.validate(table[["pk0", "y"]]).metrics["specificity"] == 1


def test_a_rare_control_without_its_on_off_markers_is_no_failed_injection(run):
    def on_off(name, seed):
        table = lab(name, seed, effect=0)
        table.loc[table["y"] == "control", "pk0":"pk6"] = np.nan
        return table

    on_off("first.csv", 0).to_csv("first.csv")
    new = on_off("new.csv", 1).drop(columns="y").iloc[[0, *range(1, 40, 2)]]
    assert predicted(run(*TRAIN).model, new)["predicted"].tolist() == ["control", *["case"] * 20]


def test_a_failed_injection_is_not_scaled_up_and_called(run):
    lab("first.csv", 0)
    model, new = run(*TRAIN, "normalizer=total_area").model, lab("new.csv", 1, 40)
    new.iloc[0, :8] /= 200
    new.to_csv("new.csv")
    assert "failed injection" in predicted(model, "new.csv")["reason"]["s0"]
    assert not uncalled(predicted(model, "new.csv", "failed_injections=keep")).any()
    assert len(model.validate("new.csv").predictions) == 39


def test_an_unknown_label_costs_only_its_own_sample(run):
    lab("first.csv", 0).assign(smoker=["yes", "yes", "no", "no"] * 20).to_csv("first.csv")
    model = run(*TRAIN, "data.covariates=[smoker]").model
    new = lab("new.csv", 1, 20).assign(smoker=["Y", *["No"] * 19])
    found = predicted(model, new.drop(columns="y"))
    assert list(found.index[uncalled(found)]) == ["s0"] and "'Y'" in found["reason"]["s0"]
    assert len(model.validate(new).predictions) == 20


def test_combat_calls_only_the_batches_that_it_knows(run):
    lab("first.csv", 0).assign(plate=["a"] * 40 + ["b"] * 40).to_csv("first.csv")
    model = run(*TRAIN, "batch=combat").model
    new = lab("new.csv", 1, 4).assign(plate=["a", "b", "c", ""])
    new.to_csv("new.csv")
    assert uncalled(predicted(model, "new.csv")).tolist() == [False, False, True, True]
    assert uncalled(predicted(model, new.drop(columns="y"))).all()


def test_a_model_that_corrects_drift_needs_each_batchs_qcs(run_on):
    rng = np.random.default_rng(0)
    model = run_on(drifting(rng, effect=2), *BRIEF).model
    new = drifting(rng, effect=2)
    assert not uncalled(predicted(model, new)).any()
    about = new.annotations
    for is_gone in (about["qc"], about["qc"] & (about["batch"] == "b1")):
        fewer = peaksift.Dataset(new.features[~is_gone], annotations=about[~is_gone])
        found, batches = predicted(model, fewer), about["batch"][~about["qc"]]
        assert uncalled(found).tolist() == batches.isin(about["batch"][is_gone]).tolist()
        assert found["reason"].iloc[-1].count("QCs") == 1
    by_type = about.sort_values("qc", kind="stable").drop(columns="order")
    jumbled = peaksift.Dataset(new.features.loc[by_type.index], annotations=by_type)
    assert predicted(model, jumbled)["reason"].str.contains("no run order").all()


def test_a_spectrum_that_ends_before_the_panel_gets_no_call(run):
    data = peaksift.create("data", "tof_spectra", samples=20, points=3000, effect=4).load(
        np.random.default_rng(0)
    )
    words = "preprocessor=common_peaks", "tracking.enabled=false", *BRIEF
    model = peaksift.run(*words, data=data).model
    Path("new").mkdir()
    whole, end = data.features.iloc[-1], min(map(float, model.panel)) * 0.97
    for name, spectrum in {"whole": whole, "cut": whole[:end], "flat": whole * 0}.items():
        spectrum.to_csv(f"new/{name}.csv", header=False)
    found = predicted(model, "new")
    assert dict(uncalled(found)) == {"cut.csv": True, "whole.csv": False, "flat.csv": True}


def test_a_cohort_that_has_moved_is_not_called_until_the_named_command_is_run(model, cli):
    new = lab("the new lab.csv", 1, 100, 2.2)
    status, said = cli("predict", "run", "the new lab.csv", "out=calls.csv")
    found = pd.read_csv("calls.csv", index_col=0)
    assert status == 0 and uncalled(found).all()
    singly = predicted(model, new.drop(columns="y")[:3])
    assert not uncalled(singly).any()
    assert singly["score"].to_numpy() == pytest.approx(found["score"][:3])
    assert cli(*shlex.split(said.split("`")[1])[1:])[0] == 0
    later = lab("later.csv", 2, 100, 2.2)
    assert (
        predicted(peaksift.load_model("DIR"), "later.csv")["predicted"] == later["y"]
    ).mean() > 0.8


@pytest.mark.parametrize("subjects", [24, 100])
@pytest.mark.parametrize("words", [(), ("selector=none", "classifier=logistic")])
def test_the_training_population_is_called_in_any_mix_and_one_at_a_time(run, subjects, words):
    lab("first.csv", 0, subjects, features=30)
    model, new = run(*TRAIN, *words).model, lab("new.csv", 1, 1000, features=30)
    y = new.pop("y")
    cohorts = [new, new[y == "case"], new[y == "control"]]
    cohorts += [new[y == "case"][at : at + 10] for at in range(0, 200, 10)]
    assert max(uncalled(predicted(model, cohort)).mean() for cohort in cohorts[:3]) <= 0.01
    assert np.mean([uncalled(predicted(model, cohort)).mean() for cohort in cohorts[3:]]) <= 0.01
    singly = pd.concat(predicted(model, new[at : at + 1]) for at in range(30))
    pd.testing.assert_frame_equal(singly, predicted(model, new)[singly.columns][:30])


def test_a_plugin_says_what_it_made_up_and_whom_it_cannot_correct(run, install):
    class Floor(peaksift.Preprocessor):
        def apply(self, X):
            return X.fillna(500)

        def filled_in(self, X):
            return X.isna() & (X.columns == "pk1")

        def uncorrected(self, X):
            return {"s1": "it is haemolysed"} if "s1" in X.index else {}

    install(floor=Floor)
    lab("first.csv", 0)
    model = run(*TRAIN, "preprocessor=floor", *FIXED, "selector.features=[pk0]").model
    found = predicted(model, lab("new.csv", 1, 2).drop(columns="y").assign(pk0=np.nan))
    assert found["reason"].tolist() == ["", "it is haemolysed"]


def test_the_shared_cases(run, shared):
    folder = shared / "cases/models"
    model = run(*TRAIN, f"data.path={folder}/units_train.csv").model
    new = pd.read_csv(folder / "units_new.csv", index_col=0)
    y = new.pop("y")
    gaps = new.assign(**dict.fromkeys(model.panel[1:], np.nan))
    for table in (new * 1000, np.log2(new), new * 2, new * 0, gaps):
        assert uncalled(found := predicted(model, table)).all() and found["reason"].all()
    for table in (new, new[y == "case"], new[:1]):
        assert (predicted(model, table)["predicted"] == y[table.index]).mean() > 0.8


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("crc_srm", []),
        ("alzheimer_csf", []),
        ("gastric_plasma", ["data.exclude=[batch,stage]"]),
        ("labor_proteins", ["data.subject=subject"]),
    ],
)
def test_of_the_real_later_cohorts_only_the_one_that_moved_is_uncalled(run, shared, name, words):
    folder = shared / "data/transfer" / name
    model = run(*TRAIN, f"data.path={folder}/first.csv.gz", *words).model
    for file in set(folder.iterdir()) - {folder / "first.csv.gz"}:
        assert uncalled(predicted(model, file)).mean() == (name == "crc_srm")
        if name != "crc_srm" and model.labels:
            table = pd.read_csv(file, index_col=0)
            for _, part in table.groupby("y"):
                assert not uncalled(predicted(model, part[model.panel])).any()
