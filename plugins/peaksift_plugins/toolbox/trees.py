"""Decision trees as plain arrays, which a model file can hold, and the walk down them."""

from typing import TypedDict

import numpy as np

from peaksift import InputError

_CHUNK = 2**20


class Trees(TypedDict):
    """The nodes of one or more trees. A child comes after its parent.

    A value below `threshold` goes to `children[node, 0]`, any other to `children[node, 1]`.
    A leaf has the `feature` −1. `value` holds each node's class shares, or its mean.
    """

    roots: np.ndarray
    feature: np.ndarray
    threshold: np.ndarray
    children: np.ndarray
    value: np.ndarray


def mean_leaf_values(trees: Trees, values: np.ndarray) -> np.ndarray:
    """For each row, the mean over the trees of the `value` of the leaf that it reaches."""
    _check(trees, values.shape[1])
    feature, roots = trees["feature"], trees["roots"]
    means = np.empty((len(values), trees["value"].shape[1]))
    step = max(1, _CHUNK // (len(roots) * means.shape[1]))
    for first in range(0, len(values), step):
        chunk = values[first : first + step]
        nodes = np.tile(roots, len(chunk))
        moving = np.flatnonzero(feature[nodes] >= 0)
        while len(moving):
            at = nodes[moving]
            upper = chunk[moving // len(roots), feature[at]] >= trees["threshold"][at]
            nodes[moving] = trees["children"][at, upper.astype(np.intp)]
            moving = moving[feature[nodes[moving]] >= 0]
        means[first : first + step] = trees["value"][nodes.reshape(len(chunk), -1)].mean(axis=1)
    return means


def _check(trees: Trees, width: int) -> None:
    """The arrays may come from a file. Children that follow their parents make every walk end."""
    try:
        roots, feature, children = trees["roots"], trees["feature"], trees["children"]
        count, inner = len(feature), np.flatnonzero(feature >= 0)
        sound = (
            all(array.dtype.kind == "i" for array in (roots, feature, children))
            and feature.shape == trees["threshold"].shape == (count,)
            and children.shape == (count, 2)
            and trees["value"].ndim == 2
            and len(trees["value"]) == count
            and trees["value"].size
            and roots.ndim == 1
            and 0 <= roots.min() <= roots.max() < count
            and feature.max() < width
            and ((inner[:, None] < children[inner]) & (children[inner] < count)).all()
            and np.isfinite(trees["threshold"][inner]).all()
            and np.isfinite(trees["value"]).all()
        )
    except (AttributeError, KeyError, TypeError, ValueError):
        sound = False
    if not sound:
        raise InputError("The model's decision trees are damaged. Repeat the run that made it.")
