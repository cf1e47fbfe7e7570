"""Kuschner's Bayesian network, as a selector and a classifier."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from scipy.special import softmax

from peaksift import Classifier, Needs, Range, Section, Selector, name_list, warn
from peaksift_plugins.bayes_net import structure
from peaksift_plugins.bayes_net.consensus import CLASS, MAJORITY, Tally
from peaksift_plugins.bayes_net.information import BINS, Binned, bins_of
from peaksift_plugins.bayes_net.report import network_sections
from peaksift_plugins.toolbox.citations import KUSCHNER


class BayesNet(Selector, Classifier):
    """A Bayesian network of three-bin features, linked by mutual information.

    The panel is the first level: the features that are linked to the class, and that no stronger
    feature explains. Their scores are their mutual information (MI) with the class, in bits.
    After a cross-validation, the final model is the consensus of the folds' networks.

    threshold
        How much MI a link needs. `permutation` searches the bins again under each shuffle of the
        classes, and lets `expected_false` features through. `paper` keeps the bins, and takes
        `factor` times the 99th percentile of the shuffled MIs.
    drop
        A feature loses its class link if knowing a parent takes more than this share of its MI.

    >>> X = pd.DataFrame({"peak": np.arange(40.0), "adduct": np.arange(40.0) / 9})
    >>> BayesNet(random_state=0).fit(X, ["control"] * 20 + ["case"] * 20).selected_
    ['peak']
    """

    citation = KUSCHNER
    needs = Needs(outcome="classes", most_features=20_000)

    def __init__(
        self,
        threshold: Literal["permutation", "paper"] = "permutation",
        expected_false: Annotated[float, Range(0.01)] = 0.5,
        factor: Annotated[float, Range(0, exclusive=True)] = 3.2,
        drop: Annotated[float, Range(0, 1)] = 0.75,
        random_state: int | None = None,
    ) -> None:
        self.threshold = threshold
        self.expected_false = expected_false
        self.factor = factor
        self.drop = drop
        self.random_state = random_state

    def select(self, X: pd.DataFrame, y: pd.Series, subject: pd.Series) -> pd.Series:
        table = Binned(X.to_numpy(), y.array.codes)
        rng = np.random.default_rng(self.random_state)
        if self.threshold == "paper":
            self.threshold_ = structure.paper_threshold(table, subject, self.factor, rng)
        else:
            self.threshold_ = structure.permutation_threshold(
                table, subject, self.expected_false, rng
            )
        passed = structure.passing(table, self.threshold_)
        arcs = structure.arcs_from(table, passed, self.threshold_)
        first = structure.first_level(table, passed, arcs, self.drop)
        to_class = np.column_stack([np.full(len(first), CLASS), first])
        # Positions among the features, in two bytes each: every fold's fit is held at once.
        self.arcs_ = np.concatenate([to_class, arcs]).astype(np.int16)
        self.passed_ = passed.astype(np.int16)
        # The share of the folds that drew each arc; None for the network of a single fit.
        self.frequencies_: np.ndarray | None = None
        self.folds_ = 0
        return self._freeze(table, first, X.columns)

    def combine(
        self,
        folds: Sequence[Self],
        names: Sequence[Mapping[str, str]],
        X: pd.DataFrame,
        y: pd.Series,
    ) -> pd.Series | None:
        # One fold has no majority, and its network saw fewer rows than this one.
        if len(folds) < 2:
            return None
        tally = Tally(X.columns)
        for fold, renamed in zip(folds, names, strict=True):
            tally.add(fold.features_, renamed, fold.arcs_, fold.passed_)
        arcs, self.frequencies_ = tally.arcs()
        self.arcs_, self.folds_ = arcs.astype(np.int16), len(folds)
        self.passed_ = np.flatnonzero(tally.passed > MAJORITY * len(folds)).astype(np.int16)
        agreed = arcs[self.frequencies_ > MAJORITY]
        # A family whose members take turns as its head has no class link with a majority.
        lost = np.setdiff1d(self.passed_, agreed[:, 1])
        if len(lost):
            warn(
                f"The consensus network leaves out {name_list(X.columns[lost])}, though each "
                "passed the threshold in most folds: the folds disagree on its place in a family. "
                "See weak_arcs.csv; reducer=licre keeps one member of each tight family."
            )
        table = Binned(X.to_numpy(), y.cat.remove_unused_categories().array.codes)
        first = agreed[agreed[:, 0] == CLASS, 1]
        first = first[np.argsort(-table.with_class[first], kind="stable")]
        return self._freeze(table, first, X.columns)

    def probabilities(self, X: pd.DataFrame) -> np.ndarray:
        bins = bins_of(X.to_numpy()[:, self.columns_], self.cuts_)
        evidence = self.log_tables_[np.arange(len(self.columns_)), bins].sum(axis=1)
        return softmax(evidence + np.log(self.prior_), axis=1)

    def sections(self, X: pd.DataFrame, y: pd.Series, panel: list[str]) -> list[Section]:
        table = Binned(X.to_numpy(), y.array.codes)
        return network_sections(table, X.columns, self.arcs_, self.frequencies_, self.folds_)

    def _freeze(self, table: Binned, first: np.ndarray, names: pd.Index) -> pd.Series:
        """Learn P(bin | class) for the first level, with one row added to each bin in use."""
        self.columns_, self.cuts_ = first, table.cuts[first]
        in_bin = table.bins[:, first].T[:, None, :] == np.arange(BINS)[:, None]
        counts = in_bin @ np.eye(len(self.prior_))[table.labels]
        used = in_bin.any(axis=2).sum(axis=1)[:, None, None]
        self.log_tables_ = np.log((counts + 1) / (counts.sum(axis=1, keepdims=True) + used))
        return pd.Series(table.with_class[first], names[first])
