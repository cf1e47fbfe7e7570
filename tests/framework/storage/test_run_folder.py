import json
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import peaksift
from peaksift import InputError
from peaksift.datasets.table_text import csv_text, read_csv
from tests.support import SMALL


def test_a_run_leaves_the_documented_files(run):
    result = run(*SMALL, "out=run")
    summary = json.loads(Path("run/summary.json").read_text("utf-8"), parse_constant=pytest.fail)
    assert (summary["format"], summary["status"], summary["reason"]) == (4, "finished", None)
    assert (summary["n_samples"], summary["n_features"]) == (40, 6)
    assert (summary["panel"], summary["metrics"]) == (result.panel, result.metrics)
    assert {"report.html", "config.yaml", "model.zip"} <= {f.name for f in Path("run").iterdir()}
    assert list(result.selection) == [
        "feature",
        "frequency",
        "in_panel",
        "score",
        "role",
        "half_frequency",
    ]
    assert list(result.predictions) == [
        *("sample", "subject", "repeat", "fold", "true", "predicted", "p_control", "p_case"),
        "cut",
    ]
    assert [path.name for path in Path().iterdir()] == ["run"]


def test_a_result_is_reused_and_never_overwritten(run):
    run(*SMALL, "out=run")
    before = {file: file.stat().st_mtime_ns for file in Path("run").glob("[!.]*")}
    run(*SMALL, "out=run", "n_jobs=2")
    with pytest.raises(InputError, match="never overwritten"):
        run(*SMALL, "out=run", "seed=1")
    assert {file: file.stat().st_mtime_ns for file in Path("run").glob("[!.]*")} == before


def test_a_newer_format_is_refused_by_name(run):
    Path("summary.json").write_text('{"format": 99, "status": "finished"}', "utf-8")
    with pytest.raises(InputError, match="newer peaksift"):
        run(*SMALL, "out=.")


def test_a_model_that_cannot_be_saved_costs_no_result(run, install):
    class Odd(peaksift.Selector):
        def select(self, X, y):
            self.rule_ = lambda: None
            return X.var().nlargest(2)

    install(odd=Odd)
    result = run(*SMALL, "selector=odd")
    assert result.model is None
    assert "a function, in odd" in result.warnings[0]
    assert len(result.panel) == 2


@given(st.lists(st.text(st.sampled_from("a1=+-@' \t\r\n\",β"), min_size=1, max_size=5), min_size=1))
def test_csv_text_is_inert_and_can_be_undone(names):
    table = pd.DataFrame({"=feature": names, "score": -0.1 / 3})
    Path("table.csv").write_bytes(csv_text(table).encode())
    pd.testing.assert_frame_equal(
        read_csv(Path("table.csv"), ["=feature"]), table, check_exact=True
    )
    for cell in pd.read_csv("table.csv", dtype=str, header=None, keep_default_na=False)[0]:
        assert cell.lstrip()[:1] not in tuple("=+-@") or cell.lstrip("+-").isdigit()
