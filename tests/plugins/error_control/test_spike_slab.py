import runpy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from peaksift import IndependentRows, collect_notices, create
from peaksift_plugins.spike_slab import models
from peaksift_plugins.spike_slab.covariance import whitening
from peaksift_plugins.spike_slab.cross_products import cross_products
from peaksift_plugins.toolbox.long_tails import normal_scores
from tests.plugins.error_control.cohorts import COHORTS, blocks, recovery
from tests.plugins.error_control.oracle import enumerate_models


def fit(X, y, subject=None, **settings):
    with collect_notices():
        return create("selector", "spike_slab", **settings).seeded(0).fit(X, y, subject=subject)


def panels_of(cohorts):
    return [(fit(X, y, stand_ins=False).selected_, truth) for X, y, truth in cohorts]


def assert_the_rate_holds(panels):
    """No more errors than the 95th percentile of their count at the promised rate of 0.10.

    A tenth of the chosen features may be false. With no marker all of them are, so a tenth of
    the studies may choose anything: that takes 30 studies to tell 0.4 from 0.1 (power 0.98).
    """
    if any(len(truth) for _, truth in panels):
        errors = [feature not in truth for chosen, truth in panels for feature in chosen]
    else:
        errors = [bool(chosen) for chosen, _ in panels]
    assert len(errors) >= 30
    assert sum(errors) <= stats.binom.ppf(0.95, len(errors), 0.10)


def design(X, Y):
    return cross_products(X, IndependentRows(Y, np.arange(len(X))), ranks=False)


def twins(rng, n=60):
    X = rng.standard_normal((n, 8))
    X[:, 1] = X[:, 0] + 0.05 * rng.standard_normal(n)
    return X, X[:, 0] + 0.3 * X[:, 4] + 0.7 * rng.standard_normal(n)


@pytest.mark.parametrize("classes", [0, 2, 3])
def test_the_sampler_matches_enumeration(classes):
    X, y = twins(np.random.default_rng(classes))
    Y = np.eye(classes)[pd.qcut(y, classes, labels=False)][:, 1:] if classes else y[:, None]
    every, probability, evidence = enumerate_models(X, Y)
    found = models.regression(design(X, Y), 200_000, np.random.default_rng(0))
    assert found.inclusion == pytest.approx((probability @ every)[found.products.columns], abs=0.01)
    assert evidence - 0.05 < found.evidence < evidence + 0.5


def test_a_family_has_the_enumerated_probability():
    rng = np.random.default_rng(0)
    X, y = twins(rng)
    X = np.column_stack([X, X[:, 0] + 0.05 * rng.standard_normal(len(X))])
    every, probability, _ = enumerate_models(X, y[:, None])
    [(members, chance, correlation)] = fit(X, y, steps=100_000).families_
    assert set(members) <= {0, 1, 8}
    assert chance == pytest.approx(probability[every[:, members].any(axis=1)].sum(), abs=0.01)
    assert correlation > 0.99


def test_independent_shifts_match_enumeration(monkeypatch):
    monkeypatch.setattr(models, "SHIFT_SLABS", [(0, 0.2)])
    rng = np.random.default_rng(0)
    y = np.arange(400) % 2
    found = design(
        rng.standard_normal((400, 10)) + np.outer(y, np.arange(10) / 20), y[:, None] * 1.0
    )
    whitener, _, spread = whitening(found)
    matrix, target = whitener.toarray(), whitener @ found.link[:, 0]
    every = (np.arange(1024)[:, None] >> np.arange(10)) % 2
    logs = [
        stats.multivariate_normal.logpdf(target, cov=np.eye(10) + matrix * slab @ matrix.T)
        + special.betaln(1 + model.sum(), 13 - model.sum())
        for model, slab in zip(every, every * spread * 0.2, strict=True)
    ]
    evidence = special.logsumexp(logs) - stats.norm.logpdf(target).sum() - special.betaln(1, 3)
    posterior = models.shifts(found, np.zeros(10))[-1]
    assert posterior.inclusion == pytest.approx(special.softmax(logs) @ every, abs=0.05)
    assert evidence - 0.5 < posterior.evidence <= evidence


@pytest.mark.parametrize(("order", "contrasts"), [(0, 1), (10, 1), (3, 2)])
def test_a_moment_prior_matches_quadrature(order, contrasts):
    from peaksift_plugins.spike_slab.shift_kernels import ascend

    z, slab = np.array([[2.5, -1.0][:contrasts]]), 0.7
    axis = np.linspace(-12, 12, 801)
    grid = np.stack(np.meshgrid(*[axis] * contrasts), axis=-1).reshape(-1, contrasts)
    squares = (grid**2).sum(axis=1)
    prior = squares**order * np.exp(-squares / slab / 2)
    joint = prior / prior.sum() * np.exp(grid @ z[0] - squares / 2)
    residual, chance, mean = z.copy(), np.zeros(1), np.zeros_like(z)
    matrix = np.array([0, 1]), np.array([0]), np.ones(1)
    bound = ascend(*matrix, np.array([slab]), 1, order, np.zeros(1), residual, chance, mean)
    assert chance[0] == pytest.approx(joint.sum() / (1 + joint.sum()))
    assert mean[0] == pytest.approx(joint @ grid / (1 + joint.sum()))
    # With one feature the variational bound is the evidence itself.
    bound += stats.bernoulli(chance[0]).entropy() + ((z**2).sum() - (residual**2).sum()) / 2
    assert bound == pytest.approx(np.log1p(joint.sum()))


def test_whitening_makes_correlated_noise_independent():
    rng = np.random.default_rng(0)
    found = design(blocks(rng, 2000, 30, size=5, r=0.7), np.arange(2000.0)[:, None] % 2)
    whitener = whitening(found)[0].toarray()
    covariance = whitener @ found.correlation @ whitener.T / found.freedom
    assert covariance == pytest.approx(np.eye(30), abs=0.12)


@pytest.mark.parametrize(
    ("name", "f1"),
    [("blocks", 0.9), ("shift", 0.8), ("glycans", 0.95), ("lipids", 0.72), ("noise", 0)],
)
def test_planted_markers_are_recovered(shared, name, f1):
    cohort = runpy.run_path(str(shared / "reference/planted.py"))["cohort"]
    studies = 30 if name == "noise" else 12
    panels = panels_of(cohort(name, 1000 + study) for study in range(studies))
    assert np.mean([recovery(*panel)[0] for panel in panels]) >= f1
    assert_the_rate_holds(panels)


@pytest.mark.parametrize("name", COHORTS)
def test_other_designs_keep_the_rate(name):
    studies = 30 if "noise" in name else 10
    panels = panels_of(COHORTS[name](np.random.default_rng(1000 + k)) for k in range(studies))
    assert_the_rate_holds(panels)
    assert np.mean([recovery(*panel)[0] for panel in panels]) >= 0.5 or "noise" in name


def test_a_shared_factor_does_not_make_every_feature_a_marker():
    rng = np.random.default_rng(0)
    X = blocks(rng, 5000, 40, size=40, r=0.6)
    selector = fit(X, X[:, :5].sum(axis=1) / 2 > rng.logistic(size=5000))
    assert sorted(selector.selected_) == [0, 1, 2, 3, 4]
    assert selector.shares_["regression"] > 0.99


@pytest.mark.filterwarnings("error")
def test_one_of_many_copies_stands_in():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((80, 30))
    X[:, :6] = X[:, [0]]
    y = X[:, 0] + rng.standard_normal(80)
    selector = create("selector", "spike_slab", random_state=0).fit(X, y)
    assert selector.selected_ == selector.stand_ins_ == selector.families_[0][0][:1]
    assert set(selector.families_[0][0]) <= set(range(6))
    assert selector.metrics()["expected_false"] == 0
    assert list(selector.roles().values()) == ["stand-in"]
    assert fit(X, y, stand_ins=False).selected_ == []


def test_repeated_subjects_count_once():
    rng = np.random.default_rng(0)
    subject = np.repeat(np.arange(30), 8)
    X = rng.standard_normal((30, 100))[subject] + 0.3 * rng.standard_normal((240, 100))
    X[:, 7] += 3 * (subject % 2)
    assert fit(X, subject % 2, subject).selected_ == [7]
    assert len(fit(X, subject % 2).selected_) > 3


def test_paired_samples_are_compared_within_subjects():
    rng = np.random.default_rng(0)
    subject, y = np.divmod(np.arange(60), 2)
    X = 5 * rng.standard_normal((30, 50))[subject] + rng.standard_normal((60, 50))
    X[:, 3] += 2 * y
    assert fit(X, y, subject).selected_ == [3]
    assert fit(X, y).selected_ == []


def test_a_skewed_feature_and_a_stray_outcome():
    rng = np.random.default_rng(0)
    logs = rng.standard_normal((100, 50))
    X, y = np.exp(2 * logs), logs[:, 5] + rng.standard_normal(100)
    assert fit(X, y).selected_ == [5]
    X[0, 9], y[0] = 1e6, 1e3
    assert fit(X, y).selected_ == [5]


def test_a_linear_outcome_of_long_tailed_features_keeps_its_values():
    rng = np.random.default_rng(0)
    X = np.exp(blocks(rng, 300, 50, r=0.8))
    y = X[:, 0] - X[:, 1] + X[:, 20] + 0.3 * rng.standard_normal(300)
    assert stats.kurtosis(y) > 3
    assert sorted(fit(X, y).selected_) == [0, 1, 20]


def test_a_wide_table_is_narrowed_but_pays_for_the_search():
    rng = np.random.default_rng(0)
    X, y = rng.standard_normal((40, 50_000)), np.arange(40) % 2
    assert fit(X, y).selected_ == []
    X[:, 41_234] += 5 * y
    assert fit(X, y).selected_ == [41_234]


def test_many_rows_and_overwhelming_evidence():
    rng = np.random.default_rng(0)
    X = blocks(rng, 100_000, 10, r=0.9)
    assert sorted(fit(X, X[:, 2] - X[:, 7]).selected_) == [2, 7]


def test_the_size_limit_is_reported(monkeypatch):
    monkeypatch.setattr(models, "LARGEST_REGRESSION", 3)
    X = np.random.default_rng(0).standard_normal((500, 8))
    with pytest.warns(UserWarning, match="limit of 3"):
        selector = create("selector", "spike_slab", stand_ins=False, random_state=0).fit(
            X, X @ 2.0 ** np.arange(8)
        )
    assert sorted(selector.selected_) == [5, 6, 7]


@given(
    st.integers(0, 999),
    st.integers(3, 25),
    st.integers(1, 12),
    st.sampled_from([0, 2, 3]),
    st.sampled_from(["auto", "regression", "shifts"]),
    st.integers(1, 3),
)
def test_awkward_tables_give_probabilities(seed, rows, width, classes, model, repeats):
    rng = np.random.default_rng(seed)
    y = np.arange(rows) % classes if classes else rng.standard_normal(rows)
    kinds = [np.full(rows, 0.1), y, 1e9 * y, rng.integers(2, size=rows), rng.lognormal(0, 3, rows)]
    X = np.column_stack([kinds[kind] for kind in rng.integers(5, size=width)]).astype(float)
    selector = fit(X, y, np.arange(rows) // repeats, model=model, steps=200)
    assert selector.inclusion_.between(0, 1).all()
    assert all(np.ptp(X[:, column]) for column in selector.selected_)
    sure = selector.scores_.drop(selector.stand_ins_)
    assert (sure > 0.5).all()
    assert (1 - sure).sum() <= 0.1 * len(sure) + 1e-9
    assert selector.sections(X, y, selector.selected_)


@given(st.lists(st.integers(0, 6), min_size=2, max_size=30))
def test_normal_scores_keep_order_and_ties(values):
    column = np.array(values, float)[:, None]
    scores = normal_scores(np.hstack([column, -column]))
    assert (stats.rankdata(scores[:, 0]) == stats.rankdata(values)).all()
    assert scores[:, 0] == pytest.approx(-scores[:, 1])


def test_units_do_not_matter_for_classes():
    X, y, _ = COHORTS["correlated shifts"](np.random.default_rng(0))
    assert fit(X, y).selected_ == fit(np.exp(3 * X), y).selected_


def test_a_run_writes_the_tables_and_predicts(run, tmp_path):
    X, y = twins(np.random.default_rng(0), 80)
    X[:, 1] = X[:, 2] = X[:, 0] + 0.01 * X[:, 2]
    table = pd.DataFrame(X).add_prefix("$p")
    table.assign(age=y).to_csv("table.csv", index=False)
    words = "data=table", "data.path=table.csv", "data.target=age", "selector=spike_slab"
    result = run(*words, "validator.folds=3", "halves=0", "out=run")
    assert result.metrics["r2"] > 0.4
    assert np.corrcoef(result.model.predict(table)["predicted"], y)[0, 1] > 0.7
    assert "$p0" in pd.read_csv(tmp_path / "run/families.csv")["members"][0]
    assert pd.read_csv(tmp_path / "run/inclusion.csv")["probability"].is_monotonic_decreasing


def test_serum_glycans_give_a_useful_panel(run, shared):
    path = shared / "data/hilic_serum_breast_MDG.xlsx"
    words = "data=table", f"data.path={path}", "data.target=Tissue", r'data.features="GP\d+"'
    assert run(*words, "selector=spike_slab", "halves=0").metrics["auc"] > 0.8


@pytest.mark.parametrize("seed", range(5))
def test_the_allowance_for_unequal_spread_leaves_a_valid_correlation_matrix(seed):
    rng, is_case = np.random.default_rng(seed), np.arange(9) < 3
    X = rng.standard_normal((9, 40)) * np.where(is_case[:, None], rng.uniform(1, 6, 40), 1)
    rows = IndependentRows(np.eye(2)[is_case * 1], np.arange(9))
    found = cross_products(X, rows, ranks=False, classes=True)
    assert found.correlation.diagonal() == pytest.approx(1)
    assert np.linalg.eigvalsh(found.correlation - found.link @ found.link.T)[0] > -1e-9
