"""Each feature's probability of being a marker."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
import pandas as pd

from peaksift import (
    Classifier,
    IndependentRows,
    Needs,
    Range,
    Section,
    Selector,
    create,
    has_classes,
    is_survival,
    note,
    warn,
)
from peaksift.tools import blocks_of
from peaksift_plugins.spike_slab import models, report
from peaksift_plugins.spike_slab.averaging import Averaged, average
from peaksift_plugins.spike_slab.cross_products import closure_direction, cross_products, is_tall
from peaksift_plugins.spike_slab.small_studies import warn_if_too_small
from peaksift_plugins.spike_slab.stand_ins import MOST_MEMBERS, PanelSearch
from peaksift_plugins.spike_slab.tall_search import TallSearch
from peaksift_plugins.toolbox.design_columns import covariate_columns, outcome_columns
from peaksift_plugins.toolbox.error_rates import batches_beside, searched, side_by_side
from peaksift_plugins.toolbox.long_tails import has_long_tails, normal_scores
from peaksift_plugins.toolbox.winsorising import CLASS_LIMIT, learn_limits, winsorised

# Inclusion probabilities below this are not kept: the saved model would grow with the table.
_WORTH_KEEPING = 0.01
# With fewer rows than this, even perfectly separated ranks can fall short of a wide table's prior.
_RANKS_SUFFICE = 40
# Log odds of 100 to 1, and of 1,000 to 1. The models learn the features' covariance from the same
# rows, so below the second a permutation test must confirm that there is any signal.
_DECISIVE, _BEYOND_CHANCE = 4.6, 6.9


class SpikeSlab(Selector):
    """Bayesian spike-and-slab selection, with a limit on the false discovery rate.

    A feature's score is the probability that it is a marker. The panel lists the most useful first.

    fdr
        The share of the sure markers that may be false, on average. They are the largest set with
        probabilities above 0.5 that keeps to it.
    model
        `regression` assumes that the outcome depends on a few features, and `shifts` that it moves
        the means of a few features. For classes, `auto` weighs the two by their evidence. Otherwise
        it takes `regression`, which fits survival by its deviance residuals.
    stand_ins
        Add stand-ins to the panel where the sure markers miss some of the signal. A stand-in helps
        to predict, but other features could take its place, so `fdr` does not cover it.
    steps
        The length of the regression's sampler. Raise it if the panel changes with the seed.
    size
        Give a panel of exactly this many features, with the sure markers first. By default the
        strength of the evidence sets the size, up to 20.

    >>> rng = np.random.default_rng(0)
    >>> X = pd.DataFrame(rng.normal(size=(80, 5)), columns=list("abcde"))
    >>> SpikeSlab(random_state=0).fit(X, X["c"] + rng.normal(size=80)).selected_
    ['c']
    """

    states_error_rate = True
    citation = (
        "Zanella G, Roberts G (2019). Scalable importance tempering and Bayesian variable "
        "selection. Journal of the Royal Statistical Society B 81:489-517."
    )

    needs = Needs(survival=True)
    final_metrics = ("expected_false",)

    def __init__(
        self,
        fdr: Annotated[float, Range(0, 1, exclusive=True)] = 0.1,
        model: Literal["auto", "regression", "shifts"] = "auto",
        stand_ins: bool = True,
        steps: Annotated[int, Range(100, 10_000_000)] = 3000,
        random_state: int | None = None,
        size: Annotated[int, Range(1)] | None = None,
    ) -> None:
        self.fdr = fdr
        self.model = model
        self.stand_ins = stand_ins
        self.steps = steps
        self.random_state = random_state
        self.size = size

    @property
    def native(self) -> Classifier:
        return create("classifier", "linear_score", shrinkage=getattr(self, "shrinkage_", 1.0))

    def select(
        self,
        X: pd.DataFrame,
        y: pd.Series,
        subject: pd.Series,
        batch: pd.Series | None = None,
        unreduced: pd.DataFrame | None = None,
        site: pd.Series | None = None,
        covariates: pd.DataFrame | None = None,
        feature_facts: pd.DataFrame | None = None,
    ) -> pd.Series:
        X, offered = searched(X, unreduced)
        values, rng = X.to_numpy(), np.random.default_rng(self.random_state)
        known = covariate_columns(covariates)
        batches = batches_beside(y, known, batch, site)
        fits = self._posteriors(values, y, subject, known, side_by_side(batches, known))
        found = average(fits, offered, self.fdr)
        if batches is not None and not fits:
            # Nothing can be compared within the batches, so nothing is offered as a stand-in.
            offered, batches = np.zeros_like(offered), None
        self.shares_ = found.shares
        self.families_ = [(X.columns[f.members].tolist(), *f[1:]) for f in found.families]
        self.shrinkage_, sure = 1.0, found.sure
        kind = TallSearch if is_tall(values) else PanelSearch
        search = kind(values, y, subject, sure + found.likely, rng, batches, offered, known)
        if feature_facts is not None and feature_facts.get("block", pd.Series()).nunique() > 1:
            blocks, names = pd.factorize(blocks_of(X.columns))
            shares = search.weigh(blocks, sure)
            note(
                "The blocks' weights are "
                + ", ".join(
                    f"{name} {share:.0%}" for name, share in zip(names, shares, strict=True)
                )
                + "."
            )
        if sure and found.evidence < _BEYOND_CHANCE and search.p_value([]) > self.fdr / 2:
            note("The study as a whole shows no signal beyond chance, so no marker counts as sure.")
            sure = []
        chosen, guessed = sure[: self.size or MOST_MEMBERS], []
        if self.stand_ins:
            chosen = self._panel(search, sure, found)
        if self.stand_ins and fits and not chosen:
            guessed = search.completed([])
            self.shrinkage_ = search.shrinkage(guessed)
        self.guesses_: list[str] = X.columns[guessed].tolist()
        # A family is a claim too, and needs the same test.
        if self.families_ and not sure and search.p_value([]) > self.fdr / 2:
            self.families_ = []
        self.stand_ins_: list[str] = X.columns[[c for c in chosen if c not in sure]].tolist()
        probabilities = pd.Series(found.inclusion, X.columns)
        # The sure markers that the panel has no room for.
        self.spare_markers_ = probabilities.iloc[[c for c in sure if c not in chosen]]
        worth = (found.inclusion >= _WORTH_KEEPING) | X.columns.isin(self.stand_ins_)
        self.inclusion_ = probabilities[worth].sort_values(ascending=False, kind="stable")
        self.left_out_ = report.why_left_out(probabilities, chosen, search.columns)
        if self.left_out_:
            note(self.left_out_)
        if self.size and len(chosen) < self.size:
            what = "features" if self.stand_ins else "sure markers, and stand_ins=false"
            warn(f"selector.size is {self.size}, but there are only {len(chosen)} {what}.")
        if not sure:
            warn_if_too_small(y, subject, X.shape[1], self.fdr)
        return probabilities.iloc[chosen]

    def roles(self) -> dict[str, str]:
        markers = dict.fromkeys([*self.selected_, *self.spare_markers_.index], "marker")
        return markers | dict.fromkeys(self.stand_ins_, "stand-in")

    def guesses(self) -> list[str]:
        return self.guesses_

    def metrics(self) -> dict[str, float]:
        doubts = (1 - self.scores_.drop(self.stand_ins_)).sum() + (1 - self.spare_markers_).sum()
        return {"expected_false": float(doubts)}

    def _in_panel(self) -> dict[str, str]:
        return {name: role for name, role in self.roles().items() if name in self.selected_}

    def sections(self, X: pd.DataFrame, y: pd.Series, panel: list[str]) -> Sequence[Section]:
        return report.sections(
            self.inclusion_,
            self._in_panel(),
            self.families_,
            self.shares_,
            self.fdr,
            self.left_out_,
        )

    def _panel(self, search: PanelSearch, sure: list[int], found: Averaged) -> list[int]:
        """The sure markers with their stand-ins."""
        known = sure + found.twins if sure or found.evidence > _BEYOND_CHANCE else []
        # Missing a signal costs more where it would leave no panel at all.
        level = self.fdr / (10 if known else 2)
        if self.size:
            chosen = search.ranked(sure, self.size)
        elif search.p_value(known) > level:
            return search.in_order_of_use(known)
        elif (
            found.regression_evidence > search.dense_evidence + _DECISIVE
            and search.p_value(sure + found.expected) > level
        ):
            return search.in_order_of_use(sure + found.likely)
        else:
            chosen = search.completed(sure)
        self.shrinkage_ = search.shrinkage(chosen)
        return chosen

    def _posteriors(
        self,
        values: np.ndarray,
        y: pd.Series,
        subject: pd.Series,
        covariates: np.ndarray | None,
        adjust: np.ndarray | None,
    ) -> list[tuple[str, float, models.Posterior]]:
        """Each model's name, prior probability and fit; none if there is nothing to compare."""
        outcome = outcome_columns(y, covariates)
        rows = IndependentRows(outcome, subject, adjust)
        if not 0 < rows.contrasts.shape[1] < rows.freedom:
            return []
        # A stray value in the outcome and in a feature would pass for a link; ranks have none.
        is_measured = not (has_classes(y) or is_survival(y))
        strays = is_measured and has_long_tails(outcome).any()
        versions = [cross_products(values, rows, ranks=False)] if is_measured else []
        if not is_measured or strays or has_long_tails(values).any():
            ranked = IndependentRows(normal_scores(outcome), subject, adjust) if strays else rows
            versions.append(cross_products(values, ranked, ranks=True, classes=has_classes(y)))
        versions = [d for d in versions if d.link.size and d.freedom > d.link.shape[1]]
        if not versions:
            return []
        rng, fits = np.random.default_rng(self.random_state), []
        if self.model != "shifts":
            regressions = [models.regression(products, self.steps, rng) for products in versions]
            if strays:
                regressions[0] = models.judged_on_ranks(regressions[0], values, outcome, rows)
            fits += [("regression", 1 / len(versions), posterior) for posterior in regressions]
        if self.model == "shifts" or (self.model == "auto" and has_classes(y)):
            moved = versions[-1:]
            if has_classes(y) and rows.freedom < _RANKS_SUFFICE:
                limited = winsorised(values, learn_limits(values, CLASS_LIMIT))
                moved.append(cross_products(limited, rows, ranks=False, classes=True))
            shifts = [
                posterior
                for products in moved
                for posterior in models.shifts(
                    products, closure_direction(values, products.columns)
                )
            ]
            fits += [("shifts", 1 / len(shifts), posterior) for posterior in shifts]
        total = sum(prior for _, prior, _ in fits)
        return [(name, prior / total, posterior) for name, prior, posterior in fits]
