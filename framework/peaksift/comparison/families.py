"""Markers that most pipelines chose, where any member of a correlated family counts."""

from collections import defaultdict
from collections.abc import Iterable

import pandas as pd


def consensus_families(
    in_panel: pd.DataFrame, correlates: Iterable[pd.DataFrame | None]
) -> dict[str, list[str]]:
    """Each such marker, with the correlates that were chosen in its place.

    `in_panel` is by feature and run, the most chosen first. Links are not followed further than
    one step: a chain of them can join peaks that have nothing in common.
    """
    linked = defaultdict(set)
    for table in (table for table in correlates if table is not None):
        for one, other in zip(table["feature"], table["correlate"], strict=True):
            linked[one].add(other)
            linked[other].add(one)
    share = in_panel.mean(axis=1)
    # Markers that are each in most panels are chosen together, and do not replace each other.
    free = dict.fromkeys(share.index[(share > 0) & (share <= 0.5)])
    families = {}
    for name in share.index[share > 0]:
        if share[name] > 0.5 or name in free:
            others = [other for other in free if other in linked[name]] if linked[name] else []
            instead = in_panel.loc[others, ~in_panel.loc[name]].any(axis=1)
            others = instead.index[instead].tolist()
            if share[name] > 0.5 or (others and in_panel.loc[[name, *others]].any().mean() > 0.5):
                families[name] = others
                free = {other: None for other in free if other not in (name, *others)}
    return families
