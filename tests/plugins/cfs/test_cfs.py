from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import entropy
from sklearn.metrics import normalized_mutual_info_score

from peaksift import create
from peaksift_plugins.cfs.discretise import discretise
from peaksift_plugins.cfs.selector import best_first, cut_points


@pytest.fixture
def adenocarcinoma(shared):
    table = pd.read_csv(shared / "data/metaboanalyst_adenocarcinoma.csv", index_col=0).T
    return table.drop(columns="Class").astype(float), table["Class"].astype("category")


@pytest.mark.parametrize(
    ("data", "file"),
    [
        ("mdg", "hilic_serum_breast_MDG.xlsx"),
        ("adenocarcinoma", "metaboanalyst_adenocarcinoma.csv"),
    ],
)
def test_matches_weka(request, reference, data, file):
    (X, y), expected = request.getfixturevalue(data), reference("cfs")[file]
    cuts = {name: found for name, found in cut_points(X, y).items() if found}
    assert cuts == {name: pytest.approx(c, abs=1e-6) for name, c in expected["cut_points"].items()}
    fitted = create("selector", "cfs").fit(X, y)
    assert set(fitted.selected_) == set(expected["selected"])
    assert fitted.merit_ == pytest.approx(expected["merit"], abs=5e-4)


def plain_cuts(x, y):
    def bits(labels):
        return entropy(np.bincount(labels), base=2)

    def after(cut):
        return sum(side.mean() * bits(y[side]) for side in (x < cut, x > cut))

    levels = np.unique(x)
    if len(levels) < 2:
        return []
    cut = min((levels[1:] + levels[:-1]) / 2, key=lambda cut: round(after(cut), 10))
    low, high = x < cut, x > cut
    whole, lower, upper = (len(set(part)) * bits(part) for part in (y, y[low], y[high]))
    cost = np.log2(len(x) - 1) + np.log2(3 ** len(set(y)) - 2) - whole + lower + upper
    if bits(y) - after(cut) <= cost / len(x):
        return []
    return [*plain_cuts(x[low], y[low]), cut, *plain_cuts(x[high], y[high])]


@given(st.integers(0, 999), st.integers(2, 4), st.floats(0.1, 1.5))
def test_cuts_equal_the_definition(seed, classes, noise):
    y = np.arange(60) % classes
    x = (2 * (y + np.random.default_rng(seed).normal(0, noise, 60))).round()
    found = cut_points(pd.DataFrame({"x": x}), pd.Series(y, dtype="category"))
    assert found["x"] == plain_cuts(x, y)


def merit(subset, relevance, redundancy):
    pairs = sum(redundancy[i][j] for i, j in combinations(subset, 2))
    return sum(relevance[i] for i in subset) / np.sqrt(len(subset) + 2 * pairs)


@given(st.integers(0, 9999), st.integers(1, 12))
def test_search_equals_one_that_queues_every_set(seed, width):
    rng = np.random.default_rng(seed)
    relevance, upper = rng.uniform(0.3, 0.6, width), np.triu(rng.random((width, width)) ** 2, 1)
    redundancy = upper + upper.T + np.eye(width)
    merits, done, best, stale = {frozenset(): 0}, set(), frozenset(), 0
    while stale < 5 and merits.keys() - done:
        done.add(parent := max(merits.keys() - done, key=merits.get))
        for child in (parent | {j} for j in range(width) if j not in parent):
            merits[child] = merit(child, relevance, redundancy)
        top = max(merits, key=merits.get)
        best, stale = (top, 0) if merits[top] > merits[best] + 1e-5 else (best, stale + 1)
    subset, found = best_first(relevance, redundancy.__getitem__)
    assert (set(subset), found) == (best, pytest.approx(merits[best]))


def test_merit_equals_scikit_learns_normalised_mutual_information(groups):
    data = groups(features=12)
    fitted = create("selector", "cfs").fit(data.features, data.outcome)
    codes = data.outcome.array.codes
    bins = discretise(data.features[fitted.selected_].to_numpy(), codes)
    relevance = [normalized_mutual_info_score(row, codes) for row in bins]
    redundancy = [[normalized_mutual_info_score(a, b) for a in bins] for b in bins]
    assert fitted.scores_.tolist() == pytest.approx(relevance)
    assert fitted.merit_ == pytest.approx(merit(range(len(bins)), relevance, redundancy))


def test_finds_markers_among_thousands():
    X, y = np.random.default_rng(0).normal(size=(100, 5000)), np.arange(100) % 2
    X[:, [7, 4000]] += 2.5 * y[:, None]
    assert set(create("selector", "cfs").fit(X, y).selected_[:2]) == {7, 4000}


def test_nothing_is_selected_without_a_cut():
    X = np.repeat(np.arange(20.0), 2)[:, None]
    assert create("selector", "cfs").fit(X, np.arange(40) % 2).selected_ == []


def test_native_classifier_follows_the_data(groups):
    data = groups()
    wide_logs = np.random.default_rng(0).normal(12, 0.3, (200, 500))

    def native(X):
        return create("selector", "cfs").fit(X, data.outcome).native

    assert native(data.features) == native((100 * data.features).round(2)) == "dirichlet"
    assert native(data.features.iloc[:, :9]) == native(np.log(data.features)) == "logistic"
    assert native(wide_logs) == "logistic"
