"""`peaksift.run`."""

from collections.abc import Sequence

import pandas as pd

from peaksift.config.composition import (
    compose_config,
)
from peaksift.config.grammar import written
from peaksift.config.invocation import read_invocation
from peaksift.config.options import conf_file
from peaksift.contract.registry import registry
from peaksift.datasets.dataset import Dataset
from peaksift.engine.result import Result
from peaksift.jobs.resuming import run_job
from peaksift.messages.errors import InputError
from peaksift.messages.notices import warn


def run(
    *overrides: str, data: pd.DataFrame | Dataset | dict[str, pd.DataFrame] | None = None
) -> Result:
    """Do one run, given the words of its command line, and return what it found.

    `data` takes the place of a file: a DataFrame, which the `data.` keys describe as they do a
    table, a dict of them for several assays, or a `Dataset`. It is not
    copied into the run's folder.

    Bad input raises `InputError`; an impossible pairing, `Incompatible`.

    >>> result = run("selector=gdfs", "validator.folds=5")  # doctest: +SKIP
    >>> result.metrics["auc"], result.panel  # doctest: +SKIP
    """
    words = overrides if data is None else [*_words_for(data, overrides), *overrides]
    invocation = read_invocation(words, is_sweep=False)
    for key in invocation.swept:
        raise InputError(
            f"experiment={invocation.preset} sweeps over {key}, but run() does one job. Give "
            f"each swept key one value, as in '{key}={invocation.values[key][0]}', or use "
            "the command line."
        )
    for problem in registry().problems:
        warn(problem)
    job = run_job(config := compose_config(invocation.overrides()), given=data)
    if job.error is not None:
        raise job.error
    if job.tracking_problem:
        warn(job.tracking_problem)
    if job.kept_back and config["tracking"]["samples"] == "auto":
        warn(job.kept_back)
    return job.folder.result(job.summary)


def _words_for(data: object, typed: Sequence[str]) -> list[str]:
    """The reader of such data, which the model needs for new files."""
    if not isinstance(data, pd.DataFrame | Dataset | dict):
        raise InputError(
            f"data= takes a DataFrame or a peaksift.Dataset, not a {type(data).__name__}. Name a "
            "file among the words, as in 'data=table', 'data.path=peaks.csv'."
        )
    read = data if isinstance(data, Dataset) else None
    is_read = read is not None
    kind = "blocks" if isinstance(data, dict) or (read and read.blocks) else "table"
    reader = conf_file("fallbacks.yaml")["readers"]["spectra" if read and read.is_spectra else kind]
    for word in typed:
        key, _, value = word.lstrip("+").partition("=")
        if (
            key in ("data.path", "data.paths")
            or (key == "data" and value != reader)
            or (is_read and key.startswith("data."))
        ):
            given = "a Dataset, which is read already" if is_read else "a DataFrame"
            raise InputError(f"'{word}' does not apply: the samples are {given}. Leave it out.")
    known = [] if read is None or read.covariates is None else list(map(str, read.covariates))
    return [f"data={reader}", *[f"data.covariates={written(known, False)}"] * bool(known)]
