"""`predict` gives no class and no probability, but a `reason`, to a sample that:

is empty
    It has no value but gaps and zeros, though training nearly always had some of these features.
    A failed injection, which a run sets aside, counts too.
lacks most of the score's weight
    A member's or a covariate's weight is how far the score moves across its training range. It is
    lacking where a step had to fill it in, where a spectrum does not reach it, or where it is 0 and
    never was in training. A gap that training took as not detected is a value.
is outside training
    Its members lie outside their training range: nearly all by a tenth of that range, most by half,
    or one by twice the range. A small study's range is widened to what 100 samples would span, and
    intensities are compared by ratio. A covariate counts if it is outside by its whole range. The
    column `outside_training` says the same, also in a validation.
has an unknown label
    One of its covariates has a label that training lacked.
cannot be corrected
    ComBat does not know its batch; or the model corrects drift, and its batch has no QCs or the
    file no run order.
is not of the run's kind
    It fails the run's `data.where`. `data.where=null` lifts that.
is of a cohort that has moved
    Among 8 subjects or more, the panel's median score lies beyond the means of all classes, by 1
    SD, or by up to 1.6 SD below 40 subjects. No mix of cases and controls does that. Such a cohort
    needs `peaksift adapt`. For other outcomes, the lower and upper half stand for the classes. A
    smaller move passes for another mix, and only `validate` can show it.

Other samples can cost a sample its call, but never change it. The last column, `score`, ranks all
that have values: it is the log odds of the last class, the estimate, or the risk.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from peaksift.contract.transformers import Transformer
from peaksift.datasets.blocks import name_in_block
from peaksift.datasets.dataset import Dataset
from peaksift.messages.errors import name_list
from peaksift.messages.notices import collect_notices
from peaksift.model.development import FAINT, beyond_all_groups, far_covariates, odd_covariates
from peaksift.model.final import FinalModel
from peaksift.model.new_samples import as_rows
from peaksift.model.ranges import outside_training, warn_of_outsiders
from peaksift.pipeline.blocks import block_of, part_for
from peaksift.pipeline.covariates import coded, require_covariates, unknown_labels, usual_covariates
from peaksift.pipeline.preparation import as_specimens, for_steps, transformed
from peaksift.pipeline.rows import Rows
from peaksift.pipeline.run_order import order_fault

# In SDs of the score. In the public pairs of cohorts, those whose calls hold lie within 0.6 even
# with cases only, and the one whose calls fail lies beyond 2.
_MOVED, _FEWEST_TO_TELL = 1.0, 8
# The table of trials grows with the square of the members, and so many share the weight anyway.
_MOST_WEIGHED = 1000


@dataclass(frozen=True)
class Grounds:
    """New samples as a peak table of specimens, and what speaks against calling each."""

    table: Rows
    # By member: whether its value is made up, and whether it is a zero that training never had.
    gaps: pd.DataFrame
    zeros: pd.DataFrame
    # None for a model without ranges.
    is_outside: np.ndarray | None
    # What the steps or the reader had to say of a specimen.
    doubts: pd.Series

    @property
    def has_no_member(self) -> np.ndarray:
        return np.asarray(self.gaps.all(axis=1) & (not self.gaps.columns.empty))


def empty_rows(model: FinalModel, data: Dataset) -> np.ndarray:
    """The panel's own members are left to `Grounds`: all may be absent from a true control."""
    values = data.features.to_numpy()
    is_empty = ~(abs(values[:, :1]) > 0).any(axis=1)
    is_empty[is_empty] = ~(abs(values[is_empty]) > 0).any(axis=1)
    if data.is_spectra or not is_empty.any():
        return np.asarray(is_empty)
    others = usually_measured(model, data.features.columns).difference(model.predictors)
    return np.asarray(is_empty & (not others.empty))


def usually_measured(model: FinalModel, names: pd.Index) -> pd.Index:
    """Those of these features that training nearly always had."""
    names = names.intersection(model.features)
    known = model.development.features.reindex(names, columns=["gaps", "zeros"])
    # A model that does not know these shares goes by the rule of a run.
    absent = (known["gaps"] + known["zeros"]).fillna(0 if len(model.features) >= 10 else 1)
    return names[absent <= FAINT]


def grounds_of(model: FinalModel, data: Dataset) -> Grounds:
    rows = as_read = as_rows(model, data)
    members = pd.Index([*model.predictors, *model.preparation.forced], dtype=object)
    gaps, doubts = _gaps_as_read(rows, members), dict(data.ineligible)
    if fault := order_fault(model.preparation.transformers, Rows.of(data)):
        doubts = dict.fromkeys(rows.X.index, fault.rstrip(".")) | doubts
    for position, step in enumerate(model.preparation.transformers):
        rows = for_steps(model.preparation.transformers[position:], rows)
        doubts = _told_by(step, rows, gaps) | doubts
        rows = transformed(step, rows)
    table = model.preparation.completed(as_specimens(rows))
    require_covariates(model.predictor.covariates, table.covariates)
    texts = pd.Series(doubts, dtype=object).reindex(as_read.X.index)
    units = as_read.annotations.get("specimen", as_read.X.index)
    return Grounds(
        table,
        _of_all_replicates(as_read, gaps),
        _of_all_replicates(as_read, _unknown_zeros(model, data, members)),
        outside_flags(model, as_read, table),
        texts.groupby(units).first().reindex(table.X.index),
    )


def outside_flags(model: FinalModel, as_read: Rows, table: Rows) -> np.ndarray | None:
    members, known = table.X[model.predictors], model.development
    if known.ranges is None:
        return None
    flags = outside_training(members, known.ranges)
    if known.ranges_as_read is not None:
        # A step may bring any value into range, as `quantile` does.
        before = as_read.with_table(as_read.X[model.predictors]).specimens().X
        flags = flags | outside_training(before, known.ranges_as_read)
    warn_of_outsiders(members, known.ranges, flags)
    return np.asarray(flags | odd_covariates(known.covariates, table))


def reasons_for(model: FinalModel, grounds: Grounds) -> pd.Series:
    """By specimen, the first of its reasons for having no call, or NaN."""
    reasons = pd.Series(np.nan, grounds.table.X.index, object)
    for found in _reasons(model, grounds):
        reasons = reasons.where(reasons.notna(), found.reindex(reasons.index))
    return reasons


def cohort_shift(model: FinalModel, table: Rows) -> float | None:
    """How far these specimens' median score lies beyond all groups, if too far to be chance."""
    known, count = model.development.scores, table.subjects.count
    if known is None or count < _FEWEST_TO_TELL:
        return None
    beyond = beyond_all_groups(known, model.predictor.panel_terms(table.X))
    error = 1.25 / np.sqrt(count)  # of a median
    return beyond if beyond > max(_MOVED, _MOVED / 2 + 2.5 * error) else None


def _reasons(model: FinalModel, grounds: Grounds) -> Iterator[pd.Series]:
    table, ids = grounds.table, grounds.table.X.index
    yield pd.Series("no member of the panel was measured", ids[grounds.has_no_member])
    yield grounds.doubts
    yield _lacking_weight(model, grounds)
    yield unknown_labels(model.predictor.covariates, table.covariates)
    for name, is_far in far_covariates(model.development.covariates, table).items():
        yield pd.Series(f"its '{name}' lies far outside the training range", ids[is_far])
    if grounds.is_outside is not None:
        yield pd.Series("its values lie outside the training range", ids[grounds.is_outside])


def _gaps_as_read(rows: Rows, members: pd.Index) -> pd.DataFrame:
    """A member that a step makes has no gap yet."""
    names = members.intersection(rows.X.columns)
    gaps = rows.X[names].isna()
    if rows.undetected is not None:
        gaps &= ~rows.undetected.reindex(columns=names, fill_value=False)
    return gaps.reindex(columns=members, fill_value=False)


def _told_by(step: Transformer, rows: Rows, gaps: pd.DataFrame) -> dict[Any, str]:
    """The samples that it cannot correct. What it says of the members' gaps goes into `gaps`."""
    part, block = part_for(step, rows)[0], block_of(step)
    if part.X.empty:
        return {}
    X = step._as_fitted(part.X)
    with collect_notices():
        has_gaps = np.isnan(X.to_numpy()).any()
        filled = step._call(step.filled_in, X, context=part.context) if has_gaps else None
        doubts = dict(step._call(step.uncorrected, X, context=part.context))
    if filled is not None:
        for name in filled.columns:
            if (member := name_in_block(block, name)) not in gaps:
                continue
            # Of a value that an earlier step has filled in, this one knows nothing.
            told = X.index[X[name].isna()] if name in X and not step.makes_features else X.index
            gaps.loc[told, member] = filled.loc[told, name].to_numpy(bool)
    return doubts


def _unknown_zeros(model: FinalModel, data: Dataset, members: pd.Index) -> pd.DataFrame:
    """Zeros where training had none. Of logs, or of an unknown scale, only a whole row of them."""
    names = members.intersection(data.features.columns)
    known = model.development.features.reindex(names, columns=["zeros", "is_linear"])
    is_zero = data.features[names] == 0
    is_blank = ~(abs(data.features[is_zero.any(axis=1)]) > 0).any(axis=1)
    is_blank = is_blank.reindex(is_zero.index, fill_value=False).to_numpy(bool)[:, None]
    had_zeros = known["zeros"] > 0
    if model.development.ranges is not None:
        had_zeros |= names.isin(pd.Index(model.predictors)[model.development.ranges[0] == 0])
    is_telling = ((known["zeros"] == 0) & known["is_linear"].eq(True)).to_numpy() | is_blank
    return (is_zero & ~had_zeros & is_telling).reindex(columns=members, fill_value=False)


def _of_all_replicates(rows: Rows, flags: pd.DataFrame) -> pd.DataFrame:
    return rows.with_table(flags * 1.0).specimens().X > 1 - 1e-9


def _lacking_weight(model: FinalModel, grounds: Grounds) -> pd.Series:
    lacking, known = grounds.gaps | grounds.zeros, grounds.table.covariates
    if known is not None:
        others = [name for name in model.predictor.covariates or () if name not in lacking]
        lacking = lacking.join(known[others].isna())
    if not lacking.any(axis=None):
        return pd.Series(dtype=object)
    weights = _weights(model).reindex(lacking.columns)
    weights = weights.sort_values(ascending=False, kind="stable")
    shares = lacking @ weights / weights.sum()
    # Covariates alone are no grounds for a panel's call.
    is_bare = lacking[model.predictors].all(axis=1) & bool(model.predictors)
    short = lacking.loc[(shares > 0.5 + 1e-9) | is_bare, weights.index]
    texts = {
        sample: f"it lacks {name_list(weights.index[row], most=3)}, with {shares[sample]:.0%} of "
        "the score's weight"
        for sample, row in zip(short.index, short.to_numpy(), strict=True)
    }
    return pd.Series(texts, dtype=object)


def _weights(model: FinalModel) -> pd.Series:
    """Found by trying values, so any classifier has them. Where that fails, all weigh the same."""
    names = [*model.predictors, *(model.predictor.covariates or ())]
    last = model.predictor.classifier
    takes_all = last is not None and last.needs.whole_table
    if model.development.ranges is None or takes_all or len(names) > _MOST_WEIGHED:
        return pd.Series(1.0, names)
    low, high = model.development.ranges[[0, 2]]
    index = pd.RangeIndex(2 * len(names))
    X = pd.DataFrame(np.tile((low + high) / 2, (len(index), 1)), index, model.predictors)
    known = usual_covariates(model.predictor.covariates, index)
    for at, name in enumerate(names):
        if at < len(model.predictors):
            X.iloc[[2 * at, 2 * at + 1], at] = low[at], high[at]
        else:
            own = (model.predictor.covariates or {})[name]
            ends = own if isinstance(own, list) else model.development.covariates.get(name, [])
            known.loc[[2 * at, 2 * at + 1], name] = ends[:2] if len(ends) > 1 else known[name][0]
    outputs = model.predictor.outputs_given(
        model.predictor.padded(X), coded(model.predictor.covariates, known)
    )
    terms = model.kind.as_terms(outputs, 1e-300)
    moves = abs(terms[1::2] - terms[::2]).max(axis=1)
    return pd.Series(moves if moves.any() else 1.0, names)
