"""What every format gets from `data=table`, shown on a third-party format."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from peaksift import Export, InputError, Preprocessor, TableFormat, collect_notices, create
from peaksift.testing import check_method
from peaksift_plugins.files.cells import limits
from peaksift_plugins.toolbox.layouts.cutting import control_flags
from tests.plugins.formats.exports import (
    assert_a_cut_file_is_refused,
    assert_survives_a_spreadsheet,
    load,
)
from tests.support import restamped

BRIEF = ("validator.folds=3", "halves=0")
KINDS = ["control", "case"] * 10 + ["QC", "Blank"]


def export_text(values):
    table = pd.DataFrame(values.T, columns=[f"s{i}.raw" for i in range(len(values))])
    table.insert(0, "Mass", 100.5 + np.arange(len(table)))
    table.insert(0, "Peak", [f"β{i}" for i in range(len(table))])
    kinds, plates = KINDS[: len(values)], (f"P{i // 2 % 2}" for i in range(len(values)))
    return f"Acme\n,Kind,{','.join(kinds)}\n,Plate,{','.join(plates)}\n{table.to_csv(index=False)}"


def areas():
    values = np.random.default_rng(0).lognormal(8, 0.3, (22, 12)).round(2)
    values[1:20:2, 0] *= 6
    values[2, 1] = values[-1, 1:] = 0
    return values


class Acme(TableFormat):
    example = export_text(areas()[:4])

    def recognises(self, head):
        return head.row(0)[0] == "Acme"

    def read(self, grid, block):
        body, kinds = grid.take(slice(4, None)), np.array(grid.row(1)[2:])
        return Export(
            body.take(columns=slice(2, None)).T,
            pd.DataFrame({"Kind": kinds, "Plate": grid.row(2)[2:]}, grid.row(3)[2:]),
            pd.DataFrame({"mz": body.floats()[:, 1], "score": "high"}, body.column(0)),
            batch="Plate",
            qc=kinds == "QC",
            blank=kinds == "Blank",
            undetected=[0],
        )


@pytest.fixture
def file(install):
    install(acme=Acme)
    Path("acme.csv").write_text(export_text(areas()), "utf-8")
    return "acme.csv"


def test_a_third_party_format_is_found_and_gives_the_design(file):
    check_method(Acme())
    data, said = load(file, target="Kind")
    assert "data.format=acme" in said
    assert list(data.outcome.cat.categories) == ["control", "case"]
    assert data.annotations[["qc", "blank"]].sum().tolist() == [1, 1]
    assert data.annotations["batch"].nunique() == 2
    np.testing.assert_array_equal(data.features.fillna(0), areas())
    np.testing.assert_array_equal(data.undetected, areas() == 0)
    assert_survives_a_spreadsheet(file, ",", target="Kind")
    assert_a_cut_file_is_refused(file)


def test_a_greedy_format_fails_the_conformance_suite(install):
    class Greedy(Acme):
        def recognises(self, head):
            return True

    install(greedy=Greedy)
    with pytest.raises(AssertionError, match="plain tables"):
        check_method(Greedy())


def test_descriptions_travel_and_blanks_reach_only_steps_that_ask(file, run, install):
    seen = []

    class Asks(Preprocessor):
        def learn(self, X, blank):
            seen.append(int(blank.sum()))

        def apply(self, X):
            return X

    install(asks=Asks)
    Path("own.csv").write_text("note,id\n<b>new</b>,β0\n007,β1\n", "utf-8")
    words = "data=table", f"data.path={file}", "data.target=Kind", "data.feature_info=own.csv"
    chain = "preprocessor=chain", "preprocessor.steps=[asks,clean]", "normalizer=clr"
    result = run(*words, *chain, *BRIEF)
    assert set(seen) == {1}
    assert len(result.predictions) == 20
    rows = result.selection.set_index("feature")
    assert rows.loc["β0", ["mz", "score_info", "note"]].tolist() == ["100.5", "high", "<b>new</b>"]
    assert rows.loc["β1", "note"] == "007"
    assert pd.read_csv(result.out / "differences.csv")["mz"][0] == 100.5
    assert "mz 100.5; score high; note &lt;b&gt;new" in (result.out / "report.html").read_text(
        "utf-8"
    )
    assert any("does not describe 10" in text for text in result.warnings)


def test_a_sheet_joins_without_the_extension(file):
    pd.DataFrame({"id": [f"S{i}" for i in range(20)], "age": np.arange(20) + 0.5}).to_csv(
        "sheet.csv", index=False
    )
    data, _ = load(file, metadata="sheet.csv", target="age")
    assert data.outcome.dropna().tolist() == list(np.arange(20) + 0.5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"format": "acne"}, "Did you mean 'acme'"),
        ({"format": "msdial"}, "not laid out as a whole msdial export"),
        ({"value": "Height"}, "only one quantity"),
    ],
)
def test_wrong_keys_get_a_message(file, settings, message):
    with pytest.raises(InputError, match=message):
        load(file, **settings)


def test_the_limits_hold_for_a_format(file, monkeypatch):
    monkeypatch.setattr(limits, "MOST_FEATURES", 11)
    with pytest.raises(InputError, match="more than 11 features"):
        load(file)


def test_a_run_from_before_the_formats_still_reads_new_files_plainly(run, cli, install):
    table = pd.DataFrame(areas()[:20]).add_prefix("p").assign(Kind=KINDS[:20])
    table.to_csv("plain.csv", index_label="id")
    result = run("data=table", "data.path=plain.csv", "data.target=Kind", *BRIEF)
    summary = json.loads((result.out / "summary.json").read_text("utf-8"))
    del summary["settings"]["data.format"]
    (result.out / "summary.json").write_text(json.dumps(summary), "utf-8")

    class Greedy(Acme):
        def recognises(self, head):
            return True

    install(greedy=Greedy)
    # Such a model did not keep its reader either.
    restamped(result.out / "model.zip", format=2, reader=None)
    assert cli("predict", result.out, "plain.csv")[0] == 0


def test_a_clinical_column_is_named_and_is_no_candidate(run):
    table = pd.DataFrame(areas()[:20, 1:]).add_prefix("p").assign(Kind=KINDS[:20])
    table["_MMSE score"] = np.tile([24, 8], 10) + np.arange(20) // 3
    table.to_csv("plain.csv", index_label="id")
    words = "data=table", "data.path=plain.csv", "data.target=Kind", *BRIEF
    result = run(*words)
    assert "'_MMSE score' looks clinical" in "".join(result.warnings)
    assert "_MMSE score" not in list(result.selection["feature"])
    assert "MMSE" not in "".join(run(*words, "data.exclude=_MMSE score").warnings)


def test_a_sheet_may_have_two_titles_that_differ_in_case(shared):
    folder = shared / "cases/tables"
    keys = {"metadata": folder / "visits_sheet.csv", "subject": "Id", "target": "days"}
    assert load(folder / "visits.csv", **keys)[0].annotations["subject"].nunique() == 6


def test_sample_types_are_known_without_their_spaces():
    flags = control_flags(
        ["PooledQC", "SolventBlank", "DoubleBlank", "BQC", "Control", "Liverpool"]
    )
    assert flags["qc"].tolist() == [True, False, False, True, False, False]
    assert flags["blank"].tolist() == [False, True, True, False, False, False]


def test_an_export_that_is_not_unicode_gets_the_warning_of_a_table():
    lines = ["row ID,row m/z,row retention time,José.mzML Peak area,b.mzML Peak area"]
    lines += [f"{i},{100 + i}.5,2.5,{7 * i}.5,{9 * i}.5" for i in range(1, 6)]
    Path("quant.csv").write_bytes("\n".join(lines).encode("cp1252"))
    with collect_notices() as notices:
        create("data", "table", path="quant.csv", task="none").load(np.random.default_rng(0))
    said = " ".join(notice.text for notice in notices)
    assert "mzmine" in said and "cp1252" in said
