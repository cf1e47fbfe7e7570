import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peaksift import Incompatible, create
from tests.plugins.lasso.oracle import KINDS, planted

BOTH = ["lasso", "log_contrast"]


def fitted(name, X, y, subject=None, **settings):
    """`lasso` on the logs, or `log_contrast` on the intensities behind them."""
    X = np.exp(X) if name == "log_contrast" else X
    return create("selector", name, random_state=0, **settings).fit(X, y, subject=subject), X


def outputs(model, X):
    return model.predict(X) if model.labels_ is None else model.predict_proba(X)


@pytest.mark.parametrize("name", BOTH)
@pytest.mark.parametrize("kind", KINDS)
def test_finds_the_planted_markers_and_predicts_new_rows(name, kind):
    model, _ = fitted(name, *planted(kind, 300))
    markers = {"f0", "f1", "f2"} if kind == "three" else {"f0", "f1"}
    assert set(model.selected_[: len(markers)]) == markers
    X, y = planted(kind, 300, seed=1)
    assert model.score(np.exp(X) if name == "log_contrast" else X, y) > 0.8
    if kind != "three":
        assert model.scores_["f0"] > 0 > model.scores_["f1"]


def test_scores_are_in_the_features_own_units():
    X, y = planted("continuous")
    plain, scaled = fitted("lasso", X, y)[0], fitted("lasso", X.assign(f0=X["f0"] * 1e6), y)[0]
    assert scaled.selected_ == plain.selected_
    assert scaled.scores_["f0"] == pytest.approx(plain.scores_["f0"] / 1e6)


def test_one_standard_error_rule_gives_a_smaller_panel():
    X, y = planted("continuous", 100, 40)
    lowest, sparse = fitted("lasso", X, y)[0], fitted("lasso", X, y, rule="1se")[0]
    assert sparse.penalty_ > lowest.penalty_
    assert {"f0", "f1"} <= set(sparse.selected_) < set(lowest.selected_)


def test_lasso_keeps_one_twin_and_the_elastic_net_both():
    X, y = planted("continuous")
    X = X.assign(twin=X["f0"])
    assert "twin" not in fitted("lasso", X, y)[0].selected_
    scores = fitted("lasso", X, y, l1_ratio=0.5)[0].scores_
    assert scores["twin"] == pytest.approx(scores["f0"])


def test_inner_folds_keep_subjects_whole():
    rng = np.random.default_rng(0)
    subject = np.repeat(np.arange(30), 4)
    X, y = pd.DataFrame(rng.normal(size=(30, 60))[subject]), rng.normal(size=30)[subject]
    leaky, honest = fitted("lasso", X, y)[0], fitted("lasso", X, y, subject)[0]
    assert leaky.curve_[2].min() < 0.2 * y.var()
    assert honest.curve_[2].min() > 0.5 * y.var()


@given(st.sampled_from(BOTH), st.sampled_from(KINDS), st.integers(1, 8), st.integers(0, 1000))
def test_max_features_stops_at_that_many(name, kind, most, seed):
    model, _ = fitted(name, *planted(kind, 60, 40, seed), max_features=most)
    assert most - 1 <= len(model.selected_) <= most
    assert model.curve_ is None


@pytest.mark.parametrize("name", BOTH)
@pytest.mark.parametrize("kind", ["continuous", "two"])
def test_constant_features_give_the_mean_or_prior(name, kind):
    X, y = planted(kind)
    model, X = fitted(name, X * 0 + 0.1, y)
    assert model.selected_ == []
    expected = y.mean() if kind == "continuous" else [(y == c).mean() for c in model.classes_]
    assert outputs(model, X)[0] == pytest.approx(expected)


def test_constant_outcome_selects_nothing():
    model, X = fitted("lasso", planted("two")[0], np.full(120, 0.1))
    assert model.selected_ == []
    assert model.predict(X) == pytest.approx(0.1)


@pytest.mark.parametrize("name", BOTH)
@pytest.mark.parametrize("labels", ["ab", "aab", "aaaaaaaaab", "aaaabbbbc", "aaaaabbbbb"])
@pytest.mark.parametrize("width", [1, 2, 50])
def test_tiny_and_separable_classes(name, labels, width):
    X = np.random.default_rng(0).normal(size=(len(labels), width))
    X[:, 0] = [5 * (ord(label) - ord("a")) for label in labels]
    model, X = fitted(name, pd.DataFrame(X), list(labels))
    assert model.predict_proba(X).sum(axis=1) == pytest.approx(1)
    if labels == "aaaaabbbbb" and width > 1:
        assert "".join(model.predict(X)) == labels


def test_one_subject_is_refused():
    with pytest.raises(Incompatible, match="at least 2 training subjects"):
        fitted("lasso", *planted("continuous"), np.zeros(120))


@pytest.mark.parametrize("kind", KINDS)
def test_log_contrast_sums_to_zero_and_ignores_row_scaling(kind):
    X, y = planted(kind)
    diluted = X + np.random.default_rng(1).normal(0, 3, (len(X), 1))
    (one, X), (other, diluted) = fitted("log_contrast", X, y), fitted("log_contrast", diluted, y)
    assert one.coefficients_.sum(axis=1) == pytest.approx(0, abs=1e-12)
    assert other.selected_ == one.selected_
    assert other.coefficients_ == pytest.approx(one.coefficients_, abs=1e-6)
    assert outputs(one, diluted) == pytest.approx(outputs(one, X))


def test_log_contrast_takes_logged_values_when_told():
    X, y = planted("two")
    model = create("selector", "log_contrast", logged=True, random_state=0).fit(X - 5, y)
    assert model.scores_.to_dict() == pytest.approx(
        fitted("log_contrast", X, y)[0].scores_.to_dict()
    )
    with pytest.raises(Incompatible, match="positive"):
        create("selector", "log_contrast").fit(X - 5, y)


def test_log_contrast_on_the_crohn_counts(run, shared, tmp_path):
    path = shared / "data/selbal_crohn.csv"
    words = "data.target=y", "selector=log_contrast", "validator.folds=3", "halves=0", "out=run"
    result = run("data=table", f"data.path={path}", *words)
    assert result.metrics["auc"] > 0.75
    table = pd.read_csv(tmp_path / "run/log_contrast_coefficients.csv")
    assert table["coefficient"].iloc[:-1].sum() == pytest.approx(0, abs=1e-4)


def test_written_coefficients_reproduce_the_models_predictions(run, tmp_path):
    result = run("data=igg_glycans", "data.samples=200", "selector=lasso", "out=run")
    new = create("data", "igg_glycans", samples=5).load(np.random.default_rng(9)).features
    table = pd.read_csv(tmp_path / "run/lasso_coefficients.csv", index_col="feature")
    by_hand = new.assign(**{"(intercept)": 1})[table.index] @ table["coefficient"]
    assert result.model.predict(new)["predicted"].tolist() == pytest.approx(by_hand.tolist(), 1e-4)
    assert "Lasso penalty" in (tmp_path / "run/report.html").read_text("utf-8")


def test_three_classes_get_a_column_each():
    X, y = planted("three")
    model, _ = fitted("lasso", X, y)
    table = model.sections(X, y, model.selected_)[0].table
    assert list(table) == ["feature", *(f"coefficient_{label}" for label in y.cat.categories)]
