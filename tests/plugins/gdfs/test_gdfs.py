import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peaksift import Incompatible, collect_notices, create
from peaksift_plugins.gdfs.composition import closed
from peaksift_plugins.gdfs.search import Search
from tests.plugins.gdfs.oracle import PlainSearch


def gdfs(**settings):
    return create("selector", "gdfs", random_state=0, **settings)


def test_first_step_matches_the_reference(mdg, reference):
    X, y = mdg
    gains = dict(zip(X, Search(closed(X), y.array.codes).gains(), strict=True))
    assert gains == pytest.approx(reference("gdfs")["first_step_bic_difference"], abs=1e-3)


def test_order_matches_the_reference(mdg, reference):
    expected = reference("gdfs")["selected_without_permutations"]
    assert gdfs(max_permutations=0).fit(*mdg).selected_ == expected


@pytest.mark.filterwarnings("ignore:With")
@given(st.integers(0, 999), st.integers(2, 9), st.integers(2, 4), st.sampled_from([0, 5, 60]))
def test_search_equals_the_plain_one(seed, width, classes, most):
    rng = np.random.default_rng(seed)
    codes = rng.permutation(np.arange(45) % classes)
    logs = rng.normal(0, 0.4, (45, width)) @ (np.eye(width) + rng.normal(0, 0.3, (width, width)))
    X = pd.DataFrame(np.exp(logs + rng.normal(0, 0.2, (classes, width))[codes]))
    plain = PlainSearch(X, codes)
    expected = plain.run(most, np.random.default_rng(0))
    fitted = gdfs(max_permutations=most).fit(X, codes)
    assert fitted.selected_ == expected
    for place, part in enumerate(expected):
        outside, gains = plain.gains(expected[:place])
        assert fitted.scores_[part] == pytest.approx(gains[outside.index(part)], abs=1e-4)


def test_planted_markers_are_found_whatever_the_row_totals(groups):
    data = groups(features=30, effect=1.6)
    panel = gdfs().fit(data.features, data.outcome).selected_
    assert set(data.markers) <= set(panel)
    assert len(panel) <= len(data.markers) + 3
    areas = data.features.mul(np.geomspace(1e-3, 1e9, 200), axis=0)
    assert gdfs().fit(areas, data.outcome).selected_ == panel


def test_the_forced_adds_are_undone_when_the_classes_are_equal(groups):
    X = groups(samples=30, features=6).features
    assert gdfs().fit(np.r_[X, X], [0] * 60 + [1] * 60).selected_ == []


def test_small_classes_are_warned_of(groups):
    for samples, count in ((8, 1), (50, 0)):
        data = groups(samples=samples)
        with collect_notices() as notices:
            gdfs().fit(data.features, data.outcome)
        assert sum("not markers" in notice.text for notice in notices) == count


def test_a_class_of_one_is_refused(groups):
    with pytest.raises(Incompatible, match="'rare' has 1 sample"):
        gdfs().fit(groups(samples=5).features, ["rare"] + ["common"] * 9)


def test_leave_one_out_on_serum_glycans(shared, run, mdg):
    result = run(
        "data=table",
        f"data.path={shared}/data/hilic_serum_breast_MDG.xlsx",
        "data.target=Tissue",
        r'data.features="GP\d+"',
        "normalizer=total_area",
        "selector=gdfs",
        "selector.max_permutations=0",
        "validator=loo",
        "halves=0",
    )
    assert result.metrics["auc"] == pytest.approx(0.85, abs=0.02)
    assert result.metrics["error"] == pytest.approx(0.21, abs=0.02)
    assert len(result.model.predict(mdg[0].iloc[:1])) == 1
