"""A marker must add to what the clinic already knows."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score

from peaksift import Dataset, InputError, Selector, collect_notices, create
from tests import designs
from tests.oracles import plain_logistic

BARE = "halves=0", "sizes=[]", "validator.folds=5"
KNOWN = "data.covariates=[age,sex]"


def older(seed, effect, **more):
    return designs.older_cases(np.random.default_rng(seed), effect, **more)


def written(name, seed=0, effect=1.2):
    data = older(seed, effect)
    table = data.features.join(data.covariates).assign(group=data.outcome)
    table.loc[3, "age"] = table.loc[4, "sex"] = None
    table.set_axis([f"{name}{i}" for i in range(len(table))]).to_csv(
        f"{name}.csv", index_label="id"
    )
    return "data=table", f"data.path={name}.csv", "data.target=group", KNOWN


def sure(data, adjusted, name="spike_slab", stand_ins=False):
    known = {"covariates": data.covariates[["age"]]} if adjusted else {}
    with collect_notices():
        fit = create("selector", name).seeded(0).fit(np.log(data.features), data.outcome, **known)
    return {
        int(f[1:]) for f in fit.selected_ if stand_ins or f not in getattr(fit, "stand_ins_", ())
    }


def test_adjusted_differences_match_least_squares_in_r(shared, run):
    expected = json.loads((shared / "reference/clinical.json").read_text("utf-8"))["adjusted"]
    sheet = f"data.metadata={shared}/data/designs/st000284_crc_serum.samples.csv"
    words = "data=table", f"data.path={shared}/data/{expected['data']}", sheet, "data.target=y"
    found = run(*words, KNOWN, *BARE, "selector=univariate")
    table = pd.read_csv(found.out / "differences.csv", index_col="feature")
    for name, wanted in expected["features"].items():
        row = table.loc[name]
        assert row["p_value"] == pytest.approx(wanted["p_value"], rel=1e-5)
        assert np.log(row["fold_change"]) == pytest.approx(wanted["difference"], abs=1e-6)


@pytest.mark.slow
def test_peaks_that_follow_age_are_markers_only_without_it():
    studies = [older(seed, 0, width=200) for seed in range(40)]
    of_age = set(range(180, 200))
    assert np.mean([bool(sure(data, False, stand_ins=True) & of_age) for data in studies]) > 0.8
    assert np.mean([bool(sure(data, True)) for data in studies]) <= 0.15


@pytest.mark.parametrize("name", ["spike_slab", "lasso", "log_contrast", "univariate", "stability"])
def test_selectors_find_true_markers_and_not_those_of_age(name):
    data = older(0, 0.8, scale=4)
    if name == "log_contrast":
        data = designs.replace(data, features=np.exp(data.features / 3000))
    found, of_age = sure(data, True, name), set(range(36, 40))
    assert len(found & set(designs.MARKERS)) >= 3 and len(found & of_age) <= 1
    assert len(sure(data, False, name) & of_age) > len(found & of_age)


def test_the_clinical_model_is_a_plain_regression_on_the_same_folds(run_on):
    data = older(0, 1.2)
    found = run_on(data, *BARE)
    held = pd.read_csv(found.out / "predictions.csv", index_col="sample").sort_index()
    known, y, aucs = pd.get_dummies(data.covariates, drop_first=True), data.outcome.cat.codes, []
    for _, fold in held.groupby("fold"):
        rest = known.index.difference(fold.index)
        plain = plain_logistic(0, max_iter=2000).fit(known.loc[rest], y[rest])
        chance = plain.predict_proba(known.loc[fold.index])[:, 1]
        assert fold["clinical_p_case"].to_numpy() == pytest.approx(chance, abs=0.005)
        aucs.append(roc_auc_score(y[fold.index], chance))
    metrics = found.metrics
    assert metrics["clinical_auc"] == pytest.approx(np.mean(aucs), abs=0.005)
    assert metrics["added_auc"] == pytest.approx(metrics["auc"] - metrics["clinical_auc"])
    assert metrics["added_auc_low"] > 0 and "age" not in found.panel


def test_shuffles_keep_the_link_to_the_covariates(run_on):
    cheap = "selector=none", "classifier=linear_score", "validator.folds=2", "permutations=19"
    aged, marked = (run_on(older(0, e), *BARE[:2], *cheap, f"out=r{e}").metrics for e in (0, 2))
    assert aged["auc"] > 0.65 and aged["p_value"] > 0.05 and marked["p_value"] == 0.05


@pytest.mark.parametrize("classifier", ["native", "lda"])
def test_predict_asks_for_the_covariates_and_uses_them(cli, classifier):
    status, said = cli(*written("a"), *BARE, f"classifier={classifier}", "out=r")
    assert status == 0 and "Filled 1 gap in the covariate 'age'" in said
    assert "The peaks add to them" in " ".join(said.split())
    new = pd.read_csv("a.csv")
    new.drop(columns="age").to_csv("bare.csv", index=False)
    status, said = cli("predict", "r", "bare.csv", "out=p.csv")
    assert status == 2 and "needs the covariate 'age'" in said
    for years in (0, 20):
        new.assign(age=50 + years).to_csv("new.csv", index=False)
        assert cli("predict", "r", "new.csv", f"out={years}.csv")[0] == 0
    assert (pd.read_csv("20.csv")["p_case"] > pd.read_csv("0.csv")["p_case"]).all()


def test_a_selector_is_given_them_or_is_called_unadjusted(cli, install):
    class Asks(Selector):
        def select(self, X, y, covariates=None):
            assert covariates.shape[1] == 2 and covariates.notna().all(axis=None)
            return X.std().nlargest(2)

    install(asks=Asks)
    for name in ("asks", "cfs"):
        status, said = cli(*written("a"), *BARE, f"selector={name}", f"out={name}")
        assert status == 0 and ("unadjusted" in said) == (name == "cfs")


@pytest.mark.parametrize("kind", ["r2", "c_index", "auc"])
@pytest.mark.parametrize("selector", ["spike_slab", "lasso"])
def test_every_outcome_gets_an_added_value(run_on, kind, selector):
    rng = np.random.default_rng(0)
    data = designs.survival(rng, 1.2)
    logs = np.log(data.features)
    total = stats.zscore(logs.iloc[:, designs.MARKERS].sum(axis=1)) + 0.3 * rng.standard_normal(120)
    y = {
        "r2": pd.Series(total),
        "auc": pd.qcut(pd.Series(total), 3, list("abc")),
        "c_index": data.outcome,
    }[kind]
    given = Dataset(logs.drop(columns="f0"), y, covariates=logs[["f0"]])
    found = run_on(given, *BARE[:2], "validator.folds=3", f"selector={selector}").metrics
    assert found[f"added_{kind}_low"] > 0 and found[f"clinical_{kind}"] > (kind != "r2") / 2


@pytest.mark.parametrize(
    ("key", "message"),
    [("[group]", "is the outcome"), ("[agee]", "Did you mean 'age'"), ("[id]", "too many")],
)
def test_a_wrong_covariate_is_refused(run, key, message):
    with pytest.raises(InputError, match=message):
        run(*written("a")[:3], f"data.covariates={key}")


def test_a_word_among_ages_is_refused(run):
    words = written("a")
    pd.read_csv("a.csv").fillna({"sex": "f"}).astype({"age": object}).fillna("old").to_csv(
        "a.csv", index=False
    )
    with pytest.raises(InputError, match="'old' in sample 'a3'"):
        run(*words)


@pytest.mark.slow
def test_in_diaplasma_the_peaks_add_nothing_shown(shared, cli):
    sheet = f"data.metadata={shared}/data/designs/diaplasma_t2_t1.samples.csv"
    words = "data=table", f"data.path={shared}/data/cohorts/diaplasma_t2_t1.csv.gz", "data.target=y"
    assert cli(*words, sheet, "data.covariates=[age,bmi]", *BARE, "out=r")[0] == 0
    assert "does not show that the peaks add anything" in Path("r/report.html").read_text("utf-8")
