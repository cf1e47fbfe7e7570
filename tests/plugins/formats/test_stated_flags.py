"""What a file says of its QCs, blanks and standards is said aloud, and the keys overrule it."""

from dataclasses import replace
from pathlib import Path

import pytest

from peaksift import InputError, collect_notices
from peaksift.tools import shell_word
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.files.tables.reading import read_table
from tests.plugins.formats.exports import load

GROUPS = ["Blank control"] * 2 + ["Model"] * 2 + ["Solvent blank", "QC"]
TYPED = """,,,Class,a,a,b,b,a,mix,mix,cal
,,,File type,Sample,Sample,Sample,Sample,QC,QC,QC,Standard
Alignment ID,Average Rt(min),Average Mz,Metabolite name,a1,a2,b1,b2,q,m1,m2,s
0,1.2,101.1,Unknown,21,29,23,27,25,26,24,90
1,1.4,118.09,Betaine,43,41,47,42,45,44,46,80
"""


@pytest.fixture(autouse=True)
def _files():
    rows = [
        ["Samples", *(f"s{i}" for i in range(6))],
        ["Factors", *(f"Group:{group}" for group in GROUPS)],
        ["ala", "11", "15", "12", "17", "1", "14"],
        ["gly", "25", "21", "24", "22", "2", "23"],
    ]
    lines = ["#METABOLOMICS WORKBENCH", "MS_METABOLITE_DATA_START", *map("\t".join, rows)]
    Path("groups.txt").write_text(
        "\n".join([*lines, "MS_METABOLITE_DATA_END", "#END", ""]), "utf-8"
    )
    Path("typed.csv").write_text(TYPED, "utf-8")


def flagged(data, kind):
    flags = data.annotations.get(kind)
    return [] if flags is None else list(flags.index[flags])


def test_a_group_that_is_taken_for_blanks_is_named():
    said = load("groups.txt", target="Group")[1]
    assert "2 samples with the outcome 'Blank control' as blanks" in said
    assert "1 sample as QCs: 's5'" in said


@pytest.mark.parametrize(
    ("keys", "blanks"),
    [
        ({"classes": ["blank control", "Model"]}, ["s4"]),
        ({"classes": {"well": ["Blank control"], "ill": ["Model"]}}, ["s4"]),
        ({"blank": "Solvent blank"}, ["s4"]),
        ({"blank": []}, []),
    ],
)
def test_the_keys_keep_it(keys, blanks):
    data = load("groups.txt", target="Group", **keys)[0]
    assert data.outcome[:4].notna().all()
    assert flagged(data, "blank") == blanks


def test_data_qc_overrules_the_files_blank():
    data, said = load("groups.txt", target="Group", qc="Solvent blank")
    assert flagged(data, "qc") == ["s4"]
    assert "Left out 1 sample that only the file calls QCs: 's5'" in said


def test_a_qc_among_the_subjects_of_a_class_stays_a_qc():
    data = load("typed.csv", target="Class", classes=["a", "mix"])[0]
    assert list(data.outcome.dropna().index) == ["a1", "a2", "m1", "m2"]
    assert flagged(data, "qc") == ["q"]


@pytest.mark.parametrize("keys", [{}, {"qc": []}, {"qc": "mix"}])
def test_standards_are_set_aside(keys):
    data, said = load("typed.csv", target="Class", **keys)
    assert "s" not in data.features.index
    assert "Left out 1 sample for calibration: 's'" in said


def test_the_remedy_makes_standards_the_pool():
    assert shell_word("data.qc=for calibration") in load("typed.csv")[1]
    assert flagged(load("typed.csv", qc="for calibration")[0], "qc") == ["s"]


def test_earlier_models_keep_standards_among_their_qcs():
    settings = TableSettings(target="Class", path=Path("typed.csv"), qc="mix")
    with collect_notices():
        data = read_table(replace(settings, set_aside=False))
    assert flagged(data, "qc") == ["q", "m1", "m2", "s"]


def test_a_file_of_standards_alone_is_refused():
    Path("typed.csv").write_text(
        TYPED.replace("Sample", "Standard").replace("QC", "Standard"), "utf-8"
    )
    with pytest.raises(InputError, match="only standards"):
        load("typed.csv")
