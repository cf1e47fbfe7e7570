"""Find out whether a job's folder holds its result already, and attempt it if not."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from peaksift.config.composition import (
    Config,
    build_study,
    flat_settings,
)
from peaksift.engine.loading import Inputs, load_inputs
from peaksift.engine.stopping import stop_if_asked, stoppable
from peaksift.engine.study import Study
from peaksift.jobs.attempt import attempt
from peaksift.jobs.fingerprint import fingerprint, hash_of, versions
from peaksift.jobs.placing import Sweep, folder_for, run_name
from peaksift.storage.run_folder import RunFolder, Summary
from peaksift.storage.tracking import TrackedRun
from peaksift.storage.tracking_store import store_uri


@dataclass(frozen=True)
class JobEnd:
    folder: RunFolder
    summary: Summary
    reused: bool
    tracking_problem: str | None
    # What stopped the job, if it was not finished.
    error: Exception | None


def run_job(config: Config, sweep: Sweep | None = None) -> JobEnd:
    """A single run's unreadable data is raised at once; any other fault is recorded."""
    tracking = config["tracking"]
    tracking = tracking | {"uri": tracking["enabled"] and store_uri(tracking["uri"])}
    loaded: tuple[Study, Inputs] | Exception
    try:
        study = build_study(config)
        loaded = study, load_inputs(study)
    except Exception as fault:
        if sweep is None:
            raise
        loaded = fault
    data_hash = (
        None if isinstance(loaded, Exception) else hash_of(loaded[1].data, loaded[1].lockbox)
    )
    known = _known_beforehand(config, data_hash)
    folder = RunFolder(folder_for(config, known["fingerprint"], sweep))
    name, parent = run_name(config, sweep), sweep.parent_run if sweep else None
    tracked = TrackedRun(tracking, folder.path, known["fingerprint"])
    with folder.claimed(known["fingerprint"]) as earlier, killed_if_stopped(tracked):
        # A single run repeats its refusal, which it has to raise.
        settled = ("finished", "skipped") if sweep else ("finished",)
        done = earlier if earlier and earlier["status"] in settled else None
        tracked.open(name, parent, done is not None)
        summary, error = (
            (done, None) if done else attempt(config, known, loaded, folder, bool(sweep))
        )
        tracked.log(folder, summary)
        stop_if_asked()
    if sweep and data_hash:
        # The record of an earlier attempt that could not read the data is now out of date.
        shutil.rmtree(folder_for(config, fingerprint(config, None), sweep), ignore_errors=True)
    return JobEnd(folder, summary, summary is earlier, tracked.problem, error)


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
        "settings": flat_settings(config),
        "versions": versions(config),
        "data_hash": data_hash,
        "fingerprint": fingerprint(config, data_hash),
    }
