"""Print the lock file's pins that apply on Windows. pip would judge the markers for this system."""

import sys
from pathlib import Path

from packaging.requirements import Requirement

WINDOWS = {
    "sys_platform": "win32",
    "os_name": "nt",
    "platform_system": "Windows",
    "python_version": "3.11",
    "python_full_version": "3.11.9",
    "platform_machine": "AMD64",
}
# No test that runs there needs these.
UNUSED = ("playwright", "mypy", "ruff")

if __name__ == "__main__":
    for pin in map(Requirement, Path(sys.argv[1]).read_text("utf-8").splitlines()):
        if pin.name not in UNUSED and (pin.marker is None or pin.marker.evaluate(WINDOWS)):
            print(f"{pin.name}{pin.specifier}")
