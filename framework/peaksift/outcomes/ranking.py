"""The AUC: which scores are compared with which, and how often a case outranks a control."""

import numpy as np

from peaksift.outcomes.predictions import Predictions


class Ranking:
    """Held-out probabilities, as scores of each class against the rest."""

    def __init__(self, held: Predictions) -> None:
        self.held = held
        present = np.unique(held.true)
        self.classes: list[int] = [1] if held.outputs.shape[1] == 2 else present.tolist()
        # Where some fold lacks a class, the AUC cannot be taken within folds.
        self.pooled = any(len(np.unique(held.true[rows])) < len(present) for rows in held.by_fold)
        # The sets of rows within which scores are compared.
        self.sets = held.by_repeat if self.pooled else held.by_fold

    def scores_for(self, code: int) -> np.ndarray:
        """What is ranked for one class against the rest."""
        shares = self.held.outputs
        if self.pooled:
            shares = np.divide(
                shares, self.held.prior, out=np.zeros_like(shares), where=self.held.prior > 0
            )
        # Log odds keep apart the probabilities that round to 1.
        with np.errstate(divide="ignore", invalid="ignore"):
            odds = np.log(shares[:, code]) - np.log(np.delete(shares, code, axis=1).sum(axis=1))
        odds = np.nan_to_num(odds, posinf=1e4, neginf=-1e4)
        if self.pooled:
            # The prior depends on the held-out label, so it must not break a model's own ties:
            # that would hand every tie of a coarse model (a vote, a constant) to the right side.
            tie = np.unique(self.held.outputs, axis=0, return_inverse=True)[1].ravel()
            odds = (np.bincount(tie, odds) / np.bincount(tie))[tie]
        return odds.round(10)

    def auc(self, weights: np.ndarray) -> np.ndarray:
        per_class = []
        for code in self.classes:
            scores, is_case = self.scores_for(code), self.held.true == code
            areas = [_area(scores[rows], is_case[rows], weights[:, rows]) for rows in self.sets]
            per_class.append(mean_of_defined(np.array(areas)))
        return mean_of_defined(np.array(per_class))

    def curve(self, code: int) -> tuple[np.ndarray, np.ndarray]:
        """The mean of the ROC curves behind the AUC, so that its area is the reported one."""
        grid = np.linspace(0, 1, 401)
        scores, is_case = self.scores_for(code), self.held.true == code
        curves = []
        for rows in self.sets:
            rank = np.unique(-scores[rows], return_inverse=True)[1]
            hits, alarms = (
                np.bincount(rank, side).cumsum() for side in (is_case[rows], ~is_case[rows])
            )
            if hits[-1] and alarms[-1]:
                curves.append(
                    np.interp(grid, np.r_[0, alarms / alarms[-1]], np.r_[0, hits / hits[-1]])
                )
        return np.r_[0, grid], np.r_[0, np.mean(curves, axis=0) if curves else grid]


def _area(scores: np.ndarray, is_case: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted Mann-Whitney statistic; a tie counts half."""
    controls = np.flatnonzero(~is_case)
    controls = controls[np.argsort(scores[controls])]
    below = np.zeros((len(weights), len(controls) + 1))
    np.cumsum(weights[:, controls], axis=1, out=below[:, 1:])
    left = np.searchsorted(scores[controls], scores[is_case], "left")
    right = np.searchsorted(scores[controls], scores[is_case], "right")
    cases = weights[:, is_case]
    wins = (cases * (below[:, left] + below[:, right])).sum(axis=1) / 2
    return wins / (cases.sum(axis=1) * below[:, -1])


def mean_of_defined(values: np.ndarray) -> np.ndarray:
    return np.nansum(values, axis=0) / np.isfinite(values).sum(axis=0)
