"""`peaksift.run`."""

from peaksift.config.composition import (
    compose_config,
)
from peaksift.config.invocation import read_invocation
from peaksift.contract.registry import registry
from peaksift.engine.result import Result
from peaksift.jobs.resuming import run_job
from peaksift.messages.errors import InputError
from peaksift.messages.notices import warn


def run(*overrides: str) -> Result:
    """Do one run, given the words of its command line, and return what it found.

    Bad input raises `InputError`; an impossible pairing, `Incompatible`.

    >>> result = run("selector=gdfs", "validator.folds=5")  # doctest: +SKIP
    >>> result.metrics["auc"], result.panel  # doctest: +SKIP
    """
    invocation = read_invocation(overrides, is_sweep=False)
    for key in invocation.swept:
        raise InputError(
            f"experiment={invocation.preset} sweeps over {key}, but run() does one job. Give "
            f"each swept key one value, as in '{key}={invocation.values[key][0]}', or use "
            "the command line."
        )
    for problem in registry().problems:
        warn(problem)
    job = run_job(compose_config(invocation.overrides()))
    if job.error is not None:
        raise job.error
    if job.tracking_problem:
        warn(job.tracking_problem)
    return job.folder.result(job.summary)
