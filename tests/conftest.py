import gc
import os
import types
from pathlib import Path

# Before NumPy loads: test workers run side by side, and threads would only fight over the cores.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
# The tests' own environments must leave nothing in the user's home.
os.environ["XDG_CACHE_HOME"] = str(Path(__file__).resolve().parents[1] / ".pytest_cache/home")

import pytest  # noqa: E402
from hydra.plugins.sweeper import Sweeper  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402

import peaksift  # noqa: E402
from peaksift.contract.registry import registry  # noqa: E402
from tests import shortcuts  # noqa: E402

SHARED = Path(__file__).resolve().parents[2] / "shared"
# These tests take no shortcut: they go through Hydra and MLflow as a user does.
THOROUGH = {"config", "test_api", "test_faults", "test_manual", "test_process", "test_stored"}

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and reference values. Without it, the test skips."""
    if not (SHARED / "data").is_dir():
        pytest.skip("../shared is absent")
    return SHARED


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)


@pytest.fixture(autouse=True)
def take_shortcuts(request, monkeypatch):
    if THOROUGH.isdisjoint({request.path.parent.name, request.path.stem}):
        monkeypatch.setattr("peaksift.api.running.compose_config", shortcuts.quick_config)
        monkeypatch.setattr("peaksift.cli.single.launch", shortcuts.quick_launch)
        monkeypatch.setattr("peaksift.storage.tracking_store._create", shortcuts.quick_store)
        # Hydra composes every job of a sweep once beforehand, only to see that it can.
        monkeypatch.setattr(Sweeper, "validate_batch_is_legal", lambda *_: None)


@pytest.fixture
def run():
    """`peaksift.run`, without MLflow."""
    return lambda *words: peaksift.run("tracking.enabled=false", *words)


@pytest.fixture
def install():
    """Register classes as a plugin, for one test."""
    found = registry()
    before = dict(found.methods), dict(found.presets), list(found.problems)

    def add(**classes):
        plugin = types.ModuleType("trial_plugin")
        plugin.peaksift_methods = peaksift.hookimpl(lambda: classes)
        found.add_plugin(plugin, "trial-plugin", "1.0")

    yield add
    found.methods, found.presets, found.problems = before


@pytest.fixture
def run_on(install, run):
    """Run on a Dataset that the test made."""

    def go(data, *words):
        class Given(peaksift.DataSource):
            simulated = False

            def load(self, rng):
                return data

        registry().methods.pop(("data", "given"), None)
        install(given=Given)
        return run("data=given", *words)

    return go


@pytest.fixture
def cli(capsys):
    """The command line in this process, without MLflow: gives (exit status, all it printed)."""
    from peaksift.cli.main import COMMANDS, main

    def command(*words):
        words = [str(word) for word in words]
        untracked = [] if words and words[0] in COMMANDS else ["tracking.enabled=false"]
        capsys.readouterr()
        status = main(words + untracked)
        return status, "".join(capsys.readouterr())

    return command


@pytest.fixture(scope="session")
def mdg(shared):
    """The serum glycan table (GP1 to GP46, in per cent) and its classes, tumour last."""
    import pandas as pd

    table = pd.read_excel(shared / "data/hilic_serum_breast_MDG.xlsx", engine="calamine")
    table = table.set_index("Sample")
    return table.filter(regex=r"^GP\d+$").astype(float), table["Tissue"].astype("category")


def pytest_collection_modifyitems(items):
    for item in items:
        # Of the tests that run whole studies, the quick ones keep those of the public interface.
        runs_studies = {"run", "cli"} & set(item.fixturenames) and item.path.stem != "test_api"
        if runs_studies or "page" in item.fixturenames or "tracking" in item.path.stem:
            item.add_marker(pytest.mark.slow)
    # Otherwise the collector keeps walking through every module that the tests have loaded.
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)


def pytest_addoption(parser):
    parser.addoption("--no-rendering", action="store_true", help="do not build reports' figures")
    parser.addoption("--wine", help="the folder that tests/windows/setup.sh made")


@pytest.fixture(autouse=True)
def rendering(request, monkeypatch):
    """Rendering takes most of a small run's time, and few tests look at it.

    The others only build each figure, once in a file of tests. A report would hide a fault in that,
    so it fails the test.
    """
    faults, built = [], vars(request.module).setdefault("figures_built", set())

    def unrendered(draw, size):
        try:
            name = getattr(getattr(draw, "func", draw), "__qualname__", draw)
            if name not in built and not request.config.getoption("--no-rendering"):
                built.add(name)
                draw(Figure(figsize=size))
        except Exception as fault:
            faults.append(fault)
        return "data:,"

    if not (request.node.get_closest_marker("figures") or "page" in request.fixturenames):
        monkeypatch.setattr("peaksift.pages.drawing.picture", unrendered)
    yield
    assert faults == []
