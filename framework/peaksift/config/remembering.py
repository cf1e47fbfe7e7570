"""Keep the catalogue between commands, for as long as the code behind it stays as it is.

It is out of date once the entry points differ, or any file of any module that was loaded with the
plugins: their own, their helpers' and their libraries'.
"""

import hashlib
import json
import os
import sys
from contextlib import suppress
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any


def recall() -> Any:
    """None where nothing current can be read."""
    with suppress(OSError, RuntimeError, ValueError, KeyError, TypeError, AttributeError):
        stored = json.loads(_file().read_bytes())
        is_current = stored["installed"] == _installed() and all(
            _state(path) == state for path, state in stored["files"].items()
        )
        return stored["content"] if is_current else None
    return None


def remember(content: Any, folders: list[Path]) -> None:
    """A file that is added to one of `folders`, or to a package, makes it out of date too."""
    paths = set(map(str, folders))
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if isinstance(file, str) and name != "__main__":
            paths |= {file, os.path.dirname(file)} if file.endswith("__init__.py") else {file}
    # With a read-only home, every command loads the plugins.
    with suppress(OSError, RuntimeError):
        states = {path: _state(path) for path in paths}
        (file := _file()).parent.mkdir(parents=True, exist_ok=True)
        partial = file.with_suffix(f".{os.getpid()}.partial")
        partial.write_text(
            json.dumps({"installed": _installed(), "files": states, "content": content}), "utf-8"
        )
        partial.replace(file)


def _file() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    environment = hashlib.sha256(os.fsencode(sys.prefix + __file__)).hexdigest()[:16]
    return Path(home, "peaksift", f"methods-{environment}.json")


def _installed() -> list[str]:
    points = entry_points(group="peaksift")
    # A package's metadata is slow to read, and most entry points share one.
    packages = {point.dist for point in points if point.dist}
    return [
        os.environ.get("PYTHONPATH", ""),
        *sorted(f"{point.name}={point.value}" for point in points),
        *sorted(f"{found.name} {found.version} {found.locate_file('')}" for found in packages),
    ]


def _state(path: str) -> list[int]:
    try:
        found = os.stat(path)
    except OSError:
        return []
    return [found.st_mtime_ns, found.st_ctime_ns, found.st_size]
