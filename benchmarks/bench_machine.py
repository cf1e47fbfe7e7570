"""Name the machine that the other figures come from."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

from benchmarks.harness import publish


def main():
    info = Path("/proc/cpuinfo")
    named = info.exists() and re.search(r"model name\s*: (.*)", info.read_text("utf-8"))
    processor = named[1] if named else platform.processor() or platform.machine()
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "scikit-learn"))
    publish(
        "machine",
        f"{os.cpu_count()} cores ({processor}), {platform.system()}, "
        f"Python {platform.python_version()}, {libraries}.",
    )
