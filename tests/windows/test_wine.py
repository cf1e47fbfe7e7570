"""`make test-windows`: a Windows Python under Wine must give what this one gives."""

import json
import os
import signal
import socket
import sqlite3
import subprocess
import time
from contextlib import closing
from pathlib import Path
from urllib.request import urlopen

import numpy as np
import pandas as pd
import pytest

import peaksift
from peaksift.storage.writing import OwnFiles

pytestmark = pytest.mark.long
ROOT = Path(__file__).resolve().parents[2]
UNTRACKED = "tracking.enabled=false"
SMALL = ["data=table", "data.path=Sérum β.csv", "data.target=y", "validator.repeats=1", "halves=0"]
LIKE_EXCEL = """
import _winapi, subprocess, sys
_winapi.CreateFile(sys.argv[1], _winapi.GENERIC_READ, 1, 0, _winapi.OPEN_EXISTING, 0, 0)
sys.exit(subprocess.call([sys.executable, "-m", "peaksift", *sys.argv[2:]]))
"""


@pytest.fixture
def start(request):
    if (home := request.config.getoption("--wine")) is None:
        pytest.skip("run by make test-windows")
    settings = {"WINEPREFIX": f"{home}/prefix", "WINEDLLOVERRIDES": "ucrtbase=n"}
    environment = os.environ | settings | {"WINEDEBUG": "-all", "LC_ALL": "C.UTF-8"}
    del environment["XDG_CACHE_HOME"]

    def python(*words, **options):
        command = ["wine", f"{home}/python/python.exe", *words]
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE}
        return subprocess.Popen(
            command, env=environment, stderr=subprocess.STDOUT, **streams, **options
        )

    return python


@pytest.fixture
def windows(start):
    def command(*words, status=0, program=("-m", "peaksift"), **options):
        process = start(*program, *words, **options)
        printed = " ".join(process.communicate()[0].decode("cp1252", "replace").split())
        assert process.returncode == status and "Traceback" not in printed, printed[-6000:]
        return printed

    return command


@pytest.fixture
def tables():
    for seed, name in enumerate(["Sérum β.csv", "new samples.csv"]):
        rng = np.random.default_rng(seed)
        table = pd.DataFrame(rng.lognormal(size=(60, 12))).add_prefix("β")
        table.iloc[30:, :2] *= 3
        table = table.assign(y=["control"] * 30 + ["tumour"] * 30)
        table.rename(index=f"S{seed}-{{}}".format).rename_axis("id").to_csv(name)


def metrics(folder):
    return json.loads(Path(folder, "summary.json").read_bytes())["metrics"]


def finished():
    return [f for f in Path().glob("there/*/summary.json") if OwnFiles(f.parent).result()]


def assert_same(first, second, **options):
    tables = (pd.read_csv(name, **options) for name in (first, second))
    pd.testing.assert_frame_equal(*tables, atol=1e-6, rtol=0)


def test_the_demo_gives_the_same_figures_and_its_folder_opens_here(windows, cli):
    printed = windows("out=a folder/é β", UNTRACKED)
    assert "q <= 0.05" in printed and "\\u" not in printed
    assert cli("out=here")[0] == 0
    assert metrics("a folder/é β") == pytest.approx(metrics("here"), abs=1e-6)
    assert cli("report", "a folder/é β")[0] == 0
    assert peaksift.load_model("a folder/é β").panel == peaksift.load_model("here").panel


def test_a_model_from_here_predicts_and_validates_there(windows, cli, tables):
    assert cli(*SMALL, "out=model")[0] == 0
    assert cli("predict", "model", "new samples.csv", "out=here.csv")[0] == 0
    windows("predict", "model", "new samples.csv", "out=there.csv")
    assert_same("here.csv", "there.csv")
    assert cli("validate", "model", "new samples.csv", "out=here", UNTRACKED)[0] == 0
    windows("validate", "model", "new samples.csv", "out=there", UNTRACKED)
    assert metrics("there") == pytest.approx(metrics("here"), abs=1e-6)


def test_a_sweep_in_two_processes_is_stopped_and_resumed(start, windows, cli, tables):
    words = ["-m", *SMALL, "selector=univariate,spike_slab", "normalizer=none,log", "n_jobs=2"]
    process = start("-m", "peaksift", *words, "out=there", UNTRACKED)
    while not finished() and process.poll() is None:
        time.sleep(0.2)
    process.kill()
    # The pipe closes only when the workers have ended too.
    process.communicate(timeout=120)
    done = {file: file.stat().st_mtime_ns for file in finished()}
    assert 0 < len(done) < 4
    windows(*words, "out=there", UNTRACKED)
    assert {file: file.stat().st_mtime_ns for file in done} == done
    assert cli(*words[:-1], "out=here")[0] == 0
    assert_same("here/comparison.csv", "there/comparison.csv", usecols=["method", "rank", "auc"])


def test_a_moved_store_is_shown_and_ctrl_c_ends_the_server(start, windows, tables):
    Path("first place").mkdir()
    words = [word.replace("data.path=", "data.path=../") for word in SMALL]
    assert "Logged to MLflow" in windows(*words, "out=run", cwd="first place")
    Path("first place").rename("zweiter Plätz")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    process = start("-u", "-m", "peaksift", "ui", f"port={port}", cwd="zweiter Plätz")
    try:
        printed = b""
        while b"Ctrl-C" not in printed and (line := process.stdout.readline()):
            printed += line
        assert b"Open http" in printed, printed
        with closing(sqlite3.connect("zweiter Plätz/peaksift-runs/mlflow.db")) as store:
            ((run,),) = store.execute("select run_uuid from runs")
        url = f"http://127.0.0.1:{port}/get-artifact?path=summary.json&run_uuid={run}"
        assert json.load(urlopen(url))["metrics"] == metrics("zweiter Plätz/run")
    finally:
        process.send_signal(signal.SIGINT)
        process.wait(60)
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", port))


def test_a_workbook_that_excel_has_open_is_named_and_kept(windows, cli, tables):
    assert cli(*SMALL, "out=run")[0] == cli("report", "run")[0] == 0
    before = Path("run/results.xlsx").read_bytes()
    printed = windows("run/results.xlsx", "report", "run", status=2, program=("-c", LIKE_EXCEL))
    assert "results.xlsx" in printed and "Close any program" in printed
    assert Path("run/results.xlsx").read_bytes() == before


def test_a_name_that_windows_forbids_is_refused(windows, tables):
    assert "why?" in windows(*SMALL, "out='why?'", UNTRACKED, status=2)


def test_a_path_beyond_260_characters_is_refused(windows, tables):
    folder = "/".join(["a rather long name for a folder of results"] * 7)
    assert "a shorter path" in windows(*SMALL, f"out={folder}", UNTRACKED, status=2)


def test_the_quick_tests_pass(windows):
    quick = ["-q", "-n", "2", "-m", "not slow and not long", "--no-rendering"]
    windows(*quick, "-p", "no:cacheprovider", program=("-m", "pytest"), cwd=ROOT)
