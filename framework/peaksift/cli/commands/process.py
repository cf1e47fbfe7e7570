"""`peaksift process key=value ... out=table.csv`."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from peaksift.config.composition import build_study, compose_config, flat_settings
from peaksift.config.invocation import read_invocation
from peaksift.contract.method import name_of
from peaksift.contract.parameters import checked_value, parameters_of
from peaksift.datasets.table_text import csv_text
from peaksift.fitting.fit import finished_table
from peaksift.fitting.preparing import Prepared
from peaksift.inputs.loading import load_draw, with_error
from peaksift.inputs.screening import for_training, measured_only
from peaksift.messages.errors import InputError, how_many
from peaksift.messages.notices import collect_notices, note, warn
from peaksift.messages.terminal import say, say_notices
from peaksift.pipeline.pairings import is_supervised
from peaksift.pipeline.rows import control_flags
from peaksift.pipeline.study import Study
from peaksift.processes.workers import one_thread
from peaksift.storage.writing import named_file, texts_in


def process(*settings: str) -> None:
    """Write the finished table, with samples in rows and their id first. It needs no outcome.

    It takes a run's data=, preprocessor=, normalizer=, batch= and reducer=, and out=table.csv.
    With preprocessor=none alone, it is the table as it was read.
    """
    keys = {word.lstrip("+").partition("=")[0] for word in settings}
    for key in keys & {"selector", "classifier", "validator"}:
        raise InputError(f"process takes no {key}=. To keep some features only, use reducer=.")
    config = compose_config(read_invocation(settings, is_sweep=False).overrides())
    if not str(config["out"]).lower().endswith(".csv"):
        raise InputError("Name the CSV file to write, as in out=table.csv.")
    place = named_file(out := Path(config["out"]).expanduser(), texts_in(flat_settings(config)))
    with collect_notices() as notices, one_thread():
        table = _finished(build_study(config))
    title = next(name for name in ("sample", "sample id", "sample id (2)") if name not in table)
    place.write({out.name: csv_text(table.reset_index(names=title))})
    say_notices(notices)
    say(f"{how_many(table, 'sample')} and {how_many(table.shape[1], 'feature')} written to {out}")


def _finished(study: Study) -> pd.DataFrame:
    recipe = study.recipe
    sees_outcome = recipe.reducer is not None and is_supervised(recipe.reducer)
    if not sees_outcome:
        _without_outcome(study.source)
    data = with_error(study, load_draw(study, 0), study.rng("error", 0))
    for heading, text in data.design.items():
        note(f"{heading}: {text}")
    if not (recipe.transformers or recipe.reducer or "specimen" in data.annotations):
        return data.features
    data = for_training(data) if sees_outcome else measured_only(data)
    recipe = recipe.for_study(data)
    if recipe.reducer is not None and sees_outcome:
        warn(
            f"reducer={name_of(recipe.reducer)} has seen the outcome of every sample. Any "
            "validation on this table will be too good: give the reducer to the run, with the "
            "original file.",
            prominent=True,
        )
    if controls := control_flags(data).sum():
        note(
            f"The {how_many(controls, 'QC or blank injection is', 'QC or blank injections are')} "
            "not in the table."
        )
    return finished_table(Prepared.of(recipe, data), study.seed)


def _without_outcome(source: Any) -> None:
    """Unless the user keeps some classes only, a sample without an outcome belongs in the table."""
    task = parameters_of(type(source)).get("task")
    if task is not None and not getattr(source, "classes", None):
        with suppress(InputError):
            source.set_params(task=checked_value("data.task", task.kind, "none"))
