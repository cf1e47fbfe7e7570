import numpy as np
import pandas as pd
import pytest

import peaksift
from peaksift import Incompatible, create
from tests.support import cohort

SUBJECT = pd.Series(np.repeat(np.arange(24), 2))
Y = pd.Series(np.where(SUBJECT < 4, "rare", "common"), dtype="category")


def folds(name, **settings):
    return list(create("validator", name, **settings).split(Y, SUBJECT, np.random.default_rng(0)))


def test_a_small_class_lowers_the_folds_and_each_repeat_tests_every_row_once():
    with pytest.warns(UserWarning, match="'rare' has only 4 subjects, so 4 folds"):
        found = folds("kfold", repeats=2)
    assert [fold.repeat for fold in found] == [0] * 4 + [1] * 4
    for repeat in (found[:4], found[4:]):
        assert sorted(np.concatenate([fold.test for fold in repeat])) == list(range(48))
    assert all((Y[fold.test] == "rare").sum() == 2 for fold in found)
    assert not np.array_equal(found[0].test, found[4].test)


def test_leave_one_out_leaves_a_subject_out():
    assert [SUBJECT[fold.test].tolist() for fold in folds("loo")] == [[i, i] for i in range(24)]


def test_leave_one_out_refuses_what_would_fill_the_memory():
    many = pd.Series(np.arange(5001.0))
    with pytest.raises(Incompatible, match="at most 5,000"):
        create("validator", "loo").split(many, many, np.random.default_rng(0))


@pytest.mark.parametrize(("size", "common", "rare"), [(0.25, 5, 1), (0.01, 1, 1), (0.99, 19, 3)])
def test_a_holdout_has_every_class_on_both_sides(size, common, rare):
    (fold,) = folds("holdout", test_size=size)
    assert Y[fold.test].value_counts().to_dict() == {"common": 2 * common, "rare": 2 * rare}
    assert not set(SUBJECT[fold.test]) & set(SUBJECT[fold.train])


def test_without_a_refit_the_saved_model_is_the_one_that_was_tested(run):
    data = create("data", "dirichlet_groups").load(np.random.default_rng(1))
    data.features.assign(y=data.outcome).to_csv("t.csv", index_label="id")
    result = run(
        "data=table",
        "data.path=t.csv",
        "data.target=y",
        "validator=holdout",
        "validator.refit=false",
    )
    again = result.model.predict(data.features.loc[result.predictions["sample"]])
    np.testing.assert_allclose(again["p_case"], result.predictions["p_case"])


def test_the_bootstrap_repeats_whole_subjects_and_the_steps_see_them(run_on, install):
    seen = []

    class Counting(peaksift.Selector):
        def select(self, X, y, subject):
            seen.append((len(X), subject.nunique(), X.index.is_unique))
            return X.iloc[:, :2].var()

    install(counting=Counting)
    data = cohort(60, rows_each=2, effect=2, key="specimen")
    result = run_on(
        data, "validator=bootstrap", "validator.repeats=8", "selector=counting", "halves=0"
    )
    rows, subjects, is_unique = np.transpose(seen[:8])
    assert set(rows) == {60} and is_unique.all() and 0.55 < subjects.mean() / 60 < 0.72
    assert (result.predictions.groupby("repeat").size().to_numpy() == 60 - subjects).all()
    assert result.metrics["auc"] > 0.9


def test_forward_trains_only_on_earlier_injections(run_on):
    data, rng = cohort(60, effect=2), np.random.default_rng(0)
    order = pd.Series(rng.permutation(60) * 1.0, data.features.index)
    folds = list(
        peaksift.create("validator", "forward").split(
            data.outcome, data.annotations["subject"], rng, order
        )
    )
    assert [(len(f.train), len(f.test)) for f in folds] == [(30, 10), (40, 10), (50, 10)]
    assert all(order.iloc[f.train].max() < order.iloc[f.test].min() for f in folds)
    with pytest.raises(peaksift.Incompatible, match=r"set data\.order"):
        run_on(data, "validator=forward")
    timed = peaksift.Dataset(data.features, data.outcome, order.to_frame("order"))
    tested = run_on(timed, "validator=forward", "halves=0").predictions["sample"]
    assert set(tested) == set(order.index[order >= 30])
