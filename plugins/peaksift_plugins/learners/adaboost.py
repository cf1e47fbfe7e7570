"""AdaBoost and AsymBoost with decision stumps, as selector and classifier."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from scipy.special import log_expit, log_softmax

from peaksift import Classifier, Needs, Range, Section, Selector, how_many, subject_folds
from peaksift_plugins.learners.boosting_figure import draw_boosting
from peaksift_plugins.learners.stumps import Sorted, Stumps
from peaksift_plugins.toolbox.citations import FUSHIKI

Rounds = Annotated[int, Range(1, 100_000)]
# Rows are scored in chunks, so that rows × rounds × classes never fills the memory.
_CHUNK_VALUES = 2_000_000


class AdaBoost(Selector, Classifier):
    """AdaBoost with decision stumps.

    The panel is the features that a stump uses; a feature's score is the sum of its stumps' β.
    More than two classes are fitted one against the rest.

    Each round adds the stump of least weighted error ε, with β = ½ log((1 − ε) / ε). Their sum F
    gives the probability 1 / (1 + exp(−2F)). Inner errors are weighted by `asymmetry`, and ties go
    to the lower log loss. Of stumps with equal error, the feature more correlated with the class
    wins. A stump with no error ends the boosting, with ε taken as 1 / 2n. A cut below all values is
    allowed, and credits no feature.

    rounds
        The number of stumps, or `cv` for the number with the least inner cross-validated error.
    asymmetry
        The starting weight of the positive (last) class: above 1 this is AsymBoost, which trades
        false negatives for false positives.
    rule
        How `cv` chooses. `min` takes the least error; `1se` takes the least log loss within one
        standard error of it, which gives a shorter panel.
    max_rounds, folds
        The most rounds that `cv` tries, and its number of folds.

    >>> X = pd.DataFrame({"noise": [1.0, 4, 2, 3], "marker": [1.0, 2, 7, 8]})
    >>> model = AdaBoost(rounds=5).fit(X, ["control", "control", "tumour", "tumour"])
    >>> model.selected_, model.predict(X).tolist()
    (['marker'], ['control', 'control', 'tumour', 'tumour'])
    """

    needs = Needs(outcome="classes")
    citation = FUSHIKI

    def __init__(
        self,
        rounds: Rounds | Literal["cv"] = "cv",
        asymmetry: Annotated[float, Range(1e-6, 1e6)] = 1.0,
        rule: Literal["min", "1se"] = "min",
        max_rounds: Rounds = 200,
        folds: Annotated[int, Range(2)] = 10,
        random_state: int | None = None,
    ) -> None:
        self.rounds = rounds
        self.asymmetry = asymmetry
        self.rule = rule
        self.max_rounds = max_rounds
        self.folds = folds
        self.random_state = random_state

    def select(self, X: pd.DataFrame, y: pd.Series, subject: pd.Series) -> pd.Series:
        values, codes = X.to_numpy(), y.array.codes
        classes = len(self.prior_)
        weights = self.deliberate_weights()[codes]
        # The starting weights act on the probabilities as a prior does.
        self.prior_ = np.bincount(codes, weights) / weights.sum()
        targets = codes == np.arange(classes == 2, classes)[:, None]
        table = Sorted.of(values)
        self.inner_rates_ = None
        if self.rounds == "cv":
            fold_of = subject_folds(
                y, subject, self.folds, np.random.default_rng(self.random_state)
            )
            tallies = np.zeros((2, classes + 1, self.max_rounds))
            for fold in range(fold_of.max() + 1 if fold_of.any() else 0):
                kept = fold_of != fold
                fits = table.among(kept).boost(targets[:, kept], weights[kept], self.max_rounds)
                tallies += _tally(fits, values[~kept], codes[~kept], classes, self.max_rounds)
            self.rounds_ = self._best_round(tallies, weights)
            self.inner_rates_ = _rates(tallies, codes) if fold_of.any() else None
        else:
            self.rounds_ = self.rounds
        fits = table.boost(targets, weights, self.rounds_)
        self.stumps_ = [tuple(fit) for fit in fits]
        columns, cuts, votes = map(np.concatenate, zip(*fits, strict=True))
        scores = np.bincount(columns, abs(votes) * np.isfinite(cuts), X.shape[1])
        ranked = np.argsort(-scores, kind="stable")[: np.count_nonzero(scores)]
        return pd.Series(scores[ranked], X.columns[ranked])

    def probabilities(self, X: pd.DataFrame) -> np.ndarray:
        values, fits = X.to_numpy(), self._fits()
        sums = [
            [fit.terms(values[rows]).sum(axis=1) for fit in fits]
            for rows in _chunks(len(X), self.rounds_)
        ]
        return np.exp(_log_probabilities(np.hstack(sums))).T

    def deliberate_weights(self) -> np.ndarray:
        return np.append(np.ones(len(self.prior_) - 1), self.asymmetry)

    def metrics(self) -> dict[str, float]:
        return {"rounds": float(self._rounds_done())}

    def sections(self, X: pd.DataFrame, y: pd.Series, panel: list[str]) -> Sequence[Section]:
        rounds, labels = self._rounds_done(), self.labels_ or []
        if not rounds:
            return ()
        codes = pd.Index(labels).get_indexer(y)
        tallies = _tally(self._fits(), X.to_numpy(), codes, len(labels), rounds)
        curves = {"training rows": _rates(tallies, codes)}
        text = (
            f"The model has {how_many(rounds, 'round')} (dashed). False negatives are a share of "
            f"the class '{labels[-1]}', false positives of the other samples. The training curves "
            "are too optimistic."
        )
        if self.inner_rates_ is not None:
            curves["inner folds"] = self.inner_rates_
            text += (
                " So is the inner folds' lowest point, which chose the number of rounds: the "
                "figures to quote are the held-out ones above."
            )
        return [
            Section(
                "Boosting",
                text,
                draw=lambda figure: draw_boosting(figure, curves, rounds),
                size=(7.0, 2.8),
            )
        ]

    def _best_round(self, tallies: np.ndarray, weights: np.ndarray) -> int:
        """Errors are weighted as boosting weights them. They often tie: log loss settles that."""
        errors, loss = tallies[:, :-2].sum(axis=1) + self.asymmetry * tallies[:, -2]
        rate = errors.min() / weights.sum()
        slack = np.sqrt(rate * abs(1 - rate) * (weights @ weights)) if self.rule == "1se" else 0
        return int(np.where(errors <= errors.min() + slack, loss, np.inf).argmin()) + 1

    def _fits(self) -> list[Stumps]:
        return [Stumps(*parts) for parts in self.stumps_]

    def _rounds_done(self) -> int:
        return max(len(fit.votes) for fit in self._fits())


def _chunks(rows: int, values_per_row: int) -> list[slice]:
    size = max(1, _CHUNK_VALUES // values_per_row)
    return [slice(start, start + size) for start in range(0, max(rows, 1), size)]


def _log_probabilities(F: np.ndarray) -> np.ndarray:
    """1 / (1 + exp(−2F)) for each class along the first axis, closed to a sum of 1."""
    if len(F) == 1:
        return log_expit(2 * np.concatenate([-F, F]))
    return log_softmax(log_expit(2 * F), axis=0)


def _tally(
    fits: list[Stumps], X: np.ndarray, codes: np.ndarray, classes: int, rounds: int
) -> np.ndarray:
    """By round: [0] errors and [1] log loss in each true class; [0, −1] false positives."""
    tallies = np.zeros((2, classes + 1, rounds))
    for rows in _chunks(len(X), rounds * classes):
        true = codes[rows]
        logs = _log_probabilities(np.array([fit.by_round(X[rows], rounds) for fit in fits]))
        called, members = logs.argmax(axis=0), (true == np.arange(classes)[:, None]).astype(float)
        tallies[0, :-1] += members @ (called != true[:, None])
        tallies[1, :-1] -= members @ logs[true, np.arange(len(true))]
        tallies[0, -1] += (called[true != classes - 1] == classes - 1).sum(axis=0)
    return tallies


def _rates(tallies: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """A row per round: error, false negatives, false positives."""
    errors, false_positives = tallies[0, :-1], tallies[0, -1]
    positives = np.count_nonzero(codes == len(errors) - 1)
    counts = np.column_stack([errors.sum(axis=0), errors[-1], false_positives])
    return counts / [len(codes), positives, len(codes) - positives]
