"""The checks on real files that the formats of glycans and proteins share."""

import pytest

from tests.plugins.formats.exports import (
    assert_a_cut_file_is_refused,
    assert_survives_a_spreadsheet,
    inspected,
)

# By format: its miniature, that file's delimiter, and its real export.
FILES = {
    "lacytools": ("lacytools.txt", "\t", "LacyTools_summary_example.txt"),
    "maxquant": ("proteinGroups.txt", "\t", "proteinGroups.txt"),
    "olink": ("olink_wide.csv", ",", "npx_data1.xlsx"),
    "somascan": ("soma.adat", "\t", "example_data10.adat"),
}
pytestmark = pytest.mark.parametrize("name", FILES)


def test_a_spreadsheet_changes_nothing_and_a_cut_is_refused(shared, name):
    file, delimiter, _ = FILES[name]
    assert_survives_a_spreadsheet(shared / "cases/tables" / file, delimiter)
    assert_a_cut_file_is_refused(shared / "cases/tables" / file)


@pytest.mark.slow
def test_the_command_that_inspect_prints_runs(shared, cli, name):
    tables = shared / "cases/tables"
    said, words = inspected(cli, tables / FILES[name][0], f"data.metadata={tables / 'sheet.csv'}")
    assert f"data.format={name}" in said
    status, said = cli(*words, "halves=0", "validator.folds=2")
    assert status == 0, said


@pytest.mark.slow
def test_inspect_asks_for_a_sheet_or_finds_an_outcome_in_the_real_file(shared, cli, name):
    status, said = cli("inspect", shared / "data/exports" / name / FILES[name][2])
    assert status == 0, said
    assert "data.metadata" in said or "data.target" in said
