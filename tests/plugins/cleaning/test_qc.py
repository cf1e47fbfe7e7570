"""QC correction, against a plain Gaussian process, planted drift and public runs."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import softmax

from peaksift import Dataset, Incompatible, InputError, collect_notices, create
from peaksift_plugins.cleaning import drift_curves, qc_drift
from peaksift_plugins.cleaning.drift_curves import Injections, levels
from tests.plugins.cleaning.runs import PUBLIC, drifting, median_rsd, public_run

BARE = "halves=0", "sizes=[]", "validator.folds=4"


def fitted(X, about, name="qc_drift", **settings):
    with collect_notices() as notices:
        step = create("preprocessor", name, **settings)
        return step, step.fit_transform(X, **about), " ".join(n.text for n in notices)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 10_000))
def test_curves_with_gaps_equal_a_plain_gaussian_process(seed):
    rng, order, wanted = np.random.default_rng(seed), np.arange(12.0), np.array([0.5, 6.2])
    logs = np.cumsum(rng.normal(0, 0.1, (12, 3)), axis=0)
    logs[rng.random(logs.shape) < 0.2] = np.nan
    found = levels(logs, Injections(order, np.full(12, "a")), Injections(wanted, np.full(2, "a")))
    for column, result in zip(logs.T, found.T, strict=True):
        at, y = order[~np.isnan(column)], column[~np.isnan(column)] - np.nanmedian(column)
        merits, curves = [], []
        for length in drift_curves._LENGTHS:
            distance = 3**0.5 * abs(np.r_[at, wanted][:, None] - at) / length
            for size in drift_curves._SIZES:
                own, across = np.split(size * (1 + distance) * np.exp(-distance) + 1e4, [len(at)])
                dual = np.linalg.solve(own := own + np.eye(len(at)), y)
                merits.append(-(np.linalg.slogdet(own)[1] + (len(y) - 1) * np.log(y @ dual)) / 2)
                curves.append(across @ dual)
        assert result == pytest.approx(np.nanmedian(column) + softmax(merits) @ curves, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "trial"), PUBLIC.items())
def test_unseen_qcs_of_public_runs(shared, name, trial):
    X, about, judged = public_run(shared / "data", name)
    reached = median_rsd(fitted(X, about, max_rsd=None)[1], judged)
    print(name, median_rsd(X, judged), reached)
    assert reached <= trial + 0.2


def test_values_keep_their_scale_and_markers_their_effect():
    data = drifting(np.random.default_rng(0), 400, effect=1.5)
    step, X, _ = fitted(data.features, data.annotations)
    logs, is_qc = np.log(X), data.annotations["qc"]
    assert X[is_qc].median().to_numpy() == pytest.approx(data.features[is_qc].median(), rel=0.05)
    shift = logs[data.outcome == "case"].mean() - logs[data.outcome == "control"].mean()
    again = np.random.default_rng(0)
    is_case, biology = again.random(400)[~is_qc] < 0.5, again.normal(0, 0.3, X.shape)[~is_qc]
    planted = biology[is_case].mean(axis=0) - biology[~is_case].mean(axis=0)
    assert shift.to_numpy() == pytest.approx(planted + 0.45 * (np.arange(30) < 3), abs=0.02)
    assert step.metrics()["qc_rsd"] < 0.06 < 0.2 < step.metrics()["qc_rsd_raw"]


def test_the_reported_rsd_of_noise_is_not_flattered_and_filters():
    X = pd.DataFrame(
        np.exp(np.random.default_rng(0).normal(8, np.repeat([0.1, 0.6], 100), (40, 200)))
    )
    about = {"qc": np.ones(40, bool), "order": np.arange(40.0), "batch": np.arange(40) // 5}
    step, kept, said = fitted(X, about)
    assert np.median(step.rsd_[1, :100]) >= 0.1 and list(kept) == list(range(100))
    assert "Left out 100 features whose QC RSD is above 30%" in said


@pytest.mark.figures
def test_drift_that_follows_the_class_is_removed_once_for_all_folds(run_on, monkeypatch):
    calls = []
    monkeypatch.setattr(qc_drift, "levels", lambda *given: calls.append(1) or levels(*given))
    data = drifting(np.random.default_rng(0), batches=1, cases_last=True)
    words = *BARE, "selector=none"
    unknown = replace(data, annotations=data.annotations.drop(columns="order"))
    assert run_on(unknown, *words, "out=raw").metrics["auc"] > 0.95
    with pytest.raises(InputError, match="No stretch of the run holds samples of two classes"):
        run_on(data, *words, "preprocessor=clean", "out=refused")
    found = run_on(data, *words, "preprocessor=qc", "out=qc").metrics
    print(found["auc"])
    assert found["auc_low"] < 0.5 < found["auc_high"] and len(calls) == 7
    assert "before and after QC correction" in Path("qc/report.html").read_text("utf-8")


def test_a_new_batch_is_corrected_by_its_own_qcs_under_an_old_name(run_on):
    rng = np.random.default_rng(0)
    found = run_on(
        drifting(rng, effect=2),
        *BARE[:2],
        "preprocessor=qc",
        "validator=leave_out",
        "validator.by=batch",
    )
    assert found.metrics["error"] < 0.15
    new = drifting(rng, effect=2)
    with collect_notices() as notices:
        said = [found.model.predict(replace(new, features=k * new.features)) for k in (1, 5)]
        assert not notices
        samples = ~new.annotations["qc"]
        found.model.predict(Dataset(new.features[samples], annotations=new.annotations[samples]))
    assert said[0]["p_case"].to_numpy() == pytest.approx(said[1]["p_case"].to_numpy(), abs=1e-6)
    assert np.mean(said[1]["predicted"].to_numpy() == new.outcome.dropna()) > 0.85
    assert "'b0', 'b1' have no QC injection" in notices[0].text


@pytest.mark.parametrize("preprocessor", ["qc", "qc_drift"])
def test_new_data_must_bring_the_features_that_tell_a_failed_qc(run_on, preprocessor):
    rng = np.random.default_rng(0)
    words = f"preprocessor={preprocessor}", "selector=univariate", "selector.k=3"
    model = run_on(drifting(rng, effect=2), *BARE, *words).model
    new = drifting(rng, effect=2)
    # The panel alone does not show that this injection failed, and would be corrected by it.
    new.features.loc[50, new.features.columns.difference(model.panel)] /= 20
    with pytest.warns(UserWarning, match="'50' is far off in most features"):
        model.predict(new)
    with pytest.raises(InputError, match=r"lack 27 features"):
        model.predict(replace(new, features=new.features[model.panel]))


def test_a_failed_injection_and_a_batch_with_few_qcs_are_named():
    data = drifting(np.random.default_rng(0))
    X, about = data.features.copy(), data.annotations.copy()
    X.loc[50] /= 20
    about.loc[195:, "batch"] = "last"
    _, kept, said = fitted(X, about)
    assert kept.shape == X.shape and "'50' is far off" in said and "batch 'last'" in said


def test_features_near_the_blanks_go_but_standards_and_one_class_peaks_stay():
    X = pd.DataFrame(
        {
            "peak": [1, 9, 9, 9, 9],
            "dirt": [5, 9, 9, 9, 9],
            "cases": [1, 0, 0, 9, 9],
            "PC 33:1 d7": 9,
        }
    )
    assert list(fitted(X * 1.0, {"blank": X.index == 0}, "blank_filter")[1]) == [
        "peak",
        "cases",
        "PC 33:1 d7",
    ]


def test_without_qcs_the_key_is_named(run):
    with pytest.raises(Incompatible, match=r"data\.qc"):
        run("preprocessor=qc")
