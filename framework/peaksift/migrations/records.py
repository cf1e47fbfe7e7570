"""Which files are peaksift's in a folder without the hidden record of them.

Formats 1 and 2 kept no record, and a copy of a folder may have lost it. No library is loaded here.
"""

import json
from contextlib import suppress
from pathlib import Path

_OF_A_SWEEP = (
    "sweep.csv",
    "comparison.csv",
    "comparison_markers.csv",
    "comparison.json",
    "comparison.html",
)


def unrecorded_names(folder: Path) -> list[str]:
    names: list[str] = []
    if (of_run := _listed_files(folder / "summary.json")) is not None:
        figures = [f"figures/{figure.name}" for figure in folder.glob("figures/*")]
        names += ["summary.json", *of_run, "results.xlsx", *figures]
    elif any(_listed_files(summary) is not None for summary in folder.glob("*/summary.json")):
        names += _OF_A_SWEEP
    return [name for name in names if (folder / name).is_file()]


def _listed_files(summary: Path) -> list[str] | None:
    """None unless it is the summary of a run."""
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        content = json.loads(summary.read_bytes())
        if {"fingerprint", "versions"} <= set(content):
            return [Path(name).name for name in content["files"]]
    return None
