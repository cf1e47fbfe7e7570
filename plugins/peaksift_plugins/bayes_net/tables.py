"""The first level's probability tables, and the arcs that they are conditional on."""

import numpy as np
from scipy.special import log_softmax

from peaksift_plugins.bayes_net.information import BINS, Binned, bins_of

NO_PARENT = -1


def parents_among(table: Binned, first: np.ndarray, arcs: np.ndarray) -> np.ndarray:
    """For each first-level feature, the place in `first` of the parent that its table is given.

    One at most, since each would triple the cells to fill. It is the one that shares most with
    the child within the classes, which is the evidence that would otherwise count twice.
    """
    inside = arcs[np.isin(arcs, first).all(axis=1)].astype(np.int64)
    parents = [NO_PARENT] * len(first)
    if len(inside):
        # MI(i; j | class), by the chain rule.
        shared = table.between(inside) + table.with_class_given(inside)
        shared -= table.with_class[inside[:, 1]]
        place = np.zeros(len(table.cuts), dtype=int)
        place[first] = np.arange(len(first))
        for parent, child in place[inside[np.argsort(-shared.round(10), kind="stable")]].tolist():
            # One fit draws no cycle, but the majorities of many folds can.
            if parents[child] == NO_PARENT and _root(parents, parent) != child:
                parents[child] = parent
    return np.array(parents, dtype=np.int16)


def parent_bins(bins: np.ndarray, parents: np.ndarray) -> np.ndarray:
    """The bin of each cell's parent; 0 throughout for a feature that has none."""
    return np.where(parents == NO_PARENT, 0, bins[:, parents])


def log_tables(
    bins: np.ndarray, parents: np.ndarray, labels: np.ndarray, classes: int
) -> np.ndarray:
    """log P(bin | parent's bin, class), with one row added to each bin in use.

    The axes are feature, parent's bin, bin and class.
    """
    counts = np.zeros((len(parents), BINS, BINS, classes))
    cells = (np.arange(len(parents)), parent_bins(bins, parents), bins, labels[:, None])
    np.add.at(counts, cells, 1)
    used = counts.any(axis=(1, 3)).sum(axis=1)[:, None, None, None]
    return np.log((counts + 1) / (counts.sum(axis=2, keepdims=True) + used))


def evidence(bins: np.ndarray, parents: np.ndarray, tables: np.ndarray) -> np.ndarray:
    """The log likelihood of each row under each class."""
    return np.asarray(tables[np.arange(len(parents)), parent_bins(bins, parents), bins].sum(axis=1))


def honest_weight(
    values: np.ndarray,
    labels: np.ndarray,
    parents: np.ndarray,
    prior: np.ndarray,
    fold_of: np.ndarray,
) -> float:
    """A factor on the evidence that predicts well, with cuts and tables from other folds.

    One parent cannot take out all that correlated features share, so some of it counts twice.
    """
    found = np.zeros((len(labels), len(prior)))
    for held in (fold_of == fold for fold in np.unique(fold_of)):
        part = Binned(values[~held], labels[~held])
        tables = log_tables(part.bins, parents, part.labels, len(prior))
        found[held] = evidence(bins_of(values[held], part.cuts), parents, tables)
    weights = np.linspace(0.05, 1, 20)
    fits = log_softmax(weights[:, None, None] * found + np.log(prior), axis=2)
    fit = fits[:, np.arange(len(labels)), labels].sum(axis=1)
    # The low end of its 95% interval, since the features were chosen on these rows too.
    return float(weights[(fit >= fit.max() - 1.92).argmax()])


def _root(parents: list[int], node: int) -> int:
    while parents[node] != NO_PARENT:
        node = parents[node]
    return node
