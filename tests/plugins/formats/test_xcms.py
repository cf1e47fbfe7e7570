"""XCMS's tables."""

from pathlib import Path

import numpy as np
import pytest

from peaksift import InputError
from tests.plugins.formats.exports import assert_values, load

FILES = [("cases/tables/xcms.tsv", "\t", 0, slice(8, 14), (6, 20), ("ka1", "103.1500@2.62"))]
STUDIES = [("cases/tables/xcms.tsv", "cases/tables/sheet.csv", "group")]
HEADER = "mz,mzmin,mzmax,rt,rtmin,rtmax,npeaks,KO,WT"
ROWS = "90.05,90,90.1,90,88,92,2,1,1", "101.1,101,101.2,150,148,152,1,1,0"


@pytest.mark.parametrize("corner", ["", '"",'])
def test_class_counts_and_cameras_columns_are_no_samples(corner):
    Path("t.csv").write_text(
        f"{corner}{HEADER},a.CDF,b.CDF,isotopes,adduct,pcgroup\n"
        f"1,{ROWS[0]},300,400,,[M+H]+ 89.04,1\n2,{ROWS[1]},500,NA,,,2\n",
        "utf-8",
    )
    data, said = load("t.csv")
    assert list(data.features) == ["90.0500@1.50", "101.1000@2.50"]
    assert list(data.features.index) == ["a", "b"]
    assert_values(data, [[300, 500], [400, np.nan]])
    assert "'KO'" in said


def test_definitions_alone_are_refused_until_values_are_added():
    Path("t.csv").write_text(f"{HEADER}\n{ROWS[0]}\n{ROWS[1]}\n", "utf-8")
    with pytest.raises(InputError, match="featureValues"):
        load("t.csv")
    Path("t.csv").write_text(f"{HEADER},a,b\n{ROWS[0]},30,40\n{ROWS[1]},50,70\n", "utf-8")
    assert_values(load("t.csv")[0], [[30, 50], [40, 70]])


def test_xcms_online_has_minutes_and_statistics():
    Path("t.csv").write_text(
        "featureidx,fold,updown,mzmed,rtmed,npeaks,maxint,dataset1_mean,a,b\n"
        "1,2,UP,90.05,1.5,2,9,35,30,40\n2,3,UP,101.1,2.5,2,9,60,50,70\n",
        "utf-8",
    )
    data, _ = load("t.csv")
    assert list(data.features) == ["90.0500@1.50", "101.1000@2.50"]
    assert_values(data, [[30, 50], [40, 70]])
