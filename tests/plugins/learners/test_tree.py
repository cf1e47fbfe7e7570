import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from peaksift import Incompatible, create
from peaksift_plugins.learners.pruning import Grower
from peaksift_plugins.learners.tree import Tree


class WithFixedFolds(Tree):
    def _inner_folds(self, y, subject):
        return np.arange(len(y)) % 10


def tree(**settings):
    return create("selector", "tree", random_state=0, **settings)


def test_splits_match_rpart(mdg, reference):
    X, y = mdg
    grower = Grower(X.to_numpy(), np.eye(2)[y.array.codes], 20, 7)
    root, _ = grower.cross_validated(0.01, np.arange(len(X)) % 10)
    found = [(X.columns[n.feature], n.count, n.threshold) for n in root.walk(0) if n.children]
    splits = reference("rpart")["splits"]
    assert found == [(s["feature"], s["n"], pytest.approx(s["threshold"])) for s in splits]


def test_pruning_matches_rpart(mdg, reference):
    expected, fitted = reference("rpart"), WithFixedFolds().fit(*mdg)
    table = fitted.pruning_ / fitted.pruning_["risk"].iloc[0]
    table["splits"] = fitted.pruning_["splits"]
    assert table.to_numpy() == pytest.approx(pd.DataFrame(expected["cptable"]).to_numpy())
    assert fitted.selected_ == expected["one_se_features"]
    assert fitted.predict_proba(mdg[0])[:, 1] == pytest.approx(expected["one_se_p_tumour"])


def noisy(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(150, 3)).astype(np.float32).astype(float)
    return X, X[:, 0] * X[:, 1] + X[:, 2] + rng.normal(size=150)


@given(st.integers(0, 999))
def test_regression_prunings_equal_scikit_learns(seed):
    """On a continuous outcome, impurity and risk are one thing."""
    X, y = noisy(seed)
    table = tree(cp=0, folds=2).fit(X, y).pruning_
    peer = DecisionTreeRegressor(min_samples_split=20, min_samples_leaf=7)
    path = peer.cost_complexity_pruning_path(X, y)
    assert table["cost"].to_numpy() == pytest.approx(150 * path.ccp_alphas[::-1])
    assert table["risk"].to_numpy() == pytest.approx(150 * path.impurities[::-1])


@given(st.integers(0, 999))
def test_each_pruning_has_the_least_cost_in_errors(seed):
    X, y = noisy(seed)
    codes = np.digitize(y, [-0.7, 0.7])
    root, table = Grower(X, np.eye(3)[codes], 20, 7).cross_validated(0, np.arange(150) % 2)

    def least(node, cost):
        split = cost + sum(least(child, cost) for child in node.children)
        return min(node.risk, split) if node.children else node.risk

    for cost in np.linspace(0, 40, 57):
        assert (table["risk"] + cost * table["splits"]).min() == pytest.approx(least(root, cost))
    peer = DecisionTreeClassifier(max_depth=1, min_samples_leaf=7).fit(X, codes).tree_
    assert (root.feature, root.threshold) == (peer.feature[0], pytest.approx(peer.threshold[0]))


def test_replicates_do_not_talk_the_pruning_into_a_tree():
    rng = np.random.default_rng(0)
    subject = np.repeat(np.arange(40), 10)
    X, y = rng.normal(size=(40, 5))[subject], subject % 2

    def inner_error(**context):
        return tree().fit(X, y, **context).pruning_["cv_risk"].min() / len(y)

    assert inner_error() < 0.1 < 0.25 < inner_error(subject=subject)
    with pytest.raises(Incompatible, match="one only"):
        tree().fit(X, y, subject=np.zeros(400))


def test_rules_and_scores_describe_the_tree():
    X = pd.DataFrame({"flat": 1.0, "x": np.arange(90.0)})
    y = pd.Series(np.repeat(["a", "b", "a"], 30), dtype="category")
    fitted = tree().fit(X, y)
    rules = fitted.sections(X, y, ["x"])[0].table
    assert rules["rule"].tolist() == ["x < 29.5", "29.5 ≤ x < 59.5", "x ≥ 59.5"]
    assert rules["predicted"].tolist() == ["a", "b", "a"]
    assert fitted.scores_.to_dict() == {"x": pytest.approx(1)}


def test_neighbouring_floats_are_told_apart():
    X, y = np.repeat([1.0, np.nextafter(1, 2)], 20)[:, None], np.repeat([0, 1], 20)
    assert tree().fit(X, y).score(X, y) == 1


def test_too_few_samples_give_the_prior_and_a_warning():
    X = np.arange(8.0)[:, None]
    with pytest.warns(UserWarning, match="min_split"):
        fitted = tree().fit(X, [0] * 6 + [1] * 2)
    assert fitted.selected_ == []
    assert fitted.predict_proba(X[:1]).tolist() == [[0.75, 0.25]]
