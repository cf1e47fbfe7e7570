import numpy as np
import pandas as pd
import pytest

from peaksift import Incompatible, InputError, create


def shifted(width=6):
    rng = np.random.default_rng(0)
    batch = np.repeat(["a", "b"], 200)
    X = rng.normal(size=(400, width))
    X[200:] = 3 * X[200:] + 5
    return pd.DataFrame(X).add_prefix("f"), batch


def test_matches_sva(shared, igg):
    expected = pd.read_csv(shared / "reference/combat.csv", index_col="gid")
    found = create("batch", "combat").fit_transform(np.log(igg[0]), batch=igg[1])
    np.testing.assert_allclose(found.loc[expected.index], expected, atol=1e-3, rtol=0)


@pytest.mark.parametrize("width", [1, 6])
def test_corrects_samples_that_it_was_not_fitted_on(width):
    X, batch = shifted(width)
    step = create("batch", "combat").fit(X[::2], batch=batch[::2])
    groups = step.transform(X[1::2], batch=batch[1::2]).groupby(batch[1::2])
    assert groups.mean().diff().abs().max(axis=None) < 1.5  # it was 5
    assert (groups.std().loc["b"] / groups.std().loc["a"]).between(0.6, 1.6).all()  # it was 3


@pytest.mark.parametrize(("label", "why"), [("c", "its batch: 'c'"), (None, "has no batch")])
def test_lone_or_missing_batch_is_left_alone_and_teaches_nothing(label, why):
    X, batch = shifted()
    with pytest.warns(UserWarning, match=why):
        found = create("batch", "combat").fit_transform(X, batch=[label, *batch[1:]])
    assert found.iloc[0].equals(X.iloc[0])
    np.testing.assert_allclose(
        found[1:], create("batch", "combat").fit_transform(X[1:], batch=batch[1:])
    )


@pytest.mark.parametrize(("new", "why"), [(["c"] * 3, "their batch: 'c'"), (None, "have no batch")])
def test_new_samples_of_no_known_batch_are_left_alone(new, why):
    X, batch = shifted()
    step = create("batch", "combat").fit(X, batch=batch)
    with pytest.warns(UserWarning, match=why):
        assert step.transform(X[:3], batch=new).equals(X[:3])


def test_constant_features_are_left_out_of_the_priors():
    X, batch = shifted()
    more = X.assign(flat=0.1, absent=np.where(batch == "a", 0, X["f0"]))
    with pytest.warns(UserWarning, match=r"1 feature uncorrected.*'absent'"):
        found = create("batch", "combat").fit_transform(more, batch=batch)
    assert found[["flat", "absent"]].equals(more[["flat", "absent"]])
    np.testing.assert_allclose(
        found[X.columns], create("batch", "combat").fit_transform(X, batch=batch)
    )


def test_one_batch_changes_nothing():
    X, _ = shifted()
    with pytest.warns(UserWarning, match="changed nothing"):
        assert create("batch", "combat").fit_transform(X, batch=["a"] * len(X)).equals(X)


def test_needs_batches_and_is_no_normalizer():
    with pytest.raises(Incompatible, match=r"data\.batch"):
        create("batch", "combat").fit(shifted()[0])
    with pytest.raises(InputError, match="no normalizer 'combat'"):
        create("normalizer", "combat")


def test_restores_prediction_through_the_core(run):
    words = "data=igg_glycans", "data.batches=8", "selector=lasso", "validator=holdout", "halves=0"
    plain, corrected = run(*words), run(*words, "batch=combat")
    assert corrected.metrics["rmse"] < 1.1 < plain.metrics["rmse"]
    new = create("data", "igg_glycans", samples=8, batches=8).load(np.random.default_rng(1))
    assert np.corrcoef(corrected.model.predict(new)["predicted"], new.outcome)[0, 1] > 0.3
