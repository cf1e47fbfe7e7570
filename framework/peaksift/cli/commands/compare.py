"""`peaksift compare DIR`."""

from pathlib import Path

import pandas as pd

from peaksift.comparison.finding import COMPARISON_FILES
from peaksift.comparison.ranking import SweepComparison, compare_runs
from peaksift.messages.errors import name_list
from peaksift.messages.notices import collect_notices
from peaksift.messages.terminal import say, say_notices, say_warning
from peaksift.reports.comparison_page import comparison_page, headline
from peaksift.reports.sweep_table import sweep_table
from peaksift.storage.files import csv_text, json_text
from peaksift.storage.writing import OwnFiles, texts_in

FORMAT = 1


def compare(dir: Path) -> None:
    """Rank a sweep's runs, correct the best score for having been picked, and find shared markers.

    It writes comparison.html, .csv and .json, and comparison_markers.csv, into the sweep's folder.
    """
    with collect_notices() as notices:
        found = write_comparison(dir)
    say_notices(notices)
    for text in found.cautions:
        say_warning(text)
    say_comparison(found, dir)


def write_comparison(dir: Path) -> SweepComparison:
    remedy = "Move it away, and repeat the command."
    if dir.is_dir():
        OwnFiles(dir, remedy=remedy).check(COMPARISON_FILES)
    found = compare_runs(dir)
    order = found.ranked + [name for name in found.runs if name not in found.ranked]
    table = sweep_table({name: found.runs[name] for name in order})
    table.insert(0, "rank", pd.Series(range(1, len(found.ranked) + 1), dtype="Int64"))
    table = table.join(found.behind, on="run")
    record = {
        "format": FORMAT,
        "best": found.ranked[0],
        "metric": found.metric,
        "naive": found.naive,
        "corrected": found.corrected and found.corrected.score,
        "consensus": found.consensus,
        "warnings": found.cautions,
        "corrected_low": found.corrected and found.corrected.low,
        "corrected_high": found.corrected and found.corrected.high,
        "lockbox": found.lockbox,
        "tied": found.tied,
        "families": {name: others for name, others in found.families.items() if others},
    }
    files = {
        "comparison.csv": csv_text(table),
        "comparison_markers.csv": csv_text(_markers(found)),
        "comparison.json": json_text({k: v for k, v in record.items() if v is not None}),
        "comparison.html": comparison_page(found, dir.resolve().name),
    }
    OwnFiles(dir, texts_in([run["settings"] for run in found.runs.values()]), remedy).write(files)
    return found


def say_comparison(found: SweepComparison, dir: Path) -> None:
    say(headline(found), "bold")
    say(f"In most panels: {name_list(found.consensus, most=15) or 'no marker'}.")
    say(f"Page: {dir / 'comparison.html'}")


def _markers(found: SweepComparison) -> pd.DataFrame:
    columns = {"frequency": found.frequency, "in_panel": found.in_panel, "score": found.scores}
    if found.frequency.empty:
        return pd.DataFrame(columns=["feature", "run", *columns])
    table = pd.DataFrame({name: wide.stack() for name, wide in columns.items()})
    return table[table["in_panel"] | (table["frequency"] > 0)].reset_index(names=["feature", "run"])
