"""The AUC: which scores are compared with which, and how often a case outranks a control."""

import numpy as np
import pandas as pd

from peaksift.outcomes.predictions import Predictions, crossed, groups

_FEWEST_PAIRS = 10


class Ranking:
    """Held-out probabilities, as scores of each class against the rest."""

    def __init__(self, held: Predictions) -> None:
        self.held = held
        present = np.unique(held.true)
        self.classes: list[int] = [1] if held.outputs.shape[1] == 2 else present.tolist()
        subjects = held.subjects
        self._in_both = subjects.varying(held.true)[subjects.codes]
        self.is_paired = bool(self._in_both.any())
        small = [rows for rows in held.by_fold if self._too_small(rows, len(present))]
        # A whole site of one class is left out instead: pooling would compare sites.
        are_sites = len(small) < len(held.by_fold) and all(
            subjects.count_among(rows) >= _FEWEST_PAIRS for rows in small
        )
        self.pooled = (bool(small) and not are_sites) or held.has_thin_batches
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

    def scores(self, weights: np.ndarray) -> dict[str, np.ndarray]:
        """`auc` compares different subjects, as a new sample is; `paired_auc` each with itself."""
        between, within, batch = [], [], self.held.batch_codes
        subject_in_batch = crossed(batch, self.held.subjects.codes)
        for code in self.classes:
            scores, is_case = self.scores_for(code), self.held.true == code
            tallies, own_shares, own_weights = [], np.zeros(len(weights)), np.zeros(len(weights))
            for rows in self.sets:
                wins, pairs = _wins(scores[rows], is_case[rows], weights[:, rows], batch[rows])
                if (both := rows[self._in_both[rows]]).size:
                    first, own, count = _own_wins(
                        scores[both], is_case[both], subject_in_batch[both]
                    )
                    drawn = weights[:, both[first]]
                    wins, pairs = wins - drawn**2 @ own, pairs - drawn**2 @ count
                    own_shares += drawn @ (own / count)
                    own_weights += drawn.sum(axis=1)
                tallies.append((wins, pairs))
            between.append(self._mean_area(np.array(tallies)))
            within.append(own_shares / own_weights)
        found = {"auc": between} | ({"paired_auc": within} if self.is_paired else {})
        return {name: mean_of_defined(np.array(values)) for name, values in found.items()}

    def _mean_area(self, tallies: np.ndarray) -> np.ndarray:
        """From each set's wins and pairs. Within batches the sets differ much in their pairs."""
        if not self.held.has_one_batch_a_fold:
            tallies = tallies.sum(axis=0, keepdims=True)
        wins, pairs = tallies[:, 0], tallies[:, 1]
        return mean_of_defined(np.where(pairs > 1e-9, wins / pairs, np.nan))

    def _too_small(self, rows: np.ndarray, classes: int) -> bool:
        """A fold gives no AUC of its own if it lacks a class, or holds just a few pairs."""
        is_pairs = self._in_both[rows].mean() > 0.5
        few = is_pairs and self.held.subjects.count_among(rows) < _FEWEST_PAIRS
        return bool(few) or len(np.unique(self.held.true[rows])) < classes

    def curve(self, code: int) -> tuple[np.ndarray, np.ndarray]:
        """The mean of the ROC curves behind the AUC. It keeps a subject's own pairs."""
        grid = np.linspace(0, 1, 401)
        scores, is_case = self.scores_for(code), self.held.true == code
        tallies = []
        for rows in self.sets:
            total, pairs = np.zeros(len(grid)), 0.0
            for places in groups(self.held.batch_codes[rows]):
                rank = np.unique(-scores[rows[places]], return_inverse=True)[1]
                cases = is_case[rows[places]]
                hits, alarms = (np.r_[0, np.bincount(rank, c).cumsum()] for c in (cases, ~cases))
                if hits[-1] and alarms[-1]:
                    total += alarms[-1] * np.interp(grid, alarms / alarms[-1], hits)
                    pairs += alarms[-1] * hits[-1]
            tallies.append((total, np.full(len(grid), pairs)))
        with np.errstate(divide="ignore", invalid="ignore"):
            hits = self._mean_area(np.array(tallies))
        return np.r_[0, grid], np.r_[0, np.where(np.isnan(hits), grid, hits)]


def _wins(
    scores: np.ndarray, is_case: np.ndarray, weights: np.ndarray, batch: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The weighted Mann-Whitney statistic within batches, and the weight of all those pairs.

    A tie counts half.
    """
    # On this scale each batch has a stretch of its own, in the order of its scores.
    starts = batch * len(scores)
    places = starts + np.unique(scores, return_inverse=True)[1]
    controls = np.flatnonzero(~is_case)
    controls = controls[np.argsort(places[controls])]
    running = np.zeros((len(weights), len(controls) + 1))
    np.cumsum(weights[:, controls], axis=1, out=running[:, 1:])

    def controls_below(limits: np.ndarray) -> np.ndarray:
        found = running[:, np.searchsorted(places[controls], limits[is_case])]
        return np.asarray(np.einsum("ij,ij->i", cases, found))

    cases = weights[:, is_case]
    earlier = controls_below(starts)
    wins = (controls_below(places) + controls_below(places + 1)) / 2 - earlier
    return wins, controls_below(starts + len(scores)) - earlier


def _own_wins(
    scores: np.ndarray, is_case: np.ndarray, subject: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each subject that is on both sides: one of its rows, its wins over itself, its pairs."""
    _, first, codes = np.unique(subject, return_index=True, return_inverse=True)
    ranks = pd.Series(scores).groupby(codes).rank().to_numpy()
    cases = np.bincount(codes, is_case)
    pairs = cases * (np.bincount(codes) - cases)
    wins = np.bincount(codes, ranks * is_case) - cases * (cases + 1) / 2
    return first[pairs > 0], wins[pairs > 0], pairs[pairs > 0]


def mean_of_defined(values: np.ndarray) -> np.ndarray:
    return np.nansum(values, axis=0) / np.isfinite(values).sum(axis=0)


def rank_margin(score: float, variance_at_chance: float) -> float:
    """A rank test's 95% margin, which fades towards 0 and 1 as it does for normal scores."""
    return float(1.96 * np.sqrt(variance_at_chance * max(4 * score * (1 - score), 0) ** 1.2))
