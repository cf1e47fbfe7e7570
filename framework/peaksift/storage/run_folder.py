"""A run's folder. summary.json is written last, so `finished` means that every file is whole."""

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from filelock import FileLock

from peaksift.engine.held_out import HeldOut
from peaksift.engine.panels import OWN_COLUMNS
from peaksift.engine.result import Result
from peaksift.messages.errors import InputError, name_list
from peaksift.outcomes.kind import OutcomeKind
from peaksift.outcomes.kinds import stored_kind
from peaksift.storage.files import json_text, make_folder, read_csv, write_atomically
from peaksift.storage.model_file import load_model

FORMAT = 2
_OWN_FILES = ("config.yaml", "selection.csv", "predictions.csv", "report.html", "model.zip")
_UNFINISHED = {
    "status": "failed",
    "reason": "The job was stopped before it finished. Repeat the command to finish it.",
}
Summary = dict[str, Any]


@dataclass(frozen=True)
class RunFolder:
    path: Path

    def summary(self) -> Summary | None:
        file = self.path / "summary.json"
        if not file.is_file():
            return None
        try:
            summary = json.loads(file.read_bytes())
            found, _ = summary["format"], summary["status"]
        except (ValueError, TypeError, KeyError):
            raise InputError(
                f"{file} is damaged, or was not written by peaksift. Name another folder."
            ) from None
        if found not in range(1, FORMAT + 1):
            raise InputError(f"{file} has format {found}, which needs a newer peaksift. Upgrade.")
        return dict(summary)

    @contextmanager
    def claimed(self, fingerprint: str) -> Iterator[Summary | None]:
        """Hold the folder against other jobs, and give what it already says of this one."""
        make_folder(self.path)
        with FileLock(self.path / ".lock"):
            summary = self.summary()
            if summary is None:
                self._keep_off(_OWN_FILES)
            same = summary is not None and summary.get("fingerprint") == fingerprint
            if summary is not None and summary["status"] == "finished" and not same:
                raise InputError(
                    f"{self.path} holds the result of other settings, data or versions, which is "
                    "never overwritten. Name another folder with out=, or delete that one."
                )
            for leftover in self.path.glob(".*.partial"):
                leftover.unlink()
            yield summary if same else None

    def begin(self, known: Summary) -> None:
        """Clear an earlier attempt, and say now what a job that is killed could not say later."""
        for name in (self.summary() or {}).get("files", ()):
            (self.path / Path(name).name).unlink(missing_ok=True)
        self._summarise(_UNFINISHED | known, [])

    def write(self, summary: Summary, files: dict[str, str | bytes]) -> Summary:
        self._keep_off(files)
        # Listed first, so that the next attempt knows them for its own.
        self._summarise(summary | _UNFINISHED, list(files))
        for name, content in files.items():
            write_atomically(self.path / name, content)
        return self._summarise(summary, list(files))

    def _summarise(self, summary: Summary, files: list[str]) -> Summary:
        whole = {"format": FORMAT, **summary, "files": files}
        write_atomically(self.path / "summary.json", json_text(whole))
        return whole

    def _keep_off(self, names: Iterable[str]) -> None:
        taken = [name for name in names if (self.path / name).exists()]
        if taken:
            raise InputError(
                f"{self.path} holds {name_list(taken)}, which the run would overwrite. Name a new "
                "or empty folder with out=."
            )

    def selection(self) -> pd.DataFrame:
        return read_csv(self.path / "selection.csv", lambda name: name not in OWN_COLUMNS)

    def predictions(self, kind: OutcomeKind, prefix: str = "") -> pd.DataFrame:
        return read_csv(
            self.path / f"{prefix}predictions.csv", ["sample", "subject", *kind.text_columns]
        )

    def table(self, name: str, is_text: Callable[[str], bool]) -> pd.DataFrame | None:
        """One of the core's tables that a run may lack. A plugin's file may have its plain name."""
        files = (self.path / f"{name}{end}.csv" for end in ("_core", ""))
        return next((read_csv(file, is_text) for file in files if file.is_file()), None)

    def correlates(self) -> pd.DataFrame:
        has_some = (self.summary() or {}).get("format", 1) > 1
        found = self.table("correlates", lambda name: name != "r") if has_some else None
        return pd.DataFrame(columns=["feature", "correlate", "r"]) if found is None else found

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
        cut = table["cut"].to_numpy(float) if "cut" in table else None
        return HeldOut(
            **places, true=true, outputs=outputs, prior=prior, kind=kind, clinical=clinical, cut=cut
        )

    def result(self, summary: Summary) -> Result:
        return Result(
            metrics=summary["metrics"],
            panel=summary["panel"],
            selection=self.selection(),
            predictions=self.predictions(kind_in(summary)),
            warnings=summary["warnings"],
            model=load_model(self.path) if "model.zip" in summary["files"] else None,
            out=self.path,
        )


def kind_in(summary: Summary) -> OutcomeKind:
    return stored_kind(summary["classes"], summary.get("task"))
