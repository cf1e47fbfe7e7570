"""From typed words to the values that methods get."""

from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from peaksift import InputError
from peaksift.config.composition import compose_config
from peaksift.config.grammar import written
from peaksift.config.invocation import read_invocation
from tests.support import SMALL


def config(*words):
    return compose_config(read_invocation(words, is_sweep=False).overrides())


@pytest.mark.parametrize(
    "text",
    [
        "Größe (2).xlsx",
        "1e3",
        "007",
        "true",
        "${x}",
        "a,b",
        "it's",
        r"C:\data\x.csv",
        "a=b",
        "[x]",
        "???",
    ],
)
def test_text_arrives_as_typed(text):
    assert config("data=table", f"data.target={text}")["data"]["target"] == text


@given(st.text(st.sampled_from("a β\\'\"${},[]()=:?"), min_size=1, max_size=8))
@pytest.mark.slow
def test_any_text_survives_hydra(text):
    assert compose_config([f"out={written(text)}"])["out"] == text


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        (r'"GP\d+"', r"GP\d+"),
        (r"GP\d{1,2}", r"GP\d{1,2}"),
        ("[AB]x[12]", "[AB]x[12]"),
        ("[GP4 [%], β-alanine,007]", ["GP4 [%]", "β-alanine", "007"]),
        ("['a,b',\"c]\",5'-AMP,3'-AMP]", ["a,b", "c]", "5'-AMP", "3'-AMP"]),
    ],
)
def test_features_are_a_pattern_or_a_list(typed, value):
    assert config("data=table", f"data.features={typed}")["data"]["features"] == value


def test_a_key_may_take_a_number_or_names():
    for typed, value in (("2", 2), ("[β 1,007]", ["β 1", "007"])):
        assert config("data=planted", f"data.markers={typed}")["data"]["markers"] == value


def test_sweeps_split_on_top_level_commas():
    words = ["data=table", "data.classes=[a,b],[a,c]", "data.path=é (1).csv,b.csv", "seed=range(3)"]
    values = read_invocation([*words, "validator=glob(*o*,exclude=k*)"], is_sweep=True).values
    assert values["data.classes"] == [["a", "b"], ["a", "c"]]
    assert values["data.path"] == ["é (1).csv", "b.csv"]
    assert values["seed"] == [0, 1, 2]
    assert values["validator"] == ["bootstrap", "forward", "holdout", "leave_out", "loo"]


def test_a_wrapped_methods_settings_are_nested():
    found = config("selector=stability", "selector.base=lasso", "+selector.base_params.rule=1se")
    assert found["selector"]["base_params"] == {"rule": "1se"}


def test_a_presets_settings_lapse_with_its_option():
    Path("mine.yaml").write_text(
        "data: {features: 9}\nseed: 4\npreprocessor: {max_missing: 1e-1}", "utf-8"
    )
    assert config("experiment=mine.yaml")["data"]["features"] == 9
    found = config("experiment=mine.yaml", "data=table", "seed=5")
    assert (found["data"]["features"], found["seed"]) == (None, 5)
    assert found["preprocessor"]["max_missing"] == 0.1


def test_a_preset_builds_on_another():
    Path("base.yaml").write_text("seed: 4\nhalves: 2", "utf-8")
    Path("mine.yaml").write_text("defaults: [base.yaml]\nseed: 5", "utf-8")
    found = config("experiment=mine.yaml")
    assert (found["seed"], found["halves"]) == (5, 2)
    Path("base.yaml").write_text("defaults: [mine.yaml]", "utf-8")
    with pytest.raises(InputError, match="cannot be read"):
        config("experiment=mine.yaml")


def test_a_runs_config_repeats_it(run):
    first = run(*SMALL, "seed=3", "selector=univariate", "selector.k=2")
    again = run(f"experiment={first.out}/config.yaml")
    assert again.out != first.out
    assert again.predictions.equals(first.predictions)


@pytest.mark.parametrize("name", ["1e3", "${", "null?", "007"])
def test_text_in_a_saved_config_stays_text(name):
    Path("saved.yaml").write_text(
        yaml.safe_dump({"data": {"_option_": "table", "target": name}}), "utf-8"
    )
    assert config("experiment=saved.yaml")["data"]["target"] == name


def test_run_does_one_job(run):
    with pytest.raises(InputError, match="sweeps over selector"):
        run("experiment=galligan2013")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["data=table", "data.path=nowhere.csv", "data.target=y"], "nowhere.csv"),
        (["data=table", "data.path=serum.csv", "data.target=Tisue"], "'Tissue'"),
        (["selector=gdsf"], "Did you mean 'gdfs'"),
        (["selecter=gdfs"], "Did you mean 'selector'"),
        (["folds=3"], "'validator.folds'"),
        (["validator.fold=3"], "Did you mean 'folds'"),
        (["data.path=serum.csv"], "It belongs to data="),
        (["validator.folds=1"], "at least 2"),
        (["n_jobs=0"], "n_jobs must be"),
        (["seed=1,2"], "Add -m"),
        (["seed=[1"], "cannot be read"),
        (["seed="], "no value"),
        (["-m", "selector=univariate,none", "selector.k=2,x"], "whole number"),
        (["experiment=uh202"], "'uh2020'"),
        (["experiment=serum.csv"], "serum.csv"),
        (["comprae"], "Did you mean 'compare'"),
        (["--seed=1"], "without dashes"),
        (["-m", "hydra/launcher=jobib"], "joblib"),
        (["validator=external"], "validator.path"),
        (["out=serum.csv"], "stands where a folder is needed"),
        (["predict", "nowhere", "serum.csv"], "no model"),
        (["predict", "nowhere"], "Usage: peaksift predict RUN_DIR FILE"),
        (["compare", "."], "no finished run"),
        (["inspect", "nowhere.csv"], "no file"),
        (["ui"], "no tracking store"),
        (["new-plugin", "2fast"], "cannot name"),
        (["plugins", "gdsf"], "'gdfs'"),
    ],
)
def test_bad_input_gets_one_plain_message_and_status_2(cli, words, message):
    Path("serum.csv").write_text(
        "id,Tissue,a\n" + "".join(f"s{i},c{i % 2},{i}.5\n" for i in range(9)), "utf-8"
    )
    status, said = cli(*words)
    lines = [line for line in said.splitlines() if not line.startswith("Sweep of")]
    assert status == 2
    assert len(lines) == 1
    assert message in lines[0]
