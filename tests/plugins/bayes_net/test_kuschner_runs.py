import numpy as np
import pandas as pd
import pytest

from peaksift import create, load_model
from tests.plugins.bayes_net import oracle

pytestmark = pytest.mark.slow

NETWORK = ("normalizer=total_area", "selector=bayes_net", "validator.folds=10", "halves=0")
TABLE = ("data=table", "data.target=class", "data.specimen=subject", 'data.features="[0-9.]+"')


def tof(seed=0, **settings):
    return create("data", "tof_peaks", **settings).load(np.random.default_rng(seed))


def arcs_of(result):
    return pd.read_csv(result.out / "network.csv", dtype={"parent": str, "child": str})


def test_tof_peaks_holds_what_it_says():
    data = tof(subjects=3000, replicates=1)
    X, is_case = data.features, data.outcome == "case"
    X = X.div(X.iloc[:, 4:45].sum(axis=1), axis=0)
    shift = ((X[is_case].mean() - X[~is_case].mean()) / X[~is_case].std()).to_numpy()
    assert X.columns[abs(shift) > 0.3].tolist() == data.markers
    assert shift[[0, 2, 3, 199]] == pytest.approx([1, 1, 1, 2], abs=0.2)
    assert X.iloc[:, 195].mean() / X.iloc[:, 199].mean() == pytest.approx(0.1, rel=0.02)
    assert X.columns.astype(float).is_monotonic_increasing
    assert tof().annotations["specimen"].value_counts().tolist() == [3] * 150
    assert tof(effect=0).markers == []


def test_the_authors_artificial_set(run, shared):
    path = shared / "data/kuschner_artificial.csv.gz"
    result = run(
        *TABLE,
        f"data.path={path}",
        *NETWORK,
        "selector.threshold=permutation",
        "validator.repeats=10",
    )
    number = {name: place + 1 for place, name in enumerate(result.model.features)}
    frequency = result.selection.set_index("feature")["frequency"].rename(number)
    planted = [1, 2, 3, 4, 150, 200]
    assert frequency[planted].min() >= 0.9
    assert (frequency.drop(planted) > 0.5).sum() <= 2
    assert result.metrics["error"] <= 0.17
    arcs = arcs_of(result)
    assert {196, 197, 198} <= set(arcs["child"][arcs["parent"].map(number) == 200].map(number))


def test_the_lockbox_is_scored_with_the_saved_consensus(run):
    data = tof(subjects=300)
    table = data.features.assign(subject=data.annotations["specimen"], **{"class": data.outcome})
    is_locked = np.arange(900) // 3 % 2 == 1
    table[~is_locked].to_csv("train.csv", index_label="sample")
    table[is_locked].to_csv("lockbox.csv", index_label="sample")
    external = ("validator=external", "validator.path=lockbox.csv", "validator.repeats=2")
    result = run(*TABLE, "data.path=train.csv", *NETWORK, *external)
    frequency = result.selection.set_index("feature")["frequency"]
    arcs = arcs_of(result)
    assert set(result.panel) == set(frequency.index[frequency > 0.5])
    assert set(result.panel) == set(arcs["child"][arcs["level"] == 1])
    assert (
        arcs.set_index(["parent", "child"]).at[("11696.0", "5848.5"), "hint"].startswith("likely")
    )

    closed = data.features.div(data.features.sum(axis=1), axis=0)
    means = closed[is_locked].groupby(table["subject"], sort=False).mean()
    found = load_model(result.out / "model.zip").predict(means)
    assert found["p_case"].to_numpy() == pytest.approx(result.predictions["p_case"].to_numpy())
    assert result.metrics["cv_error_min"] <= result.metrics["cv_error_max"] < 0.25
    assert "Consensus network" in (result.out / "report.html").read_text("utf-8")


def test_a_single_split_keeps_the_network_of_all_the_data(run):
    result = run("data=tof_peaks", *NETWORK[:2], "validator=holdout", "halves=0")
    assert "frequency" not in arcs_of(result)
    assert result.metrics["true_selected"] >= 3
    assert len(result.model.predict(tof(subjects=4))) == 4


def test_an_empty_network_is_a_result(run):
    result = run("data=tof_peaks", "data.effect=0", *NETWORK, "selector.threshold=paper")
    assert result.panel == []
    assert arcs_of(result).empty


def test_three_classes_and_mostly_zeros(run, shared):
    path = shared / "data/evms_prostate_peaks.csv.gz"
    result = run(*TABLE, f"data.path={path}", *NETWORK, "preprocessor.negatives=zero")
    assert len(result.model.labels) == 3
    assert result.metrics["auc"] > 0.9


def test_a_wrapper_looks_good_inside_and_not_outside_on_noise(run):
    result = run("data=tof_peaks", "data.effect=0", *NETWORK, "selector=forward")
    assert result.metrics["inner_error"] < 0.35 < result.metrics["error"]
    assert type(result.model.predictor.classifier) is type(create("classifier", "lda"))
    assert len(result.model.predict(tof(subjects=4))) == 4


def test_the_preset_compares_five_methods(cli):
    quick = ("validator.repeats=1", "validator.folds=3", "halves=1")
    status, printed = cli("experiment=kuschner2010", *quick, "out=sweep")
    assert status == 0, printed
    table = pd.read_csv("sweep/sweep.csv")
    wrappers = table.dropna(subset="inner_error")
    assert (len(table), len(wrappers)) == (5, 4)
    assert (wrappers["inner_error"] < wrappers["error"]).all()
    assert table["stability"].notna().all()


@pytest.mark.parametrize("classify", ["arcs", "naive"])
def test_the_files_classify_held_back_subjects_as_the_consensus_did(run, classify):
    X, y = oracle.correlated_markers(0, 240)
    X = np.exp(X).rename(index="s{}".format)
    X.assign(group=np.where(y == 1, "case", "control")).to_csv("peaks.csv", index_label="sample")
    result = run(
        *("experiment=kuschner2010_consensus", "selector.repeats=2", "normalizer=none"),
        *("data=table", "data.path=peaks.csv", "data.target=group"),
        f"selector.classify={classify}",
    )
    assert arcs_of(result)["frequency"].min() > 0.5
    assert (result.model.selection.selector.folds_, len(result.predictions)) == (20, 80)
    cuts = pd.read_csv(result.out / "cut_points.csv", index_col="feature").fillna(np.inf)
    tables = pd.read_csv(result.out / "probability_tables.csv", keep_default_na=False)
    assert (tables["parent"] != "").any() == (classify == "arcs")
    for sample, expected in result.predictions.set_index("sample")["p_case"].items():
        above = cuts.lt(X.loc[sample, cuts.index], axis=0).sum(axis=1)
        bins = above.map({0: "low", 1: "middle", 2: "high"}).to_dict() | {"(class)": "", "": ""}
        applies = tables["feature"].map(bins) == tables["bin"]
        applies &= tables["parent"].map(bins) == tables["parent_bin"]
        joint = tables.loc[applies, ["p_case", "p_control"]].prod()
        assert joint["p_case"] / joint.sum() == pytest.approx(expected)
