import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import entr
from sklearn.metrics import mutual_info_score

from peaksift_plugins.bayes_net.information import Binned, pairs_of
from tests.plugins.bayes_net import oracle


def check_search(values, labels):
    table = Binned(values[:, None], labels)
    assert table.with_class[0] == pytest.approx(oracle.brute_force(values, labels), abs=1e-9)
    # The cuts deliver that figure, so they fall between no tied values.
    assert table.with_class[0] == pytest.approx(oracle.information(table.bins[:, 0], labels))


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 3)), min_size=1, max_size=40))
def test_the_search_equals_brute_force_with_ties(rows):
    values, labels = np.array(rows).T
    check_search(values.astype(float), labels)


@given(st.integers(0, 10**6), st.integers(2, 4), st.sampled_from([0, 0.5, 2]), st.integers(4, 40))
def test_pruning_loses_nothing_on_longer_columns(seed, classes, shift, resolution):
    rng = np.random.default_rng(seed)
    labels = rng.integers(classes, size=100)
    check_search(np.round((rng.normal(size=100) + shift * labels) * resolution), labels)


@pytest.mark.parametrize(("classes", "shift"), [(2, 0), (2, 1), (3, 0), (5, 0.3)])
def test_the_cuts_of_long_columns_are_the_best_of_all_pairs(classes, shift):
    rng = np.random.default_rng(0)
    labels = rng.integers(classes, size=700)
    values = rng.normal(size=(700, 6)) + shift * labels[:, None]
    for column, found in zip(values.T, Binned(values, labels).with_class, strict=True):
        below = np.eye(classes + 1, classes, -1)[np.append(0, labels[column.argsort()] + 1)]
        below = below.cumsum(axis=0)
        counts = (below[None] - below[:, None]).clip(0)
        bits = (entr(counts).sum(axis=2) - entr(counts.sum(axis=2))) / np.log(2)
        least = (bits[0][:, None] + bits + bits[:, -1])[np.triu_indices(701)].min()
        assert found == pytest.approx((bits[0, -1] - least) / 700, abs=1e-9)


@pytest.mark.parametrize("pair", [(1.0, np.nextafter(1, 2)), (1 - 2**-53, 1.0), (-1e308, 1.7e308)])
def test_a_cut_separates_any_two_numbers(pair):
    assert Binned(np.array(pair)[:, None], np.array([0, 1])).bins.ravel().tolist() == [0, 1]


@given(st.integers(0, 10**6), st.integers(2, 4), st.sampled_from([9, 64, 65, 200]))
def test_information_agrees_with_independent_sums(seed, classes, rows):
    X, y = oracle.shifted(seed, rows, 4, classes, mixing=1)
    labels = y.to_numpy()
    table, pairs = Binned(X.round(1).to_numpy(), labels), pairs_of(np.arange(4), np.arange(4))
    bins = table.bins.T
    between = [oracle.information(bins[i], bins[j]) for i, j in pairs]
    assert table.between(pairs) == pytest.approx(between, abs=1e-10)
    assert between[1] == pytest.approx(mutual_info_score(bins[0], bins[1]) / np.log(2), abs=1e-10)
    left = [oracle.information_given(labels, bins[j], bins[i]) for i, j in pairs]
    assert table.with_class_given(pairs) == pytest.approx(left, abs=1e-10)
    others = np.random.default_rng(seed).integers(classes, size=(2, rows))
    expected = [[oracle.information(column, other) for column in bins] for other in others]
    assert table.with_labels(others) == pytest.approx(np.array(expected), abs=1e-10)
