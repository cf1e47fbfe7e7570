"""Whole runs, on simulated and on public spectra."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from peaksift import Dataset, Incompatible, create

pytestmark = pytest.mark.slow

SPLIT = ("data=tof_spectra", "validator=holdout", "halves=0")
BOOSTED = ("preprocessor=common_peaks", "selector=adaboost")


def test_planted_markers_are_found_and_keep_their_names_over_folds(run):
    result = run(*SPLIT, *BOOSTED, "validator=kfold", "validator.folds=3", "data.markers=2")
    assert result.metrics["true_selected"] == 2 and result.metrics["auc"] > 0.8
    assert result.selection["frequency"][:2].tolist() == [1, 1]
    assert result.warnings == []
    table = pd.read_csv(result.out / "peak_table.csv")
    assert len(table) == 200 and {"sample", *result.panel} <= set(table)
    page = (result.out / "report.html").read_text("utf-8")
    assert all(title in page for title in ("Mean spectra", "Average of peaks", "Boosting"))
    drawing = page[page.index("Mean spectra") : page.index("Peak table")]
    assert len(drawing) < 400_000


def test_discrete_covariates_find_the_markers_of_presence():
    data = create("data", "tof_spectra", samples=60).load(np.random.default_rng(0))
    chain = create("preprocessor", "common_peaks", covariates="discrete", snr=6)
    model = create("selector", "adaboost", rounds=20)
    best = np.array(model.fit(chain.fit_transform(data.features), data.outcome).selected_, float)
    assert (abs(best[:3, None] / np.array(data.markers, float) - 1).min(axis=1) < 0.002).all()


def test_spectra_without_markers_score_at_chance(run):
    words = ("data.markers=0", "data.points=3000", "data.samples=40", "selector.max_rounds=30")
    metrics = run(*SPLIT, *BOOSTED, *words, "validator.test_size=0.5", "draws=10").metrics
    # The SD of one AUC on 20 + 20 samples is 0.092, so this is three standard errors.
    assert abs(metrics["auc"] - 0.5) < 3 * 0.092 / np.sqrt(10)


def test_asymmetry_lowers_the_false_negatives():
    source = create("data", "tof_spectra", samples=300, points=4000, effect=0.8)
    data = source.load(np.random.default_rng(0))
    X, y, training = data.features, data.outcome, np.arange(600) % 3 == 0
    peaks = create("preprocessor", "common_peaks", snr=6).fit(X[training]).transform(X)
    missed = []
    for asymmetry in (1, 10):
        model = create("selector", "adaboost", asymmetry=asymmetry, random_state=0)
        model.fit(peaks[training], y[training])
        missed.append((model.predict(peaks[~training & (y == "case")]) != "case").mean())
    assert missed[1] < missed[0] / 2


@pytest.mark.filterwarnings("ignore:Replaced")
@pytest.mark.parametrize(
    "words",
    [
        "preprocessor=common_peaks preprocessor.snr=6 normalizer=log selector=univariate",
        "preprocessor=fitted_peaks normalizer=total_area selector=gdfs selector.max_permutations=0",
    ],
)
def test_the_table_feeds_methods_that_need_positive_values(run, words):
    result = run(*SPLIT, "data.samples=20", "data.peaks=12", "data.effect=4", *words.split())
    assert result.metrics["true_selected"] >= 2
    assert all("Replaced" in warning or "gdfs" in warning for warning in result.warnings)
    new = create("data", "tof_spectra", samples=2).load(np.random.default_rng(1))
    # Each draw has other proteins, so these get a score, but need not get a call.
    assert np.isfinite(result.model.predict(new)["score"]).all()


def test_drift_is_corrected_in_a_run_with_qc_spectra(run, small, monkeypatch):
    order = np.arange(24.0)
    qc = order % 6 == 0
    X = small.features.astype(float)
    X[qc] = np.tile(X.iloc[0], (4, 1))
    notes = pd.DataFrame({"order": order, "qc": qc}, X.index)
    data = Dataset(X.mul(0.97**order, axis=0), small.outcome.mask(qc), notes)
    monkeypatch.setattr(type(create("data", "tof_spectra")), "load", lambda self, rng: data)
    result = run(*SPLIT, *BOOSTED, "preprocessor.drift=true", "preprocessor.snr=6")
    assert result.model.preparation.transformers[1].slope_ == pytest.approx(np.log(0.97))
    assert len(pd.read_csv(result.out / "peak_table.csv")) == 20
    assert "Drift over the run" in (result.out / "report.html").read_text("utf-8")


def test_no_common_peak_is_a_refusal(run):
    with pytest.raises(Incompatible, match="Lower threshold"):
        run(*SPLIT, *BOOSTED, "data.samples=4", "preprocessor.threshold=9")


def test_a_chain_holds_two_tables_at_most():
    X = create("data", "tof_spectra", samples=200).load(np.random.default_rng(0)).features
    chain = create("preprocessor", "common_peaks", stabilise="sqrt", smooth=5, tic=True)
    chain.fit(X[:4])
    tracemalloc.start()
    chain.fit(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2.6 * X.to_numpy().nbytes


def test_the_preset_runs(run):
    words = ("preprocessor.covariates=discrete", "preprocessor.threshold=0.1", "data.samples=30")
    result = run("experiment=fushiki2006", *words)
    assert len(result.predictions) == 12 and result.metrics["true_selected"] >= 1


def public(shared, path, sheet, target):
    folder = shared / "data/spectra"
    return (
        "data=spectra",
        f"data.path={folder / path}",
        f"data.metadata={folder / sheet}.samples.csv",
        f"data.target={target}",
        "data.specimen=subject",
        "halves=0",
    )


@pytest.mark.parametrize(
    "words",
    [
        "preprocessor=common_peaks selector=adaboost",
        "preprocessor=common_peaks preprocessor.covariates=discrete selector=adaboost",
        "preprocessor=fitted_peaks selector=bayes_net",
    ],
)
def test_seldi_runs_by_subject(run, shared, words):
    result = run(*public(shared, "seldi", "seldi", "class"), "validator.folds=5", *words.split())
    assert len(result.predictions) == result.predictions["subject"].nunique() == 20
    # Twenty subjects are too few to hold these methods to a score, so it is only worked out again.
    folds = [fold for _, fold in result.predictions.groupby("fold")]
    aucs = [roc_auc_score(fold["true"] == "cancer", fold["p_cancer"]) for fold in folds]
    assert len(aucs) == 5 and result.metrics["auc"] == pytest.approx(np.mean(aucs))
    assert result.metrics["auc_low"] < result.metrics["auc"] < result.metrics["auc_high"]


def test_the_common_peaks_of_seldi_spectra_tell_the_classes_apart(run, shared):
    words = ("preprocessor=common_peaks", "selector=none", "validator.folds=5")
    assert run(*public(shared, "seldi", "seldi", "class"), *words).metrics["auc"] > 0.8


@pytest.mark.parametrize("words", [BOOSTED, ("preprocessor=fitted_peaks", "selector=bayes_net")])
def test_four_species_run_from_the_archive(run, shared, words):
    data = public(shared, "bruker_species.tar.gz", "bruker_species", "species")
    result = run(*data, "validator=holdout", *words)
    assert len(result.model.labels) == 4 and result.metrics["auc"] > 0.9
