"""The features' correlations, their maximum spanning tree, and the pruning of their network."""

import numpy as np

from peaksift.tools import centre_and_spread

_CHUNK_ROWS = 256


def correlations(values: np.ndarray) -> np.ndarray:
    """Pearson's r in single precision, which halves the one large array. The diagonal is 0.

    A constant feature correlates with nothing.
    """
    centre, spread = centre_and_spread(values)
    scores = ((values - centre) / (spread * np.sqrt(len(values)))).astype(np.float32)
    scores[:, np.ptp(values, axis=0) == 0] = 0
    r = scores.T @ scores
    np.fill_diagonal(r, 0)
    return np.clip(r, -1, 1, out=r)


def tree_weights(r: np.ndarray) -> np.ndarray:
    """The edge weights of the maximum spanning tree, in Prim's order.

    >>> tree_weights(np.array([[0, 0.2, 0.9], [0.2, 0, 0.5], [0.9, 0.5, 0]])).tolist()
    [0.9, 0.5]
    """
    weights, node = np.empty(len(r) - 1), 0
    reach, outside = np.full(len(r), -np.inf, r.dtype), np.ones(len(r), bool)
    for edge in range(len(weights)):
        outside[node], reach[node] = False, -np.inf
        np.maximum(reach, r[node], out=reach, where=outside)
        node = int(reach.argmax())
        weights[edge] = reach[node]
    return weights


def stand_ins(r: np.ndarray, threshold: float, medians: np.ndarray) -> np.ndarray:
    """For each feature, the kept one that stands for it, which may be itself."""
    degree, total = np.zeros(len(r), int), np.zeros(len(r))
    present, stand_in = np.ones(len(r), bool), np.arange(len(r))

    def count_links_of(nodes: np.ndarray, sign: int) -> None:
        for start in range(0, len(nodes), _CHUNK_ROWS):
            rows = r[nodes[start : start + _CHUNK_ROWS]]
            linked = rows > threshold
            degree[:] += sign * linked.sum(axis=0)
            total[:] += sign * rows.sum(axis=0, where=linked, dtype=float)

    def neighbours(node: int) -> np.ndarray:
        return np.flatnonzero((r[node] > threshold) & present)

    count_links_of(np.arange(len(r)), 1)
    while len(hubs := np.flatnonzero(present & (degree > 1))):
        hub = int(hubs[(total[hubs] / degree[hubs]).argmax()])
        removed = neighbours(hub)
        present[removed], stand_in[removed] = False, hub
        count_links_of(removed, -1)
    for node in np.flatnonzero(present & (degree == 1)):
        (other,) = neighbours(int(node))
        if (medians[other], -other) > (medians[node], -node):
            stand_in[node] = other
    return stand_in
