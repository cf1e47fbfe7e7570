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
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "sheet", "shape", "name"),
    [
        ("cases/tables/skyline.csv", "sheet.csv", (6, 4), "PY 34:1 255.2"),
        ("data/exports/skyline/A1_data.csv", "clin.csv", (58, 102), "PG 16:0/18:1 747.5>281.3"),
    ],
)
def test_long_reports(shared, cli, file, sheet, shape, name):
    path = shared / file
    data, raw = load(path)[0], pd.read_csv(path)
    assert data.features.shape == shape
    assert name in data.features
    areas = raw.groupby(["Peptide", "Product Mz"], sort=False)["Area"]
    assert_values(data, np.transpose([each.replace(0, np.nan) for _, each in areas]))
    assert_survives_a_spreadsheet(path, ",")
    assert_a_cut_file_is_refused(path)
    words = inspected(cli, path, f"data.metadata={path.with_name(sheet)}")[1]
    status, said = cli(*words, "halves=0", "validator.folds=2")
    assert status == 0, said


def test_pivoted_report(shared, cli):
    path = shared / "data/exports/skyline/A1_pivot.csv"
    data = load(path)[0]
    assert data.features.shape == (11, 19)
    assert (data.features.index[0], data.features.columns[0]) == ("A1_S1A", "PE 34:1")
    assert_values(data, pd.read_csv(path).filter(like=".Area").replace(0, np.nan).T)
    assert_survives_a_spreadsheet(path, ",")
    assert_a_cut_file_is_refused(path)
    assert "data.metadata" in inspected(cli, path)[0]


def write_invariant_report(names):
    kinds = ["Unknown"] * 4 + ["Standard", "Solvent"]
    ions = [("P1", "AAK", "y1"), ("P1", "AAK", "y2"), ("P2", "GGR", "y1"), ("Decoys", "KAA", "y1")]
    lines = [
        f"{protein},{peptide},{ion},{name},{kind},{'ab'[i % 2]},{10 * k + i},{ord(peptide[0]) + i}"
        for k, (protein, peptide, ion) in enumerate(ions)
        for i, (name, kind) in enumerate(zip(names, kinds, strict=True))
    ]
    header = "ProteinName,PeptideSequence,FragmentIon,ReplicateName,SampleType,Arm,Area,TotalArea"
    Path("report.csv").write_text("\n".join([header, *lines, ""]), "utf-8")


def test_annotations_controls_decoys_and_totals():
    write_invariant_report("stuvwx")
    data, said = load("report.csv", target="Arm")
    assert list(data.features) == ["AAK y1", "AAK y2", "GGR"]
    assert list(data.outcome.dropna()) == list("abab")
    assert list(data.annotations["blank"].items())[-2:] == [("v", False), ("x", True)]
    assert "1 decoy" in said
    assert_values(
        load("report.csv", value="Total Area")[0], [[65 + i, 71 + i] for i in (0, 1, 2, 3, 5)]
    )


def test_two_injections_under_one_name_are_refused():
    write_invariant_report("ssuvwx")
    with pytest.raises(InputError, match="name of its own"):
        load("report.csv")


def test_isotope_labels_are_blocks_and_not_samples():
    titles = [f"{s} {label} Total Area" for s in ("a1", "b1") for label in ("light", "heavy")]
    Path("report.csv").write_text(
        f"Peptide,{','.join(titles)}\nAAK,1,2,3,4\nGGR,5,6,7,8\n", "utf-8"
    )
    data = load("report.csv")[0]
    assert list(data.features.index) == ["a1", "b1"]
    assert_values(data, [[1, 5], [3, 7]])
    assert_values(load("report.csv", value="heavy")[0], [[2, 6], [4, 8]])


@pytest.mark.parametrize(("mark", "cell"), [(",", "*652.5"), (";", "*652,5")])
def test_a_starred_value_is_read_and_counted(mark, cell):
    rows = [["Peptide", "a1 Total Area", "b1 Total Area"], ["AAK", "10", "20"], ["GGR", cell, "30"]]
    text = "".join(mark.join(row) + "\n" for row in rows)
    Path("report.csv").write_text(text, "utf-8")
    data, said = load("report.csv")
    assert_values(data, [[10, 652.5], [20, 30]])
    assert "1 cell of report.csv counts without the star" in said
    assert "check 'GGR'" in said
    Path("report.csv").write_text(text.replace(cell, "*high"), "utf-8")
    with pytest.raises(InputError, match="not a number"):
        load("report.csv")


def test_the_acquired_time_orders_the_run_without_its_standards(shared):
    data = load(shared / "cases/exports/skyline_standards.csv", target="Group")[0]
    assert list(data.annotations["order"]) == list(range(1, 38))
    assert list(data.annotations["qc"]) == list(data.features.index.str.startswith("qc"))
