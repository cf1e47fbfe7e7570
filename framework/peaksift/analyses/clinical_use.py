"""What a clinician asks of the held-out predictions: do they beat today's test, and in whom?"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from peaksift.analyses.analysis import Analysis, Content, FittedRun, Outputs, TableFile
from peaksift.contract.section import WIDE, Plot, Section
from peaksift.datasets.dataset import Dataset
from peaksift.inputs.loading import Inputs
from peaksift.outcomes.ranking import Ranking
from peaksift.validation.comparator import beside_the_comparator, gain_metrics
from peaksift.validation.held_out import HeldOut
from peaksift.validation.subgroups import subgroup_table


def _analyse(run: FittedRun) -> Outputs:
    first = run.first
    found = examine(first.lockbox or first.validation.held, first.new or first.as_read)
    return found + Outputs(parts={"left_out": _steps(run.inputs)})


def _steps(inputs: Inputs) -> list[tuple[str, int, int]]:
    """Each reason, with the samples that it took and those that remained."""
    dropped = [notice.left_out for notice in inputs.of_training if notice.left_out]
    if not dropped:
        return []
    remaining = len(inputs.data.features) + sum(count for count, _ in dropped)
    steps = [("All samples that were read", 0, int(remaining))]
    for count, who in dropped:
        remaining -= count
        steps.append((who, int(count), int(remaining)))
    return steps


def examine(held: HeldOut, data: Dataset) -> Outputs:
    tables = {"subgroups": subgroup_table(held, data)}
    if data.comparator is None or (pair := beside_the_comparator(held, data)) is None:
        return Outputs(tables)
    curves = [np.array(Ranking(one).curve(1)).round(4).tolist() for one in pair if held.kind.labels]
    parts = {"comparator": {"name": str(data.comparator.name), "curves": curves}}
    metrics = {key: float(v) for key, v in gain_metrics(*pair).items() if np.isfinite(v)}
    return Outputs(tables, metrics, parts=parts)


def show(content: Content) -> Iterator[Section]:
    from peaksift.pages import cohort_plots

    kind, metrics = content.held.kind, content.summary["metrics"]
    if steps := content.parts.get("left_out"):
        flow = pd.DataFrame(steps, columns=["Step", "Left out", "Remaining"])
        yield Section("Who was left out", table=flow, topic="data")
    if (test := content.parts.get("comparator")) and f"gain_{kind.headline}_low" in metrics:
        gain, low, high = (metrics[f"gain_{kind.headline}{end}"] for end in ("", "_low", "_high"))
        finding = "This study cannot tell whether the panel beats"
        if low > 0 or high < 0:
            finding = "The panel beats" if low > 0 else "The panel does worse than"
        text = (
            f"{finding} ‘{test['name']}’: on the same subjects, its {kind.headline_name} differs "
            f"by {gain:+.3f} (95% interval {low:+.3f} to {high:+.3f})."
        )
        given = test["curves"], ["The panel", test["name"]]
        plot = Plot(
            "comparator", "The ROC curves of both.", partial(cohort_plots.draw_curves, *given)
        )
        yield Section(
            "Against the test in use", text, topic="prediction", plots=[plot] * bool(test["curves"])
        )
    if (table := content.tables["subgroups"]) is not None:
        text = (
            "The held-out predictions of all folds, pooled. A level that only cases have is set "
            "against all controls. Among several subgroups, one will look worse by chance."
        )
        size = WIDE, 0.9 + 0.24 * len(table)
        plot = Plot("subgroups", "", partial(cohort_plots.draw_subgroups, table, kind), size)
        yield Section(
            "In whom does it work?", text, file="subgroups", topic="prediction", plots=[plot]
        )


ANALYSIS = Analysis(_analyse, show, {"subgroups": TableFile(("column", "level").__contains__)})
