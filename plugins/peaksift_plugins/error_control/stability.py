"""Complementary-pairs stability selection around any selector."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import pandas as pd

from peaksift import (
    Incompatible,
    InputError,
    Needs,
    Range,
    Section,
    Selector,
    collect_notices,
    create,
    has_classes,
    subject_folds,
    warn,
)
from peaksift_plugins.error_control.bounds import false_bound, lowest_count, most_per_half
from peaksift_plugins.error_control.shared_votes import shared_votes
from peaksift_plugins.toolbox.bar_chart import bar_chart
from peaksift_plugins.toolbox.error_rates import searched

# The base's panel is limited so that a feature needs about this share of the halves.
_AIM = 0.9


class Stability(Selector):
    """Stability selection, with a bound on the expected number of false selections.

    The subjects are split at random into two halves, several times, and another selector is fitted
    to each half. A feature's score is the share of halves that chose it, and it is kept if that is
    high enough for the bound. Near-copies, such as adducts, share their votes, so where none passes
    alone the commonest is credited with them all.

    The bound is Shah and Samworth's (2013) for unimodal selection counts, with the base's mean
    panel size. `false_bound` gives the one reached, and `stability.csv` the shares. Each class
    needs two subjects.

    As many first choices count as put the threshold near 90%. With p features that is about √(2p ×
    `expected_false`), which also limits the panel: on a narrow table with many markers, raise the
    bound.

    Near-copies have a rank correlation of 0.85, and are named under `counted_with`. Chance picks
    one of k features k times as often, so the family must reach the threshold for a k-th of the
    bound.

    base, base_params
        The selector to repeat, and its settings. Only its first few choices on each half count. A
        selector that has `max_features` stops there, unless `base_params` sets that or a `rule`.
    expected_false
        The bound on the expected number of false features in the panel.
    pairs
        How many times to split the subjects.
    """

    states_error_rate = True
    citation = (
        "Shah RD, Samworth RJ (2013). Variable selection with error control: another look at "
        "stability selection. Journal of the Royal Statistical Society B 75:55-80."
    )

    final_metrics = ("false_bound",)

    def __init__(
        self,
        base: str = "lasso",
        base_params: dict[str, Any] | None = None,
        expected_false: Annotated[float, Range(0, exclusive=True)] = 1.0,
        pairs: Annotated[int, Range(2, 100_000)] = 25,
        random_state: int | None = None,
    ) -> None:
        self.base = base
        self.base_params = base_params
        self.expected_false = expected_false
        self.pairs = pairs
        self.random_state = random_state

    @property
    def needs(self) -> Needs:
        # The bound rests on halves that share no subject, whatever the base assumes of rows.
        return replace(self._base().needs, independent_rows=False, whole_table=False)

    @property
    def adjusts_for(self) -> set[str]:
        return self._base().adjusts_for

    def select(
        self,
        X: pd.DataFrame,
        y: pd.Series,
        subject: pd.Series,
        batch: pd.Series | None = None,
        order: pd.Series | None = None,
        unreduced: pd.DataFrame | None = None,
        site: pd.Series | None = None,
        covariates: pd.DataFrame | None = None,
    ) -> pd.Series:
        X, offered = searched(X, unreduced)
        self._require_halves(y, subject)
        # Constant features cannot be chosen: counting them would flatter the bound.
        width = max(int((np.ptp(X.to_numpy(), axis=0) > 0).sum()), 1)
        self.limit_ = most_per_half(self.expected_false, width, self.pairs, _AIM)
        base, rng = self._base(self.limit_), np.random.default_rng(self.random_state)
        notes = {
            "subject": subject,
            "batch": batch,
            "order": order,
            "site": site,
            "covariates": covariates,
        }
        choices = []
        for _ in range(self.pairs):
            half = subject_folds(y, subject, 2, rng)
            for rows in (half == 0, half == 1):
                context = {key: value[rows] for key, value in notes.items() if value is not None}
                fit = base.seeded(int(rng.integers(2**31)))
                with collect_notices():
                    try:
                        fit.fit(X[rows], None if y is None else y[rows], **context)
                    except Incompatible as error:
                        raise Incompatible(f"On half of the subjects: {error}") from None
                choices.append(X.columns.get_indexer(fit.selected_[: self.limit_]))

        halves = 2 * self.pairs
        counts = np.bincount(np.concatenate(choices), minlength=X.shape[1])
        self.mean_size_ = float(counts.sum() / halves)

        def needed(size: int) -> int:
            """Chance picks one of several more often: their number multiplies the bound."""
            least = lowest_count(self.expected_false / size, self.mean_size_, width, self.pairs)
            return least if size == 1 else max(min(least, halves), needed(1))

        count = needed(1)
        self.threshold_ = count / halves
        self.bound_ = false_bound(count, self.mean_size_, width, self.pairs)
        if count > halves:
            warn(
                f"With {width} features and {self.pairs} pairs, stability cannot keep to "
                f"{self.expected_false:g} false ones, so it chose none. Raise "
                "selector.expected_false or selector.pairs."
            )
        self.families_: dict[str, list[str]] = {}
        for members, together in shared_votes(X.to_numpy(), choices, needed):
            counts[members[0]] = together
            self.families_[X.columns[members[0]]] = X.columns[members[1:]].tolist()
        counts *= offered
        shares = pd.Series(counts / halves, X.columns)
        self.frequencies_ = shares[counts > 0].sort_values(ascending=False, kind="stable")
        return self.frequencies_[self.frequencies_ >= self.threshold_]

    def metrics(self) -> dict[str, float]:
        return {"false_bound": self.bound_}

    def sections(self, X: pd.DataFrame, y: pd.Series, panel: list[str]) -> Sequence[Section]:
        shares = self.frequencies_
        text = (
            f"{self.base} was fitted to {2 * self.pairs} halves of the subjects, and chose a mean "
            f"of {self.mean_size_:.1f} features on each (at most {self.limit_} counted). "
        )
        if self.threshold_ <= 1:
            text += (
                f"The panel holds those chosen in at least {self.threshold_:.0%}. At most "
                f"{self.bound_:.2g} of them are expected to be false, in the sense that "
                f"{self.base} chooses them no more often than it does the average feature."
            )
        else:
            text += f"No threshold keeps to {self.expected_false:g} false features."
        table = shares.rename_axis("feature").reset_index(name="share_of_halves")
        table["in_panel"] = shares.index.isin(self.selected_)
        if self.families_:
            text += " Near-copies split their votes, so one of them is counted for all."
            table["counted_with"] = [
                ", ".join(map(str, self.families_.get(n, ()))) for n in shares.index
            ]
        draw = bar_chart(shares, self.selected_, self.threshold_, "Share of halves")
        return [Section("Stability selection", text, table, draw, file="stability")]

    def _base(self, limit: int | None = None) -> Selector:
        given = self.base_params or {}
        if self.base == "stability" and not given:
            raise InputError("stability cannot repeat itself. Set selector.base=lasso, say.")
        base: Selector = create("selector", self.base, **given)
        if (
            limit
            and "max_features" in base.get_params()
            and not {"max_features", "rule"} & {*given}
        ):
            base.set_params(max_features=limit)
        return base

    def _require_halves(self, y: pd.Series | None, subject: pd.Series) -> None:
        fewest = subject.nunique() // 2
        if y is not None and has_classes(y):
            fewest = min(fewest, subject.groupby(y.array.codes).nunique().min())
        if fewest < 2:
            raise Incompatible(
                "stability cannot form halves from 1 sample or subject in a class, or fewer than 4 "
                "in all. Add more, or choose a selector that does not subsample."
            )
