"""Methods compete within a condition, by any metric, and nothing else is crowned."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import log_loss

import peaksift
from peaksift.comparison.condition import Condition
from peaksift.comparison.overall import overall_ranks
from peaksift.testing import check_method
from tests.support import ROOT, SMALL, cohort, fenced, summaries, table_file

BRIEF = ["validator.folds=2", "halves=0", "sizes=[]"]


def record(folder="s"):
    return json.loads(Path(folder, "comparison.json").read_text("utf-8"))


@pytest.mark.slow
def test_two_data_sets_and_two_errors_are_four_conditions(cli):
    status, said = cli(
        *("-m", "data=igg_glycans,lipid_classes", "data.samples=300", "draws=6", *BRIEF, "out=s"),
        *("normalizer=log,total_area", "error_model=none,multiplicative", "selector=univariate"),
    )
    table, found = pd.read_csv("s/comparison.csv"), record()
    assert status == 0 and list(table)[-2:] == ["condition", "method"]
    assert table.groupby("condition")["rank"].agg(list).tolist() == [[1, 2]] * 4
    assert [each["metric"] for each in found["conditions"]] == ["r2", "r2", "auc", "auc"]
    assert all(c["corrected_low"] < c["corrected"] <= c["naive"] for c in found["conditions"])
    assert found["overall"]["method"] == "normalizer=log" and "one draw" not in said
    page = Path("s/comparison.html").read_text("utf-8")
    assert "normalizer=total_area loses" in said
    assert all(text in said and text in page for text in found["conclusions"])
    # Each of three planted families, once.
    assert sorted(name[:2] for name in found["conditions"][3]["consensus"]) == ["PC", "PE", "TG"]


def drawn(values):
    runs = {
        str(method): [
            SimpleNamespace(
                metrics={"r2": row.mean()},
                summary={"simulated": True},
                by_draw=lambda _, row=row: pd.Series(row),
            )
        ]
        for method, row in enumerate(values)
    }
    return Condition.of("", "r2", runs)


@pytest.mark.parametrize(("methods", "draws"), [(2, 2), (4, 10)])
def test_equal_methods_are_seldom_told_apart_and_the_interval_covers(methods, draws):
    sweeps = list(map(drawn, np.random.default_rng(0).normal(0.5, 0.01, (200, methods, draws))))
    assert np.mean([not each.tied or overall_ranks([each]).is_sure for each in sweeps]) <= 0.1
    assert np.mean([each.corrected.low <= 0.5 <= each.corrected.high for each in sweeps]) >= 0.92


@pytest.mark.parametrize("draws", [1, 3])
def test_a_perfect_score_keeps_an_interval(cli, draws):
    words = "data.effect=9", "selector=univariate", "selector.k=2,3", f"draws={draws}"
    said = cli("-m", *SMALL, *words, "out=s")[1]
    assert record()["naive"] == record()["corrected_high"] == 1 > record()["corrected_low"] + 0.02
    assert ("rests on one draw" in said) == (draws == 1)


def test_any_metric_ranks_in_its_direction_and_an_empty_panel_does_not_win(cli):
    words = "-m", *SMALL, "data.effect=1.8", "selector=univariate", "selector.k=0,2,6", "out=s"
    assert cli(*words, "objective=recovery_f1")[0] == 0
    f1 = {
        run["settings"]["selector.k"]: run["metrics"]["recovery_f1"]
        for run in summaries("s").values()
    }
    assert (record()["naive"], record()["metric"]) == (max(f1.values()), "recovery_f1")
    assert f1[0] == 0 and f1[6] == pytest.approx(0.5)
    for by in ("panel_size", "false_selected", "error"):
        assert cli("compare", "s", f"by={by}")[0] == 0
        assert pd.read_csv("s/comparison.csv")["selector.k"].iloc[-1] == 0
    assert "Did you mean 'brier'" in cli("compare", "s", "by=bier")[1]
    assert "Neither a higher" in cli("compare", "s", "by=calibration_slope")[1]
    assert cli(*words, "objective=brier")[1].count("finished before") == 3


def test_seeds_on_real_data_add_no_subjects_and_folders_can_be_listed(cli):
    words = [*table_file("in.csv", cohort(effect=1)), "selector=none", "halves=0"]
    for seed in range(3):
        cli(*words, f"seed={seed}", f"out=r{seed}")
    assert cli("compare", "r0", "r1", "r2", "out=all")[0] == 0
    found, one = record("all"), json.loads(Path("r0/summary.json").read_text("utf-8"))["metrics"]
    assert len(found["conditions"]) == 1 and Path("all", found["best"], "report.html").is_file()
    assert found["corrected_high"] - found["corrected_low"] > 0.7 * (
        one["auc_high"] - one["auc_low"]
    )


def test_a_leaking_run_is_not_ranked(cli, install):
    class Peeking(peaksift.Normalizer):
        def apply(self, X):
            return X - X.mean()

    install(peeking=Peeking)
    cli("-m", *SMALL, "normalizer=peeking,none", "out=s")
    table = pd.read_csv("s/comparison.csv", index_col="normalizer")
    assert table["status"]["peeking"] == "leaking" and table["rank"].count() == 1


def test_only_the_winners_lockbox_is_shown(cli):
    new = cohort(70, effect=1, seed=1)
    new.features.assign(y=new.outcome).add_prefix("new", axis=0).to_csv("new.csv", index_label="id")
    words = *table_file("in.csv"), "validator=external", "validator.path=new.csv"
    said = cli("-m", *words, "selector=univariate", "selector.k=1,2", "out=s")[1]
    shown = said + Path("s/comparison.html").read_text("utf-8")
    for name, run in summaries("s").items():
        assert (f"{run['metrics']['auc']:.3f}" in shown) == (name == record()["best"])


def test_the_guides_metric_and_validator_work(cli, install):
    (example,) = (
        text for text in fenced("docs/how-to/add-a-method.md", "python") if "class LogLoss" in text
    )
    exec(example, names := {"__name__": "example"})
    install(log_loss=names["LogLoss"], last_batch=names["LastBatch"])
    for name in ("LogLoss", "LastBatch"):
        check_method(names[name]())
    data = cohort(60, effect=1.5)
    data.features["plate"] = np.repeat(["a", "b", "c"], 20)
    words = [
        *table_file("in.csv", data)[:3],
        "data.batch=plate",
        "validator=last_batch",
        "halves=0",
    ]
    status, said = cli(
        "-m", *words, "selector=univariate", "selector.k=0,2", "objective=log_loss", "out=s"
    )
    best = summaries("s")[record()["best"]]["metrics"]
    table = pd.read_csv(f"s/{record()['best']}/predictions.csv")
    assert status == 0 and "Log loss" in said and record()["method"] == "selector.k=2"
    assert best["log_loss"] == pytest.approx(log_loss(table["true"] == "cancer", table["p_cancer"]))
    assert 0 <= best["log_loss_low"] < best["log_loss"] <= record()["corrected"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
def test_a_tuner_runs_resumes_and_is_corrected(cli):
    words = ["-m", *SMALL, *BRIEF, "selector=univariate", "selector.fdr=interval(0.01,0.3)"]
    words += ["hydra.sweeper.n_trials=5", "hydra.sweeper.sampler.n_startup_trials=2", "out=s"]
    assert cli(*words)[0] == 0 and record()["corrected"] <= record()["naive"]
    assert cli(*words)[1].count("finished before") == len(summaries("s")) == 5
    assert "luckiest seed" in cli(*words, "seed=1,2")[1]
    assert "below 1" in cli(*words, "selector.fdr=interval(0.1,2)")[1]


def test_two_presets_are_one_sweep_that_leads_with_the_papers_table(cli):
    Path("a.yaml").write_text(
        "defaults: [{selector: univariate}]\nselector: {k: 2}\npublished:\n"
        "- {title: Their Table 1, settings: [selector], metrics: [panel_size], "
        "rows: [[univariate, 77]]}",
        "utf-8",
    )
    Path("b.yaml").write_text("defaults: [{selector: none}]", "utf-8")
    assert "2 finished" in cli("-m", "experiment=a.yaml,b.yaml", *SMALL, "out=s")[1]
    cli("compare", "s")
    top = Path("s/comparison.html").read_text("utf-8").partition("Methods by conditions")[0]
    assert "Their Table 1" in top and '>2</td><td class="number theirs">77<' in top


def test_the_example_files_run(cli):
    data = peaksift.create("data", "dirichlet_groups", samples=15).load(np.random.default_rng(0))
    data.features.assign(Tissue=data.outcome.cat.rename_categories(["normal", "tumour"])).to_excel(
        "serum.xlsx", index_label="Sample"
    )
    words = "--config-dir", ROOT / "conf/examples", "experiment=which_normalizer", *BRIEF, "out=s"
    assert "4 finished" in cli(*words)[1] and record()["metric"] == "balanced_accuracy"
