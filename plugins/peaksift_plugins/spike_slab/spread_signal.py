"""Is there a signal beyond the features that are already in the panel?"""

import numpy as np
from scipy import special

from peaksift import IndependentRows
from peaksift_plugins.toolbox.ridge import RidgePath

_SHUFFLES = 399
# A log Bayes factor that noise reaches less than once in 20,000 studies needs no shuffles.
_BEYOND_DOUBT = 10.0
# The prior variance of the standardised effect of one feature that acts alone. It grows to 1 in a
# small study, which can only show large effects.
_LONE_EFFECT = 0.05
_SMALL_STUDY = 15
# The eigendecomposition is cubic in the smaller side of the table.
MOST_COMPONENTS = 2000
_CELLS_AT_ONCE = 2_000_000
_FEWEST_ROWS = 4


def signal_beyond(
    columns: np.ndarray,
    rows: IndependentRows,
    known: list[int],
    rng: np.random.Generator,
    blocks: np.ndarray | None = None,
) -> float:
    """The p-value of a permutation test of what the `known` columns leave of the outcome.

    The statistic is the mean of two Bayes factors: that all other columns add a little, and that
    one of them adds much. Residuals are shuffled, as Freedman and Lane (1983) do. Each of several
    `blocks` has an equal part in both, so that a wide one of noise does not drown the others.
    """
    basis = np.linalg.qr(columns[:, known])[0]
    freedom = rows.freedom - len(known)
    others = np.delete(columns, known, axis=1)
    others -= basis @ (basis.T @ others)
    residuals = rows.contrasts - basis @ (basis.T @ rows.contrasts)
    lengths = np.einsum("ij,ij->j", others, others)
    if freedom < _FEWEST_ROWS or not (lengths > 1e-9).any() or np.square(residuals).sum() < 1e-12:
        return 1.0
    own = np.zeros(others.shape[1], int) if blocks is None else np.delete(blocks, known)
    parts = [others[:, own == block] for block in np.unique(own)] if own.any() else [others]
    paths = [RidgePath(_at_most(part), freedom) for part in parts]
    priors = np.log(len(own) / len(parts) / np.bincount(own)[own])[:, None]
    # What the known columns leave of a near-copy is mostly noise, so it is not scaled up in full.
    lone = others / np.sqrt(lengths + 0.02)
    information = freedom * max(_LONE_EFFECT, (_SMALL_STUDY / freedom) ** 2)
    kept = information / (1 + information)

    def statistic(versions: np.ndarray, inflation: np.ndarray) -> np.ndarray:
        dense, single = 0.0, 0.0
        for targets in versions:
            targets = targets - basis @ (basis.T @ targets)
            targets /= np.maximum(np.linalg.norm(targets, axis=0), 1e-12)
            dense += np.vstack([p.evidence(targets / np.sqrt(np.median(inflation))) for p in paths])
            explained = np.square(lone.T @ targets)
            explained /= explained + inflation[:, None] * (1 - explained)
            single += (np.log1p(-kept) - freedom * np.log1p(-kept * explained)) / 2
        return np.logaddexp(_log_mean(dense), _log_mean(single + priors))

    # Shuffles even out any unequal spread, so the real order is discounted for it.
    observed = statistic(residuals.T[:, :, None], rows.inflation(others, doubt=2))[0]
    if observed > _BEYOND_DOUBT and freedom > 50:
        return 0.0
    step = max(1, min(_CELLS_AT_ONCE // max(others.shape), 100))
    as_good = 0
    for start in range(0, _SHUFFLES, step):
        shuffled = statistic(
            rows.shuffled(residuals, min(step, _SHUFFLES - start), rng), np.ones(1)
        )
        as_good += int((shuffled >= observed - 1e-9).sum())
        if as_good > _SHUFFLES / 10:  # clear enough already (Besag and Clifford 1991)
            return (1 + as_good) / (1 + start + len(shuffled))
    return (1 + as_good) / (1 + _SHUFFLES)


def _at_most(columns: np.ndarray) -> np.ndarray:
    """Of too many features, sums with random signs: each feature still has its part in one."""
    if min(columns.shape) <= MOST_COMPONENTS:
        return columns
    signs = np.random.default_rng(0).choice([-1.0, 1.0], columns.shape[1])
    sums = np.zeros((len(columns), MOST_COMPONENTS))
    for start in range(0, columns.shape[1], MOST_COMPONENTS):
        part = columns[:, start : start + MOST_COMPONENTS] * signs[start : start + MOST_COMPONENTS]
        sums[:, : part.shape[1]] += part
    return sums


def _log_mean(logs: np.ndarray | float) -> np.ndarray:
    return np.asarray(special.logsumexp(logs, axis=0) - np.log(len(np.asarray(logs))))
