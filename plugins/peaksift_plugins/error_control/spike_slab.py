"""Each feature's probability of being a marker."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from scipy import special

from peaksift import Range, Section, Selector, has_classes, name_list, note, warn
from peaksift_plugins.error_control import models, panel, spike_slab_report
from peaksift_plugins.error_control.cross_products import (
    MOST_CANDIDATES,
    IndependentRows,
    closure_direction,
    cross_products,
    has_long_tails,
    normal_scores,
    outcome_columns,
)
from peaksift_plugins.error_control.families import find_families

# Inclusion probabilities below this are not kept: the saved model would grow with the table.
_WORTH_KEEPING = 0.01


class SpikeSlab(Selector):
    """Spike-and-slab inclusion probabilities, keeping a Bayesian false discovery rate.

    fdr
        The sure markers are the largest set above 0.5 whose mean chance of being false is at most
        this. A family holds a marker with a probability of at least 1 − `fdr`.
    model
        `regression`: the outcome depends on a few features. `shifts`: the outcome moves the means
        of a few features. `auto` weighs the two by their evidence if there are classes, and takes
        `regression` for a continuous outcome.
    stand_ins
        If the sure markers leave out much of a clear signal, as when two correlated peaks share
        one probability, add the likeliest other features, with a warning.
    steps
        The length of the regression's sampler.

    A feature's score is its inclusion probability.

    >>> rng = np.random.default_rng(0)
    >>> X = pd.DataFrame(rng.normal(size=(80, 5)), columns=list("abcde"))
    >>> SpikeSlab(random_state=0).fit(X, X["c"] + rng.normal(size=80)).selected_
    ['c']
    """

    citation = (
        "Zanella G, Roberts G (2019). Scalable importance tempering and Bayesian variable "
        "selection. Journal of the Royal Statistical Society B 81:489-517."
    )

    def __init__(
        self,
        fdr: Annotated[float, Range(0, 1, exclusive=True)] = 0.1,
        model: Literal["auto", "regression", "shifts"] = "auto",
        stand_ins: bool = True,
        steps: Annotated[int, Range(100)] = 3000,
        random_state: int | None = None,
    ) -> None:
        self.fdr = fdr
        self.model = model
        self.stand_ins = stand_ins
        self.steps = steps
        self.random_state = random_state

    def select(self, X: pd.DataFrame, y: pd.Series, subject: pd.Series) -> pd.Series:
        fits = self._posteriors(X.to_numpy(), y, subject)
        inclusion = np.zeros(X.shape[1])
        chosen: list[int] = []
        self.shares_: dict[str, float] = {}
        self.families_: list[tuple[list[str], float, float]] = []
        self.stand_ins_: list[str] = []
        if fits:
            names, priors, posteriors = zip(*fits, strict=True)
            evidence = np.log(priors) + [posterior.evidence for posterior in posteriors]
            shares = special.softmax(evidence)
            for name, share, posterior in zip(names, shares, posteriors, strict=True):
                inclusion[posterior.products.columns] += share * posterior.inclusion
                self.shares_[name] = self.shares_.get(name, 0.0) + float(share)
            inclusion = inclusion.clip(0, 1)
            families = find_families(posteriors, shares, inclusion, 1 - self.fdr)
            self.families_ = [(X.columns[f.members].tolist(), *f[1:]) for f in families]
            chosen = panel.sure_markers(inclusion, self.fdr)
            products = posteriors[shares.argmax()].products
            no_marker = models.log_prior(0, products.width) - special.logsumexp(evidence)
            if self.stand_ins and no_marker < np.log(self.fdr / 10):
                added = panel.stand_ins(products, inclusion, families, chosen)
                self.stand_ins_ = X.columns[added].tolist()
                chosen += added
        probabilities = pd.Series(inclusion, X.columns)
        worth = (inclusion >= _WORTH_KEEPING) | X.columns.isin(self.stand_ins_)
        self.inclusion_ = probabilities[worth].sort_values(ascending=False, kind="stable")
        if self.stand_ins_:
            warn(
                f"spike_slab added {name_list(self.stand_ins_)} to the panel to stand in for a "
                "clear signal that it cannot pin on single features. Stand-ins help to predict but "
                f"are not sure markers: {(1 - inclusion[chosen]).sum():.1f} of the panel's "
                f"{len(chosen)} are expected to be false. selector.stand_ins=false leaves them out."
            )
        return probabilities.iloc[chosen]

    def metrics(self) -> dict[str, float]:
        return {"expected_false": float((1 - self.scores_).sum())}

    def sections(self, X: pd.DataFrame, y: pd.Series, panel: list[str]) -> Sequence[Section]:
        return spike_slab_report.sections(
            self.inclusion_, self.selected_, self.stand_ins_, self.families_, self.shares_, self.fdr
        )

    def _posteriors(
        self, values: np.ndarray, y: pd.Series, subject: pd.Series
    ) -> list[tuple[str, float, models.Posterior]]:
        """Each model's name, prior probability and fit; none if there is nothing to compare."""
        outcome = outcome_columns(y)
        rows = IndependentRows(outcome, subject)
        # A stray value in the outcome and in a feature would pass for a link; ranks have none.
        strays = not has_classes(y) and has_long_tails(outcome).any()
        versions = [] if has_classes(y) else [cross_products(values, outcome, rows, ranks=False)]
        if has_classes(y) or strays or has_long_tails(values).any():
            scores = normal_scores(outcome) if strays else outcome
            versions.append(cross_products(values, scores, rows, ranks=True))
        versions = [d for d in versions if d.link.size and d.freedom > d.link.shape[1]]
        if not versions:
            return []
        if rows.repeats:
            how = "samples within each subject" if rows.paired else "the subjects' means"
            note(f"Subjects repeat, so spike_slab compares {how}.")
        if versions[0].width > MOST_CANDIDATES:
            note(
                f"spike_slab weighs the {MOST_CANDIDATES:,} features most related to the outcome; "
                f"its prior allows for a search of all {versions[0].width:,}."
            )
        rng, fits = np.random.default_rng(self.random_state), []
        if self.model != "shifts":
            regressions = [models.regression(products, self.steps, rng) for products in versions]
            if strays:
                regressions[0] = models.judged_on_ranks(regressions[0], values, outcome, rows)
            fits += [("regression", 1 / len(versions), posterior) for posterior in regressions]
        if self.model == "shifts" or (self.model == "auto" and has_classes(y)):
            shifts = models.shifts(versions[-1], closure_direction(values, versions[-1].columns))
            fits += [("shifts", 1 / len(shifts), posterior) for posterior in shifts]
        total = sum(prior for _, prior, _ in fits)
        return [(name, prior / total, posterior) for name, prior, posterior in fits]
