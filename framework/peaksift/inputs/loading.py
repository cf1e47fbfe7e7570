"""Load a study's samples, and draw them afresh with measurement error."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from peaksift.contract.method import settings_of, wrong_return
from peaksift.contract.sources import FileSource
from peaksift.datasets.dataset import Dataset, lacking_blocks, one_block
from peaksift.datasets.scales import SCALE_WORDS
from peaksift.inputs.lockbox import read_lockbox
from peaksift.inputs.screening import for_training
from peaksift.messages.notices import Notice, collect_notices, note
from peaksift.outcomes.kinds import kind_of
from peaksift.pipeline.rows import control_flags
from peaksift.pipeline.study import Study


@dataclass(frozen=True)
class Inputs:
    """The first draw's samples, before any measurement error."""

    data: Dataset
    lockbox: Dataset | None
    shape_as_read: tuple[int, int]
    notices: list[Notice]
    # Those of them that are not about the lockbox.
    of_training: Sequence[Notice] = ()


def load_inputs(study: Study) -> Inputs:
    with collect_notices() as notices:
        as_read = load_draw(study, 0)
        data = for_training(as_read, study.sets_failed_aside)
        of_training = list(notices)
        lockbox = read_lockbox(study, data)
        note(kind_of(data.outcome).announcement)
        if data.blocks:
            scales = ", ".join(f"{b} as {SCALE_WORDS[scale]}" for b, scale in data.blocks.items())
            note(f"The values are taken: {scales}.")
            note(who_has_what(data))
        elif not data.is_spectra:
            remedy = "; set data.scale to name the base" if data.logged else " (see data.scale)"
            is_open = as_read.scale in ("auto", "log") and "scale" in settings_of(study.source)
            note(f"The values are taken as {SCALE_WORDS[data.scale]}{remedy * is_open}.")
    return Inputs(data, lockbox, as_read.features.shape, notices, of_training)


def who_has_what(data: Dataset) -> str:
    has = ~lacking_blocks(data)[~control_flags(data)]
    counts = has.apply(lambda row: " + ".join(row.index[row]), axis=1).value_counts()
    return "Samples by block: " + "; ".join(f"{n} with {own}" for own, n in counts.items()) + "."


def draw_data(study: Study, first: Dataset, draw: int) -> Dataset:
    data = for_training(load_draw(study, draw)) if draw and study.source.simulated else first
    return with_error(study, data, study.rng("error", draw))


def with_error(study: Study, data: Dataset, rng: np.random.Generator) -> Dataset:
    if study.error_model is None:
        return data
    if data.blocks:
        parts = [with_error(study, one_block(data, block), rng).features for block in data.blocks]
        return replace(data, features=pd.concat(parts, axis=1).reindex_like(data.features))
    X = study.error_model.perturb(data, rng)
    if not isinstance(X, pd.DataFrame) or X.shape != data.features.shape:
        raise wrong_return(study.error_model, "perturb", "a DataFrame like data.features", X)
    return replace(data, features=X)


def load_draw(study: Study, draw: int) -> Dataset:
    data = study.given
    if data is None:
        data = study.source.load(study.rng("data", draw))
    elif isinstance(data, pd.DataFrame | dict) and isinstance(study.source, FileSource):
        data = study.source.from_frame(cast(Any, data))
    if not isinstance(data, Dataset):
        raise wrong_return(study.source, "load", "a peaksift.Dataset", data)
    return data
