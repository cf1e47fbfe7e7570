"""Lockboxes, `predict`, `inspect` and `data=planted`."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

from peaksift import InputError, create
from peaksift.testing import check_method
from tests.plugins.files.tables import PEAKS, saved, study, warned

NEW = study(6, seed=5)
QUICK = ("selector=none", "validator=holdout")


def read(content, labelled=False, metadata=None, **keys):
    source = create("data", "table", **keys)
    path = saved(content, "new.csv")
    return warned(lambda: source.read(path, metadata, pd.Index(PEAKS), labelled))


@pytest.mark.parametrize("count", [1, 6])
@pytest.mark.parametrize("trained_as", ["auto", "rows", "columns", "long"])
@pytest.mark.parametrize("layout", ["reordered", "columns", "long"])
def test_new_samples_in_any_layout(layout, trained_as, count):
    table = NEW.drop(columns="Tissue").head(count)
    content = {
        "reordered": table.iloc[:, ::-1].assign(extra="x"),
        "columns": table.set_index("Sample").T.to_csv(),
        "long": table.melt("Sample"),
    }[layout]
    keys = {"target": "Tissue", "id": "Code", "sheet": "Data", "features": "G.*", "qc": "QC"}
    data, warnings = read(content, orientation=trained_as, metadata=None, **keys)
    assert list(data.features.index) == list(table["Sample"])
    np.testing.assert_array_equal(data.features[PEAKS], table[PEAKS])
    assert data.outcome is None
    assert warnings == ""


def test_new_samples_with_nothing_but_some_features():
    data, _ = read(NEW[["GP4", "GP1"]].rename(columns=str.lower))
    np.testing.assert_array_equal(data.features, NEW[["GP1", "GP4"]])
    with pytest.raises(InputError, match="none of the features of training, such as 'GP1'"):
        read(NEW.rename(columns=lambda name: "x" + name))


def test_annotations_of_training_that_are_absent_or_in_a_sheet():
    keys = {"specimen": "tube", "batch": "plate", "subject": "who"}
    data, warnings = read(NEW, **keys)
    assert data.annotations.columns.empty
    assert "replicates are not averaged" in warnings
    sheet = saved(NEW[["Sample"]].assign(tube=[*"aabb", "", ""], plate=1), "sheet.csv")
    data, warnings = read(NEW, metadata=sheet, **keys)
    assert list(data.annotations["specimen"]) == [*"aabb", "S04", "S05"]
    assert warnings == ""


def test_a_lockbox_may_hold_one_class():
    keys = {"target": "Tissue", "classes": ["normal", "cancer"]}
    assert list(read(NEW.iloc[[1]], labelled=True, **keys)[0].outcome) == ["cancer"]


def test_settings_for_the_training_file_yield_to_what_a_new_file_shows():
    data, _ = read(NEW.assign(GP1=1.234), decimal="comma", encoding="cp1250")
    assert list(data.features.columns) == PEAKS
    assert set(data.features["GP1"]) == {1.234}


def test_from_awkward_names_to_predictions(cli, run):
    names = ["PE P-18:1/18:2", "Cer 32:0;O2", "β-alanine [%]", "=A1 <b> ${x}"]
    renamed = dict(zip(PEAKS, names, strict=True)) | {"Tissue": "Gewebe (ä)"}
    table = study(24).rename(columns=renamed).assign(flat=1.5)
    table.loc[3, names[0]] = np.nan
    table.loc[4, [*names, "flat"]] = np.nan
    path = saved(table, "sérum (copy 2).csv")
    words = ["data=table", f"data.path={path}", "data.target=Gewebe (ä)", "selector=none"]
    lockbox = saved(study(8, 9).assign(Sample=[*"abcdefgh"]).rename(columns=renamed), "box.csv")
    result = run(*words, "validator=external", f"validator.path={lockbox}", "out=run")
    summary = json.loads(Path("run/summary.json").read_text("utf-8"))
    assert sorted(summary["panel"]) == sorted(names)
    assert all(word in " ".join(summary["warnings"]) for word in ("'flat'", "'S04'"))

    new = NEW.rename(columns=renamed)
    assert cli("predict", "run", saved(new.iloc[:, ::-1], "new.csv"), "out=p.csv")[0] == 0
    expected = result.model.predict(new.set_index("Sample")[names])
    np.testing.assert_allclose(pd.read_csv("p.csv")["p_cancer"], expected["p_cancer"], rtol=1e-5)
    status, said = cli("predict", "run", saved(new.drop(columns=names[1]), "new.csv"))
    assert status == 2
    assert names[1] in said


@pytest.mark.parametrize(
    ("change", "words", "status", "said"),
    [
        ({"Tissue": "cancer"}, [], 2, "one class only"),
        ({"Tissue": [*"aaa", *"b" * 13]}, [], 0, "3 folds were used"),
        ({"GP2": [-1.5] + [2.5, 3.5, 4.5] * 5}, ["normalizer=log"], 2, "GP2"),
        ({"GP2": [0] + [2.5, 3.5, 4.5] * 5}, ["normalizer=log"], 0, "zero"),
        ({"Tissue": [1, 2, 3, 1] * 4}, [], 0, "3 classes"),
    ],
)
def test_what_the_run_says_of_a_table(cli, change, words, status, said):
    path = saved(study().assign(**change))
    done = cli("data=table", f"data.path={path}", "data.target=Tissue", "selector=none", *words)
    assert done[0] == status
    assert said in done[1]


def closed(table):
    return table.assign(**table[PEAKS].div(table[PEAKS].sum(axis=1) / 100, axis=0))


ODD = 'it\'s a "type", [really]'
INSPECTED = {
    "Tissue": closed(study(24)),
    ODD: study(24).rename(columns={"Tissue": ODD}).set_index("Sample").T.to_csv(),
    "subject=Sample": study(24).assign(Sample=[f"S{i % 12}" for i in range(24)]),
    "classes=": study(24).assign(Tissue=["odd", "QC", *["x, y", "z"] * 11]),
    "target=sick": study(24).assign(Tissue=[0, 1] * 12).rename(columns={"Tissue": "sick"}),
    "data=planted": study(24).drop(columns="Tissue").melt("Sample"),
}


@pytest.mark.parametrize("expected", INSPECTED)
def test_the_command_that_inspect_prints_runs(cli, expected):
    status, said = cli("inspect", saved(INSPECTED[expected], "my sérum (1), v2.csv"))
    assert status == 0
    program, *words = shlex.split(said.strip().splitlines()[-1])
    assert program == "peaksift"
    assert expected in " ".join(words).replace("\\", "")
    status, said = cli(*words, *QUICK)
    assert status == 0, said


def test_what_inspect_finds():
    table = closed(study(24))
    table = table.assign(GP1=table["GP1"].mask(table.index < 2).mask(table.index == 2, 0))
    findings, _ = warned(lambda: create("data", "table").inspect(saved(table)))
    assert findings["Orientation"] == "one row per sample"
    assert findings["Id"] == "the column 'Sample'"
    assert findings["Candidate outcomes"] == "'Tissue' (normal: 12, cancer: 12)"
    assert findings["Missing values"].startswith("2 (2.1%)")
    assert findings["Zeros"].startswith("1 (1.0%)")
    assert findings["Closed rows"] == "yes, each sums to about 100"


def planted(table, **keys):
    source = create("data", "planted", path=saved(table), **keys)
    return source, lambda seed: warned(lambda: source.load(np.random.default_rng(seed)))[0]


def test_the_planted_markers_carry_the_stated_signal():
    table = study(2000).drop(columns="Tissue")
    data = planted(table, markers=["GP2", "GP4"], task="continuous", signal=0.6)[1](0)
    assert data.markers == ["GP2", "GP4"]
    fit = np.linalg.lstsq(np.c_[np.log(table[["GP2", "GP4"]]), np.ones(2000)], data.outcome)
    assert 1 - fit[1][0] / 2000 / data.outcome.var() == pytest.approx(0.6, abs=0.05)
    assert abs(spearmanr(table["GP1"], data.outcome).statistic) < 0.08


def test_planted_classes_are_balanced_and_follow_the_subject():
    table = study(48).assign(who=np.arange(48) // 4, tube=np.arange(48) // 2, zeros=0)
    table.loc[:3, "Tissue"] = "QC"
    source, draw = planted(table, subject="who", specimen="tube", qc="QC", markers=2)
    first = draw(0)
    assert list(first.outcome.isna()) == list(first.annotations["qc"]) == [True] * 4 + [False] * 44
    by_subject = first.outcome[4:].groupby(first.annotations["subject"][4:])
    assert by_subject.nunique().max() == 1
    assert sorted(by_subject.first().value_counts()) == [5, 6]
    warned(lambda: check_method(source))
    Path("study.csv").unlink()
    drawn = {tuple(draw(seed).markers) for seed in range(20)}
    assert len(drawn) > 1
    assert set().union(*drawn) == set(PEAKS)


def test_planted_keeps_the_real_outcome_out():
    table = study().assign(Tissue=[0, 1] * 8)
    data = planted(table, target="Tissue", classes=["0"], markers=1)[1](0)
    assert data.features.shape == (8, 4)
    assert list(data.outcome.value_counts()) == [4, 4]
    with pytest.raises(InputError, match="only 4 feature"):
        planted(table, target="Tissue", markers=5)[1](0)


def test_a_planted_study_finds_its_markers_and_predicts(run):
    table = study(200).drop(columns="Tissue")
    words = ["data=planted", f"data.path={saved(table)}", "data.markers=2", "draws=2"]
    result = run(*words, "selector=univariate", "selector.k=2", "validator=holdout")
    assert result.metrics["true_selected"] == 2
    assert len(result.model.predict(table.set_index("Sample"))) == 200
