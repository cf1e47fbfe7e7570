"""How much of the signal each assay carries, by the marginal likelihood of a ridge fit."""

from itertools import product

import numpy as np

from peaksift import IndependentRows

# Each block's prior variance, as a whole, so that many features do not make a heavy block.
_VARIANCES = (0.0, 0.1, 0.5, 2.5)
_SIGNALS = np.logspace(-2, 1.5, 15)
# A block needs this share of the best block's log Bayes factor, or this one beyond the others.
_LEAST_SHARE, _BEYOND = 0.2, 2.0
_MOST_ROWS, _MOST_CROSSED = 600, 3


def block_shares(columns: np.ndarray, blocks: np.ndarray, rows: IndependentRows) -> np.ndarray:
    """The mean over a grid of mixtures, each weighed by its evidence.

    A wide block of noise looks like the residual, so the evidence is indifferent to its share. A
    block must therefore show a signal of its own, or one beyond the others'.
    """
    some = slice(None, None, -(-len(columns) // _MOST_ROWS))
    target = rows.contrasts[some] / np.linalg.norm(rows.contrasts[some], axis=0).clip(1e-12)
    freedom = rows.freedom * len(target) / len(columns)
    kernels = []
    for block in range(blocks.max() + 1):
        part = columns[some][:, blocks == block]
        kernels.append(part @ part.T * freedom / max(np.square(part).sum(), 1e-300))
    mixtures = _mixtures(len(kernels))
    evidence = np.empty(len(mixtures))
    for at, shares in enumerate(mixtures):
        sizes, vectors = np.linalg.eigh(np.tensordot(shares, kernels, 1))
        inflation = 1 + _SIGNALS[:, None] * sizes.clip(0)
        left = (1 / inflation) @ np.square(vectors.T @ target)
        each = -(np.log(inflation).sum(axis=1)[:, None] + freedom * np.log(left.clip(1e-12))) / 2
        evidence[at] = np.logaddexp.reduce(each.sum(axis=1))
    evidence -= np.log(len(_SIGNALS))
    lone = _log_bayes_factors(columns, rows)
    alone, beyond = np.empty((2, len(kernels)))
    for block, own in enumerate(mixtures.T):
        alone[block] = np.logaddexp(evidence[own == 1][0], _log_mean(lone[blocks == block]))
        beyond[block] = _log_mean(evidence[own > 0]) - _log_mean(evidence[own == 0])
    alone -= np.log(2)
    is_kept = (alone >= min(_LEAST_SHARE * alone.max(), alone.max() - 1)) | (beyond > _BEYOND)
    mixtures = mixtures * is_kept
    shares = np.exp(evidence - evidence.max()) @ mixtures + 1e-12 * is_kept
    return np.asarray(shares / shares.sum())


def _log_bayes_factors(columns: np.ndarray, rows: IndependentRows) -> np.ndarray:
    """That one feature acts alone, under a g-prior with a twentieth of a row's information each."""
    kept = 1 - 1 / (1 + rows.freedom / 20)
    explained = np.square(columns.T @ rows.contrasts).clip(max=1)
    return np.asarray(
        (np.log1p(-kept) - rows.freedom * np.log1p(-kept * explained)).sum(axis=1) / 2
    )


def _log_mean(logs: np.ndarray) -> float:
    return float(np.logaddexp.reduce(logs) - np.log(len(logs)))


def _mixtures(count: int) -> np.ndarray:
    """Of many blocks, the grid would be too large: all alike, each alone, more or left out."""
    one = np.eye(count)
    grid = np.vstack([np.ones(count), one, 1 + 4 * one, 1 - one])
    if count <= _MOST_CROSSED:
        grid = np.array([v for v in product(_VARIANCES, repeat=count) if max(v) == _VARIANCES[-1]])
    return np.asarray(grid / grid.sum(axis=1, keepdims=True))
