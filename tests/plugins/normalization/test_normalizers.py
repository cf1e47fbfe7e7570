import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.stats import iqr, zscore

from peaksift import Incompatible, create

ROW_WISE = [
    *("total_area", "log_total_area", "clr"),
    *("reference_peak", "log_reference_peak", "median_quotient"),
]
COLUMN_WISE = ["log", "standard", "median_scaling", "quantile"]
tables = arrays(
    float, array_shapes(min_dims=2, max_dims=2, max_side=9), elements=st.integers(1, 999)
).map(pd.DataFrame)


def normalised(name, X, **settings):
    return create("normalizer", name, **settings).fit_transform(X)


def test_match_r(shared, igg):
    reference = pd.read_csv(shared / "reference/normalizers.csv", index_col="gid")
    assert reference["normalizer"].nunique() == 7
    for name, expected in reference.groupby("normalizer"):
        found = normalised(name, igg[0]).loc[expected.index]
        within = 1e-3 if name == "quantile" else 1e-6
        np.testing.assert_allclose(found, expected[found.columns], rtol=within, err_msg=name)


def test_the_others_match_their_definitions(igg):
    X = igg[0]
    np.testing.assert_allclose(normalised("standard", X), zscore(X, ddof=1))
    np.testing.assert_allclose(normalised("log", X), np.log(X))
    ratios = X.div(X[X.sum().idxmax()], axis=0)
    np.testing.assert_allclose(normalised("log_reference_peak", X), np.log(ratios))


@given(st.sampled_from(ROW_WISE), tables)
def test_row_wise_ignore_dilution(name, X):
    step = create("normalizer", name).fit(X)
    diluted = X.mul(np.geomspace(0.01, 50, len(X)), axis=0)
    np.testing.assert_allclose(step.transform(diluted), step.transform(X), atol=1e-9)


@given(st.sampled_from(COLUMN_WISE), tables)
def test_column_wise_keep_order_and_treat_each_feature_alone(name, X):
    step = create("normalizer", name).fit(X)
    found, other = step.transform(X), X.copy()
    assert step.per_feature
    assert np.isfinite(found.to_numpy()).all()
    assert found[0].iloc[X[0].argsort()].is_monotonic_increasing
    other.iloc[:, 1:] = 1.0
    assert step.transform(other)[0].equals(found[0])


def test_total_area_takes_zeros_but_not_negatives():
    X = pd.DataFrame([[0.0, 2.0], [0.0, 0.0]], ["full", "empty"])
    with pytest.warns(UserWarning, match="'empty' has no area"):
        assert normalised("total_area", X).to_numpy().tolist() == [[0, 1], [0, 0]]
    with pytest.raises(Incompatible, match="nonnegative"):
        normalised("total_area", X - 1)


def test_reference_peak_comes_from_training_or_is_named():
    X = pd.DataFrame({"a": [9.0, 8.0], "b": [1.0, 2.0]})
    new = pd.DataFrame({"a": [1.0], "b": [50.0]})
    assert create("normalizer", "reference_peak").fit(X).transform(new).iloc[0].tolist() == [1, 50]
    assert normalised("reference_peak", X, peak="b")["a"].tolist() == [9, 4]
    with pytest.raises(Incompatible, match="Did you mean 'b'"):
        normalised("reference_peak", X, peak="B")


def test_median_scaling_falls_back_on_the_sd():
    X = pd.DataFrame({"rare": [0.0] * 7 + [8.0], "usual": np.arange(8.0) ** 2})
    expected = (X - X.median()) / [X["rare"].std(), iqr(X["usual"])]
    np.testing.assert_allclose(normalised("median_scaling", X), expected)


def test_quantile_interpolates_clamps_and_averages_ties():
    X = pd.DataFrame({"a": [1.0, 2, 3], "b": [11.0, 11, 41]})
    step = create("normalizer", "quantile").fit(X)  # the shared distribution is 6, 6.5, 22
    new = pd.DataFrame({"a": [2.5, -9, 99], "b": [11.0, 26, 41]})
    assert step.transform(new).to_dict("list") == {"a": [14.25, 6, 22], "b": [6.25, 14.125, 22]}


def test_quantile_map_of_a_large_study_stays_small():
    X = pd.DataFrame(np.random.default_rng(0).uniform(size=(5000, 3)) * [1, 2, 3])
    step = create("normalizer", "quantile").fit(X)
    assert step.knots_.shape == (3, 1000)
    exact = np.sort(X, axis=0).mean(axis=1)[X.to_numpy().argsort(axis=0).argsort(axis=0)]
    np.testing.assert_allclose(step.transform(X), exact, atol=0.01)
