import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from peaksift import Incompatible, collect_notices, create
from peaksift_plugins.error_control.bounds import false_bound, lowest_count
from peaksift_plugins.error_control.univariate import Univariate
from tests.plugins.error_control.cohorts import blocks


def stability(**settings):
    return create("selector", "stability", random_state=0, **settings)


@pytest.mark.parametrize("allowed", [0.5, 2.0])
@pytest.mark.parametrize("markers", [0, 4])
def test_the_bound_holds_and_markers_are_found(allowed, markers):
    false, found = [], []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        X = blocks(rng, 120, 100, size=5)
        y = X[:, : 5 * markers : 5].sum(axis=1) + rng.standard_normal(120)
        selector = stability(expected_false=allowed).fit(X, y)
        assert selector.metrics()["false_bound"] <= allowed
        found.append(len(set(selector.selected_) & set(range(0, 5 * markers, 5))))
        false.append(len(selector.selected_) - found[-1])
    assert np.mean(false) <= allowed
    assert np.mean(found) >= 0.9 * markers


@given(st.integers(2, 50), st.integers(1, 99), st.floats(0.01, 5))
def test_the_threshold_is_the_lowest_that_keeps_the_bound(pairs, size, allowed):
    count = lowest_count(allowed, size, 100, pairs)
    assert false_bound(count, size, 100, pairs) <= allowed
    assert count == pairs + 1 or false_bound(count - 1, size, 100, pairs) > allowed
    # A base that chooses at random has binomial counts.
    chance = 100 * stats.binom.sf(count - 1, 2 * pairs, size / 100)
    assert chance <= false_bound(count, size, 100, pairs) + 1e-12


def test_halves_are_complementary_by_subject_and_the_base_is_quiet(monkeypatch):
    seen, select = [], Univariate.select

    def watched(self, X, y, subject):
        seen.append(set(X.index // 3))
        assert len(X) == 3 * len(seen[-1])
        return select(self, X, y, subject)

    monkeypatch.setattr(Univariate, "select", watched)
    subject = np.arange(60) // 3
    X = np.random.default_rng(0).standard_normal((60, 20))
    with collect_notices() as notices:
        stability(base="univariate", pairs=4).fit(X, subject % 2, subject=subject)
    assert notices == []
    assert len(seen) == 8
    assert all(a ^ b == set(range(20)) for a, b in zip(seen[::2], seen[1::2], strict=True))


def test_needs_follow_the_base():
    assert stability(base="log_contrast").needs.values == "positive"
    assert not stability(base="univariate").needs.independent_rows


def test_a_greedy_base_is_cut_short():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((100, 50))
    selector = stability(base="univariate", base_params={"k": 50})
    assert selector.fit(X, X[:, 3] + rng.standard_normal(100)).selected_[0] == 3
    assert selector.mean_size_ == selector.limit_ < 25


def test_an_impossible_bound_gives_an_empty_panel_and_a_warning():
    X = np.random.default_rng(0).standard_normal((40, 3))
    with pytest.warns(UserWarning, match="cannot keep to"):
        assert stability(expected_false=1e-4, pairs=2).fit(X, X[:, 0]).selected_ == []


def test_a_tiny_class_is_refused():
    with pytest.raises(Incompatible, match="cannot form halves"):
        stability().fit(np.eye(20), np.arange(20) < 1)


def test_a_run_with_a_tuned_base(run, tmp_path):
    words = "selector=stability", "selector.base=lasso", "+selector.base_params.rule=1se"
    result = run(*words, "selector.pairs=5", "validator.folds=2", "halves=0", "out=run")
    assert result.metrics["false_bound"] <= 1
    assert result.metrics["auc"] > 0.8
    table = pd.read_csv(tmp_path / "run/stability.csv")
    assert table["feature"][table["in_panel"]].tolist() == result.model.panel
    new = create("data", "dirichlet_groups").load(np.random.default_rng(1)).features
    assert len(result.model.predict(new)) == len(new)
