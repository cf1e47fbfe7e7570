"""Times to an event, against R's survival and glmnet, brute force, and planted hazards."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peaksift import (
    Incompatible,
    InputError,
    RiskSets,
    Selector,
    as_survival,
    collect_notices,
    create,
)
from peaksift.outcomes.concordance import c_index, kaplan_meier
from peaksift.outcomes.predictions import Predictions
from peaksift_plugins.lasso.cox_path import CoxProblem
from tests import designs
from tests.oracles import plain_c_index

BARE = "halves=0", "sizes=[]"
CLINICAL = {
    "tif_glycans": (0.70, r"data.features=GP\d+"),
    "septic_shock": (0.68, "data.exclude=[age,sofa,dose]"),
    "nki70": (0.76, "data.exclude=[Age]"),
}


@pytest.fixture
def reference(shared):
    def entry(name):
        found = json.loads((shared / "reference/clinical.json").read_text("utf-8"))[name]
        table = pd.read_csv(shared / "data" / found["data"])
        return found, table, as_survival(table["time"], table["event"])

    return entry


def written(name, seed=0, events=("alive", "dead"), effect=1.0):
    data = designs.survival(np.random.default_rng(seed), effect)
    sets = RiskSets(data.outcome)
    table = data.features.assign(months=sets.time, status=np.take(events, sets.event * 1))
    table.set_axis([f"{name}{i}" for i in range(len(table))]).to_csv(
        f"{name}.csv", index_label="id"
    )
    return "data=table", f"data.path={name}.csv", "data.target=months", "data.event=status"


def test_cox_regression_matches_r(reference):
    expected, table, y = reference("cox")
    X = table[expected["columns"]]
    fit = create("classifier", "cox").fit(X, y)
    assert fit.coefficients_ == pytest.approx(expected["coefficients"], abs=1e-6)
    assert fit.standard_errors_ == pytest.approx(expected["standard_errors"], abs=1e-6)
    risk = fit.predict(X)
    assert RiskSets(y).log_likelihood(risk) == pytest.approx(expected["log_likelihood"], abs=1e-6)
    assert plain_c_index(y, risk) == pytest.approx(expected["c_index"], abs=1e-6)
    breslow = create("classifier", "cox", ties="breslow").fit(X, y)
    assert breslow.coefficients_ == pytest.approx(expected["breslow_coefficients"], abs=1e-6)


def test_kaplan_meier_matches_r(reference):
    expected, table, _ = reference("kaplan_meier")
    times, left = kaplan_meier(table["time"].to_numpy(), table["event"].to_numpy())
    at = np.searchsorted(times, expected["times"], "right") - 1
    assert left[at] == pytest.approx(expected["survival"], abs=1e-6)


def test_the_cox_lasso_matches_glmnet(reference):
    expected, table, y = reference("cox_lasso")
    X = table.iloc[:, -70:]
    problem = CoxProblem(X.to_numpy(), y, 1.0, None)
    path = problem.path(np.array([fit["lambda"] for fit in expected["fits"]]), 70, 0.0)
    for found, fit in zip(path[:, 0, :-1] / problem.spread, expected["fits"], strict=True):
        wanted = pd.Series(fit["coefficients"]).reindex(X.columns, fill_value=0)
        assert found == pytest.approx(wanted.to_numpy(), abs=1e-3)


def test_score_tests_match_r(reference, run_on):
    expected, table, y = reference("cox_score_tests")
    wanted = pd.Series(expected["p_values"])
    found = run_on(
        designs.Dataset(table[wanted.index], y), *BARE, "selector=univariate", "validator.folds=2"
    )
    differences = pd.read_csv(found.out / "differences.csv", index_col="feature")
    assert differences["p_value"][wanted.index].to_numpy() == pytest.approx(wanted, abs=1e-6)
    own = create("classifier", "cox").fit(table[["NUSAP1"]], y).coefficients_[0]
    assert differences["hazard_ratio"]["NUSAP1"] == pytest.approx(
        np.exp(own * table["NUSAP1"].std())
    )


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10_000), st.sampled_from(["efron", "breslow"]))
def test_residuals_and_information_are_the_likelihoods_derivatives(seed, ties):
    rng = np.random.default_rng(seed)
    sets = RiskSets(as_survival(rng.integers(0, 4, 12), np.r_[1, rng.integers(0, 2, 11)]), ties)
    risk, way, step = rng.standard_normal(12), rng.standard_normal(12), 1e-4
    low, middle, high = (sets.log_likelihood(risk + k * step * way) for k in (-1, 0, 1))
    assert sets.residuals(risk) @ way == pytest.approx((high - low) / 2 / step, abs=1e-6)
    curvature = (2 * middle - low - high) / step**2
    assert sets.information(risk, way[:, None])[0, 0] == pytest.approx(curvature, abs=1e-4)


@pytest.mark.figures
def test_a_study_from_file_to_lockbox_and_prediction(run, cli):
    words = written("a")
    written("b", seed=1)
    lockbox = "validator=external", "validator.path=b.csv", "validator.folds=3"
    status, said = cli(*words, *lockbox, *BARE, "out=r")
    assert status == 0 and "the event is 'dead'" in said and "'alive' counts as censored" in said
    assert cli("predict", "r", "b.csv", "out=p.csv")[0] == 0
    new, risk = pd.read_csv("b.csv"), pd.read_csv("p.csv")["risk"].to_numpy()
    metrics = json.loads(Path("r/summary.json").read_text("utf-8"))["metrics"]
    plain = plain_c_index(as_survival(new["months"], new["status"] == "dead"), risk)
    assert metrics["c_index"] == pytest.approx(plain) and plain > 0.7
    assert metrics["c_index_low"] < plain < metrics["c_index_high"]
    assert "Kaplan-Meier" in Path("r/report.html").read_text("utf-8")


@pytest.mark.slow
def test_a_sweep_skips_other_methods_and_is_compared(cli):
    swept = "selector=spike_slab,lasso,univariate,stability,gdfs", "classifier=native,cox"
    status, said = cli("-m", *written("a"), *swept, *BARE, "validator.folds=3", "out=s")
    assert status == 0 and "cannot take a survival outcome" in " ".join(said.split())
    table = pd.read_csv("s/sweep.csv")
    assert table["c_index"].count() == 8 and table["c_index"].min() > 0.65
    status, said = cli("compare", "s")
    assert status == 0 and "C-index" in said


def test_permutations_see_the_signal(run):
    cheap = "selector=univariate", "classifier=cox", "validator.folds=2"
    assert run(*written("a"), *BARE, *cheap, "permutations=9").metrics["p_value"] == 0.1


def test_any_outcome_still_means_classes_or_a_measurement(run, install):
    class Older(Selector):
        def select(self, X, y):
            return X.corrwith(y).nlargest(2)

    install(older=Older)
    with pytest.raises(Incompatible, match="older cannot take a survival outcome"):
        run(*written("a"), "selector=older")


@pytest.mark.parametrize("events", [("1", "2"), ("A", "B")])
def test_an_event_that_is_not_plain_must_be_named(events):
    written("a", events=events)
    table = create("data", "table", path="a.csv", target="months", event="status")
    with collect_notices():
        with pytest.raises(InputError, match=f"data.event_label={events[1]}"):
            table.load(None)
        y = table.set_params(event_label=events[1]).load(None).outcome
    assert (
        RiskSets(y).event.tolist()
        == (pd.read_csv("a.csv", dtype=str)["status"] == events[1]).tolist()
    )


def test_a_column_of_censoring_is_not_taken_for_events():
    Path("a.csv").write_text("id,t,censored,p\na,1,0,2.5\nb,2,1,3.5\nc,0,0,1.5\n", "utf-8")
    with pytest.raises(InputError, match=r"data\.event_label=0"):
        create("data", "table", path="a.csv", target="t", event="censored").load(None)


def test_planted_hazards_on_ones_own_table(run):
    written("a")
    own = "data=planted", "data.path=a.csv", "data.target=months", "data.event=status"
    found = run(*own, "data.task=survival", *BARE, "validator.folds=3").metrics
    assert found["c_index"] > 0.7 and found["true_selected"] >= 2


@pytest.mark.slow
def test_planted_hazards_are_found_with_few_false_ones():
    shares = []
    for seed in range(20):
        data = designs.survival(np.random.default_rng(seed), 1.0, width=200)
        with collect_notices():
            fit = create("selector", "spike_slab", random_state=0).fit(data.features, data.outcome)
        is_true = [
            int(name[1:]) in designs.MARKERS for name in fit.selected_ if name not in fit.stand_ins_
        ]
        shares.append((sum(is_true) / 5, 1 - np.mean(is_true or [True])))
    recall, false = np.mean(shares, axis=0)
    print(recall, false)
    assert recall > 0.6 and false <= 0.15


@pytest.mark.slow
def test_real_tables_score_near_their_guide_figures(shared, run):
    gaps = []
    for name, (guide, peaks) in CLINICAL.items():
        file = f"data.path={shared}/data/designs/survival_{name}.csv.gz"
        found = run(
            "data=table", file, "data.target=time", "data.event=event", peaks, *BARE, f"out={name}"
        )
        gaps.append(found.metrics["c_index"] - guide)
    print(gaps)
    assert np.mean(gaps) >= -0.05


def test_what_has_no_form_for_survival_is_refused(cli):
    status, said = cli(*written("a"), "selector=forward", "selector.base=cox")
    assert status == 2 and "cannot take a survival outcome" in " ".join(said.split())
    data = designs.survival(np.random.default_rng(0), 1.0)
    model = create("classifier", "cox").fit(data.features, data.outcome)
    with pytest.raises(InputError, match="C-index"):
        model.score(data.features, data.outcome)


@given(st.integers(0, 999), st.integers(8, 40))
def test_the_c_index_weighs_every_pair_of_different_subjects(seed, rows):
    rng = np.random.default_rng(seed)
    time, risk, subject = rng.integers(6, size=(3, rows))
    event, weights = rng.random(rows) < 0.6, rng.integers(1, 4, (3, rows)) * 1.0
    time[:2], event[:2], subject[:2] = [-1, 9], True, [0, 1]
    same = np.zeros(rows, int)
    held = Predictions(same, subject, same, same, np.c_[time, event] * 1.0, risk * 1.0, same)
    outlasts = (time[:, None] < time) | ((time[:, None] == time) & ~event)
    known = event[:, None] & outlasts & (subject[:, None] != subject)
    right = known * (1 + np.sign(risk[:, None] - risk)) / 2
    expected = [(w @ right @ w) / (w @ known @ w) for w in weights]
    assert c_index(held, weights) == pytest.approx(expected)
