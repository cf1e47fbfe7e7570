"""Hand a run or a sweep to Hydra, and turn its errors into plain messages."""

import os
import sys
import traceback
from collections.abc import Callable

import hydra
from hydra.errors import CompactHydraException, HydraException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from peaksift.config.options import CONF, store_options
from peaksift.messages.errors import InputError
from peaksift.messages.terminal import say


def launch(task: Callable[[DictConfig], None], flags: list[str], overrides: list[str]) -> None:
    store_options()
    typed, sys.argv = sys.argv, [sys.argv[0], *overrides, *flags]
    # Otherwise Hydra prints every error its own way, and exits with 1.
    os.environ["HYDRA_FULL_ERROR"] = "1"
    faults: list[Exception] = []

    def quiet_task(composed: DictConfig) -> None:
        # Raised through Hydra, a job's error would gain a line of Hydra's own.
        try:
            task(composed)
        except Exception as fault:
            faults.append(fault)

    try:
        hydra.main(str(CONF), "config", version_base="1.3")(task if "-m" in flags else quiet_task)()
    except (CompactHydraException, HydraException, OmegaConfBaseException) as error:
        cause = " ".join(str(error).split("Config search path")[0].split("full_key")[0].split())
        if "Could not find 'hydra/launcher/submitit_" in cause:
            cause = "The submitit launchers are an extra: install peaksift[slurm]."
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
                say(f"Waiting for the {len(running)} job(s) that are still queued or running.")
            for job in running:
                job.wait()
