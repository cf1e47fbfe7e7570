"""A file that was emptied, cut or deleted is mended by repeating the command."""

import json
import shutil
from pathlib import Path

import pytest

from tests.support import files_in, table_file

DAMAGE = {
    "emptied": lambda file: file.write_bytes(b""),
    "cut": lambda file: file.write_bytes(file.read_bytes()[: file.stat().st_size // 2]),
    "deleted": Path.unlink,
}


@pytest.fixture
def words(monkeypatch):
    monkeypatch.setattr("peaksift.pages.drawing.picture", lambda *_: "data:,")
    return [*table_file("in.csv"), "selector=univariate", "validator.folds=2", "halves=0"]


def results(folder):
    """All but the time that it took, and the hidden records."""
    found = {name: c for name, c in files_in(folder).items() if "/." not in f"/{name}"}
    for name in found:
        if name.endswith("summary.json"):
            found[name] = json.loads(found[name]) | {"seconds": 0}
    return found


def each_damaged(folder, how, is_chosen=lambda name: True):
    shutil.copytree(folder, "whole")
    for name in filter(is_chosen, files_in("whole")):
        shutil.rmtree(folder)
        shutil.copytree("whole", folder)
        DAMAGE[how](Path(folder, name))
        yield name


@pytest.mark.slow
@pytest.mark.parametrize("how", DAMAGE)
@pytest.mark.long
def test_a_repeat_mends_any_file_of_a_run(cli, words, how):
    words += ["draws=2", "error_model=multiplicative", "out=run"]
    assert cli(*words)[0] == 0
    whole = results("run")
    for name in each_damaged("run", how):
        assert cli("predict", "run", "in.csv")[0] in (0, 2), name
        assert cli("report", shutil.copytree("run", f"copy/{name}"))[0] in (0, 2), name
        status, said = cli(*words)
        assert (status, results("run")) == (0, whole), (name, said)


@pytest.mark.slow
@pytest.mark.parametrize("how", DAMAGE)
def test_a_repeat_mends_any_file_of_a_sweep_and_only_that_run(cli, words, how):
    words = ["-m", *words, "selector.k=1,2", "out=sweep"]
    assert cli(*words)[0] == 0
    whole = results("sweep")
    first, other = sorted(file.parent.name for file in Path("sweep").glob("*/summary.json"))
    # Each kind of damage takes a third of the files. The test above has those of a job in full.
    names = [name for name in files_in("sweep") if not name.startswith((first, other))]
    names += [f"{first}/{name}" for name in ("summary.json", "predictions.csv", "model.zip")]
    for name in each_damaged("sweep", how, names[list(DAMAGE).index(how) :: 3].__contains__):
        is_of_run = name.startswith(first) and "/." not in name
        status, said = cli("compare", "sweep")
        assert (status, f"{first} is damaged" in " ".join(said.split())) == (0, is_of_run), name
        status, said = cli(*words)
        assert (status, said.count("finished before")) == (0, 2 - is_of_run), (name, said)
        assert results("sweep") == whole, name


@pytest.mark.parametrize("has_record", [True, False])
def test_predictions_cut_at_a_lines_end_are_not_scored(cli, words, has_record):
    cli("-m", *words, "selector.k=1,2", "out=sweep")
    best = Path("sweep", json.loads(Path("sweep/comparison.json").read_text("utf-8"))["best"])
    lines = (best / "predictions.csv").read_bytes().splitlines(keepends=True)
    (best / "predictions.csv").write_bytes(b"".join(lines[:-9]))
    if not has_record:
        (best / ".peaksift.json").unlink()
    assert "is left out" in " ".join(cli("compare", "sweep")[1].split())
    assert json.loads(Path("sweep/comparison.json").read_text("utf-8"))["best"] != best.name
