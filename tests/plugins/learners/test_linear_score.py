import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from sklearn.linear_model import Ridge
from sklearn.metrics import roc_auc_score

from peaksift import create
from peaksift_plugins.toolbox import ridge
from peaksift_plugins.toolbox.linear_scores import linear_scores


def fitted(X, y):
    return create("classifier", "linear_score", random_state=0).fit(X, y)


def intensities(rng, rows):
    y = np.arange(rows) % 2
    return np.exp(1.5 * (rng.standard_normal((rows, 4)) + 0.8 * y[:, None]) + 9), y


@given(st.integers(0, 999), st.sampled_from([3, 40]))
def test_the_evidence_and_coefficients_are_those_of_the_gaussian_model(seed, width):
    rng = np.random.default_rng(seed)
    X, y = rng.standard_normal((20, width)), rng.standard_normal((20, 1))
    y /= np.linalg.norm(y)
    path = ridge.RidgePath(X, 20)
    for signal, found in zip(ridge._SIGNALS[::9], path.evidence(y)[::9, 0], strict=True):
        shape = np.eye(20) + signal * X * path.weights @ X.T
        # With the noise's scale integrated out, the outcome has a multivariate t distribution.
        against = [stats.multivariate_t(shape=s, df=1e-9).logpdf(y.T) for s in (shape, np.eye(20))]
        assert found == pytest.approx(against[0] - against[1], abs=1e-4)
    expected = Ridge(1 / path.signal(y) / path.weights[0], fit_intercept=False).fit(X, y[:, 0])
    assert path.coefficients(y)[:, 0] == pytest.approx(expected.coef_)


@given(st.integers(0, 999), st.integers(2, 4), st.sampled_from([3, 40]))
def test_the_scores_are_a_ridge_discriminants(seed, classes, width):
    X, codes = np.random.default_rng(seed).standard_normal((23, width)), np.arange(23) % classes
    means = np.array([X[codes == code].mean(axis=0) for code in range(classes)])
    within = X - means[codes]
    precision = 23 * np.linalg.inv(within.T @ within + 2 * np.eye(width))
    distances = np.einsum("ikp,pq,ikq->ik", X[:, None] - means, precision, X[:, None] - means)
    weights, intercepts = linear_scores(X, np.eye(classes)[codes], 2.0)
    found = special.softmax(X @ weights + intercepts, axis=1)
    assert found == pytest.approx(special.softmax(-distances / 2, axis=1), abs=1e-8)


def test_skew_and_outliers_cost_little():
    rng = np.random.default_rng(0)
    (new, truth), aucs, slopes = intensities(rng, 5000), [], []
    for _ in range(20):
        X, y = intensities(rng, 100)
        X[0, 0], X[1, 1], X[2, 2] = 1e12, 0, 1e-9
        said = fitted(X, y).predict_proba(new)[:, 1]
        aucs.append(roc_auc_score(truth, said))
        slopes.append(np.polyfit(said, truth, 1)[0])
    assert np.mean(aucs) > stats.norm.cdf(1.6 / np.sqrt(2)) - 0.02
    assert np.mean(slopes) == pytest.approx(1, abs=0.15)


def test_a_spreadsheet_can_follow_it():
    X, y = intensities(np.random.default_rng(0), 60)
    model = fitted(X, y)
    limits, expected = model.limits_, np.diff(model.intercepts_)
    for j, coefficient in enumerate(np.diff(model.coefficients_)[:, 0]):
        value = np.minimum(np.maximum(X[:, j], limits["low"][j]), limits["high"][j])
        expected = expected + coefficient * (np.log(value) if limits["logged"][j] else value)
    assert model.predict_proba(X)[:, 1] == pytest.approx(special.expit(expected))
    assert special.expit(expected).mean() == pytest.approx(0.5)


@pytest.mark.parametrize("scale", [np.log, np.asarray])
def test_a_measurement_is_fitted_on_the_scale_that_suits_it(scale):
    rng = np.random.default_rng(0)
    X = np.exp(0.7 * rng.standard_normal((600, 3)))
    y = pd.Series(scale(X) @ [1, -1, 2] + 0.1 * rng.standard_normal(600))
    assert fitted(X[:300], y[:300]).score(X[300:], y[300:]) > 0.97
