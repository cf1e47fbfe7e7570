import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.naive_bayes import CategoricalNB

from peaksift import Incompatible, collect_notices, create
from peaksift_plugins.bayes_net import structure
from peaksift_plugins.bayes_net.consensus import CLASS
from peaksift_plugins.bayes_net.families import families_of
from peaksift_plugins.bayes_net.information import Binned
from peaksift_plugins.bayes_net.masses import hint, masses_of
from tests.plugins.bayes_net import oracle


def net(seed=0, **settings):
    return create("selector", "bayes_net", random_state=seed, **settings)


def family(seed, classes=2):
    """f3 and f4 are noisy copies of the marker f0."""
    X, y = oracle.shifted(seed, 240, 10, classes, shift=1.5)
    X["f3"] = X["f0"] + 0.2 * X["f3"]
    X["f4"] = X["f0"] + 0.8 * X["f4"]
    return X, y


@pytest.mark.parametrize("threshold", ["paper", "permutation"])
@pytest.mark.parametrize(("seed", "classes"), [(0, 2), (1, 2), (2, 3), (3, 4)])
def test_the_structure_follows_the_papers_steps(seed, classes, threshold):
    X, y = family(seed, classes)
    fitted = net(threshold=threshold).fit(X, y)
    bins = Binned(X.to_numpy(), y.array.codes).bins
    first, arcs = oracle.network(bins, y.to_numpy(), fitted.threshold_, 0.75)
    assert set(fitted.selected_) == {f"f{i}" for i in first}
    assert set(map(tuple, fitted.arcs_.tolist())) == arcs | {(CLASS, i) for i in first}
    assert len(first) < len(fitted.passed_)


@pytest.mark.parametrize("drop", [0.75, 1.0])
def test_one_of_exact_duplicates_stays(drop):
    X, y = oracle.shifted(0, shift=3)
    copies = pd.DataFrame({"a": X["f0"], "b": X["f0"], "c": -X["f0"], "flat": 1.0})
    assert net(drop=drop).fit(copies, y).selected_ == ["a"]


def test_naive_probabilities_are_those_of_categorical_naive_bayes():
    X, y = family(0, classes=3)
    X, y = X[20:], y[20:]
    fitted = net(classify="naive").fit(X, y)
    bins = Binned(X[fitted.selected_].to_numpy(), y.array.codes).bins
    assert fitted.predict_proba(X) == pytest.approx(
        CategoricalNB().fit(bins, y).predict_proba(bins)
    )


@pytest.mark.parametrize("replicates", [1, 3])
def test_noise_gives_under_one_feature_even_when_subjects_repeat(replicates):
    sizes = []
    for seed in range(60):
        X, y = oracle.shifted(seed, 60, 60, shift=0, mixing=0)
        subject = np.arange(60).repeat(replicates)
        rows = X.to_numpy()[subject] + np.random.default_rng(seed).normal(
            0, 0.1, (len(subject), 60)
        )
        sizes.append(len(net(seed).fit(rows, y.to_numpy()[subject], subject=subject).selected_))
    assert 0.1 < np.mean(sizes) < 1


def test_expected_false_sets_the_number_that_pass_on_noise():
    noise = (oracle.shifted(seed, 150, 100, shift=0, mixing=0) for seed in range(40))
    passed = [len(net(expected_false=5).fit(X, y).passed_) for X, y in noise]
    assert np.mean(passed) == pytest.approx(5, abs=3 * np.sqrt(5 / 40))


def test_the_papers_threshold_is_its_factor_times_a_chi_squared_percentile():
    X, y = oracle.shifted(0, 400, 300, shift=0, mixing=0)
    thirds = (X.rank() - 1) // (400 / 3)
    # 2·n·MI in nats is chi-squared with 2 degrees of freedom, whose 99th percentile is 9.21.
    expected = 3.2 * 9.21 / (2 * 400 * np.log(2))
    assert net(threshold="paper").fit(thirds, y).threshold_ == pytest.approx(expected, rel=0.15)


def test_a_folds_state_is_small():
    assert len(pickle.dumps(net().fit(*oracle.shifted(0, 417, 96)))) < 6000


def test_too_many_arcs_are_refused(monkeypatch):
    monkeypatch.setattr(structure, "_MOST_ARCS", 1)
    with pytest.raises(Incompatible, match="move together"):
        net().fit(*family(0))


def fold_with(features, *arcs):
    fold = net()
    fold.features_ = pd.Index(features)
    fold.arcs_ = np.array([fold.features_.get_indexer(arc) for arc in arcs]).reshape(-1, 2)
    fold.passed_ = np.unique(fold.arcs_[:, 1])
    return fold


def test_the_consensus_counts_arcs_under_the_final_names():
    X, y = family(0)
    folds = [
        fold_with(X.columns, ("class", "f1"), ("class", "f2"), ("f1", "f5")),
        fold_with(["b", "a", "gone"], ("class", "a"), ("a", "b"), ("class", "gone"), ("a", "gone")),
        # Two peaks that are one in the final fit count once, and have no arc between them.
        fold_with(["a", "b", "f5"], ("class", "a"), ("class", "b"), ("a", "b"), ("b", "f5")),
        fold_with(X.columns, ("class", "f2")),
    ]
    names = [{}, {"a": "f1", "b": "f5"}, {"a": "f1", "b": "f1"}, {}]
    final = net(classify="arcs").fit(X, y)
    assert final.combine(folds, names, X, y).index.tolist() == ["f1"]
    counted = dict(zip(map(tuple, final.arcs_.tolist()), final.frequencies_, strict=True))
    assert counted == {(CLASS, 1): 0.75, (CLASS, 2): 0.5, (1, 5): 0.75}
    alone = net(classify="arcs").fit(X[["f1"]], y)
    assert final.predict_proba(X) == pytest.approx(alone.predict_proba(X[["f1"]]))


def test_a_family_without_a_steady_head_is_not_lost_silently():
    X, y = family(0)
    folds = [fold_with(X.columns, ("class", a), (a, b)) for a, b in (("f0", "f3"), ("f3", "f0"))]
    with collect_notices() as notices:
        assert net().fit(X, y).combine(folds, [{}, {}], X, y).empty
    assert "leaves out 'f0', 'f3'" in notices[0].text


def test_one_fold_is_no_consensus():
    X, y = family(0)
    assert net().fit(X, y).combine([fold_with(X.columns, ("class", "f9"))], [{}], X, y) is None


def test_families_hold_each_feature_once_even_in_a_cycle():
    rows = [("(class)", "a", 1), ("(class)", "b", 1), ("a", "b", 2), ("b", "c", 2), ("a", "c", 2)]
    rows += [("c", "d", 3), ("d", "e", 3), ("e", "c", 3)]
    arcs = pd.DataFrame(rows, columns=["parent", "child", "level"]).assign(bits=np.arange(8))
    other, one = families_of(arcs)
    assert [(m.name, m.via) for m in one.members] == [("c", None), ("d", "c"), ("e", "d")]
    assert (one.linked, other.members) == (["b"], [])


def test_hints_are_given_only_for_names_that_are_masses():
    assert masses_of(pd.Index(["1204.5", "mz_877", "m/z 99.25"])).tolist() == [1204.5, 877, 99.25]
    for names in (["GP1", "1204.5"], ["1", "2", "7"], ["101", "102", "103"], ["nan", "inf"]):
        assert masses_of(pd.Index(names)) is None
    assert hint(5848.5, 11696) == "likely singly charged ion"
    assert hint(760.585, 782.567) == "offset +21.982"
