from pathlib import Path

import numpy as np
import pytest

from peaksift import InputError
from tests.plugins.formats.exports import assert_values, load, raw_rows

ADAT = """!Checksum\tabc
^HEADER
!Version\t1.2
^TABLE_BEGIN
\t\t\tSeqId\t10-1\t11-2\t12-3
\t\t\tTarget\tIL6\tIL6\tHCE
\t\t\tType\tProtein\tProtein\tHybridization Control Elution
PlateId\tSampleId\tSampleType\t\t\t\t
P1\ta\tSample\t\t11.5\t21.5\t31.5
P2\tb\tSample\t\t12.5\t24.5\t37.5
P1\t170\tCalibrator\t\t13.5\t22.5\t32.5
P2\t0\tBuffer\t\t1.5\t2.5\t33.5
"""


def test_the_miniature(shared):
    path = shared / "cases/tables/soma.adat"
    data, _ = load(path, target="SampleGroup")
    assert list(data.features) == ["PRA", "PRB", "PRC"]
    assert_values(data, [row[4:] for row in raw_rows(path)[-6:]])


@pytest.mark.slow
def test_the_real_file(shared):
    path = shared / "data/exports/somascan/example_data10.adat"
    data, rows = load(path, target="Sex", qc="Calibrator")[0], raw_rows(path)
    kinds = np.array(next(row for row in rows if row[34:35] == ["Type"]))
    organisms = np.array(next(row for row in rows if row[34:35] == ["Organism"]))
    # SomaDataIO's preProcessAdat keeps 4,979 reagents of this assay, and 214 of them are flagged.
    assert data.features.shape == (10, 4979)
    assert (data.feature_info["caution"] != "").sum() == 214
    assert list(data.features)[:2] == ["CRBB2", "c-Raf"]
    assert_values(data, np.array(rows[-10:])[:, (kinds == "Protein") & (organisms == "Human")])
    assert list(data.annotations["qc"]) == [False] * 9 + [True]


def test_controls_plates_and_repeated_targets():
    Path("a.adat").write_text(ADAT, "utf-8")
    assert list(load("a.adat")[0].features.index) == ["a", "b", "0"]
    data, said = load("a.adat", qc="Calibrator")
    assert list(data.features) == ["IL6 10-1", "IL6 11-2"]
    assert list(data.annotations["batch"]) == ["P1", "P2", "P1", "P2"]
    assert list(data.annotations["qc"]) == [False, False, True, False]
    assert list(data.annotations["blank"]) == [False, False, False, True]
    assert "data.filters=false" in said
    assert list(load("a.adat", value="all reagents")[0].features["HCE"]) == [31.5, 37.5, 33.5]


def test_a_file_without_its_table_is_refused():
    Path("a.adat").write_text(ADAT[: ADAT.index("PlateId")], "utf-8")
    with pytest.raises(InputError, match="cut off"):
        load("a.adat")
