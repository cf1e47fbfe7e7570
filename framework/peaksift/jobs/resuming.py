"""Find out whether a job's folder holds its result already, and attempt it if not."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from peaksift.config.composition import (
    Config,
    build_study,
    flat_settings,
    with_found,
    with_preprocessor,
)
from peaksift.inputs.loading import Inputs, load_inputs
from peaksift.jobs.attempt import attempt
from peaksift.jobs.fingerprint import fingerprint, hash_of, versions
from peaksift.jobs.placing import Sweep, folder_for, run_name
from peaksift.pipeline.study import Study
from peaksift.processes.stopping import stop_if_asked, stoppable
from peaksift.storage.private_parts import may_send_samples
from peaksift.storage.run_folder import RunFolder, Summary
from peaksift.storage.tracking import TrackedRun
from peaksift.storage.tracking_store import store_uri
from peaksift.storage.writing import OwnFiles


@dataclass(frozen=True)
class JobEnd:
    folder: RunFolder
    summary: Summary
    reused: bool
    tracking_problem: str | None
    # What was not logged, in a sentence.
    kept_back: str | None
    # What stopped the job, if it was not finished.
    error: Exception | None
    # The damaged files for which it was repeated.
    mended: list[str]


def run_job(config: Config, sweep: Sweep | None = None, given: Any = None) -> JobEnd:
    """A single run's unreadable data is raised at once; any other fault is recorded."""
    tracking = config["tracking"]
    tracking = tracking | {"uri": tracking["enabled"] and store_uri(tracking["uri"])}
    loaded: tuple[Study, Inputs] | Exception
    typed = settled = config
    try:
        study = build_study(config, given)
        loaded = study, (inputs := load_inputs(study))
        config = with_found(config, inputs.data)
        settled = with_preprocessor(config, study.recipe.for_study(inputs.data))
    except Exception as fault:
        if sweep is None:
            raise
        loaded = fault
    data_hash = (
        None if isinstance(loaded, Exception) else hash_of(loaded[1].data, loaded[1].lockbox)
    )
    # Runs are compared under the preprocessor that was named, which is one method on any data.
    known = _known_beforehand(settled, data_hash)
    known["settings"] = flat_settings(config)
    folder = RunFolder(folder_for(config, known["fingerprint"], sweep))
    name, parent = run_name(typed, sweep), sweep.parent_run if sweep else None
    tracked = TrackedRun(tracking, folder.path, known["fingerprint"])
    with folder.claimed(known) as claim, killed_if_stopped(tracked):
        # A single run repeats its refusal, which it has to raise.
        final = ("finished", "skipped") if sweep else ("finished",)
        was_done = claim.earlier["status"] in final if claim.earlier else bool(claim.damaged)
        done = claim.earlier if was_done and not claim.damaged else None
        known["may_send_samples"] = may_send_samples(tracking, claim.earlier)
        if done and not known["may_send_samples"]:
            done = claim.amend(done, may_send_samples=False)
        tracked.open(name, parent, was_done)
        summary, error = (
            (done, None) if done else attempt(settled, known, loaded, claim, bool(sweep))
        )
        tracked.log(folder, summary)
        stop_if_asked()
    if (
        sweep
        and data_hash
        and (unread := folder_for(typed, fingerprint(typed, None), sweep)).is_dir()
    ):
        # The record of an earlier attempt that could not read the data is now out of date.
        OwnFiles(unread).remove_folder()
    mended = claim.damaged if was_done else []
    return JobEnd(
        folder, summary, done is not None, tracked.problem, tracked.kept_back, error, mended
    )


@contextmanager
def killed_if_stopped(tracked: TrackedRun) -> Iterator[None]:
    with stoppable():
        try:
            yield
        except BaseException as error:
            tracked.end("FAILED" if isinstance(error, Exception) else "KILLED")
            raise


def _known_beforehand(config: Config, data_hash: str | None) -> Summary:
    return {
        "metrics": {},
        "panel": [],
        "warnings": [],
        "has_lockbox": False,
        "leaks": False,
        "tables": {},
        "settings": flat_settings(config),
        "versions": versions(config),
        "data_hash": data_hash,
        "fingerprint": fingerprint(config, data_hash),
    }
