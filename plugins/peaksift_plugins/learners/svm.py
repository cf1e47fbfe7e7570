"""Support vector machines from scikit-learn, kept as arrays."""

import warnings
from typing import Annotated, Any, Literal

import numpy as np

from peaksift import Incompatible, Range, warn
from peaksift_plugins.learners.scored import Arrays, ScoredClassifier

# The time of a kernel machine grows faster than the square of this.
_MOST_RBF_SAMPLES = 10_000
_CHUNK = 1024
# Errors below this share of the outcome's SD cost nothing.
_EPSILON = 0.1


class SVM(ScoredClassifier):
    """A support vector machine on standardised features, calibrated by inner cross-validation.

    Each class is fitted against the rest, and regression ignores errors below 0.1 SD. `rbf` takes
    at most 10,000 samples.

    A logistic regression turns its scores into probabilities. That regression is fitted to the
    held-out scores of five inner folds that keep subjects whole, so a model that only memorises its
    training rows gives probabilities near the class shares. Its slope is kept positive, so with two
    classes it never changes the ranking. The predicted class is the most probable one, which may
    differ from the sign of the raw score. Each fold has its own calibration, so on a small study
    with a weak signal, leave-one-out, which pools the folds, understates their AUC: prefer
    `validator=kfold`.

    kernel
        `linear`, with the squared hinge loss; or `rbf`, with gamma = 1 / features. An `rbf` model
        holds its support vectors, which are training samples.
    cost
        scikit-learn's C: the higher, the closer the fit to the training samples.
    """

    def __init__(
        self,
        kernel: Literal["linear", "rbf"] = "linear",
        cost: Annotated[float, Range(0, exclusive=True)] = 1.0,
        random_state: int | None = None,
    ) -> None:
        self.kernel = kernel
        self.cost = cost
        self.random_state = random_state

    @property
    def holds_samples(self) -> bool:
        return self.kernel == "rbf"

    def _solve(self, values: np.ndarray, targets: np.ndarray) -> Arrays:
        linear = self.kernel == "linear"
        if not linear and len(values) > _MOST_RBF_SAMPLES:
            raise Incompatible(
                f"svm with kernel=rbf takes at most {_MOST_RBF_SAMPLES:,} samples, not "
                f"{len(values):,}. Use classifier.kernel=linear, or random_forest."
            )
        if linear and values.shape[1] > len(values):
            # The weights lie in the span of the rows, so a wide table is solved there.
            basis, narrow = np.linalg.qr(values.T)
            model = self._solve(narrow.T, targets)
            return model | {"weights": basis @ model["weights"]}
        weights = np.zeros((values.shape[1] if linear else len(values), targets.shape[1]))
        # A target that is the same in every row, as in an inner fold that lacks a class, stays so.
        intercepts = targets[0].copy()
        for column in np.flatnonzero(np.ptp(targets, axis=0)):
            machine = self._fitted(values, targets[:, column])
            intercepts[column] = machine.intercept_[0]
            if linear:
                weights[:, column] = machine.coef_.ravel()
            else:
                weights[machine.support_, column] = machine.dual_coef_[0]
        if linear:
            return {"weights": weights, "intercepts": intercepts}
        used = weights.any(axis=1)
        return {"weights": weights[used], "intercepts": intercepts, "vectors": values[used]}

    def _fitted(self, values: np.ndarray, target: np.ndarray) -> Any:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.svm import SVC, SVR, LinearSVC, LinearSVR

        if self.kernel == "rbf":
            machine = SVC(gamma="auto") if self.labels_ else SVR(gamma="auto", epsilon=_EPSILON)
        elif self.labels_:
            machine = LinearSVC(dual=False, tol=1e-6)
        else:
            loss = "squared_epsilon_insensitive"
            machine = LinearSVR(loss=loss, epsilon=_EPSILON, dual=False, tol=1e-6)
        machine.C = self.cost
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            machine.fit(values, target)
        if self.kernel == "linear" and machine.n_iter_ >= machine.max_iter:
            warn("svm stopped before it converged. Lower classifier.cost.")
        return machine

    def _scores(self, model: Arrays, values: np.ndarray) -> np.ndarray:
        if self.kernel == "linear":
            return super()._scores(model, values)
        vectors, scores = model["vectors"], []
        lengths = (vectors**2).sum(axis=1)
        for chunk in np.split(values, range(_CHUNK, len(values), _CHUNK)):
            distances = (chunk**2).sum(axis=1)[:, None] - 2 * chunk @ vectors.T + lengths
            scores.append(super()._scores(model, np.exp(-distances / values.shape[1])))
        return np.concatenate(scores)
