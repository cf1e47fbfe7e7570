import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from peaksift import Incompatible, collect_notices, create
from peaksift_plugins.toolbox.spectra.figures import thinned
from peaksift_plugins.toolbox.spectra.signal_kernels import amplitudes
from peaksift_plugins.toolbox.spectra.steps import robust_sd
from tests.plugins.common_peaks.shapes import MZ, POINTS, gaussians, table

CHAINS = [
    ("common_peaks", {"stabilise": "sqrt", "smooth": 3, "tic": True}),
    ("common_peaks", {"covariates": "discrete"}),
    ("fitted_peaks", {}),
]


def common(**settings):
    return create("preprocessor", "average_of_peaks", **settings)


def plain_peaks(y, k):
    """For values without ties."""
    return [i for i in range(1, len(y) - 1) if y[i] == y[max(0, i - k) : i + k + 1].max()]


def test_noise_and_peaks_match_maldiquant(maldiquant):
    X, expected = maldiquant
    y = np.array(create("preprocessor", "baseline").fit_transform(X).iloc[0])
    assert robust_sd(y) == pytest.approx(expected["mad_noise"], rel=1e-9)
    np.testing.assert_allclose(X.columns[common(snr=6).peaks(y)], expected["peak_mz"], rtol=1e-9)


@given(st.integers(0, 10**6), st.integers(1, 12), st.integers(2, 200))
def test_peaks_equal_brute_force(seed, k, length):
    y = np.random.default_rng(seed).normal(size=length)
    assert common(k=k).peaks(y).tolist() == plain_peaks(y, k)


@pytest.mark.parametrize(
    ("y", "expected"),
    [
        ([3] * 20, []),
        ([0, 0, 5, 5, 5, 0, 0], [3]),
        ([0] * 9 + [9] * 9 + [0] * 9, [13]),
        ([0, 0, 0, 5, 5, 5], []),
        ([0, 90, 0, 0, 0, -1, *[0] * 9, -1, 0], [1]),
        ([0, 4, 1, 4, 0], [1, 3]),
        ([0, 1, 2, 3, np.nan, np.nan], []),
    ],
    ids=["flat", "plateau", "saturated", "step", "flat stretch", "twins", "cut off"],
)
def test_plateaus_count_once_and_flat_stretches_never(y, expected):
    assert common(k=2).peaks(np.array(y, float)).tolist() == expected


def test_average_markers_and_covariates_equal_brute_force():
    mz = MZ[:600]
    X = table(np.random.default_rng(0).exponential(size=(7, 600)), mz=mz)
    peaks = [mz[plain_peaks(y, 10)] for y in X.to_numpy()]
    every = np.concatenate(peaks)
    average = common().average(X)
    x = average.index.to_numpy()
    plain = np.exp(-((x[:, None] - every) ** 2) / (0.001 * every) ** 2).sum(axis=1) / 7
    np.testing.assert_allclose(average, plain, atol=1e-14)

    markers = np.array([x[i] for i in plain_peaks(plain, 1) if plain[i] > 0.2])
    with collect_notices():
        discrete = common(covariates="discrete", threshold=0.2).fit_transform(X)
    assert discrete.columns.tolist() == [f"{m:.2f}" for m in markers]
    present = [[(abs(own / m - 1) <= 0.002).any() for m in markers] for own in peaks]
    np.testing.assert_array_equal(discrete, present)
    highest = [X.loc[:, abs(mz / m - 1) <= 0.002].max(axis=1) for m in markers]
    np.testing.assert_array_equal(common(threshold=0.2).fit_transform(X).T, highest)


def test_heights_maximise_the_poisson_likelihood():
    places, offsets, floor = np.array([100, 112, 300]), np.arange(-16, 17), 2.0
    shape = 0.5 ** ((2 * offsets / 11) ** 2)
    design = np.zeros((400, 3))
    design[places[:, None] + offsets, np.c_[:3]] = shape
    y = np.random.default_rng(0).poisson(design @ [200, 60, 15] + floor) - floor

    def loss(heights):
        mean = design @ heights + floor
        return (mean - (y + floor) * np.log(mean)).sum()

    expected = minimize(loss, [100, 100, 100], bounds=[(0, None)] * 3, tol=1e-14).x
    found = amplitudes(y, places - 16, np.tile(shape, (3, 1)), np.full(3, floor))
    np.testing.assert_allclose(found, expected, rtol=1e-3)


def test_fitted_peaks_recover_places_and_heights():
    rng = np.random.default_rng(0)
    places = np.array([500, 1500.5, 1525, 2600, 3500, 4400, 5200])
    heights = rng.uniform(40, 200, (40, 7))
    # One peak is in a tenth of the spectra, and one in a single spectrum.
    heights[4:, 5] = heights[1:, 6] = 0
    hump = 400 * np.exp(-POINTS / 10_000) + 30 * np.sin(POINTS / 900)
    shifts = rng.integers(-6, 7, 40)
    X = table([gaussians(places + s, h) + hump for s, h in zip(shifts, heights, strict=True)])
    found = create("preprocessor", "fitted_peaks").fit_transform(X + rng.normal(size=X.shape))
    np.testing.assert_allclose(
        np.interp(found.columns.astype(float), MZ, POINTS), places[:6] + np.median(shifts), atol=1
    )
    np.testing.assert_allclose(found, heights[:, :6], atol=3, rtol=0.03)


@pytest.mark.parametrize(("name", "settings"), CHAINS)
def test_broken_spectra_are_named_and_inherit_nothing(small, name, settings):
    X = small.features.copy()
    X.iloc[0], X.iloc[1], X.iloc[2] = np.nan, 0.0, 7.3
    X.loc["S4", 5000.0:] = np.nan
    with collect_notices() as notices:
        found = create("preprocessor", name, **settings).fit_transform(X)
    beyond = found.columns.astype(float) > 5050
    assert np.isfinite(found).all(axis=None)
    assert not found[:3].any(axis=None) and not found.loc["S4", beyond].any()
    assert found.loc["S4", ~beyond].any() and found[4:].loc[:, beyond].any(axis=1).all()
    said = " ".join(notice.text for notice in notices)
    assert "have no peak: 'S1', 'S2', 'S3'." in said and "not measured: 'S4'." in said


@pytest.mark.parametrize(("name", "settings"), CHAINS)
@pytest.mark.parametrize("points", [2, 5, 500])
@pytest.mark.parametrize("value", [1.0, np.nan])
def test_no_peak_at_all_is_refused(name, settings, points, value):
    X = table(np.full((4, points), value), mz=MZ[:points])
    with collect_notices(), pytest.raises(Incompatible, match="No peak is common enough"):
        create("preprocessor", name, **settings).fit(X)


@pytest.mark.parametrize(("name", "settings"), CHAINS)
def test_an_axis_through_zero_and_negative_intensities(name, settings):
    mz = np.linspace(0, 100, len(MZ)) ** 2 - 1e-4
    noise = np.random.default_rng(0).normal(size=(6, len(MZ)))
    X = table(gaussians([30, 2000, 4000], [90, 90, 90]) + noise - 3, mz=mz)
    with collect_notices():
        found = create("preprocessor", name, **settings).fit_transform(X)
    assert abs(found.columns.astype(float) / mz[4000] - 1).min() < 0.002
    assert (found >= 0).all(axis=None)


@pytest.mark.parametrize("name", ["average_of_peaks", "gaussian_peaks"])
def test_a_peak_that_moves_slightly_is_matched(name):
    fold, final = (
        create("preprocessor", name).fit(
            table(gaussians(places, [9, 9]), gaussians(places, [5, 5]))
        )
        for places in ([1000, 3000], [1002, 3060])
    )
    assert fold.names_[0] != final.names_[0]
    assert fold.match(final) == {fold.names_[0]: final.names_[0]}


def test_thinning_keeps_every_extreme():
    y = np.zeros(len(MZ))
    y[[17, 4001]] = 9, -4
    x, thin = thinned(MZ, y)
    assert len(thin) <= 1400 and (thin.max(), thin.min()) == (9, -4)
    assert x[thin.argmin()] == pytest.approx(MZ[4001], rel=0.002)


def test_sections_take_a_continuous_outcome(small):
    X = small.features
    sections = common().fit(X).sections(X, pd.Series(np.arange(24.0), X.index), [])
    assert sections[-1].table["sample"].tolist() == X.index.tolist()
