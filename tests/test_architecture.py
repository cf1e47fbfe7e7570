"""The import rules, and that the core knows no method by name."""

import ast
import doctest
import re
import sys
import tomllib
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from importlib import import_module
from importlib.metadata import packages_distributions, version
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import peaksift
import peaksift.tools
from peaksift.contract.groups import GROUPS
from peaksift.contract.registry import registry
from tests.support import ROOT

SHARED_BY_PLUGINS = "peaksift_plugins.toolbox"
# A layer imports only itself and those before it.
LAYERS = [
    *("messages", "resampling", "outcomes", "datasets", "contract", "tools", "processes"),
    *("pipeline", "fitting", "model", "inputs", "validation", "transfer", "pages", "analyses"),
    *("engine", "migrations", "config", "applying", "storage", "comparison", "reports", "jobs"),
    *("api", "testing", "cli"),
]
DYNAMIC_IMPORTS = ("import_module", "__import__")
FRONT_DOOR = ("peaksift", "peaksift.public", "peaksift.__main__")
# A paper's package holds that paper's own method, and nothing of general use.
PAPERS = {
    "bayes_net": {"bayes_net"},
    "common_peaks": {"common_peaks", "average_of_peaks"},
    "gdfs": {"gdfs", "generalized_dirichlet", "dirichlet"},
    "licre": {"licre"},
}


def modules(folder):
    found = {}
    for path in (ROOT / folder).rglob("*.py"):
        parts = path.relative_to(ROOT / folder).with_suffix("").parts
        found[".".join(parts).removesuffix(".__init__")] = ast.parse(path.read_text("utf-8"))
    return found


CORE, PLUGINS = modules("framework"), modules("plugins")


def imports(tree):
    """Each imported name in full, wherever in the file it is imported."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(DYNAMIC_IMPORTS):
            yield from modules_named_by(node.args[0])
        elif isinstance(node, ast.Constant) and str(node.value).startswith("from peaksift"):
            # The program of a second process.
            yield from imports(ast.parse(node.value))


def modules_named_by(argument):
    """A text names one module. One with a gap names all that begin as it does."""
    if isinstance(argument, ast.Constant):
        return [argument.value]
    assert isinstance(argument, ast.JoinedStr), f"Spell out the import {ast.unparse(argument)}"
    return [module for module in CORE | PLUGINS if module.startswith(argument.values[0].value)]


def import_graph(trees):
    return {
        module: {name if name in trees else name.rpartition(".")[0] for name in imports(tree)}
        for module, tree in trees.items()
    }


def test_the_core_imports_no_plugin_and_keeps_its_layers():
    for module, tree in CORE.items():
        for name in imports(tree):
            assert not name.startswith("peaksift_plugins"), module
            if name.startswith("peaksift.") and module not in FRONT_DOOR:
                own, other = (LAYERS.index(each.split(".")[1]) for each in (module, name))
                assert other <= own, f"{module} imports {name}"


def test_plugins_import_only_public_names_and_no_other_plugin():
    public = {f"{m.__name__}.{name}" for m in (peaksift, peaksift.tools) for name in m.__all__}
    for module, tree in PLUGINS.items():
        own = ".".join(module.split(".")[:2])
        for name in imports(tree):
            if name.startswith("peaksift"):
                allowed = name in public or name.startswith((f"{own}.", f"{SHARED_BY_PLUGINS}."))
                assert allowed, f"{module} imports {name}"


def test_each_method_is_where_contributing_says():
    found = {}
    for (group, name), entry in registry().methods.items():
        package = entry.cls.__module__.split(".")[1]
        found.setdefault(package, set()).add(name)
        assert (package == "error_models") == (group == "error_model"), name
        assert (package == "simulations") == (group == "data" and entry.cls.simulated), name
    assert {package: found[package] for package in PAPERS} == PAPERS
    page = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
    rooms = re.findall(r"^\| `(\w+)(?:/|\.py)` \|", page, re.MULTILINE)
    assert rooms[: len(LAYERS)] == LAYERS
    assert sorted(rooms[len(LAYERS) :]) == sorted([*found, "toolbox"])


def test_few_core_files_ask_for_the_kind_of_outcome():
    asks = re.compile(r"has_classes\(|labels_? is (not )?None|if (not )?labels|kind\.name [=!]=")
    asking = [
        module
        for module, tree in CORE.items()
        if not module.startswith(("peaksift.outcomes", "peaksift.migrations"))
        and asks.search(ast.unparse(tree))
    ]
    assert 0 < len(asking) <= 4, asking


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for tree in (CORE | PLUGINS).values()
        for node in tree.body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_there_is_no_import_cycle():
    known = CORE | PLUGINS
    assert set(TopologicalSorter(import_graph(known)).static_order()) >= set(known)


@pytest.mark.parametrize(
    "line",
    [
        'import_module("peaksift.jobs.validating")',
        'importlib.import_module(f"peaksift.jobs.{name}")',
        'subprocess.run(["python", "-c", "from peaksift.jobs.validating import validate_model"])',
    ],
)
def test_a_cycle_through_a_dynamic_import_would_be_found(line):
    planted = CORE | {"peaksift.model.final": ast.parse(line)}
    with pytest.raises(CycleError):
        TopologicalSorter(import_graph(planted)).prepare()


def files_with(pattern):
    """Source files of any kind, comments included."""
    return {
        file.relative_to(ROOT).as_posix().removeprefix("framework/peaksift/")
        for top in ("framework", "plugins", "conf", "experiments")
        for file in (ROOT / top).rglob("*")
        if file.suffix in (".py", ".html", ".jinja", ".yaml")
        and re.search(pattern, " ".join(file.read_text("utf-8").split()))
    }


def test_only_the_migrations_know_of_earlier_releases():
    found = files_with(
        r"(?i)\bformats? [1-3]\b|\b(old(er)?|earlier) (release|format|model|config|program)"
        r"|\b(version|release|(programs|plugins|model|folders) of) 0\.[1-3]\b"
    )
    assert found and all(file.startswith("migrations/") for file in found), found


def test_one_file_spells_each_convention_of_names():
    assert files_with(r"[\"']cv_(?!risk|se\b)") == {"validation/lockbox_names.py"}
    assert files_with(r"\{(block|b|block_of\(\w+\))\}:(\{|\w|\")") == {"datasets/blocks.py"}


def test_mlflow_is_held_to_the_release_that_is_tested():
    """`storage/tracking_store.py` goes beyond its public API."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    (mlflow,) = (r for r in map(Requirement, project["dependencies"]) if r.name == "mlflow")
    major, minor, _ = map(int, version("mlflow").split("."))
    admitted = [f"{major}.{other}" in mlflow.specifier for other in (minor - 1, minor, minor + 1)]
    assert admitted == [False, True, False]


def test_the_core_names_no_method():
    # Also the names of a metric, of kinds of data, of a field, of a flag, and of functions.
    ordinary_words = {
        "stability",
        "table",
        "spectra",
        "blocks",
        "baseline",
        "qc",
        "log",
        "ridge",
        "bootstrap",
    }
    methods = {name for _, name in registry().methods} - ordinary_words
    for module, tree in CORE.items():
        if module.startswith("peaksift.migrations"):  # what stored files name is a matter of record
            continue
        texts = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
        assert not texts & methods, module
        # `data=table` is the reader of fallbacks.yaml, and docstrings may give examples.
        told = "\n".join(str(t) for t in texts if "\n" not in str(t))
        assert not {*re.findall(rf"\b(?:{'|'.join(GROUPS)})=(\w+)", told)} & methods, module


def test_no_room_is_crowded():
    sizes = Counter(file.parent for file in (ROOT / "framework").rglob("*.py"))
    assert max(sizes.values()) <= 15, sizes.most_common(1)


@pytest.mark.parametrize(
    "module", sorted(m for m in CORE | PLUGINS if ">>>" in ast.unparse((CORE | PLUGINS)[m]))
)
def test_docstring_examples(module):
    assert doctest.testmod(import_module(module)).failed == 0


def test_every_library_that_is_imported_is_declared():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))[
        "project"
    ]
    wanted = project["dependencies"] + project["optional-dependencies"]["dask"]
    declared = {Requirement(line).name.lower() for line in wanted}
    owners = packages_distributions()
    for tree in (CORE | PLUGINS).values():
        for top in {name.partition(".")[0] for name in imports(tree)} - sys.stdlib_module_names:
            if not top.startswith("peaksift"):
                assert declared & {name.lower().replace("_", "-") for name in owners[top]}, top


def test_text_files_are_opened_with_an_encoding():
    """Windows would take its own code page."""
    needed = {"read_text": 1, "write_text": 2}
    for file in (
        f for top in ("framework", "plugins", "tests") for f in (ROOT / top).rglob("*.py")
    ):
        for call in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(call, ast.Call) and getattr(call.func, "attr", "") in needed:
                named = any(keyword.arg == "encoding" for keyword in call.keywords)
                assert named or len(call.args) >= needed[call.func.attr], f"{file}:{call.lineno}"


READERS = {
    module: tree
    for module, tree in PLUGINS.items()
    if module.split(".")[1:2] in (["files"], ["formats"]) or ".toolbox.layouts" in module
}


def test_the_packages_of_the_readers_do_not_import_each_other_in_a_cycle():
    def package(name):
        return ".".join(name.split(".")[:3])

    graph = {package(module): set() for module in READERS}
    for module, tree in READERS.items():
        graph[package(module)] |= set(map(package, imports(tree))) - {package(module)}
    assert set(TopologicalSorter(graph).static_order()) >= set(graph)


def test_each_function_of_the_readers_fits_a_screen():
    lengths = {
        f"{module}.{node.name}": node.end_lineno - node.lineno + 1
        for module, tree in READERS.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef)
    }
    assert lengths and [name for name, lines in lengths.items() if lines > 50] == []
