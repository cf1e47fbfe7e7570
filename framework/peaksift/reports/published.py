"""A paper's own table, with this sweep's figures beside the published ones."""

from typing import Any

import numpy as np

from peaksift.comparison.labels import setting_text
from peaksift.comparison.ranking import SweepComparison
from peaksift.pages.wording import metric_name, metric_text
from peaksift.storage.run_folder import Summary


def published_table(paper: dict[str, Any], comparison: SweepComparison) -> dict[str, Any] | None:
    """Each row of `paper` has a value for each of its settings, and then for each metric."""
    keys, metrics = paper["settings"], paper["metrics"]
    runs = [run for c in comparison.conditions for own in c.runs.values() for run in own]
    # The values of one setting may stand side by side, as groups of columns.
    across = keys.index(paper["across"]) if paper.get("across") in keys else None
    cells: dict[tuple[str, ...], dict[str, list[tuple[str, str]]]] = {}
    for row in paper["rows"]:
        wanted = dict(zip(keys, row, strict=False))
        if not (own := [run for run in runs if _fits(run.summary, wanted)]):
            continue
        texts = [
            "" if v is None else setting_text({"settings": wanted}, k) for k, v in wanted.items()
        ]
        group = "" if across is None else f"{keys[across]}={texts.pop(across)}"
        cells.setdefault(tuple(texts), {})[group] = [
            (
                _mean_text(key, [run.metrics.get(key, np.nan) for run in own]),
                "" if theirs is None else str(theirs),
            )
            for key, theirs in zip(metrics, row[len(keys) :], strict=True)
        ]
    groups, blank = (
        list(dict.fromkeys(b for row in cells.values() for b in row)),
        [("", "")] * len(metrics),
    )
    shown = {
        "title": paper["title"],
        "text": paper.get("text", ""),
        "settings": [key for at, key in enumerate(keys) if at != across],
        "groups": groups,
        "metrics": list(map(metric_name, metrics)),
        "rows": [
            (texts, [c for b in groups for c in row.get(b, blank)]) for texts, row in cells.items()
        ],
    }
    return shown if cells else None


def _fits(run: Summary, wanted: dict[str, Any]) -> bool:
    return all(value is None or run["settings"].get(key) == value for key, value in wanted.items())


def _mean_text(key: str, values: list[float]) -> str:
    return "" if np.isnan(mean := float(np.mean(values))) else metric_text(key, mean)
