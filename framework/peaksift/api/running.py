"""`peaksift.run`, and its result."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from peaksift.api.model import Model, load_model
from peaksift.config.composition import compose_config
from peaksift.config.grammar import written
from peaksift.config.invocation import read_invocation
from peaksift.config.options import conf_file
from peaksift.contract.registry import registry
from peaksift.datasets.dataset import Dataset
from peaksift.engine.selection import markers_in
from peaksift.jobs.resuming import run_job
from peaksift.messages.errors import InputError
from peaksift.messages.notices import warn
from peaksift.storage.model_file import MODEL
from peaksift.storage.run_folder import RunFolder, Summary, kind_in


@dataclass(frozen=True)
class Result:
    """A finished run, as `peaksift.run` returns it.

    metrics
        The validated figures and their intervals, by the keys of `summary.json`.
    panel
        The features that the final fit chose.
    selection, predictions
        The tables `selection.csv` and `predictions.csv`.
    warnings
        What was dropped, imputed, guessed or is doubtful.
    model
        The final model, with `predict(table)`. It is None, with a warning, if a plugin could not be
        saved.
    out
        The run's folder.
    markers
        Every sure marker, in the panel or not.
    guesses
        Where the panel is empty, the features that the model predicts with. They are no finding.
    design
        Who is who: the subjects, batches and QCs that were found or named, and their keys.
    """

    metrics: dict[str, float]
    panel: list[str]
    selection: pd.DataFrame
    predictions: pd.DataFrame
    warnings: list[str]
    model: Model | None
    out: Path
    markers: list[str] = field(default_factory=list, kw_only=True)
    guesses: list[str] = field(default_factory=list, kw_only=True)
    design: dict[str, str] = field(default_factory=dict, kw_only=True)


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
    if invocation.swept:
        key = invocation.swept[0]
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
    return _result_in(job.folder, job.summary)


def _result_in(folder: RunFolder, summary: Summary) -> Result:
    selection = folder.selection()
    return Result(
        metrics=summary["metrics"],
        panel=summary["panel"],
        selection=selection,
        predictions=folder.predictions(kind_in(summary)),
        warnings=summary["warnings"],
        model=load_model(folder.path) if MODEL in summary["files"] else None,
        out=folder.path,
        markers=markers_in(selection),
        guesses=summary["guesses"],
        design=summary["design"],
    )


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
