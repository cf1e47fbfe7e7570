"""The built wheel in a new environment: plugins, presets, and the commands of the docs."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path
from typing import get_args

import pandas as pd
import pytest

from peaksift.cli.commands.new_plugin import Interface
from tests.support import ROOT, SMALL, fenced, summaries

pytestmark = pytest.mark.slow

SOURCES = ("framework", "plugins", "conf", "experiments", "pyproject.toml", "README.md")
PIP = "pip install --quiet --no-index --no-build-isolation"


class Environment:
    """A new virtual environment. It borrows this one's libraries, so that nothing is downloaded."""

    def __init__(self, folder):
        venv.create(folder, symlinks=True)
        self.bin = folder / "bin"
        self.packages = next(folder.glob("lib/*/site-packages"))
        # A folder named in a .pth file has its own .pth files ignored, so the checkout stays out.
        (self.packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"), "utf-8")

    def run(self, line):
        words = shlex.split(line, comments=True)
        program = (
            [self.bin / "python", "-m", words[0]]
            if words[0] in ("pip", "pytest")
            else [self.bin / words[0]]
        )
        # A user's pip settings could name an index.
        plain = {
            key: value
            for key, value in os.environ.items()
            if not key.startswith(("PIP_", "PYTEST_"))
        }
        done = subprocess.run([*program, *words[1:]], capture_output=True, text=True, env=plain)
        assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"
        return done.stdout


def copy_of_the_sources(folder):
    for name in SOURCES:
        if (ROOT / name).is_dir():
            leave = shutil.ignore_patterns("__pycache__", "*.egg-info")
            shutil.copytree(ROOT / name, folder / name, ignore=leave)
        else:
            shutil.copy(ROOT / name, folder)
    return folder


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = copy_of_the_sources(tmp_path_factory.mktemp("source"))
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", folder]
    subprocess.run(build, check=True, capture_output=True)
    return next(folder.glob("dist/*.whl"))


@pytest.fixture
def installed(wheel, tmp_path_factory):
    environment = Environment(tmp_path_factory.mktemp("environment"))
    environment.run(f"{PIP} --no-deps --ignore-installed {wheel}")
    return environment


def test_the_wheel_holds_every_source_file_under_two_names(wheel):
    held = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info" not in name}
    places = {
        "framework": "",
        "plugins": "",
        "conf": "peaksift/conf/",
        "experiments": "peaksift/experiments/",
    }
    expected = {
        prefix + file.relative_to(ROOT / folder).as_posix()
        for folder, prefix in places.items()
        for file in (ROOT / folder).rglob("*")
        if file.is_file() and not re.search("__pycache__|egg-info", str(file))
    }
    assert held == expected
    assert {name.split("/")[0] for name in held} == {"peaksift", "peaksift_plugins"}


@pytest.mark.long
def test_the_plugin_guide_works_beside_the_wheel(installed):
    page = "docs/walkthroughs/plugin.md"
    (method,) = fenced(page, "python")
    for commands in fenced(page, "sh"):
        for line in commands.splitlines():
            installed.run(line.replace("pip install", PIP))
        source = Path("top_peaks/src/peaksift_top_peaks/__init__.py")
        assert "TopPeaks" in source.read_text("utf-8")
        source.write_text(method, "utf-8")
    table = pd.read_csv("trial/sweep.csv")
    assert table.groupby("selector")["panel_size"].apply(list).to_dict() == {
        "top_peaks": [3, 8],
        "univariate": [3, 8],
    }
    where = installed.run("python -c 'import peaksift.conf as c; print(c.__file__)'")
    assert where.startswith(str(installed.packages))


@pytest.mark.long
def test_a_new_plugin_of_every_interface_passes_its_own_test(installed, cli):
    names = [f"my_{interface}" for interface in get_args(Interface)]
    for name in names:
        assert cli("new-plugin", name, f"interface={name[3:]}")[0] == 0
    installed.run(f"{PIP} --no-deps ./" + " ./".join(names))
    assert f"{2 * len(names)} passed" in installed.run("pytest -q " + " ".join(names))
    assert cli("new-plugin", names[0])[0] == 2


@pytest.mark.long
def test_a_read_only_installation_runs_with_a_read_only_home(installed, monkeypatch):
    # Permissions do not stop root, but nobody can write below a file.
    for cache in list(installed.packages.glob("peaksift*/**/__pycache__")):
        shutil.rmtree(cache)
        cache.touch()
    Path("home").touch()
    monkeypatch.setenv("HOME", str(Path("home").resolve()))
    for variable in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "NUMBA_CACHE_DIR", "MPLCONFIGDIR"):
        monkeypatch.delenv(variable, raising=False)
    said = installed.run(f"peaksift {' '.join(SMALL)} selector=tree")
    assert "Logged to MLflow" in said
    assert not list(installed.packages.rglob("*.nbi"))


@pytest.mark.long
def test_the_default_run_and_a_preset_work_from_a_git_url(tmp_path_factory):
    source = copy_of_the_sources(tmp_path_factory.mktemp("repository"))
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
        subprocess.run([*git, *words], check=True, capture_output=True)
    environment = Environment(tmp_path_factory.mktemp("environment"))
    environment.run(f"{PIP} --no-deps --ignore-installed git+{source.as_uri()}")
    assert "Report:" in environment.run("peaksift")
    # Each installation compiles for itself, so this is the preset that compiles nothing.
    environment.run("peaksift experiment=wong2014 selector=none validator=holdout halves=0 out=s")
    assert [summary["status"] for summary in summaries("s").values()] == ["finished"] * 2
