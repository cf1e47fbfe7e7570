"""Compound Discoverer's compounds."""

from pathlib import Path

import pandas as pd
import pytest

from peaksift import InputError
from tests.plugins.formats.exports import assert_values, load

SMALL = "cases/tables/unnamed_features.csv"
FILES = [(SMALL, ",", 0, slice(3, 9), (6, 8), ("ka1", "alphine"))]
STUDIES = [(SMALL, f"cases/tables/{name}.csv", "group") for name in ("sheet", "sheet_area")]
NESTED = """Checked,Name,Calc. MW,RT [min],Area: a.raw (F1),Area: b.raw (F2),Group Area: ill,\
Norm. Area: a.raw (F1),Norm. Area: b.raw (F2)
False,Ala,89.05,1.5,30,40,35,3,4
,Checked,Ion,Charge,Area,,,,
,False,[M+H]+1,1,999,,,,
True,,100.09,2.5,50,70,60,5,7
"""


@pytest.mark.slow
def test_the_real_workbook_gives_its_top_rows(shared):
    path = shared / "data/exports/compound_discoverer/LIPIDS_NEG_comp.xlsx"
    raw = pd.read_excel(path, engine="openpyxl")
    raw = raw[raw["Checked"].isin([True, False, "True", "False"])].filter(regex="^Area: ")
    data, _ = load(path)
    assert data.features.shape == (10, 97)
    assert data.features.index[0] == "B001_LIPIDS_NEG_MS1"
    assert data.features.columns[0].startswith("Taurochenodeoxycholic acid")
    assert_values(data, raw.T)


@pytest.mark.parametrize("ticks", [("True", "False"), ("WAHR", "FALSCH")])
def test_nested_rows_and_group_areas_are_left_out(ticks):
    Path("t.csv").write_text(NESTED.replace("True", ticks[0]).replace("False", ticks[1]), "utf-8")
    data, _ = load("t.csv")
    assert list(data.features) == ["Ala", "100.0900@2.50"]
    assert_values(data, [[30, 50], [40, 70]])
    assert_values(load("t.csv", value="norm")[0], [[3, 5], [4, 7]])


def test_nested_rows_without_ticks_are_refused_until_they_go():
    lines = NESTED.replace("Checked", "Tags").splitlines(keepends=True)
    Path("t.csv").write_text("".join(lines), "utf-8")
    with pytest.raises(InputError, match="only the table of compounds"):
        load("t.csv")
    Path("t.csv").write_text("".join(lines[:2] + lines[4:]), "utf-8")
    assert_values(load("t.csv")[0], [[30, 50], [40, 70]])
