"""`peaksift [key=value ...]`: one run."""

import pandas as pd
from omegaconf import DictConfig

from peaksift.analyses.panel.members import role_columns
from peaksift.cli.launch import launch
from peaksift.cli.tuning import objective_of
from peaksift.config.composition import plain_config
from peaksift.config.invocation import Invocation
from peaksift.jobs.resuming import run_job
from peaksift.messages.errors import how_many, name_list
from peaksift.messages.terminal import say, say_design, say_table, say_warning
from peaksift.pages.wording import share_text, shown_metrics
from peaksift.reports.verdict import NO_MARKER, three_answers, verdict_on
from peaksift.storage.run_folder import Summary

_MOST_LISTED = 20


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
    _say_run(ended.summary, ended.folder.selection(), ended.folder.table("members"))
    say(f"\nReport: {ended.folder.path / 'report.html'}")
    if ended.tracking_problem:
        say_warning(ended.tracking_problem)
    elif config["tracking"]["enabled"]:
        say("Logged to MLflow: see `peaksift ui`.")
    if ended.kept_back:
        say(ended.kept_back)
    return objective_of(ended.summary, config["objective"])


def _say_run(summary: Summary, selection: pd.DataFrame, roles: pd.DataFrame | None) -> None:
    if not summary["panel"]:
        say(NO_MARKER, "bold")
    say(
        f"{summary['n_samples']} samples, {summary['n_subjects']} subjects, "
        f"{how_many(summary['n_features'], 'feature')}. {' '.join(summary['notes'])}\n"
    )
    say_design(summary["design"])
    say_table(["", "Estimate", "95% interval"], (m[1:] for m in shown_metrics(summary["metrics"])))
    panel = selection[selection["in_panel"]]
    if len(panel):
        listed = panel.head(_MOST_LISTED)
        columns = {"Panel": listed["feature"].tolist(), "Role": listed["role"].tolist()}
        columns |= {} if roles is None else role_columns(roles, listed["feature"], most=1)
        texts = len(columns)
        for title, key in (("Selected in folds", "frequency"), ("In halves", "half_frequency")):
            columns[title] = list(map(share_text, listed[key]))
        rows = list(zip(*columns.values(), strict=True))
        if len(panel) > len(rows):
            rows.append((f"and {len(panel) - len(rows)} more", *[""] * (len(columns) - 1)))
        say_table(list(columns), rows, text_columns=texts)
    say(three_answers(summary["n_different"], selection))
    if guesses := summary["guesses"]:
        say(f"The model guesses from {how_many(len(guesses), 'feature')}, which the report lists.")
    if summary.get("blocks"):
        say(summary["blocks"])
    for text in summary["warnings"]:
        say_warning(text, text in summary["prominent_warnings"])
    say(verdict_on(summary), "bold")
