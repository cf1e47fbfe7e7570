"""Generalized Dirichlet feature selection."""

from typing import Annotated

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from peaksift import Needs, Range, Section, Selector, warn
from peaksift_plugins.gdfs.composition import class_sizes, closed
from peaksift_plugins.toolbox.citations import GALLIGAN

_WARN_AT_FALSE_RATE = 0.1


class GDFS(Selector):
    """Greedy search for the peaks whose generalized Dirichlet model differs between classes.

    Each sample is scaled to add up to 1. The panel is ordered: each peak is modelled as a share of
    what the peaks before it leave. A peak's score is the difference in BIC that favours one
    distribution for each class over one for all.

    Each part is a nest, with a beta distribution. Each round adds the part whose BIC most favours
    one beta per class over one for all, removes a part that no longer pays, and tries other orders.
    A part's score is that BIC difference, for its nest in the final order; `nests.csv` lists it. A
    part with a score below 0 was kept only because it improves the model's fit in every class.

    Each class needs two samples. Time grows with the square of the panel's size.

    A difference in spread counts as much as one in level, and a part may be chosen because others
    moved.

    With two classes, about 1/n₁ + 1/n₂ of the unrelated parts pass the BIC, and more where shares
    are far from beta distributed. Above 10% the run warns.

    After a `reducer`, the search closes the features that are left; the classifier still uses them
    all.

    max_permutations
        How many orders of the panel each round tries: all if there are no more, and otherwise
        random ones. With 0 the search has no randomness.

    >>> rng = np.random.default_rng(0)
    >>> shares = np.r_[rng.dirichlet([9, 9, 9, 9], 50), rng.dirichlet([9, 30, 9, 9], 50)]
    >>> X = pd.DataFrame(shares, columns=list("abcd"))
    >>> GDFS(max_permutations=0).fit(X, ["control"] * 50 + ["case"] * 50).selected_[0]
    'b'
    """

    # The time grows with the square of the panel, and the panel with the width of the table.
    needs = Needs(outcome="classes", values="positive", independent_rows=True, most_features=5_000)
    native = "generalized_dirichlet"
    citation = GALLIGAN

    def __init__(
        self,
        max_permutations: Annotated[int, Range(0, 10_000)] = 60,
        random_state: int | None = None,
    ) -> None:
        self.max_permutations = max_permutations
        self.random_state = random_state

    def select(self, X: pd.DataFrame, y: pd.Series) -> pd.Series:
        from peaksift_plugins.gdfs.search import Search

        _warn_if_lenient(class_sizes(y, "gdfs"))
        if X.shape[1] < 2:
            warn("gdfs chose nothing: a single feature is the whole of its composition.")
        search = Search(closed(X), y.array.codes)
        search.run(self.max_permutations, np.random.default_rng(self.random_state))
        return pd.Series(search.evidence(), X.columns[search.order])

    def sections(self, X: pd.DataFrame, y: pd.Series, panel: list[str]) -> list[Section]:
        from peaksift_plugins.gdfs.search import Search

        if not self.selected_:
            return []
        shares, chosen = closed(X), X.columns.get_indexer(self.selected_)
        table = {
            "nest": np.arange(1, len(chosen) + 1),
            "feature": self.selected_,
            "BIC of its nest": self.scores_.to_numpy(),
            "BIC alone": Search(shares, y.array.codes).gains()[chosen],
        }
        for label in y.unique().sort_values():
            table[f"mean % in {label}"] = 100 * shares[(y == label).to_numpy()][:, chosen].mean(0)
        text = (
            "Each nest models a feature's share of what the features above it leave. A BIC above 0 "
            "favours a distribution for each class over one for all: a class may differ in level "
            "or in spread. The search does not limit false discoveries, and may keep a feature "
            "only because it helps the model's shape: be wary of any whose BIC is near or below 0."
        )
        return [Section("Generalized Dirichlet nests", text, pd.DataFrame(table), file="nests")]


def _warn_if_lenient(sizes: np.ndarray) -> None:
    """Between equal classes, twice the log likelihood ratio is about chi-squared."""
    penalty = 2 * (np.log(sizes).sum() - np.log(sizes.sum()))
    rate = chdtrc(2 * (len(sizes) - 1), max(penalty, 0))
    if rate > _WARN_AT_FALSE_RATE:
        warn(
            f"With {sizes.min()} samples in the smallest class, the BIC of gdfs lets in about "
            f"{rate:.0%} or more of the features that are not markers. Add samples, or confirm the "
            "panel with a selector that limits false discoveries."
        )
