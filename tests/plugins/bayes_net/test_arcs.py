from itertools import product

import numpy as np
import pandas as pd
import pytest

from peaksift import create
from peaksift_plugins.bayes_net.consensus import CLASS
from peaksift_plugins.bayes_net.information import Binned
from peaksift_plugins.bayes_net.tables import NO_PARENT, parents_among
from tests.plugins.bayes_net import oracle


def net(**settings):
    return create("selector", "bayes_net", random_state=0, **{"classify": "arcs"} | settings)


@pytest.mark.parametrize("classes", [2, 3])
def test_probabilities_match_the_enumerated_joint_distribution(classes):
    X, y = oracle.shifted(0, 400, 3, classes, shift=1.5, mixing=1)
    X["f2"] = (X["f2"] > X["f2"].median()).astype(float)
    fitted, labels = net(drop=1.0).fit(X, y), y.to_numpy()
    table = Binned(X.to_numpy(), labels)
    bins = table.bins.T
    parent = {}
    for child in range(3):
        rivals = [i for i, j in fitted.arcs_.tolist() if j == child and i != CLASS]
        shared = {i: oracle.information_given(bins[i], bins[child], labels) for i in rivals}
        parent[child] = max(shared, key=shared.get, default=None)
    assert len(fitted.selected_) == 3
    assert list(parent.values()).count(None) == 1

    states = list(product(*map(np.unique, bins)))
    joint = np.tile(np.bincount(labels) / len(labels), (len(states), 1))
    for (row, state), label, j in product(enumerate(states), range(classes), range(3)):
        given = labels == label
        if parent[j] is not None:
            given &= bins[parent[j]] == state[parent[j]]
        joint[row, label] *= (sum(bins[j][given] == state[j]) + 1) / (
            sum(given) + len(set(bins[j]))
        )
    assert joint.sum() == pytest.approx(1)
    new = [[X.iloc[:, j][bins[j] == state[j]].iloc[0] for j in range(3)] for state in states]
    found = fitted.predict_proba(pd.DataFrame(new, columns=X.columns))
    assert found == pytest.approx(joint / joint.sum(axis=1, keepdims=True), abs=1e-12)


def test_arcs_make_far_fewer_sure_calls_that_are_wrong():
    sure, wrong, _ = oracle.sure_calls("arcs", 400, 0.5, studies=5)
    naive_sure, naive_wrong, _ = oracle.sure_calls("naive", 400, 0.5, studies=5)
    assert wrong < naive_wrong
    assert sure * wrong < naive_sure * naive_wrong / 3


def test_tempered_calls_are_seldom_sure_and_wrong_and_lose_no_accuracy():
    sure, wrong, error = oracle.sure_calls("tempered", 150, 0.5, studies=5)
    assert not sure or wrong < 0.02
    assert error == pytest.approx(oracle.sure_calls("arcs", 150, 0.5, studies=5)[2], abs=0.005)


def test_a_cycle_in_the_consensus_loses_one_arc():
    X, y = oracle.shifted(0)
    cycle = np.array([[0, 1], [1, 2], [2, 0]])
    parents = parents_among(Binned(X.to_numpy(), y.array.codes), np.arange(3), cycle)
    assert (parents == NO_PARENT).sum() == 1


def test_a_consensus_of_its_own_folds_is_not_replaced_by_the_validators():
    X, y = oracle.shifted(0, shift=2)
    fitted = net(folds=4, repeats=2).fit(X, y)
    assert fitted.combine([net().fit(X, y)] * 3, [{}] * 3, X, y) is None
    assert fitted.folds_ == 8


def test_own_folds_survive_a_class_of_one_and_more_folds_than_subjects():
    X, _ = oracle.shifted(0, rows=6)
    assert net(folds=10).fit(X, [0, 0, 0, 0, 0, 1]).predict_proba(X).shape == (6, 2)
