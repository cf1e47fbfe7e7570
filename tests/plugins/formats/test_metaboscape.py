"""MetaboScape's tables."""

from pathlib import Path

import pytest

from tests.plugins.formats.exports import assert_values, load

REAL = "data/exports/metaboscape/cultures_metaboscape_peaktable.csv"
FILES = [
    ("cases/tables/metaboscape.csv", ",", 0, slice(5, 11), (6, 8), ("ka1", "383.1000@8.72")),
    (REAL, ",", 0, slice(9, 22), (13, 1000), ("UM1850B_ANGDT_0.25_mL_36_1_4792", "376.1394@2.63")),
]
STUDIES = [
    ("cases/tables/metaboscape.csv", "cases/tables/sheet.csv", "group"),
    (REAL, "data/exports/metaboscape/cultures_metaboscape_metadata.csv", "Biological_Group"),
]


@pytest.mark.parametrize(
    "text",
    [
        "FEATURE_ID,RT,PEPMASS,NAME_METABOSCAPE,MaxIntensity,ill_MeanIntensity,a.d,b.d\n"
        "1,90,90.05,Ala,40,35,30,40\n2,150,101.1,,70,60,50,70\n",
        "Bucket label,RT [min],m/z,Name,Formula,a,b\nGroup,,,,,ill,well\n"
        "89.04 Da 90 s,1.5,90.05,Ala,C3H7NO2,30,40\n100.09 Da 150 s,2.5,101.1,,,50,70\n",
    ],
)
def test_means_and_attributes_are_no_measurements(text):
    Path("t.csv").write_text(text, "utf-8")
    data, _ = load("t.csv")
    assert list(data.features) == ["Ala", "101.1000@2.50"]
    assert list(data.features.index) == ["a", "b"]
    assert_values(data, [[30, 50], [40, 70]])
