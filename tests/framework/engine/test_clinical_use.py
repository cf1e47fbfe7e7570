"""Who is compared, with which test, and in which subgroups."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.metrics import roc_auc_score

import peaksift
from peaksift.outcomes.classes import Classes
from peaksift.validation.comparator import gain_metrics
from peaksift.validation.held_out import HeldOut

QUICK = "data=table", "data.target=y", "validator.folds=3", "halves=0", "sizes=[]"


def clinic(name="in.csv", seed=0):
    rng, stage = np.random.default_rng(seed), np.resize(["healthy", "I", "healthy", "III"], 160)
    load = pd.Series(stage).map({"healthy": 0, "I": 0.3, "III": 2.5}).to_numpy()
    table = pd.DataFrame(np.exp(rng.normal(8, 0.4, (160, 5)))).add_prefix("pk")
    table = table.assign(pk0=table["pk0"] * np.exp(0.4 * load), y=stage)
    table["stage"] = np.where(load > 0, stage, "")
    table["psa"] = np.exp(rng.normal(-0.2 * load))
    table["Größe (t)"], table["visit"] = rng.choice(["s", "l"], 160), rng.integers(1, 4, 160)
    table.rename(index=f"{seed}s{{}}".format).to_csv(name, index_label="sample")
    return pd.read_csv(name, index_col=0)


POOLS = "data.classes={cancer:[I,III],control:[healthy]}"


def test_where_and_pools_equal_a_file_edited_to_the_same_effect(run, cli):
    table, where = clinic(), "data.where={Größe (t):S, visit:[1,2]}"
    edited = table[(table["Größe (t)"] == "s") & (table["visit"] < 3)]
    edited.assign(y=np.where(edited["y"] == "healthy", "control", "cancer")).to_csv("edited.csv")
    kept = run(*QUICK, "data.path=in.csv", where, POOLS)
    plain = run(*QUICK, "data.path=edited.csv")
    assert kept.metrics == plain.metrics and kept.model.labels == ["control", "cancer"]
    assert sum("(data.where)" in text for text in kept.warnings) == 2
    new = clinic("new.csv", 1)
    count = ((new["Größe (t)"] == "s") & (new["visit"] < 3)).sum()
    assert len(kept.model.validate("new.csv").predictions) == count
    assert cli("process", "data=table", "data.path=in.csv", where, "out=table.csv")[0] == 0
    assert len(pd.read_csv("table.csv")) == len(edited)
    words = "data.path=in.csv", POOLS, "data.where={visit:1},{visit:[2,3]}", "out=sweep"
    assert "2 finished" in cli("-m", *QUICK, *words)[1]


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("data.where={visit:4}", "has '[123]', '[123]'"),
        ("data.where={vist:1}", "visit"),
        ("data.where=visit", "cannot be read"),
        ("data.classes={a:[I,II],b:[healthy]}", "no class 'II'.*'III'"),
        ("data.classes={a:[I],b:[I,healthy]}", "in two classes"),
        ("data.subgroups=[psa]", "too many"),
        ("data.comparator=psa", "two"),
    ],
)
def test_what_matches_nothing_is_refused(run, word, message):
    clinic()
    with pytest.raises(peaksift.InputError, match=message):
        run(*QUICK, "data.path=in.csv", word)


def test_the_comparator_and_the_stages_in_a_run_and_in_a_validation(run, cli):
    clinic()
    words = "data.comparator=psa", "data.subgroups=[stage,visit]"
    result = run(*QUICK, "data.path=in.csv", POOLS, *words, "out=run")
    assert "psa" not in result.model.features and cli("report", "run")[0] == 0
    assert "Against the test in use" in (result.out / "report.html").read_text(encoding="utf-8")
    new = clinic("new.csv", 1)
    found, is_case = result.model.validate("new.csv", out="seen"), new["y"] != "healthy"
    theirs = roc_auc_score(is_case, -new["psa"])
    assert found.metrics["comparator_auc"] == pytest.approx(theirs)
    assert found.metrics["gain_auc"] == pytest.approx(found.metrics["auc"] - theirs)
    table = pd.read_csv("seen/subgroups.csv", index_col="level")
    rows = (new["y"] != "III").to_numpy()
    early = roc_auc_score(is_case[rows], found.predictions["p_cancer"][rows])
    assert (table["n"]["I"], table["auc"]["I"]) == (40, pytest.approx(early))
    assert list(table.index) == ["I", "III", "1", "2", "3"] and table["auc_low"]["III"] > 0.8


def test_each_pair_of_three_classes_gets_its_auc(run):
    clinic()
    table = pd.read_csv(run(*QUICK, "data.path=in.csv").out / "subgroups.csv", index_col="level")
    assert table["auc"]["I against healthy"] < 0.7 and table["auc"]["III against healthy"] > 0.85


@pytest.mark.parametrize(("words", "key"), [([], "r2"), (["data.event=event"], "c_index")])
def test_a_comparator_for_amounts_and_times(run, words, key):
    table, rng = clinic(), np.random.default_rng(1)
    table["y"] = np.log(table["psa"]) + rng.normal(9, 0.3, 160)
    table.assign(event=rng.random(160) < 0.8).to_csv("in.csv")
    metrics = run(*QUICK, "data.path=in.csv", "data.comparator=psa", *words).metrics
    assert metrics[f"comparator_{key}"] > 0.8 and metrics[f"gain_{key}_high"] < 0


def two_tests(seed, shifts):
    rng, y, none = np.random.default_rng(seed), np.arange(100) % 2, np.zeros(100, int)
    scores = rng.normal(size=(2, 100)) + 0.7 * rng.normal(size=100) + np.outer(shifts, y)
    ids, kind, prior = np.arange(100), Classes(["a", "b"]), np.full((100, 2), 0.5)
    held = [HeldOut(ids, ids, none, none, y, expit(np.c_[-s, s]), prior, kind) for s in scores]
    return scores, y == 1, gain_metrics(*held)


def test_the_gain_agrees_with_delongs_test():
    scores, is_case, found = two_tests(0, [1.5, 0.8])
    wins = np.array([s[is_case][:, None] > s[~is_case] for s in scores]) * 1.0
    lead = wins[0] - wins[1]
    error = np.sqrt(sum(lead.mean(axis=side).var(ddof=1) / 50 for side in (0, 1)))
    assert found["gain_auc"] == pytest.approx(lead.mean())
    assert found["gain_auc_high"] - found["gain_auc"] == pytest.approx(1.96 * error, rel=0.08)


@pytest.mark.slow
def test_the_gain_covers_zero_between_equal_tests():
    found = pd.DataFrame(two_tests(seed, [1, 1])[2] for seed in range(150))
    assert ((found["gain_auc_low"] <= 0) & (found["gain_auc_high"] >= 0)).mean() >= 0.92
