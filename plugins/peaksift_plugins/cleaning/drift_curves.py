"""Each feature's level along the run, from the logs of the QC injections.

A batch has an offset and a smooth curve: a Gaussian process, averaged over lengths and sizes by
their likelihood in all batches. A feature without drift thus gets a flat line.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from peaksift.tools import median

# In units of the usual distance between two QCs, and of the noise's variance.
_LENGTHS = 2.0 ** np.arange(1, 7)
_SIZES = np.array([0, 0.3, 1, 3, 10, 30, 100])
_FREE_OFFSET = 1e4
_STRAY = 4.0
_CELLS_AT_ONCE = 100_000


class Injections(NamedTuple):
    order: np.ndarray
    batch: np.ndarray

    def take(self, rows: np.ndarray) -> "Injections":
        return Injections(self.order[rows], self.batch[rows])

    def by_batch(self) -> dict[str, np.ndarray]:
        """Each batch's rows, in run order."""
        rows = np.argsort(self.order, kind="stable")
        return {name: rows[self.batch[rows] == name] for name in dict.fromkeys(self.batch[rows])}


def levels(logs: np.ndarray, qcs: Injections, wanted: Injections) -> np.ndarray:
    """What a QC would have measured at each wanted injection; NaN where its batch's QCs lack it."""
    found = np.full((len(wanted.order), logs.shape[1]), np.nan)
    step = max(1, _CELLS_AT_ONCE // max(len(logs), 1))
    for start in range(0, logs.shape[1] * bool(len(logs)), step):
        part = slice(start, start + step)
        found[:, part] = _levels(logs[:, part], qcs, wanted)
    return found


def strays(logs: np.ndarray, qcs: Injections) -> np.ndarray:
    """Flags for values far from their neighbours', which would bend a curve."""
    away, steps = np.empty_like(logs), []
    for rows in qcs.by_batch().values():
        # Mirrored, so that the first and last have as many neighbours as the others.
        padded = pd.DataFrame(np.pad(logs[rows], ((2, 2), (0, 0)), "reflect"))
        near = np.stack([padded.to_numpy()[k : k + len(rows)] for k in range(5)])
        away[rows] = abs(logs[rows] - median(near))
        steps.append(abs(np.diff(logs[rows], axis=0, prepend=np.nan)))
    return np.asarray(away > _STRAY * median(np.vstack(steps)) / 0.954 + 1e-3)


def _levels(logs: np.ndarray, qcs: Injections, wanted: Injections) -> np.ndarray:
    batches = qcs.by_batch()
    gaps = np.concatenate([np.diff(np.unique(qcs.order[rows])) for rows in batches.values()])
    lengths = _LENGTHS * (np.median(gaps) if len(gaps) else 1.0)
    fits = {name: _fit(logs[rows], qcs.order[rows], lengths) for name, rows in batches.items()}
    misfit, volume = (
        sum(getattr(fit, key) for fit in fits.values()) for key in ("misfit", "volume")
    )
    freedom = sum(((~np.isnan(logs[rows])).sum(axis=0) - 1).clip(0) for rows in batches.values())
    weights = softmax(-(volume + freedom * np.log(np.maximum(misfit, 1e-12))) / 2, axis=0)
    found = np.full((len(wanted.order), logs.shape[1]), np.nan)
    for name, fit in fits.items():
        rows, own = wanted.batch == name, qcs.order[batches[name]]
        weighted = (weights[:, None] * fit.duals).reshape(len(lengths), len(_SIZES), len(own), -1)
        # Far from every QC, the nearest one is the better guess than a trend.
        kernels = _kernels(wanted.order[rows].clip(own[0], own[-1]), own, lengths)
        curve = (kernels @ np.tensordot(_SIZES, weighted, (0, 1))).sum(axis=0)
        found[rows] = fit.centre + curve + _FREE_OFFSET * weighted.sum(axis=(0, 1, 2))
    return found


class _Fit(NamedTuple):
    centre: np.ndarray
    # By length and size, QC, and feature.
    duals: np.ndarray
    misfit: np.ndarray
    volume: np.ndarray


def _fit(logs: np.ndarray, order: np.ndarray, lengths: np.ndarray) -> _Fit:
    count, missing, centre = len(order), np.isnan(logs), median(logs)
    shapes = _kernels(order, order, lengths)[:, None] * _SIZES[:, None, None]
    covariances = shapes.reshape(-1, count, count) + np.eye(count) + _FREE_OFFSET
    inverses, values = np.linalg.inv(covariances), np.where(missing, 0, logs - centre)
    duals = inverses @ values
    volume = np.repeat(np.linalg.slogdet(covariances)[1][:, None], logs.shape[1], axis=1)
    # Gaps are taken out of the shared inverse, for all features with as many gaps at once.
    counts = missing.sum(axis=0)
    for number in np.unique(counts[(counts > 0) & (counts < count)]):
        features = np.flatnonzero(counts == number)
        at = np.nonzero(missing[:, features].T)[1].reshape(-1, number)
        corner = inverses[:, at[:, :, None], at[:, None]]
        excess = np.zeros((len(inverses), count, len(features)))
        solved = np.linalg.solve(corner, duals[:, at, features[:, None], None])[..., 0]
        excess[:, at, np.arange(len(features))[:, None]] = solved
        duals[:, :, features] -= inverses @ excess
        volume[:, features] += np.linalg.slogdet(corner)[1]
    return _Fit(centre, duals, (duals * values).sum(axis=1), volume * (counts < count))


def _kernels(first: np.ndarray, second: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Matérn's, of order 3/2."""
    distance = np.sqrt(3) * abs(first[:, None] - second) / lengths[:, None, None]
    return np.asarray((1 + distance) * np.exp(-distance))
