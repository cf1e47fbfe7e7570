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
    raw_rows,
)

KIT = """Concentration [µM]
Plate bar code,Sample identification,Sample type,Measurement time,C0,C0 Status,C2,C2 Status
,,,Class,Acylcarnitines,,Acylcarnitines,
,,,LOD (calc.) 1,1.9,,0.1,
p1,PBS,Zero Sample,2024.02.03 10:00:00,0,< LOD,0.2,Valid
p1,a1,Sample,2024.02.03 10:20:00,35.2,Valid,0.05,< LOD
p2,b1,Sample,2024.02.03 10:10:00,> ULOQ,> ULOQ,6.5,Valid
p2,b2,Sample,2024.02.03 10:30:00,31.5,Valid,7.5,Valid
p2,Cal1,Standard L1,2024.02.03 10:40:00,5.5,Valid,1.5,Valid
Analyte Intensity [cps]
p1,a1,Sample,2024.02.03 10:20:00,100,Valid,200,Valid
p2,b1,Sample,2024.02.03 10:10:00,300,Valid,400,Valid
"""


def test_statuses_controls_and_stacked_tables():
    Path("kit.csv").write_text(KIT, encoding="utf-8")
    assert "Left out 1 sample for calibration: 'Cal1'" in load("kit.csv")[1]
    data, said = load("kit.csv", qc="Standard L1")
    assert list(data.features.index) == ["PBS", "a1", "b1", "b2", "Cal1"]
    assert_values(data, [[np.nan, 0.2], [35.2, np.nan], [np.nan, 6.5], [31.5, 7.5], [5.5, 1.5]])
    assert np.argwhere(data.undetected).tolist() == [[0, 0], [1, 1]]
    assert "counts as missing: '> ULOQ'" in said
    assert [data.annotations[kind].idxmax() for kind in ("qc", "blank")] == ["Cal1", "PBS"]
    assert list(data.annotations["order"]) == [1, 3, 2, 4, 5]
    assert list(data.annotations["batch"]) == ["p1", "p1", "p2", "p2", "p2"]
    assert_values(load("kit.csv", value="intensity")[0], [[100, 200], [300, 400]])


def test_miniature(shared):
    path = shared / "cases/tables/biocrates.csv"
    data, rows = load(path, target="Tissue")[0], raw_rows(path, ",")
    assert data.features.shape == (6, 60)
    assert list(data.features) == rows[0][5:]
    assert_values(data, [row[5:] for row in rows[-6:]])
    assert_survives_a_spreadsheet(path, ",")
    assert_a_cut_file_is_refused(path)


@pytest.mark.slow
def test_real_workbook(shared):
    path = shared / "data/exports/biocrates/extraction_data_MxP_Quant_500.xlsx"
    data = load(path, target="Tissue")[0]
    raw = pd.read_excel(path, engine="openpyxl", dtype={"Sample Bar Code": str})
    raw = raw[raw["Tissue"].notna()].set_index("Sample Bar Code").iloc[:, 6:].astype(float)
    assert raw.shape == (72, 862)
    assert set(data.features) >= set(raw.columns[(raw > 0).any()])
    found = data.features[data.outcome.notna()]
    np.testing.assert_allclose(found, raw.replace(0, np.nan)[found.columns])
    assert list(found.index) == list(raw.index)


@pytest.mark.slow
@pytest.mark.parametrize(
    "file",
    ["cases/tables/biocrates.csv", "data/exports/biocrates/extraction_data_MxP_Quant_500.xlsx"],
)
def test_the_command_of_inspect_runs(shared, cli, file):
    words = inspected(cli, shared / file)[1]
    assert "data.target=Tissue" in words
    status, said = cli(*words, "halves=0", "validator.folds=2")
    assert status == 0, said
