"""Thousands of samples: the search from cross-products, against the one on the rows."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from peaksift import create
from peaksift_plugins.spike_slab import cross_products
from peaksift_plugins.spike_slab.tall_search import TallSearch
from peaksift_plugins.toolbox.long_tails import normal_scores


def study(seed, rows, effect):
    rng = np.random.default_rng(seed)
    logs = rng.standard_normal((rows, 40)) + 0.7 * rng.standard_normal((rows, 1))
    is_case = effect * (logs[:, 0] - logs[:, 1] + logs[:, 2]) > rng.logistic(size=rows)
    return pd.DataFrame(np.exp(logs)), pd.Series(is_case).astype("category")


def test_it_finds_the_planted_markers_as_the_search_on_rows_does(monkeypatch):
    X, y = study(0, 2500, 0.5)
    plain = create("selector", "spike_slab").seeded(0).fit(X, y)
    monkeypatch.setattr(cross_products, "_LARGE", 1)
    tall = create("selector", "spike_slab").seeded(0).fit(X, y)
    assert set(tall.selected_) == set(plain.selected_) == {0, 1, 2}


@pytest.mark.parametrize("pairs", [False, True])
def test_its_p_values_are_uniform_once_the_markers_are_known(pairs):
    found = []
    for seed in range(60):
        X, y = study(seed, 600, 0.0 if pairs else 0.6)
        y = pd.Series([False, True] * 300).astype("category") if pairs else y
        subject, rng = pd.Series(np.arange(600) // (1 + pairs)), np.random.default_rng(seed)
        search = TallSearch(X.to_numpy(), y, subject, [], rng, None, np.ones(40, bool), None)
        assert pairs or search.p_value([]) < 0.01
        found.append(search.p_value([0, 1, 2]))
    assert np.mean(np.array(found) <= 0.05) <= 0.15 and 0.38 < np.mean(found) < 0.62


@given(st.lists(st.integers(-5, 5) | st.integers(-(10**9), 10**9), min_size=1, max_size=40))
def test_normal_scores_are_the_mean_quantiles_of_the_ranks(numbers):
    values = np.array(numbers) / 7
    quantiles = stats.norm.ppf((np.arange(len(values)) + 0.5) / len(values))
    expected = [quantiles[np.sort(values) == value].mean() for value in values]
    found = normal_scores(np.column_stack([values, -values]))
    np.testing.assert_allclose(found, np.outer(expected, [1, -1]), atol=1e-12)
