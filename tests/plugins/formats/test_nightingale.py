from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.plugins.formats.exports import assert_values, load

SHEET = """,,,,Zero (0),Very low concentration
High lactate,Plasma sample,,Total cholesterol,Glycerol,A ratio
,,sampleid,Total-C,Glycerol,TG_%
1,0,,mmol/l,mmol/l,%
,,success %,1,0.5,0.5
,,a,3.5,0,NDEF
x,,b,4.5,TAG,6.5
,,c,NA,0.25,7.5
"""
VALUES = [[3.5, np.nan, np.nan], [4.5, np.nan, 6.5], [np.nan, 0.25, 7.5]]


def test_tags_are_no_features_and_only_zero_is_undetected():
    Path("n.csv").write_text(SHEET, "utf-8")
    data, said = load("n.csv")
    assert list(data.features) == ["Total-C", "Glycerol", "TG_%"]
    assert_values(data, VALUES)
    assert np.argwhere(data.undetected).tolist() == [[0, 1]]
    assert "'High lactate' (1)" in said
    assert "'NDEF', 'TAG'" in said
    assert list(load("n.csv", where={"High lactate": 0})[0].features.index) == ["a", "c"]


def test_the_sheet_of_tags_is_joined_by_id():
    tags = ",Sample excluded,Low protein\nSample id,,\nOccurrences,,1\nc,,1\nb,x,0\na,,0"
    with pd.ExcelWriter("n.xlsx") as book:
        for name, text in {"Results": SHEET, "Quality control tags and notes": tags}.items():
            table = pd.DataFrame(line.split(",") for line in text.splitlines())
            table.to_excel(book, sheet_name=name, header=False, index=False)
    data = load("n.xlsx")[0]
    assert data.sample_info["Low protein"].to_dict() == {"a": "0", "b": "0", "c": "1"}
    assert data.sample_info["Sample excluded"]["b"] == "x"


@pytest.mark.parametrize(
    ("version", "top", "left", "shape"),
    [(1, 15, 2, (50, 12)), (2, 12, 4, (50, 15))],
)
def test_real_workbooks(shared, version, top, left, shape):
    path = shared / f"data/other_exports/nightingale_v{version}_example.xlsx"
    raw = pd.read_excel(path, header=None, engine="openpyxl").iloc[top:, left:].set_index(left)
    assert raw.shape == shape
    assert_values(load(path)[0], raw.astype(float).replace(0, np.nan))
