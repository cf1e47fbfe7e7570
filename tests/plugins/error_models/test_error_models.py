import numpy as np
import pandas as pd
import pytest

from peaksift import Dataset, Incompatible, InputError, collect_notices, create

ALL = ["additive", "multiplicative", "two_component", "dilution"]


def perturbed(name, values, is_logged=False, **settings):
    data = Dataset(pd.DataFrame(values), logged=is_logged)
    with collect_notices() as notices:
        found = create("error_model", name, **settings).perturb(data, np.random.default_rng(0))
    return found.to_numpy(), notices[0].text


def assert_covariance(error, variance, covariance):
    expected = covariance + np.eye(error.shape[1]) * (variance - covariance)
    np.testing.assert_allclose(np.cov(error.T), expected, atol=0.04 * variance)
    np.testing.assert_allclose(error.mean(axis=0), 0, atol=0.03 * variance**0.5)


@pytest.mark.parametrize(
    ("name", "settings", "variance", "covariance"),
    [
        ("additive", {}, 0.25, 0.125),
        ("additive", {"level": "e2"}, 1, 0.5),
        ("additive", {"correlated": False}, 0.25, 0),
        ("additive", {"variance": 4}, 4, 2),
        ("additive", {"variance": 4, "covariance": 3}, 4, 3),
        ("multiplicative", {}, 0.1, 0.05),
        ("multiplicative", {"level": "e2"}, 0.01, 0.005),
        ("two_component", {"multiplicative_variance": 0, "additive_covariance": 0.2}, 0.25, 0.2),
        ("dilution", {"variance": 2}, 2, 2),
    ],
)
def test_error_has_the_stated_covariance(name, settings, variance, covariance):
    found, _ = perturbed(name, np.full((30_000, 3), 10.0), True, **settings)
    error = np.log(found / 10) if name == "multiplicative" else found - 10
    assert_covariance(error, variance, covariance)


def test_two_component_error_is_additive_near_zero_and_multiplicative_far_from_it():
    found, _ = perturbed("two_component", np.tile([0, 0, 1e6, 1e6], (30_000, 1)), scale="raw")
    assert_covariance(found[:, :2], 0.25, 0.125)
    assert_covariance(np.log(found[:, 2:] / 1e6), 0.1, 0.05)


def test_scale_suits_the_data_and_is_printed():
    areas = np.full((30_000, 2), 1e6)
    found, said = perturbed("additive", areas)
    assert "scale=log" in said
    assert_covariance(np.log(found / areas), 0.25, 0.125)
    assert "scale=raw), since they are logarithms" in perturbed("additive", areas, True)[1]
    assert "scale=raw), since some are negative" in perturbed("additive", -areas)[1]
    with pytest.raises(Incompatible, match="scale=raw"):
        perturbed("additive", -areas, scale="log")


@pytest.mark.parametrize("name", ALL)
def test_zeros_and_gaps_stay_in_a_wide_table(name):
    values = np.tile([0, np.nan, 5], (2, 70_000))
    found, _ = perturbed(name, values)
    assert (found[:, ::3] == 0).all()
    assert np.isnan(found[:, 1::3]).all()
    assert ((found[:, 2::3] > 0) & (found[:, 2::3] != 5)).all()


def test_dilution_is_one_factor_per_sample_on_either_scale():
    areas = np.array([[0.5, 2, 4], [3, 9, 27]])
    found, _ = perturbed("dilution", areas)
    np.testing.assert_allclose(found / found[:, :1], areas / areas[:, :1])
    np.testing.assert_allclose(perturbed("dilution", np.log(areas))[0], np.log(found))
    np.testing.assert_allclose(
        perturbed("dilution", np.log(areas * 9), logged=True)[0], np.log(found * 9)
    )
    assert "multiplies" in perturbed("dilution", [[-0.1, 5000.0]])[1]


def test_impossible_settings_are_refused():
    with pytest.raises(InputError, match="cannot exceed"):
        perturbed("additive", [[1.0]], covariance=0.3)
    with pytest.raises(Incompatible, match="Lower its variance"):
        perturbed("multiplicative", np.full((50, 5), 1e6), variance=100)
