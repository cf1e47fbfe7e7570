import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peaksift import Incompatible, InputError, collect_notices, create, load_model
from peaksift_plugins.licre.network import correlations, tree_weights
from peaksift_plugins.licre.threshold import chance_level, soft_mean_shift
from tests.plugins.licre.oracle import plain_licre, plain_mean_shift, plain_pruning, plain_tree

seeds = st.integers(0, 2**32 - 1)


def licre(X, **settings):
    return create("reducer", "licre", **settings).fit(X)


def lipids(seed, **settings):
    source = create("data", "lipid_classes", **settings)
    return np.log(source.load(np.random.default_rng(seed)).features)


def tangled(seed, features):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(40, 3)) @ rng.normal(size=(3, features))
    return pd.DataFrame(values + 0.4 * rng.normal(size=values.shape)).add_prefix("f")


@given(seeds, st.integers(2, 40))
def test_the_tree_is_scipys(seed, features):
    X = tangled(seed, features).to_numpy()
    expected = np.sort(plain_tree(np.corrcoef(X, rowvar=False)))
    assert np.sort(tree_weights(correlations(X))) == pytest.approx(expected, abs=1e-5)


@given(st.lists(st.integers(0, 30), min_size=1, max_size=40))
def test_the_mean_shift_follows_its_formula(counts):
    heights = np.array(counts) / 30
    assert soft_mean_shift(heights, 100) == pytest.approx(plain_mean_shift(heights), abs=1e-5)


@given(seeds, st.integers(2, 40), st.floats(0.3, 0.95), st.booleans())
def test_pruning_equals_the_plain_version(seed, features, threshold, absolute):
    X = tangled(seed, features)
    r = X.corr().abs().to_numpy() if absolute else X.corr().to_numpy()
    fit = licre(X, threshold=threshold, absolute=absolute)
    kept = plain_pruning(r, threshold, X.median().to_numpy())
    assert fit.selected_ == list(X.columns[kept])
    assert set(fit.stand_in_) == set(kept)
    assert (r[np.arange(features), fit.stand_in_] > threshold).all()
    assert fit.scores_.sum() == features


@pytest.mark.parametrize(
    ("subjects", "families", "family_size", "loners", "correlation"),
    [
        (150, 20, 8, 40, 0.9),
        (200, 10, 8, 5, 0.95),
        (100, 10, 8, 0, 0.9),
        (200, 5, 6, 200, 0.95),
        (100, 3, 4, 300, 0.95),
        (60, 3, 5, 10, 0.95),
        (100, 12, 2, 30, 0.95),
    ],
)
def test_one_or_two_of_each_family_and_every_loner(
    subjects, families, family_size, loners, correlation
):
    shape = {"families": families, "family_size": family_size, "loners": loners}
    for seed in range(20):
        X = lipids(seed, subjects=subjects, correlation=correlation, **shape)
        kept = pd.Series(licre(X).selected_)
        alone = kept.str.startswith("FA")
        per_family = kept[~alone].str.partition(":")[0].value_counts()
        assert alone.sum() == loners
        assert len(per_family) == families
        assert per_family.max() <= 2


@pytest.mark.parametrize("shape", [(20, 500), (100, 100), (500, 30), (5, 50)])
def test_independent_features_stay(shape):
    tables = (np.random.default_rng(seed).normal(size=shape) for seed in range(30))
    assert np.mean([shape[1] - len(licre(X).selected_) for X in tables]) < 0.2


def test_chance_passes_its_level_in_one_table_of_twenty():
    rng = np.random.default_rng(0)
    highest = np.array([correlations(rng.normal(size=(30, 20))).max() for _ in range(2000)])
    assert (highest > chance_level(30, 20, False)).mean() == pytest.approx(0.05, abs=0.015)


def test_repeats_of_a_subject_do_not_make_chance_look_like_a_family():
    X = pd.DataFrame(np.repeat(np.random.default_rng(0).normal(size=(15, 100)), 10, axis=0))
    fit = create("reducer", "licre").fit(X, subject=np.repeat(np.arange(15), 10))
    assert len(fit.selected_) >= 99


def test_plasma_lipids_give_the_reference_figure(shared):
    table = pd.read_csv(shared / "data/lipid_sperfect_raw.csv")
    X = np.log(table[table["QC_TYPE"] == "SAMPLE"].iloc[:, 3:])
    fit, (threshold, kept) = licre(X), plain_licre(X)
    assert X.shape == (378, 413)
    assert fit.threshold_ == pytest.approx(0.86, abs=0.005)
    assert len(fit.selected_) == 227
    assert fit.threshold_ == pytest.approx(threshold, abs=1e-5)
    assert fit.selected_ == kept


def test_without_the_gap_rule_the_threshold_is_the_papers():
    X = lipids(0, families=10, loners=5)
    assert licre(X, gap=False).threshold_ == pytest.approx(plain_licre(X)[0], abs=1e-5)
    assert licre(X).threshold_ < licre(X, gap=False).threshold_


def test_copies_constants_and_tiny_tables():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(50, 4)), columns=list("abcd"))
    awkward = X.assign(copy=X["a"], minus=-X["b"] - 9, flat=0.1, level=0.1)
    assert licre(awkward).selected_ == ["a", "b", "c", "d", "minus", "flat", "level"]
    assert licre(awkward, absolute=True).selected_ == ["a", "b", "c", "d", "flat", "level"]
    assert licre(X[["a"]]).selected_ == ["a"]
    assert licre(X[:2]).selected_ == list("abcd")


def test_weak_stand_ins_are_warned_of():
    with collect_notices() as notices:
        licre(lipids(0, subjects=1000, correlation=0.35, effect=0))
    assert "correlate below 0.5" in notices[0].text


def test_too_many_features_are_refused():
    with pytest.raises(Incompatible, match="at most 20,000"):
        licre(np.ones((3, 20_001)))


def test_simulated_lipids_are_as_described():
    data = create("data", "lipid_classes", subjects=4000).load(np.random.default_rng(0))
    logs, is_case = np.log(data.features), data.outcome == "case"
    shift = (logs[is_case].mean() - logs[~is_case].mean()) / logs[~is_case].std()
    assert list(shift.index[shift.abs() > 0.4]) == data.markers
    assert shift[data.markers].abs().mean() == pytest.approx(0.8, abs=0.06)
    assert logs[~is_case]["PC 32:0"].corr(logs["PC 32:1"]) == pytest.approx(0.9, abs=0.02)
    with pytest.raises(InputError, match="more than the 2 families"):
        lipids(0, families=2)


@pytest.mark.parametrize("group", ["reducer", "selector"])
def test_a_run_reports_stand_ins_and_the_range_over_folds(run, tmp_path, group):
    chosen = {"selector": "none", group: "licre"}.items()
    result = run("data=lipid_classes", "normalizer=log", *map("=".join, chosen), "out=o")
    fit, table = getattr(result.model.selection, group), pd.read_csv(tmp_path / "o/stand_ins.csv")
    assert len(table) == 200 - len(fit.selected_) == 140
    assert (table["kept"].str.split(":").str[0] == table["removed"].str.split(":").str[0]).all()
    assert table["correlation"].between(fit.threshold_, 1).all()
    span = f"from {min(fit.fold_thresholds_):.2f} to {max(fit.fold_thresholds_):.2f}"
    assert span in (tmp_path / "o/report.html").read_text(encoding="utf-8")
    new = np.exp(lipids(1))
    pd.testing.assert_frame_equal(
        load_model(tmp_path / "o").predict(new), result.model.predict(new)
    )
