"""The order of the injections, for steps that follow drift."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift.contract.transformers import Transformer
from peaksift.messages.errors import InputError
from peaksift.messages.notices import warn
from peaksift.outcomes.kinds import kind_of
from peaksift.pipeline.rows import Rows

# Fewer samples than this can fall into blocks of one class by chance.
_FEWEST_SORTED = 12


def in_file_order(steps: Sequence[Transformer], rows: Rows, is_training: bool = False) -> Rows:
    """A step that sees the QCs apart from the samples must still know where they were run."""
    if not any(step.by_controls for step in steps):
        return rows
    if (fault := _fault(rows)) and is_training:
        raise InputError(fault)
    if fault:
        # A saved model predicts as it always did.
        warn(fault, prominent=True)
    if "order" in rows.annotations:
        return rows
    warn("No run order is known, so the file's rows are taken as such. Otherwise set data.order.")
    return replace(rows, annotations=rows.annotations | {"order": np.arange(len(rows.X)) + 1.0})


def places_in_run(order: np.ndarray, batch: np.ndarray | None) -> np.ndarray:
    """Where each batch counts its injections afresh, the batches are set one after another."""
    ranks = pd.Series(order).rank(method="dense", na_option="bottom").to_numpy()
    if batch is None or not pd.Series(order).dropna().duplicated().any():
        return ranks
    return ranks + len(ranks) * pd.factorize(batch)[0]


def _fault(rows: Rows) -> str | None:
    about, is_qc = rows.annotations, rows.is_control(["qc"])
    batch = pd.factorize(about.get("batch", np.zeros(len(is_qc))))[0]
    if "order" in about:
        places = pd.Series(places_in_run(about["order"], batch))
        # Days are shared too, but there are few of them.
        if places.duplicated().mean() < 0.3 or places.nunique() < places.value_counts().max() * 2:
            return None
        return (
            "Many injections share a place in data.order. If the order restarts in each batch, "
            "name the batches with data.batch."
        )
    samples, batches = rows.without_controls(), batch.max(initial=0) + 1
    if len(samples.X) < _FEWEST_SORTED or is_qc.sum() < 3 * batches:
        return None
    by = "type" if (np.diff(is_qc * 1, prepend=0) > 0).sum() <= batches else None
    if samples.y is not None and samples.y.notna().all():
        groups = kind_of(samples.y).groups(samples.y).codes
        by_chance = len(groups) * (1 - np.square(np.bincount(groups) / len(groups)).sum())
        changes = np.count_nonzero(np.diff(groups))
        if 0 < changes <= min(len(set(groups)) * batches, by_chance / 4):
            by = "outcome"
    return by and (
        f"The file's rows are sorted by {by}, so they are no run order, and drift cannot be "
        "followed. Name the column of injection numbers or times with data.order."
    )
