import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.impute import SimpleImputer

from peaksift import InputError, collect_notices, create

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@given(st.integers(0, 10_000))
def test_imputation_equals_scikit_learns(seed):
    rng = np.random.default_rng(seed)
    train, new = (
        pd.DataFrame(rng.normal(size=(n, 4))).mask(rng.random((n, 4)) < 0.2) for n in (31, 5)
    )
    found = (
        create("preprocessor", "clean", max_missing=0.9, impute="median").fit(train).transform(new)
    )
    np.testing.assert_allclose(found, SimpleImputer(strategy="median").fit(train).transform(new))


def test_what_is_dropped_or_imputed_is_counted():
    X = pd.DataFrame({"a": [2, None, 5, 9], "sparse": [1, None, None, None], "flat": 0.1})
    with collect_notices() as notices:
        found = create("preprocessor", "clean", impute="minimum").fit_transform(X)
    assert found.to_dict("list") == {"a": [2, 2, 5, 9]}
    expected = ["1 feature missing in more than 50%", "constant feature: 'flat'", "Imputed 1"]
    assert all(part in notice.text for part, notice in zip(expected, notices, strict=True))


def test_zeros_are_replaced_only_for_a_later_step_and_closed_rows_stay_closed():
    X = pd.DataFrame([[0, 40, 60], [10, 30, 60], [20, 60, 20]], dtype=float)
    clean = create("preprocessor", "clean")
    assert clean.fit_transform(X).equals(X)
    found = clean.fit_transform(X, positive=True)
    np.testing.assert_allclose(found.iloc[0], [6.5, 40 * 0.935, 60 * 0.935])
    assert found.iloc[1:].equals(X.iloc[1:])
    raw = X.mul([1, 2, 1], axis=0)
    np.testing.assert_allclose(clean.fit_transform(raw, positive=True).iloc[0], [13, 40, 60])


def test_negatives_stay_unless_the_user_calls_them_noise():
    X = pd.DataFrame({"a": [-1.0, 2, 4]})
    assert create("preprocessor", "clean").fit_transform(X, positive=True).equals(X)
    found = create("preprocessor", "clean", negatives="zero").fit_transform(X, positive=True)
    assert found["a"].tolist() == [1.3, 2, 4]


def test_a_chain_hands_each_step_its_settings():
    X = pd.DataFrame({"a": [1, None, 5, 9]})
    chain = create("preprocessor", "chain", params={"clean": {"impute": "minimum"}})
    assert chain.fit_transform(X)["a"].tolist() == [1, 1, 5, 9]
    with pytest.raises(InputError, match="Did you mean 'clean'"):
        create("preprocessor", "chain", params={"claen": {}}).fit(X)


@given(st.integers(0, 999), st.sampled_from(["raw", "logged", "centred"]))
def test_what_was_not_detected_lies_just_below_every_measured_value(seed, scale):
    logs = np.random.default_rng(seed).standard_normal((40, 3))
    X = pd.DataFrame({"raw": np.exp(logs), "logged": logs + 25, "centred": logs}[scale])
    low, lost = X.quantile(0.15) > X, pd.DataFrame(False, X.index, X.columns)
    lost.iloc[X[0].argmax(), 0] = True
    given = X.mask(low | lost)
    found = create("preprocessor", "clean").fit_transform(given, undetected=low)
    assert (found[low].max() < given.min()).all()
    assert (found[low].min() >= given.min() - given.std()).all()
    assert found.iloc[X[0].argmax(), 0] == given[0].median()


@pytest.mark.parametrize("gap", ["<LOD", "n.d.", "BLQ", "<0.05", ""])
def test_a_peak_of_one_class_is_found_and_predicts(run, cli, gap):
    rng, y = np.random.default_rng(0), np.where(np.arange(60) % 4, "control", "case")
    table = pd.DataFrame(rng.lognormal(7, 0.3, (60, 8))).add_prefix("p").astype(object)
    table.loc[y == "control", "p3"] = gap
    table.assign(group=y).to_csv("table.csv", index=False)
    result = run("data=table", "data.path=table.csv", "data.target=group", "halves=0", "out=run")
    assert (result.panel, result.metrics["auc"]) == (["p3"], 1)
    assert cli("predict", "run", "table.csv", "out=new.csv")[0] == 0
    assert (pd.read_csv("new.csv")["predicted"] == y).all()


def test_a_limit_on_missing_values_that_the_user_set_still_holds():
    X = pd.DataFrame({"a": [1.0, 2, 3, 4, 5], "b": [1, 2, 3, None, None]})
    assert create("preprocessor", "clean", max_missing=0.3).fit_transform(X).columns == ["a"]
