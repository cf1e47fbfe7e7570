"""What a stored run's summary.json, report.json and tables lack."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from peaksift.analyses.listing import TABLES
from peaksift.datasets.table_text import read_csv
from peaksift.validation.lockbox_names import cross_validated_name

_LEAKS = "held-out samples leak into each other"


def upgraded_summary(summary: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Its `format` stays the one that it was written in."""
    if "tables" in summary:
        return summary
    added = {
        "has_lockbox": cross_validated_name("predictions.csv") in summary["files"],
        "leaks": any(_LEAKS in text for text in summary.get("prominent_warnings", ())),
        "tables": _tables_of_analyses(summary, folder),
    }
    if "classes" in summary:
        task = "continuous" if summary["classes"] is None else "classes"
        added |= {"task": task, "guesses": [], "design": {}}
    return summary | {key: value for key, value in added.items() if key not in summary}


def _tables_of_analyses(summary: dict[str, Any], folder: Path) -> dict[str, str]:
    """A plugin's table could have the plain name of an analysis's. Format 1 had no analyses."""
    if summary["format"] == 1:
        return {}
    files = set(summary["files"])
    with suppress(OSError, ValueError, LookupError, TypeError):
        sections = json.loads((folder / "report.json").read_bytes())["sections"]
        files -= {f"{section['file']}.csv" for section in sections}
    return {
        name: file
        for name in TABLES
        for file in (f"{name}.csv", f"{name}_core.csv")
        if file in files
    }


def was_scored_otherwise(metric: str, summary: dict[str, Any]) -> bool:
    """Whether today's code gets another value of it from the run's own predictions."""
    if summary["format"] == 1:  # it pooled its folds in another way
        return metric not in ("error", "rmse")
    # What the peaks add could be counted from below chance.
    return summary["format"] < 4 and metric.startswith("added_")


def upgraded_report(parts: dict[str, Any]) -> dict[str, Any]:
    steps = [(who.replace("(s)", "s"), *counts) for who, *counts in parts.get("left_out", ())]
    sections = [_upgraded_section(section) for section in parts["sections"]]
    return {"scale": "linear", "is_given": False, **parts, "left_out": steps, "sections": sections}


def _upgraded_section(section: dict[str, Any]) -> dict[str, Any]:
    """Up to format 3, a section had at most one picture."""
    if "figures" in section:
        return section
    figure = {"name": section["title"], "caption": "", "picture": section["picture"]}
    figures = [figure] if section["picture"] else []
    return section | {"figures": figures, "is_grid": False, "folded": None}


def unstored_priors(folder: Path, name: str, predictions: pd.DataFrame) -> pd.DataFrame | None:
    """Beside a lockbox, format 1 kept only the final model's prior. The folds' are close to it."""
    if name == "folds.csv" or (folder / name).exists():
        return None
    final = read_csv(folder / "folds.csv", []).drop(columns=["repeat", "fold"])
    return predictions[["repeat", "fold"]].drop_duplicates().merge(final, how="cross")
