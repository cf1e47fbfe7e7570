from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from peaksift import InputError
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
    Path("w.csv").write_text(WIDE, "utf-8")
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


@pytest.mark.parametrize("keys", [{}, {"orientation": "long", "value": "NPX", "id": "SampleID"}])
def test_a_file_of_many_lines_keeps_its_checks_and_its_scale(keys):
    sample, assay = np.divmod(np.arange(40 * 3000), 3000)
    values = np.random.default_rng(0).normal(size=len(sample)).round(4)
    table = pd.DataFrame({"SampleID": sample, "OlinkID": assay, "Assay": assay}).astype(str)
    table = table.radd(["S", "OID", "GENE"]).assign(NPX=values, SampleQC="PASS")
    table.loc[sample == 39, "SampleQC"] = "FAIL"
    table.to_csv("l.csv", index=False)
    data, said = load("l.csv", **keys)
    np.testing.assert_array_equal(data.features.dropna(), values.reshape(40, -1)[:39])
    assert data.logged and "'S39'" in said


def test_explore_with_counts_and_repeated_controls():
    table = long_table([*"abcd", "SC", "SC", "NC"], ("IL6", "IL6", "TNF", "Extension control 1"))
    kinds = table["SampleID"].map({"SC": "SAMPLE_CONTROL", "NC": "NEGATIVE_CONTROL"})
    table = table.assign(SampleType=kinds.fillna("SAMPLE"), Count=table["NPX"] * 8 + 100)
    table.to_csv("l.csv", index=False)
    for quantity, column in ((None, "NPX"), ("count", "Count")):
        data, _ = load("l.csv", value=quantity or "auto")
        assert_values(data, table[column].to_numpy().reshape(7, 4)[:, :3])
        assert data.logged == (column == "NPX")
    assert list(data.features) == ["IL6 OID00", "IL6 OID01", "TNF"]
    assert list(data.annotations[["qc", "blank"]].sum()) == [2, 1]


def test_ct_values_are_refused():
    Path("w.csv").write_text(WIDE.replace("NPX data", "Ct data"), "utf-8")
    long_table().rename(columns={"NPX": "Ct"}).to_csv("l.csv", index=False)
    for name in ("w.csv", "l.csv"):
        with pytest.raises(InputError, match=r"Ct values.*Export NPX"):
            load(name)
    long_table().assign(Ct=20.5).to_csv("l.csv", index=False)
    assert_values(load("l.csv")[0], long_table()["NPX"].to_numpy().reshape(6, 4))


@pytest.mark.parametrize("title", ["Quantified_value", "QuantifiedValue"])
def test_concentrations_keep_the_plain_readers_names_and_know_their_wells(title):
    wells = [*"abcd", "CONTROL_SAMPLE_1", "NEG_CTRL_1", "CALIBRATOR_1", "IPC 1"]
    long_table(wells).rename(columns={"NPX": title}).to_csv("l.csv", index=False)
    data, said = load("l.csv")
    pd.testing.assert_frame_equal(data.features, load("l.csv", format="plain")[0].features[:6])
    assert not data.logged
    assert [data.annotations[kind].idxmax() for kind in ("qc", "blank")] == wells[4:6]
    assert "Left out 2 samples for calibration" in said


def test_failed_samples_go_and_warnings_are_named():
    table = long_table().assign(SampleQC="PASS", AssayQC="PASS")
    sample, assay = table["SampleID"], table["Assay"]
    table.loc[(sample == "a") | (sample.isin(["b", "c"]) & (assay == "IL8")), "SampleQC"] = "FAIL"
    table.loc[(sample == "c") & (assay == "IL8"), "NPX"] = np.nan
    table.loc[(sample == "d") & (assay == "YES"), "SampleQC"] = "WARN"
    table.loc[(sample == "f") & (assay == "TNF"), "AssayQC"] = "WARN"
    table.to_csv("l.csv", index=False)
    data, said = load("l.csv")
    assert list(data.features.index) == list("cdef")
    assert "Left out 2 samples that failed" in said
    assert "they stay: 'c', 'd'." in said
    assert list(data.feature_info["caution"] != "") == [False, False, True, False]


def test_a_wide_files_warnings_are_named():
    footer = "Assay warning,Pass,Pass,,p1,,\n,Pass,Warning,,p2,,\nLOD"
    Path("w.csv").write_text(
        WIDE.replace("p2,Pass,0.2", "p2,Warning,0.2").replace("LOD", footer), "utf-8"
    )
    data, said = load("w.csv")
    assert len(data.features) == 3
    assert "it stays: 'b'." in said
    assert "1 assay: 'TNF'" in said
