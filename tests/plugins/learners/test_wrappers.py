import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from scipy.special import softmax
from scipy.stats import multivariate_normal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.naive_bayes import GaussianNB

from peaksift import collect_notices, create, subject_folds
from peaksift_plugins.learners import forward as forward_module
from peaksift_plugins.learners.forward_trials import Refitting, Updating
from tests.plugins.bayes_net import oracle

FOUR = ["naive_bayes", "lda", "qda", "mahalanobis"]
PEERS = {
    "naive_bayes": GaussianNB(),
    "lda": LinearDiscriminantAnalysis(),
    "qda": QuadraticDiscriminantAnalysis(),
}


def forward(base="lda", **settings):
    return create("selector", "forward", base=base, random_state=0, **settings)


def unbalanced(classes):
    X, y = oracle.shifted(1, 150, 5, classes)
    kept = (y != 0) | (X.index < 70)
    return X[kept] * [1, 1e6, 1e-6, 1, 1], y[kept]


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize(("name", "shrinkage"), [("qda", 0.3), ("mahalanobis", 0)])
def test_probabilities_against_scipy(name, shrinkage, classes):
    X, y = unbalanced(classes)
    model = create("classifier", name, shrinkage=shrinkage)
    Z, logs = X / X.std(), []
    for _, rows in Z.groupby(y):
        covariance = rows.cov(ddof=0).to_numpy() * np.where(np.eye(5), 1, 1 - shrinkage)
        if name == "mahalanobis":
            logs.append(
                -(cdist(Z, [rows.mean()], name, VI=np.linalg.inv(covariance))[:, 0] ** 2) / 2
            )
        else:
            logs.append(multivariate_normal(rows.mean(), covariance).logpdf(Z) + np.log(len(rows)))
    assert model.fit(X, y).predict_proba(X) == pytest.approx(softmax(logs, axis=0).T, abs=1e-6)
    shares = [1 / classes] * classes if name == "mahalanobis" else np.bincount(y) / len(y)
    assert model.prior_ == pytest.approx(shares)


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("name", PEERS)
def test_probabilities_against_scikit_learn(name, classes):
    X, y = unbalanced(classes)
    expected = PEERS[name].fit(X / X.std(), y).predict_proba(X / X.std())
    assert create("classifier", name).fit(X, y).predict_proba(X) == pytest.approx(
        expected, abs=1e-6
    )


@pytest.mark.parametrize("name", FOUR)
def test_a_feature_that_was_constant_in_training_is_ignored(name):
    X, y = oracle.shifted(0)
    expected = create("classifier", name).fit(X, y).predict_proba(X)
    model = create("classifier", name).fit(X.assign(flat=0.1), y)
    assert model.predict_proba(X.assign(flat=1e9)) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["lda", "qda", "mahalanobis"])
def test_more_features_than_samples_warn_and_shrinkage_mends_it(name):
    X, y = oracle.shifted(0, 230, 60, shift=3)
    with collect_notices() as notices:
        assert np.isfinite(create("classifier", name).fit(X[:30], y[:30]).predict_proba(X)).all()
        shrunk = create("classifier", name, shrinkage=0.5).fit(X[:30], y[:30])
    assert ["too few" in notice.text for notice in notices] == [True]
    assert shrunk.score(X[30:], y[30:]) > 0.75


def awkward():
    X, y = oracle.shifted(0, 24, 4)
    lone = pd.Series([0] * 12 + [1] * 11 + [2]).astype("category")
    return {
        "constant": (X * 0 + 0.1, y),
        "one feature": (X[["f0"]], y),
        "duplicates": (X.assign(copy=X["f0"], total=X.sum(axis=1)), y),
        "separated": (X.assign(perfect=y.to_numpy() * 1.0), y),
        "mostly zeros": (X.where(X > 1.5, 0), y),
        "a class of one": (X, lone),
        "two rows": (X[:2], y[:2]),
        "wide": oracle.shifted(0, 6, 300),
    }


@pytest.mark.parametrize("case", awkward())
@pytest.mark.filterwarnings("ignore:.*too few", "error::RuntimeWarning")
def test_awkward_tables_give_finite_answers(case):
    X, y = awkward()[case]
    for name in [*FOUR, "bayes_net"]:
        found = create("classifier", name).seeded(0).fit(X, y).predict_proba(X)
        assert found.sum(axis=1) == pytest.approx(1)
        assert (
            0
            <= forward(name, folds=2, max_features=1 if name == "bayes_net" else None)
            .fit(X.iloc[:, :6], y)
            .metrics()["inner_error"]
            <= 1
        )


@pytest.mark.parametrize("name", FOUR)
@settings(max_examples=12)
@given(
    st.integers(0, 10**6), st.integers(2, 3), st.sampled_from([14, 60]), st.sampled_from([0, 0.4])
)
def test_updating_equals_refitting_for_every_candidate(name, seed, classes, rows, shrinkage):
    X, y = oracle.shifted(seed, rows, 5, classes)
    X = X.assign(flat=0.1, copy=X["f1"], large=1e6 * X.pop("f4") + 1e8)
    base = create("classifier", name, **({} if name == "naive_bayes" else {"shrinkage": shrinkage}))
    held = np.arange(rows) < rows // 3
    fast = Updating(base, X.to_numpy(), y.array.codes, held)
    plain = Refitting(base, X, y, pd.Series(range(rows)), held)
    # A start with no varying feature would leave exact ties to rounding.
    for feature in [0, *np.random.default_rng(seed).permutation(np.arange(1, X.shape[1]))[:4]]:
        fast.add(feature)
        plain.add(feature)
        with collect_notices():
            expected = plain.losses()
        assert (
            fast.losses()[np.isfinite(expected)].tolist()
            == expected[np.isfinite(expected)].tolist()
        )


@pytest.mark.parametrize("name", FOUR)
def test_the_fast_search_equals_the_plain_one(name, monkeypatch):
    X, y = oracle.shifted(3, 61, 6, classes=3)
    # One class has a single sample, which one inner fold never sees.
    y = pd.Series([*y[:-1], 3]).astype("category")
    fast = forward(name, folds=4).fit(X, y)
    monkeypatch.setattr(forward_module, "start_trial", Refitting)
    pd.testing.assert_series_equal(fast.scores_, forward(name, folds=4).fit(X, y).scores_)
    assert fast.selected_


@pytest.mark.parametrize("seed", [0, 1])
def test_the_panel_is_that_of_scikit_learn(seed):
    X, y = oracle.shifted(seed, 120, 8)
    assert sorted(forward(folds=5).fit(X, y).selected_) == oracle.sequential_panel(X, y, 0, folds=5)


def test_the_inner_error_is_the_panels_own_on_folds_of_whole_subjects():
    X, y = oracle.shifted(0, 60)
    subject = np.arange(60).repeat(2)
    X, y = (part.iloc[subject].reset_index(drop=True) for part in (X, y))
    fitted = forward("qda").fit(X, y, subject=subject)
    fold, panel = subject_folds(y, subject, 10, np.random.default_rng(0)), fitted.transform(X)
    wrong = sum(
        (fitted.native.fit(panel[~held], y[~held]).predict(panel[held]) != y[held]).sum()
        for held in (fold == number for number in range(10))
    )
    assert fitted.metrics() == {"inner_error": pytest.approx(wrong / 120)}


def test_any_classifier_can_be_the_base():
    X, y = oracle.shifted(0, 60, 5, shift=0)
    fitted = forward("ridge", base_params={"penalty": 0.1}, folds=3, max_features=2)
    assert fitted.fit(X, 3 * X["f4"] + X["f2"]).selected_ == ["f4", "f2"]
    assert fitted.metrics()["inner_rmse"] < 0.1
    assert fitted.native.penalty == 0.1
    parts = np.exp(0.1 * X.assign(f3=X["f3"] + 6 * y.to_numpy()))
    assert forward("dirichlet", folds=3).fit(parts, y).selected_[0] == "f3"
