"""Warn when the batch alone predicts the outcome."""

import numpy as np
import pandas as pd

from peaksift.contract.resampling import subject_folds
from peaksift.engine.held_out import HeldOut, headline
from peaksift.engine.rows import Rows
from peaksift.messages.notices import warn
from peaksift.outcomes.kinds import kind_of

_LEVEL = 0.01
_REPEATS = 10


def check_batch(design: Rows, rng: np.random.Generator) -> dict[str, float]:
    """Cross-validate a model that knows only each sample's batch; return its score."""
    if "batch" not in design.annotations:
        return {}
    kind = kind_of(design.y)
    batch = pd.factorize(design.annotations["batch"], use_na_sentinel=False)[0]
    value = headline(_predicted_from(batch, design, rng))
    # The batch must predict this well, and beyond chance, before the user is alarmed.
    if value >= kind.alarming and kind.association(design.y, batch) < _LEVEL:
        name = kind.headline_name
        warn(
            f"The batch is confounded with the outcome: batch alone predicts it with {name} "
            f"{value:.2f}. This run's {name} and its markers may measure the batch (the plate, "
            "the day) and not the biology, and no correction can tell the two apart. Confirm "
            "them on samples that were randomised over batches.",
            prominent=True,
        )
    return {f"batch_{kind.headline}": value}


def _predicted_from(group: np.ndarray, design: Rows, rng: np.random.Generator) -> HeldOut:
    """Each sample is predicted by its group's training mean, shrunk by one row to the prior."""
    kind = kind_of(design.y)
    target = kind.columns(design.y)
    tested, means, priors, places = [], [], [], []
    for repeat in range(_REPEATS):
        fold_of = subject_folds(design.y, design.subject, 5, rng)
        for fold in range(fold_of.max() + 1):
            test, used = np.flatnonzero(fold_of == fold), fold_of != fold
            prior = target[used].mean(axis=0)
            sums = np.column_stack([np.bincount(group, column * used) for column in target.T])
            tested.append(test)
            means.append(((sums + prior) / (np.bincount(group, used)[:, None] + 1))[group[test]])
            priors += [prior] * len(test)
            places += [(repeat, fold)] * len(test)
    outputs = kind.from_means(np.concatenate(means))
    rows = design.take(np.concatenate(tested))
    return HeldOut.of(rows, outputs, np.array(priors), np.array(places))
