"""Help and typos are answered without the slow libraries, from a catalogue that keeps current."""

import json
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Optional

import pytest
import yaml

import peaksift
from peaksift.config.composition import compose_config
from peaksift.config.stored_types import restored_type, stored_type
from peaksift.contract.parameters import Range, checked_value, describe, parameters_of
from peaksift.contract.registry import registry
from tests.support import SMALL, command, tracked_runs

SLOW = {"numpy", "pandas", "sklearn", "mlflow", "matplotlib", "numba", "skops"}
PLUGIN = """
from peaksift import Normalizer, hookimpl
from lab_helper import STRENGTH

class Own(Normalizer):
    def __init__(self, {}: int = STRENGTH): ...

@hookimpl
def peaksift_methods():
    return dict(own=Own)
"""


def said_and_loaded(*words):
    """What a command prints, and which of the slow libraries it loads."""
    program = [sys.executable, "-X", "importtime", "-m", "peaksift", *words]
    done = subprocess.run(program, capture_output=True, text=True)
    lines = done.stderr.splitlines()
    loaded = {line.rpartition("|")[2].strip() for line in lines}
    errors = [line for line in lines if not line.startswith("import time:")]
    return done.stdout + "".join(errors), loaded & SLOW


@pytest.fixture
def own_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.mark.slow
def test_help_and_typos_load_no_slow_library_and_say_the_same(own_cache, cli):
    said, loaded = said_and_loaded("--help")
    assert loaded == {"numpy", "pandas", "sklearn"}
    assert [name for _, name in registry().methods if name not in said] == []
    assert said_and_loaded("--help") == (said, set())
    for words in ("plugins", "plugins lasso", "predict --help"):
        assert said_and_loaded(*words.split()) == (cli(*words.split())[1], set())
    for words in ("selecter=gdfs", "selector=gfds", "selector.fdr=2", "predcit", "ui prot=1"):
        status, refusal = cli(*words.split())
        assert (status, said_and_loaded(*words.split())) == (2, (refusal.strip(), set()))
    (stored,) = Path("cache/peaksift").iterdir()
    stored.write_text("[damaged", "utf-8")
    assert said_and_loaded("--help")[0] == said


@pytest.mark.slow
def test_a_plugin_that_is_installed_edited_or_removed_is_noticed(own_cache, monkeypatch, tmp_path):
    (info := tmp_path / "site/lab-1.0.dist-info").mkdir(parents=True)
    monkeypatch.setenv("PYTHONPATH", str(info.parent))
    (info / "METADATA").write_text("Name: lab\nVersion: 1.0\n", "utf-8")
    Path("site/lab.py").write_text(PLUGIN.format("first"), "utf-8")
    Path("site/lab_helper.py").write_text("STRENGTH = 1", "utf-8")
    assert "no group or method 'own'" in command("plugins", "own")[1]
    (info / "entry_points.txt").write_text("[peaksift]\nlab = lab\n", "utf-8")
    assert "first=1" in command("plugins", "own")[1]
    Path("site/lab.py").write_text(PLUGIN.format("renamed"), "utf-8")
    assert "renamed=1" in command("plugins", "own")[1]
    Path("site/lab_helper.py").write_text("STRENGTH = 22", "utf-8")
    assert "renamed=22" in command("plugins", "own")[1]
    (info / "entry_points.txt").unlink()
    assert "no normalizer 'own'" in command("normalizer=own")[1]


@pytest.mark.slow
def test_a_run_is_logged_in_full_and_faults_are_reported():
    status, said = command(*SMALL, "out=run")
    (job,), _ = tracked_runs()
    summary = json.loads(Path("run/summary.json").read_text("utf-8"))
    assert (status, job.info.status) == (0, "FINISHED") and "Logged to MLflow" in said
    assert job.data.metrics.items() >= summary["metrics"].items()
    Path("broken.db").write_text("not a database" * 100, "utf-8")
    status, said = command(*SMALL, "out=run", "tracking.uri=broken.db")
    assert status == 0 and "not a database" in said and "Logged to MLflow" not in said


def test_a_stored_type_takes_and_refuses_what_the_type_does():
    kinds = [p.kind for e in registry().methods.values() for p in parameters_of(e.cls).values()]
    kinds += [Optional[Annotated[int, "mark"]], tuple[int, str], tuple[float, ...], list, Any]  # noqa: UP045
    kinds += [Callable[[int], int], Mapping[str, int], Literal[1, "a"], Range]
    kinds += [Sequence[Annotated[float, Range(0, 1, exclusive=True)]]]

    def verdicts(kind):
        for value in (None, True, 0, 1, 0.5, -3, 1e9, "a", "auto", [], [0.5], [1, "a"], {"a": 1}):
            try:
                yield repr(checked_value("key", kind, value))
            except peaksift.InputError as refusal:
                yield str(refusal)

    for kind in set(kinds):
        again = restored_type(json.loads(json.dumps(stored_type(kind))))
        assert [describe(again), *verdicts(again)] == [describe(kind), *verdicts(kind)]


@pytest.mark.parametrize(
    "words", [[], ["selector=lasso", "selector.folds=3", "sizes=[2]", "threshold.level=0.8"]]
)
def test_help_shows_the_config_that_hydra_composes(cli, words):
    shown = cli("--help", *words)[1].split("now chosen:")[1].rpartition("\n\n")[0]
    assert yaml.safe_load(shown) == compose_config([*words, "tracking.enabled=false"])


def test_every_public_name_can_be_found():
    assert set(peaksift.__all__) <= set(dir(peaksift))
    assert all(getattr(peaksift, name) for name in peaksift.__all__)
    assert not hasattr(peaksift, "registry")
