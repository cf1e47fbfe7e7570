"""Several assays on the same people."""

import json
import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import peaksift
from benchmarks.harness import study_of
from peaksift import InputError, Normalizer, Selector, collect_notices, create
from peaksift.fitting.fit import fit_model
from peaksift.fitting.preparing import Prepared
from tests import designs

QUICK = "validator.folds=3", "halves=0", "sizes=[]"
PATHS = "data.paths={plasma:a.csv,saliva:b.csv}"
BLOCKS = "data=blocks", PATHS, "data.target=y", *QUICK
BY_BLOCK = "normalizer=by_block", "normalizer.steps={plasma:median_quotient}"


def assays(prefix="", count=80, lacking=10, effects=(1.5, 1.5), seed=0):
    """Diluted intensities with the outcome, and logs in another order that some people lack."""
    rng, y = np.random.default_rng(seed), np.arange(count) % 2
    ids = [f"{prefix}p-{i}" for i in range(count)]
    logs = [rng.normal(size=(count, 12)) for _ in effects]
    for values, effect in zip(logs, effects, strict=True):
        values[:, 0] += effect * y
    plasma = pd.DataFrame(
        np.exp(8 + 0.4 * logs[0] + rng.normal(0, 0.5, (count, 1))), ids
    ).add_prefix("m")
    saliva = pd.DataFrame(logs[1] * 0.5 + np.arange(12) - 4, ids).add_prefix("m")[lacking:]
    plasma.assign(y=np.array(["control", "case"])[y]).to_csv(f"{prefix}a.csv", index_label="sample")
    saliva.sample(frac=1, random_state=0).to_csv(f"{prefix}b.csv", index_label="sample")
    return plasma, saliva


def load(**keys):
    with collect_notices() as notices:
        data = create("data", "blocks", paths=PATHS.partition("=")[2], target="y", **keys).load(
            None
        )
    return data, " ".join(notice.text for notice in notices)


def test_a_study_of_blocks_goes_through_its_life(cli, run):
    assays()
    new = dict(zip(("plasma", "saliva"), assays("n", seed=1), strict=True))
    status, said = cli("inspect", PATHS.partition("=")[2])
    assert status == 0 and "70 of 80 samples" in said
    words = shlex.split(said.strip().splitlines()[-1])[1:]
    status, said = cli(*words, *QUICK, *BY_BLOCK, "out=study")
    said = " ".join(said.split())
    assert status == 0 and "70 with plasma + saliva; 10 with plasma" in said
    assert "plasma as raw intensities, saliva as logs" in said and "ombining the assays" in said
    found = run(*words, *QUICK, *BY_BLOCK, "out=study")
    assert {"plasma:m0", "saliva:m0"} <= set(found.panel) and len(found.predictions) == 80
    table = pd.read_csv("study/blocks.csv")
    assert table["blocks"].tolist() == ["plasma+saliva", "plasma", "saliva"]
    assert list(table)[:4] == ["blocks", "auc", "low", "high"] and set(table["n"]) == {70}
    assert (table["difference"][1:] < 0).all() and (table["low"] < table["auc"]).all()
    assert {"plasma:m0", "saliva:m0"} <= set(
        pd.read_csv("study/block_correlations.csv").values.ravel()
    )
    assert cli("report", "study")[0] == 0

    files = "{plasma:na.csv,saliva:nb.csv}"
    assert cli("predict", "study", files, "out=calls.csv")[0] == 0
    calls = pd.read_csv("calls.csv", index_col="sample")["p_case"]
    direct = found.model.predict(new).set_index("sample")["p_case"]
    assert len(calls) == 80 and np.allclose(calls, direct[calls.index])
    assert cli("validate", "study", files, "out=second", "tracking.enabled=false")[0] == 0
    assert json.loads(Path("second/summary.json").read_text("utf-8"))["metrics"]["auc"] > 0.8
    pd.read_csv("nb.csv", index_col=0).mul(10).to_csv("tenfold.csv")
    for by, given in (("outcome", files), ("controls", files.replace("nb", "tenfold"))):
        assert cli("adapt", "study", given, f"by={by}", f"out={by}")[0] == 0
        assert cli("predict", by, given)[0] == 0
    status, said = cli("predict", "study", "{plasma:na.csv}")
    assert status == 2 and "'saliva'" in said
    before = Path("nb.csv").read_bytes()
    assert (
        cli("predict", "study", files, "out=nb.csv")[0] == 2
        and Path("nb.csv").read_bytes() == before
    )
    assert "2 finished" in cli("-m", *BLOCKS, "selector=lasso,univariate", "out=sweep")[1]


def test_steps_work_within_each_block_and_process_shows_it(cli):
    plasma, saliva = assays()
    words = (
        "data=blocks",
        PATHS,
        "normalizer=by_block",
        "normalizer.steps={plasma:[total_area,log]}",
    )
    assert cli("process", *words, "out=t.csv")[0] == 0
    table = pd.read_csv("t.csv", index_col=0)
    shares = np.log(plasma.div(plasma.sum(axis=1), axis=0))
    assert np.ptp((table.filter(like="plasma:").to_numpy() - shares).to_numpy()) < 1e-9
    assert np.allclose(table.filter(like="saliva:"), saliva.reindex(table.index), equal_nan=True)
    status, said = cli("process", *words[:3], "normalizer.steps={plsma:log}", "out=u.csv")
    assert status == 2 and "Did you mean 'plasma'" in said


def test_each_block_is_corrected_for_its_own_batches(cli):
    for name, table in zip("ab", assays(lacking=0), strict=True):
        plate = np.random.default_rng(ord(name)).integers(2, size=80)
        shifted = np.log(table.abs() + 50).add(3 * plate, axis=0).assign(plate=plate)
        shifted.to_csv(f"{name}.csv", index_label="sample")
    keys = "data.batch=plate", "batch=combat"
    assert cli("process", "data=blocks", PATHS, *keys, "out=both.csv")[0] == 0
    assert cli("process", "data=table", "data.path=b.csv", *keys, "out=one.csv")[0] == 0
    both, one = (pd.read_csv(name, index_col=0) for name in ("both.csv", "one.csv"))
    assert np.allclose(both.filter(like="saliva:"), one)


def test_one_block_gives_the_result_of_a_table(run):
    assays()
    words = "data.target=y", "validator.folds=3", "halves=1", "normalizer=clr"
    table = run("data=table", "data.path=a.csv", *words)
    block = run("data=blocks", "data.paths={plasma:a.csv}", *words)
    assert block.metrics == pytest.approx(table.metrics, abs=1e-12)
    assert block.panel == [f"plasma:{name}" for name in table.panel]


def test_a_model_needs_only_the_blocks_that_it_uses(cli):
    plasma, saliva = assays(effects=(2.5, 0))
    frames = {"plasma": plasma.assign(y=np.resize(["control", "case"], 80)), "saliva": saliva}
    words = "data.target=y", "tracking.enabled=false", "selector.size=1", "normalizer=standard"
    found = peaksift.run(*words, *QUICK, data=frames)
    assays("n", seed=1)
    assert found.panel == ["plasma:m0"]
    for number, files in enumerate(("{plasma:na.csv,saliva:nb.csv}", "{plasma:na.csv}", "na.csv")):
        assert cli("predict", found.out, files, f"out={number}.csv")[0] == 0
        assert Path(f"{number}.csv").read_bytes() == Path("0.csv").read_bytes()


def test_plugins_see_one_block_or_ask_for_each_feature_s(run, install):
    seen = []

    class Spy(Normalizer):
        def learn(self, X):
            seen.append((tuple(X.columns), set(X.index)))

        def apply(self, X):
            return X

    class OfSaliva(Selector):
        def select(self, X, y, feature_facts):
            return feature_facts["block"] == "saliva"

    install(spy=Spy, of_saliva=OfSaliva)
    assays()
    found = run(*BLOCKS, "normalizer=spy", "selector=of_saliva")
    assert found.panel == [f"saliva:m{i}" for i in range(12)]
    assert {names for names, _ in seen} == {tuple(f"m{i}" for i in range(12))}
    # No fold learns from a sample that it holds out.
    for fold, held in found.predictions.groupby("fold")["sample"]:
        assert all(ids.isdisjoint(held) for _, ids in seen[2 * fold : 2 * fold + 2])


@pytest.mark.parametrize("words", [("selector=none", "classifier=tree"), ("selector=lasso",)])
def test_lacking_a_block_is_no_marker(run_on, words):
    rng = np.random.default_rng(0)
    data = designs.blocks(rng, 0, scale=4)
    X = data.features.copy()
    X.iloc[:, :20] = (X.iloc[:, :20] / 3000) ** 4
    X.iloc[np.asarray(data.outcome == "case") & (rng.random(len(X)) < 0.8), :20] = np.nan
    found = run_on(replace(data, features=X), *QUICK, *words)
    assert found.metrics["auc_low"] < 0.5 < found.metrics["auc_high"]
    assert pd.read_csv(found.out / "differences.csv")["q_value"].min() > 0.05
    assert any("Who lacks the block a goes with the outcome" in text for text in found.warnings)


def test_the_default_finds_a_narrow_block_beside_a_wide_one_of_noise():
    rng = np.random.default_rng(0)
    data = designs.blocks(rng, 0, scale=2)
    real = np.log(data.features.filter(like="a:")).add(0.15 * data.outcome.cat.codes, axis=0)
    noise = pd.DataFrame(rng.normal(size=(len(real), 1500))).add_prefix("b:")
    with collect_notices():
        prepared = Prepared.of(study_of().recipe, replace(data, features=real.join(noise)))
        used = fit_model(prepared, rng).model.predictors
    assert used and all(name.startswith("a:") for name in used)


def test_an_assay_could_be_dropped_only_in_a_study_that_can_show_it(run):
    def said(count):
        assays(count=count, lacking=0, effects=(3.5, 0))
        found = run(
            *BLOCKS, "selector=none", "normalizer=by_block", "normalizer.steps={plasma:clr}"
        )
        return json.loads((found.out / "summary.json").read_text("utf-8"))["blocks"]

    assert re.search("too small to say whether it could do without .*saliva", said(24))
    large = said(600)
    assert "saliva could be dropped" in large and "worse without plasma" in large


@pytest.mark.parametrize("spelt", [str.upper, lambda n: n.replace("-", "."), lambda n: n + ".mzML"])
def test_other_spellings_of_the_names_are_joined(spelt):
    saliva = assays()[1]
    saliva.rename(index=spelt)[::-1].to_csv("b.csv", index_label="sample")
    X = load()[0].features
    assert len(X) == 80 and np.allclose(X.filter(like="saliva:")[10:], saliva)


@pytest.mark.parametrize(
    "spelt", [lambda n: "other " + n[::-1], lambda n: n.replace("p-7", "P_07")]
)
def test_names_that_do_not_match_are_refused(spelt):
    assays()[1].rename(index=spelt).to_csv("b.csv", index_label="sample")
    with pytest.raises(InputError, match=r"Only b\.csv has '(other|P_07).*it lacks 'p-"):
        load()


def test_keys_name_features_with_or_without_their_block():
    assays()
    data = load(
        exclude=["plasma:m1", "m2"], covariates=["saliva:m0"], params={"saliva": {"scale": "ln"}}
    )[0]
    assert data.features.shape[1] == 21 and "saliva:m1" in data.features
    assert list(data.covariates) == ["saliva:m0"] and data.blocks["saliva"] == "ln"
    with pytest.raises(InputError, match="which no block has"):
        load(exclude=["m99"])
    pd.read_csv("b.csv").assign(y="case").to_csv("b.csv", index=False)
    with pytest.raises(InputError, match="disagree on 'y'"):
        load()


def test_blocks_of_noise_get_a_report_without_a_panel(run_on):
    data = designs.blocks(np.random.default_rng(0), 0)
    result = run_on(
        data, "selector=univariate", "selector.fdr=0.001", "validator.repeats=1", "halves=0"
    )
    assert result.panel == [] and (result.out / "blocks.csv").is_file()
