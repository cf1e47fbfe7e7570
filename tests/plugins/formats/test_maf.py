from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from peaksift import InputError
from tests.plugins.formats import exports
from tests.plugins.formats.exports import assert_values, load, raw_rows


def written(text, name="made.txt"):
    Path(name).write_text(text, "utf-8")
    return name


REAL = "data/exports/metabolights/m_MTBLS1_metabolite_profiling_NMR_spectroscopy_v2_maf.tsv"
SHEET = "data/exports/metabolights/s_MTBLS1.txt"
STUDY = """database_identifier\tmetabolite_identification\tmass_to_charge\tretention_time\tscore\t\
smallmolecule_abundance_sub\ta\tb\tc\tremark
CHEBI:1\talanine\t90.055\t1.5\t7\t3.5\t1.5\t2.5\t3.5\tgood
\tunknown\t101.1\t2.5\t8\t4.5\t4.5\t\t6.5\tweak
"""


@pytest.mark.slow
def test_the_real_file_gives_its_cells_alone_and_with_its_sample_file(shared):
    header, *rows = raw_rows(shared / REAL)
    raw = pd.DataFrame([[c or "nan" for c in row[18:]] for row in rows]).astype(float)
    data = load(shared / REAL)[0]
    assert data.features.shape == (132, 217)
    assert list(data.features.index) == header[18:]
    assert "[0.10 .. 0.14]" in data.features
    assert_values(data, raw.dropna(how="all").T)
    target = "Factor Value[Metabolic syndrome]"
    joined = load(shared / REAL, metadata=shared / SHEET, target=target)[0]
    assert joined.features.shape == (132, 217)
    exports.assert_survives_a_spreadsheet(shared / REAL, "\t")
    exports.assert_a_cut_file_is_refused(shared / REAL)


def test_a_submitters_own_columns_are_no_samples():
    data, said = load(written(STUDY))
    assert list(data.features) == ["alanine", "101.1000@2.50"]
    assert_values(data, [[1.5, 4.5], [2.5, np.nan], [3.5, 6.5]])
    assert "score" in said
    assert "remark" in said


def test_assignments_without_values_are_refused():
    text = "\n".join("\t".join(line.split("\t")[:6]) for line in STUDY.split("\n"))
    with pytest.raises(InputError, match="no sample's values"):
        load(written(text))


@pytest.mark.slow
def test_inspect_asks_for_a_sheet_and_its_command_runs(shared, cli):
    assert "data.metadata" in exports.inspected(cli, shared / REAL)[0]
    words = exports.inspected(cli, shared / REAL, f"data.metadata={shared / SHEET}")[1]
    status, said = cli(*words, "halves=0", "validator.folds=2")
    assert status == 0, said
