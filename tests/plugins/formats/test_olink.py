from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.plugins.formats.exports import (
    assert_a_cut_file_is_refused,
    assert_survives_a_spreadsheet,
    assert_values,
    load,
    raw_rows,
)

WIDE = """Study,NPX Manager
NPX data
Panel,I,I,I,I,I,I
Assay,IL6,TNF,Inc Ctrl 1,Plate ID,QC Warning,QC Deviation from median
Uniprot ID,P1,P2,,,,Inc Ctrl
OlinkID,OID1,OID2,,,,
a,1.5,-0.5,9.1,p1,Pass,0.1
b,No Data,3.5,9.2,p2,Pass,0.2
Control 1,2.5,4.5,9.3,p2,Pass,0.3
LOD,0.9,0.9,,,,
Normalization,Intensity,Intensity,,,,
"""


def long_table(samples="abcdef", assays=("IL6", "IL8", "TNF", "YES")):
    lines = [
        (sample, f"OID0{j}", f"P-{assay}", assay, "xy"[i % 2], j + 0.5, (i * i + j) / 8 + i * j % 3)
        for i, sample in enumerate(samples)
        for j, assay in enumerate(assays)
    ]
    titles = ["SampleID", "OlinkID", "UniProt", "Assay", "group", "LOD", "NPX"]
    return pd.DataFrame(lines, columns=titles)


def test_the_miniature(shared):
    path = shared / "cases/tables/olink_wide.csv"
    data, _ = load(path, metadata=path.with_name("sheet.csv"), target="group")
    assert list(data.features) == ["PRA1", "PRB2", "PRC3", "PRD4"]
    assert_values(data, [row[1:] for row in raw_rows(path, ",")[5:11]])
    assert data.logged


@pytest.mark.slow
def test_the_real_workbook(shared):
    path = shared / "data/exports/olink/npx_data1.xlsx"
    data, _ = load(path, metadata=path.with_name("npx_data1_meta.csv"), target="Treatment")
    raw = pd.read_excel(path, header=None, engine="calamine")
    assert_values(data, raw.iloc[7:167, 1:185])
    assert [name.split(" OID")[0] for name in data.features] == list(raw.iloc[3, 1:185])
    assert data.annotations["qc"].sum() == 4


def test_a_wide_file_with_controls_and_words():
    Path("w.csv").write_text(WIDE)
    data, said = load("w.csv")
    assert_values(data, [[1.5, -0.5], [np.nan, 3.5], [2.5, 4.5]])
    assert list(data.annotations["batch"]) == ["p1", "p2", "p2"]
    assert "No Data" in said


@pytest.mark.parametrize("assays", [("IL6", "IL8", "TNF", "YES"), ("IL6", "IL8", "TNF", "IL6")])
def test_a_long_file_gives_the_plain_readers_table(assays):
    long_table(assays=assays).to_csv("l.csv", index=False)
    (data, said), (plain, _) = (load("l.csv", target="group", format=f) for f in ("auto", "plain"))
    assert "data.format=olink" in said
    pd.testing.assert_frame_equal(data.features, plain.features)
    pd.testing.assert_frame_equal(data.annotations, plain.annotations)
    assert_survives_a_spreadsheet("l.csv", ",")
    assert_a_cut_file_is_refused("l.csv")


def test_explore_with_counts_and_repeated_controls():
    table = long_table([*"abcd", "SC", "SC", "NC"], ("IL6", "IL6", "TNF", "Extension control 1"))
    kinds = table["SampleID"].map({"SC": "SAMPLE_CONTROL", "NC": "NEGATIVE_CONTROL"})
    table = table.assign(SampleType=kinds.fillna("SAMPLE"), Count=table["NPX"] * 8 + 100)
    table.to_csv("l.csv", index=False)
    for block, column in ((None, "NPX"), ("count", "Count")):
        data, _ = load("l.csv", block=block)
        assert_values(data, table[column].to_numpy().reshape(7, 4)[:, :3])
        assert data.logged == (column == "NPX")
    assert list(data.features) == ["IL6 OID00", "IL6 OID01", "TNF"]
    assert list(data.annotations[["qc", "blank"]].sum()) == [2, 1]
