"""A later file gets the checks of a run's, and the verdict looks at both sides."""

import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import peaksift
from peaksift import InputError
from peaksift.inputs.seen import check_unseen, people_in
from tests.framework.transfer.labs import QUIET, TRAIN, lab, predicted, summary

KEYS = ["subgroups", "comparator", "site", "id", "subject", "specimen", "batch", "order", "qc"]


@pytest.mark.parametrize("word", ["data.where={gender:F}", *(f"data.{key}=gender" for key in KEYS)])
def test_a_typed_column_must_be_there(model, cli, word):
    lab("second.csv", 1)
    for command in (["validate", QUIET], ["adapt", "by=outcome", "out=moved"], ["predict"]):
        status, said = cli(command[0], "run", "second.csv", word, *command[1:])
        assert (status, "'gender'" in said) == (2, True)


def test_a_column_of_training_may_be_absent_and_a_typed_value_may_not(run):
    lab("first.csv", 0).assign(sex=["F", "F", "M", "M"] * 20).to_csv("first.csv")
    model = run(*TRAIN, "data.subgroups=sex").model
    new = lab("second.csv", 1)
    assert model.validate(new).verdict["ranks"]
    with pytest.raises(InputError, match="has 'W' in 'sex'"):
        model.validate(new.assign(sex="F"), "data.where={sex:W}")


def test_an_event_code_that_training_never_had_is_refused(run, cli):
    for seed, name in enumerate(("first.csv", "same.csv", "other.csv")):
        table, rng = lab(name, seed, effect=0), np.random.default_rng(seed)
        codes = (rng.random(80) < 0.7) + (2 if name == "other.csv" else 1)
        table.assign(y=rng.exponential(1e9 / table["pk0"] ** 3), status=codes).to_csv(name)
    model = run(*TRAIN, "data.event=status", "data.event_label=2").model
    assert model.validate("same.csv").verdict["ranks"]
    with pytest.raises(InputError, match=r"has '3'.*data\.event_label=3"):
        model.validate("other.csv")
    assert model.validate("other.csv", "data.event_label=3").verdict["ranks"]
    assert cli("adapt", "run", "other.csv", "by=outcome", "data.event_label=3", "out=moved")[0] == 0
    with pytest.raises(InputError, match="has '1'"):
        peaksift.load_model("moved").validate("same.csv")


def again(table, seed, error=0.15):
    peaks = table.filter(like="pk")
    noise = np.random.default_rng(seed).normal(0, error, peaks.shape)
    return table.assign(**peaks * np.exp(noise) * 1.3)


def test_people_who_were_measured_again_are_refused_wherever_a_model_is_judged(run, cli):
    first = lab("first.csv", 0, features=30)
    model, new = run(*TRAIN).model, again(first, 1)
    new.sample(frac=1, random_state=0).to_csv("again.csv")
    with pytest.raises(InputError, match=r"measured again.*overlap=allow"):
        model.validate("again.csv")
    assert "measured again" in cli("adapt", "run", "again.csv", "by=outcome", "out=moved")[1]
    boxed = *TRAIN[:3], "validator=external", "validator.path=again.csv", "halves=0"
    assert "measured again" in cli(*boxed)[1] and cli(*boxed, "overlap=allow")[0] == 0
    assert cli("validate", "run", "again.csv", "overlap=allow", QUIET)[0] == 0
    few = pd.concat([new[:3], lab("others.csv", 2, features=30, ids="n{}")])
    with pytest.raises(InputError, match=r"^'s\d', 's\d', 's\d' are"):
        model.validate(few)


def test_so_are_those_that_the_model_was_adapted_on(run, cli):
    lab("first.csv", 0, features=30)
    run(*TRAIN)
    there = lab("there.csv", 1, factor=5, features=30, ids="n{}")
    for by in ("outcome", "controls"):
        assert cli("adapt", "run", "there.csv", f"by={by}", f"out={by}")[0] == 0
        with pytest.raises(InputError, match="used to adapt"):
            peaksift.load_model(by).validate(again(there, 2))


def test_with_the_model_alone_the_check_is_said_not_to_be_made(model, run):
    lab("other.csv", 5)
    run(*TRAIN, "data.path=other.csv", "out=other")
    shutil.copy("run/model.zip", "alone.zip")
    shutil.copy("run/model.zip", "other/model.zip")
    for path, is_made in (("run/model.zip", True), ("alone.zip", False), ("other", False)):
        said = peaksift.load_model(path).validate(lab("second.csv", 1)).warnings
        assert any("was not made" in text for text in said) != is_made


@settings(max_examples=60)
@given(
    st.integers(0, 10**6), st.sampled_from([12, 40, 150]), st.sampled_from([5, 60]), st.booleans()
)
def test_two_cohorts_that_count_from_s001_are_strangers(seed, count, width, is_named):
    """Though both are sorted by class, and drift alike."""
    rng, y = np.random.default_rng(seed), np.arange(count) >= count / 2
    shared = np.outer(2 * y + np.linspace(0, 3, count), rng.normal(size=width))
    ids = pd.Index([f"S{n + 1:03}" for n in range(count)])
    about = pd.DataFrame({"subject": ids} if is_named else {}, ids)
    first, second = (
        peaksift.Dataset(
            pd.DataFrame(shared + rng.normal(size=shared.shape), ids).add_prefix("f"),
            pd.Series(y, ids, "category"),
            about,
        )
        for _ in range(2)
    )
    with peaksift.collect_notices() as notices:
        check_unseen(second, [people_in(first, [])], "the file", None)
    assert notices == []


def test_two_samples_that_lack_the_same_peaks_are_no_copies():
    rng = np.random.default_rng(0)
    first, second = (pd.DataFrame(rng.random((40, 24))).add_prefix("f") for _ in range(2))
    first.iloc[0, ::2] = second.iloc[5, ::2] = 0
    with peaksift.collect_notices() as notices:
        seen = people_in(peaksift.Dataset(first), [])
        check_unseen(peaksift.Dataset(second), [seen], "the file", None)
    assert notices == []


def test_a_later_cohorts_own_repeats_and_plates_are_found(model):
    people = lab("second.csv", 1, 40)
    twice = pd.concat([people, again(people, 2)]).assign(patient=[f"n{i}" for i in range(40)] * 2)
    assert model.validate(twice.reset_index(drop=True)).summary["n_subjects"] == 40
    with pytest.raises(InputError, match=r"confounded.*data\.batch=null"):
        model.validate(people.assign(plate=["p1", "p2"] * 20))


@pytest.mark.parametrize("told_by", ["label", "other words", "values"])
def test_controls_that_are_half_cases_are_refused(run, cli, told_by):
    lab("first.csv", 0, effect=2.5)
    run(*TRAIN)
    table = lab("there.csv", 1, 60, 10, effect=2.5).rename(columns={"y": "dx"})
    if told_by == "other words":
        table = table.replace({"case": "PDAC", "control": "donor"})
    (table.drop(columns="dx") if told_by == "values" else table).to_csv("there.csv")
    status, said = cli("adapt", "run", "there.csv", "by=controls", "out=moved")
    assert (status, "seems to hold cases" in said) == (2, True)
    table[::2].assign(sex=["F", "M"] * 15).to_csv("controls.csv")
    assert cli("adapt", "run", "controls.csv", "by=controls", "out=moved")[0] == 0


def test_controls_that_differ_as_people_do_correct_nothing(model, cli):
    lab("there.csv", 1, 60, np.exp(0.4 * 0.9 * np.resize([1, -1], 8)))
    status, said = cli("adapt", "run", "there.csv", "by=controls", "out=moved")
    assert status == 2 and "by=bridge" in said and "by=outcome" in said


def test_a_runs_where_loses_no_row_and_can_be_lifted(run, cli):
    for seed, name in enumerate(("first.csv", "new.csv")):
        lab(name, seed).assign(organ=["serum", "serum", "plasma", "plasma"] * 20).to_csv(name)
    model = run(*TRAIN, "data.where={organ:serum}").model
    found = predicted(model, "new.csv")
    assert found["predicted"].notna().tolist() == [True, True, False, False] * 20
    assert "data.where=null" in found["reason"]["s2"]
    assert cli("predict", "run", "new.csv", "data.where=null", "out=all.csv")[0] == 0
    assert pd.read_csv("all.csv")["predicted"].count() == 80
    assert len(model.validate("new.csv").predictions) == 40


def test_labels_go_with_pooled_classes_and_the_suggested_command_keeps_its_quotes(run, cli):
    first = lab("first.csv", 0)
    first.assign(y=["control", "I", "control", "II"] * 20).to_csv("first.csv")
    run(*TRAIN, "data.classes={control:[control],case:[I,II]}")
    lab("new one.csv", 1, 200, 2.5).replace({"case": "PDAC, early"}).to_csv("new one.csv")
    words = "new one.csv", 'labels={"PDAC, early":case}', "out=seen", QUIET
    assert cli("validate", "run", *words)[0] == 0 and summary("seen")["n_subjects"] == 200
    command = summary("seen")["prominent_warnings"][0].split("`")[1]
    assert cli(*shlex.split(command)[1:])[0] == 0 and Path("DIR/model.zip").is_file()


def test_calls_do_not_hold_where_one_side_has_collapsed(model):
    """The cases are milder, so the AUC falls too, and the calls are as good as it allows."""
    found = model.validate(lab("second.csv", 1, 300, effect=0.7))
    assert found.metrics["call_gap"] < 0.1 and found.verdict == {"ranks": True, "calls": False}
    for side in ("sensitivity", "specificity"):
        then, now = model.development.metrics[side], found.metrics[side]
        assert (
            f"{side} is {now:.2f}" in found.answers[1] and f"against {then:.2f}" in found.answers[1]
        )
    assert model.validate(lab("third.csv", 2, 300)).verdict == {"ranks": True, "calls": True}


def test_one_of_three_classes_may_collapse(run):
    for seed, name in enumerate(("first.csv", "second.csv")):
        table, codes = lab(name, seed, 240, effect=0), np.arange(240) % 3
        table["pk0"] *= np.where(codes == 1, 4, 1)
        table["pk1"] *= np.where(codes == 2, 1.4 if seed else 4, 1)
        table.assign(y=np.array([*"abc"])[codes]).to_csv(name)
    found = run(*TRAIN).model.validate("second.csv")
    assert found.verdict["calls"] is False and "sensitivity for 'c' collapsed" in found.warnings[0]


def test_the_shared_cases(run, shared):
    folder = shared / "cases/models"

    def trained(name, *words):
        return run(*TRAIN, f"data.path={folder}/{name}_train.csv", *words, f"out={name}").model

    with pytest.raises(InputError, match="measured again"):
        trained("noise", "selector.size=10").validate(folder / "noise_remeasured.csv")
    model = trained("event", "data.target=months", "data.event=status", "data.event_label=1")
    with pytest.raises(InputError, match="has '2'"):
        model.validate(folder / "event_later.csv")
    found = model.validate(folder / "event_later.csv", "data.event_label=2")
    assert found.metrics["c_index"] == pytest.approx(0.74, abs=0.01)
    model = trained("transitions", f"data.metadata={folder}/transitions_sheet.csv")
    with pytest.raises(InputError, match=r"lack.*TG 52:2 \[NL-16:0\]"):
        model.predict(folder / "transitions_new.csv")
    new = pd.read_csv(folder / "covariate_new.csv", index_col=0).replace({"yes": "Y", "no": "N"})
    model = trained("covariate", "data.covariates=[age,smoker]")
    assert predicted(model, new.drop(columns="y"))["predicted"].isna().all()


@pytest.mark.parametrize("cancer", ["[Adenocarcinoma]", "[Adenocarcinoma,Adenocarcnoma]"])
def test_the_lung_studys_calls_get_no_yes(run, shared, cancer):
    folder = shared / "data/studies/lung"
    model = run(
        "data=table",
        f"data.path={folder}/sample_metabolites_training_excol_fix.csv",
        f"data.metadata={folder}/sample_factors_training.txt",
        "data.target=Cancer status",
        "data.where={Organ:Serum}",
        f"data.classes={{Healthy:[Healthy],Adenocarcinoma:{cancer}}}",
        f"data.shared_with={folder}/sample_metabolites_test.txt",
        "halves=0",
    ).model
    words = f"data.metadata={folder}/sample_factors_test.txt", "data.target=Health_State"
    verdict = model.validate(folder / "sample_metabolites_test.txt", *words).verdict
    assert verdict["ranks"] and verdict["calls"] is not True


@pytest.mark.parametrize("name", ["alzheimer_csf", "crc_srm"])
def test_real_controls_mend_the_calls_or_are_refused(run, cli, shared, name):
    folder = shared / "data/transfer" / name
    run(*TRAIN, f"data.path={folder}/first.csv.gz")
    table = pd.read_csv(folder / "second.csv.gz", index_col=0)
    controls = table[table["y"] == "control"][:30]
    controls.drop(columns="y").to_csv("controls.csv")
    status, said = cli("adapt", "run", "controls.csv", "by=controls", "out=moved")
    if name == "alzheimer_csf":
        assert status == 2 and "by=bridge" in said
    else:
        before, after = (
            peaksift.load_model(folder).validate(table.drop(controls.index)).metrics
            for folder in ("run", "moved")
        )
        assert after["balanced_accuracy_low"] > before["balanced_accuracy_high"]
