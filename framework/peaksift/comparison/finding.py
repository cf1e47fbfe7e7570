"""Find the runs in a folder, and tell the current ones from those that were superseded."""

import json
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from peaksift.messages.errors import InputError, name_list
from peaksift.storage.run_folder import SUMMARY, RunFolder, Summary, kind_in
from peaksift.validation.held_out import HeldOut
from peaksift.validation.lockbox_names import (
    CROSS_VALIDATED,
    cross_validated_name,
    without_lockbox_scores,
)

COMPARISON_FILES = (
    "comparison.csv",
    "comparison_markers.csv",
    "comparison.json",
    "comparison.html",
)
_DAMAGED = {"status": "damaged", "reason": "Some of its files are missing or were changed."}


@dataclass(frozen=True)
class Run:
    # Its folder's path, from that of the comparison.
    name: str
    folder: RunFolder
    summary: Summary

    def stored_key(self, key: str) -> str:
        """The key in the run's files, of the metric by which it is compared."""
        beside_lockbox = cross_validated_name(key, self.summary["has_lockbox"])
        return beside_lockbox if beside_lockbox in self.summary["metrics"] else key

    @cached_property
    def metrics(self) -> dict[str, float]:
        return without_lockbox(self.summary)

    @cached_property
    def held(self) -> HeldOut:
        held = self.folder.held_out(kind_in(self.summary), self.summary["has_lockbox"])
        return replace(held, prevalence=self.summary["settings"].get("prevalence"))

    def by_draw(self, key: str) -> pd.Series:
        settings, values = self.summary["settings"], [self.metrics[key]]
        if settings["draws"] > 1 and self.summary["simulated"]:
            values = list(self.folder.draws().get(self.stored_key(key), values))
        return pd.Series(values, [f"{settings['seed']}/{draw}" for draw in range(len(values))])


def without_lockbox(run: Summary) -> dict[str, float]:
    """A lockbox that picked the winner would be spent, so cross-validation picks."""
    return without_lockbox_scores(run["metrics"]) if run["has_lockbox"] else dict(run["metrics"])


def summaries_in(folder: Path) -> tuple[dict[str, Summary], list[str]]:
    """The runs, and a warning for each that is damaged. Without its tables, a run is not ranked."""
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}. Name the out= folder of a sweep.")
    signs = (f"{depth}{name}" for depth in ("*/", "*/*/") for name in (SUMMARY, "report.json"))
    found = {file.parent for sign in signs for file in folder.glob(sign)}
    runs, cautions = {}, []
    for path in [folder] if RunFolder(folder).readable_summary() else sorted(found):
        name, run = path.relative_to(folder).as_posix(), RunFolder(path)
        summary = run.readable_summary()
        damaged = run.damaged(summary) if summary else [SUMMARY]
        is_usable = not any(_is_compared(file) for file in damaged)
        if damaged:
            cautions.append(
                f"The run {folder if path == folder else name} is damaged ({name_list(damaged)})"
                f"{'' if is_usable else ', and is left out'}. Repeat its command, which mends it."
            )
        if summary:
            runs[name] = summary if is_usable else summary | _DAMAGED
    return runs, cautions


def _is_compared(file: str) -> bool:
    tables = ("predictions", "folds", "selection", "draws", "correlates", "correlates_core")
    return file == SUMMARY or file.removeprefix(CROSS_VALIDATED).removesuffix(".csv") in tables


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


def _of_data(run: Summary) -> list[tuple[str, object]]:
    """The settings that decide which data is read."""
    groups = {"data"}
    if run["simulated"]:
        groups.add("seed")
    if run["has_lockbox"]:
        groups.add("validator")
    return sorted(item for item in run["settings"].items() if item[0].partition(".")[0] in groups)
