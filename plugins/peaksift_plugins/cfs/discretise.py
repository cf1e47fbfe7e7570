"""Fayyad and Irani's discretisation: cut where the class entropy falls by more than it costs."""

import math

import numpy as np

from peaksift_plugins.toolbox.arrays import n_log_n
from peaksift_plugins.toolbox.compiling import compiled


def discretise(values: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """By feature and sample, the number of the bin that each value falls in, from 0."""
    columns = np.ascontiguousarray(values.T)
    order = np.argsort(columns, axis=1)
    starts = _bin_starts(
        np.take_along_axis(columns, order, axis=1),
        codes.astype(np.int32)[order],
        int(codes.max()) + 1,
        n_log_n(len(codes)),
    )
    bins = np.empty(order.shape, dtype=np.int32)
    np.put_along_axis(bins, order, starts.cumsum(axis=1, dtype=np.int32), axis=1)
    return bins


@compiled()
def _bin_starts(
    values: np.ndarray, codes: np.ndarray, classes: int, nlogn: np.ndarray
) -> np.ndarray:
    """Mark the sorted values that begin a new bin."""
    starts = np.zeros(values.shape, dtype=np.bool_)
    left, right = np.zeros(classes, dtype=np.intp), np.zeros(classes, dtype=np.intp)
    size = values.shape[1]
    for feature in range(len(values)):
        first = 0
        while first < size:
            stop = first + 1
            while stop < size and not starts[feature, stop]:
                stop += 1
            cut = _cut(values[feature, first:stop], codes[feature, first:stop], left, right, nlogn)
            if cut:
                starts[feature, first + cut] = True
            else:
                first = stop
    return starts


@compiled()
def _cut(
    values: np.ndarray, codes: np.ndarray, left: np.ndarray, right: np.ndarray, nlogn: np.ndarray
) -> int:
    """How many values lie below the best cut; 0 if it does not pay."""
    size = len(values)
    left[:] = right[:] = 0
    for code in codes:
        right[code] += 1
    whole, kinds = _bits(right, nlogn)
    best, cut, cost = whole, 0, 0.0
    for below in range(1, size):
        left[codes[below - 1]] += 1
        right[codes[below - 1]] -= 1
        if values[below - 1] < values[below]:
            lower, lower_kinds = _bits(left, nlogn)
            upper, upper_kinds = _bits(right, nlogn)
            if lower + upper < best - 1e-9:
                best, cut = lower + upper, below
                cost = lower_kinds * lower / below + upper_kinds * upper / (size - below)
    if not cut:
        return 0
    cost += math.log2(size - 1) + math.log2(3.0**kinds - 2) - kinds * whole / size
    return cut if whole - best > cost else 0


@compiled(inline="always")
def _bits(counts: np.ndarray, nlogn: np.ndarray) -> tuple[float, int]:
    """The entropy of these class counts times their total, and how many classes are present."""
    bits, total, kinds = 0.0, 0, 0
    for code in range(len(counts)):
        bits -= nlogn[counts[code]]
        total += counts[code]
        kinds += counts[code] > 0
    return bits + nlogn[total], kinds
