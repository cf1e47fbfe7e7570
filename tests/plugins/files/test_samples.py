"""Ids, sample sheets, outcomes and annotations."""

import numpy as np
import pytest

from peaksift import InputError
from tests.plugins.files.tables import PEAKS, assert_is_the_study, load, saved, study

BARE = study().drop(columns="Tissue")
SHEET = study()[["Sample", "Tissue"]].iloc[::-1]
LONG = study().melt(["Sample", "Tissue"], var_name="glycan")


@pytest.mark.parametrize(
    "table",
    [BARE, BARE.set_index("Sample").T.to_csv(), LONG.drop(columns="Tissue")],
    ids=["rows", "columns", "long"],
)
@pytest.mark.parametrize(
    "sheet",
    [
        SHEET,
        SHEET[["Tissue", "Sample"]].rename(columns={"Sample": "Probe"}),
        "Samples of the study\n" + SHEET.to_csv(index=False, sep=";"),
        "Study 3, serum\n" + SHEET.assign(age=range(40, 72, 2)).to_csv(index=False),
        SHEET.assign(Sample=SHEET["Sample"].str.lower()),
    ],
    ids=["plain", "id last", "title", "title with a comma", "lower case"],
)
def test_labels_come_from_a_sheet_in_another_order(table, sheet):
    assert_is_the_study(load(table, metadata=saved(sheet, "sheet.csv"))[0])


def test_running_numbers_never_join_the_sheet():
    sheet = saved(SHEET.iloc[1:].reset_index(drop=True).to_csv(index_label="No"), "sheet.csv")
    data, warnings = load(BARE.to_csv(index_label="No"), metadata=sheet)
    assert_is_the_study(data, study().iloc[:-1])
    assert "Left out 1 sample that the sample sheet lacks: 'S15'" in warnings


def test_the_columns_of_a_sheet_are_never_features():
    size = np.linspace(1, 2, 16) ** 2
    sheet = saved(SHEET.assign(size=size[::-1], dose=size), "sheet.csv")
    assert_is_the_study(load(BARE.assign(size=size), metadata=sheet)[0])


def test_a_sheet_that_does_not_fit():
    sheets = {
        "the table has 'S00'.* the sheet 'xS15'": SHEET.assign(Sample="x" + SHEET["Sample"]),
        "differing rows for 'S15'": SHEET.to_csv(index=False) + "S15,normal\n",
        "disagree on 'Tissue' for 'S00'": SHEET.assign(Tissue="cancer"),
    }
    for cause, sheet in sheets.items():
        with pytest.raises(InputError, match=cause):
            load(study(), metadata=saved(sheet, "sheet.csv"))


def test_qc_runs_stay_though_the_sheet_lacks_them():
    table = BARE.assign(kind=["pool", "blank"] + ["serum"] * 14)
    data, _ = load(table, metadata=saved(SHEET.iloc[:-2], "sheet.csv"), qc="Pool")
    assert list(data.features.index[:2]) == ["S00", "S02"]
    assert list(data.annotations["qc"]) == list(data.outcome.isna()) == [True] + [False] * 14
    assert data.features.notna().all(axis=None)


def test_qc_by_label_or_by_id():
    table = study()
    table.loc[:1, ["Sample", "Tissue"]] = "QC"
    assert load(table.assign(Sample=study()["Sample"]))[0].found["qc"] == "QC"
    assert load(table, qc="QC")[0].annotations["qc"].sum() == 2
    table.loc[:1, ["Sample", "Tissue"]] = [["run_QC01", ""], ["qc 2", ""]]
    assert load(table, qc="QC")[0].annotations["qc"].sum() == 2
    with pytest.raises(InputError, match=r"'blank' \(data.qc\)"):
        load(table, qc="blank")


def test_ids_stay_text():
    ids = ["007", "7", "7.0", "1e3", "1000", "NA", *map(str, range(20, 30))]
    table = study().assign(Sample=ids)
    assert_is_the_study(load(table)[0], table)
    sheet = saved(table[["Sample", "Tissue"]].iloc[::-1], "sheet.csv")
    assert_is_the_study(load(table.drop(columns="Tissue"), metadata=sheet)[0], table)


def test_repeated_ids_are_never_independent_samples():
    table = study().assign(Sample=[f"S{i % 8}" for i in range(16)])
    with pytest.raises(InputError, match=r"'S0'.*data.specimen=Sample"):
        load(table)
    data, warnings = load(table, specimen="Sample")
    assert list(data.annotations["specimen"]) == list(table["Sample"])
    assert warnings == ""


def test_spellings_of_a_label_and_of_a_column():
    table = study()
    table.loc[[1, 3, 5], "Tissue"] = ["Cancer", "cancer ", "CANCER"]
    data, warnings = load(table, target="tissue")
    assert_is_the_study(data)
    assert "'CANCER', 'Cancer' count as 'cancer'" in warnings


@pytest.mark.parametrize(
    ("key", "typed", "meant"),
    [("target", "Tisue", "Tissue"), ("target", "GP 4", "GP4"), ("subject", "Smple", "Sample"),
     ("id", "Smple", "Sample"), ("exclude", "GP44", "GP4"), ("features", ["GP1", "PG4"], "GP4"),
     ("classes", ["normal", "cancr"], "cancer")],
)  # fmt: skip
def test_a_misspelt_name_gets_the_nearest(key, typed, meant):
    with pytest.raises(InputError, match=f"data.{key}.*'{meant}'"):
        load(study(), **{key: typed})


@pytest.mark.parametrize(
    "pair",
    ["control case", "Normal adenoma", "healthy AD", "0 1", "no CD", "negative HIV", "HE GC",
     "benign atypical", "WT KO", "FALSE TRUE", "ER- ER+", "- +", "non-smoker active",
     "healthy_donor benign", "other cancer"],
)  # fmt: skip
def test_the_negative_class_is_known_by_its_name(pair):
    labels = pair.split()
    data, warnings = load(study().assign(Tissue=labels[::-1] * 8))
    assert list(data.outcome.cat.categories) == labels
    assert warnings == ""


@pytest.mark.parametrize("labels", [["A", "B"], ["1", "2"], ["normal", "control"]])
def test_any_other_choice_is_called_a_guess(labels):
    assert "was a guess" in load(study().assign(Tissue=labels * 8))[1]
    data, warnings = load(study().assign(Tissue=labels * 8), classes=labels[::-1])
    assert list(data.outcome.cat.categories) == labels[::-1]
    assert warnings == ""


def test_classes_choose_the_samples():
    table = study().assign(Tissue=["a", "b", "c", "NA"] * 4).astype(object)
    table.loc[1, "GP1"] = "not read"
    data, warnings = load(table, classes=["C", "a"])
    assert list(data.outcome.cat.categories) == ["c", "a"]
    assert data.outcome.notna().sum() == 8
    assert "Left out 4 samples of classes not in data.classes: 'b'" in warnings


def test_the_task_follows_the_values_and_can_be_set():
    codes = study().assign(Tissue=[10, 2, 3, 2] * 4)
    assert list(load(codes)[0].outcome.cat.categories) == ["2", "3", "10"]
    assert list(load(codes, task="continuous")[0].outcome) == [10, 2, 3, 2] * 4
    sizes = study().assign(Tissue=1 + np.arange(16) / 8 + 0.001)
    text = sizes.to_csv(index=False, sep=";", decimal=",", float_format=None)
    np.testing.assert_allclose(load(text)[0].outcome, sizes["Tissue"])
    with pytest.raises(InputError, match=r"'large' \(sample 'S00', column 'Tissue'\)"):
        load(text.replace("1,001", "large"))


def test_annotations():
    times = [f"2024-01-{31 - i} 10:00" for i in range(16)]
    table = study().assign(who=["p1", "P1", *"bbccddeeffgghh"], plate=[1, 1, 2, 2] * 4, at=times)
    data, _ = load(table, subject="who", batch="plate", order="at")
    assert list(data.features.columns) == PEAKS
    assert data.annotations["subject"].nunique() == 8
    assert list(data.annotations["batch"][:3]) == ["1", "1", "2"]
    assert list(data.annotations["order"]) == list(range(16, 0, -1))
    with pytest.raises(InputError, match=r"'S02'.* have no batch"):
        load(table.assign(plate=["1", "1", "", "2"] * 4), batch="plate")


def test_long_format_that_needs_its_columns_named():
    table = LONG.assign(height=LONG["value"] / 3)
    assert_is_the_study(load(table)[0])
    with pytest.raises(InputError, match=r"'Wert', 'Zahl'.*data.value"):
        load(table.rename(columns={"value": "Wert", "height": "Zahl"}))
    assert_is_the_study(load(table, value_column="value")[0])
    table = table.set_axis([*"aTbcd"], axis=1).rename(columns={"T": "Tissue"})
    keys = {"orientation": "long", "feature_column": "b", "value_column": "c"}
    assert_is_the_study(load(table, **keys)[0])


def test_a_column_named_like_features_does_not_make_a_table_long():
    assert_is_the_study(load(study().assign(compound=[*"abcd"] * 4, sex=[*"mmmmffff"] * 2))[0])


def test_long_format_with_faults():
    data, warnings = load(LONG.drop(index=20))
    assert np.argwhere(data.features.isna()).tolist() == [[4, 1]]
    assert "no line for 1 value" in warnings
    with pytest.raises(InputError, match="several for 'S00' and 'GP1'"):
        load(LONG.to_csv(index=False) + "S00,normal,GP1,5\n")
    with pytest.raises(InputError, match="sample 'S00' differ in 'Tissue'"):
        load(LONG.to_csv(index=False).replace("S00,normal,GP2", "S00,cancer,GP2"))
    assert_is_the_study(load(LONG.assign(Tissue=LONG["Tissue"].where(LONG.index > 47)))[0])
