from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.plugins.formats.exports import (
    assert_a_cut_file_is_refused,
    assert_survives_a_spreadsheet,
    assert_values,
    inspected,
    load,
)

TABLE = """Rej.\tLipidIon\tClass\tCalcMz\tMainArea[c]\tMainArea[s1]\t{areas}\tRt[c-1]\tRt[c-2]\t
0\tPC(34:1)+H\tPC\t760.5851\t15\t35\t10\t20\t30\t40\t8.0\t8.2\t
1\tPC(34:2)+H\tPC\t758.5694\t1\t1\t1\t1\t1\t1\t7.0\t7.0\t
0\tPC(34:1)+H\tPC\t760.5851\t5\t8\t5\t0\tNP\t8\t9.0\t0\t
""".format(areas="Area[c-1]\tArea[c-2]\tArea[s1-1]\tArea[s1-2]")
FILES = "#[c-1]:a1.raw\n#[c-2]:a2.raw\n#[s1-1]:b1.raw\n#[s1-2]:b2.raw\n#mScoreThreshold:5.0\n\n"
SHARED = ["cases/tables/lipidsearch.csv", "data/exports/lipidsearch/lipidsearch5_test_dataset.csv"]


@pytest.mark.slow
@pytest.mark.parametrize(("file", "shape"), list(zip(SHARED, [(6, 12), (12, 3542)], strict=True)))
def test_version_5(shared, cli, file, shape):
    data = load(shared / file)[0]
    assert data.features.shape == shape
    assert list(data.features.index[:2]) == ["s1", "s2"]
    raw = pd.read_csv(shared / file, na_values="#VALUE!").filter(like="MeanArea")
    assert_values(data, raw.replace(0, np.nan).T)
    assert "data.metadata" in inspected(cli, shared / file)[0]


def test_saved_again_or_cut(shared):
    assert_survives_a_spreadsheet(shared / SHARED[0], ",")
    assert_a_cut_file_is_refused(shared / SHARED[0])


def test_version_4_names_its_raw_files_and_rejects_lipids():
    Path("v4.txt").write_text(FILES + TABLE, "utf-8")
    data, said = load("v4.txt")
    assert list(data.features.index) == ["a1", "a2", "b1", "b2"]
    assert list(data.features) == ["PC(34:1)+H 760.5851@8.10", "PC(34:1)+H 760.5851@9.00"]
    assert_values(data, [[10, 5], [20, np.nan], [30, np.nan], [40, 8]])
    assert "1 lipid" in said
    assert list(load("v4.txt", target="Group")[0].outcome) == ["c", "c", "s1", "s1"]
    assert_values(load("v4.txt", value="MainArea")[0], [[15, 5], [35, 8]])
    assert_survives_a_spreadsheet("v4.txt", "\t")


def test_units_in_brackets_are_no_samples():
    Path("plain.csv").write_text("LipidID,Area[mm2],Height[cm]\na,1,2\nb,3,5\nc,4,7\n", "utf-8")
    assert "lipidsearch" not in load("plain.csv")[1]
