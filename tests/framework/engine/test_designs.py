"""Figures that ordinary designs would flatter, or deny."""

import json
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from peaksift import Selector, collect_notices, subject_shuffle
from tests import designs
from tests.support import cohort

BRIEF = ("validator.folds=3", "halves=0")
TOP_TWO = ("selector=univariate", "selector.k=2", "halves=0")


def summary_of(result):
    return json.loads((result.out / "summary.json").read_text("utf-8"))


def saved(data, name):
    table = data.features.assign(group=data.outcome, **data.annotations)
    table.set_axis([f"{name}{row}" for row in table.index]).to_csv(f"{name}.csv", index_label="id")
    return "data=table", f"data.path={name}.csv", "data.target=group", r"data.features=f\d+"


@pytest.mark.parametrize("validator", ["kfold", "loo"])
def test_a_subject_is_never_compared_with_itself(run_on, validator):
    rng = np.random.default_rng(0)
    result = run_on(designs.paired(rng, 1.2), f"validator={validator}", *TOP_TWO)
    rows = result.predictions
    cases, controls = (rows[rows["true"] == side].itertuples() for side in ("case", "control"))
    wins = {True: [], False: []}
    for case, control in product(cases, controls):
        wins[case.subject == control.subject].append(case.p_case > control.p_case)
    assert result.metrics["auc"] == pytest.approx(np.mean(wins[False]))
    assert result.metrics["paired_auc"] == pytest.approx(np.mean(wins[True]))
    new = designs.paired(rng, 1.2, scale=50)
    with collect_notices():
        truth = roc_auc_score(new.outcome == "case", result.model.predict(new)["p_case"])
    assert result.metrics["auc_low"] < truth < result.metrics["auc_high"]
    assert truth < result.metrics["paired_auc"] - 0.1


def test_a_selector_that_cannot_allow_for_a_reducer_states_no_rate(run_on, install):
    class Promising(Selector):
        def __init__(self, fdr: float = 0.1):
            self.fdr = fdr

        def select(self, X, y):
            return X.var()

        def roles(self):
            return dict.fromkeys(self.selected_, "marker")

    install(promising=Promising)
    words = "selector=promising", *BRIEF
    result = run_on(cohort(), "reducer=univariate", "reducer.k=3", *words)
    assert "does not hold" in "".join(summary_of(result)["prominent_warnings"])
    assert set(result.selection["role"]) == {"selected", ""}
    assert run_on(cohort(), "reducer=licre", *words).warnings == []


@pytest.mark.parametrize("selector", ["spike_slab", "univariate", "stability"])
def test_a_rate_holds_after_a_supervised_reducer(run_on, selector):
    words = (
        "reducer=univariate",
        "reducer.k=20",
        f"selector={selector}",
        "validator=holdout",
        "halves=0",
    )
    noise, signal = (run_on(cohort(60, 500, effect=effect), *words) for effect in (0, 2))
    assert len(noise.panel) <= 1
    assert {"f0", "f1"} <= set(signal.panel)


def test_the_verdict_is_about_the_final_panels_members(cli):
    data = cohort(80, 60, effect=3)
    data.features.iloc[:, 2:10] += 0.7 * data.outcome.cat.codes.to_numpy()[:, None]
    _, said = cli(*saved(data, "study"), "selector=univariate", "validator.folds=3", "out=run")
    panel = pd.read_csv("run/selection.csv").query("in_panel")
    stable = (panel["half_frequency"] >= 0.8).sum()
    assert panel["half_frequency"][:2].tolist() == [1, 1]
    assert 2 <= stable < len(panel)
    assert f"{stable} of {len(panel)} were chosen" in said
    assert "much the same" not in said


def test_a_run_order_that_follows_the_outcome_gets_the_red_box(run_on):
    data = cohort(80)
    data.annotations["order"] = np.random.default_rng(0).permutation(80) * 1.0
    assert run_on(data, "selector=none", *BRIEF).warnings == []
    data.annotations["order"] += 30.5 * data.outcome.cat.codes
    (warning,) = summary_of(run_on(data, "selector=none", *BRIEF))["prominent_warnings"]
    assert "run order is confounded" in warning


def test_a_lockboxs_own_batches_are_checked(run):
    old, new = cohort(40), cohort(40, seed=1)
    old.annotations["batch"], new.annotations["batch"] = np.arange(40) // 20, np.arange(40) % 2
    new.annotations.loc[new.annotations.index[:4], "batch"] = [1, 0, 1, 0]
    saved(new, "new")
    lockbox = "validator=external", "validator.path=new.csv"
    result = run(*saved(old, "old"), "data.batch=batch", *lockbox, *TOP_TWO)
    (warning,) = summary_of(result)["prominent_warnings"]
    assert "In the lockbox the batch is confounded" in warning


def test_an_uneven_plate_is_seen_and_its_peaks_are_no_markers(run_on):
    data = designs.batches(np.random.default_rng(0), 0)
    data.features.iloc[:, 30:35] **= np.where(data.annotations["batch"] == "1", 1.5, 1)[:, None]
    # A selector that knows nothing of plates.
    unaware = (
        "selector=forward",
        "selector.max_features=2",
        "classifier=lda",
        "halves=0",
        "sizes=[]",
    )
    result = run_on(data, *unaware, "validator.folds=3", "permutations=39")
    assert not run_on(data, *TOP_TWO, "validator.folds=3").selection["follows_batch"].any()
    assert "partly confounded" in "".join(result.warnings)
    panel = result.selection.query("in_panel")
    assert not panel["feature"].isin(data.features.columns[30:35]).any()
    told = "selector=fixed", "selector.features=[f30,f1]", "selector.source=a plate"
    given = run_on(data, *told, "validator.folds=3").selection.query("in_panel")
    assert given["follows_batch"].tolist() == [True, False]
    assert result.metrics["p_value"] > 0.05
    assert run_on(data, *BRIEF).panel == []
    real = run_on(designs.batches(np.random.default_rng(0), 1.5), *TOP_TWO, "validator.folds=3")
    assert not real.selection["follows_batch"].any()


def test_no_outcome_leaves_its_batch():
    rng, subject = np.random.default_rng(0), np.repeat(np.arange(20), 2)
    for y in (subject % 3, rng.standard_normal(40), np.arange(40) % 2):
        for batch in (subject // 5, np.arange(40) // 5):
            moved = subject_shuffle(y, subject, rng, batch)
            assert (moved != np.arange(40)).any()
            for plate in set(batch):
                assert sorted(y[moved][batch == plate]) == sorted(y[batch == plate])


@pytest.mark.parametrize("change", [np.log2, lambda X: X * 1000, lambda X: X - X.mean()])
def test_new_samples_on_another_scale_are_flagged(run_on, change):
    rng = np.random.default_rng(0)
    model = run_on(designs.independent(rng, 2), *BRIEF).model
    new = designs.independent(rng, 2, scale=10).features
    with collect_notices() as notices:
        assert not model.predict(new)["outside_training"].any()
    assert notices == []
    with pytest.warns(UserWarning, match="outside the training range"):
        assert model.predict(change(new))["outside_training"].mean() > 0.6


def test_a_slowly_changing_outcome_can_be_significant(run_on):
    data = designs.slow_measurement(np.random.default_rng(0), 6)
    level = data.outcome.groupby(data.annotations["subject"]).transform("mean")
    data = replace(data, outcome=level + 0.001 * (np.arange(80) % 2))
    result = run_on(data, *TOP_TWO, "normalizer=log", "validator.folds=3", "permutations=19")
    assert result.metrics["r2"] > 0.8
    assert result.metrics["p_value"] == 0.05


def test_too_few_permutations_deny_nothing(cli):
    _, said = cli(
        *saved(cohort(effect=4), "study"), *TOP_TWO, "validator.folds=3", "permutations=9"
    )
    assert "better than chance" in said
    assert "cannot fall below 0.10" in said


def test_an_empty_panel_proves_nothing(cli):
    _, said = cli(
        *saved(cohort(20), "study"), "selector=univariate", "selector.k=0", *BRIEF, "out=run"
    )
    metrics = json.loads(Path("run/summary.json").read_text("utf-8"))["metrics"]
    assert metrics["auc_low"] < 0.3 < metrics["auc"] == 0.5 < 0.7 < metrics["auc_high"]
    assert "does not prove" in said
    assert "0.000 to 0.000" not in said


def test_the_interval_reaches_what_the_final_model_is(run_on, install):
    class OnlyInFolds(Selector):
        def select(self, X, y):
            return X.var().nlargest(2 * (len(X) < 40))

    install(only_in_folds=OnlyInFolds)
    metrics = run_on(cohort(40, effect=4), "selector=only_in_folds", *BRIEF).metrics
    assert metrics["auc_low"] == 0.5 < 0.9 < metrics["auc"]


def test_expected_false_is_the_final_panels(run_on):
    result = run_on(designs.independent(np.random.default_rng(0), 1.1), *BRIEF)
    sure = result.selection[result.selection["in_panel"]].query("score > 0.5")
    sure = sure.drop(sure.index[sure["feature"].isin(result.model.selection.selector.stand_ins_)])
    assert len(sure)
    assert result.metrics["expected_false"] == pytest.approx((1 - sure["score"]).sum())


@pytest.mark.parametrize("rarest", [1, 4])
def test_counts_that_are_taken_for_classes_get_the_remedy(cli, rarest):
    data = cohort(40)
    counts = pd.Series([*np.arange(40 - rarest) % 4, *[7] * rarest], data.features.index)
    _, said = cli(*saved(replace(data, outcome=counts), "study"), "selector=none", *BRIEF)
    assert "data.task=continuous" in said
