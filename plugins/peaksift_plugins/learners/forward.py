"""Forward selection around a classifier: the wrappers that the network was set against."""

from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import pandas as pd

from peaksift import (
    Classifier,
    Incompatible,
    Needs,
    Range,
    Section,
    Selector,
    collect_notices,
    create,
    has_classes,
    subject_folds,
)
from peaksift_plugins.learners.forward_trials import empty_loss, start_trial
from peaksift_plugins.toolbox.citations import KUSCHNER

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Forward(Selector):
    """Forward selection on a classifier's inner cross-validated error.

    Each step adds the feature that lowers that error most (of equals, the first), until none
    lowers it. A feature's score is that gain. The final inner error is reported as `inner_error`:
    it is too optimistic, because the panel was chosen to lower it.

    It starts from the error of guessing the commonest class, so its panel can be empty.
    `naive_bayes`, `lda`, `qda` and `mahalanobis` try all candidates in one update; any other base
    is refitted for each, which is far slower. With a base for a continuous outcome the loss is
    squared error, and the metric is `inner_rmse`.

    base, base_params
        The classifier, which also predicts from the panel, and its settings.
    folds
        The number of inner folds. A subject's samples stay in one fold.
    max_features
        Stop at this panel size.

    >>> X = pd.DataFrame({"noise": np.arange(40.0) % 3, "peak": np.arange(40.0) // 20})
    >>> Forward(random_state=0).fit(X, ["control"] * 20 + ["case"] * 20).selected_
    ['peak']
    """

    citation = KUSCHNER

    def __init__(
        self,
        base: str = "lda",
        base_params: dict[str, Any] | None = None,
        folds: Annotated[int, Range(2)] = 10,
        max_features: Annotated[int, Range(1)] | None = None,
        random_state: int | None = None,
    ) -> None:
        self.base = base
        self.base_params = base_params
        self.folds = folds
        self.max_features = max_features
        self.random_state = random_state

    @property
    def native(self) -> Classifier:
        return create("classifier", self.base, **(self.base_params or {}))

    @property
    def needs(self) -> Needs:
        base = self.native.needs
        # There is no inner loss for survival, so such a base is refused whatever the outcome.
        return Needs(
            outcome="any" if base.outcome == "survival" else base.outcome, values=base.values
        )

    def select(self, X: pd.DataFrame, y: pd.Series, subject: pd.Series) -> pd.Series:
        rng = np.random.default_rng(self.random_state)
        fold = subject_folds(y, subject, self.folds, rng)
        if not fold.any():
            raise Incompatible("forward needs two or more subjects for its inner folds.")
        base = self.native.seeded(int(rng.integers(2**31)))
        trials, settled, losses = [], 0.0, [0.0]
        for held in (fold == number for number in range(fold.max() + 1)):
            losses[0] += (loss := empty_loss(y, held))
            if len(np.unique((y.array.codes if has_classes(y) else y.to_numpy())[~held])) > 1:
                trials.append(start_trial(base, X, y, subject, held))
            else:
                # With one outcome to learn from, every panel predicts it.
                settled += loss
        panel: list[int] = []
        most = min(X.shape[1] - base.needs.whole_table, self.max_features or X.shape[1])
        while len(panel) < most and losses[-1] > settled:
            with collect_notices():
                totals = settled + sum(trial.losses() for trial in trials) + np.zeros(X.shape[1])
            totals[panel] = np.inf
            best = int(totals.argmin())
            if totals[best] >= losses[-1] * (1 - 1e-9):
                break
            panel.append(best)
            losses.append(totals[best])
            for trial in trials:
                trial.add(best)
        self.measure_ = "error" if has_classes(y) else "rmse"
        # From the empty panel on.
        self.errors_ = (np.array(losses) / len(y)) ** (1 if has_classes(y) else 0.5)
        return pd.Series(-np.diff(self.errors_), X.columns[panel])

    def metrics(self) -> dict[str, float]:
        return {f"inner_{self.measure_}": float(self.errors_[-1])}

    def sections(self, X: pd.DataFrame, y: pd.Series, panel: list[str]) -> list[Section]:
        if not self.selected_:
            return []
        column = f"inner_{self.measure_}"
        steps = pd.DataFrame({"added": ["(none)", *self.selected_], column: self.errors_})
        text = (
            "The inner error chose these features, so it falls even on noise. It is not an "
            "estimate for new samples: the held-out figures at the top of this report are."
        )
        return [Section("Forward selection", text, steps, self._draw, (5.0, 2.6), "forward_steps")]

    def _draw(self, figure: "Figure") -> None:
        axes = figure.subplots()
        axes.plot(self.errors_, marker="o")
        axes.set(xlabel="Features added", ylabel=f"Inner {self.measure_}", ylim=(0, None))
        axes.locator_params(axis="x", integer=True)
