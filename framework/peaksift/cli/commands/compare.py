"""`peaksift compare DIR`."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from peaksift.comparison.finding import COMPARISON_FILES
from peaksift.comparison.ranking import SweepComparison, compare_runs
from peaksift.datasets.table_text import csv_text, json_text
from peaksift.jobs.placing import new_folder
from peaksift.messages.errors import InputError, name_list
from peaksift.messages.notices import collect_notices
from peaksift.messages.terminal import say, say_notices, say_warning
from peaksift.reports.comparison_files import markers_table, record_of, runs_table
from peaksift.reports.comparison_page import comparison_page
from peaksift.reports.conclusions import conclusions, on_condition
from peaksift.storage.run_folder import RunFolder
from peaksift.storage.writing import OwnFiles, texts_in


def compare(dir: Path, *more: Path, by: str | None = None, out: Path | None = None) -> None:
    """Rank the methods within each condition, correct the best scores, and find shared markers.

    DIR is a sweep's folder, or one of several folders of runs or sweeps. by= names the metric to
    rank by. It writes comparison.html, .csv and .json, and comparison_markers.csv, into the sweep's
    folder or out=; for several folders, into a new one.
    """
    if not more and RunFolder(dir).readable_summary():
        raise InputError(f"{dir} is a single run. Name several, or the folder that holds them.")
    place = out or (new_folder() if more else dir)
    with collect_notices() as notices:
        found = write_comparison([dir, *more], place, by)
    say_notices(notices)
    for text in found.cautions:
        say_warning(text)
    say_comparison(found, place)


def write_comparison(
    folders: Sequence[Path], place: Path, by: str | None, papers: list[Any] | None = None
) -> SweepComparison:
    """`papers` are a preset's published tables. The record keeps them for a later comparison."""
    remedy = "Move it away, and repeat the command."
    if place.is_dir():
        OwnFiles(place, remedy=remedy).check(COMPARISON_FILES)
    found = compare_runs(folders, place, by)
    if papers is None:
        with suppress(OSError, ValueError, LookupError, TypeError):
            papers = json.loads((folders[0] / "comparison.json").read_bytes())["published"]
    files = {
        "comparison.csv": csv_text(runs_table(found)),
        "comparison_markers.csv": csv_text(markers_table(found)),
        "comparison.json": json_text(record_of(found) | ({"published": papers} if papers else {})),
        "comparison.html": comparison_page(found, place.resolve().name, papers or []),
    }
    OwnFiles(place, texts_in([run["settings"] for run in found.runs.values()]), remedy).write(files)
    return found


def say_comparison(found: SweepComparison, place: Path) -> None:
    is_one = len(found.conditions) == 1
    for condition in found.conditions:
        shared = f"In most panels: {name_list(condition.markers.families, most=15) or 'no marker'}."
        shared *= not condition.markers.in_panel.columns.empty
        say(shared if is_one else f"With {condition.label}: {on_condition(condition)} {shared}\n")
    for text in conclusions(found):
        say(text, "bold")
    say(f"Page: {place / 'comparison.html'}")
