import numpy as np
import pytest
from scipy.special import logit
from sklearn.cross_decomposition import PLSRegression
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.linear_model import Ridge
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR, LinearSVC, LinearSVR

from peaksift import create
from tests.oracles import plain_logistic

rng = np.random.default_rng(0)
STANDARD = rng.normal(size=(140, 6))
X, NEW = np.split(STANDARD * [1e-9, 1, 5, 1e6, 1, 1] + [0, 3, 0, 1e7, 0, 0], [90])
VALUE = 50 + 7 * (STANDARD[:90, 0] - STANDARD[:90, 3] + rng.normal(0, 0.7, 90))
CLASSES = {2: np.digitize(VALUE, [53]), 3: np.digitize(VALUE, [45, 55])}
by_classes = pytest.mark.parametrize("count", CLASSES)


def ours(name, y, **settings):
    return create("classifier", name, **settings).seeded(3).fit(X, y)


def theirs(model, y):
    return make_pipeline(StandardScaler(), model).fit(X, y)


def assert_calibrates(model, scores, new=NEW):
    """The log odds must be scikit-learn's scores times one positive slope, plus a constant."""
    shares = model.predict_proba(new)
    if scores.ndim == 1:
        odds = logit(shares[:, 1])
    else:
        odds, scores = np.log(shares[:, 1:] / shares[:, :1]), scores[:, 1:] - scores[:, :1]
    odds, scores = odds - odds.mean(axis=0), scores - scores.mean(axis=0)
    assert odds / odds.std() == pytest.approx(scores / scores.std(), abs=1e-5)


@by_classes
def test_logistic(count):
    expected = theirs(plain_logistic(4, tol=1e-9), CLASSES[count]).predict_proba(NEW)
    found = ours("logistic", CLASSES[count], penalty=4).predict_proba(NEW)
    assert found == pytest.approx(expected, abs=1e-4)


def test_ridge():
    expected = theirs(Ridge(4), VALUE).predict(NEW)
    assert ours("ridge", VALUE, penalty=4).predict(NEW) == pytest.approx(expected)


@by_classes
def test_forest_of_classes(count):
    peer = theirs(RandomForestClassifier(20, min_samples_leaf=2, random_state=3), CLASSES[count])
    found = ours("random_forest", CLASSES[count], trees=20, min_leaf=2).predict_proba(NEW)
    assert found == pytest.approx(peer.predict_proba(NEW))


def test_forest_of_values():
    peer = theirs(RandomForestRegressor(20, max_features=1 / 3, random_state=3), VALUE)
    assert ours("random_forest", VALUE, trees=20).predict(NEW) == pytest.approx(peer.predict(NEW))


@by_classes
@pytest.mark.parametrize(
    ("kernel", "peer"),
    [("linear", LinearSVC(C=2, tol=1e-6)), ("rbf", OneVsRestClassifier(SVC(C=2, gamma="auto")))],
)
def test_svm_of_classes(count, kernel, peer):
    scores = theirs(peer, CLASSES[count]).decision_function(NEW)
    assert_calibrates(ours("svm", CLASSES[count], kernel=kernel, cost=2), scores)


@pytest.mark.parametrize(
    ("kernel", "peer"),
    [
        ("linear", LinearSVR(epsilon=0.1, loss="squared_epsilon_insensitive", tol=1e-6)),
        ("rbf", SVR(gamma="auto")),
    ],
)
def test_svm_of_values(kernel, peer):
    scaled = theirs(peer, (VALUE - VALUE.mean()) / VALUE.std()).predict(NEW)
    found = ours("svm", VALUE, kernel=kernel).predict(NEW)
    assert found == pytest.approx(VALUE.mean() + VALUE.std() * scaled)


def test_svm_of_a_wide_table():
    wide, y = np.random.default_rng(1).normal(size=(30, 200)), np.arange(20) % 2
    peer = make_pipeline(StandardScaler(), LinearSVC(tol=1e-9, max_iter=10**5)).fit(wide[:20], y)
    model = create("classifier", "svm").seeded(0).fit(wide[:20], y)
    assert_calibrates(model, peer.decision_function(wide[20:]), wide[20:])


@by_classes
def test_pls_of_classes(count):
    indicators = CLASSES[2] if count == 2 else np.eye(3)[CLASSES[3]]
    scores = theirs(PLSRegression(2, scale=False), indicators).predict(NEW)
    assert_calibrates(ours("pls_da", CLASSES[count]), scores)


@pytest.mark.parametrize("components", [1, 3, 50])
def test_pls_of_values(components):
    expected = PLSRegression(min(components, 6)).fit(X, VALUE).predict(NEW)
    assert ours("pls_da", VALUE, components=components).predict(NEW) == pytest.approx(expected)
