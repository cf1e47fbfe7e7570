from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from peaksift import InputError
from tests.plugins.formats.exports import (
    assert_a_cut_file_is_refused,
    assert_survives_a_spreadsheet,
    assert_values,
    inspected,
    load,
    raw_rows,
)


def test_classic_miniature(shared):
    path = shared / "cases/tables/metabolon_classic.csv"
    data, rows = load(path, target="Diabetes")[0], raw_rows(path, ",")
    assert list(data.features.index) == rows[3][5:]
    assert list(data.features) == [row[1] for row in rows[4:]]
    assert_values(data, np.transpose([row[5:] for row in rows[4:]]))
    assert_survives_a_spreadsheet(path, ",")
    assert_a_cut_file_is_refused(path)


def test_classic_workbook(shared):
    path = shared / "data/exports/metabolon/metabolon_v1.1_example.xlsx"
    data = load(path)[0]
    raw = pd.read_excel(path, "OrigScale", header=6, index_col=0, engine="openpyxl").iloc[:, 5:].T
    assert data.features.shape == (100, 100)
    assert (list(data.features.index), list(data.features)) == (list(raw.index), list(raw))
    assert_values(data, raw)
    assert "Its 'ScaledImp'" in load(path, value="scaled")[1]


@pytest.mark.parametrize(
    ("file", "shape"),
    [
        ("cases/tables/metabolon_new.xlsx", (6, 3)),
        ("data/exports/metabolon/metabolon_v2_example.xlsx", (10, 8)),
    ],
)
def test_linked_workbooks(shared, file, shape):
    data = load(shared / file)[0]
    raw = pd.read_excel(shared / file, "Peak Area Data", index_col=0, engine="openpyxl")
    assert data.features.shape == shape
    assert list(data.features) == list(map(str, raw))
    assert_values(data, raw)


@pytest.mark.slow
@pytest.mark.parametrize("file", ["metabolon_classic.csv", "metabolon_new.xlsx"])
def test_the_command_of_inspect_runs(shared, cli, file):
    words = inspected(cli, shared / "cases/tables" / file)[1]
    status, said = cli(*words, "halves=0", "validator.folds=2")
    assert status == 0, said


def test_a_header_of_groups_and_a_footnote():
    Path("classic.csv").write_text(
        ",,SAMPLE NAME,L1,L2,L3,L4\n"
        "BIOCHEMICAL,COMP ID,Group   HMDB,a,a,b,b\n"
        "betaine,1,H1,5,6,7,9\ncholine,2,H2,4,,2,3\n* not confirmed by a standard,,,,,,\n",
        "utf-8",
    )
    data = load("classic.csv", target="Group")[0]
    assert data.outcome.to_dict() == {"L1": "a", "L2": "a", "L3": "b", "L4": "b"}
    assert list(data.feature_info["HMDB"]) == ["H1", "H2"]
    assert np.argwhere(data.undetected).tolist() == [[1, 1]]


def write_workbook(described):
    areas = pd.DataFrame({35: [1, 2, 3, 5], 50: [8, 6, 7, 9]}, list("stuv"))
    areas = areas.rename_axis("PARENT_SAMPLE_NAME")
    sheets = {
        "Chemical Annotation": pd.DataFrame({"CHEM_ID": [50, 35], "CHEMICAL_NAME": ["Gly", "Ala"]}),
        "Sample Meta Data": pd.DataFrame(described, columns=["PARENT_SAMPLE_NAME", "ARM"]),
        "Peak Area Data": areas.reset_index(),
        "Log Transformed Data": np.log(areas).reset_index(),
    }
    with pd.ExcelWriter("book.xlsx") as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)
    return areas


def test_sheets_are_joined_by_id_and_not_by_position():
    described = list(zip("vuts", "bbaa", strict=True))
    write_workbook([*described, ("s", "b")])
    with pytest.raises(InputError, match="Keep one line"):
        load("book.xlsx", target="ARM")
    areas = write_workbook(described)
    data = load("book.xlsx", target="ARM")[0]
    assert (list(data.features), list(data.outcome)) == (["Ala", "Gly"], list("aabb"))
    assert_values(data, areas)
    assert not data.logged
    for choice in ({"value": "log"}, {"sheet": "Log Transformed Data"}):
        data = load("book.xlsx", **choice)[0]
        assert data.logged
        assert_values(data, np.log(areas))
