import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from peaksift import create, subject_folds


def boosted(X, y, subject=None, **settings):
    X = pd.DataFrame(X, dtype=float).add_prefix("p")
    model = create("selector", "adaboost", random_state=0, **settings)
    return model.fit(X, pd.Series(y, dtype="category"), subject=subject), X


def shifted(seed, rows=60, classes=2, effect=1.0):
    rng = np.random.default_rng(seed)
    y = np.arange(rows) % classes
    return rng.normal(size=(rows, 6)) + effect * (y[:, None] == np.arange(6)), y


def least_error(X, signs, weights):
    errors = [
        weights[np.where(column > cut, 1, -1) != signs].sum()
        for column in X.T
        for cut in [-np.inf, *column]
    ]
    return min(min(errors), 1 - max(errors))


@given(st.integers(0, 10**6), st.sampled_from([0, 1, 6]), st.sampled_from([1.0, 10.0]))
def test_every_round_takes_the_best_stump(seed, decimals, asymmetry):
    X, y = shifted(seed, rows=24)
    X, signs = X.round(decimals), 2 * y - 1
    model, table = boosted(X, y, rounds=8, asymmetry=asymmetry)
    F, scores = np.zeros(len(y)), np.zeros(6)
    for column, cut, vote in zip(*model.stumps_[0], strict=True):
        weights = np.where(y, asymmetry, 1) * np.exp(-signs * F)
        weights /= weights.sum()
        says = np.sign(vote) * np.where(X[:, column] > cut, 1, -1)
        error = weights[says != signs].sum()
        assert error == pytest.approx(least_error(X, signs, weights), abs=1e-12)
        error = error or 1 / 48
        beta = np.log((1 - error) / error) / 2
        F += beta * says
        scores[column] += beta * np.isfinite(cut)
    np.testing.assert_allclose(model.predict_proba(table)[:, 1], expit(2 * F))
    np.testing.assert_allclose(model.scores_.reindex(table.columns, fill_value=0), scores)
    assert model.scores_.is_monotonic_decreasing and (model.scores_ > 0).all()


@pytest.mark.parametrize("classes", [2, 3])
def test_inner_folds_equal_refits_by_subject(classes):
    X, y = shifted(1, classes=classes)
    subject = np.arange(60) % 30
    model, table = boosted(X, y, subject, max_rounds=8, folds=3)
    fold_of = subject_folds(pd.Series(y, dtype="category"), subject, 3, np.random.default_rng(0))
    expected = []
    for rounds in range(1, 9):
        called = np.empty(60)
        for held in fold_of == np.c_[:3]:
            called[held] = boosted(X[~held], y[~held], rounds=rounds)[0].predict(table[held])
        last = y == classes - 1
        wrong = called != y
        expected.append([wrong.mean(), wrong[last].mean(), (called[~last] == classes - 1).mean()])
    np.testing.assert_allclose(model.inner_rates_, expected)
    assert expected[model.rounds_ - 1][0] == min(row[0] for row in expected)


def test_the_one_se_rule_stays_near_the_least_error_with_fewer_rounds():
    rounds = {"min": [], "1se": []}
    for seed in range(8):
        for rule, chosen in rounds.items():
            model, _ = boosted(*shifted(seed), rule=rule, max_rounds=50)
            errors = model.inner_rates_[:, 0]
            least = errors.min()
            assert errors[model.rounds_ - 1] <= least + np.sqrt(least * (1 - least) / 60)
            chosen.append(model.rounds_)
    assert sum(rounds["1se"]) < sum(rounds["min"])


def test_tied_stumps_go_to_the_clearer_feature_in_any_column_order():
    narrow, wide = [0, 4, 5, 9], [0, 1, 8, 9]
    assert boosted(np.c_[narrow, wide], [0, 0, 1, 1], rounds=1)[0].selected_ == ["p1"]
    assert boosted(np.c_[wide, narrow], [0, 0, 1, 1], rounds=1)[0].selected_ == ["p0"]


def test_more_classes_are_one_against_the_rest():
    X, y = shifted(2, classes=3)
    model, table = boosted(X, y, rounds=10)
    alone = [boosted(X, y == label, rounds=10)[0].predict_proba(table)[:, 1] for label in range(3)]
    np.testing.assert_allclose(model.predict_proba(table).T, alone / np.sum(alone, axis=0))


@pytest.mark.parametrize("rounds", [50, "cv"])
def test_perfect_separation_stops_after_one_round(rounds):
    X, y = shifted(3, effect=50)
    model, table = boosted(X, y, rounds=rounds)
    assert model.metrics() == {"rounds": 1}
    np.testing.assert_allclose(model.predict_proba(table)[np.arange(60), y], 1 - 1 / 120)


@pytest.mark.parametrize("y", [[0, 1], [0, 0, 0, 1], [0, 1, 2, 2]])
def test_constant_features_give_an_empty_panel_and_the_prior(y):
    model, table = boosted(np.ones((len(y), 2)), y, rounds=5)
    assert model.selected_ == boosted(table, y)[0].selected_ == []
    np.testing.assert_allclose(model.predict_proba(table)[0], np.bincount(y) / len(y))


def test_neighbouring_floats_are_told_apart():
    low = np.nextafter(1.0, 2)
    model, table = boosted([[low], [np.nextafter(low, 2)]], [0, 1], rounds=1)
    assert model.predict(table).tolist() == [0, 1]


def test_asymmetry_is_part_of_the_prior():
    model, _ = boosted(*shifted(4), rounds=3, asymmetry=9)
    np.testing.assert_allclose(model.prior_, [0.1, 0.9])
