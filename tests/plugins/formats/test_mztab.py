from pathlib import Path

import numpy as np
import pytest

from peaksift import InputError
from tests.plugins.formats import exports
from tests.plugins.formats.exports import assert_values, load, raw_rows


def written(text, name="made.txt"):
    Path(name).write_text(text, "utf-8")
    return name


SMALL = "cases/tables/small.mztab"
ASSAYS = "\t".join(f"abundance_assay[{i}]" for i in (1, 2, 3))
STUDY = f"""COM\t"A remark, never closed
MTD\tmzTab-version\t2.0.0-M
MTD\tassay[1]\ta
MTD\tassay[2]\tb
MTD\tassay[3]\tc
MTD\tstudy_variable[1]\tlean
MTD\tstudy_variable[1]-assay_refs\tassay[1] | assay[3]
MTD\tstudy_variable[2]\tfat
MTD\tstudy_variable[2]-assay_refs\tassay[2]

SMH\tSML_ID\tSMF_ID_REFS\tchemical_name\t{ASSAYS}\tabundance_study_variable[1]
SML\t1\t1|2\talanine\t1.5\t2.5\t3.5\t2.5
SML\t2\t3\tnull\t4.5\tnull\t6.5\t5.5

SFH\tSMF_ID\texp_mass_to_charge\tretention_time_in_seconds\t{ASSAYS}
SMF\t1\t90.055\t60\t1\t2\t3
SMF\t2\t112.04\t60\t4\t5\t7
SMF\t3\t101.1\t150\t7\t0\t9
"""


def test_the_miniature_gives_its_cells(shared, cli):
    rows = [row for row in raw_rows(shared / SMALL) if row[:1] == ["SML"]]
    data = load(shared / SMALL)[0]
    assert list(data.features) == ["alphine", "betose", "gammate"]
    assert_values(data, np.array([row[3:] for row in rows], float).T)
    exports.assert_survives_a_spreadsheet(shared / SMALL, "\t")
    exports.assert_a_cut_file_is_refused(shared / SMALL)
    assert "data.metadata" in exports.inspected(cli, shared / SMALL)[0]


def test_assays_have_their_names_and_study_variables():
    data = load(written(STUDY))[0]
    assert list(data.features.index) == ["a", "b", "c"]
    assert list(data.features) == ["alanine", "101.1000@2.50"]
    assert list(load("made.txt", target="study_variable")[0].outcome) == ["lean", "fat", "lean"]
    assert_values(data, [[1.5, 4.5], [2.5, np.nan], [3.5, 6.5]])


def test_features_are_another_block():
    data = load(written(STUDY), value="SMF")[0]
    assert list(data.features) == ["alanine 90.0550@1.00", "alanine 112.0400@1.00", "101.1000@2.50"]
    assert_values(data, [[1, 4, 7], [2, 5, np.nan], [3, 7, 9]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (STUDY.partition("SMF\t3")[0], "cut off"),
        (STUDY.partition("SMH")[0], "no SML"),
        (STUDY.replace("2.0.0-M", "1.0.0"), "unsupported"),
    ],
)
def test_damage_and_older_versions_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        load(written(text))


@pytest.mark.parametrize(
    "links",
    [
        "study_variable_group[1]-study_variable_refs\tstudy_variable[1]|study_variable[2]\n"
        "MTD\tstudy_variable_group[2]-study_variable_refs\tstudy_variable[3]",
        "\nMTD\t".join(
            f"study_variable[{i}]-group_ref\tstudy_variable_group[{1 + i // 3}]" for i in (1, 2, 3)
        ),
    ],
)
def test_each_factor_is_a_column(links):
    more = (
        "MTD\tstudy_variable_group[1]\t[,,diet,]\n"
        'MTD\tstudy_variable_group[2]\t[A, A:1, "a, b", ]\n'
        "MTD\tstudy_variable[3]\tpooled urine\n"
        f"MTD\tstudy_variable[3]-assay_refs\tassay[1]|assay[2]|assay[3]\nMTD\t{links}\nSMH"
    )
    data = load(written(STUDY.replace("SMH", more)), target="diet")[0]
    assert list(data.outcome) == ["lean", "fat", "lean"]
    assert list(data.sample_info["a, b"]) == ["pooled urine"] * 3
    assert "study_variable" not in data.sample_info
