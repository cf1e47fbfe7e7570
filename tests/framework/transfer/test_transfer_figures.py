"""The figures of a later cohort, against plain versions of each."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from scipy.special import expit, logit
from sklearn.linear_model import LogisticRegression

import peaksift
from peaksift.outcomes.calibration.of_survival import breslow_hazard, observed_risk
from peaksift.transfer.replication import verdicts
from tests.support import cohort


@pytest.fixture
def model(run_on):
    return run_on(cohort(80, effect=1.2), "validator.folds=3", "halves=0", "sizes=[]").model


def later(subjects, controls, seed=1):
    data = cohort(2 * subjects, effect=1.2, seed=seed)
    table = (data.features + 0.3).assign(y=data.outcome).rename(index=lambda name: f"new {name}")
    return table.drop(table.index[table["y"] == "normal"][controls:])


def test_calibration_net_benefit_and_proportions(model):
    found = model.validate(later(120, 40), "data.target=y", "prevalence=0.1", out="seen")
    y, odds = found.predictions["true"] == "cancer", logit(found.predictions["p_cancer"])
    slope = LogisticRegression(C=np.inf, tol=1e-10).fit(odds.to_frame(), y).coef_[0, 0]
    assert found.metrics["calibration_slope"] == pytest.approx(slope, rel=1e-3)
    plain = optimize.minimize_scalar(lambda a: -stats.bernoulli.logpmf(y, expit(odds + a)).sum()).x
    assert found.metrics["calibration_intercept"] == pytest.approx(plain - np.log(3), abs=1e-5)
    chance, weight = expit(odds + logit(0.1)), np.where(y, 0.1 / 120, 0.9 / 40)
    for t, benefit in pd.read_csv("seen/decision_curve.csv").iloc[:, :2].to_numpy():
        gains = np.where(y, 1, -t / (1 - t)) * (chance >= t)
        assert benefit == pytest.approx(weight @ gains)
    for name, count in (("sensitivity", 120), ("specificity", 40)):
        exact = stats.binomtest(round(found.metrics[name] * count), count).proportion_ci()
        assert [found.metrics[name + end] for end in ("_low", "_high")] == pytest.approx(exact)


def test_with_shuffled_labels_the_adapted_scores_are_at_chance(model):
    table, rng = later(40, 40), np.random.default_rng(0)
    shuffles = (table.assign(y=rng.permutation(table["y"])) for _ in range(12))
    means = pd.DataFrame(model.validate(t, "data.target=y").metrics for t in shuffles).mean()
    assert means[["adapted_auc", "adapted_balanced_accuracy"]].between(0.44, 0.54).all()


def test_observed_risk_is_kaplan_and_meiers():
    rng = np.random.default_rng(0)
    time, event = rng.integers(1, 30, 90), rng.random(90) < 0.7
    left = stats.ecdf(stats.CensoredData.right_censored(time, ~event)).sf
    risk, error = observed_risk(np.column_stack([time, event]).astype(float), 12)
    assert risk == pytest.approx(1 - left.evaluate(12))
    assert 1 - risk - 1.959964 * error == pytest.approx(left.confidence_interval().low.evaluate(12))


@given(st.floats(0.1, 3), st.floats(-3, 3), st.floats(0.01, 3), st.sampled_from([-1, 1]))
def test_an_interval_that_holds_zero_and_half_the_effect_is_inconclusive(first, mid, half, side):
    low, high = mid - half, mid + half
    (found,) = verdicts(np.array([side * first]), *np.sort([[side * low], [side * high]], axis=0))
    assert (found == "inconclusive") == (low <= 0 and high >= first / 2)
    assert (found == "replicated", found == "reversed") == (low > 0, high < 0)


def test_follow_up_asks_for_more_than_the_chosen_effect_would(run_on):
    result = run_on(cohort(100, 60, effect=0.8), "validator.folds=3", "halves=0", "out=run")
    plan = pd.read_csv("run/follow_up.csv", index_col="feature").loc[result.panel]
    assert len(plan) and (plan["shrunk_effect"].abs() < plan["effect"].abs()).all()
    assert (plan["subjects"].dropna() > 4 * (2.8 / plan["effect"].abs().max()) ** 2).all()


@pytest.mark.parametrize("is_tied", [False, True])
def test_the_smoothed_hazard_follows_nelson_and_aalens(is_tied):
    rng = np.random.default_rng(0)
    time, event = rng.exponential(20, 300), rng.random(300) < 0.7
    time = np.ceil(time) if is_tied else time
    grid, hazard, _ = breslow_hazard(peaksift.as_survival(time, event), np.zeros(300))
    exact = [sum(1 / (time >= t).sum() for t in time[event & (time <= at)]) for at in range(5, 41)]
    found = hazard[np.searchsorted(grid, range(5, 41), "right") - 1]
    assert np.exp(-found) == pytest.approx(np.exp(-np.array(exact)), abs=0.02)
