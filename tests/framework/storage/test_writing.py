"""No command replaces a file of the user's."""

import ast
import json
import re
import shutil
import zipfile
from contextlib import chdir
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from peaksift import InputError
from peaksift.cli import COMMANDS
from peaksift.storage.writing import ASIDE, RECORD, OwnFiles
from tests.support import ROOT, SMALL, cohort, files_in, table_file

TABLE = ["data=table", "data.path=in.csv", "data.target=y"]
QUICK = [*TABLE, "selector=univariate", "validator.folds=2", "halves=0", "sizes=[1]"]
RUN, SWEEP = [*QUICK, "out=run"], ["-m", *QUICK, "selector.k=1,2", "out=sweep"]
# For each command: what must come before it, and its own words.
USES = {
    "run": ([], [*RUN, "draws=2", "error_model=multiplicative"]),
    "sweep": ([], SWEEP),
    "compare": (
        [[*QUICK, f"selector.k={k}", f"out=runs/{k}"] for k in (1, 2)],
        ["compare", "runs"],
    ),
    "inspect": ([], ["inspect", "in.csv"]),
    "new-plugin": ([], ["new-plugin", "mine"]),
    "plugins": ([], ["plugins"]),
    "predict": ([RUN], ["predict", "run", "in.csv", "out=calls.csv"]),
    "process": ([], ["process", *TABLE, "out=table.csv"]),
    "report": ([RUN], ["report", "run"]),
    "ui": ([], ["ui"]),
    "validate": ([RUN], ["validate", "run", "new.csv", "out=seen", "tracking.enabled=false"]),
    "adapt": ([RUN], ["adapt", "run", "new.csv", "by=outcome", "out=moved"]),
}
MINE = b"sample,weight\nmouse 1,23.5\n"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["run", "sweep", *COMMANDS])
def test_a_users_file_under_any_name_that_a_command_writes_is_kept(name, cli, monkeypatch):
    drawing = "data:image/svg+xml;base64,PHN2Zy8+"
    monkeypatch.setattr("peaksift.pages.drawing.picture", lambda *_: drawing)
    monkeypatch.setattr("peaksift.reports.exporting._as_png", lambda _: b"\x89PNG")
    first, words = USES[name]
    Path("before").mkdir()
    with chdir("before"):
        table_file("in.csv")
        table_file("new.csv", cohort(effect=2, seed=1))
        assert [cli(*earlier)[0] for earlier in first] == [0] * len(first)
    with chdir(shutil.copytree("before", "after")):
        cli(*words)
    before = files_in("before")
    written = [file for file, content in files_in("after").items() if before.get(file) != content]
    assert bool(written) == (name not in ("inspect", "plugins", "ui"))
    # Files of one kind are written in one way: of a sweep's jobs and of figures, one will do.
    kinds = {re.sub(r"-[0-9a-f]{10}/|figures/\w+", "", file): file for file in written}
    if name == "sweep":  # a job writes as a run does, which is tried in full
        kinds = {k: file for k, file in kinds.items() if k == file or "summary" in file}
    for number, file in enumerate(kinds.values()):
        with chdir(shutil.copytree("before", f"trial{number}")):
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            Path(file).write_bytes(MINE)
            status, said = cli(*words)
            if Path(file).read_bytes() != MINE:
                # Only where peaksift has written before, or in place of its own record.
                assert file in before or file.endswith(RECORD) or name == "compare", file
                assert MINE in files_in(Path(file).parent / ASIDE).values() and ASIDE in said, file
            assert status == 0 or (status == 2 and "never overwritten" in " ".join(said.split()))


def test_only_one_module_writes_files():
    # These write to memory, to a temporary folder, to peaksift's cache, or to MLflow's store.
    elsewhere = {"pyfunc", "remembering", "tracking_store", "compiling", "testing"}
    elsewhere.add("example_files")  # it replaces nothing, as test_manual.py shows
    writes = re.compile(r"\.(write_text|write_bytes|unlink|rmdir|touch)\(|open\([^)]*'[wax]b?'")
    writing = {
        file.stem
        for folder in ("framework", "plugins")
        for file in (ROOT / folder).rglob("*.py")
        if writes.search(ast.unparse(ast.parse(file.read_bytes())))
    }
    assert writing - elsewhere == {"writing"}


def test_an_input_named_like_a_result_is_kept_and_refused_before_the_fit(cli, monkeypatch):
    assert cli(*table_file("results.xlsx"), "out=.")[0] == 0
    before = Path("results.xlsx").read_bytes()
    status, said = cli("report", ".")
    assert (status, Path("results.xlsx").read_bytes()) == (2, before) and "is an input" in said
    monkeypatch.setattr("peaksift.jobs.attempt.evaluate", lambda *_: pytest.fail("fitted"))
    for name, more in (("comparison", ["-m", "selector.fdr=0.05,0.2"]), ("selection", [])):
        Path(name).mkdir()
        words = table_file(f"{name}/{name}.csv")
        before = Path(name, f"{name}.csv").read_bytes()
        status, said = cli(*more, *words, f"out={name}")
        assert (status, Path(name, f"{name}.csv").read_bytes()) == (2, before)
        assert "is an input" in said


@pytest.mark.parametrize("is_like_ours", [False, True])
def test_a_strangers_summary_makes_us_delete_nothing(cli, is_like_ours):
    summary = {"format": 2, "status": "failed", "fingerprint": "x", "files": ["thesis.csv"]}
    if is_like_ours:
        summary |= {"metrics": {}, "settings": {}, "versions": {}, "panel": [], "warnings": []}
    Path("summary.json").write_text(json.dumps(summary), "utf-8")
    Path("thesis.csv").write_bytes(MINE)
    cli(*SMALL, "out=.")
    assert Path("thesis.csv").read_bytes() == MINE
    assert json.dumps(summary).encode() in files_in(".").values()


@pytest.mark.slow
@pytest.mark.figures
@pytest.mark.parametrize("number", [1, 2])
def test_released_folders_are_reported_and_compared_twice(cli, number):
    with zipfile.ZipFile(ROOT / f"tests/stored/format-{number}.zip") as archive:
        archive.extractall(members=[n for n in archive.namelist() if n.startswith("sweep")])
    for _ in range(2):
        assert cli("compare", "sweep")[0] == 0
        best = json.loads(Path("sweep/comparison.json").read_text("utf-8"))["best"]
        assert cli("report", f"sweep/{best}")[0] == 0
    assert Path("sweep", best, "results.xlsx").is_file()


@given(st.binary(min_size=1), st.binary(min_size=1), st.binary(min_size=1))
def test_whatever_is_put_in_place_of_our_file_is_not_destroyed(ours, theirs, new):
    shutil.rmtree("place", ignore_errors=True)
    place = OwnFiles(Path("place"))
    place.write({"file": ours})
    Path("place/file").write_bytes(theirs)
    place.write({"file": new})
    assert Path("place/file").read_bytes() == new
    assert theirs in (ours, new) or theirs in files_in("place").values()
    Path("place/other").write_bytes(theirs + b"!")
    with pytest.raises(InputError, match="not written by peaksift"):
        place.write({"file": ours, "other": theirs})
    assert Path("place/file").read_bytes() == new


def test_a_repeat_mends_an_edited_file_and_keeps_the_edit(cli):
    assert cli(*SMALL, "out=run")[0] == 0
    whole = Path("run/selection.csv").read_bytes()
    Path("run/selection.csv").write_bytes(edited := whole + b"checked at the bench\r\n")
    status, said = cli(*SMALL, "out=run")
    assert (status, Path("run/selection.csv").read_bytes()) == (0, whole)
    assert list(files_in(f"run/{ASIDE}").values()) == [edited] and ASIDE in said


def test_each_file_of_several_assays_is_an_input():
    Path("a,1.csv").write_bytes(MINE)
    with pytest.raises(InputError, match="is an input"):
        OwnFiles(Path(), ["{plasma:b.csv,saliva:'a,1.csv'}"]).check(["a,1.csv"])
