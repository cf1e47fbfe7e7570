"""Lipids and samples under the names that other programs give them."""

import re

import numpy as np
import pandas as pd
import pytest

from peaksift import Incompatible, InputError, collect_notices, create
from peaksift_plugins.normalization.standard_choice import by_name, by_pairs
from peaksift_plugins.toolbox.lipid_names import match_lipids
from peaksift_plugins.toolbox.sample_names import match_names
from peaksift_plugins.toolbox.spelling import r_name
from tests.plugins.files.spectra import writers
from tests.plugins.files.tables import load, saved, study
from tests.plugins.files.test_matching import read, table

SAME = [
    ["PC 34:1", "PC(34:1)", "PC.34.1", "PC_34_1", "PC.34.1.", "pc34:1", "PC (34:1)"],
    ["PC O-34:1", "PC(O-34:1)", "PC.O.34.1", "PC-O 34:1", "pc_o_34_1"],
    ["PC P-34:1", "PC(P-34:1)", "PC.P.34.1."],
    ["PC 16:0_18:1", "PC(16:0_18:1)", "PC 18:1_16:0", "PC.16.0_18.1"],
    ["PC 16:0/18:1", "PC(16:0/18:1)"],
    ["PC 18:1/16:0"],
    ["Cer d18:1/16:0", "Cer(d18:1/16:0)", "Cer 18:1;O2/16:0", "Cer 18:1;2O/16:0", "Cer.d18.1.16.0"],
    ["Cer t18:1/16:0", "Cer 18:1;O3/16:0", "Cer.18.1.O3.16.0"],
    ["Cer 18:1;O2/16:0;O"],
    *([name] for name in ("Cer 18:1_18:0", "Cer 18:0_18:1", "FAHFA 16:0_18:0", "FAHFA 18:0_16:0")),
    ["SM d34:1", "SM 34:1;O2", "SM 34:1;2"],
    ["TG 48:2", "TAG(48:2)"],
    ["TG 48:2 [-16:0]", "TG.48.2...16.0."],
    ["LPC 16:0", "LysoPC(16:0)"],
    ["PC aa C34:1", "PC.aa.C34.1"],
    *([name] for name in ("PC 3:41", "PC 341", "PC 34:10", "PC ae C34:1", "PC 34:1;O", "SM 34:1")),
    *([name] for name in ("PC 34:1 d7", "PC(34:1)+H", "PC(34:1)-H", "PC.34.1.1", "PC 34:1 (2)")),
    *([name] for name in ("GlcCer d18:1/16:0", "HexCer d18:1/16:0", "PC.2.1", "PC_2_1")),
    *([name] for name in ("Ratio 2:1", "Ratio.2.1", "GP 34:1", "GP_34_1")),
]
LIPIDS = ["PC 34:1", "PC O-34:1", "PE 16:0_18:1", "Cer d18:1/16:0"]


def test_spellings_of_one_lipid_match_and_no_others():
    names = [(name, k) for k, group in enumerate(SAME) for name in group]
    wrong = [
        (a, b)
        for a, i in names
        for b, j in names
        if a != b and bool(match_lipids([a], [b])) != (i == j)
    ]
    assert not wrong


def test_a_name_that_fits_two_lipids_matches_neither():
    assert match_lipids(["PC 16:0/18:1"], ["PC_16_0_18_1"])
    assert not match_lipids(["PC 16:0/18:1", "PC 16:0_18:1"], ["PC_16_0_18_1"])
    assert not match_lipids(["PC 34:1"], ["PC(34:1)", "PC.34.1"])


@pytest.mark.parametrize("layout", ["rows", "columns", "long"])
def test_a_models_lipids_are_found_and_reported(layout):
    new = table(["Cer 18:1;O2/16:0", "PE(18:1_16:0)", "PC.O.34.1", "PC_34_1"])
    long = new.reset_index().melt("sample").to_csv(index=False)
    with collect_notices() as notices:
        data = read({"rows": new.to_csv(), "columns": new.T.to_csv(), "long": long}[layout], LIPIDS)
    np.testing.assert_array_equal(data.features[LIPIDS], new.iloc[:, ::-1])
    assert set(data.feature_info["matched_by"]) == {"lipid name"}
    assert any("4 by lipid name" in notice.text for notice in notices)


def test_shared_with():
    first = study().set_axis(["Sample", "Tissue", *LIPIDS], axis=1)
    second = saved(table(["PC(34:1)", "PE 34:1", "Cer.d18.1.16.0"]).to_csv(), "second.csv")
    data, _ = load(first, shared_with=second)
    assert data.feature_info["in_second_file"].tolist() == [True, False, False, True]


def test_a_given_panel_and_formulas():
    X = table(list(map(r_name, LIPIDS)))
    formulas = saved("r = `PC(34:1)` / `PC O-34:1`", "f.txt")
    with collect_notices() as notices:
        panel = create("selector", "fixed", features=["PC(O-34:1)"], source="a").fit(X)
        traits = create("preprocessor", "trait_formulas", formulas=str(formulas)).fit_transform(X)
    assert panel.selected_ == ["PC.O.34.1"]
    assert any("'PC(O-34:1)' as 'PC.O.34.1'" in notice.text for notice in notices)
    np.testing.assert_allclose(traits["r"], X.iloc[:, 0] / X.iloc[:, 1])
    with pytest.raises(Incompatible, match="fits"):
        create("selector", "fixed", features=["PC 34:1"], source="a").fit(
            table(["PC(34:1)", "PC.34.1"])
        )


def assert_standards_survive(names, change):
    expected = {change(k): (own and change(own), why) for k, (own, why) in by_name(names).items()}
    assert by_name(list(map(change, names))) == expected


@pytest.mark.parametrize("change", [r_name, lambda name: re.sub(r"\W+", "_", name).strip("_")])
def test_standards_of_changed_names(change):
    standards = ["PC 33:1 d7", "PC O-30:0 (ISTD)", "PE 34:0 (IS)", "Cer d18:1/12:0 (ISTD)"]
    assert_standards_survive([*LIPIDS, "PC 33:1", *standards], change)
    pairs = saved("feature,standard\nPC(34:1),PE(16:0_18:1)\nCer,PC(O-34:1)\n", "pairs.csv")
    names = list(map(change, LIPIDS))
    assert {k: own for k, (own, _) in by_pairs(str(pairs), names).items()} == {
        names[0]: names[2],
        names[3]: names[1],
    }


def test_real_lipids_after_r(shared):
    for file in ("lipid_nafld.csv", "lipid_sperfect_raw.csv"):
        names = [name for name in pd.read_csv(shared / "data" / file, nrows=0) if ":" in name]
        pairs = match_lipids(names, map(r_name, names))
        assert all(r_name(name) == other for name, other in pairs.items())
        assert len(pairs) > 0.9 * len(names)
    assert_standards_survive(names, r_name)


@pytest.mark.parametrize(
    ("wanted", "names", "rows"),
    [
        (["X1.a", "b.2", "X_c", "X1.a"], ["_c", "b 2", "1-a"], [2, 1, 0, 2]),
        (["1-a", "2-a.mzML"], ["X2.a", "X1.a"], [1, 0]),
        (["7", "8.0", "X9", "X010", "100.0"], ["007", "8", "009", "10", "100"], [0, 1, 2, 3, 4]),
        (["007", "7"], ["7", "007"], [1, 0]),
        (["007", "7"], ["7", "8"], [-1, 0]),
        (["X7", "7"], ["7", "007"], [-1, 0]),
        (["7"], ["07", "007"], [-1]),
        (["X1.a"], ["1-a", "1+a"], [-1]),
        (["CD4+", "07", "X8", "S9", "10"], ["CD4-", "007", "X008", "S09", "1"], [-1] * 5),
    ],
)
def test_sample_names(wanted, names, rows):
    assert match_names(wanted, names).rows.tolist() == rows


@pytest.mark.parametrize(
    ("ours", "theirs"), [("X{}.a", "{}-a"), ("{}", "{:03}"), ("{}.0", "{}"), ("{:03}", "{}")]
)
def test_a_table_finds_its_sheet_and_no_column_that_counts(ours, theirs):
    whole, numbers = study(), range(1, 17)
    order = np.roll(numbers, 1)
    sheet = whole[["Tissue"]].assign(order=order, sample=list(map(theirs.format, numbers)))
    own = whole.drop(columns="Tissue").assign(Sample=list(map(ours.format, numbers)))
    data, said = load(own.rename(columns={"Sample": "id"}), metadata=saved(sheet[::-1], "s.csv"))
    assert list(data.outcome) == list(whole["Tissue"])
    assert "16 sample names were found in s.csv in another form" in said


def test_padded_ids_are_not_joined_to_a_running_number():
    own = study().drop(columns="Tissue").assign(Sample=[f"{i:03}" for i in range(1, 17)])
    sheet = study()[["Tissue"]].assign(order=range(1, 17), name=list("abcdefghijklmnop"))
    with pytest.raises(InputError, match="No sample"):
        load(own, metadata=saved(sheet, "s.csv"))


def test_spectra_find_their_rows():
    for i, name in enumerate(["1-a", "007", "08", "8", "x/2 b"]):
        writers.write(f"s/{name}.csv", writers.as_text(writers.MZ, writers.profile(i)))
    writers.bruker("s/001/0_A1/1/1SLin", writers.profile())
    sheet = saved("file,group\nX1.a,a\n7.0,b\n8,a\nX2.b.csv,b\n1,a\n", "sheet.csv")
    data, said = writers.load("s", metadata=sheet, target="group")
    assert data.outcome.to_dict() == {
        "1-a.csv": "a",
        "007.csv": "b",
        "8.csv": "a",
        "x/2 b.csv": "b",
        "001/0_A1/1/1SLin": "a",
    }
    assert said.count("4 sample names were found") == 1
    assert "lacks: '08.csv'" in said
