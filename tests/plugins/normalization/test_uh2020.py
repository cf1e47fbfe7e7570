import numpy as np
import pandas as pd
import pytest

from peaksift import create

pytestmark = pytest.mark.slow

SPLIT = ("selector=lasso", "validator=holdout", "validator.test_size=0.5", "validator.refit=false")


def simulated(**settings):
    return create("data", "igg_glycans", **settings).load(np.random.default_rng(0))


def test_glycans_follow_the_recipe():
    data = simulated(markers=6, samples=40_000)
    X = data.features
    np.testing.assert_allclose(X.cov(), 0.365 + 0.055 * np.eye(24), atol=0.015)
    assert X.mean(axis=None) == pytest.approx(10, abs=0.02)
    assert (X["GP4"] - X["GP1"]).mean() == pytest.approx(np.log(20 / 0.1) / 2, abs=0.02)
    assert data.markers == ["GP1", "GP2", "GP10", "GP15", "GP16", "GP17"]
    noise = data.outcome - X[data.markers] @ [1, 0.5, 2, 3, 0.5, 1]
    assert (noise.mean(), noise.std()) == pytest.approx((0, 1), abs=0.02)


def test_raw_intensities_have_the_same_outcome():
    logs, raw = simulated(), simulated(raw=True)
    assert (logs.logged, raw.logged) == (True, False)
    np.testing.assert_allclose(np.log(raw.features), logs.features)
    assert raw.outcome.equals(logs.outcome)


@pytest.mark.parametrize(
    ("cell", "paper"),
    [
        ("normalizer=none", 1.00),
        ("normalizer=total_area", 1.88),
        ("error_model=additive", 1.50),
        ("error_model=multiplicative normalizer=total_area", 2.36),
        ("error_model=multiplicative error_model.level=e2", 1.87),
    ],
)
def test_prediction_error_is_the_papers(run, cell, paper):
    result = run("data=igg_glycans", *SPLIT, *cell.split(), "draws=20", "halves=0")
    assert result.metrics["rmse"] == pytest.approx(paper, abs=0.1)


@pytest.mark.parametrize("preset", ["", "_e2", "_uncorrelated", "_table5"])
def test_presets_run_on_built_in_data(cli, tmp_path, preset):
    errors = [] if preset == "_table5" else ["error_model=two_component", "data.markers=6"]
    words = "normalizer=log_total_area", "draws=2", "n_jobs=1", "out=sweep"
    status, said = cli(f"experiment=uh2020{preset}", *errors, *words)
    assert status == 0, said
    assert pd.read_csv(tmp_path / "sweep/sweep.csv")["status"].tolist() == ["finished"]


def test_row_wise_normalisation_ignores_dilution(cli, tmp_path):
    words = "error_model.variance=0,4", "normalizer=log,clr", "draws=3", "n_jobs=1", "out=sweep"
    assert cli("experiment=uh2020_dilution", *words)[0] == 0
    table = pd.read_csv(tmp_path / "sweep/sweep.csv")
    rmse = table.pivot(index="error_model.variance", columns="normalizer", values="rmse")
    assert rmse.at[4, "clr"] == pytest.approx(rmse.at[0, "clr"])
    assert rmse.at[4, "log"] > rmse.at[0, "log"] + 0.5


def test_table_5_scales_columns_after_logarithms(cli, tmp_path):
    status, said = cli("experiment=uh2020_table5", "data.samples=600", "halves=0", "out=sweep")
    assert status == 0, said
    table = pd.read_csv(tmp_path / "sweep/sweep.csv")
    assert table["status"].tolist() == ["finished"] * 7
    # The outcome is linear in the logarithms, with noise of SD 1.
    assert table.loc[table["normalizer"] == "chain", "rmse"].tolist() == pytest.approx(
        [1, 1], abs=0.25
    )
    pages = [page.read_text("utf-8") for page in (tmp_path / "sweep").rglob("report.html")]
    assert sorted(page.count("before normalising") for page in pages) == [1] * 5 + [2] * 2
