"""differences.csv and sizes.csv."""

import runpy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import roc_auc_score

from peaksift import Dataset
from peaksift.analyses.differences import differences_table
from peaksift.datasets.scales import guessed_scales
from peaksift.pipeline.rows import Rows
from tests.support import cohort


def differences(values, y, subject=None):
    X = pd.DataFrame(values).add_prefix("f")
    data = Dataset(X, pd.Series(y), pd.DataFrame({} if subject is None else {"subject": subject}))
    return differences_table(Rows.of(data), data).set_index("feature").loc[X.columns]


@given(st.integers(0, 999))
def test_two_classes_match_scipy(seed):
    y = np.arange(30) % 2
    logs = np.random.default_rng(seed).standard_normal((30, 6)) + np.outer(y, np.arange(6) - 2)
    found = differences(np.exp(logs + 9), y)
    a, b = logs[y == 0], logs[y == 1]
    test = stats.ttest_ind(b, a, equal_var=False)
    assert found["p_value"].to_numpy() == pytest.approx(test.pvalue)
    assert found["q_value"].to_numpy() == pytest.approx(stats.false_discovery_control(test.pvalue))
    ratio = stats.gmean(np.exp(b)) / stats.gmean(np.exp(a))
    assert found["fold_change"].to_numpy() == pytest.approx(ratio)
    assert (found["direction"] == np.where(ratio > 1, "up", "down")).all()
    assert found["auc"].tolist() == pytest.approx([roc_auc_score(y, column) for column in logs.T])
    assert found["effect"].to_numpy() == pytest.approx(test.statistic / 7.5**0.5, rel=0.03)


def test_other_designs_match_scipy():
    rng = np.random.default_rng(0)
    values, (pair, side) = rng.standard_normal((36, 5)), np.divmod(np.arange(36), 2)
    paired = stats.ttest_rel(values[1::2], values[::2]).pvalue
    assert differences(values, side, pair)["p_value"].to_numpy() == pytest.approx(paired)
    means = (values[::2] + values[1::2]) / 2
    repeated = stats.ttest_ind(means[::2], means[1::2], equal_var=False).pvalue
    assert differences(values, pair % 2, pair)["p_value"].to_numpy() == pytest.approx(repeated)
    values[2::3, 0] -= 3
    three = differences(values, np.arange(36) % 3)
    groups = values[::3], values[1::3], values[2::3]
    anova = np.maximum(
        *(stats.f_oneway(*groups, equal_var=alike).pvalue for alike in (True, False))
    )
    assert three["p_value"].to_numpy() == pytest.approx(anova)
    assert three.loc["f0", ["class", "direction"]].tolist() == [2, "down"]
    y = rng.standard_normal(36)
    trend, expected = differences(values, y), stats.pearsonr(values, y[:, None])
    assert trend["p_value"].to_numpy() == pytest.approx(expected.pvalue)
    assert trend["effect_low"].to_numpy() == pytest.approx(expected.confidence_interval().low)


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("design", ["rare and wide", "zeros", "paired", "repeated"])
def test_noise_gets_honest_p_values(design, classes):
    rng = np.random.default_rng(0)
    values, subject = rng.standard_normal((60, 4000)), None
    y = np.minimum(np.arange(60) // 10, classes - 1)
    if design == "rare and wide":
        values[:10] *= 3
    elif design == "zeros":
        values = np.exp(values + 9) * (rng.random(values.shape) < 0.2)
    else:
        subject, within = np.divmod(np.arange(60), classes)
        values += 2 * rng.standard_normal(values.shape)[subject]
        y = within if design == "paired" else subject % classes
    assert (differences(values, y, subject)["p_value"] <= 0.05).mean() < 0.075


@pytest.mark.parametrize("paired", [False, True])
def test_the_interval_covers_the_true_effect(paired):
    rng, (subject, y) = np.random.default_rng(0), np.divmod(np.arange(40), 2)
    own = rng.standard_normal((40, 4000))
    values = 0.6 * own + 0.8 * rng.standard_normal(own.shape)[subject] if paired else own
    found = differences(values + 0.8 * y[:, None], y, subject if paired else None)
    assert 0.93 < ((found["effect_low"] < 0.8) & (found["effect_high"] > 0.8)).mean() < 0.98


def test_logged_cohorts_get_no_fold_change(shared):
    reference = runpy.run_path(str(shared / "reference/cohorts.py"))
    logged = (
        "alzheimer_csf_imm",
        "ccle",
        "diaplasma",
        "qmdiab",
        "stabl",
        "stool_ad",
        "stool_crc_s",
    )
    for name in reference["NAMES"]:
        X = reference["cohort"](name)[0].dropna(axis=1).to_numpy()
        assert ((guessed_scales(X) == "linear").mean() > 0.5) != name.startswith(logged), name
        if not name.startswith(logged):
            assert "linear" not in guessed_scales(np.log2(X[:, X.min(axis=0) > 0] * 1e6)), name


def test_a_run_uses_normalised_values_and_counts_detections(run_on):
    data = cohort(40, effect=2)
    X = np.exp(data.features + 9)
    X.iloc[:10:2, 3], X.iloc[1:5:2, 3] = np.nan, 0
    tables = {
        name: pd.read_csv(out / "differences.csv", index_col="feature")
        for name in ("none", "total_area", "log")
        for out in [run_on(replace(data, features=X), f"normalizer={name}", "selector=none").out]
    }
    assert tables["none"].loc["f3", ["detected_normal", "detected_cancer"]].tolist() == [0.75, 0.9]
    assert tables["none"].loc["f7", "q_value"] > 0.05 > tables["total_area"].loc["f7", "q_value"]
    assert tables["log"]["fold_change"]["f0"] == pytest.approx(tables["none"]["fold_change"]["f0"])
    assert tables["log"].loc["f0", "effect"] == pytest.approx(tables["none"].loc["f0", "effect"])


@pytest.mark.parametrize(("classes", "metric"), [(2, "auc"), (0, "r2")])
def test_each_size_scores_as_a_run_of_that_size(run_on, classes, metric):
    data, words = cohort(60, 12, classes=classes, effect=0.8), ("validator.folds=3", "halves=0")
    runs = {k: run_on(data, "selector=univariate", f"selector.k={k}", *words) for k in (1, 3, 5)}
    sizes = pd.read_csv(runs[5].out / "sizes.csv", index_col="size")
    assert sizes["members"].to_dict() == {1: 1, 2: 2, 3: 3, 5: 5, 10: 5, 12: 12}
    assert [sizes.at[k, metric] for k in runs] == pytest.approx(
        [r.metrics[metric] for r in runs.values()]
    )
    everything = run_on(data, "selector=none", "classifier=linear_score", *words)
    assert sizes.at[12, metric] == pytest.approx(everything.metrics[metric])


def test_sizes_are_chosen_inside_the_folds(run_on):
    result = run_on(cohort(100, 2000), "selector=univariate", "selector.k=20", "halves=0")
    assert pd.read_csv(result.out / "sizes.csv")["auc"].max() < 0.7
