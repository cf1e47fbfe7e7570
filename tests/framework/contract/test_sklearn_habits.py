"""What users of scikit-learn expect: their estimators in a plugin, and ours in their Pipeline."""

import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn import ensemble
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from skops.io import dumps

from peaksift import InputError, SklearnClassifier, collect_notices, create, load_model
from peaksift.testing import check_method
from tests.support import cohort, summaries

BARE = "halves=0", "sizes=[]", "validator.folds=2", "selector=none"


class Boosted(SklearnClassifier):
    """Gradient-boosted trees."""

    def estimator(self):
        return ensemble.HistGradientBoostingClassifier(max_iter=5, min_samples_leaf=3)


def wrapping(model):
    return type("Wrapped", (SklearnClassifier,), {"estimator": lambda _: model})


def test_a_few_lines_conform_are_swept_and_predict(install, cli):
    install(boosted=Boosted)
    check_method(Boosted())
    data = cohort(effect=3)
    data.features.assign(y=data.outcome).to_csv("in.csv", index_label="id")
    words = "data=table", "data.path=in.csv", "data.target=y", *BARE
    assert cli("-m", *words, "classifier=boosted", "seed=0,1", "out=s")[0] == 0
    assert cli("predict", Path("s", next(iter(summaries("s")))), "in.csv", "out=p.csv")[0] == 0
    assert (pd.read_csv("p.csv")["predicted"] == data.outcome.to_numpy()).mean() > 0.9


@pytest.mark.filterwarnings("ignore:Stochastic Optimizer")
@pytest.mark.parametrize(
    "model",
    [
        ensemble.RandomForestClassifier(3),
        ensemble.GradientBoostingRegressor(n_estimators=3),
        make_pipeline(SelectKBest(k=2), KNeighborsClassifier()),
        MLPClassifier(4, max_iter=5),
    ],
)
def test_other_estimators_are_saved_and_loaded(install, model):
    install(wrapped=(cls := wrapping(model)))
    check_method(cls())


@pytest.mark.parametrize("fault", ["left", "feature_idx", "loop", "forest"])
def test_a_corrupt_tree_is_refused(install, run_on, fault):
    install(trees=wrapping(ensemble.RandomForestClassifier(2)) if fault == "forest" else Boosted)
    found = run_on(cohort(effect=3), *BARE, "classifier=trees")
    model = found.model.predictor.classifier.model_
    if fault == "forest":
        model.estimators_[0].tree_.children_right[0] = 10**6
    else:
        model._predictors[0][0].nodes[fault.replace("loop", "left")][0] = (fault != "loop") * 10**6
    with (
        zipfile.ZipFile(found.out / "model.zip") as old,
        zipfile.ZipFile(buffer := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, dumps(model) if name.endswith("skops") else old.read(name))
    Path("bad.zip").write_bytes(buffer.getvalue())
    with pytest.raises(InputError, match="a tree that is corrupt"):
        load_model("bad.zip")


def test_names_and_indices_pair_with_the_coefficients_after_a_scaler():
    data = cohort(200, effect=1)
    X = data.features.assign(f5=3 * data.features["f0"] - 9 * data.outcome.cat.codes, f0=1.0)
    steps = create("preprocessor", "clean"), StandardScaler(), create("selector", "univariate", k=2)
    with collect_notices():
        pipeline = make_pipeline(*steps, LogisticRegression()).fit(X, data.outcome)
    assert pipeline[:-1].get_feature_names_out().tolist() == ["f5", "f1"]
    assert steps[2].get_support(indices=True).tolist() == [4, 0]
    assert np.sign(pipeline[-1].coef_[0]).tolist() == [1, -1]


def test_set_output_gives_a_table_for_an_array():
    step = create("normalizer", "total_area").set_output(transform="pandas")
    assert step.fit_transform(np.array([[1.0, 3.0]])).iloc[0].tolist() == [0.25, 0.75]


@pytest.mark.parametrize("form", [pd.DataFrame, np.asarray])
@pytest.mark.parametrize("last", [create("classifier", "logistic"), Boosted()])
def test_an_empty_panel_in_a_pipeline_predicts_the_prior(form, last):
    data = cohort(30, classes=3)
    pipeline = make_pipeline(create("selector", "univariate", fdr=1e-9), last)
    with pytest.warns(UserWarning, match="chose no feature.*SklearnClassifier"):
        pipeline.fit(form(data.features[2:]), data.outcome[2:] == "benign")
        assert pipeline.predict_proba(form(data.features))[:, 1] == pytest.approx(10 / 28)
