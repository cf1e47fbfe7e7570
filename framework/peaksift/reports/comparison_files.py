"""The tables and the record of a comparison.

The best, or a tie
    Each method's difference from the leader has a paired 95% interval, from resampling the subjects
    (widened) or from a simulation's draws. One that includes zero is a tie.
The score to expect
    The leader's, less the luck of being ahead. Quote this one. It covers the runs in the folder,
    not others that you threw away.
The best overall
    The lowest mean rank. It is called the best only if it is so in 97.5% of resamples.
What matters
    For each part of the method, the gaps between its options, averaged over the other parts. The
    tests allow for the number of pairs and conditions.
Shared markers
    Those in more than half of a condition's panels. A family counts once: features that most of the
    runs, and at least two, list as close correlates.

Runs with a lockbox are ranked by their cross-validation, since a lockbox that is used to choose is
no longer a test. Only the leader's lockbox score is shown. A run is not ranked if it is `leaking`,
or `superseded` by a repeat of its sweep with changed data or plugin code.

`comparison.csv` has a row for each run, with its `condition`, `method`, `rank` and `difference`.
`comparison.json` has `overall`, and `conditions`, each with its `best` run's folder, `metric`,
`naive`, `corrected` (with `_low` and `_high`), `tied`, `shortest`, `lockbox`, `consensus` and
`families`. The same keys at its top level repeat one condition: the first that the overall leader
leads.
"""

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
