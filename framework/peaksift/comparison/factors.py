"""Which part of the method matters, and whether that depends on the condition."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np
import pandas as pd

from peaksift.comparison.condition import Condition
from peaksift.comparison.labels import (
    group_of,
    is_of_condition,
    is_of_method,
    varied_settings,
    words_of,
)
from peaksift.comparison.winners_curse import margin

_LEVEL, _MOST_LEVELS = 0.05, 12


class Loss(NamedTuple):
    """How far one level of a factor lies behind the best, with the other factors alike."""

    condition: Condition
    level: str
    leader: str
    size: float
    margin: float

    @property
    def is_clear(self) -> bool:
        return self.size > self.margin + 1e-12


@dataclass(frozen=True)
class Factor:
    group: str
    losses: list[Loss]
    # By group of the conditions: whether this factor's effect clearly changes with it.
    depends_on: dict[str, bool]

    def largest(self, condition: Condition) -> Loss | None:
        own = (loss for loss in self.losses if loss.condition is condition)
        return max(own, key=lambda loss: loss.size, default=None)


def factors_of(conditions: Sequence[Condition]) -> list[Factor]:
    varied = varied_settings([own[0].summary for c in conditions for own in c.runs.values()])
    of_methods, found = list(filter(is_of_method, varied)), []
    for group in dict.fromkeys(map(group_of, of_methods)):
        levels = [(c, own) for c in conditions if (own := _levels(c, group, of_methods))]
        losses = [loss for c, own in levels for loss in _losses(c, own, len(levels))]
        of_conditions = list(filter(is_of_condition, varied))
        depends_on = {
            other: answer
            for other in dict.fromkeys(map(group_of, of_conditions))
            if (answer := _depends(levels, [k for k in of_conditions if group_of(k) != other]))
            is not None
        }
        if losses:
            found.append(Factor(group, losses, depends_on))
    return found


def _levels(condition: Condition, group: str, keys: list[str]) -> dict[str, np.ndarray]:
    """Each level's weights on the methods: a mean over the settings that all levels were given."""
    own, rest = ([k for k in keys if (group_of(k) == group) == side] for side in (True, False))
    table = pd.DataFrame(
        [
            [words_of(runs[0].summary, part) for part in (own, rest)]
            for runs in condition.runs.values()
        ]
    )
    count = table[0].nunique()
    is_shared = table.groupby(1)[0].transform("nunique") == count
    if not (1 < count <= _MOST_LEVELS and is_shared.any()):
        return {}
    flags = {level: ((table[0] == level) & is_shared).to_numpy() for level in table[0].unique()}
    return {level: among / among.sum() for level, among in flags.items()}


def _losses(condition: Condition, levels: dict[str, np.ndarray], conditions: int) -> list[Loss]:
    leader = max(levels, key=lambda level: levels[level] @ condition.merit)
    # Any pair, in any condition, could have come out ahead.
    level = _LEVEL / (comb(len(levels), 2) * conditions)
    return [
        Loss(condition, name, leader, *condition.contrast(levels[leader] - weights, level))
        for name, weights in levels.items()
        if name != leader
    ]


def _depends(levels: list[tuple[Condition, dict[str, np.ndarray]]], same: list[str]) -> bool | None:
    """Among the conditions that agree in the keys `same`. None if no two can be compared."""
    changes = []
    for (one, first), (other, second) in combinations(levels, 2):
        is_alike = words_of(one.first.summary, same) == words_of(other.first.summary, same)
        if is_alike and one.metric == other.metric and one.evidence and other.evidence:
            for a, b in combinations(sorted(first.keys() & second.keys()), 2):
                here, there = first[a] - first[b], second[a] - second[b]
                errors = here @ one.evidence.errors - there @ other.evidence.errors
                freedom = min(one.evidence.freedom, other.evidence.freedom)
                changes.append((here @ one.merit - there @ other.merit, errors, freedom))
    if not changes:
        return None
    return any(
        abs(size) > margin(errors, free, _LEVEL / len(changes)) + 1e-12
        for size, errors, free in changes
    )
