"""The tables and the record of a comparison."""

from typing import Any

import pandas as pd

from peaksift.comparison.condition import Condition
from peaksift.comparison.labels import conditions_of, methods_of
from peaksift.comparison.ranking import SweepComparison
from peaksift.reports.conclusions import conclusions
from peaksift.reports.sweep_table import sweep_table

FORMAT = 1
_DIFFERENCE = ["difference", "difference_low", "difference_high"]


def runs_table(found: SweepComparison) -> pd.DataFrame:
    """By condition and rank; then the runs that have none."""
    rows = {
        run.name: (c.rank(method), *c.behind(method), c.label, method)
        for c in found.conditions
        for method, own in c.runs.items()
        for run in own
    }
    labels, methods = conditions_of(found.runs), methods_of(found.runs)
    for name in found.runs:
        rows.setdefault(name, (None, None, None, None, labels[name], methods[name]))  # type: ignore[arg-type]
    ranks = pd.DataFrame(rows.values(), columns=["rank", *_DIFFERENCE, "condition", "method"])
    table = sweep_table({name: found.runs[name] for name in rows})
    table.insert(0, "rank", ranks.pop("rank").astype("Int64"))
    return pd.concat([table, ranks], axis=1)


def markers_table(found: SweepComparison) -> pd.DataFrame:
    parts = []
    for markers in (c.markers for c in found.conditions if not c.markers.frequency.empty):
        wide = {
            "frequency": markers.frequency,
            "in_panel": markers.in_panel,
            "score": markers.scores,
        }
        table = pd.DataFrame({name: values.stack() for name, values in wide.items()})
        table = table[table["in_panel"] | (table["frequency"] > 0)]
        parts.append(table.reset_index(names=["feature", "run"]))
    return pd.concat(
        parts or [pd.DataFrame(columns=["feature", "run", "frequency", "in_panel", "score"])]
    )


def record_of(found: SweepComparison) -> dict[str, Any]:
    overall = found.overall
    return {
        "format": FORMAT,
        **_of_condition(found.example),
        "warnings": found.cautions,
        "conditions": [_of_condition(condition) for condition in found.conditions],
        "overall": {
            "method": overall.best,
            "is_sure": overall.is_sure,
            "confidence": overall.confidence,
            "mean_ranks": overall.mean_ranks.to_dict(),
        },
        "conclusions": conclusions(found),
    }


def _of_condition(condition: Condition) -> dict[str, Any]:
    corrected, families = condition.corrected, condition.markers.families
    record = {
        "best": condition.first.name,
        "metric": condition.metric,
        "naive": condition.mean(condition.best),
        "corrected": corrected and corrected.score,
        "consensus": list(families),
        "corrected_low": corrected and corrected.low,
        "corrected_high": corrected and corrected.high,
        "lockbox": condition.lockbox,
        "tied": [run.name for method in condition.tied for run in condition.runs[method]],
        "families": {name: others for name, others in families.items() if others},
        "condition": condition.label,
        "method": condition.best,
        "shortest": condition.shortest,
    }
    return {key: value for key, value in record.items() if value is not None}
