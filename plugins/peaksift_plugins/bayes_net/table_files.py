"""The cut points and probability tables, from which a sample can be classified by hand."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from peaksift import Section
from peaksift_plugins.bayes_net.tables import NO_PARENT

_LEVELS = ("low", "middle", "high")
_CUTS = (
    "A value is low up to and including the lower cut, middle up to and including the upper cut, "
    "and high above it. A feature with no upper cut has no high bin. The values are those that "
    "the network is given: after cleaning, normalisation and the averaging of replicates."
)
_TABLES = (
    "To classify a sample, multiply each class's prior (the first row) by the probability of "
    "each feature's bin, and scale the products to sum to 1. "
)
_WITH_ARCS = "Where a feature has a parent, take the row for the bin of the sample's parent peak."
_WITHOUT = "No arc between features is used, so these features count as independent in a class."


def table_sections(
    names: Sequence[str],
    cuts: np.ndarray,
    parents: np.ndarray,
    log_tables: np.ndarray,
    prior: pd.Series,
    weight: float,
) -> list[Section]:
    if not len(names):
        return []
    is_cut = np.isfinite(cuts)
    points = pd.DataFrame(np.where(is_cut, cuts, np.nan), columns=["lower_cut", "upper_cut"])
    points.insert(0, "feature", names)
    levels = [_LEVELS[: count + 1] for count in is_cut.sum(axis=1)]
    rows = [("(class)", "", "", "", *prior)]
    for name, own, parent, table in zip(names, levels, parents, np.exp(log_tables), strict=True):
        given = [("", "")] if parent == NO_PARENT else [(names[parent], b) for b in levels[parent]]
        rows += [
            (name, level, *condition, *table[i, j])
            for i, condition in enumerate(given)
            for j, level in enumerate(own)
        ]
    columns = ["feature", "bin", "parent", "parent_bin", *(f"p_{label}" for label in prior.index)]
    text = _TABLES + (_WITH_ARCS if (parents != NO_PARENT).any() else _WITHOUT)
    if weight != 1:
        text += f" First raise each bin's probability to the power {weight:.2f}, which tempers it."
    listed = pd.DataFrame(rows, columns=columns)
    return [
        Section("The network's cut points", _CUTS, points, file="cut_points"),
        Section("The network's probability tables", text, listed, file="probability_tables"),
    ]
