import runpy
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from peaksift import Dataset, create
from tests.plugins.error_control.cohorts import recovery
from tests.support import cohort as made_cohort


def univariate(**settings):
    return create("selector", "univariate", **settings)


def by_class(test, **options):
    return lambda x, y: test(*(x[y == code] for code in np.unique(y)), **options)


def cautious_t_test(first, second):
    """The smaller of Welch's and Student's t, on Welch's degrees of freedom."""
    welch, student = (stats.ttest_ind(first, second, equal_var=e) for e in (False, True))
    t = min(abs(welch.statistic), abs(student.statistic))
    return SimpleNamespace(pvalue=2 * stats.t.sf(t, welch.df))


@pytest.mark.parametrize(
    ("classes", "test", "oracle"),
    [
        (2, "parametric", by_class(cautious_t_test)),
        (2, "rank", by_class(stats.mannwhitneyu, use_continuity=False, method="asymptotic")),
        (3, "parametric", by_class(stats.f_oneway)),
        (3, "rank", by_class(stats.kruskal)),
        (0, "parametric", stats.pearsonr),
        (0, "rank", stats.spearmanr),
    ],
)
def test_p_values_and_the_panel_match_scipy(classes, test, oracle):
    rng = np.random.default_rng(0)
    y = rng.integers(5, size=70) % classes if classes else rng.standard_normal(70)
    if (classes, test) == (3, "rank"):
        # Only classes of unequal size get an allowance for unequal spread.
        y = np.arange(69) % 3
    X = (rng.standard_normal((len(y), 30)) + np.outer(y, np.arange(30) / 30)).round(1)
    p = np.array([oracle(column, y).pvalue for column in X.T])
    scores = univariate(test=test, k=30).fit(X, y).scores_
    assert 10 ** -scores.sort_index().to_numpy() == pytest.approx(p, rel=1e-8)
    passing = np.flatnonzero(np.sort(p) <= 0.1 * np.arange(1, 31) / 30)
    assert univariate(test=test).fit(X, y).selected_ == list(np.argsort(p)[: passing[-1] + 1])


def test_constant_and_separating_features():
    y = np.arange(10) % 2
    assert univariate().fit(np.column_stack([np.full(10, 0.1), y]), y).selected_ == [1]


def test_the_best_is_first_when_p_values_underflow():
    rng = np.random.default_rng(0)
    y = np.arange(20_000) % 2
    assert univariate(k=1).fit(
        rng.normal(size=(20_000, 3)) + np.outer(y, [2, 4, 3]), y
    ).selected_ == [1]


def test_long_tails_with_unequal_classes_keep_the_rate():
    y, wrong = np.arange(100) < 20, []
    for seed in range(60):
        # With values below zero, no logs are taken.
        X = pd.DataFrame(np.random.default_rng(seed).lognormal(0, 2, (100, 200)) - 1)
        wrong.append(len(univariate().fit(X, pd.Series(y)).selected_) > 0)
    assert np.mean(wrong) <= 0.1
    X[0] = y + X[0] / 1e4
    assert univariate().fit(X, pd.Series(y)).selected_[0] == 0


def test_shifts_are_recovered(shared):
    cohort = runpy.run_path(str(shared / "reference/planted.py"))["cohort"]
    cohorts = (cohort("shift", seed) for seed in range(1000, 1020))
    assert np.mean([recovery(univariate().fit(X, y).selected_, t)[0] for X, y, t in cohorts]) >= 0.8


def test_a_run_predicts(run):
    result = run("selector=univariate", "validator.folds=3", "halves=0")
    assert result.metrics["auc"] > 0.9
    new = create("data", "dirichlet_groups").load(np.random.default_rng(1)).features
    assert len(result.model.predict(new)) == len(new)


@pytest.mark.parametrize("design", ["a tight rare class", "intensities", "paired", "covariates"])
def test_differences_csv_has_the_same_p_value(run_on, design):
    data, rng = made_cohort(40, effect=1), np.random.default_rng(1)
    X, y, about, known = data.features, data.outcome, data.annotations, None
    if design == "a tight rare class":
        y = y.mask(np.arange(40) > 12, "normal")
        X[y == "cancer"] = 0.7 + 0.1 * X[y == "cancer"]
    elif design == "intensities":
        X = np.exp(X + 6)
    elif design == "paired":
        about = about.assign(subject=[f"p{row // 2}" for row in range(40)])
    else:
        known = pd.DataFrame({"age": X["f2"] + rng.normal(size=40)})
    words = "selector=univariate", "selector.k=8", "validator.folds=3", "halves=0"
    result = run_on(Dataset(X, y, about, covariates=known), *words)
    tested = pd.read_csv(result.out / "differences.csv", index_col="feature")["p_value"]
    assert 10 ** -result.selection["score"].to_numpy() == pytest.approx(tested[result.panel])
