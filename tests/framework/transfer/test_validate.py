"""`validate`, `adapt` and `predict` on a later cohort, as a user meets them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import r2_score, roc_auc_score

import peaksift
from tests.framework.transfer.labs import QUIET, TRAIN, lab, summary
from tests.support import cohort, files_in, tracked_runs


def test_another_scale_ranks_but_does_not_call_and_the_named_command_mends_it(model, cli):
    new, before = lab("second.csv", 1, 200, 2.5), files_in("run")
    status, said = cli("validate", "run", "second.csv", "out=seen", QUIET)
    found = summary("seen")
    assert (status, found["verdict"]) == (0, {"ranks": True, "calls": False}), said
    with peaksift.collect_notices() as notices:
        chances = model.predict(new)["score"]
    assert found["metrics"]["auc"] == pytest.approx(roc_auc_score(new["y"] == "case", chances))
    assert any("shifted" in notice.text for notice in notices)
    members = pd.read_csv("seen/replication.csv", index_col="feature").loc[["pk0", "pk1"]]
    assert set(members["verdict"]) == {"replicated"}
    assert members["shift_fold"].to_numpy() == pytest.approx(2.5, rel=0.2)
    assert cli(*found["prominent_warnings"][0].split("`")[1].split()[1:])[0] == 0
    lab("third.csv", 2, 300, 2.5)
    assert cli("validate", "DIR", "third.csv", "out=again", QUIET)[0] == 0
    assert summary("again")["verdict"] == {"ranks": True, "calls": True}
    assert not summary("again")["prominent_warnings"] and files_in("run") == before
    assert cli("validate", "run", "second.csv", "out=run", QUIET)[0] == 2
    assert files_in("run") == before


@pytest.mark.parametrize("by", ["controls", "bridge", "outcome"])
def test_an_adapted_model_undoes_other_units_and_its_equation_repeats_it(model, cli, by):
    factors = np.exp(np.random.default_rng(0).normal(0, 3, 8)) if by != "outcome" else 1.3
    lab("old.csv", 1, 60)
    lab("there.csv", 1, 60, factors)
    words = ["adapt", "run", "there.csv", f"by={by}", *["bridge=old.csv"] * (by == "bridge")]
    assert cli(*words, "out=moved")[0] == 0
    moved, new = peaksift.load_model("moved"), lab("new.csv", 2, 400, factors)
    then, now = model.validate(lab("plain.csv", 2, 400)).metrics, moved.validate(new).metrics
    assert moved.panel == model.panel and now["auc"] > then["auc"] - 0.02
    assert now["balanced_accuracy"] > then["balanced_accuracy"] - 0.04
    terms = pd.read_csv("moved/equation.csv", index_col=0)
    total = terms["coefficient"]["(intercept)"]
    for name, term in terms.drop("(intercept)").iterrows():
        value = new[name].clip(term["low"], term["high"])
        total += term["coefficient"] * (np.log(value) if term["transform"] == "log" else value)
    with peaksift.collect_notices():
        chances = moved.predict(new)["p_case"]
    np.testing.assert_allclose(1 / (1 + np.exp(-total)), chances, atol=1e-6)


def test_adapting_refuses_too_few_and_says_how_many(model, cli):
    lab("few.csv", 1, 4)
    for words in (["by=outcome"], ["by=controls"], ["by=bridge", "bridge=few.csv"]):
        status, said = cli("adapt", "run", "few.csv", *words, "out=moved")
        assert (status, "at least" in said, Path("moved").exists()) == (2, True, False)


def test_adapting_by_outcome_does_not_learn_the_share_of_cases(model, cli):
    table = lab("all.csv", 1, 600, 1.3)
    table[(table["y"] == "case") | (np.arange(600) < 80)].to_csv("rich.csv")
    cli("adapt", "run", "rich.csv", "by=outcome", "out=moved")
    found = peaksift.load_model("moved").validate(lab("new.csv", 2, 600, 1.3)).metrics
    assert found["sensitivity"] == pytest.approx(found["specificity"], abs=0.1)


def test_training_samples_are_refused_but_shared_names_alone_are_not(model):
    new = lab("second.csv", 1)
    assert model.validate(new).verdict["ranks"]
    new.iloc[3] = pd.read_csv("first.csv", index_col=0).iloc[7]
    with pytest.raises(peaksift.InputError, match=r"'s3'.*same values"):
        model.validate(new)


def test_other_words_for_classes_features_and_target(model):
    new = lab("second.csv", 1)
    expected = model.validate(new).metrics["auc"]
    new = new.replace({"case": "PDAC"}).rename(columns={"y": "dx", "pk0": "PK0 ", "pk1": "other"})
    Path("pairs.csv").write_text("model,new\npk1,other\n", "utf-8")
    with pytest.raises(peaksift.InputError, match="PDAC"):
        model.validate(new, "data.target=dx", match="pairs.csv")
    with pytest.raises(peaksift.InputError, match=r"pk1.*0\.\d"):
        model.validate(new, "data.target=dx", labels={"PDAC": "case"})
    found = model.validate(
        new, "data.target=dx", labels={"PDAC": "case"}, match="pairs.csv", out="seen"
    )
    assert found.metrics["auc"] == expected
    assert list(pd.read_csv("seen/matches.csv")["feature"]) == ["pk0", "pk1"]


def test_reversed_markers_and_a_cohort_too_small_to_say(model):
    found = model.validate(lab("second.csv", 1, effect=-1))
    assert found.verdict == {"ranks": False, "calls": None}
    assert set(found.replication["verdict"][:2]) == {"reversed"}
    assert model.validate(lab("tiny.csv", 1, 6, effect=0.5)).verdict["calls"] is None


def test_a_sample_without_the_panel_gets_no_call(model):
    new = lab("second.csv", 1, 6)
    new.loc["s2", model.panel] = np.nan
    with peaksift.collect_notices():
        found = model.predict(new)
    assert list(found["sample"][found["p_case"].isna()]) == ["s2"] and found["reason"][2]


def test_a_covariate_in_another_unit_is_named_as_the_cause(run):
    def with_age(name, seed, unit):
        table = lab(name, seed)
        age = np.random.default_rng(seed + 9).normal(55 + 9 * (table["y"] == "case"), 8)
        table.assign(age=age * unit).to_csv(name)

    with_age("first.csv", 0, 1)
    with_age("second.csv", 1, 12)
    found = run(*TRAIN, "data.covariates=[age]").model.validate("second.csv")
    assert found.predictions["outside_training"].all()
    assert any("'age' in another unit" in text for text in found.warnings)


@pytest.mark.parametrize("kind", ["amount", "survival", "three"])
def test_every_kind_of_outcome(run, cli, kind):
    for seed, name in enumerate(("first.csv", "second.csv")):
        table, rng = lab(name, seed, 150, 1 + seed, effect=0), np.random.default_rng(seed + 9)
        signal = np.log(table["pk0"] / 1000 / (1 + seed)) / 0.4
        table["y"] = {
            "amount": signal + rng.normal(0, 0.5, 150),
            "survival": rng.exponential(np.exp(-signal)),
            "three": pd.cut(signal + rng.normal(0, 0.4, 150), [-9, -0.5, 0.5, 9], labels=[*"abc"]),
        }[kind]
        table.assign(**{"event": rng.random(150) < 0.8} if kind == "survival" else {}).to_csv(name)
    run(*TRAIN, *["data.event=event"] * (kind == "survival"))
    assert cli("validate", "run", "second.csv", "out=seen", QUIET)[0] == 0
    assert summary("seen")["verdict"] == {"ranks": True, "calls": False}
    assert cli("adapt", "run", "second.csv", "by=outcome", "out=moved")[0] == 0
    with pytest.raises(peaksift.InputError, match=r"used to adapt.*overlap=allow"):
        peaksift.load_model("moved").validate("second.csv")
    found = peaksift.load_model("moved").validate("second.csv", "overlap=allow")
    assert found.verdict["calls"] is not False and "used to adapt" in found.warnings[0]
    if kind == "amount":
        expected = r2_score(table["y"], found.predictions["predicted"])
        assert found.metrics["r2"] == pytest.approx(expected, abs=0.02)
    if kind == "survival":
        assert found.predictions["absolute_risk"].between(0, 1).all()


def test_spectra(run):
    words = ["data=tof_spectra", "data.samples=24", "data.points=2000", "preprocessor=common_peaks"]
    model = run(*words, "selector=none", "validator.folds=2", "halves=0").model
    source = peaksift.create("data", "tof_spectra", samples=24, points=2000)
    new = source.load(np.random.default_rng(5))
    new = replace(new, annotations=new.annotations.iloc[:, :0])
    assert len(model.validate(new, out="seen").predictions) == len(new.features)


def test_a_lockbox_is_judged_as_a_validation_is(model, run):
    lab("second.csv", 1, 100, 2.5)
    alone = model.validate("second.csv")
    boxed = run(
        *TRAIN[:3], "validator=external", "validator.path=second.csv", "halves=0", "out=box"
    )
    assert summary("box")["verdict"] == alone.verdict == {"ranks": True, "calls": False}
    assert boxed.metrics["auc"] == alone.metrics["auc"] and Path("box/replication.csv").is_file()


def test_shared_with_limits_the_candidates(run):
    lab("first.csv", 0).drop(columns=["pk0", "y"])[:1].to_csv("second.csv")
    assert run(*TRAIN, "data.shared_with=second.csv").panel[0] == "pk1"
    assert "pk0" not in peaksift.load_model("run").panel


@pytest.mark.slow
def test_validations_are_logged_under_their_run_and_compared_in_pairs(cli):
    lab("first.csv", 0)
    lab("second.csv", 1)
    peaksift.run(*TRAIN)
    cli(*TRAIN[:-1], "selector=univariate", "selector.k=1", "out=one")
    assert cli("validate", "run", "second.csv", "out=seen/a")[0] == 0
    assert cli("validate", "one", "second.csv", "out=seen/b", QUIET)[0] == 0
    child, parent = tracked_runs()[0]
    assert child.data.tags["mlflow.parentRunId"] == parent.info.run_id
    assert child.data.metrics["auc"] == summary("seen/a")["metrics"]["auc"]
    assert cli("compare", "seen")[0] == 0
    table = pd.read_csv("seen/comparison.csv")
    gap = abs(summary("seen/a")["metrics"]["auc"] - summary("seen/b")["metrics"]["auc"])
    assert table["condition"].nunique() <= 1 and table["difference"].abs().max() == pytest.approx(
        gap
    )


@pytest.mark.slow
def test_a_real_cohort_that_ranks_but_calls_everyone_a_case(run, shared):
    folder = shared / "data/transfer/crc_srm"
    model = run("data=table", f"data.path={folder}/first.csv.gz", "data.target=y", "halves=0").model
    found = model.validate(folder / "second.csv.gz")
    assert found.verdict == {"ranks": True, "calls": False}
    assert found.metrics["specificity"] == 0 and found.metrics["auc"] > 0.78
    assert found.metrics["adapted_balanced_accuracy"] > 0.72


def test_a_lockbox_is_scored_as_validate_scores_it(run):
    """With a code for a gap, and a sample that only the normaliser brings into range."""
    for seed, name in enumerate(("first.csv", "second.csv")):
        data = cohort(60, effect=1.5, seed=seed)
        age = np.random.default_rng(seed).integers(40, 60, 60) + 8 * data.outcome.cat.codes
        table = data.features.assign(age=age.astype(int), y=data.outcome)
        if seed:
            table.iloc[0, table.columns.get_loc("age")] = 999
            table.iloc[1, :8] += 30
        table.rename(index=f"{name[0]}{{}}".format).to_csv(name, index_label="id")
    words = "data=table", "data.path=first.csv", "data.target=y", "data.covariates=[age]"
    lockbox = "validator=external", "validator.path=second.csv", "validator.folds=3"
    result = run(*words, *lockbox, "normalizer=quantile", "halves=0", "failed_injections=keep")
    later = result.model.validate("second.csv").predictions
    assert result.predictions["p_normal"].to_numpy() == pytest.approx(later["p_normal"])
    assert result.predictions["outside_training"].tolist() == later["outside_training"].tolist()
    assert later["outside_training"][1]
