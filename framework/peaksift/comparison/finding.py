"""Find the runs in a folder, and tell the current ones from those that were superseded."""

import json
from contextlib import suppress
from pathlib import Path

import pandas as pd

from peaksift.messages.errors import InputError, name_list
from peaksift.storage.run_folder import SUMMARY, RunFolder, Summary

COMPARISON_FILES = (
    "comparison.csv",
    "comparison_markers.csv",
    "comparison.json",
    "comparison.html",
)
_DAMAGED = {"status": "damaged", "reason": "Some of its files are missing or were changed."}


def summaries_in(folder: Path) -> tuple[dict[str, Summary], list[str]]:
    """The runs, and a warning for each that is damaged. Without its tables, a run is not ranked."""
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}. Name the out= folder of a sweep.")
    if RunFolder(folder).readable_summary():
        raise InputError(f"{folder} is a single run. Name the folder that holds several.")
    signs = (f"{depth}/{name}" for depth in ("*", "*/*") for name in (SUMMARY, "report.json"))
    runs, cautions = {}, []
    for path in sorted({file.parent for sign in signs for file in folder.glob(sign)}):
        name, run = path.relative_to(folder).as_posix(), RunFolder(path)
        summary = run.readable_summary()
        damaged = run.damaged(summary) if summary else [SUMMARY]
        is_usable = not any(_is_compared(file) for file in damaged)
        if damaged:
            cautions.append(
                f"The run {name} is damaged ({name_list(damaged)})"
                f"{'' if is_usable else ', and is left out'}. Repeat its command, which mends it."
            )
        if summary:
            runs[name] = summary if is_usable else summary | _DAMAGED
    return runs, cautions


def _is_compared(file: str) -> bool:
    tables = ("predictions", "folds", "selection", "draws", "correlates", "correlates_core")
    return file == SUMMARY or file.removeprefix("cv_").removesuffix(".csv") in tables


def superseded(folder: Path, runs: dict[str, Summary]) -> list[str]:
    """The finished runs whose data, or whose plugins' code, has changed since.

    The latest sweep lists its runs, reused ones too. Among the others, the newest is current.
    """
    latest: set[str] = set()
    with suppress(OSError, ValueError, KeyError):
        latest = set(pd.read_csv(folder / "sweep.csv", dtype=str)["run"])

    def age(name: str) -> tuple[bool, int]:
        return name not in latest, -(folder / name / SUMMARY).stat().st_mtime_ns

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
