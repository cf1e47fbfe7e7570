"""Set runs side by side. Methods compete; conditions do not."""

import os
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from peaksift.comparison.condition import Condition
from peaksift.comparison.factors import Factor, factors_of
from peaksift.comparison.finding import Run, summaries_in, superseded
from peaksift.comparison.labels import conditions_of, is_of_condition, methods_of
from peaksift.comparison.overall import Overall, overall_ranks
from peaksift.messages.errors import InputError, how_many, name_list
from peaksift.storage.run_folder import RunFolder, Summary, kind_in
from peaksift.validation.metrics import objective_named

_SUPERSEDED = {"status": "superseded", "reason": "Its data or its plugins' code has changed since."}
_LEAKING = {"status": "leaking", "reason": "Its held-out samples leak into each other."}


@dataclass(frozen=True)
class SweepComparison:
    """Runs are known by their folder's path from that of the comparison."""

    runs: dict[str, Summary]
    conditions: list[Condition]
    cautions: list[str]

    @cached_property
    def overall(self) -> Overall:
        return overall_ranks(self.conditions)

    @cached_property
    def factors(self) -> list[Factor]:
        return factors_of(self.conditions)

    @property
    def example(self) -> Condition:
        """Where one condition must stand for all: the first that the overall best leads."""
        return min(self.conditions, key=lambda condition: condition.best != self.overall.best)


def compare_runs(folders: Sequence[Path], place: Path, by: str | None = None) -> SweepComparison:
    """`by` is the metric to rank by. None takes the runs' own objective, and "" none."""
    runs: dict[str, Summary] = {}
    cautions: list[str] = []
    for folder in folders:
        own, of_damage = summaries_in(folder)
        own |= {name: own[name] | _SUPERSEDED for name in superseded(folder, own)}
        own = {name: run for name, run in own.items() if run.get("made_by") != "adapt"}
        runs |= {Path(os.path.relpath(folder / n, place)).as_posix(): run for n, run in own.items()}
        cautions += of_damage
    runs |= {
        n: run | _LEAKING for n, run in runs.items() if run["status"] == "finished" and run["leaks"]
    }
    finished = {name: run for name, run in runs.items() if run["status"] == "finished"}
    if by is None:
        asked = Counter(run["settings"].get("objective") for run in finished.values())
        by = asked.most_common(1)[0][0] if asked else None
    if by:
        objective_named(by)
    grouped: dict[str, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
    methods, labels = methods_of(finished), conditions_of(finished)
    for name, summary in finished.items():
        run = Run(name, RunFolder(Path(os.path.normpath(place / name))), summary)
        grouped[labels[name]][methods[name]].append(run)
    found = (_ranked(label, grouped[label], by, cautions) for label in sorted(grouped))
    conditions = [condition for condition in found if condition]
    if not conditions:
        why = " ".join([*cautions[:3], *{run["reason"] for run in runs.values() if run["leaks"]}])
        raise InputError(
            f"{name_list(folders)} holds no finished run with an AUC, R² or C-index. Name the out= "
            f"folder of a sweep, or folders of runs. {why}".strip()
        )
    if by and by not in {condition.metric for condition in conditions}:
        cautions.append(f"No run has the metric {by}.")
    return SweepComparison(
        runs, conditions, list(dict.fromkeys([*cautions, *_cautions(runs, conditions)]))
    )


def _ranked(
    label: str, methods: dict[str, list[Run]], by: str | None, cautions: list[str]
) -> Condition | None:
    runs = [run for own in methods.values() for run in own]
    metric = kind_in(runs[0].summary).headline
    if by and any(by in run.metrics for run in runs):
        metric = by
    elif by:
        cautions.append(f"With {label} there is no {by}, so the ranks there are by {metric}.")
    scored = {m: [run for run in own if metric in run.metrics] for m, own in methods.items()}
    if lacking := len(runs) - sum(map(len, scored.values())):
        cautions.append(
            f"With {label}, {how_many(lacking, 'run has', 'runs have')} no {metric}, and so no "
            "rank."
        )
    scored = {method: own for method, own in scored.items() if own}
    return Condition.of(label, metric, scored) if scored else None


def _cautions(runs: dict[str, Summary], conditions: list[Condition]) -> list[str]:
    counts = Counter(run["status"] for run in runs.values())
    current = (run for run in runs.values() if run["status"] in ("finished", "leaking"))
    found = [text for run in current for text in run["prominent_warnings"]]
    if counts["leaking"]:
        found.append(
            f"{how_many(counts['leaking'], 'run leaks, and is', 'runs leak, and are')} not ranked."
        )
    if counts["superseded"]:
        found.append(
            f"{how_many(counts['superseded'], 'superseded run is', 'superseded runs are')} not "
            "ranked: such runs do not share their data, or their plugins' code, with a later run "
            "of the same settings."
        )
    data_of = defaultdict(set)
    for run in (run for run in runs.values() if run["status"] == "finished"):
        question = sorted(item for item in run["settings"].items() if is_of_condition(item[0]))
        data_of[repr(question)].add(None if run["simulated"] else run["data_hash"])
    if any(len(hashes) > 1 for hashes in data_of.values()):
        found.append(
            "Some runs with the same settings do not share their data, so they are ranked "
            "apart. If a file changed during the sweep, repeat the command."
        )
    for condition in conditions:
        seeds = {
            frozenset(r.summary["settings"]["seed"] for r in own) for own in condition.runs.values()
        }
        if len(seeds) > 1:
            found.append(
                "These runs do not share their folds, since their seeds differ, so part of any "
                "difference is the luck of the split. Give every method the same seeds."
            )
    return found
