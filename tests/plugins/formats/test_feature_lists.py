"""The checks on real files that the formats with one line per feature share."""

from importlib import import_module

import numpy as np
import pytest

from tests.plugins.formats import exports
from tests.plugins.formats.exports import assert_values, load, raw_rows

NAMES = ("compound_discoverer", "metaboscape", "msdial", "mzmine", "progenesis", "xcms")
OWN = {name: import_module(f"tests.plugins.formats.test_{name}") for name in NAMES}
FILES = [(name, *case) for name, own in OWN.items() for case in own.FILES]
STUDIES = [case for own in OWN.values() for case in own.STUDIES]


@pytest.mark.parametrize(("name", "file", "delimiter", "top", "columns", "shape", "first"), FILES)
def test_files_agree_with_a_separate_reading(
    shared, name, file, delimiter, top, columns, shape, first
):
    data, said = load(shared / file)
    rows = raw_rows(shared / file, delimiter)[top + 1 :]
    raw = np.array([row[columns] for row in rows], float).T
    assert f"data.format={name}" in said
    assert data.features.shape == shape
    assert (data.features.index[0], data.features.columns[0]) == first
    assert data.features.columns.is_unique
    assert_values(data, np.where(raw == 0, np.nan, raw))


@pytest.mark.slow
@pytest.mark.parametrize(("file", "delimiter"), [case[1:3] for case in FILES])
def test_saved_again_or_cut_off(shared, file, delimiter):
    exports.assert_survives_a_spreadsheet(shared / file, delimiter)
    exports.assert_a_cut_file_is_refused(shared / file)


@pytest.mark.slow
@pytest.mark.parametrize(("file", "sheet", "target"), STUDIES)
def test_a_study_loads_and_the_command_of_inspect_runs(shared, cli, file, sheet, target):
    keys = {"target": target} | ({"metadata": shared / sheet} if sheet else {})
    assert load(shared / file, **keys)[0].outcome.nunique() > 1
    told, words = exports.inspected(cli, shared / file, *(f"data.{k}={v}" for k, v in keys.items()))
    status, said = cli(*words, "halves=0", "sizes=[]", "validator.folds=2")
    assert (status == 0) != ("too few subjects to validate" in " ".join(told.split())), said
