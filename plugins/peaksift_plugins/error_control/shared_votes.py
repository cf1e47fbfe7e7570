"""Near-copies of one peak split their votes, so that none of them looks stable."""

from collections.abc import Callable, Iterator

import numpy as np

from peaksift.tools import standardised
from peaksift_plugins.toolbox.long_tails import normal_scores

_NEAR_COPY = 0.85


def shared_votes(
    values: np.ndarray, choices: list[np.ndarray], needed: Callable[[int], int]
) -> Iterator[tuple[list[int], int]]:
    """Each family that passes only together, its commonest first; and the halves that chose it.

    `needed` gives the halves that a family of some size must reach.
    """
    columns, counts = np.unique(np.concatenate(choices), return_counts=True)
    if len(columns) < 2:
        return
    order = np.argsort(-counts, kind="stable")
    columns, counts = columns[order], counts[order]
    chose = np.array([np.isin(columns, choice) for choice in choices])
    scores = standardised(normal_scores(values[:, columns]))
    is_free = np.ones(len(columns), bool)
    for lead in range(len(columns)):
        if is_free[lead]:
            family = is_free & (abs(scores[:, lead] @ scores) >= _NEAR_COPY * len(scores))
            is_free &= ~family
            together = int(chose[:, family].any(axis=1).sum())
            if counts[lead] < needed(1) and needed(family.sum()) <= together:
                yield columns[family].tolist(), together
