"""Whether the peaks differ one by one, or only because whole samples do.

A sample's overall level is the median, over the features, of its log ratio to their medians. Where
that follows the outcome (p < 0.01), also without the features that differ most (p < 0.05), and no
normaliser has removed it, the verdict gives the level's own score, `level_auc`.

Each feature is then tested again, with the level as a covariate, in
`beyond_level.csv`. It counts as differing beyond the level only if it passes both tests, in one
direction. A feature that fails the second is marked `follows_level` in `selection.csv`, and is no
sure marker. The level may be dilution, or the disease itself: the data cannot say which.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from peaksift.analyses.analysis import Analysis, Content, FittedRun, Outputs, TableFile
from peaksift.analyses.differences import DIFFERS, differences_table
from peaksift.contract.section import Section
from peaksift.datasets.blocks import columns_of_block
from peaksift.datasets.dataset import one_block
from peaksift.fitting.fit import Fit
from peaksift.inputs.odd_samples import overall_levels
from peaksift.messages.notices import collect_notices, note
from peaksift.outcomes.kinds import kind_of
from peaksift.pipeline.rows import Rows
from peaksift.validation.comparator import as_the_only_predictor
from peaksift.validation.held_out import HeldOut, headline
from peaksift.validation.validated import Validated

_FOLLOWS, _STILL_FOLLOWS = 0.01, 0.05
# In fewer features, a few markers would be the level.
_FEWEST_FEATURES = 10
# What a normaliser leaves of a level has little to do with the level as it was read.
_SAME_LEVEL = 0.7


def _analyse(run: FittedRun) -> Outputs:
    first, final = run.first, run.first.final
    levels = _following(first, run.tables["differences"])
    if levels.columns.empty:
        return Outputs()
    known = levels if final.covariates is None else final.covariates.join(levels)
    with collect_notices():
        table = differences_table(final.table, first.as_read, known).set_index("feature")
    alone = run.tables["differences"].set_index("feature").loc[table.index]
    is_beyond = table["q_value"] <= DIFFERS
    # Of several classes, another may stand out once the level is allowed for.
    agrees = (table["direction"] == alone["direction"]) | ("class" in table)
    table["differs"] = is_beyond & agrees & (alone["q_value"] <= DIFFERS)
    # A level has next to nothing to learn, so it needs no folds.
    prior = np.tile(final.model.predictor.baseline, (len(levels), 1))
    places = np.zeros((len(levels), 2), int)
    held = HeldOut.of(final.table, kind_of(final.table.y).from_means(prior), prior, places)
    each = (as_the_only_predictor(held, own.to_numpy()) for _, own in levels.items())
    note(f"If the samples' overall level is dilution, {run.study.levelling} removes it.")
    columns = ["direction", "effect", "p_value", "q_value", "differs"]
    return Outputs(
        {"beyond_level": table[columns].reset_index()},
        {f"level_{held.kind.headline}": max(map(headline, each))},
        {"n_beyond_level": int(table["differs"].sum())},
        columns={"follows_level": lambda names: ~is_beyond.reindex(names, fill_value=True).array},
    )


def _following(first: Validated, differences: pd.DataFrame) -> pd.DataFrame:
    """By specimen, the level of each assay in which it follows the outcome."""
    table, data, found = first.final.table, first.as_read, {}
    differing = pd.Index(differences["feature"][differences["q_value"] <= DIFFERS])
    for block in data.blocks or [None] * (not data.is_spectra):
        X = columns_of_block(table.X, block)
        as_read = Rows.of(data if block is None else one_block(data, block)).without_controls()
        level = _level_left(as_read, table.with_table(X))
        if level is None or not _p_value(level, first.final) < _FOLLOWS:
            continue
        # Markers move the level too, but dilution moves the other half of the features as well.
        strongest = differing[differing.isin(X.columns)][: X.shape[1] // 2]
        rest = overall_levels(table.with_table(X.drop(columns=strongest)))
        if rest is not None and _p_value(rest, first.final) < _STILL_FOLLOWS:
            found[f"(level of {block})"] = level
    return pd.DataFrame(found, table.X.index)


def _p_value(level: np.ndarray, final: Fit) -> float:
    table, known = final.table, final.table.adjustment(final.covariates)
    with np.errstate(all="ignore"):
        effects = kind_of(table.y).effects(level[:, None], table.y, table.subjects, known)
    return float(effects["p_value"][0])


def _level_left(as_read: Rows, table: Rows) -> np.ndarray | None:
    """The specimens' level, unless they are shares of a total, or a normaliser has removed it."""
    if min(as_read.X.shape[1], table.X.shape[1]) < _FEWEST_FEATURES:
        return None
    totals = np.nansum(as_read.X.to_numpy(float)[:200], axis=1)
    are_shares = as_read.is_linear.any() and totals.std() < 0.01 * totals.mean()
    before, level = overall_levels(as_read), overall_levels(table)
    if are_shares or before is None or level is None:
        return None
    by_specimen = as_read.with_table(pd.DataFrame(before, as_read.X.index)).specimens().X[0]
    with np.errstate(all="ignore"):
        is_left = by_specimen.corr(pd.Series(level, table.X.index), "spearman") > _SAME_LEVEL
    return level if is_left else None


def _show(content: Content) -> Iterator[Section]:
    if (table := content.tables["beyond_level"]) is not None:
        text = (
            "The samples' overall level follows the outcome, so each feature was tested again with "
            "that level as a covariate. The level may be dilution, such as a difference in how "
            "much sample was taken, or it may be the disease itself. Only what differs in both "
            "tests is a marker in its own right."
        )
        title = "Beyond the overall level"
        yield Section(title, text, table=table, file="beyond_level", topic="markers", most_rows=10)


ANALYSIS = Analysis(
    _analyse, _show, {"beyond_level": TableFile(("feature", "direction").__contains__)}
)
