"""MS-DIAL's alignment results."""

from pathlib import Path

import numpy as np
import pytest

from peaksift import InputError
from tests.plugins.formats.exports import assert_values, load, raw_rows

REAL = "data/exports/msdial/MSDIAL_Alignment_result_"
FILES = [
    ("cases/tables/msdial.txt", "\t", 4, slice(6, 12), (6, 16), ("ka1", "101.1000@1.00")),
    ("cases/tables/msdial_wide.txt", "\t", 4, slice(6, 32), (26, 40), ("ka1", "101.1000@1.00")),
    (f"{REAL}LC-MS.txt", "\t", 4, slice(32, 37), (5, 230), ("1a", "73.0650@4.61")),
    (f"{REAL}GCQTOF.txt", "\t", 4, slice(28, 30), (2, 15), ("GCQTOF_PAH01", "202.0795@19.57")),
]
STUDIES = [
    ("cases/tables/msdial.txt", None, "Class"),
    ("cases/tables/msdial_wide.txt", "cases/tables/msdial_sheet.csv", "group"),
]
ABOVE = """,,,,Class,ill,ill,mix,mix,none,,
,,,,File type,Sample,Sample,QC,Standard,Blank,,
,,,,Injection order,5,4,3,2,1,,
,,,,Batch ID,1,2,1,2,1,Average,Stdev
"""
TABLE = """Alignment ID,Average Rt(min),Average Mz,Metabolite name,MS/MS spectrum,a,b,q,s,z,ill,ill
0,1.5,90.05,Ala,44:100,30,40,35,90,1,35,7
1,2.5,101.1,Unknown,,50,70,60,80,0,60,14
"""
VALUES = [[30, 50], [40, 70], [35, 60], [1, np.nan]]


def test_the_rows_above_give_the_design():
    Path("t.csv").write_text(ABOVE + TABLE, "utf-8")
    data, _ = load("t.csv")
    assert_values(data, VALUES)
    assert data.annotations["qc"].tolist() == [False, False, True, False]
    assert data.annotations["blank"].tolist() == [False] * 3 + [True]
    assert data.annotations["order"].tolist() == [5, 4, 3, 1]
    assert data.annotations["batch"].nunique() == 2


def test_old_versions_have_no_batch_or_order():
    above = "".join(ABOVE.splitlines(keepends=True)[:2]).replace("File type", "Type")
    Path("t.csv").write_text(above + TABLE, "utf-8")
    assert_values(load("t.csv")[0], VALUES)


def test_without_the_rows_above_means_are_refused_until_they_go():
    Path("t.csv").write_text(TABLE, "utf-8")
    with pytest.raises(InputError, match="means and SDs"):
        load("t.csv")
    Path("t.csv").write_text(
        "".join(",".join(row[:-2]) + "\n" for row in raw_rows("t.csv", ",")), "utf-8"
    )
    assert_values(load("t.csv")[0], [*VALUES[:3], [90, 80], VALUES[3]])
