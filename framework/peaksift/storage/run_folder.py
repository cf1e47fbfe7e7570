"""A run's folder. summary.json is written last, and a run is done only if its files are whole."""

import json
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from peaksift.analyses.listing import TABLES
from peaksift.engine.result import Result
from peaksift.engine.selection import markers_in
from peaksift.messages.errors import InputError
from peaksift.outcomes.kind import OutcomeKind
from peaksift.outcomes.kinds import stored_kind
from peaksift.pages.descriptions import OWN_COLUMNS
from peaksift.storage.files import json_text, read_csv
from peaksift.storage.model_file import load_model
from peaksift.storage.signatures import is_summary
from peaksift.storage.writing import OwnFiles, texts_in
from peaksift.validation.held_out import HeldOut, score

FORMAT = 4
SUMMARY = "summary.json"
_UNFINISHED = {
    "status": "failed",
    "reason": "The job was stopped before it finished. Repeat the command to finish it.",
}
_ENDINGS = {".csv": b"\r\n", ".json": b"}", ".html": b"</html>"}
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
        self.files.write(files | {SUMMARY: json_text(whole)}, is_result * summary["fingerprint"])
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
        summary = None
        with suppress(ValueError, RecursionError):
            summary = json.loads(file.read_bytes())
        found = summary.get("format") if isinstance(summary, dict) else None
        if isinstance(found, int) and found > FORMAT:
            raise InputError(f"{file} has format {found}, which needs a newer peaksift. Upgrade.")
        if not is_summary(summary):
            raise NoSummary(
                f"{file} is damaged, or was not written by peaksift. Repeat the run's command, "
                "which mends it, or name another folder."
            )
        return summary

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
                yield Claim(
                    replace(files, vouched=summary["files"]), summary, self.damaged(summary)
                )

    def damaged(self, summary: Summary) -> list[str]:
        """The files that the summary lists, and that are not as they were written."""
        files = OwnFiles(self.path)
        known = {name: files.is_as_written(name) for name in summary["files"]}
        return [
            name
            for name, is_whole in known.items()
            if not (self._seems_whole(name, summary) if is_whole is None else is_whole)
        ]

    def _seems_whole(self, name: str, summary: Summary) -> bool:
        """Where no record has the file's digest, it must at least end as it should."""
        file = self.path / Path(name).name
        with suppress(OSError, InputError, LookupError, ValueError):
            content, ending = file.read_bytes(), _ENDINGS.get(file.suffix, b"")
            if file.suffix == ".zip":
                return zipfile.is_zipfile(file)
            if not (content and (content.endswith(ending) or content.rstrip().endswith(ending))):
                return False
            if name == "selection.csv":
                return set(summary["panel"]) <= set(self.selection()["feature"])
            if name == "draws.csv":
                return bool(len(self.draws()) == summary["settings"]["draws"])
            found = re.fullmatch(r"(cv_|)(predictions|folds)\.csv", name)
            return not found or self._gives_its_score(found[1], summary)
        return False

    def _gives_its_score(self, prefix: str, summary: Summary) -> bool:
        """Predictions that were cut at the end of a line read well, but give another score."""
        held = self.held_out(kind_in(summary), prefix)
        # Format 1 pooled its folds in another way.
        if summary["format"] == 1:
            return True
        stated = self.draws().iloc[0] if summary["settings"]["draws"] > 1 else summary["metrics"]
        return all(
            np.isclose(value, stated.get(prefix + key, value), rtol=1e-6, atol=1e-9)
            for key, value in score(held).items()
            # Up to format 3, what the peaks add could be counted from below chance.
            if summary["format"] > 3 or not key.startswith("added_")
        )

    def selection(self) -> pd.DataFrame:
        return read_csv(self.path / "selection.csv", lambda name: name not in OWN_COLUMNS)

    def predictions(self, kind: OutcomeKind, prefix: str = "") -> pd.DataFrame:
        return read_csv(
            self.path / f"{prefix}predictions.csv",
            ["sample", "subject", "batch", *kind.text_columns],
        )

    def table(self, name: str) -> pd.DataFrame | None:
        """An analysis's table, which a run may lack."""
        file = _file_of(name, self.summary() or {"format": 1})
        return None if file is None else read_csv(self.path / file, TABLES[name].is_text)

    def tables_of_features(self, summary: Summary) -> list[str]:
        """Those that are sure to name no sample. A plugin's table may."""
        of_features = (
            _file_of(n, summary) for n, table in TABLES.items() if not table.is_of_samples
        )
        return ["selection.csv", "draws.csv", *filter(None, of_features)]

    def draws(self) -> pd.DataFrame:
        return read_csv(self.path / "draws.csv", ["panel"])

    def held_out(self, kind: OutcomeKind, prefix: str = "") -> HeldOut:
        """With the prefix `cv_`, the cross-validation beside a lockbox."""
        table = self.predictions(kind, prefix)
        true, outputs = kind.read_columns(table)
        if prefix and not (self.path / f"{prefix}folds.csv").exists():
            # Format 1 kept only the final model's prior, which the folds' are close to.
            prior = np.tile(read_csv(self.path / "folds.csv", []).iloc[0, 2:], (len(table), 1))
        else:
            folds = read_csv(self.path / f"{prefix}folds.csv", []).set_index(["repeat", "fold"])
            prior = folds.loc[pd.MultiIndex.from_frame(table[["repeat", "fold"]])].to_numpy(float)
        places = {key: table[key].to_numpy() for key in ("sample", "subject", "repeat", "fold")}
        own = {
            name: name.removeprefix("clinical_") for name in table if name.startswith("clinical_")
        }
        alone = table.drop(columns=list(own.values())).rename(columns=own)
        clinical = kind.read_columns(alone)[1] if own else None
        held = HeldOut(**places, true=true, outputs=outputs, prior=prior, kind=kind)
        cuts = table.filter(regex="^cut(_|$)").to_numpy(float)
        return replace(
            held,
            clinical=clinical,
            cut=cuts[:, 0] if "cut" in table else cuts if cuts.size else None,
            batch=table["batch"].to_numpy() if "batch" in table else None,
        )

    def result(self, summary: Summary) -> Result:
        return Result(
            metrics=summary["metrics"],
            panel=summary["panel"],
            selection=(selection := self.selection()),
            predictions=self.predictions(kind_in(summary)),
            warnings=summary["warnings"],
            model=load_model(self.path) if "model.zip" in summary["files"] else None,
            out=self.path,
            markers=markers_in(selection),
            guesses=summary.get("guesses", []),
            design=summary.get("design", {}),
        )


def kind_in(summary: Summary) -> OutcomeKind:
    return stored_kind(summary["classes"], summary.get("task"))


def _file_of(table: str, summary: Summary) -> str | None:
    """A plugin's file may have the plain name. In format 1, only a plugin's has."""
    names = (f"{table}_core.csv", f"{table}.csv") if summary["format"] > 1 else ()
    return next((name for name in names if name in summary["files"]), None)
