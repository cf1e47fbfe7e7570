import io
import json
import zipfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import skops.io
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from peaksift import InputError, SklearnClassifier, load_model
from peaksift.storage.packing.state import Packer, Unpacker
from tests.support import SMALL, cohort


def round_trip(value):
    packer = Packer()
    return Unpacker(packer.members).unpack(
        json.loads(json.dumps(packer.pack(value), allow_nan=False))
    )


def test_every_kind_of_learned_state_comes_back():
    plain = {1: (None, True, float("inf")), "β": ["a", 2.5], (1, 2): {}}
    assert round_trip(plain) == plain
    table = pd.DataFrame({"a": [1.0, np.nan], "b": ["x", "y"], 3: [True, False]}, ["i", "j"])
    pd.testing.assert_frame_equal(round_trip(table), table)
    pd.testing.assert_series_equal(round_trip(table["a"]), table["a"], check_names=False)
    line = LinearRegression().fit([[0], [1]], [1, 3])
    assert round_trip(line).predict([[2]]) == pytest.approx([5])


def pickled_array():
    buffer = io.BytesIO()
    np.save(buffer, np.array([Fraction(1, 2)]), allow_pickle=True)
    return buffer.getvalue()


def method(name, **learned):
    return {"method": {"group": "classifier", "name": name, "parameters": {}, "learned": learned}}


@pytest.mark.parametrize(
    ("change", "member", "message"),
    [
        ({"classifier": method("fractions.Fraction")}, b"", "no classifier 'fractions.Fraction'"),
        ({"classifier": {"class": "fractions.Fraction"}}, b"", "unknown kind 'class'"),
        ({"classifier": method("logistic", __class__=1)}, b"", "no learned attribute"),
        ({"classifier": method("logistic", a_={"array": "x"})}, pickled_array(), "allow_pickle"),
        ({"classifier": {"skops": "x"}}, skops.io.dumps(Fraction(1, 2)), "cannot be loaded safely"),
        ({"classifier": {"skops": "x"}}, skops.io.dumps(LinearRegression()), "not a peaksift"),
        ({"format": 99}, b"", "upgrade"),
    ],
    ids=range(7),
)
def test_a_model_file_with_anything_foreign_is_refused(run, change, member, message):
    with zipfile.ZipFile(run(*SMALL).out / "model.zip") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members |= {"model.json": json.dumps(json.loads(members["model.json"]) | change), "x": member}
    with zipfile.ZipFile("changed.zip", "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    with pytest.raises(InputError, match=message):
        load_model("changed.zip")


def test_a_damaged_file_is_refused():
    Path("model.zip").write_text("not a zip", "utf-8")
    with pytest.raises(InputError, match="refused"):
        load_model(".")


def test_new_data_needs_only_the_features_that_the_model_uses(run_on):
    data = cohort(effect=3)
    X = np.exp(data.features)
    data = type(data)(X, data.outcome)
    words = ("selector=univariate", "selector.k=2")
    model = run_on(data, "normalizer=log", *words).model
    assert model.predict(X[["f1", "f0"]].assign(extra="text")).equals(model.predict(X))
    with pytest.raises(InputError, match=r"lack 1 feature.*'f1'"):
        model.predict(X.drop(columns="f1"))
    with pytest.raises(InputError, match="'f7'"):
        run_on(data, "normalizer=total_area", *words).model.predict(X.drop(columns="f7"))


@pytest.mark.parametrize(
    "model",
    [make_pipeline(SimpleImputer(), LogisticRegression()), CalibratedClassifierCV(SVC(), cv=2)],
    ids=["imputer", "calibrated"],
)
def test_what_scikit_learn_advises_can_be_saved(run_on, install, model):
    class Wrapped(SklearnClassifier):
        def estimator(self):
            return model

    install(wrapped=Wrapped)
    data = cohort(effect=2)
    result = run_on(data, "classifier=wrapped", "selector=none", "halves=0")
    expected = clone(model).fit(data.features.to_numpy(), data.outcome.cat.codes)
    assert result.model.predict(data.features)["p_cancer"].to_numpy() == pytest.approx(
        expected.predict_proba(data.features.to_numpy())[:, 1]
    )
