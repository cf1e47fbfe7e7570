"""Set the runs of a sweep side by side: ranks, the corrected best score, and shared markers."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from peaksift.engine.held_out import HeldOut
from peaksift.engine.winners_curse import corrected_by_draw, corrected_by_subject
from peaksift.messages.errors import InputError
from peaksift.outcomes.kinds import KINDS
from peaksift.storage.run_folder import RunFolder, Summary, kind_in


@dataclass(frozen=True)
class SweepComparison:
    """Runs are known by their folder's path within the sweep; `ranked` has the best first."""

    runs: dict[str, Summary]
    ranked: list[str]
    metric: str
    naive: float
    corrected: float | None
    # Feature by run, for the runs that select; the markers that most of them chose come first.
    frequency: pd.DataFrame
    in_panel: pd.DataFrame
    scores: pd.DataFrame
    cautions: list[str]

    @property
    def consensus(self) -> list[str]:
        return list(self.in_panel.index[self.in_panel.mean(axis=1) > 0.5])


def compare_runs(folder: Path) -> SweepComparison:
    runs = _summaries(folder)
    finished = {name: run for name, run in runs.items() if run["status"] == "finished"}
    kinds = Counter(key for run in finished.values() for key in KINDS if key in run["metrics"])
    if not kinds:
        raise InputError(
            f"{folder} holds no finished run with an AUC or R². Name the out= folder of a sweep, "
            "or a folder of runs."
        )
    metric = kinds.most_common(1)[0][0]
    scores = {
        name: run["metrics"][metric] for name, run in finished.items() if metric in run["metrics"]
    }
    ranked = sorted(scores, key=lambda name: -scores[name])
    folders = {name: RunFolder(folder / name) for name in ranked}
    held = [folders[name].held_out(kind_in(runs[name])) for name in ranked]
    cautions = _cautions([runs[name] for name in ranked], held)
    if len(ranked) < len(finished):
        cautions.append(
            f"{len(finished) - len(ranked)} run(s) have no {metric}, and are not ranked."
        )
    corrected = _corrected(folders, runs, held, metric, cautions)
    naive = scores[ranked[0]]
    selecting = [name for name in ranked if _selects(runs[name])]
    frequency, in_panel, marker_scores = _markers({n: folders[n].selection() for n in selecting})
    return SweepComparison(
        runs,
        ranked,
        metric,
        naive,
        None if np.isnan(corrected) else min(naive, corrected),
        frequency,
        in_panel,
        marker_scores,
        cautions,
    )


def _summaries(folder: Path) -> dict[str, Summary]:
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}. Name the out= folder of a sweep.")
    if RunFolder(folder).summary():
        raise InputError(f"{folder} is a single run. Name the folder that holds several.")
    files = sorted([*folder.glob("*/summary.json"), *folder.glob("*/*/summary.json")])
    found = {f.parent.relative_to(folder).as_posix(): RunFolder(f.parent).summary() for f in files}
    return {name: summary for name, summary in found.items() if summary}


def _cautions(runs: list[Summary], held: list[HeldOut]) -> list[str]:
    cautions = list(dict.fromkeys(text for run in runs for text in run["prominent_warnings"]))
    datasets = len({run["data_hash"] for run in runs})
    if datasets > 1:
        cautions.append(
            f"These runs do not share their data (there are {datasets} different sets), so a "
            "difference between two runs may be one of data and not of method."
        )
    splits = {(tuple(run.sample), run.repeat.tobytes(), run.fold.tobytes()) for run in held}
    if len(splits) > 1:
        cautions.append(
            f"These runs do not share their folds (there are {len(splits)} different splits), so "
            "part of any difference is the luck of the split. Use one validator and one seed."
        )
    return cautions


def _corrected(
    folders: dict[str, RunFolder],
    runs: dict[str, Summary],
    held: list[HeldOut],
    metric: str,
    cautions: list[str],
) -> float:
    rng = np.random.default_rng(0)
    if len(folders) == 1:
        return float(runs[next(iter(folders))]["metrics"][metric])
    draws = {runs[name]["settings"]["draws"] for name in folders}
    if len(draws) == 1 and draws != {1} and all(runs[name]["simulated"] for name in folders):
        return corrected_by_draw(np.array([f.draws()[metric] for f in folders.values()]), rng)
    if draws != {1}:
        cautions.append("The corrected score is worked out from each run's first draw alone.")
    return corrected_by_subject(held, rng)


def _selects(run: Summary) -> bool:
    """A run that keeps every feature is no evidence for any of them."""
    return run["settings"]["selector"] != "none"


def _markers(selections: dict[str, pd.DataFrame]) -> tuple[pd.DataFrame, ...]:
    tables = {
        name: table[table["in_panel"] | (table["frequency"] > 0)].set_index("feature")
        for name, table in selections.items()
    }
    frequency, in_panel, scores = (
        pd.DataFrame({name: table[column].astype(float) for name, table in tables.items()})
        for column in ("frequency", "in_panel", "score")
    )
    frequency, in_panel = frequency.fillna(0), in_panel.fillna(0).astype(bool)
    order = np.lexsort((-frequency.sum(axis=1), -in_panel.sum(axis=1).astype(int)))
    return tuple(table.iloc[order] for table in (frequency, in_panel, scores))
