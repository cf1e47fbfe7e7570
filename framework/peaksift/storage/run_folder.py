"""A run's folder. summary.json is written last, and a run is done only if its files are whole."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from peaksift.analyses.listing import TABLES
from peaksift.datasets.table_text import json_text, read_csv
from peaksift.messages.errors import InputError
from peaksift.migrations.run_folders import unstored_priors, upgraded_summary, was_scored_otherwise
from peaksift.outcomes.kind import OutcomeKind
from peaksift.outcomes.kinds import stored_kind
from peaksift.pages.descriptions import OWN_COLUMNS
from peaksift.storage.writing import OwnFiles, texts_in
from peaksift.validation.held_out import HeldOut, score
from peaksift.validation.lockbox_names import cross_validated_name

FORMAT = 4
SUMMARY = "summary.json"
_UNFINISHED = {
    "status": "failed",
    "reason": "The job was stopped before it finished. Repeat the command to finish it.",
}
_OF_EVERY_SUMMARY = {
    **dict.fromkeys(("metrics", "settings", "versions"), dict),
    **dict.fromkeys(("panel", "warnings", "files"), list),
    "format": int,
    "status": str,
    "fingerprint": str,
}
Summary = dict[str, Any]


class NoSummary(InputError):
    """A summary.json that is damaged, or is another program's."""


@dataclass(frozen=True)
class Claim:
    """A folder that one job holds, and what an earlier attempt at the same job left in it."""

    files: OwnFiles
    # The earlier summary, if there is one that can be read.
    earlier: Summary | None
    # The files of the finished job that are no longer whole.
    damaged: list[str] = field(default_factory=list)

    def begin(self, known: Summary, names: Iterable[str]) -> None:
        """Check the files' names, and say now what a job that is killed could not say later."""
        self.files.check([SUMMARY, *names, *self.damaged])
        if not self.damaged:
            self.write(_UNFINISHED | known, {})

    def amend(self, summary: Summary, **changes: Any) -> Summary:
        """Change the summary of a finished job, and no other file."""
        if changes.items() <= summary.items():
            return summary
        self.files.write({SUMMARY: json_text(summary | changes)})
        return summary | changes

    def write(self, summary: Summary, files: dict[str, str | bytes]) -> Summary:
        whole = {"format": FORMAT, **summary, "files": list(files)}
        is_result = summary["status"] == "finished"
        result = summary["fingerprint"] if is_result else None
        self.files.write(files | {SUMMARY: json_text(whole)}, result)
        if is_result:
            self.files.remove({"traceback.txt"} - files.keys())
        return whole


@dataclass(frozen=True)
class RunFolder:
    path: Path

    def summary(self) -> Summary | None:
        file = self.path / SUMMARY
        if not file.is_file():
            return None
        summary: Any = None
        with suppress(ValueError, RecursionError):
            summary = json.loads(file.read_bytes())
        found = summary.get("format") if isinstance(summary, dict) else None
        if isinstance(found, int) and found > FORMAT:
            raise InputError(f"{file} has format {found}, which needs a newer peaksift. Upgrade.")
        if not _is_summary(summary):
            raise NoSummary(
                f"{file} is damaged, or was not written by peaksift. Repeat the run's command, "
                "which mends it, or name another folder."
            )
        return upgraded_summary(summary, self.path)

    def readable_summary(self) -> Summary | None:
        with suppress(NoSummary):
            return self.summary()
        return None

    @contextmanager
    def claimed(self, known: Summary) -> Iterator[Claim]:
        """Hold the folder against other jobs."""
        files, mark = OwnFiles(self.path, texts_in(known["settings"])), known["fingerprint"]
        with files.locked():
            summary = self.readable_summary()
            is_finished = summary is not None and summary["status"] == "finished"
            result = summary["fingerprint"] if summary and is_finished else files.result()
            if result not in (None, mark):
                raise InputError(
                    f"{self.path} holds the result of other settings, data or versions, which is "
                    "never overwritten. Name another folder with out=, or delete that one."
                )
            if summary is None or summary["fingerprint"] != mark:
                yield Claim(files, None, [SUMMARY] if result else [])
            else:
                yield Claim(files, summary, self.damaged(summary))

    def damaged(self, summary: Summary) -> list[str]:
        """The files that the summary lists, and that are not as they were written."""
        files, damaged = OwnFiles(self.path), []
        for name in summary["files"]:
            is_whole = files.is_as_written(name)
            if not (self._seems_whole(name, summary) if is_whole is None else is_whole):
                damaged.append(name)
        return damaged

    def _seems_whole(self, name: str, summary: Summary) -> bool:
        """Without a checksum it must hold something, and predictions must give the run's scores."""
        with suppress(OSError, LookupError, ValueError):
            if name in ("predictions.csv", cross_validated_name("predictions.csv")):
                return self._gives_its_scores(summary, beside_lockbox=name != "predictions.csv")
            return (self.path / Path(name).name).stat().st_size > 0
        return False

    def _gives_its_scores(self, summary: Summary, beside_lockbox: bool) -> bool:
        stated = self.draws().iloc[0] if summary["settings"]["draws"] > 1 else summary["metrics"]
        scores = score(self.held_out(kind_in(summary), beside_lockbox))
        return all(
            np.isclose(
                value, stated.get(cross_validated_name(key, beside_lockbox), value), 1e-6, 1e-9
            )
            for key, value in scores.items()
            if not was_scored_otherwise(key, summary)
        )

    def selection(self) -> pd.DataFrame:
        return read_csv(self.path / "selection.csv", lambda name: name not in OWN_COLUMNS)

    def predictions(self, kind: OutcomeKind, name: str = "predictions.csv") -> pd.DataFrame:
        return read_csv(self.path / name, ["sample", "subject", "batch", *kind.text_columns])

    def table(self, name: str) -> pd.DataFrame | None:
        """An analysis's table, which a run may lack."""
        summary = self.summary()
        if summary is None or name not in summary["tables"]:
            return None
        return read_csv(self.path / Path(summary["tables"][name]).name, TABLES[name].is_text)

    def tables_of_features(self, summary: Summary) -> list[str]:
        """Those that are sure to name no sample. A plugin's table may."""
        tables = summary["tables"].items()
        of_analyses = [file for name, file in tables if not TABLES[name].is_of_samples]
        return ["selection.csv", "draws.csv", *of_analyses]

    def draws(self) -> pd.DataFrame:
        return read_csv(self.path / "draws.csv", ["panel"])

    def held_out(self, kind: OutcomeKind, beside_lockbox: bool = False) -> HeldOut:
        """From predictions.csv, or from the cross-validation that lies beside a lockbox's."""
        table = self.predictions(kind, cross_validated_name("predictions.csv", beside_lockbox))
        of_folds = cross_validated_name("folds.csv", beside_lockbox)
        priors = unstored_priors(self.path, of_folds, table)
        if priors is None:
            priors = read_csv(self.path / of_folds, [])
        return HeldOut.from_tables(kind, table, priors)


def kind_in(summary: Summary) -> OutcomeKind:
    return stored_kind(summary["classes"], summary["task"])


def _is_summary(content: Any) -> bool:
    return isinstance(content, dict) and all(
        isinstance(content.get(key), kind) for key, kind in _OF_EVERY_SUMMARY.items()
    )
