"""Find the runs in a folder, and tell the current ones from those that were superseded."""

import json
from contextlib import suppress
from pathlib import Path

import pandas as pd

from peaksift.messages.errors import InputError
from peaksift.storage.run_folder import RunFolder, Summary


def summaries_in(folder: Path) -> dict[str, Summary]:
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}. Name the out= folder of a sweep.")
    if RunFolder(folder).summary():
        raise InputError(f"{folder} is a single run. Name the folder that holds several.")
    files = sorted([*folder.glob("*/summary.json"), *folder.glob("*/*/summary.json")])
    found = {f.parent.relative_to(folder).as_posix(): RunFolder(f.parent).summary() for f in files}
    return {name: summary for name, summary in found.items() if summary}


def superseded(folder: Path, runs: dict[str, Summary]) -> list[str]:
    """The finished runs whose data, or whose plugins' code, has changed since.

    The latest sweep lists its runs, reused ones too. Among the others, the newest is current.
    """
    latest: set[str] = set()
    with suppress(OSError, ValueError, KeyError):
        latest = set(pd.read_csv(folder / "sweep.csv", dtype=str)["run"])

    def age(name: str) -> tuple[bool, int]:
        return name not in latest, -(folder / name / "summary.json").stat().st_mtime_ns

    data_of: dict[str, str] = {}
    run_of: dict[str, str] = {}
    stale = []
    for name in sorted((n for n, run in runs.items() if run["status"] == "finished"), key=age):
        run = runs[name]
        # Only within one sweep's folder do equal settings mean the same files.
        if not name.endswith(run["fingerprint"][:10]):
            continue
        place = [str(Path(name).parent), run["format"]]
        if (
            data_of.setdefault(json.dumps([place, _of_data(run)]), run["data_hash"])
            != run["data_hash"]
            or run_of.setdefault(json.dumps([place, run["settings"]], sort_keys=True), name) != name
        ):
            stale.append(name)
    return stale


def has_lockbox(run: Summary) -> bool:
    return "cv_predictions.csv" in run["files"]


def _of_data(run: Summary) -> list[tuple[str, object]]:
    """The settings that decide which data is read."""
    groups = {"data", "seed" * run["simulated"], "validator" * has_lockbox(run)}
    return sorted(item for item in run["settings"].items() if item[0].partition(".")[0] in groups)
