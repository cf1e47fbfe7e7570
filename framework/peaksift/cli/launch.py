"""Hand a run or a sweep to Hydra, and turn its errors into plain messages."""

import os
import sys
import traceback
from collections.abc import Callable
from typing import Any, NoReturn

import hydra
import joblib
from hydra.core.utils import JobReturn, JobStatus
from hydra.errors import CompactHydraException, HydraException
from hydra.experimental.callback import Callback
from hydra.types import RunMode
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from peaksift.config.options import CONF, store_options
from peaksift.messages.errors import InputError, how_many, plural
from peaksift.messages.terminal import say
from peaksift.processes.workers import TiedProcesses


class OwnReporting(Callback):
    """Once other callbacks have seen a failed job, keep Hydra from reporting it a second time.

    config.yaml names this one first, and Hydra ends its callbacks in reverse order.
    """

    def on_job_end(self, config: DictConfig, job_return: JobReturn, **_: Any) -> None:
        if config.hydra.mode == RunMode.MULTIRUN:
            self.on_run_end(config, job_return=job_return)

    def on_run_end(self, config: DictConfig, **given: Any) -> None:
        if hasattr((ended := given["job_return"])._return_value, "peaksift_reports_it"):
            ended.status, ended.return_value = JobStatus.COMPLETED, None


def fail_job(error: Any) -> NoReturn:
    """Let Hydra see a fault that peaksift reports itself."""
    error.peaksift_reports_it = True
    raise error


def launch(
    task: Callable[[DictConfig], float | None], flags: list[str], overrides: list[str]
) -> None:
    store_options()
    joblib.register_parallel_backend("loky", TiedProcesses)  # for Hydra's joblib launcher
    typed, sys.argv = sys.argv, [sys.argv[0], *overrides, *flags]
    # Otherwise Hydra prints every error its own way, and exits with 1.
    os.environ["HYDRA_FULL_ERROR"] = "1"
    faults: list[Exception] = []

    def quiet_task(composed: DictConfig) -> float | None:
        # Raised through Hydra, a job's error would gain a line of Hydra's own.
        try:
            return task(composed)
        except Exception as fault:
            faults.append(fault)
            fail_job(fault)

    try:
        hydra.main(str(CONF), "config", version_base="1.3")(task if "-m" in flags else quiet_task)()
    except (CompactHydraException, HydraException, OmegaConfBaseException) as error:
        cause = " ".join(str(error).split("Config search path")[0].split("full_key")[0].split())
        if "Could not find 'hydra/launcher/submitit_" in cause:
            cause = "The submitit launchers are an extra: install peaksift[slurm]."
        if "Could not find 'hydra/sweeper/optuna" in cause:
            cause = "Tuning is an extra: install peaksift[optuna]."
        raise InputError(cause) from None
    finally:
        sys.argv = typed
    if faults:
        raise faults[0]


def wait_for_the_rest(error: Exception) -> None:
    """submitit's launcher gives up at the first lost job, and a rerun would queue the others twice.

    It has no hook for this, so its jobs are taken from the frame in which it stopped.
    """
    for frame, _ in traceback.walk_tb(error.__traceback__):
        if "submitit_launcher" in frame.f_globals.get("__name__", ""):
            if running := [job for job in frame.f_locals.get("jobs", ()) if not job.done()]:
                say(
                    f"Waiting for the {how_many(running, 'job')} that "
                    f"{plural(running, 'is', 'are')} still queued or running."
                )
            for job in running:
                job.wait()
