"""Other hospitals, and calls at a chosen specificity."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import logit
from sklearn.metrics import brier_score_loss, roc_auc_score, roc_curve

from peaksift import Incompatible, collect_notices
from peaksift.outcomes.cuts import learn_cut
from tests import designs
from tests.oracles import plain_logistic
from tests.support import case, cohort

BARE = "halves=0", "sizes=[]"


def test_each_site_is_held_out_whole_and_scored(run_on):
    data = designs.sites(np.random.default_rng(0), 1.5)
    found = run_on(data, *BARE, "validator=leave_out")
    held = pd.read_csv(found.out / "predictions.csv")
    site = data.annotations["site"].to_numpy()[held["sample"]].astype(int)
    assert (pd.crosstab(site, held["fold"]) > 0).to_numpy().sum() == 5
    scores = pd.read_csv(found.out / "site_scores.csv", index_col="site")["auc"]
    for name, part in held.groupby(site):
        assert scores[name] == pytest.approx(roc_auc_score(part["true"] == "case", part["p_case"]))
    assert len(pd.read_csv(found.out / "site_effects.csv")) == 5 * len(found.panel)


def test_leave_out_needs_its_column(run_on):
    with pytest.raises(Incompatible, match=r"data\.site"):
        run_on(cohort(), "validator=leave_out")


@pytest.mark.slow
def test_real_sites_one_of_which_has_controls_only(shared, run):
    data = shared / "data"
    start = "data=table", "data.target=y", "validator=leave_out", *BARE
    sheet = f"data.metadata={data}/designs/alzheimer_csf_ms.samples.csv"
    found = run(
        *start,
        f"data.path={data}/cohorts/alzheimer_csf_ms.csv.gz",
        sheet,
        "data.site=site",
        "out=a",
    )
    scores = pd.read_csv(found.out / "site_scores.csv", index_col="site")
    print(scores, found.metrics)
    assert np.isnan(scores["auc"]["Kiel"]) and scores["specificity"].notna().all()
    assert scores["auc"].min() < found.metrics["auc"] < scores["auc"].max()
    found = run(
        *start, f"data.path={data}/designs/crc_srm_two_cohorts.csv.gz", "data.site=cohort", "out=b"
    )
    print(pd.read_csv(found.out / "site_scores.csv"))
    assert pd.read_csv(found.out / "site_scores.csv")["auc"].min() > 0.6


@pytest.mark.slow
def test_holding_out_plates_shows_the_loss_on_a_new_one(shared, cli):
    words = *case(shared, "plates"), "data.batch=plate", "normalizer=log", "batch=combat", *BARE
    assert "validator=leave_out validator.by=batch" in " ".join(cli(*words, "out=a")[1].split())
    assert cli(*words, "validator=leave_out", "validator.by=batch", "out=b")[0] == 0
    mixed, whole = (
        pd.read_csv(f"{out}/predictions.csv").eval("true != predicted").mean() for out in "ab"
    )
    print(mixed, whole, pd.read_csv("b/batch_scores.csv"))
    assert whole > 2 * mixed


@pytest.mark.slow
def test_a_rare_class_is_called_too(shared, run):
    assert run(*case(shared, "rare"), *BARE).metrics["sensitivity"] > 0.7
    assert run(*case(shared, "rare"), *BARE, "threshold.rule=balanced").metrics["sensitivity"] > 0.7


@pytest.mark.slow
@pytest.mark.parametrize(("rule", "called"), [("specificity", "control"), ("sensitivity", "case")])
def test_new_subjects_get_the_level_that_was_asked_for(run_on, rule, called):
    words = *BARE, "validator=holdout", f"threshold.rule={rule}", "threshold.level=0.9"
    reached = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        model = run_on(designs.independent(rng, 0.9, 2), *words, f"out=r{seed}").model
        new = designs.independent(rng, 0.9, 20)
        with collect_notices():
            said = model.predict(new)["predicted"].to_numpy()
        reached.append(np.mean(said[new.outcome == called] == called))
    print(np.mean(reached), np.std(reached))
    assert np.mean(reached) == pytest.approx(0.9, abs=0.03)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 10_000))
def test_the_balanced_cut_has_the_best_youden_index(seed):
    is_case = np.arange(20) % 3 == 0
    chance = (np.random.default_rng(seed).random(20) + 0.5 * is_case).round(1) / 1.5
    called = chance > learn_cut(chance, is_case, "balanced", 0.9)
    false, true, _ = roc_curve(is_case, chance)
    assert called[is_case].mean() - called[~is_case].mean() == pytest.approx(max(true - false))


def test_calibration_and_predictive_values_follow_their_definitions(run_on):
    words = *BARE, "prevalence=0.05", "threshold.rule=balanced", "validator.folds=3"
    found = run_on(cohort(100, effect=1.2), *words, "selector=none")
    held, metrics = pd.read_csv(found.out / "predictions.csv"), found.metrics
    is_case, chance = held["true"] == "cancer", held["p_cancer"]
    assert ((chance > held["cut"]) == (held["predicted"] == "cancer")).all()
    assert metrics["brier"] == pytest.approx(brier_score_loss(is_case, chance))
    plain = plain_logistic(0, tol=1e-9).fit(logit(chance).to_frame(), is_case)
    assert metrics["calibration_slope"] == pytest.approx(plain.coef_[0, 0], abs=1e-4)
    true, false = 0.05 * metrics["sensitivity"], 0.95 * (1 - metrics["specificity"])
    assert metrics["ppv"] == pytest.approx(true / (true + false))
    assert metrics["npv"] == pytest.approx((0.95 - false) / (1 - true - false))


def test_a_cut_needs_two_classes(run_on):
    with pytest.raises(Incompatible, match=r"threshold\.rule"):
        run_on(cohort(classes=0), "threshold.rule=balanced")
