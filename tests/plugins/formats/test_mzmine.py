"""MZmine's legacy and modular tables."""

from pathlib import Path

import numpy as np

from tests.plugins.formats.exports import assert_values, load

REAL = "data/exports/mzmine/FeatureMatrix.csv"
BLANK = "DOM_Interlab-LCMS_Lab1_PPL_blank_Pos_MS2"
FILES = [
    ("cases/tables/mzmine_quant.csv", ",", 0, slice(3, 9), (6, 8), ("ka1", "100.0700@2.00")),
    (
        "cases/tables/mzmine_long_quant.csv",
        ",",
        0,
        slice(3, 9),
        (6, 1100),
        ("ka1", "100.0700@1.00"),
    ),
    (REAL, ",", 0, slice(13, 26), (13, 3726), (BLANK, "150.1277@1.05")),
]
STUDIES = [
    ("cases/tables/mzmine_quant.csv", "cases/tables/sheet_mzml.csv", "group"),
    ("cases/tables/mzmine_long_quant.csv", "cases/tables/sheet.csv", "group"),
    (
        REAL,
        "data/exports/mzmine/MetaData.txt",
        "Sample",
    ),
]


def test_the_modular_table_gives_areas_or_heights():
    fields = ("feature_state", "height", "area", "rt_range:min")
    titles = ",".join(f"datafile:{file}.mzML:{field}" for file in "ab" for field in fields)
    Path("t.csv").write_text(
        f"id,area,rt,mz,compound_db_identity:compound_name,{titles}\n"
        "1,40,1.5,90.05,Ala,DETECTED,3,30,1.4,DETECTED,4,40,1.4\n"
        "2,50,2.5,101.1,,DETECTED,5,50,2.4,UNKNOWN,,,\n",
        "utf-8",
    )
    data, _ = load("t.csv")
    assert list(data.features) == ["Ala", "101.1000@2.50"]
    assert list(data.features.index) == ["a", "b"]
    assert_values(data, [[30, 50], [40, np.nan]])
    assert np.asarray(data.undetected)[1, 1]
    assert_values(load("t.csv", value="height")[0], [[3, 5], [4, np.nan]])


def test_version_2_has_states_and_a_trailing_comma():
    Path("t.csv").write_text(
        "row m/z,row retention time,a Peak status,a.raw Peak height,b.raw filtered Peak height,\n"
        "90.05,1.5,DETECTED,3,4,\n101.1,2.5,ESTIMATED,5,7,\n",
        "utf-8",
    )
    data, _ = load("t.csv")
    assert list(data.features.index) == ["a", "b"]
    assert_values(data, [[3, 5], [4, 7]])
