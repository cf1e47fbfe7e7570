"""The stated rates, in designs that would break a plain test."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from peaksift import collect_notices, create
from tests import designs
from tests.plugins.error_control.cohorts import recovery


def fitted(name, X, y, subject=None, **settings):
    with collect_notices():
        return create("selector", name, **settings).seeded(0).fit(X, y, subject=subject)


@pytest.mark.parametrize("wider", [slice(None), slice(0, 200, 5)], ids=["all", "some"])
@pytest.mark.parametrize(
    ("name", "classes", "settings"),
    [
        ("spike_slab", 2, {"stand_ins": False}),
        ("univariate", 2, {"test": "rank"}),
        ("univariate", 3, {}),
    ],
)
def test_unequal_spread_is_no_shift(name, classes, settings, wider):
    rng, y = np.random.default_rng(0), np.repeat([0, 1, classes - 1], [20, 40, 40])
    found = 0
    for _ in range(30):
        X = rng.standard_normal((100, 200))
        X[:20, wider] *= 2
        found += bool(fitted(name, X, y, **settings).selected_)
    # With no marker, a rate of 0.1 allows a finding in a tenth of the studies.
    assert stats.binomtest(found, 30, 0.1, "greater").pvalue > 0.02


def test_a_shift_is_still_found_under_unequal_spread():
    rng, truth = np.random.default_rng(0), [f"f{column}" for column in designs.MARKERS]
    studies = [designs.unequal_spread(rng, 1.5) for _ in range(10)]
    panels = [
        fitted("spike_slab", d.features, d.outcome, stand_ins=False).selected_ for d in studies
    ]
    assert np.mean([recovery(panel, truth)[0] for panel in panels]) > 0.8


@given(st.integers(0, 999))
def test_univariate_uses_the_test_of_the_design(seed):
    X = np.random.default_rng(seed).standard_normal((40, 6))
    subject, side = np.divmod(np.arange(40), 2)

    def p_values(y):
        return 10 ** -fitted("univariate", X, y, subject, k=6).scores_.sort_index().to_numpy()

    assert p_values(side) == pytest.approx(stats.ttest_rel(X[::2], X[1::2]).pvalue)
    means = (X[::2] + X[1::2]) / 2
    welch = stats.ttest_ind(means[::2], means[1::2], equal_var=False)
    assert p_values(subject % 2) == pytest.approx(welch.pvalue)


def test_a_marker_with_an_adduct_stays_stable():
    rng, y = np.random.default_rng(0), np.arange(80) % 2
    X = rng.standard_normal((80, 20))
    X[:, 0] += 2 * y
    X[:, :2] = X[:, [0]] + 0.05 * rng.standard_normal((80, 2))
    assert set(fitted("stability", X, y).selected_) in ({0}, {1})
