"""`reducer=licre`."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Self

import numpy as np
import pandas as pd

from peaksift import Needs, Range, Section, Selector, how_many, plural, warn
from peaksift_plugins.licre.network import correlations, stand_ins, tree_weights
from peaksift_plugins.licre.report import stand_in_section, threshold_section
from peaksift_plugins.licre.threshold import chance_level, find_threshold

# Below this, a stand-in explains less than a quarter of the removed feature's variance.
_WEAK = 0.5


class Licre(Selector):
    """Keep one feature of each highly correlated family, without looking at the outcome.

    A kept feature's score is the number of features that it stands for, itself included.

    `stand_ins.csv` gives, for each removed feature, the kept one that stands for it.

    Take logs first: on raw concentrations a few high samples decide the correlations. After
    `normalizer=standard` the medians of step 4 no longer say which lipid is easier to measure.

    A marker that differs from its family only by a small shift is lost with it. The run warns when
    a removed feature correlates below 0.5 with its stand-in.

    The folds may keep different members of one family, which lowers each one's selection frequency.

    Time and memory grow with the square of the features. The limit is 20,000, which takes 1.6 GB.

    threshold
        Features that correlate above this are linked. By default it is read from the histogram of
        the strongest correlations (the edges of the maximum spanning tree).
    absolute
        Let a negative correlation link features too.
    beta
        How finely that histogram is divided into levels: the sharpness of the soft mean shift, on
        bars scaled to a maximum of 1. The paper gives no value.
    gap
        Where the strongest correlations stand clear of the rest, put the threshold in the gap below
        them, and not at a step among them.

    >>> X = pd.DataFrame({"a": [1, 2, 3, 4.0], "twice a": [2, 4, 6, 8.0], "b": [1, -1, -1, 1.0]})
    >>> Licre(threshold=0.9).fit(X).selected_
    ['twice a', 'b']
    """

    needs = Needs(outcome="none", most_features=20_000)
    citation = (
        "Wong G, Chan J, Kingwell BA, Leckie C, Meikle PJ (2014). LICRE: unsupervised feature "
        "correlation reduction for lipidomics. Bioinformatics, 2832-2833."
    )

    def __init__(
        self,
        threshold: Annotated[float, Range(0, 1)] | None = None,
        absolute: bool = False,
        beta: Annotated[float, Range(1, 1e6)] = 100.0,
        gap: bool = True,
    ) -> None:
        self.threshold = threshold
        self.absolute = absolute
        self.beta = beta
        self.gap = gap

    def select(self, X: pd.DataFrame, y: pd.Series | None, subject: pd.Series) -> pd.Series:
        values = X.to_numpy()
        r = correlations(values)
        if self.absolute:
            np.abs(r, out=r)
        self.weights_ = tree_weights(r)
        self.chance_ = chance_level(subject.nunique(), X.shape[1], self.absolute)
        self.threshold_, self.rule_ = self.threshold, "given"
        if self.threshold is None:
            found = find_threshold(self.weights_, self.chance_, self.beta, self.gap)
            self.threshold_, self.rule_ = found
        everyone = np.arange(X.shape[1])
        self.stand_in_ = everyone
        if self.threshold_ is not None:
            self.stand_in_ = stand_ins(r, self.threshold_, np.median(values, axis=0))
        kept = self.stand_in_ == everyone
        if (weak := ~kept & (r[everyone, self.stand_in_] < _WEAK)).any() and self.threshold is None:
            warn(
                f"LICRE removed {how_many(weak.sum(), 'feature')} that "
                f"{plural(weak.sum(), 'correlates', 'correlate')} below {_WEAK} with the one that "
                f"is kept, and may matter on {plural(weak.sum(), 'its', 'their')} own. Consider a "
                "threshold such as 0.9."
            )
        self.fold_thresholds_: list[float | None] = []
        return pd.Series(np.bincount(self.stand_in_, minlength=len(kept))[kept], X.columns[kept])

    def combine(
        self,
        folds: Sequence[Self],
        names: Sequence[Mapping[str, str]],
        X: pd.DataFrame,
        y: pd.Series,
    ) -> None:
        self.fold_thresholds_ = [fold.threshold_ for fold in folds]

    def sections(self, X: pd.DataFrame, y: pd.Series, panel: list[str]) -> Sequence[Section]:
        if not len(self.weights_):
            return []
        found = threshold_section(
            self.weights_,
            self.beta,
            self.chance_,
            self.threshold_,
            self.rule_,
            self.fold_thresholds_,
        )
        return [found, stand_in_section(X[self.features_], self.stand_in_, panel)]
