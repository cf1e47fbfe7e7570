"""`peaksift -m ...`: many jobs, each in its own subfolder, and one table at the end."""

import json
import shutil
import tempfile
from collections import Counter, defaultdict
from dataclasses import asdict, dataclass
from math import isnan, prod
from pathlib import Path

from filelock import FileLock
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from peaksift.cli.launch import launch, wait_for_the_rest
from peaksift.comparison.ranking import SweepComparison
from peaksift.config.composition import Config, plain_config
from peaksift.config.grammar import written
from peaksift.config.invocation import Invocation
from peaksift.jobs.placing import Sweep, new_folder
from peaksift.jobs.resuming import killed_if_stopped, run_job
from peaksift.messages.errors import InputError
from peaksift.messages.terminal import say, say_table, say_warning
from peaksift.pages.sweep_table import run_label, sweep_table, varied_settings
from peaksift.pages.wording import metric_text
from peaksift.storage.files import csv_text, json_text, make_folder, write_atomically
from peaksift.storage.run_folder import RunFolder, Summary
from peaksift.storage.tracking import TrackedRun
from peaksift.storage.tracking_store import store_uri

_SHOWN = (
    *("auc", "error", "inner_error", "kappa", "sensitivity", "specificity", "rmse", "r2"),
    *("c_index", "added_auc", "added_r2", "added_c_index", "cv_c_index"),
    *("cv_auc", "cv_error", "cv_r2", "p_value", "n_peaks", "panel_size", "stability"),
    *("true_selected", "false_selected"),
)


@dataclass(frozen=True)
class _Receipt:
    """What a job leaves for the end of the sweep. Launchers hand nothing back to their caller."""

    folder: str
    reused: bool
    crashed: bool
    tracking_problem: str | None


def run_sweep(invocation: Invocation, flags: list[str]) -> int:
    tracking = {key: invocation.one(f"tracking.{key}") for key in ("enabled", "uri", "experiment")}
    tracking["uri"] = store_uri(tracking["uri"]) if tracking["enabled"] else None
    out = invocation.one("out")
    folder = Path(out).expanduser() if out else new_folder()
    make_folder(folder / ".launches")
    if RunFolder(folder).summary():
        raise InputError(
            f"{folder} holds a single run. Name another folder for the sweep with out=."
        )
    scratch = Path(tempfile.mkdtemp(dir=folder / ".launches")).resolve()
    total = prod(len(values) for values in invocation.values.values())
    say(f"Sweep of {total} combination(s) in {folder}")
    parent = TrackedRun(tracking, folder)
    with killed_if_stopped(parent):
        kind = Path(invocation.preset).stem if invocation.preset else "sweep"
        # Two commands at once would each find no parent run, and make one.
        with FileLock(folder / ".launches/.lock"):
            parent.open_sweep(f"{kind}: {folder.name}")
        # Once the store has failed, each job would only wait for it again.
        tracking["enabled"] = parent.id is not None
        sweep = Sweep(folder.resolve(), invocation.swept, parent.id)

        def job(composed: DictConfig) -> None:
            _job(plain_config(composed) | {"tracking": tracking}, sweep, scratch, total)

        try:
            launch(
                job,
                [*flags, "-m"],
                [*invocation.overrides(), f"hydra.sweep.dir={written(scratch)}"],
            )
        except InputError:
            raise
        except Exception as error:
            say(f"The launcher stopped: {type(error).__name__}: {error}", "red", error=True)
            wait_for_the_rest(error)
        finally:
            parent.end_children()
        files = sorted(scratch.glob("*.json"), key=lambda file: int(file.stem))
        receipts = [_Receipt(**json.loads(file.read_bytes())) for file in files]
        status = _conclude(folder, receipts, total - len(receipts), parent)
    if not (scratch / ".submitit").exists():  # its logs are worth keeping
        shutil.rmtree(scratch, ignore_errors=True)
    return status


def _job(config: Config, sweep: Sweep, scratch: Path, total: int) -> None:
    hydra = HydraConfig.get()
    if "joblib" in hydra.launcher._target_ and hydra.launcher.n_jobs != 1:
        config["n_jobs"] = 1  # the launcher has already filled the cores
    ended = run_job(config, sweep)
    crashed = ended.error is not None and not isinstance(ended.error, InputError)
    receipt = _Receipt(ended.folder.path.name, ended.reused, crashed, ended.tracking_problem)
    write_atomically(scratch / f"{hydra.job.num}.json", json_text(asdict(receipt)))
    status = ended.summary["status"] + (" before" if ended.reused else "")
    say(f"[{hydra.job.num + 1}/{total}] {run_label(ended.summary, sweep.keys)}: {status}", "dim")


def _conclude(folder: Path, receipts: list[_Receipt], lost: int, parent: TrackedRun) -> int:
    runs = {r.folder: found for r in receipts if (found := RunFolder(folder / r.folder).summary())}
    counts = Counter(summary["status"] for summary in runs.values())
    if runs:
        write_atomically(folder / "sweep.csv", csv_text(sweep_table(runs)))
        parent.log_sweep({}, [folder / "sweep.csv"])
        _say_runs(runs)
    compared = _compare(folder, parent) if counts["finished"] else None
    parent.end("FAILED" if counts["failed"] or lost else "FINISHED")
    for problem in dict.fromkeys([parent.problem, *(r.tracking_problem for r in receipts)]):
        if problem:
            say_warning(problem)
    say(
        f"{counts['finished']} finished, {counts['skipped']} skipped, {counts['failed']} failed."
        + (f" {lost} did not report back: repeat the command with out={folder}." if lost else ""),
        "bold",
    )
    if compared is not None:
        from peaksift.cli.compare import say_comparison

        say(f"Table: {folder / 'sweep.csv'}")
        say(compared) if isinstance(compared, str) else say_comparison(compared, folder)
    if lost or any(receipt.crashed for receipt in receipts):
        return 1
    return 2 if counts["failed"] else 0


def _compare(folder: Path, parent: TrackedRun) -> SweepComparison | str:
    """The comparison, or why there is none."""
    from peaksift.cli.compare import write_comparison  # matplotlib is slow to import

    try:
        found = write_comparison(folder)
    except InputError as reason:
        return f"The runs were not compared: {reason}"
    corrected = {} if found.corrected is None else {"corrected_score": found.corrected.score}
    files = sorted(folder.glob("comparison*.*"))
    parent.log_sweep({"best_score": found.naive} | corrected, files)
    return found


def _say_runs(runs: dict[str, Summary]) -> None:
    table, varied = sweep_table(runs), varied_settings(list(runs.values()))
    words = [*varied, "status"]
    metrics = [key for key in _SHOWN if key in table]
    rows = (
        [row[key] for key in words]
        + ["" if isnan(row[key]) else metric_text(key, row[key]) for key in metrics]
        for row in table.to_dict("records")
    )
    say()
    say_table(words + metrics, rows, text_columns=len(words))
    finished = [summary for summary in runs.values() if summary["status"] == "finished"]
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
