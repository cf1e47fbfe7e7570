"""Progenesis QI's measurements."""

from pathlib import Path

import pytest

from peaksift import InputError
from tests.plugins.formats.exports import assert_values, load, raw_rows

REAL = "data/exports/progenesis/cultures_peak_table.csv"
FILES = [
    ("cases/tables/progenesis.csv", ",", 2, slice(3, 9), (6, 8), ("ka1", "200.0000@1.00")),
    (REAL, ",", 2, slice(3, 27), (24, 1334), ("102623_UM1848B_JC1_69_1_5004", "256.0883@0.77")),
]
STUDIES = [
    ("cases/tables/progenesis.csv", None, "Condition"),
    ("cases/tables/progenesis.csv", "cases/tables/sheet.csv", "group"),
    (
        REAL,
        "data/exports/progenesis/cultures_metadata.csv",
        "Biological_Group",
    ),
]
ABOVE = ",,,Normalised abundance,,,Raw abundance,,,,\n,,,ill,,QC,ill,,QC,,\n"
TABLE = """Compound,m/z,Retention time (min),a,b,q,a,b,q,My tag,Accepted Description
1.50_90.0500m/z,90.05,1.5,31,42,53,3,4,5,x,Ala
2.50_100.0900n,101.1,2.5,61,72,83,6,7,8,,
"""


def test_blocks_conditions_and_identifications():
    Path("t.csv").write_text(ABOVE + TABLE, "utf-8")
    data, _ = load("t.csv")
    assert list(data.features) == ["Ala", "101.1000@2.50"]
    assert data.annotations["qc"].tolist() == [False, False, True]
    assert_values(data, [[31, 61], [42, 72], [53, 83]])
    assert_values(load("t.csv", value="raw")[0], [[3, 6], [4, 7], [5, 8]])


def test_two_copies_without_their_titles_are_refused_until_one_goes():
    Path("t.csv").write_text(TABLE, "utf-8")
    with pytest.raises(InputError, match="samples twice"):
        load("t.csv")
    Path("t.csv").write_text(
        "".join(",".join(row[:6]) + "\n" for row in raw_rows("t.csv", ",")), "utf-8"
    )
    assert_values(load("t.csv")[0], [[31, 61], [42, 72], [53, 83]])


def test_proteins_are_named_by_accession():
    Path("t.csv").write_text(
        ",,Normalized abundance,,Spectral counts,\n,,ill,well,ill,well\n"
        "Accession,Peptide count,a,b,a,b\nP01,3,31,42,1,2\nP02,4,61,72,3,4\n",
        "utf-8",
    )
    data, _ = load("t.csv")
    assert list(data.features) == ["P01", "P02"]
    assert_values(data, [[31, 61], [42, 72]])
