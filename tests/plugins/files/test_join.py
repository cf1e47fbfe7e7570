"""The join to the sample sheet: found, printed, and never by a count of rows."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from peaksift import InputError
from tests.plugins.files.tables import saved, study
from tests.plugins.formats.exports import load

TUBES = np.random.default_rng(0).permutation(16) + 1


def joined(ids, sheet, **keys):
    table = study().drop(columns="Tissue").assign(Sample=ids)
    sheet = saved(pd.DataFrame(sheet | {"Tissue": study()["Tissue"]}), "sheet.csv")
    data, said = load(saved(table), metadata=sheet, target="Tissue", **keys)
    return list(data.outcome) == list(study()["Tissue"]), said


@pytest.mark.parametrize("counter", ["No", "#", "", "index", "Nr."])
@pytest.mark.parametrize("title", ["Tube", "code"])
def test_a_row_counter_loses_to_the_tubes(counter, title):
    is_right, said = joined(TUBES, {counter: range(1, 17), title: TUBES})
    assert is_right and f"its 'Sample' is the sheet's '{title}'" in said and "16 of 16" in said


def test_a_counter_is_the_id_where_nothing_else_fits():
    assert joined(range(1, 17), {"No": range(1, 17), "Box": TUBES + 100})[0]


def test_two_columns_that_fit_alike_are_refused_until_one_is_named():
    sheet = {"first": TUBES[::-1], "second": TUBES}
    with pytest.raises(InputError, match=r"data\.sheet_id=first or data\.sheet_id=second"):
        joined(TUBES, sheet)
    assert joined(TUBES, sheet, sheet_id="second")[0]
    assert not joined(TUBES, sheet, sheet_id="first")[0]
    with pytest.raises(InputError, match="Did you mean 'second'"):
        joined(TUBES, sheet, sheet_id="secnd")


def test_ids_that_begin_the_file_names_are_found():
    # P1 must not take the row of P12.
    is_right, said = joined(
        [f"P{k}_pos_0{k % 3}.raw" for k in TUBES], {"id": [f"P{k}" for k in TUBES]}
    )
    assert is_right and "begins with the sheet's 'id'" in said


def test_the_sheet_says_which_row_names_the_samples():
    table = study().drop(columns="Tissue").set_index("Sample").T
    runs = ",".join(["Run", *(f"run{k:02}" for k in TUBES)])
    sheet = saved(study()[["Sample", "Tissue"]][::-1], "sheet.csv")
    data, _ = load(
        saved(f"{runs}\n{table.to_csv(index_label='Name')}"), metadata=sheet, target="Tissue"
    )
    np.testing.assert_array_equal(data.features, table.T)
    assert list(data.outcome) == list(study()["Tissue"])


def test_the_public_case(shared):
    folder = shared / "cases/layouts"
    data, _ = load(folder / "rowno_peaks.csv", metadata=folder / "rowno_sheet.csv", target="group")
    areas = [roc_auc_score(data.outcome == "case", data.features[name]) for name in data.features]
    assert max(areas) > 0.9


def test_numbered_samples_with_a_few_words_under_no_title():
    ids = [*range(101, 115), "A1", "B1"]
    table = study().assign(Sample=ids).rename(columns={"Sample": ""})
    sheet = saved(table[["", "Tissue"]][::-1], "sheet.csv")
    data, _ = load(saved(table.drop(columns="Tissue")), metadata=sheet, target="Tissue")
    assert list(data.features.index) == list(map(str, ids))
    assert list(data.outcome) == list(table["Tissue"])
