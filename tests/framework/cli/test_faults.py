"""Faults of the disk, interrupts and absurd counts each get one message."""

import errno
import os
import re
import subprocess
import sys
from contextlib import suppress
from itertools import cycle
from pathlib import Path

import openpyxl
import psutil
import pytest

import peaksift
from tests.support import (
    PEAKSIFT,
    SMALL,
    cohort,
    files_in,
    started,
    summaries,
    table_file,
    wait_for,
)

UNTRACKED = "tracking.enabled=false"


def test_a_disk_that_refuses_gets_one_message_and_loses_nothing(cli, monkeypatch):
    # All commands write in one way, so they can take turns at the faults.
    numbers = cycle([errno.ENOSPC, errno.EROFS, errno.EACCES])
    words = [*table_file("in.csv"), "selector=univariate"]
    cli("-m", *words, "selector.k=1,2", "out=s")
    done, before = f"s/{next(iter(summaries('s')))}", files_in("s")

    def refuse(path, content):
        path.touch()
        raise OSError(number, os.strerror(number), str(path))

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", refuse)
        for typed in (
            [*words, "out=new"],
            ["-m", *words, "selector.k=1,2", "out=more"],
            ["compare", "s"],
            ["report", done],
            ["predict", done, "in.csv", "out=calls.csv"],
            ["process", *words[:3], "out=table.csv"],
            ["new-plugin", "mine"],
        ):
            number = next(numbers)
            status, said = cli(*typed)
            assert (status, " ".join(said.split()).count(os.strerror(number))) == (2, 1), said
    assert files_in("s") == before
    assert cli(*words, "out=new")[0] == 0


def test_too_long_a_name_gets_one_message(cli):
    words, name = table_file("in.csv"), "x" * 300
    for typed in (
        [*words, f"out={name}"],
        ["-m", *words, "seed=1,2", f"out={name}"],
        [*words, f"data.path={name}"],
        [f"experiment={name}.yaml"],
        ["process", *words[:3], f"out={name}.csv"],
        ["predict", name, "in.csv"],
        *([command, name] for command in ("compare", "report", "inspect", "new-plugin")),
    ):
        status, said = cli(*typed)
        assert (status, said.count("peaksift: ")) == (2, 1), said


@pytest.mark.slow
@pytest.mark.parametrize("library", ["yaml", "numpy", "sklearn"])
def test_ctrl_c_during_start_up_gets_one_message(library):
    program = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
class Interrupting:
    def find_spec(self, name, *_):
        if name == "{library}":
            signal.raise_signal(signal.SIGINT)
sys.meta_path.insert(0, Interrupting())
import runpy
runpy.run_module("peaksift", run_name="__main__")
import re
"""
    done = subprocess.run(
        [sys.executable, "-c", program, UNTRACKED], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr.count("\n")) == (1, 1) and "stopped" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [["n_jobs=2"], ["-m", "seed=1,2", "hydra/launcher=joblib", "hydra.launcher.n_jobs=2"]],
    ids=["folds", "jobs"],
)
def test_workers_end_with_a_killed_parent(words):
    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    with started([*PEAKSIFT, *SMALL, *words, "permutations=100000", UNTRACKED]) as process:
        own = psutil.Process(process.pid)
        wait_for(lambda: sum(c.cpu_times().user > 1 for c in own.children()) > 1, process)
        workers = own.children()
        process.kill()
        wait_for(lambda: not any(map(is_alive, workers)))


@pytest.mark.parametrize(
    "words",
    [
        *(f"{key}=1000000000" for key in ("halves", "draws", "permutations", "validator.repeats")),
        "-m seed=range(1000000000)",
        "-m seed=shuffle(range(1000000000))",
        "-m seed=range(1000) halves=range(1000)",
        "data.samples=1000000000",
        *(f"data={name} data.subjects=1000000000" for name in ("lipid_classes", "tof_peaks")),
        *(f"data={name} data.samples=1000000000" for name in ("igg_glycans", "tof_spectra")),
    ],
)
def test_a_billion_is_refused_with_the_limit(cli, words):
    status, said = cli(*words.split())
    assert status == 2 and re.search(r"(at most|limit of|to) [15][0,]+\b", " ".join(said.split()))


def test_a_sweep_says_that_its_input_changed_halfway(cli, install):
    class Editing(peaksift.Selector):
        def select(self, X, y):
            table_file("in.csv", cohort(effect=2, seed=1))
            return X.var().nlargest(2)

    install(editing=Editing)
    said = cli("-m", *table_file("in.csv"), "selector=editing,univariate", "out=s")[1]
    assert "do not share their data" in " ".join(said.split())


def test_a_cell_too_long_for_excel_is_cut_with_a_warning(cli):
    data = cohort(effect=2)
    data.features.columns = [*data.features.columns[:-1], "x" * 140_000]
    Path("run").mkdir()
    data.features.assign(y=data.outcome).to_parquet("in.parquet")
    assert cli("data=table", "data.path=in.parquet", "data.target=y", "halves=0", "out=run")[0] == 0
    status, said = cli("report", "run")
    assert status == 0 and "32,767" in said
    cells = [row[0].value for row in openpyxl.load_workbook("run/results.xlsx")["selection"]]
    assert "x" * 32_766 + "…" in cells
