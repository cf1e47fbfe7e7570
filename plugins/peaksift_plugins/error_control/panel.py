"""From inclusion probabilities to a panel."""

import numpy as np

from peaksift_plugins.error_control.cross_products import CrossProducts
from peaksift_plugins.error_control.families import Family
from peaksift_plugins.error_control.models import SLAB

# Stand-ins are added until the panel explains this share of what all likely markers explain.
ENOUGH = 0.7


def sure_markers(inclusion: np.ndarray, fdr: float) -> list[int]:
    """The largest set above 0.5 whose mean chance of being false is at most `fdr`."""
    order = np.argsort(-inclusion, kind="stable")
    false_share = np.cumsum(1 - inclusion[order]) / np.arange(1, len(order) + 1)
    return list(order[(inclusion[order] > 0.5) & (false_share <= fdr)].tolist())


def stand_ins(
    products: CrossProducts, inclusion: np.ndarray, families: list[Family], sure: list[int]
) -> list[int]:
    """The fewest likely features that carry the signal which the sure markers leave out.

    The likely ones are those above 0.5, and each family's first; failing all, the likeliest one.
    """
    likely = {*np.flatnonzero(inclusion > 0.5).tolist(), *(f.members[0] for f in families)}
    likely = likely or {int(inclusion.argmax())}
    offered = sorted(likely.difference(sure), key=lambda column: (-inclusion[column], column))
    place = {column: at for at, column in enumerate(products.columns.tolist())}
    offered = [column for column in offered if column in place]
    kept = [place[column] for column in sure if column in place]
    at = kept + [place[column] for column in offered]
    if not offered:
        return []
    gram = products.correlation[np.ix_(at, at)] + np.eye(len(at)) / SLAB / products.freedom
    gains = (np.linalg.solve(np.linalg.cholesky(gram), products.link[at]) ** 2).sum(axis=1)
    explained = np.append(0, np.cumsum(gains))[len(kept) :]
    return offered[: np.searchsorted(explained, ENOUGH * explained[-1])]
