"""Choose the penalty: by cross-validation, or by the size of the panel."""

from typing import NamedTuple

import numpy as np

from peaksift_plugins.lasso.problems import Problem

_PENALTIES = 100
_LEAST_GAIN = 1e-5
_PATIENCE = 10


class Tuned(NamedTuple):
    """The model at the chosen penalty, in the units of the data."""

    penalty: float
    # Class by feature; one row for a continuous outcome or two classes.
    coefficients: np.ndarray
    intercepts: np.ndarray
    # Rows: the penalties, the number of features, the held-out loss and its standard error.
    curve: np.ndarray | None


def cross_validated(
    problem: Problem, fold_of: np.ndarray, rule: str, penalties: np.ndarray | None = None
) -> Tuned:
    """As glmnet's `cv.glmnet`. `fold_of` numbers each row's fold from 0.

    Given penalties must fall, and all are tried. Otherwise the search ends once it overfits.
    """
    given = penalties is not None
    grid = _grid(problem) if penalties is None else np.array(penalties, float) / problem.unit
    parts: list[np.ndarray] = []
    extended, shares = problem.inner_losses(fold_of), np.bincount(fold_of) / len(fold_of)
    for first in range(0, len(grid), problem.stride):
        stage, start = grid[first:][: problem.stride], parts[-1][-1] if parts else None
        parts.append(problem.path(stage, problem.size, 0.0 if given else _LEAST_GAIN, start))
        losses = extended(stage[: len(parts[-1])])
        mean = shares @ losses
        error = np.sqrt(shares @ (losses - mean) ** 2 / (len(shares) - 1))
        if len(parts[-1]) < len(stage) or (not given and _overfits(mean, error)):
            break
    path, grid = np.concatenate(parts), grid[: len(mean)]
    best = mean.argmin()
    best = (mean <= mean[best] + (error[best] if rule == "1se" else 0) + 1e-12).argmax()
    unit = problem.unit
    curve = np.array([grid * unit, problem.panel_sizes(path), mean * unit**2, error * unit**2])
    return Tuned(float(curve[0, best]), *problem.in_given_units(path[best]), curve)


def limited(problem: Problem, most: int) -> Tuned:
    """The last model on the path before it passes `most` features."""
    grid = _grid(problem)
    path = problem.path(grid, most, _LEAST_GAIN)
    # Rounding can let a feature in at the very first penalty.
    penalty, solution = grid[0], path[0].copy()
    solution[:, : problem.size] = 0
    for is_last_try in (False, False, True):
        sizes = problem.panel_sizes(path)
        place = len(path) - 1 - int(sizes[-1] > most)
        if place >= 0:
            penalty, solution = grid[place], path[place]
        if is_last_try or place < 0 or max(sizes[place:]) <= most or sizes[place] == most:
            break
        # Several features entered in one step: look between its two penalties.
        grid = np.linspace(grid[place], grid[place + 1], 9)
        path = problem.path(grid, most, 0.0)
    return Tuned(float(penalty) * problem.unit, *problem.in_given_units(solution), None)


def _overfits(mean: np.ndarray, error: np.ndarray) -> bool:
    """Whether the loss has stayed clear above its minimum, by both standard errors."""
    best = mean.argmin()
    return bool(((mean - error)[-_PATIENCE:] > mean[best] + error[best]).all())


def _grid(problem: Problem) -> np.ndarray:
    depth = 0.01 if problem.rows < problem.size else 1e-4
    # Where nothing varies any penalty will do, but it must outweigh rounding error.
    return max(problem.largest_penalty(), 1e-6) * depth ** np.linspace(0, 1, _PENALTIES)
