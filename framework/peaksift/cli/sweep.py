"""`peaksift -m ...`: many jobs, each in its own subfolder, and one table at the end."""

import json
import os
import shutil
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from math import isnan, prod
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from peaksift.cli.launch import fail_job, launch, wait_for_the_rest
from peaksift.cli.tuning import for_the_tuner, is_tuned, objective_of
from peaksift.comparison.finding import COMPARISON_FILES, without_lockbox
from peaksift.comparison.labels import run_label, varied_settings
from peaksift.comparison.ranking import SweepComparison
from peaksift.config.composition import Config, plain_config
from peaksift.config.grammar import written
from peaksift.config.invocation import Invocation
from peaksift.config.options import TrackingSettings
from peaksift.contract.parameters import parameters_of
from peaksift.datasets.table_text import csv_text, json_text
from peaksift.jobs.placing import Sweep, new_folder
from peaksift.jobs.resuming import killed_if_stopped, run_job
from peaksift.messages.errors import InputError, how_many, name_list
from peaksift.messages.terminal import say, say_design, say_table, say_warning
from peaksift.pages.wording import main_keys, metric_text
from peaksift.reports.conclusions import conclusions
from peaksift.reports.sweep_table import sweep_table
from peaksift.storage.private_parts import may_send_samples
from peaksift.storage.run_folder import RunFolder, Summary
from peaksift.storage.tracking import TrackedRun
from peaksift.storage.tracking_store import store_uri, without_password
from peaksift.storage.writing import OwnFiles, disk_faults, lock_at, make_folder, texts_in
from peaksift.validation.lockbox_names import cross_validated_name
from peaksift.validation.metrics import objective_named

# The variable through which a sweep's jobs get the store's whole address.
_STORE = "PEAKSIFT_TRACKING_URI"


@dataclass(frozen=True)
class _Receipt:
    """What a job leaves for the end of the sweep. Launchers hand nothing back to their caller."""

    folder: str | None = None
    crashed: bool = False
    tracking_problem: str | None = None
    # Why the job's folder could not be written.
    refusal: str | None = None
    kept_back: str | None = None


def run_sweep(invocations: list[Invocation], flags: list[str]) -> int:
    """The first preset of several names the folder, the store and the objective."""
    invocations = list(map(for_the_tuner, invocations))
    invocation, sizes = invocations[0], list(map(_size, invocations))
    if objective := invocation.one("objective"):
        objective_named(objective)
    tracking = {key: invocation.one(f"tracking.{key}") for key in parameters_of(TrackingSettings)}
    tracking["uri"] = store_uri(tracking["uri"]) if tracking["enabled"] else None
    out = invocation.one("out")
    folder = Path(out).expanduser() if out else new_folder()
    own = OwnFiles(folder, texts_in([i.values | {"out": []} for i in invocations]))
    own.check(["sweep.csv", *COMPARISON_FILES])
    if RunFolder(folder).readable_summary():
        raise InputError(
            f"{folder} holds a single run. Name another folder for the sweep with out=."
        )
    make_folder(launches := folder / ".launches")
    with disk_faults(launches):
        scratch = Path(tempfile.mkdtemp(dir=launches)).resolve()
    total = sum(sizes)
    say(f"Sweep of {how_many(total, 'combination')} in {folder}")
    parent = TrackedRun(tracking, folder)
    with killed_if_stopped(parent):
        kind = Path(invocation.preset).stem if invocation.preset and len(sizes) == 1 else "sweep"
        # Two commands at once would each find no parent run, and make one.
        with lock_at(launches / ".lock"):
            parent.open_sweep(f"{kind}: {folder.name}")
        # Once the store has failed, each job would only wait for it again.
        tracking["enabled"] = parent.id is not None
        # A launcher may write its jobs and their words to disk, so no password is among them.
        os.environ[_STORE], for_jobs = tracking["uri"] or "", dict(tracking)
        for_jobs["uri"] = tracking["uri"] and without_password(tracking["uri"])
        has_stopped = True
        try:
            for at, each in enumerate(invocations):
                sweep = Sweep(folder.resolve(), _named_keys(each, invocations), parent.id)
                job = partial(_job, for_jobs, sweep, scratch, sum(sizes[:at]), total)
                words = [word for word in each.overrides() if not word.startswith("++tracking.")]
                words.append(f"hydra.sweep.dir={written(scratch)}")
                launch(_as_function(job), [*flags, "-m"], words)
            has_stopped = False
        except InputError:
            raise
        except Exception as error:
            say(f"The launcher stopped: {type(error).__name__}: {error}", "red", error=True)
            wait_for_the_rest(error)
        finally:
            del os.environ[_STORE]
            parent.end_children()
        files = sorted(scratch.glob("*.json"), key=lambda file: int(file.stem))
        receipts = [_Receipt(**json.loads(file.read_bytes())) for file in files]
        # A tuner may need fewer trials than it was given.
        lost = (total - len(receipts)) * (has_stopped or not is_tuned(invocation))
        papers = [table for each in invocations for table in each.published]
        status = _conclude(own, receipts, lost, parent, objective or "", papers)
    if not (scratch / ".submitit").exists():  # its logs are worth keeping
        shutil.rmtree(scratch, ignore_errors=True)
    return status


def _size(invocation: Invocation) -> int:
    trials = invocation.of_hydra("hydra.sweeper.n_trials") or ""
    return int(trials) if trials.isdigit() else prod(map(len, invocation.values.values()))


def _named_keys(invocation: Invocation, all_of_them: list[Invocation]) -> list[str]:
    """Those that are swept, or that set its preset apart."""
    values = invocation.values
    differing = (
        k for k in values if any(other.values.get(k) != values[k] for other in all_of_them)
    )
    return list(dict.fromkeys([*invocation.swept, *differing]))


def _as_function(job: Callable[[DictConfig], float | None]) -> Callable[[DictConfig], float | None]:
    """Hydra looks for the module of a task, which a partial lacks."""
    return lambda composed: job(composed)


def _job(
    tracking: Config, sweep: Sweep, scratch: Path, before: int, total: int, composed: DictConfig
) -> float | None:
    if without_password(whole := os.environ.get(_STORE, "")) == tracking["uri"]:
        tracking = tracking | {"uri": whole}
    config: Config = plain_config(composed) | {"tracking": tracking}
    hydra = HydraConfig.get()
    place = before + hydra.job.num
    if "joblib" in hydra.launcher._target_ and hydra.launcher.n_jobs != 1:
        config["n_jobs"] = 1  # the launcher has already filled the cores
    receipts, number = OwnFiles(scratch, is_recorded=False), f"[{place + 1}/{total}]"

    def leave(receipt: _Receipt) -> None:
        receipts.write({f"{place}.json": json_text(asdict(receipt))})

    try:
        ended = run_job(config, sweep)
    except InputError as refusal:
        leave(_Receipt(refusal=str(refusal)))
        say(f"{number} failed", "dim")
        fail_job(refusal)
    crashed = ended.error is not None and not isinstance(ended.error, InputError)
    leave(_Receipt(ended.folder.path.name, crashed, ended.tracking_problem, None, ended.kept_back))
    status = ended.summary["status"] + (" before" if ended.reused else "")
    status += f" again, to mend {name_list(ended.mended)}" if ended.mended else ""
    say(f"{number} {run_label(ended.summary, sweep.keys)}: {status}", "dim")
    if ended.summary["status"] == "failed":
        fail_job(ended.error)
    return objective_of(ended.summary, config["objective"])


def _conclude(
    own: OwnFiles,
    receipts: list[_Receipt],
    lost: int,
    parent: TrackedRun,
    by: str,
    papers: list[Any],
) -> int:
    folder, names = own.folder, [receipt.folder for receipt in receipts if receipt.folder]
    runs = {name: found for name in names if (found := RunFolder(folder / name).summary())}
    refusals = [receipt.refusal for receipt in receipts if receipt.refusal]
    counts = Counter([*(run["status"] for run in runs.values()), *["failed"] * len(refusals)])
    said: set[str] = set()
    may_send = may_send_samples(parent.settings, *runs.values())
    if runs:
        own.write({"sweep.csv": csv_text(sweep_table(runs))})
        parent.log_sweep({}, [folder / "sweep.csv"], (), may_send)
        said = _say_runs(runs, by)
    for text in refusals[:3]:
        say(f"Failed: {text}", "red", error=True)
    compared = _compare(folder, parent, by, papers, may_send) if counts["finished"] else None
    for text in compared.cautions if isinstance(compared, SweepComparison) else ():
        if text not in said:
            say_warning(text)
    parent.end("FAILED" if counts["failed"] or lost else "FINISHED")
    for problem in dict.fromkeys([parent.problem, *(r.tracking_problem for r in receipts)]):
        if problem:
            say_warning(problem)
    for text in dict.fromkeys(receipt.kept_back for receipt in receipts if receipt.kept_back):
        say(text)
    say(
        f"{counts['finished']} finished, {counts['skipped']} skipped, {counts['failed']} failed."
        + (f" {lost} did not report back: repeat the command with out={folder}." if lost else ""),
        "bold",
    )
    if compared is not None:
        from peaksift.cli.commands.compare import say_comparison

        say(f"Table: {folder / 'sweep.csv'}")
        say(compared) if isinstance(compared, str) else say_comparison(compared, folder)
    if lost or any(receipt.crashed for receipt in receipts):
        return 1
    return 2 if counts["failed"] else 0


def _compare(
    folder: Path, parent: TrackedRun, by: str, papers: list[Any], may_send: bool
) -> SweepComparison | str:
    """The comparison, or why there is none."""
    from peaksift.cli.commands.compare import write_comparison  # matplotlib is slow to import

    try:
        found = write_comparison([folder], folder, by, papers)
    except InputError as reason:
        return f"The runs were not compared: {reason}"
    scores: dict[str, float] = {}
    for condition in found.conditions:
        own = {"best_score": condition.mean(condition.best)}
        own |= {"corrected_score": condition.corrected.score} if condition.corrected else {}
        scores |= own if condition is found.example else {}
        if len(found.conditions) > 1:
            scores |= {f"{key}/{condition.label.replace('=', ' ')}": v for key, v in own.items()}
    files = [folder / name for name in COMPARISON_FILES]
    parent.log_sweep(scores, files, conclusions(found), may_send)
    return found


def _say_runs(runs: dict[str, Summary], by: str) -> set[str]:
    """Gives the prominent warnings, which the comparison need not repeat."""
    # Only the winner's lockbox score is shown, so that no reader picks by it.
    table = sweep_table(
        {name: run | {"metrics": without_lockbox(run)} for name, run in runs.items()}
    )
    varied = varied_settings(list(runs.values()))
    words = [*varied, "status"]
    metrics = [key for key in dict.fromkeys([by, *main_keys(table)]) if key in table]
    stored = {key for run in runs.values() for key in run["metrics"]}
    titles = [cross_validated_name(key, cross_validated_name(key) in stored) for key in metrics]
    rows = (
        [row[key] for key in words]
        + ["" if isnan(row[key]) else metric_text(key, row[key]) for key in metrics]
        for row in table.to_dict("records")
    )
    say()
    say_table(words + titles, rows, text_columns=len(words))
    finished = [summary for summary in runs.values() if summary["status"] == "finished"]
    for design in dict.fromkeys(tuple(run["design"].items()) for run in finished):
        say_design(dict(design))
    for text in dict.fromkeys(text for summary in finished for text in summary["notes"]):
        say(text)
    warned = Counter(text for summary in finished for text in summary["warnings"])
    prominent = {text for summary in finished for text in summary["prominent_warnings"]}
    for text, count in warned.items():
        if text in prominent or count == len(finished):
            say_warning(text, text in prominent)
    if any(count < len(finished) for count in warned.values()):
        say("Some runs have warnings of their own: see their reports.", "yellow")
    for status, style in (("skipped", ""), ("failed", "red")):
        by_reason = defaultdict(list)
        for summary in runs.values():
            if summary["status"] == status:
                by_reason[summary["reason"]].append(run_label(summary, varied))
        for reason, labels in by_reason.items():
            more = f" and {len(labels) - 1} more" if len(labels) > 1 else ""
            say(f"{status.capitalize()} ({labels[0]}{more}): {reason}", style, error=bool(style))
    return prominent
