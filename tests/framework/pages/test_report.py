"""The report's equation, sample checks and exports, and a sweep's paired differences."""

import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image
from scipy.special import expit, softmax

from peaksift import Dataset, Section, Selector
from peaksift.comparison.winners_curse import by_subject, margin
from peaksift.outcomes.classes import Classes
from peaksift.validation.held_out import HeldOut, headline
from tests import designs
from tests.support import HOSTILE, cohort, summaries

BARE = "halves=0", "sizes=[]", "validator.folds=2"
TABLE = "data=table", "data.path=train.csv", r"data.features=f\d+"


def study(name, seed):
    """Skewed areas with gaps and zeros, and an outcome of each kind."""
    rng = np.random.default_rng(seed)
    data = designs.older_cases(rng, 1.5, 2, width=25)
    X, y = data.features, data.outcome.cat.codes
    total = np.log(X.iloc[:, designs.MARKERS]).sum(axis=1) + rng.normal(0, 0.3, len(X))
    X = X.mask(rng.random(X.shape) < 0.03).mask(rng.random(X.shape) < 0.005, 0)
    outcomes = {
        "y": y,
        "amount": total,
        "three": pd.qcut(total, 3, list("abc")),
        "time": np.exp(42 - total),
    }
    table = X.join(data.covariates).assign(**outcomes, event=(rng.random(len(X)) < 0.7) * 1)
    table.loc[0, "age"] = np.nan
    table.to_csv(f"{name}.csv", index_label="id")
    return table


def by_hand(equation, table):
    """What the report tells a reader to do in a spreadsheet."""
    total = 0
    for row in equation.to_dict("records"):
        name, _, label = row["term"].partition("=")
        if name == "(intercept)":
            total += row["coefficient"]
            continue
        value = (table[name] == label) * 1.0 if label else table[name].fillna(row["fill"])
        value = value.replace(0, row["zero"]) if pd.notna(row.get("zero")) else value
        value = value.clip(row["low"], row["high"])
        total += row["coefficient"] * (np.log(value) if row["transform"] == "log" else value)
    return total.to_numpy()


@pytest.mark.parametrize(
    ("words", "column"),
    [
        ("data.target=y", "p_1"),
        ("data.target=y data.covariates=[age,sex]", "p_1"),
        ("data.target=y selector=lasso normalizer=log", "p_1"),
        ("data.target=y classifier=lda normalizer=standard", "p_1"),
        ("data.target=amount", "predicted"),
        ("data.target=time data.event=event", "risk"),
        ("data.target=three", "p_c"),
    ],
)
def test_the_equation_gives_the_scores_of_predict_from_the_raw_table(cli, words, column):
    study("train", 0)
    new = study("new", 1)
    assert cli(*TABLE, *words.split(), *BARE, "out=r")[0] == 0
    assert cli("predict", "r", "new.csv", "out=p.csv")[0] == 0
    equation = pd.read_csv("r/equation.csv")
    assert list(equation)[:6] == ["term", "transform", "low", "high", "fill", "coefficient"]
    if "class" in equation:
        sums = [by_hand(part, new) for _, part in equation.groupby("class")]
        found = softmax([0 * sums[0], *sums], axis=0)[-1]
    else:
        found = expit(by_hand(equation, new)) if column == "p_1" else by_hand(equation, new)
    said = pd.read_csv("p.csv")[column].to_numpy()
    # A few lack most of the panel, and get no prediction.
    is_called = ~np.isnan(said)
    assert is_called.mean() > 0.98 and found[is_called] == pytest.approx(said[is_called], abs=1e-6)
    report = Path("r/report.html").read_text("utf-8")
    assert "as your file has it" in report and "could not be drawn" not in report


def test_an_equation_claims_no_more_than_it_can(run):
    study("train", 0)
    run(*TABLE, "data.target=y", *BARE, "classifier=qda", "out=curved")
    assert not Path("curved/equation.csv").exists()
    run(*TABLE, "data.target=y", *BARE, "normalizer=total_area", "out=shares")
    assert "value after cleaning and normalisation" in Path("shares/report.html").read_text("utf-8")


def test_an_outlier_is_named_and_kept_and_qcs_have_a_place(run_on):
    data = cohort(60, 30)
    X, is_qc = data.features.copy(), np.arange(60) >= 56
    X.iloc[7] *= 4
    X[is_qc] *= 0.01
    about = pd.DataFrame({"qc": is_qc}, X.index)
    found = run_on(Dataset(X, data.outcome.mask(is_qc), about), *BARE)
    checks = pd.read_csv(found.out / "sample_checks.csv", index_col="sample")
    assert checks.index[checks["outlier"]].tolist() == ["row7"] and len(found.predictions) == 56
    assert checks["pc1"][is_qc].std() < checks["pc1"][~is_qc].std() / 10
    scaled = (X[~is_qc] - X[~is_qc].mean()) / X[~is_qc].std(ddof=0)
    first = np.linalg.svd(scaled)[0][:, 0]
    assert abs(np.corrcoef(first, checks["pc1"][~is_qc])[0, 1]) == pytest.approx(1, abs=1e-3)


@pytest.mark.slow
@pytest.mark.figures
def test_report_exports_a_sweeps_job_with_text_as_text(cli):
    data = cohort(features=len(HOSTILE), effect=2)
    table = data.features.set_axis(HOSTILE, axis=1).assign(y=data.outcome)
    table.set_axis([f"00{i}" for i in range(40)]).to_csv("in.csv", index_label="id")
    words = "data=table", "data.path=in.csv", "data.target=y", "selector=univariate", *BARE
    assert cli("-m", *words, "selector.k=2,20", "out=s")[0] == 0
    assert cli(*words, "selector.k=20", "out=whole")[0] == 0
    folder = next(
        Path("s", n) for n, s in summaries("s").items() if s["settings"]["selector.k"] == 20
    )
    assert "volcano" not in (folder / "report.html").read_text("utf-8")
    assert cli("report", folder)[0] == 0
    assert (folder / "report.html").read_text("utf-8") == Path("whole/report.html").read_text(
        "utf-8"
    )
    picture = Image.open(folder / "figures/volcano.png")
    assert picture.width == 8.4 * 300 and picture.info["dpi"] == pytest.approx((300, 300), abs=0.1)
    assert np.asarray(picture).std() > 5 and (folder / "figures/heat_map.svg").is_file()
    book = openpyxl.load_workbook(folder / "results.xlsx")
    assert {cell.value for cell in book["selection"]["A"][1:]} == set(HOSTILE)
    assert "007" in [cell.value for cell in book["predictions"]["A"]]
    assert {cell.data_type for cell in book["selection"]["B"][1:]} == {"n"}
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert 'data-name="selector.k"' in Path("s/comparison.html").read_text("utf-8")
    assert cli("report", "s")[0] == 2


def test_a_format_1_folder_gives_what_it_holds(cli):
    zipfile.ZipFile(Path(__file__).parents[2] / "stored/format-1.zip").extractall()
    page = next(Path("sweep").glob("*/report.html"))
    before = page.read_bytes()
    assert cli("report", page.parent)[0] == 0
    assert page.read_bytes() == before and list(page.parent.glob("figures/*.png"))
    assert "selection" in openpyxl.load_workbook(page.parent / "results.xlsx").sheetnames


def test_the_paired_difference_agrees_with_delong(shared):
    expected = json.loads((shared / "reference/clinical.json").read_text("utf-8"))["auc_difference"]
    table = pd.read_csv(shared / "data" / expected["data"])
    ids, zeros, runs = table.index.to_numpy(), np.zeros(len(table), int), []
    for name in expected["scores"]:
        chance = table[name[1:]].rank(ascending=False).to_numpy() / (len(table) + 1)
        outputs, prior = np.c_[1 - chance, chance], np.full((len(table), 2), 0.5)
        runs.append(
            HeldOut(
                ids, ids, zeros, zeros, table["y"].to_numpy(), outputs, prior, Classes(["0", "1"])
            )
        )
    errors, gap = by_subject([[run] for run in runs]).errors, headline(runs[1]) - headline(runs[0])
    low, high = gap + np.array([-1, 1]) * margin(errors[1] - errors[0], np.inf)
    assert gap == pytest.approx(expected["auc"][1] - expected["auc"][0], abs=1e-6)
    assert [-high, -low] == pytest.approx(expected["difference_interval"], abs=0.02)


def test_a_sweep_compares_itself_and_calls_ties_ties(cli):
    study("train", 0)
    swept = "normalizer=none,standard", "error_model=none,dilution", "error_model.variance=9"
    # This classifier standardises its values anyway.
    model = "selector=none", "classifier=logistic"
    assert cli("-m", *TABLE, "data.target=y", *BARE, *model, *swept, "out=s")[0] == 0
    table = pd.read_csv("s/comparison.csv", index_col="run")
    found = json.loads(Path("s/comparison.json").read_text("utf-8"))["conditions"]
    assert [table.loc[each["tied"], "rank"].tolist() for each in found] == [[2], [2]]
    best = table.groupby("condition")["auc"].transform("max")
    assert table["difference"].to_numpy() == pytest.approx(table["auc"] - best)


def test_a_lipids_class_is_not_taken_for_the_outcomes(run_on):
    data = cohort(effect=2)
    info = pd.DataFrame({"class": "PC"}, data.features.columns)
    run_on(replace(data, feature_info=info), *BARE, "selector=univariate", "out=run")
    assert "In class" not in Path("run/report.html").read_text("utf-8")
    assert set(pd.read_csv("run/differences.csv")["class_info"]) == {"PC"}


@pytest.mark.parametrize("logged", [False, True])
def test_logged_values_are_not_logged_again_in_figures(run_on, logged):
    data = cohort(effect=2)
    data = replace(data, features=1000 * np.exp(data.features), logged=logged)
    run_on(data, *BARE, "selector=univariate", "out=run")
    parts = json.loads(Path("run/report.json").read_text("utf-8"))
    assert bool(parts["samples"]["logged"]) != logged


def test_a_plugins_names_are_not_taken_for_the_cores(run_on, install, cli):
    class Namesake(Selector):
        def select(self, X, y):
            return X.var().head(2)

        def metrics(self):
            return {"cv_error": 0.1}

        def sections(self, X, y, panel):
            tables = {file: pd.DataFrame({"own": [1]}) for file in ("sizes", "folds")}
            return [Section(file, table=table, file=file) for file, table in tables.items()]

    install(namesake=Namesake)
    run_on(cohort(effect=2), *BARE, "selector=namesake", "out=run")
    assert cli("report", "run")[0] == 0
    report = Path("run/report.html").read_text("utf-8")
    assert "the lockbox" not in report and "could not be drawn" not in report
    assert "folds_2.csv" in report and pd.read_csv("run/folds_2.csv")["own"].tolist() == [1]
