import numpy as np
import pandas as pd
import pytest

from peaksift import Dataset, Incompatible, InputError, collect_notices, create

SD = np.array([0.05, 0.2, 0.4])
CORRELATION = np.array([[1, 0.6, 0], [0.6, 1, -0.3], [0, -0.3, 1]])


def replicated(specimens=3000, logged=False):
    """Specimens with one to three runs, which differ far less than the specimens do."""
    rng = np.random.default_rng(0)
    vial = np.repeat(np.arange(specimens), np.arange(specimens) % 3 + 1)
    logs = rng.normal(8, 2, (specimens, 3))[vial]
    logs += rng.multivariate_normal(np.zeros(3), CORRELATION * np.outer(SD, SD), len(vial))
    X = pd.DataFrame(logs if logged else np.exp(logs), columns=list("abc"))
    return Dataset(X, annotations=pd.DataFrame({"specimen": vial.astype(str)}), logged=logged)


def perturbed(data, times=1, **settings):
    model = create("error_model", "additive", replicates=times, **settings)
    return model.perturb(data, np.random.default_rng(1))


@pytest.mark.parametrize("correlated", [True, False])
def test_planted_covariance_is_added(correlated):
    data = replicated()
    error = np.log(perturbed(data, correlated=correlated) / data.features)
    np.testing.assert_allclose(error.std(), SD, rtol=0.05)
    np.testing.assert_allclose(error.corr(), CORRELATION if correlated else np.eye(3), atol=0.06)


def test_times_multiplies_the_variance_of_logged_values():
    data = replicated(logged=True)
    np.testing.assert_allclose((perturbed(data, times=4) - data.features).std(), 2 * SD, rtol=0.05)
    assert perturbed(data, times=0).equals(data.features)


def test_gaps_and_zeros_stay_and_do_not_count():
    data = replicated()
    X = data.features
    X.iloc[::7, 0], X.iloc[::5, 1] = 0.0, np.nan
    noisy = perturbed(data)
    assert (noisy.iloc[::7, 0] == 0).all()
    assert noisy.isna().equals(X.isna())
    np.testing.assert_allclose(np.log(noisy / X).std(), SD, rtol=0.05)


def test_a_feature_without_repeats_gets_the_median():
    data = replicated()
    data.features.loc[data.annotations["specimen"].duplicated(), "b"] = np.nan
    with collect_notices() as said:
        error = np.log(perturbed(data) / data.features)
    assert error["b"].std() == pytest.approx((SD[0] + SD[2]) / 2, rel=0.05)
    assert "never measured twice" in str(said)


def test_few_replicates_are_called_rough():
    with collect_notices() as said:
        perturbed(replicated(6))
    assert "only 6 repeated" in str(said)


def test_blanks_are_no_replicates():
    data = replicated(30)
    data.annotations["blank"] = True
    with pytest.raises(Incompatible, match="measured twice"):
        perturbed(data)


def test_a_variance_cannot_be_both_given_and_measured():
    with pytest.raises(InputError, match="one or the other"):
        perturbed(replicated(30), variance=1)


@pytest.mark.slow
def test_a_table_must_name_its_replicates(cli, tmp_path):
    data = replicated(40)
    vial = data.annotations["specimen"]
    table = data.features.assign(Vial="v" + vial, Group=np.where(vial.astype(int) % 2, "x", "y"))
    table.set_axis([f"r{row}" for row in table.index]).to_csv(tmp_path / "t.csv", index_label="id")
    words = "data=table", f"data.path={tmp_path / 't.csv'}", "data.target=Group", "halves=0"
    status, said = cli(*words, "error_model=additive", "error_model.replicates=1")
    assert status != 0
    assert "data.specimen" in said
    status, said = cli(
        *words, "error_model=additive", "error_model.replicates=1", "data.specimen=Vial"
    )
    assert status == 0, said
    status, said = cli(*words, "error_model=additive", "error_model.variance=0.1")
    assert status == 0, said
