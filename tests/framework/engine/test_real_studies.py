"""Faults of real studies that once ended in a wrong number: covariates, batches, scales, cuts."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import peaksift
from peaksift import InputError
from peaksift.analyses.differences import differences_table
from peaksift.pipeline.rows import Rows
from tests import designs


def peaks(rows=80, width=10, seed=0, effect=0.0):
    rng = np.random.default_rng(seed)
    is_case, logs = np.arange(rows) % 2, rng.normal(7, 0.4, (rows, width)) + np.arange(width) / 3
    logs[:, 0] += effect * is_case
    table = pd.DataFrame(np.exp(logs), pd.Index([f"s{n}" for n in range(rows)], name="sample"))
    return table.add_prefix("pk").assign(group=np.where(is_case, "case", "control")), rng


@pytest.fixture
def study(run):
    def go(table, *words):
        table.to_csv("in.csv")
        quick = "validator.folds=3", "halves=0", "sizes=[]"
        return run("data=table", "data.path=in.csv", "data.target=group", *quick, *words)

    return go


def table_of(result, name):
    return pd.read_csv(result.out / f"{name}.csv", index_col=0)


def summary(result):
    return json.loads((result.out / "summary.json").read_text(encoding="utf-8"))


def said(result, words, key="warnings"):
    return any(words in text for text in summary(result)[key])


def markers(result):
    return result.selection["feature"][result.selection["role"] == "marker"].tolist()


@pytest.mark.parametrize("gap", [np.nan, "unknown", 999])
def test_a_covariate_of_the_cases_alone_is_refused(study, gap):
    table, rng = peaks()
    size = pd.Series(rng.integers(5, 60, 80), table.index, object).where(
        table["group"] == "case", gap
    )
    with pytest.raises(peaksift.InputError, match="empty in 100% of 'control'"):
        study(table.assign(size=size), "data.covariates=[size]")


@pytest.mark.parametrize("code", [999, -9, 9999, -1, 888])
def test_a_code_for_a_gap_counts_as_one(study, code):
    table, rng = peaks(effect=0.8)
    age = rng.integers(35, 85, 80).astype(float)
    coded, empty = (
        study(table.assign(age=np.r_[[gap] * 4, age[4:]]), "data.covariates=[age]")
        for gap in (code, np.nan)
    )
    assert said(coded, f"'{code}' was taken as a code") and coded.metrics == empty.metrics
    with peaksift.collect_notices():
        one, other = (coded.model.predict(table[:1].assign(age=gap)) for gap in (code, np.nan))
    pd.testing.assert_frame_equal(one, other)


def test_a_true_99_or_a_level_of_minus_one_is_no_code(study):
    table, rng = peaks()
    table = table.assign(age=np.r_[99, rng.integers(45, 95, 79)], dose=rng.integers(-1, 2, 80))
    assert not said(study(table, "data.covariates=[age,dose]"), "code for a gap")


def test_a_skewed_covariate_is_logged_and_makes_no_marker(study):
    table, rng = peaks(200)
    level = rng.normal(2 * (table["group"] == "case"), 1.3)
    table = table.assign(ca=np.exp(level + 3), pk0=table["pk0"] * np.exp(level))
    result = study(table, "data.covariates=[ca]")
    assert not markers(result) and said(result, "'ca' enters as its log", "notes")
    assert table_of(result, "equation")["transform"]["ca"] == "log"


def test_the_added_score_allows_for_the_spread_of_few_sites(run_on):
    data = designs.three_sites(np.random.default_rng(0), 0.9)
    result = run_on(data, "validator=leave_out", "halves=0", "sizes=[]")
    margin = stats.t.ppf(0.975, 2) * table_of(result, "site_scores")["added_auc"].sem()
    assert result.metrics["added_auc"] - result.metrics["added_auc_low"] >= margin - 1e-9


@pytest.mark.parametrize("key", ["batch", "site"])
def test_uneven_batches_seldom_give_a_hit(key):
    hits = 0
    for seed in range(100):
        data = designs.uneven_batches(np.random.default_rng(seed), 0)
        data.annotations.columns = [key]
        hits += differences_table(Rows.of(data), data)["q_value"].min() <= 0.05
        with peaksift.collect_notices():
            selector = peaksift.create("selector", "univariate", fdr=0.05)
            hits += bool(selector.fit(data.features, data.outcome, **data.annotations).selected_)
    assert hits <= 2 * 10


@pytest.mark.parametrize("gap", [np.nan, 0])
def test_what_a_batch_did_not_measure_is_tested_in_the_others(study, gap):
    table, _ = peaks(90)
    plate = np.where((table["group"] == "case") & (np.arange(90) < 70), "C", "A")
    plate[:8] = "C"
    table.loc[plate == "C", "pk4"] = gap
    result = study(table.assign(plate=plate), "data.batch=plate")
    rest = table[plate == "A"]
    plain = stats.ttest_ind(*(np.log(part) for _, part in rest.groupby("group")["pk4"]))
    row = table_of(result, "differences").loc["pk4"]
    assert row["p_value"] == pytest.approx(plain.pvalue, abs=0.1) and row["detected_case"] == 1
    assert said(result, "did not measure 'pk4'") and not said(result, "as not detected")


@pytest.mark.slow
def test_no_sure_marker_follows_the_batch(run, shared):
    path = shared / "data/transfer/gastric_plasma/first.csv.gz"
    words = ["data=table", f"data.path={path}", "data.target=y", "data.exclude=[stage]"]
    result = run(*words, "data.batch=batch", "validator.folds=2", "halves=0", "sizes=[]")
    roles = result.selection["role"][result.selection["follows_batch"]]
    assert len(roles) and "marker" not in set(roles) and not said(result, "'stage'")


@pytest.mark.parametrize(("scale", "log"), [("log2", np.log2), ("log10", np.log10), ("ln", np.log)])
def test_logs_get_the_fold_changes_of_their_raw_values(study, scale, log):
    table, _ = peaks(effect=1)
    logs = log(table.drop(columns="group")).join(table["group"])
    results = study(table), study(logs, f"data.scale={scale}"), study(table, "normalizer=log")
    raw, *others = (table_of(r, "differences")["fold_change"].sort_index() for r in results)
    np.testing.assert_allclose(others, [raw, raw])
    assert said(results[0], "raw intensities", "notes") and not results[2].warnings


def test_steps_for_raw_values_warn_of_logs(study, run):
    table, _ = peaks()
    logs = np.log2(table.drop(columns="group")).join(table["group"])
    assert said(study(logs, "normalizer=total_area"), "already logs")
    assert not said(study(logs, "normalizer=total_area", "data.scale=linear"), "already")
    words = "data=igg_glycans", "normalizer=log", "validator.folds=2", "halves=0", "selector=none"
    assert said(run(*words), "already logs")


def test_z_scores_have_no_total_signal(study):
    table, _ = peaks()
    result = study(table.drop(columns="group").apply(stats.zscore).join(table["group"]))
    assert said(result, "taken as standardised", "notes")
    assert "total signal" not in (result.out / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("change", [np.log2, lambda values: values / 1000])
def test_two_scales_are_refused_unless_they_are_normalised_away(study, change):
    table, _ = peaks()
    table.iloc[60:, :-1] = change(table.iloc[60:, :-1])
    with pytest.raises(InputError, match="those of 's60', 's61'"):
        study(table)
    if change is not np.log2:
        assert not said(study(table, "normalizer=total_area"), "two scales")


def test_levels_that_differ_tenfold_get_a_red_box(study):
    table, _ = peaks()
    table.iloc[60:, :-1] /= 10
    assert said(study(table), "those of 's60', 's61'", "prominent_warnings")


def test_a_mostly_empty_sample_is_named_and_a_nearly_empty_one_set_aside(study):
    table, _ = peaks()
    table.iloc[5, 2:-1] = np.nan
    table.iloc[7, table.shape[1] // 3 : -1] = np.nan
    result = study(table)
    assert said(result, "'s7' is mostly empty") and said(result, "failed injection: 's5'")
    assert {"s5", "s7"} & set(result.predictions["sample"]) == {"s7"}


def test_a_member_without_a_standard_carries_a_caution(study):
    table, rng = peaks(width=5)
    table.columns = ["CE 18:2", "PC 34:1", "PC 33:1 d7", "TG 50:1", "TG 48:1 d7", "group"]
    table.iloc[:, :5] *= np.exp(rng.normal(table["group"] == "case", 0.1))[:, None]
    result = study(table, "normalizer=internal_standard")
    assert said(result, "'CE 18:2', marked as 'not normalised", "prominent_warnings")
    assert "not normalised" in table_of(result, "selection")["caution"]["CE 18:2"]


@pytest.mark.parametrize("rule", ["specificity", "sensitivity"])
def test_tied_scores_keep_the_level_that_was_asked_for(study, rule):
    table, rng = peaks(200, 1)
    # Two thirds of a class lie at its own end of the scale.
    ends = rng.choice([1, 2, 3], 200, p=[0.66, 0.22, 0.12])
    table["pk0"] = np.where(table["group"] == "case", 4 - ends, ends)
    words = f"threshold.rule={rule}", "selector=none", "prevalence=0.02"
    result = study(table, *words, "threshold.level=0.75")
    assert result.metrics[rule] >= 0.75 and result.metrics["balanced_accuracy"] > 0.7
    assert "at a prevalence of 2%" in (result.out / "report.html").read_text(encoding="utf-8")
    assert said(study(table, *words, "threshold.level=0.97"), "no useful cut")


def test_a_lockboxs_heading_has_nothing_of_the_cross_validation(study):
    peaks(seed=1, effect=1)[0].to_csv("box.csv")
    table = peaks(effect=1)[0].assign(site=np.arange(80) // 40)
    table.to_csv("first.csv")
    words = "validator=external", "validator.path=box.csv", "data.site=site", "halves=0"
    peaksift.run(
        "data=table",
        "data.path=first.csv",
        "data.target=group",
        *words,
        "out=run",
        "tracking.enabled=false",
    )
    page = Path("run/report.html").read_text(encoding="utf-8")
    part = page.partition('id="prediction"')[2].partition("<h2")[0]
    assert all(w in page and w not in part for w in ("against panel size", "Score in each site"))
