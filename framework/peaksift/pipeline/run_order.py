"""The order of the injections: for steps that follow drift, and where no step does."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import betaincc

from peaksift.contract.step import context_of
from peaksift.contract.transformers import Transformer
from peaksift.messages.errors import InputError
from peaksift.messages.notices import warn
from peaksift.outcomes.kinds import kind_of
from peaksift.outcomes.predictions import crossed
from peaksift.pipeline.rows import Rows
from peaksift.resampling.independent_rows import IndependentRows
from peaksift.resampling.subjects import mean_matrix

# Fewer samples than this can fall into stretches of one class by chance.
_FEWEST_SORTED = 12
_FEWEST_QCS = 3
# A run is cut into stretches of about this many samples, and at most this many stretches.
_STRETCH, _MOST_STRETCHES = 12, 30
# For each of two tests. A false alarm costs only a little precision.
_FOLLOWS = 0.025


def in_file_order(steps: Sequence[Transformer], rows: Rows) -> Rows:
    """A step that sees the QCs apart from the samples must still know where they were run."""
    if "order" in rows.annotations or not any(step.by_controls for step in steps):
        return rows
    warn("No run order is known, so the file's rows are taken as such. Otherwise set data.order.")
    return replace(rows, annotations=rows.annotations | {"order": np.arange(len(rows.X)) + 1.0})


def require_run_order(steps: Sequence[Transformer], rows: Rows) -> None:
    if fault := order_fault(steps, rows):
        raise InputError(fault)


def places_in_run(order: np.ndarray, batch: np.ndarray | None) -> np.ndarray:
    """Where each batch counts its injections afresh, the batches are set one after another."""
    ranks = pd.Series(order).rank(method="dense", na_option="bottom").to_numpy()
    if batch is None or not pd.Series(order).dropna().duplicated().any():
        return ranks
    return ranks + len(ranks) * pd.factorize(batch)[0]


def stretches_of(design: Rows) -> np.ndarray:
    """Each sample's stretch of the run, from 0. A stretch lies within one batch."""
    batch = pd.factorize(design.annotations.get("batch", np.zeros(len(design.X))))[0]
    by_batch = pd.Series(design.annotations["order"], dtype=float).groupby(batch)
    length = max(min(_STRETCH, len(batch) // 2), len(batch) / _MOST_STRETCHES, 1)
    counts = np.maximum(by_batch.transform("size") // length, 1)
    within = np.ceil(by_batch.rank(pct=True, na_option="bottom") * counts).to_numpy(int)
    return np.unique(crossed(batch, within), return_inverse=True)[1]


def with_stretches(rows: Rows, steps: Sequence[Transformer]) -> Rows:
    """Where the run order follows the outcome and no step corrects drift, stretches are batches."""
    is_followed = any(step.by_controls or "order" in context_of(step.apply) for step in steps)
    is_corrected = is_followed and rows.is_control(["qc"]).sum() >= _FEWEST_QCS
    if rows.y is None or "order" not in rows.annotations or is_corrected:
        return rows
    design = rows.design()
    if len(design.X) < _FEWEST_SORTED or not _follows_outcome(
        design, stretch := stretches_of(design)
    ):
        return rows
    labels = np.array([f"stretch {number + 1}" for number in stretch], object)
    return replace(rows, annotations=rows.annotations | {"stretch": labels[rows.specimen_codes()]})


def _follows_outcome(design: Rows, stretch: np.ndarray) -> bool:
    """Steadily, or from stretch to stretch, beyond what the batches and sites explain."""
    outcome = kind_of(design.y).columns(design.y)
    # A subject with one outcome is one piece of evidence, wherever its samples stand.
    once = ~pd.Series(design.subject).duplicated() | IndependentRows(outcome, design.subject).paired
    design, stretch = design.take(np.flatnonzero(once)), pd.factorize(stretch[once])[0]
    places = pd.Series(design.annotations["order"], dtype=float).rank(na_option="bottom")
    known = design.adjustment(None)
    rows = IndependentRows(places.to_numpy()[:, None], np.arange(len(stretch)), known)
    left = rows.unit_columns(outcome[once])
    batches = pd.Series(design.annotations.get("batch", 0)).nunique()
    p = np.fmin(rows.p_values(left), _between_stretches(left, stretch, batches))
    return bool(p.min() * max(len(p) - 1, 1) < _FOLLOWS)


def _between_stretches(unit_columns: np.ndarray, stretch: np.ndarray, batches: int) -> np.ndarray:
    """An F test of columns from which the batches' means are gone. NaN with one stretch in each."""
    sizes = np.bincount(stretch)
    explained = sizes @ np.square(mean_matrix(stretch) @ unit_columns)
    between, within = len(sizes) - batches or np.nan, len(stretch) - len(sizes) or np.nan
    return np.asarray(betaincc(between / 2, within / 2, explained.clip(0, 1)))


def order_fault(steps: Sequence[Transformer], rows: Rows) -> str | None:
    """Why a step that follows drift could not do so in these rows."""
    if not any(step.by_controls for step in steps):
        return None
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
