"""Which plugins a job uses, and all the source code behind them."""

import ast
import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from peaksift.contract.registry import Registration, registry


class Source(NamedTuple):
    digest: str
    # Every piece of text in the code: a method can be created by its name.
    texts: frozenset[str]


def methods_used(settings: dict[str, Any]) -> list[Registration]:
    """Those that a setting names, such as a chain's links, and those that their code names."""
    names = {text for value in settings.values() for text in _texts(value)}
    while True:
        used = [entry for (_, name), entry in sorted(registry().methods.items()) if name in names]
        named = names.union(*(source_of(entry).texts for entry in used))
        if named == names:
            return used
        names = named


def source_of(entry: Registration) -> Source:
    # peaksift's own methods import nothing beside them, and name no stranger's.
    return _source(entry.cls.__module__, follow=entry.package != "peaksift")


@cache
def _source(module: str, follow: bool) -> Source:
    """Read once, since that is the code that this process runs."""
    file = getattr(sys.modules.get(module), "__file__", None)
    if file is None:
        return Source("", frozenset())
    depth = module.count(".") + (Path(file).stem == "__init__")
    return _of_package(Path(file).parents[depth], module.partition(".")[0], follow)


@cache
def _of_package(root: Path, package: str, follow: bool) -> Source:
    # What is installed beside a plugin is a library with a version; in a project, a helper.
    is_project = root.name not in ("site-packages", "dist-packages")
    files: dict[str, bytes] = {}
    texts: set[str] = set()
    waiting, seen = [package], {package}
    while waiting:
        name = waiting.pop()
        for file in [*root.glob(f"{name}.py"), *(root / name).rglob("*.py")]:
            content = files[file.relative_to(root).as_posix()] = file.read_bytes()
            for node in _nodes(content) if follow else ():
                if isinstance(node, ast.Constant) and isinstance(node.value, str):
                    texts.add(node.value)
                for imported in set(_imported(node)) - seen:
                    if is_project or _is_single_file(root, imported):
                        seen.add(imported)
                        waiting.append(imported)
    return Source(
        hashlib.sha256(repr(sorted(files.items())).encode()).hexdigest(), frozenset(texts)
    )


def _is_single_file(root: Path, name: str) -> bool:
    return (root / f"{name}.py").is_file()


def _nodes(content: bytes) -> Iterator[ast.AST]:
    try:
        yield from ast.walk(ast.parse(content))
    except (SyntaxError, ValueError):  # a file that the plugin never imports
        return


def _imported(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name.partition(".")[0] for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
        yield node.module.partition(".")[0]


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, list):
        for item in value:
            yield from _texts(item)
