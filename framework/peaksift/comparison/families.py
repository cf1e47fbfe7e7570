"""Markers that most pipelines chose, where any member of a correlated family counts."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from peaksift.storage.run_folder import RunFolder


@dataclass(frozen=True)
class Markers:
    # Feature by run, for the runs that select; the markers that most of them chose come first.
    frequency: pd.DataFrame
    in_panel: pd.DataFrame
    scores: pd.DataFrame
    # The markers of most panels, each with the other chosen members of its family.
    families: dict[str, list[str]]


def markers_of(folders: Mapping[str, RunFolder]) -> Markers:
    tables = {
        name: table[table["in_panel"] | (table["frequency"] > 0)].set_index("feature")
        for name, table in ((name, folder.selection()) for name, folder in folders.items())
    }
    frequency, in_panel, scores = (
        pd.DataFrame({name: table[column].astype(float) for name, table in tables.items()})
        for column in ("frequency", "in_panel", "score")
    )
    frequency, in_panel = frequency.fillna(0), in_panel.fillna(0).astype(bool)
    order = np.lexsort((-frequency.sum(axis=1), -in_panel.sum(axis=1).astype(int)))
    frequency, in_panel, scores = (table.iloc[order] for table in (frequency, in_panel, scores))
    links = [folder.table("correlates") for folder in folders.values()]
    return Markers(frequency, in_panel, scores, consensus_families(in_panel, links))


def consensus_families(
    in_panel: pd.DataFrame, correlates: list[pd.DataFrame | None]
) -> dict[str, list[str]]:
    """`in_panel` is by feature and run, the most chosen first; `correlates` has each run's table.

    A run lists the correlates of its own members. Two features are related if most of the runs
    that chose either say so, and at least two: one normaliser can make any peaks correlate. Links
    are not followed further than one step, since a chain can join peaks with nothing in common.
    """
    votes: Counter[frozenset[str]] = Counter()
    for table in (table for table in correlates if table is not None):
        votes.update({*map(frozenset, zip(table["feature"], table["correlate"], strict=True))})
    chosen = {
        name: flags
        for name, flags in zip(in_panel.index, in_panel.to_numpy(), strict=True)
        if flags.any()
    }
    linked: dict[str, set[str]] = {name: set() for name in chosen}
    for (one, other), count in votes.items():
        if one in chosen and other in chosen:
            is_agreed = count > (chosen[one] | chosen[other]).sum() / 2
            if is_agreed and count >= min(2, len(correlates)):
                linked[one].add(other)
                linked[other].add(one)
    place, taken, families = {name: at for at, name in enumerate(chosen)}, set[str](), {}
    for name in (name for name in chosen if name not in taken):
        members = [name, *sorted(linked[name] - taken, key=place.__getitem__)]
        if np.any([chosen[member] for member in members], axis=0).mean() > 0.5:
            families[name] = members[1:]
            taken.update(members)
    return families
