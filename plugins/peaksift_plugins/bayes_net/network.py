"""Kuschner's Bayesian network, as a selector and a classifier."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from scipy.special import softmax

from peaksift import Classifier, Needs, Range, Section, Selector, name_list, subject_folds, warn
from peaksift_plugins.bayes_net import structure
from peaksift_plugins.bayes_net.consensus import CLASS, MAJORITY, Tally
from peaksift_plugins.bayes_net.information import Binned, bins_of
from peaksift_plugins.bayes_net.report import network_sections
from peaksift_plugins.bayes_net.table_files import table_sections
from peaksift_plugins.bayes_net.tables import evidence, honest_weight, log_tables, parents_among
from peaksift_plugins.toolbox.citations import KUSCHNER


class BayesNet(Selector, Classifier):
    """A Bayesian network of three-bin features, linked by mutual information.

    The panel is the network's first level: the features that are linked to the class, and that no
    stronger feature explains. A feature's score is its mutual information (MI) with the class, in
    bits. After a cross-validation, the final model keeps the links that most folds found.

    Two files hold the whole classifier: multiply each class's prior by one row per feature, and
    scale the products to sum to 1. `cut_points.csv` has each member's `lower_cut` and `upper_cut`,
    on the normalised scale; a value equal to a cut is in the bin below. `probability_tables.csv`
    has the priors, then P(`bin` given `parent_bin` and class), with add-one smoothing. A table's
    parent is the member with the most MI with it within the classes, and never closes a cycle.

    The report draws up to 15 families, with each feature once, under its closest parent.
    `network.csv` lists all the consensus arcs with their frequencies, and `weak_arcs.csv` those
    drawn in 10% to 50% of the folds. Where all names are m/z values (`5848.5`, `mz_5848.5`), a
    child within 0.2% of its parent's doubly charged m/z is marked so, and the others get their m/z
    offset. These are hints for identification, not proof.

    Cross-validation scores each fold's own network. The consensus is scored only by a lockbox, or
    with `selector.folds`.

    Folds overlap, so a chance feature can reach the consensus. Read `stability` beside it.

    Where near-equal peaks take turns as the head of a family, none may have a majority, and the
    consensus leaves the family out. A warning names them.

    A table has one parent at most. Where many first-level features share one cause, the
    probabilities are still too sure.

    It takes at most 500,000 arcs.

    threshold
        How to decide the MI that a link needs. `permutation` searches the bins again under each of
        20 or more shuffles of the classes. `paper` keeps the bins for 10 shuffles.
    expected_false
        For `permutation`: how many features pass, on average, if none is a marker.
    factor
        For `paper`: the threshold is this many times the 99th percentile of the shuffled MIs.
    drop
        A feature loses its link to the class if another feature explains more than this share of
        its MI.
    classify
        `arcs` allows for the links between the panel's features. `tempered` also weighs their
        evidence down by as much as inner folds show it to be too sure. `naive` treats them as
        independent within a class.
    folds, repeats
        With `folds`, every fit is the consensus of that many folds of its own training samples,
        `repeats` times over. Any validator then scores a consensus network, at the cost of that
        many fits.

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
        classify: Literal["tempered", "arcs", "naive"] = "tempered",
        folds: Annotated[int, Range(2)] | None = None,
        repeats: Annotated[int, Range(1, 10_000)] = 1,
    ) -> None:
        self.threshold = threshold
        self.expected_false = expected_false
        self.factor = factor
        self.drop = drop
        self.random_state = random_state
        self.classify = classify
        self.folds = folds
        self.repeats = repeats

    def select(self, X: pd.DataFrame, y: pd.Series, subject: pd.Series) -> pd.Series:
        values, labels = X.to_numpy(), y.array.codes
        table, rng = Binned(values, labels), np.random.default_rng(self.random_state)
        self.threshold_, arcs, passed = self._draw(table, subject, rng)
        # Positions among the features, in two bytes each: every fold's fit is held at once.
        self.arcs_, self.passed_ = arcs.astype(np.int16), passed.astype(np.int16)
        # The share of the folds that drew each arc; None for the network of a single fit.
        self.frequencies_: np.ndarray | None = None
        self.folds_ = 0
        tally = Tally(X.columns)
        for rows in self._own_folds(y, subject, rng):
            part = Binned(values[rows], np.unique(labels[rows], return_inverse=True)[1])
            tally.add(X.columns, {}, *self._draw(part, np.asarray(subject)[rows], rng)[1:])
        if tally.folds > 1:
            chosen = self._adopt(tally, table)
        else:
            chosen = self._freeze(table, arcs[arcs[:, 0] == CLASS, 1], arcs, X.columns)
        self.weight_ = 1.0
        if self.classify == "tempered" and len(chosen):
            fold_of = subject_folds(y, subject, 5, rng)
            panel = values[:, self.columns_]
            self.weight_ = honest_weight(panel, labels, self.parents_, self.prior_, fold_of)
        return chosen

    def combine(
        self,
        folds: Sequence[Self],
        names: Sequence[Mapping[str, str]],
        X: pd.DataFrame,
        y: pd.Series,
    ) -> pd.Series | None:
        # One fold has no majority, and its network saw fewer rows than this one. A consensus
        # of its own folds stays too: that is what the validation scored.
        if len(folds) < 2 or self.folds is not None:
            return None
        tally = Tally(X.columns)
        for fold, renamed in zip(folds, names, strict=True):
            tally.add(fold.features_, renamed, fold.arcs_, fold.passed_)
        table = Binned(X.to_numpy(), y.cat.remove_unused_categories().array.codes)
        return self._adopt(tally, table)

    def probabilities(self, X: pd.DataFrame) -> np.ndarray:
        bins = bins_of(X.to_numpy()[:, self.columns_], self.cuts_)
        return softmax(
            self.weight_ * evidence(bins, self.parents_, self.log_tables_by_parent_)
            + np.log(self.prior_),
            axis=1,
        )

    def sections(self, X: pd.DataFrame, y: pd.Series, panel: list[str]) -> list[Section]:
        table = Binned(X.to_numpy(), y.array.codes)
        names, prior = X.columns[self.columns_].tolist(), pd.Series(self.prior_, self.labels_)
        return [
            *network_sections(table, X.columns, self.arcs_, self.frequencies_, self.folds_),
            *table_sections(
                names, self.cuts_, self.parents_, self.log_tables_by_parent_, prior, self.weight_
            ),
        ]

    def _draw(
        self, table: Binned, subject: pd.Series, rng: np.random.Generator
    ) -> tuple[float, np.ndarray, np.ndarray]:
        """One network: its threshold, its arcs (the class's first), and who passed."""
        if self.threshold == "paper":
            level = structure.paper_threshold(table, subject, self.factor, rng)
        else:
            level = structure.permutation_threshold(table, subject, self.expected_false, rng)
        passed = structure.passing(table, level)
        arcs = structure.arcs_from(table, passed, level)
        first = structure.first_level(table, passed, arcs, self.drop)
        to_class = np.column_stack([np.full(len(first), CLASS), first])
        return level, np.concatenate([to_class, arcs]), passed

    def _own_folds(
        self, y: pd.Series, subject: pd.Series, rng: np.random.Generator
    ) -> Iterator[np.ndarray]:
        """The training rows of each fold that has classes to tell apart."""
        if self.folds is None:
            return
        for _ in range(self.repeats):
            fold_of = subject_folds(y, subject, self.folds, rng)
            for fold in np.unique(fold_of):
                if y[fold_of != fold].nunique() > 1:
                    yield fold_of != fold

    def _adopt(self, tally: Tally, table: Binned) -> pd.Series:
        """Become the network of the arcs that most folds drew."""
        arcs, self.frequencies_ = tally.arcs()
        self.arcs_, self.folds_ = arcs.astype(np.int16), tally.folds
        self.passed_ = np.flatnonzero(tally.passed > MAJORITY * tally.folds).astype(np.int16)
        agreed = arcs[self.frequencies_ > MAJORITY]
        # A family whose members take turns as its head has no class link with a majority.
        lost = np.setdiff1d(self.passed_, agreed[:, 1])
        if len(lost):
            warn(
                f"The consensus network leaves out {name_list(tally.features[lost])}, though each "
                "passed the threshold in most folds: the folds disagree on its place in a family. "
                "See weak_arcs.csv; reducer=licre keeps one member of each tight family.",
                key="lost in the consensus",
            )
        first = agreed[agreed[:, 0] == CLASS, 1]
        first = first[np.argsort(-table.with_class[first], kind="stable")]
        return self._freeze(table, first, agreed, tally.features)

    def _freeze(
        self, table: Binned, first: np.ndarray, arcs: np.ndarray, names: pd.Index
    ) -> pd.Series:
        """Learn the first level's cuts and tables."""
        self.columns_, self.cuts_ = first, table.cuts[first]
        parents = parents_among(table, first, arcs if self.classify != "naive" else arcs[:0])
        tables = log_tables(table.bins[:, first], parents, table.labels, len(self.prior_))
        self.parents_, self.log_tables_by_parent_ = parents, tables
        return pd.Series(table.with_class[first], names[first])
