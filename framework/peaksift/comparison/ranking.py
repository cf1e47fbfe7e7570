"""Set the runs of a sweep side by side: ranks, the corrected best score, and shared markers."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from peaksift.comparison.families import consensus_families
from peaksift.comparison.finding import has_lockbox, summaries_in, superseded
from peaksift.comparison.paired_differences import COLUMNS, behind_by_draw, behind_by_subject
from peaksift.comparison.winners_curse import Corrected, corrected_by_draw, corrected_by_subject
from peaksift.messages.errors import InputError
from peaksift.outcomes.kinds import KINDS
from peaksift.storage.run_folder import RunFolder, Summary, kind_in
from peaksift.validation.held_out import HeldOut
from peaksift.validation.intervals import possible


@dataclass(frozen=True)
class SweepComparison:
    """Runs are known by their folder's path within the sweep; `ranked` has the best first."""

    runs: dict[str, Summary]
    ranked: list[str]
    metric: str
    naive: float
    corrected: Corrected | None
    # Feature by run, for the runs that select; the markers that most of them chose come first.
    frequency: pd.DataFrame
    in_panel: pd.DataFrame
    scores: pd.DataFrame
    cautions: list[str]
    # The markers of most panels, each with the correlates that were chosen in its place.
    families: dict[str, list[str]]
    # By run: its score less the best one's, with a paired interval.
    behind: pd.DataFrame
    held: list[HeldOut]

    @property
    def lockbox(self) -> float | None:
        """The best run's score on its lockbox, which had no part in the choice."""
        best = self.runs[self.ranked[0]]
        return best["metrics"].get(self.metric) if has_lockbox(best) else None

    @property
    def tied(self) -> list[str]:
        """The runs that cannot be told from the best."""
        return [name for name in self.ranked[1:] if self.behind["difference_high"][name] >= 0]

    @property
    def consensus(self) -> list[str]:
        return list(self.families)


def compare_runs(folder: Path) -> SweepComparison:
    runs, of_damage = summaries_in(folder)
    stale = superseded(folder, runs)
    reason = "Its data or its plugins' code has changed since."
    runs |= {name: runs[name] | {"status": "superseded", "reason": reason} for name in stale}
    finished = {name: run for name, run in runs.items() if run["status"] == "finished"}
    kinds = Counter(
        key for run in finished.values() for key in KINDS if ranking_key(run, key) in run["metrics"]
    )
    if not kinds:
        raise InputError(
            f"{folder} holds no finished run with an AUC, R² or C-index. Name the out= folder of a "
            f"sweep, or a folder of runs. {' '.join(of_damage[:3])}".strip()
        )
    metric = kinds.most_common(1)[0][0]
    # A lockbox that picked the winner would be spent, so cross-validation picks.
    keys = {name: ranking_key(run, metric) for name, run in finished.items()}
    scores = {
        name: runs[name]["metrics"][key]
        for name, key in keys.items()
        if key in runs[name]["metrics"]
    }
    ranked = sorted(scores, key=lambda name: -scores[name])
    folders = {name: RunFolder(folder / name) for name in ranked}
    held = [folders[n].held_out(kind_in(runs[n]), keys[n].removesuffix(metric)) for n in ranked]
    cautions = of_damage + _cautions([runs[name] for name in ranked], held)
    if stale:
        cautions.append(
            f"{len(stale)} superseded run(s) are not ranked: they do not share their data, or "
            "their plugins' code, with a later run of the same settings."
        )
    if len(ranked) < len(finished):
        cautions.append(
            f"{len(finished) - len(ranked)} run(s) have no {metric}, and are not ranked."
        )
    by_draw = _scores_by_draw(folders, runs, metric)
    corrected = _corrected(folders, runs, held, by_draw, metric, cautions)
    naive = scores[ranked[0]]
    selecting = [name for name in ranked if _selects(runs[name])]
    frequency, in_panel, marker_scores = _markers({n: folders[n].selection() for n in selecting})
    return SweepComparison(
        runs,
        ranked,
        metric,
        naive,
        None if np.isnan(corrected.score) else _at_most(naive, corrected, metric),
        frequency,
        in_panel,
        marker_scores,
        cautions,
        consensus_families(in_panel, (folders[name].table("correlates") for name in selecting)),
        pd.DataFrame(_behind(runs, ranked, held, by_draw), ranked, COLUMNS),
        held,
    )


def ranking_key(run: Summary, metric: str) -> str:
    return f"cv_{metric}" if has_lockbox(run) else metric


def _at_most(naive: float, corrected: Corrected, metric: str) -> Corrected:
    excess = max(0.0, corrected.score - naive)
    score, low, high = (possible(metric, value - excess) for value in corrected)
    return Corrected(min(naive, score), low, high)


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
    by_draw: np.ndarray | None,
    metric: str,
    cautions: list[str],
) -> Corrected:
    rng = np.random.default_rng(0)
    if len(folders) == 1:
        (run,) = (runs[name] for name in folders)
        found, key = run["metrics"], ranking_key(run, metric)
        return Corrected(*(found.get(key + end, found[key]) for end in ("", "_low", "_high")))
    if by_draw is not None:
        return corrected_by_draw(by_draw, rng)
    if any(runs[name]["settings"]["draws"] > 1 for name in folders):
        cautions.append("The corrected score is worked out from each run's first draw alone.")
    return corrected_by_subject(held, rng)


def _scores_by_draw(
    folders: dict[str, RunFolder], runs: dict[str, Summary], metric: str
) -> np.ndarray | None:
    """Run by draw, where all are simulations that were drawn equally often."""
    draws = {runs[name]["settings"]["draws"] for name in folders}
    if len(draws) > 1 or draws == {1} or not all(runs[name]["simulated"] for name in folders):
        return None
    return np.array([f.draws()[ranking_key(runs[name], metric)] for name, f in folders.items()])


def _behind(
    runs: dict[str, Summary], ranked: list[str], held: list[HeldOut], by_draw: np.ndarray | None
) -> np.ndarray:
    if by_draw is not None:
        return behind_by_draw(by_draw)
    found = behind_by_subject(held, np.random.default_rng(0))
    # The stored predictions are the first draw's, and the ranking is by the mean of all.
    found[[runs[name]["settings"]["draws"] > 1 for name in ranked]] = np.nan
    return found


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
