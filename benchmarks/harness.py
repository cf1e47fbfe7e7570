"""Timing, memory, and writing results into the docs."""

import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import peaksift
from peaksift.config.composition import build_study, compose_config
from peaksift.engine.evaluation import evaluate
from peaksift.inputs.loading import load_inputs

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
# A trial that the code runs: benchmarks shrink their work, and the docs are left alone.
QUICK = bool(os.environ.get("BENCH_QUICK"))
# A process inherits its parent's peak memory, so the command is started from a small one.
_METER = """
import os, subprocess, sys, time
started = time.perf_counter()
_, code, usage = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
print(f"\\n{os.waitstatus_to_exitcode(code)} {time.perf_counter() - started} {usage.ru_maxrss}")
"""


class Unavailable(Exception):
    """The data or the peer is not on this machine; the docs keep what they have."""


class Cost(NamedTuple):
    seconds: float
    # The peak of the largest process, workers included.
    gigabytes: float
    output: str


def shared(path):
    if not (SHARED / path).exists():
        raise Unavailable(f"../shared/{path} is absent")
    return SHARED / path


def r_script(name, package, *arguments):
    """The words that an R script of this folder prints."""
    probe = ["Rscript", "-e", f"library({package})"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        raise Unavailable(f"R's {package} is absent")
    command = ["Rscript", Path(__file__).with_name(name), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


def cohort_helpers():
    """The names of the real cohorts, their reader, and the plain baselines."""
    return runpy.run_path(str(shared("reference/cohorts.py")))


def best_time(work, repeats=3, warm_up=True):
    """The fastest of a few calls, in seconds. The warm-up keeps compilation out of it."""
    if warm_up:
        work()
    times = []
    for _ in range(1 if QUICK else repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


@contextmanager
def scratch():
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


@contextmanager
def on_all_cores():
    """Processes that start within this use as many threads as a user's do."""
    limits = {key: os.environ.pop(key) for key in list(os.environ) if key.endswith("_NUM_THREADS")}
    try:
        yield
    finally:
        os.environ.update(limits)


def python_cost(arguments, cwd=ROOT, status=0):
    """Run `python ARGUMENTS` in a new process, which must end with that exit status."""
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(
        [sys.executable, "-S", "-c", _METER, *command],
        cwd=cwd,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    output, _, reading = done.stdout.rstrip().rpartition("\n")
    code, seconds, peak = map(float, reading.split())
    if code != status:
        raise RuntimeError(f"{command} ended with {code:.0f}:\n{output[-3000:]}")
    return Cost(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9, output)


def command_cost(*words, cwd):
    """Time `peaksift WORDS` as a user would: start-up, report and MLflow included."""
    return python_cost(["-m", "peaksift", *words], cwd)


def run(*words):
    """One untracked run in this process. Its folder is gone afterwards."""
    with scratch() as folder:
        return peaksift.run(*words, f"out={folder}", "tracking.enabled=false")


def study_of(*words):
    return build_study(compose_config(list(words)))


class _Given(peaksift.DataSource):
    simulated = False

    def __init__(self, data=None):
        self.data = data

    def load(self, rng):
        return self.data


def evaluated(study, data):
    """The findings of a study on a Dataset, with no folder and no report."""
    study = replace(study, source=_Given(data))
    return evaluate(study, load_inputs(study))


def sweep(*words):
    """Run a sweep from the command line; give its table (sweep.csv) and its cost."""
    with scratch() as folder:
        cost = command_cost("-m", *words, "out=sweep", cwd=folder)
        return pd.read_csv(folder / "sweep/sweep.csv"), cost


def timed_run(*words):
    """Run from the command line; give summary.json and the cost."""
    with scratch() as folder:
        cost = command_cost(*words, "out=run", cwd=folder)
        return json.loads((folder / "run/summary.json").read_text("utf-8")), cost


def markdown(rows):
    """A table from a list of dicts, whose cells are already formatted."""
    header = list(rows[0])
    lines = [header, ["---"] * len(header), *([row[key] for key in header] for row in rows)]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(name, content):
    """Put text, or a table of rows, between `<!-- bench:NAME -->` and `<!-- /bench -->`."""
    text = content if isinstance(content, str) else markdown(content)
    print(f"\n{name}\n{text}", flush=True)
    block = re.compile(rf"(<!-- bench:{name} -->\n).*?(<!-- /bench -->)", re.DOTALL)
    pages = [p for p in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")] if block.search(_text(p))]
    if not pages:
        raise LookupError(f"No page has a place for <!-- bench:{name} -->")
    for page in [] if QUICK else pages:
        page.write_text(
            block.sub(lambda m: f"{m[1]}\n{text}\n\n{m[2]}", _text(page)), encoding="utf-8"
        )


def _text(page):
    return page.read_text(encoding="utf-8")
