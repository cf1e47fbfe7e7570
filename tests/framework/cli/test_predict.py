"""`peaksift predict`, in a process of its own, against the model as it was fitted."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from peaksift import Dataset, Model, create
from peaksift.contract.registry import registry
from peaksift.jobs import attempt
from tests.support import cohort

pytestmark = pytest.mark.slow

TABLE = ["data=table", "data.path=train.csv", "data.target=y", r"data.features=f\d"]
QUICK = ["validator=holdout", "halves=0"]


@pytest.fixture
def fitted(run, monkeypatch):
    """Run, and give the folder with the model that is still in memory."""
    models, evaluate = [], attempt.evaluate

    def keep(*arguments):
        findings = evaluate(*arguments)
        models.append(Model(**vars(findings.model)))
        return findings

    monkeypatch.setattr(attempt, "evaluate", keep)
    monkeypatch.setattr("peaksift.reports.report.report_page", lambda *_: "")  # for speed alone
    return lambda *words: (run(*words, *QUICK).out, models[-1])


def save(name, seed, classes=2):
    data = cohort(60, 6, classes=classes, effect=2, seed=seed)
    X = np.exp(0.2 * data.features + 3)
    batch = pd.DataFrame({"batch": np.arange(60) // 30}, X.index).astype(str)
    X.assign(y=data.outcome, plate=batch["batch"]).to_csv(name, index_label="id")
    return Dataset(X, annotations=batch)


def assert_predicted_alike(cases, file, data):
    commands = [["predict", str(out), file, f"out={out}/new.csv"] for out, _ in cases.values()]
    code = "import json, sys; from peaksift.cli.main import main;"
    code += "sys.exit(max(map(main, json.loads(sys.argv[1]))))"
    done = subprocess.run([sys.executable, "-c", code, json.dumps(commands)], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    for words, (out, model) in cases.items():
        assert model.panel, words
        found, expected = pd.read_csv(out / "new.csv"), model.predict(data)
        pd.testing.assert_frame_equal(found, expected, rtol=1e-9, atol=1e-12, obj=str(words))


@pytest.mark.parametrize("classes", [2, 0])
def test_every_table_pipeline(fitted, classes):
    save("train.csv", 0, classes)
    new = save("new.csv", 1, classes)
    other = ["survival", *(["continuous"] if classes else ["classes", "two_classes"])]
    pipelines = [
        (f"{group}={name}",) if group == "selector" else (f"{group}={name}", "selector=none")
        for group in ("normalizer", "selector", "classifier")
        for name in registry().names(group)
        if create(group, name).needs.outcome not in other and (classes or group != "normalizer")
    ]
    # These need an internal standard, blocks or a panel, and have tests of their own.
    special = "normalizer=internal_standard", "normalizer=by_block", "selector=fixed"
    pipelines = [words for words in pipelines if words[0] not in special]
    pipelines += [("batch=combat", "data.batch=plate"), ("reducer=licre", "selector=lasso")]
    assert_predicted_alike({words: fitted(*TABLE, *words) for words in pipelines}, "new.csv", new)


def test_every_spectra_pipeline(fitted):
    data = create("data", "tof_spectra", samples=15).load(np.random.default_rng(0))
    for (name, spectrum), label in zip(data.features.iterrows(), data.outcome, strict=True):
        Path("spectra", label).mkdir(parents=True, exist_ok=True)
        spectrum.to_csv(f"spectra/{label}/{name}.csv", header=False)
    pipelines = [
        ("preprocessor=common_peaks", "selector=adaboost"),
        ("preprocessor=fitted_peaks", "normalizer=total_area", "selector=lasso"),
    ]
    cases = {words: fitted("data=spectra", "data.path=spectra", *words) for words in pipelines}
    read = create("data", "spectra", path="spectra").load(np.random.default_rng(0))
    assert_predicted_alike(cases, "spectra", read)


def test_one_sample_with_its_columns_reordered_and_extra(fitted, cli):
    save("train.csv", 0)
    one = save("all.csv", 1).features.head(1)
    out, model = fitted(*TABLE, "normalizer=total_area")
    one.iloc[:, ::-1].assign(note="fasting").to_csv("one.csv", index_label="id")
    assert cli("predict", out, "one.csv", "out=p.csv")[0] == 0
    pd.testing.assert_frame_equal(pd.read_csv("p.csv"), model.predict(one))
    assert "never overwritten" in cli("predict", out, "all.csv", "out=p.csv")[1]
    one.drop(columns="f3").to_csv("short.csv", index_label="id")
    status, said = cli("predict", out, "short.csv")
    assert (status, "'f3'" in said) == (2, True)
