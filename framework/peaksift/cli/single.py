"""`peaksift [key=value ...]`: one run."""

import pandas as pd
from omegaconf import DictConfig

from peaksift.cli.launch import launch
from peaksift.cli.tuning import objective_of
from peaksift.config.composition import plain_config
from peaksift.config.invocation import Invocation
from peaksift.jobs.resuming import run_job
from peaksift.messages.errors import name_list
from peaksift.messages.terminal import say, say_table, say_warning
from peaksift.pages.wording import share_text, shown_metrics
from peaksift.reports.verdict import three_answers, verdict
from peaksift.storage.run_folder import Summary

_MOST_LISTED = 15


def run_single(invocation: Invocation, flags: list[str]) -> int:
    launch(_job, flags, invocation.overrides())
    return 0


def _job(composed: DictConfig) -> float | None:
    config = plain_config(composed)
    ended = run_job(config)
    if ended.error is not None:
        raise ended.error
    if ended.reused:
        say(f"{ended.folder.path} already holds this run, so it was not repeated.")
    if ended.mended:
        say(f"The run was repeated, to mend {name_list(ended.mended)}.")
    _say_run(ended.summary, ended.folder.selection())
    say(f"\nReport: {ended.folder.path / 'report.html'}")
    if ended.tracking_problem:
        say_warning(ended.tracking_problem)
    elif config["tracking"]["enabled"]:
        say("Logged to MLflow: see `peaksift ui`.")
    return objective_of(ended.summary, config["objective"])


def _say_run(summary: Summary, selection: pd.DataFrame) -> None:
    say(
        f"{summary['n_samples']} samples, {summary['n_subjects']} subjects, "
        f"{summary['n_features']} features. {' '.join(summary['notes'])}\n"
    )
    say_table(["", "Estimate", "95% interval"], (m[1:] for m in shown_metrics(summary["metrics"])))
    panel = selection[selection["in_panel"]]
    if len(panel):
        listed = panel.head(_MOST_LISTED).itertuples()
        rows = [
            (row.feature, row.role, share_text(row.frequency), share_text(row.half_frequency))
            for row in listed
        ]
        rest = (
            [(f"and {len(panel) - len(rows)} more", "", "", "")] if len(panel) > len(rows) else []
        )
        say_table(["Panel", "Role", "Selected in folds", "In halves"], rows + rest, text_columns=2)
    say(three_answers(summary["n_different"], panel["role"].tolist()))
    for text in summary["warnings"]:
        say_warning(text, text in summary["prominent_warnings"])
    counts = summary["settings"]["draws"], summary["settings"]["permutations"]
    say(verdict(summary["metrics"], summary["panel"], *counts), "bold")
