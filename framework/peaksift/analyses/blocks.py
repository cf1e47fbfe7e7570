"""blocks.csv: what each assay predicts alone, and what it adds to the others.

`blocks.csv` scores all blocks together, each alone, and all but each, on the same folds. Only
subjects who have every block are scored, if there are at least 20 (`n`). `low` and `high` bound the
score, and `difference` is the paired one from all together. An assay "could be dropped" only if
that interval excludes a loss of 0.02. `block_correlations.csv` relates the members of different
blocks.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from peaksift.analyses.analysis import Analysis, Content, FittedRun, Outputs, TableFile
from peaksift.contract.section import WIDE, Plot, Section
from peaksift.datasets.blocks import blocks_of
from peaksift.datasets.dataset import Dataset
from peaksift.fitting.fit import Fit
from peaksift.fitting.preparing import Prepared
from peaksift.messages.errors import Incompatible, name_list
from peaksift.messages.notices import collect_notices, warn
from peaksift.pipeline.batches import association
from peaksift.pipeline.blocks import lacking_by_specimen
from peaksift.validation.folds import cross_validate
from peaksift.validation.held_out import HeldOut, headline, headlines
from peaksift.validation.intervals import intervals

# An assay could be dropped if the loss is surely less than this much AUC, R² or C-index.
MARGIN = 0.02
_FEWEST_COMPLETE, _MOST_MEMBERS, _MOST_SHOWN = 20, 100, 10
_AND = "+"


def _analyse(run: FittedRun) -> Outputs:
    data, final = run.first.as_read, run.first.final
    if len(data.blocks) < 2:
        return Outputs()
    design = run.first.data.rows.design()
    lacking = lacking_by_specimen(data, design)
    for block, flags in lacking.items():
        if flags.any() and (p := association(design, flags.to_numpy(int))) < 0.01:
            warn(
                f"Who lacks the block {block} goes with the outcome (p = {p:.1g}). That is never "
                "used to predict, but those who have it may not be like the rest.",
                prominent=True,
            )
    table = _scores(run, lacking.index[~lacking.any(axis=1)])
    links = _links(final, lacking)
    said = _findings(table, list(data.blocks), run.first.validation.held.kind.headline_name)
    return Outputs({"blocks": table, "block_correlations": links}, summary={"blocks": said})


def _scores(run: FittedRun, complete: pd.Index) -> pd.DataFrame:
    """Fitted to all who have a block, and scored on those who have them all."""
    data, whole = run.first.as_read, run.first.validation.held
    names, rows = tuple(data.blocks), np.flatnonzero(np.isin(whole.sample, complete))
    if len(set(whole.subject[rows])) < _FEWEST_COMPLETE or np.isnan(headline(whole.take(rows))):
        rows = np.arange(len(whole.true))
    sets = [names, *((b,) for b in names), *(tuple(b for b in names if b != c) for c in names)]
    study, found = replace(run.study, sizes=(), threshold_rule="probable"), []
    for kept in dict.fromkeys(sets):
        held = whole
        if kept != names:
            try:
                with collect_notices():
                    part = Prepared.of(study.recipe, _only(data, kept))
                    held = cross_validate(study, part, (0,), run.workers).held
            except Incompatible as refusal:
                warn(f"The pipeline cannot be fitted to {name_list(kept)} alone: {refusal}")
                continue
        found.append((kept, replace(held.take(rows), clinical=None, metrics={}, cut=None)))
    return pd.DataFrame([_row(_AND.join(kept), held, found[0][1]) for kept, held in found])


def _only(data: Dataset, kept: tuple[str, ...]) -> Dataset:
    X = data.features.loc[:, np.isin(blocks_of(data.features.columns), kept)]
    # The others stay as names, so that settings which name them still hold.
    return replace(data, features=X)


def _row(name: str, held: HeldOut, whole: HeldOut) -> dict[str, object]:
    key, subjects, rng = held.kind.headline, held.subjects, np.random.default_rng(0)
    score, bounds = headline(held), intervals(held, rng)
    low, high = (bounds.get(f"{key}_{end}", np.nan) for end in ("low", "high"))
    weights = (drawn[:, subjects.codes] for drawn in subjects.resamples(rng))
    gaps = pd.Series(np.concatenate([headlines(held, w) - headlines(whole, w) for w in weights]))
    # Where both fits chose alike, a block could still add what a study of this size cannot see.
    margin = np.fmax(1.96 * gaps.std() * np.sqrt(held.variance_factor), (high - low) / 4)
    gap, margin = score - headline(whole), margin * (held is not whole)
    paired = {"difference": gap, "difference_low": gap - margin, "difference_high": gap + margin}
    return {"blocks": name, key: score, "low": low, "high": high, **paired, "n": subjects.count}


def _findings(table: pd.DataFrame, blocks: list[str], score: str) -> str:
    rows = table.set_index("blocks")
    alone = rows.loc[rows.index.intersection(blocks)]
    if alone.empty:
        return ""
    best = alone["difference"].idxmax()
    gain, high, low = (-alone.at[best, f"difference{end}"] for end in ("", "_low", "_high"))
    finding = "This study cannot tell whether combining the assays helps"
    if low > 0 or high < MARGIN:
        finding = "Combining the assays helped" if low > 0 else "Combining the assays did not help"
    texts = [
        f"{finding}: against {best}, the best alone, the {score} differs by {gain:+.3f} (95% "
        f"interval {low:+.3f} to {high:+.3f})."
    ]
    spare, needed, doubtful = [], [], []
    for block in blocks:
        if (rest := _AND.join(b for b in blocks if b != block)) not in rows.index:
            continue
        if rows.at[rest, "difference_low"] > -MARGIN:
            spare.append(block)
        elif rows.at[rest, "difference_high"] < 0:
            needed.append(block)
        else:
            doubtful.append(block)
    if needed:
        texts.append(f"Prediction is worse without {' or '.join(needed)}.")
    if len(spare) == 1:
        texts.append(f"{spare[0]} could be dropped, at a loss of under {MARGIN}.")
    elif spare:
        names = " or ".join(spare)
        texts.append(f"Any one of these could be dropped, at a loss of under {MARGIN}: {names}.")
    if doubtful:
        names = " or ".join(doubtful)
        texts.append(f"The study is too small to say whether it could do without {names}.")
    return " ".join(texts)


def _links(final: Fit, lacking: pd.DataFrame) -> pd.DataFrame | None:
    """Spearman's correlations of members of different blocks, among those who have both."""
    panel = pd.Index(final.model.panel[:_MOST_MEMBERS])
    own = blocks_of(panel)
    values = final.table.X[panel].mask(lacking.loc[final.table.X.index, own].to_numpy(bool))
    r = values.corr("spearman").to_numpy()
    pairs = [
        (panel[i], panel[j], r[i, j])
        for i, j in zip(*np.triu_indices(len(panel)), strict=True)
        if own[i] != own[j]
    ]
    table = pd.DataFrame(pairs, columns=["feature", "other", "r"])
    return table.sort_values("r", key=abs, ascending=False, ignore_index=True) if pairs else None


def _show(content: Content) -> Iterator[Section]:
    from peaksift.pages import cohort_plots

    if (table := content.tables["blocks"]) is None:
        return
    caption = (
        f"Cross-validated on the same folds, and scored on the same {table['n'][0]} subjects. The "
        f"dashed line is a loss of {MARGIN}."
    )
    given, size = (table, content.held.kind, MARGIN), (WIDE, 1 + 0.28 * len(table))
    plot = Plot("blocks", caption, partial(cohort_plots.draw_blocks, *given), size, is_main=True)
    yield Section(
        "What does each assay add?",
        content.summary["blocks"],
        file="blocks",
        topic="prediction",
        plots=[plot],
    )
    if (links := content.tables["block_correlations"]) is not None:
        text = "The strongest rank correlations. Two markers are related through the outcome, too."
        title = "Members of different blocks"
        yield Section(
            title, text, table=links[:_MOST_SHOWN], file="block_correlations", topic="markers"
        )


ANALYSIS = Analysis(
    _analyse,
    _show,
    {"blocks": TableFile("blocks".__eq__), "block_correlations": TableFile("r".__ne__)},
)
