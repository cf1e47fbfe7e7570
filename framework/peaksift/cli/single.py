"""`peaksift [key=value ...]`: one run."""

from omegaconf import DictConfig

from peaksift.cli.launch import launch
from peaksift.config.composition import plain_config
from peaksift.config.invocation import Invocation
from peaksift.jobs.resuming import run_job
from peaksift.pages.terminal import say, say_run, say_warning


def run_single(invocation: Invocation, flags: list[str]) -> int:
    launch(_job, flags, invocation.overrides())
    return 0


def _job(composed: DictConfig) -> None:
    config = plain_config(composed)
    ended = run_job(config)
    if ended.error is not None:
        raise ended.error
    if ended.reused:
        say(f"{ended.folder.path} already holds this run, so it was not repeated.")
    say_run(ended.summary, ended.folder.selection())
    say(f"\nReport: {ended.folder.path / 'report.html'}")
    if ended.tracking_problem:
        say_warning(ended.tracking_problem)
    elif config["tracking"]["enabled"]:
        say("Logged to MLflow: see `peaksift ui`.")
