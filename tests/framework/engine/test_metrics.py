import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit
from scipy.stats import binomtest
from sklearn import metrics as reference

from peaksift.analyses.panel.stability import nogueira
from peaksift.comparison.winners_curse import by_draw, by_subject
from peaksift.outcomes.calls import exact_bounds
from peaksift.outcomes.classes import Classes
from peaksift.outcomes.continuous import Continuous
from peaksift.outcomes.predictions import Predictions
from peaksift.outcomes.ranking import Ranking
from peaksift.validation.held_out import HeldOut, score, weighted_scores
from peaksift.validation.intervals import intervals


def held_out(true, outputs, fold=None, subject=None, prior=None):
    rows = np.arange(len(true))
    labels = list("abcd"[: outputs.shape[1]]) if outputs.ndim == 2 else None
    return HeldOut(
        rows,
        rows if subject is None else subject,
        0 * rows,
        0 * rows if fold is None else fold,
        true,
        outputs,
        np.ones((len(rows), len(labels or "m"))) if prior is None else prior,
        Continuous() if labels is None else Classes(labels),
    )


def two_columns(p):
    return np.column_stack([1 - p, p])


@given(st.integers(0, 10_000), st.integers(2, 4))
def test_class_metrics_equal_scikit_learns(seed, classes):
    rng = np.random.default_rng(seed)
    true, fold = np.tile(np.arange(classes), 12), np.repeat([0, 1, 2], 4 * classes)
    shares = rng.multinomial(8, np.ones(classes) / classes, len(true)) / 8  # ties, zeros and ones
    weights = rng.integers(1, 4, len(true)).astype(float)
    found = weighted_scores(held_out(true, shares, fold), weights[None])
    called = shares.argmax(axis=1)
    areas = [
        reference.roc_auc_score(
            true[fold == f] == c, shares[fold == f, c], sample_weight=weights[fold == f]
        )
        for f in range(3)
        for c in range(classes)
    ]
    recall = reference.recall_score(true, called, average=None, sample_weight=weights)
    rejected = [
        np.average(called[true != c] != c, weights=weights[true != c]) for c in range(classes)
    ]
    expected = {
        "auc": np.mean(areas),
        "error": 1 - reference.accuracy_score(true, called, sample_weight=weights),
        "kappa": reference.cohen_kappa_score(true, called, sample_weight=weights),
        "balanced_accuracy": recall.mean(),
        "sensitivity": recall[1] if classes == 2 else recall.mean(),
        "specificity": recall[0] if classes == 2 else np.mean(rejected),
    }
    assert {key: found[key][0] for key in expected} == pytest.approx(expected)


def test_regression_metrics_equal_scikit_learns():
    true, guess = np.random.default_rng(0).normal(1e6, 1, (2, 50))
    expected = {
        "rmse": reference.root_mean_squared_error(true, guess),
        "r2": reference.r2_score(true, guess),
    }
    assert score(held_out(true, guess)) == pytest.approx(expected)


def test_small_folds_are_pooled_with_the_prior_divided_out():
    rng = np.random.default_rng(0)
    true, odds = np.arange(30) % 2, rng.lognormal(0, 0.1, 30)
    prior = (15 - true) / 29
    shifted = odds * prior / (1 - prior)
    held = held_out(
        true, two_columns(shifted / (1 + shifted)), np.arange(30), prior=two_columns(prior)
    )
    assert score(held)["auc"] == pytest.approx(reference.roc_auc_score(true, odds))
    assert reference.roc_auc_score(true, shifted) < score(held)["auc"] - 0.2


def test_the_roc_curve_has_the_reported_area():
    rng = np.random.default_rng(0)
    true = np.arange(60) % 2
    held = held_out(true, two_columns((rng.integers(5, size=60) + true) / 6), np.arange(60) // 20)
    x, y = Ranking(held).curve(1)
    assert np.trapezoid(y, x) == pytest.approx(score(held)["auc"], abs=0.003)


def test_auc_and_its_interval_agree_with_proc(shared, mdg):
    expected = json.loads((shared / "reference/auc.json").read_text("utf-8"))
    X, y = mdg
    held = held_out(y.cat.codes.to_numpy(int), two_columns(X[expected["score"]].to_numpy() / 100))
    bounds = intervals(held, np.random.default_rng(0))
    assert score(held)["auc"] == pytest.approx(expected["auc"], abs=1e-10)
    assert [bounds["auc_low"], bounds["auc_high"]] == pytest.approx(expected["delong_95"], abs=0.02)


def nearest_centroids(X, folds, kept):
    """Cross-validated, on the features that differ most in each training part."""
    rows = np.arange(len(X))
    true, fold = rows % 2, rows * folds // len(X)
    shifts = np.where(fold[:, None] == fold, 0, 2 * true - 1) @ X
    shifts[abs(shifts) < np.sort(abs(shifts))[:, [-kept]]] = 0
    return held_out(true, two_columns(expit((X * shifts).sum(axis=1) / X.size)), fold)


@pytest.mark.parametrize("folds", [5, 10])
def test_cross_validated_intervals_cover_chance_on_noise(folds):
    rng = np.random.default_rng(0)
    missed = 0
    for _ in range(300):
        bounds = intervals(nearest_centroids(rng.standard_normal((60, 50)), folds, 5), rng)
        missed += not bounds["auc_low"] <= 0.5 <= bounds["auc_high"]
    assert binomtest(missed, 300, 0.05).pvalue > 0.01


def test_a_large_study_with_a_clear_signal_keeps_nearly_the_plain_interval():
    X = np.random.default_rng(0).standard_normal((3000, 5))
    X[1::2] += 0.6
    held = nearest_centroids(X, 10, 5)
    widths = [
        (bounds := intervals(run, np.random.default_rng(0)))["auc_high"] - bounds["auc_low"]
        for run in (held, replace(held, fold=0 * held.fold))
    ]
    assert widths[0] == pytest.approx(widths[1], rel=0.1)


@given(st.integers(0, 10_000))
def test_widened_intervals_hold_only_possible_values(seed):
    rng = np.random.default_rng(seed)
    true = np.arange(12) % 2
    p = expit(rng.standard_normal(12) + rng.uniform(-3, 3) * (2 * true - 1))
    bounds = intervals(held_out(true, two_columns(p), np.arange(12) // 4), rng)
    bounds = {key: bound for key, bound in bounds.items() if "slope" not in key}
    assert {"brier_low", "brier_high"} <= bounds.keys()
    assert all(bound <= 1 for bound in bounds.values())
    assert all(bound >= (-1 if "kappa" in key else 0) for key, bound in bounds.items())


def test_a_flawless_result_on_few_subjects_is_not_certain():
    true = np.repeat([0, 1], [20, 10])
    bounds = intervals(held_out(true, two_columns(true * 1.0)), np.random.default_rng(0))
    assert bounds["sensitivity_low"] == pytest.approx(binomtest(10, 10).proportion_ci().low)
    assert bounds["specificity_low"] == pytest.approx(binomtest(20, 20).proportion_ci().low)
    assert bounds["error_high"] == pytest.approx(binomtest(0, 30).proportion_ci().high)
    assert bounds["auc_low"] < 0.9


@given(st.integers(0, 10), st.integers(0, 20))
def test_no_share_has_a_narrower_interval_than_the_exact_binomial(found, cleared):
    true = np.repeat([0, 1], [20, 10])
    called = np.r_[np.arange(20) >= cleared, np.arange(10) < found]
    bounds = intervals(held_out(true, two_columns(called * 1.0)), np.random.default_rng(0))
    counts = {"sensitivity": (found, 10), "specificity": (cleared, 20)}
    for name, count in (counts | {"error": (30 - found - cleared, 30)}).items():
        low, high = binomtest(*count).proportion_ci()
        assert 0 <= bounds[f"{name}_low"] <= low + 1e-9
        assert 1 >= bounds[f"{name}_high"] >= high - 1e-9


def test_copies_of_a_subject_do_not_narrow_its_interval():
    rng = np.random.default_rng(0)
    true, p = np.arange(40) % 2, rng.random(40)
    once = intervals(held_out(true, two_columns(p)), np.random.default_rng(1))
    rows = np.repeat(np.arange(40), 5)
    copied = held_out(true[rows], two_columns(p[rows]), subject=rows)
    assert intervals(copied, np.random.default_rng(1)) == pytest.approx(once)


@given(st.lists(st.tuples(st.booleans(), st.booleans()), min_size=2, max_size=30))
def test_stability_is_nogueiras_index(flags):
    chosen = np.array(flags, dtype=float).T
    pair = tuple([f"f{i}" for i in np.flatnonzero(row)] for row in chosen)
    share, found = chosen.mean(), nogueira([pair], len(flags))
    if share in (0, 1):
        assert np.isnan(found)
    else:
        assert found == pytest.approx(1 - chosen.var(axis=0, ddof=1).mean() / (share * (1 - share)))


def corrected_of(runs):
    return max(score(run)["auc"] for run in runs) - by_subject([[run] for run in runs]).luck


def test_the_correction_removes_luck_and_keeps_merit():
    rng, true = np.random.default_rng(0), np.arange(60) % 2
    naive, corrected = [], []
    for _ in range(25):
        runs = [held_out(true, two_columns(rng.random(60))) for _ in range(10)]
        naive.append(max(score(run)["auc"] for run in runs))
        corrected.append(corrected_of(runs))
    assert np.mean(naive) > 0.59
    assert np.mean(corrected) == pytest.approx(0.5, abs=0.03)
    good = held_out(true, two_columns((rng.random(60) + 0.8 * true) / 2))
    assert corrected_of([*runs, good]) == pytest.approx(score(good)["auc"], abs=0.01)


def test_the_correction_removes_most_of_the_luck_that_ten_folds_share():
    rng = np.random.default_rng(0)
    naive, corrected = [], []
    for _ in range(150):
        X = rng.standard_normal((60, 50))
        runs = [nearest_centroids(X, 10, kept) for kept in (1, 3, 10, 50)]
        naive.append(max(score(run)["auc"] for run in runs))
        corrected.append(corrected_of(runs))
    assert abs(np.mean(corrected) - 0.5) < (np.mean(naive) - 0.5) / 3


def test_the_correction_over_draws_averages_the_true_mean():
    rng = np.random.default_rng(0)
    sweeps = rng.normal(0.5, 0.1, (200, 10, 20))
    assert sweeps.mean(axis=2).max(axis=1).mean() > 0.53
    corrected = pd.Series([sweep.mean(axis=1).max() - by_draw(sweep).luck for sweep in sweeps])
    assert corrected.mean() == pytest.approx(0.5, abs=0.005)


def test_the_least_width_of_an_auc_does_not_overflow_in_a_biobank():
    count = 120_000
    ids, true, none = np.arange(count), np.arange(count) % 2, np.zeros(count, int)
    held = Predictions(ids, ids, none, none, true, *[np.full((count, 2), 0.5)] * 2)
    # The variance of a rank sum with no signal is (n + 1) / (12 n₀ n₁).
    margin = 1.96 * np.sqrt((count + 1) / (3 * count**2))
    assert exact_bounds(held, {"auc": 0.5})["auc_high"] - 0.5 == pytest.approx(margin, rel=0.01)
