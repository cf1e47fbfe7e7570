import json
import runpy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import roc_auc_score

from peaksift import IndependentRows, collect_notices, create
from peaksift_plugins.spike_slab.spread_signal import signal_beyond
from peaksift_plugins.spike_slab.stand_ins import forward_search
from tests.plugins.error_control.cohorts import blocks, recovery
from tests.support import case


def fit(X, y, subject=None, **settings):
    with collect_notices() as notices:
        selector = create("selector", "spike_slab", **settings).seeded(0)
        return selector.fit(X, y, subject=subject), [n.text for n in notices if n.level != "note"]


def spread(rng, rows, classes=2):
    """One hidden factor sets the outcome, and moves 60 of 150 skewed peaks a little."""
    factor = rng.standard_normal(rows)
    logs = rng.standard_normal((rows, 150))
    logs[:, :60] += 0.45 * factor[:, None]
    y = pd.Series(factor + 0.8 * rng.standard_normal(rows))
    cuts = stats.norm.ppf(np.linspace(0, 1, classes + 1), scale=1.28)
    return pd.DataFrame(np.exp(logs)), pd.cut(y, cuts, labels=range(classes)) if classes else y


@given(st.integers(0, 999), st.integers(1, 2))
def test_the_search_equals_refitting_every_candidate(seed, targets):
    rng = np.random.default_rng(seed)
    X, Y = blocks(rng, 15, 10, size=5), rng.standard_normal((15, targets))

    def explained(members):
        link = X[:, members].T @ Y
        gram = X[:, members].T @ X[:, members] + 3 * np.eye(len(members))
        return (link * np.linalg.solve(gram, link)).sum()

    expected = []
    for offered in [{4, 7}] * 2 + [set(range(10))] * 3:
        expected.append(max(offered - set(expected), key=lambda j: explained([*expected, j])))
    order, gains = forward_search(X, Y, [4, 7], 5, 3.0)
    assert order == expected
    assert gains.sum() == pytest.approx(explained(order))


@pytest.mark.parametrize("design", ["rare class", "paired", "beside a marker"])
def test_the_test_for_a_signal_holds_its_level(design):
    rng, p = np.random.default_rng(0), []
    for _ in range(150):
        X, subject, known = np.exp(blocks(rng, 40, 30, r=0.8)), np.arange(40), []
        y = np.arange(40) < 6
        if design == "paired":
            subject, y = np.divmod(np.arange(40), 2)
            X += 3 * rng.standard_normal((20, 30))[subject]
        elif design == "beside a marker":
            y, known = X[:, 0] + rng.standard_normal(40), [0]
        rows = IndependentRows(y[:, None] * 1.0, subject)
        p.append(signal_beyond(rows.unit_columns(X), rows, known, rng))
    for level in (0.05, 0.3):
        # A rare class may spread more, and the allowance for that can only make the test stricter.
        side = "greater" if design == "rare class" else "two-sided"
        assert stats.binomtest(int((np.array(p) <= level).sum()), 150, level, side).pvalue > 0.01


@pytest.mark.parametrize("classes", [2, 3, 0])
def test_a_spread_signal_gets_a_calibrated_panel_and_no_warning(classes):
    rng, slopes = np.random.default_rng(classes), []
    for _ in range(5):
        (X, y), (new, truth) = spread(rng, 150, classes), spread(rng, 3000, classes)
        selector, warnings = fit(X, y)
        assert warnings == []
        assert 8 <= len(selector.selected_) <= 60
        model = selector.native.seeded(0).fit(X[selector.selected_], y)
        if classes:
            said, truth = model.predict_proba(new)[:, -1], truth == classes - 1
            assert roc_auc_score(truth, said) > 0.68
        else:
            said = model.predict(new)
            assert model.score(new, truth) > 0.2
        slopes.append(np.polyfit(said, truth * 1.0, 1)[0])
    assert np.mean(slopes) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("size", [1, 3, 7])
def test_a_fixed_size_is_exact_and_takes_sure_markers_first(size):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((120, 40))
    selector, _ = fit(X, X[:, 5] - X[:, 9] + rng.standard_normal(120), size=size)
    roles = selector.roles()
    assert [roles[name] for name in selector.selected_] == (["marker"] * 2 + ["stand-in"] * 5)[
        :size
    ]
    assert roles[5] == roles[9] == "marker"
    assert set(selector.selected_[:2]) <= {5, 9}
    assert len(fit(X, np.arange(120) % 2, size=size)[0].selected_) == size


def test_a_size_that_cannot_be_met_is_warned_of():
    X = np.random.default_rng(0).standard_normal((60, 4))
    assert "only 4 features" in fit(X, np.arange(60) % 2, size=9)[1][0]


def test_noise_seldom_gets_a_panel():
    rng = np.random.default_rng(0)
    panels = [fit(np.exp(blocks(rng, 50, 60)), np.arange(50) % 2)[0].selected_ for _ in range(100)]
    assert sum(map(bool, panels)) <= 10


@pytest.mark.parametrize(("name", "f1"), [("blocks", 0.91), ("glycans", 0.95)])
def test_a_sparse_signal_is_not_padded(shared, name, f1):
    cohort = runpy.run_path(str(shared / "reference/planted.py"))["cohort"]
    cohorts = (cohort(name, seed) for seed in range(1000, 1012))
    assert np.mean([recovery(fit(X, y)[0].selected_, truth)[0] for X, y, truth in cohorts]) >= f1


def test_ten_against_ten_find_a_five_sd_marker():
    rng, y, found = np.random.default_rng(0), np.arange(20) % 2, 0
    for _ in range(20):
        X = rng.standard_normal((20, 200))
        X[:, 7] += 5 * y
        found += fit(np.exp(0.3 * X), y)[0].roles().get(7) == "marker"
    assert found >= 18


@pytest.mark.parametrize(
    ("rows", "subjects", "too_small"),
    [(8, 8, True), (12, 6, True), (20, 20, False), (40, 20, False)],
)
def test_a_study_that_is_too_small_is_told_so(rows, subjects, too_small):
    X = np.random.default_rng(0).standard_normal((rows, 200))
    _, warnings = fit(X, np.arange(rows) % 2, np.arange(rows) * subjects // rows)
    assert any("too small" in text for text in warnings) == too_small


@pytest.mark.parametrize(("name", "auc"), [("censored", 0.93), ("onoff_minor", 1), ("small8", 1)])
def test_the_cases_come_out_right(run, shared, name, auc):
    result = run(*case(shared, name), "halves=0")
    assert result.panel == ["pk01"]
    assert result.metrics["auc"] >= auc


def test_roles_reach_the_terminal_the_table_and_the_report(cli, tmp_path):
    X, y = spread(np.random.default_rng(0), 150)
    X.add_prefix("p").assign(group=y).to_csv("table.csv", index=False)
    words = "data=table", "data.path=table.csv", "data.target=group", "validator.folds=3"
    status, said = cli(*words, "halves=0", "selector.size=80", "out=run")
    assert status == 0
    assert "A stand-in helps to predict" in said
    assert "stand-in" in (tmp_path / "run/report.html").read_text("utf-8")
    selection = pd.read_csv("run/selection.csv")
    assert selection["role"].notna().equals(selection["in_panel"])
    assert set(selection["role"].dropna()) <= {"marker", "stand-in"}
    assert json.loads((tmp_path / "run/summary.json").read_text("utf-8"))["warnings"] == []
