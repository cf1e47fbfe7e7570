import json
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.linear_model import ElasticNet

from peaksift_plugins.lasso.problems import GramProblem, Problem, problem_for
from peaksift_plugins.lasso.tuning import cross_validated
from tests.plugins.lasso.oracle import KINDS, coded, optimality_gap, planted, zero_sum_by_slsqp


def worst_gap(X, y, l1_ratio=1.0, zero_sum=False, depth=0.01):
    problem = problem_for(X, y, l1_ratio, zero_sum)
    grid = max(problem.largest_penalty(), 1e-6) * np.geomspace(1, depth, 25)
    return max(
        optimality_gap(X, y, *problem.in_given_units(b), at * problem.unit, l1_ratio, zero_sum)
        for at, b in zip(grid, problem.path(grid, X.shape[1], 0.0), strict=False)
    )


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
@pytest.mark.parametrize("rule", ["min", "1se"])
def test_matches_glmnet(shared, mdg, family, rule):
    expected = json.loads((shared / "reference/glmnet.json").read_text("utf-8"))[family]
    X, y = np.log(mdg[0].to_numpy()), coded(mdg[1])
    problem = problem_for(X, y.astype(float) if family == "gaussian" else y)
    found = cross_validated(problem, np.arange(len(y)) % 10, rule, np.array(expected["lambda"]))
    assert problem.largest_penalty() * problem.unit == pytest.approx(expected["lambda"][0])
    assert found.penalty == pytest.approx(expected[f"lambda_{rule}"])
    assert found.curve[2] == pytest.approx(expected["cv_mean"], abs=1e-4)
    assert found.curve[3] == pytest.approx(expected["cv_se"], abs=1e-4)
    coefficients, wanted = np.r_[found.intercepts, found.coefficients[0]], expected[f"coef_{rule}"]
    assert coefficients == pytest.approx(list(wanted.values()), abs=1e-3)
    assert list(coefficients != 0) == [value != 0 for value in wanted.values()]


@pytest.mark.parametrize("width", [8, 400])
@pytest.mark.parametrize("l1_ratio", [1.0, 0.4])
def test_matches_scikit_learn(width, l1_ratio):
    X, y = (part.to_numpy() for part in planted("continuous", 60, width))
    X, y = (X - X.mean(axis=0)) / X.std(axis=0), y / y.std()
    problem = problem_for(X, y, l1_ratio)
    coefficients, intercepts = problem.in_given_units(problem.path(np.array([0.05]), width, 0.0)[0])
    peer = ElasticNet(0.05, l1_ratio=l1_ratio, tol=1e-12, max_iter=100_000).fit(X, y)
    assert coefficients[0] == pytest.approx(peer.coef_, abs=1e-6)
    assert intercepts[0] == pytest.approx(peer.intercept_)


@pytest.mark.parametrize("l1_ratio", [1.0, 0.3])
def test_cross_products_give_the_losses_of_refitting_each_fold(l1_ratio):
    X, y = (part.to_numpy(copy=True) for part in planted("continuous"))
    X[:, 5] = np.arange(len(y)) == 3  # constant once its one row is held out
    folds, grid = np.arange(len(y)) % 7, np.geomspace(1, 0.001, 40)
    fast = cross_validated(GramProblem(X, y, l1_ratio), folds, "min", grid)
    plain = cross_validated(Problem(X, y, l1_ratio, False), folds, "min", grid)
    assert fast.curve == pytest.approx(plain.curve, rel=1e-6)


def test_search_ends_once_it_overfits_and_chooses_as_the_whole_grid_does():
    X, y = planted("two", 150, 40)
    problem, folds = problem_for(X.to_numpy(), coded(y)), np.arange(150) % 10
    grid = problem.largest_penalty() * np.geomspace(1, 1e-4, 100)
    short = cross_validated(problem, folds, "min")
    whole = cross_validated(problem, folds, "min", grid)
    assert short.curve.shape[1] < whole.curve.shape[1]
    assert short.coefficients == pytest.approx(whole.coefficients)


@settings(max_examples=150)
@given(
    st.integers(0, 10**6),
    st.integers(5, 40),
    st.integers(1, 60),
    st.integers(1, 4),
    st.sampled_from([(1.0, False), (0.3, False), (1.0, True)]),
    st.sampled_from(["plain", "ties", "closed", "twins"]),
)
def test_every_solution_is_optimal(seed, rows, width, classes, method, flaw):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(rows, width)) + 2 * rng.normal(size=(rows, 1))
    signal = X[:, 0] + rng.normal(size=rows)
    y = signal if classes == 1 else signal.argsort().argsort() * classes // rows
    if flaw == "ties":
        X = (X > 1).astype(float)
    elif flaw == "closed":
        X = np.exp(X) / np.exp(X).sum(axis=1, keepdims=True)
    elif flaw == "twins":
        X = np.hstack([X, X[:, :3], -X[:, :1], np.full((rows, 1), 0.1)])
    assert worst_gap(X, y, *method) < 1e-5


@pytest.mark.parametrize("kind", KINDS)
def test_elastic_net_with_far_more_features_than_rows_is_optimal(kind):
    X, y = planted(kind, 30, 500)
    assert worst_gap(X.to_numpy(), coded(y), 0.02) < 1e-4


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("penalty", [0.1, 0.01])
def test_zero_sum_matches_a_general_solver(kind, penalty):
    X, y = planted(kind)
    problem = problem_for(X.to_numpy(), coded(y), zero_sum=True)
    solution = problem.path(np.array([penalty / problem.unit]), X.shape[1], 0.0)[0]
    expected = zero_sum_by_slsqp(X.to_numpy(), coded(y), penalty)
    found = problem.in_given_units(solution)[0]
    assert abs(found).sum() == pytest.approx(abs(expected).sum(), abs=1e-4)
    if kind == "three":
        # Only the differences between classes are unique: several minima share them.
        found, expected = found - found[0], expected - expected[0]
    assert found == pytest.approx(expected, abs=1e-4)


def test_wide_table_needs_no_square_matrix():
    small, large = planted("continuous", 20, 50), planted("continuous", 20, 5000)
    for X, y in (small, large):  # the first pass loads the kernels
        tracemalloc.start()
        cross_validated(problem_for(X.to_numpy(), y.to_numpy()), np.arange(20) % 4, "min")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 5000**2 * 8 / 10
