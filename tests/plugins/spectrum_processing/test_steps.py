from typing import get_args

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import uniform_filter1d
from scipy.signal import savgol_filter

from peaksift import Incompatible, InputError, collect_notices, create
from peaksift_plugins.spectrum_processing.baseline import BaselineMethod
from tests.plugins.common_peaks.shapes import MZ, POINTS, gaussians, table

PLACES = np.linspace(300, 5700, 12)
STEPS = ["mz_range", "stabilise", "smooth", "baseline", "tic", "drift", "align"]


def apply(name, X, **settings):
    return create("preprocessor", name, **settings).fit_transform(X)


def noise(seed=0, rows=()):
    return np.random.default_rng(seed).normal(size=(*rows, len(MZ)))


def test_snip_matches_maldiquant(maldiquant):
    X, expected = maldiquant
    baseline = (X - apply("baseline", X)).to_numpy()[0]
    np.testing.assert_allclose(baseline[expected["index"]], expected["snip_baseline"], rtol=1e-9)


@given(st.lists(st.integers(-50, 50), min_size=5, max_size=40), st.integers(1, 30))
def test_snip_equals_its_plain_form(values, window):
    y = np.array(values, float)
    for reach in range(window, 0, -1):
        inside = range(reach, len(y) - reach)
        y[inside] = [min(y[i], (y[i - reach] + y[i + reach]) / 2) for i in inside]
    X = table(values, mz=np.arange(len(y)) + 1000)
    np.testing.assert_allclose(apply("baseline", X, half_window=window), X - y)


@pytest.mark.parametrize("method", get_args(BaselineMethod))
def test_every_baseline_leaves_the_peaks(method):
    peaks = gaussians(PLACES, [100] * 12)
    X = table(peaks + 300 * np.exp(-POINTS / 10_000) + 40 + noise(), np.full(len(MZ), 7.3))
    left = apply("baseline", X, method=method).to_numpy()
    assert np.median(abs(left[0] - peaks)) < 4
    np.testing.assert_allclose(left[0, PLACES.round().astype(int)], 100, atol=8)
    assert not left[1].any()


def test_the_pedestal_is_recovered_under_peaks():
    pedestal = 300 * np.exp(-POINTS / 2000) + 40
    X = table(gaussians(PLACES, [500] * 12) + pedestal + noise())
    found = X - apply("baseline", X, method="exponential", decay=2000)
    np.testing.assert_allclose(found.iloc[0], pedestal, atol=0.3)


@pytest.mark.parametrize("half", [2, 10])
def test_smoothing_matches_scipy(half):
    y, width = noise(), 2 * half + 1
    for method, expected in {
        "savitzky_golay": savgol_filter(y, width, 3, mode="nearest"),
        "moving_average": uniform_filter1d(y, width, mode="nearest"),
    }.items():
        found = apply("smooth", table(y), method=method, half_window=half)
        np.testing.assert_allclose(found.iloc[0], expected, atol=1e-10)


def test_tic_is_an_area_and_a_truncated_spectrum_keeps_its_scale():
    y = 50 + noise()
    scaled = apply("tic", table(y, 3 * y, np.where(MZ < 6000, y, np.nan))).to_numpy()
    np.testing.assert_allclose(np.trapezoid(scaled[:2], MZ), 1)
    np.testing.assert_allclose(scaled[2, :100], scaled[0, :100], rtol=0.01)


def test_a_range_copies_nothing_and_an_empty_one_is_refused():
    X = table(noise())
    kept = apply("mz_range", X, min_mz=3000, max_mz=4000)
    assert kept.columns.tolist() == MZ[(MZ >= 3000) & (MZ <= 4000)].tolist()
    assert np.shares_memory(kept.to_numpy(), X.to_numpy())
    with pytest.raises(Incompatible, match="run from m/z 2000 to 10000"):
        apply("mz_range", X, min_mz=20_000)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("name", STEPS)
def test_steps_keep_precision_and_gaps(name, dtype):
    y = gaussians(PLACES, [100] * 12) + 20 + noise()
    gapped = np.where((POINTS < 4000) & (POINTS % 1000 != 7), y, np.nan)
    X = table(y, y, gapped, y * np.nan, y * 0).astype(dtype)
    with collect_notices():
        result = apply(name, X)
    assert result.to_numpy().dtype == dtype
    assert result.isna().equals(X.isna())


def test_a_falling_axis_is_refused():
    with pytest.raises(InputError, match="rising m/z"):
        apply("tic", table(noise(), mz=MZ[::-1]))


def test_drift_is_learned_from_qc_spectra_alone():
    order = np.arange(40.0)
    qc = order % 5 == 0
    # The samples' own level rises over the run: that is biology, and must stay.
    level = np.where(qc, 1, 1 + order / 40)
    X = table(np.outer(level * 0.98**order, gaussians(PLACES, [100] * 12)))
    X.iloc[10] *= 0.1
    X.iloc[20] = 0.0
    step = create("preprocessor", "drift").fit(X, qc=qc, order=order)
    corrected = step.transform(X, order=order).max(axis=1)
    np.testing.assert_allclose(corrected[~qc], 100 * level[~qc], rtol=1e-6)
    assert "45%" in step.sections(X, None, [])[0].text
    with pytest.warns(UserWarning, match="no run order"):
        step.transform(X)
    with pytest.warns(UserWarning, match="Drift was not corrected"):
        assert apply("drift", X).equals(X)


def displaced(warp, seed):
    rng = np.random.default_rng(seed)
    masses = np.interp(PLACES, POINTS, MZ)
    spectra = []
    for _ in range(15):
        moved = masses * (1 + rng.uniform(-0.002, 0.002)) + rng.uniform(-2, 2)
        places = np.interp(moved, MZ, POINTS) if warp == "linear" else PLACES + rng.uniform(-6, 6)
        spectra.append(gaussians(places, rng.uniform(50, 200, 12)))
    return table(spectra + 0.2 * noise(seed, [15]) + 30 * np.exp(-POINTS / 2000))


def scatter(X):
    """How far, in points, each peak's top varies between the spectra."""
    return [np.ptp(X.to_numpy()[:, p - 40 : p + 40].argmax(axis=1)) for p in PLACES.astype(int)]


@pytest.mark.parametrize("warp", ["linear", "shift"])
def test_new_spectra_are_aligned_to_the_training_ones(warp):
    training, new = displaced(warp, 0), displaced(warp, 1)
    step = create("preprocessor", "align", warp=warp).fit(training)
    assert min(scatter(new)) >= 8
    assert max(scatter(step.transform(pd.concat([training, new])))) <= 2


def test_broken_spectra_do_not_stop_the_others_alignment():
    good = displaced("linear", 0)
    cut = np.where(POINTS < 3000, good.iloc[0], np.nan)
    X = table(good, cut, MZ * np.nan, np.full(len(MZ), 1e6))
    with pytest.warns(UserWarning, match="2 spectra share no strong peak.*'s16', 's17'"):
        aligned = apply("align", X)
    assert max(scatter(aligned[:15])) <= 2
    assert aligned.iloc[15, 3020:].isna().all()
    assert aligned[16:].equals(X[16:])
