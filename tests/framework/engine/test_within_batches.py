"""Scores that compare people of one batch, and models that do not learn it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from peaksift import Dataset, InputError, collect_notices
from peaksift.outcomes.classes import Classes
from peaksift.outcomes.continuous import Continuous
from peaksift.outcomes.ranking import Ranking
from peaksift.outcomes.survival import Survival
from peaksift.pipeline.batches import evened
from peaksift.pipeline.rows import Rows
from peaksift.pipeline.run_order import with_stretches
from peaksift.resampling.subjects import Subjects
from peaksift.tools import batch_columns, t_test
from peaksift.validation.held_out import HeldOut, headlines, score
from tests import designs, traps

BARE = "data.target=y", "validator.folds=5", "halves=0", "sizes=[]"


def predictions(kind, true, outputs, rng):
    """Two folds, three batches, and a few subjects with two samples."""
    rows = np.arange(len(true))
    prior = np.full((len(true), 2), 0.5)
    subject = np.where(rows % 10 == 2, rows - 2, rows)
    return HeldOut(
        rows,
        subject,
        0 * rows,
        rows % 2,
        true,
        outputs,
        prior,
        kind,
        batch=rng.choice([*"abc"], len(true)),
    )


def share_of_pairs(held, weights, comes_first, risk):
    is_compared = np.equal.outer(held.batch, held.batch) & np.equal.outer(held.fold, held.fold)
    pairs = np.outer(weights, weights) * comes_first * is_compared
    pairs *= ~np.equal.outer(held.subject, held.subject)
    return (pairs * (np.sign(np.subtract.outer(risk, risk)) + 1) / 2).sum() / pairs.sum()


@given(st.integers(0, 999))
def test_the_auc_and_the_c_index_count_the_pairs_of_one_batch(seed):
    rng = np.random.default_rng(seed)
    risk, is_case = rng.integers(1, 9, 90) / 10, rng.random(90) < 0.5
    held = predictions(Classes(["a", "b"]), is_case * 1, np.c_[1 - risk, risk], rng)
    weights = rng.integers(0, 3, 90)[held.subject] * 1.0
    wanted = share_of_pairs(held, weights, np.outer(is_case, ~is_case), risk)
    assert headlines(held, weights[None])[0] == pytest.approx(wanted)
    time = rng.random(90)
    held = replace(held, kind=Survival(), true=np.c_[time, is_case], outputs=risk)
    wanted = share_of_pairs(held, weights, np.less.outer(time, time) & is_case[:, None], risk)
    assert headlines(held, weights[None])[0] == pytest.approx(wanted)


@given(st.integers(0, 999))
def test_r2_is_that_of_the_values_around_their_batches_means(seed):
    rng = np.random.default_rng(seed)
    true = rng.standard_normal(60)
    held = predictions(Continuous(), true, true + rng.standard_normal(60), rng)
    weights = rng.integers(0, 3, 60)
    table = pd.DataFrame({"true": true, "said": held.outputs}, held.batch).iloc[
        np.repeat(np.arange(60), weights)
    ]
    table -= table.groupby(level=0).transform("mean").to_numpy()
    wanted = 1 - ((table["true"] - table["said"]) ** 2).sum() / (table["true"] ** 2).sum()
    assert headlines(held, weights[None] * 1.0)[0] == pytest.approx(wanted)
    assert score(held)["pooled_r2"] == pytest.approx(score(replace(held, batch=None))["r2"])


def test_the_roc_curve_has_the_area_of_the_headline():
    rng = np.random.default_rng(0)
    risk = rng.random(400)
    held = predictions(
        Classes(["a", "b"]), (rng.random(400) < risk) * 1, np.c_[1 - risk, risk], rng
    )
    alarms, hits = Ranking(replace(held, subject=held.sample)).curve(1)
    assert np.trapezoid(hits, alarms) == pytest.approx(score(held)["auc"], abs=0.005)


def on_plates(seed, effect):
    """Nine in ten cases are on one plate, which moves the second half of the peaks."""
    rng = np.random.default_rng(seed)
    plate, place = np.divmod(np.arange(200), 100)
    logs = designs.noise(rng, 200)
    logs[:, 21:] += 2 * plate[:, None]
    return designs.study(logs, (place < 90) == (plate == 1), effect, batch=plate.astype(str))


def test_evening_keeps_the_markers_and_the_plates_spread_and_removes_their_link():
    data = on_plates(0, 2.0)
    logs = np.log(evened(Rows.of(data), 0).X) / 0.4
    gaps = logs[data.outcome == "case"].mean() - logs[data.outcome == "control"].mean()
    assert gaps.iloc[designs.MARKERS].mean() == pytest.approx(2, abs=0.4)
    assert abs(gaps.iloc[21:]).max() < 0.4
    assert logs.iloc[:, 21:].std().mean() == pytest.approx(2**0.5, abs=0.15)
    harmless = Rows.of(replace(data, annotations=pd.DataFrame({"batch": np.arange(200) % 2})))
    assert evened(harmless, 0) is harmless


@pytest.mark.parametrize(
    "words",
    [
        "",
        "selector=lasso",
        "selector=none classifier=random_forest classifier.trees=50",
        "selector=stability selector.pairs=20",
        "selector=adaboost",
    ],
)
def test_no_model_learns_the_plate(run_on, words):
    """New controls on the cases' plate must not look like cases."""
    result = run_on(on_plates(0, 1.5), *BARE[1:], *words.split())
    new = on_plates(1, 0)
    with collect_notices():
        chance = result.model.predict(new.features)["p_case"]
    by_plate = stats.mannwhitneyu(chance[100:], chance[:100]).statistic / 100**2
    assert by_plate < 0.7 and result.metrics["auc"] > 0.8
    assert set(result.markers) <= {f"f{j}" for j in designs.MARKERS}


def crossing(count):
    """Each class has a plate of its own, but for `count` of each on a third."""
    rng = np.random.default_rng(0)
    is_case = np.arange(80) % 2
    plate = np.where(np.arange(80) < 2 * count, "mixed", np.array(["A", "B"])[is_case])
    return traps.table(designs.noise(rng, 80), is_case, plate=plate)


def test_the_verdict_says_whom_it_rests_on_or_is_withheld(cli):
    rests = "rests on 30 of 80 subjects, with only 15 on the smaller side"
    for count, wanted in ((15, rests), (4, "No verdict"), (1, "No verdict")):
        crossing(count).to_csv("in.csv", index=False)
        status, said = cli("data=table", "data.path=in.csv", *BARE)
        assert status == 0 and wanted in said
    crossing(0).to_csv("in.csv", index=False)
    status, said = cli("data=table", "data.path=in.csv", *BARE)
    assert status == 2 and "data.batch=null" in said
    assert cli("data=table", "data.path=in.csv", *BARE, "data.batch=null")[0] == 0


def test_a_class_that_meets_no_other_is_refused(run_on):
    y = pd.Series(pd.Categorical(np.resize([*"abc"], 60)))
    X = pd.DataFrame(designs.noise(np.random.default_rng(0), 60)).add_prefix("f")
    with pytest.raises(InputError, match="class 'c' shares no batch"):
        run_on(Dataset(X, y, pd.DataFrame({"batch": y == "c"})))


@pytest.mark.parametrize("classes", [2, 3])
def test_adjusted_tests_keep_their_level_where_a_small_class_spreads_more(classes):
    rng, low = np.random.default_rng(0), []
    codes = np.where(np.arange(100) < 12, 1, np.arange(100) % (classes - 1) * 2)
    y, plate = pd.Series(pd.Categorical(codes)), np.arange(100)[:, None] // 2 % 2 * 1.0
    for _ in range(100):
        # In a fifth of the features only, so that the table as a whole does not show it.
        values = rng.standard_normal((100, 500))
        values[codes == 1, :100] *= 3
        found = Classes(list(range(classes))).effects(values, y, Subjects.of(range(100)), plate)
        low.append(found["p_value"][:100] < 0.001)
    assert np.mean(low) <= 0.002


def test_with_nothing_to_adjust_for_the_adjusted_test_is_the_plain_one():
    values, is_case = np.random.default_rng(0).standard_normal((40, 30)), np.arange(40) < 10
    values[is_case] *= 2
    adjusted = t_test(values, is_case, range(40), np.zeros((40, 1)))
    assert adjusted == pytest.approx(t_test(values, is_case, range(40)))


def test_a_biobanks_plates_cost_a_few_columns_and_give_the_same_slopes():
    rng, plate = np.random.default_rng(0), np.arange(6000) // 40
    shift, site = rng.standard_normal(150)[plate], rng.integers(0, 3, 6000)
    is_case, age = rng.standard_normal((2, 6000)) + shift
    compared = np.c_[is_case > 0, age]
    values = rng.standard_normal((6000, 200)) + (shift + site + age)[:, None]
    few = batch_columns(compared, plate, site)
    every = np.c_[np.eye(150)[plate], np.eye(3)[site]]
    short, full = (
        np.linalg.lstsq(np.c_[compared, np.ones(6000), known], values)[0][0]
        for known in (few, every)
    )
    assert few.shape[1] < 10 and short == pytest.approx(full)
    assert (t_test(values, is_case > 0, range(6000), np.c_[age, few]) < 0.05).mean() <= 0.05


def test_the_stretches_of_a_random_run_seldom_count_and_a_wave_always():
    def is_cut(seed, wave):
        rng, order = np.random.default_rng(seed), np.arange(120)
        is_case = rng.standard_normal(120) + wave * np.cos(order / 60 * 2 * np.pi) > 0
        data = designs.study(designs.noise(rng, 120), is_case, 0, order=order, batch=order // 60)
        return "stretch" in with_stretches(Rows.of(data), []).annotations

    assert np.mean([is_cut(seed, 0) for seed in range(200)]) <= 0.08
    assert all(is_cut(seed, 2) for seed in range(20))
