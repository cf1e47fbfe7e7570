"""A linear model as an equation that a spreadsheet can follow.

The coefficients are read off the fitted model by trying values, so any plugin's linear model has
one. An equation is given only if it repeats the model's output for the training samples.

`equation.csv` has a row per term of a linear model. In a spreadsheet: take the term's value, or
`fill` for an empty cell; keep it between `low` and `high`; take its natural log where `transform`
is `log`; multiply by `coefficient`; and add all terms to the `(intercept)`. The sum is the log
odds, the estimate, or the risk. The report gives the cut.

Further columns, where they apply: `undetected` replaces a cell such as `<LOD`, `zero` replaces a 0,
`negative` a negative value, and `class` names the sum's class, against the first. Values are in the
file's own units, unless a step mixes features or uses batches. They are then the normalised values,
and the report says so. An adapted model has an equation only in the new file's own units.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from peaksift.analyses.analysis import Analysis, Content, FittedRun, Outputs, TableFile
from peaksift.contract.section import Section
from peaksift.contract.step import context_of
from peaksift.datasets.dataset import ANNOTATIONS
from peaksift.messages.notices import collect_notices, note
from peaksift.pipeline.fitted import FittedPipeline
from peaksift.pipeline.preparation import transformed
from peaksift.pipeline.rows import Rows

INTERCEPT = "(intercept)"
_COLUMNS = ["term", "transform", "low", "high", "fill", "coefficient"]
_MOST_TERMS, _MOST_ROWS = 1000, 300
_NO_PANEL = "With an empty panel there is no equation."
_NOT_LINEAR = (
    "This model is not a short sum of terms, so it has no equation. ‘peaksift predict’ applies it "
    "to new samples."
)
_NOT_IN_OWN_UNITS = (
    "This model's steps cannot be written as an equation in your file's units. ‘peaksift predict’ "
    "applies it to new samples."
)
_IN_PLACE_OF = {
    "fill": "an empty cell",
    "undetected": "one marked as below the detection limit",
    "zero": "a 0",
    "negative": "a negative value",
}


class TriedRows(NamedTuple):
    """A model, and the rows on which its equation must hold: a peak table, and coded covariates."""

    model: FittedPipeline
    table: Rows
    covariates: pd.DataFrame | None


class Equation(NamedTuple):
    table: pd.DataFrame
    # Otherwise its terms are the values after cleaning and normalisation.
    in_own_units: bool


def _analyse(run: FittedRun) -> Outputs:
    fit, found = run.first.final, None
    try:
        found = equation_of(
            TriedRows(run.model, fit.table, fit.covariates), run.first.as_read.features
        )
    except Exception as error:  # a plugin that balks at made-up values must not cost the result
        note(f"No equation could be worked out for the model: {error!r}")
    table, in_own_units = found or (None, False)
    return Outputs({"equation": table}, parts={"in_own_units": in_own_units})


def show(content: Content) -> Iterator[Section]:
    table, guesses = content.tables["equation"], content.summary.get("guesses")
    if table is None:
        why = _NOT_IN_OWN_UNITS if content.parts.get("is_a_sum") else _NOT_LINEAR
        yield Section(text=why if content.summary["panel"] or guesses else _NO_PANEL, topic="model")
        return
    if guesses:
        yield Section(
            text="This model is a guess: none of its terms was shown to be a marker.", topic="model"
        )
    table = table.loc[:, table.notna().any()]
    if "undetected" in table and table["undetected"].equals(table.get("fill")):
        table = table.drop(columns="undetected")
    text = "Take each term's value " + (
        "as your file has it"
        if content.parts["in_own_units"]
        else "after cleaning and normalisation, as ‘peaksift process’ writes it for training"
    )
    text += "".join(
        f", or ‘{key}’ for {cell}" for key, cell in _IN_PLACE_OF.items() if key in table
    )
    text += ". " + "Keep it between ‘low’ and ‘high’. " * ("low" in table)
    text += (
        "Where ‘transform’ says so, take its natural log. Multiply by the coefficient, and add all "
        "terms and the intercept. "
    )
    if content.tables.get("blocks") is not None:
        text += "For a sample that lacks a block, use ‘peaksift predict’. "
    if content.held.clinical is not None:
        text += "A term such as ‘sex=m’ is 1 where it holds, and otherwise 0. "
    yield Section(
        text=text + content.held.kind.equation_sentence(content.summary["cut"]), topic="model"
    )
    is_long = len(table) > 21 or bool(guesses)
    title = "The equation" if is_long else ""
    # Six digits: with four, large terms that cancel would not add up to the score.
    yield Section(title, table=table, file="equation", digits=6, is_folded=is_long)


def equation_of(tried: TriedRows, as_read: pd.DataFrame) -> Equation | None:
    model = tried.model
    if not 0 < len(model.predictors) + bool(model.predictor.clinical) <= _MOST_TERMS:
        return None
    plain = pd.DataFrame({"logged": False, "low": np.nan, "high": np.nan}, model.predictors)
    stated = None if model.predictor.classifier is None else model.predictor.classifier.limits()
    trials = [plain] if stated is None else [stated.loc[model.predictors]]
    if stated is None and (tried.table.X[model.predictors] > 0).all(axis=None):
        trials.append(plain.assign(logged=True))
    with collect_notices(), np.errstate(all="ignore"):
        for limits in trials:
            if (weights := _weights(tried, limits)) is not None:
                own = _in_own_units(tried, as_read, limits, weights)
                return Equation(_table(tried, *(own or (limits, weights))), own is not None)
    return None


def _weights(tried: TriedRows, limits: pd.DataFrame) -> np.ndarray | None:
    """By term (members, covariates, intercept) and class; None if the model is not linear."""
    model, kind, size = tried.model, tried.model.kind, len(limits)
    rows = slice(None, None, -(-len(tried.table.X) // _MOST_ROWS))
    classifier = model.predictor.classifier
    X = tried.table.X.iloc[rows][model.predictors if classifier is None else classifier.features_]
    known = None if tried.covariates is None else tried.covariates.iloc[rows]
    logged, at = limits["logged"].to_numpy(bool), X.columns.get_indexer(model.predictors)
    values = np.fmin(np.fmax(X.to_numpy(float)[:, at], limits["low"].array), limits["high"].array)
    values = np.where(logged, np.log(values), values)
    terms = values if known is None else np.hstack([values, known])
    # A step from the mean towards the highest value stays within any limits.
    centre, step = terms.mean(axis=0), (terms.max(axis=0) - terms.mean(axis=0)) / 8
    step = np.where(np.ptp(terms, axis=0) > 0, step, np.inf)
    probes = centre + np.vstack([np.zeros(len(step)), np.diag(np.nan_to_num(step, posinf=0))])
    table = np.tile(X.to_numpy(float).mean(axis=0), (len(probes), 1))
    table[:, at] = np.where(logged, np.exp(probes[:, :size]), probes[:, :size])
    given = None if known is None else pd.DataFrame(probes[:, size:], columns=known.columns)
    sums = kind.as_terms(
        model.predictor.outputs_given(pd.DataFrame(table, columns=X.columns), given), 1e-300
    )
    slopes = (sums[1:] - sums[0]) / step[:, None]
    intercepts, outputs = sums[0] - centre @ slopes, model.predictor.outputs_given(X, known)
    error = abs(kind.from_terms(terms @ slopes + intercepts) - outputs).max()
    is_exact = error <= 1e-7 * abs(outputs).max() and slopes.any()
    return np.vstack([slopes, intercepts]) if is_exact else None


def _in_own_units(
    tried: TriedRows, as_read: pd.DataFrame, limits: pd.DataFrame, weights: np.ndarray
) -> tuple[pd.DataFrame, np.ndarray] | None:
    """Fold in the steps before the classifier, where they only fill, scale and take logs."""
    if (model := tried.model).preparation.forced:
        return None
    if not model.predictors:
        return limits, weights
    steps = model.preparation.transformers
    asked = {key for step in steps for key in context_of(step.apply)}
    is_simple = all(step.per_feature for step in steps) and asked.isdisjoint(ANNOTATIONS)
    if not is_simple or not pd.Index(model.predictors).isin(as_read.columns).all():
        return None
    raw = as_read[model.predictors].abs()
    # Three values that span the data, an empty cell, one marked as not detected, a zero, and two
    # negative ones.
    x = np.outer([0.01, 0.3, 1.5], raw.max().fillna(1).replace(0, 1))
    odd = np.outer([np.nan, np.nan, 0], np.ones(raw.shape[1]))
    parts = (x, odd[:2], odd[2:], -x[:2])
    found = np.vstack([_through_the_steps(model, part) for part in parts])
    # The mean of replicates' logs is not the log of their mean.
    for takes_logs in (False, True)[: 1 if "specimen" in tried.table.annotations else 2]:
        u = np.log(x) if takes_logs else x
        scale = (found[2] - found[0]) / (u[2] - u[0])
        shift = found[0] - scale * u[0]
        is_same = not takes_logs and np.array_equal(found[:3], x)
        fits = np.allclose((found[1] - shift) / scale, u[1], 1e-9, 0) and (scale > 0).all()
        # The log of a multiple is a log and a constant.
        logged = limits["logged"].to_numpy(bool)
        passes = not logged.any() or (
            not takes_logs and (abs(shift) <= 1e-9 * found[2])[logged].all()
        )
        if is_same or (fits and passes):
            back = np.vstack([limits[["low", "high"]].T, found[3:]])
            back = back if is_same else (back - shift) / scale
            back = np.exp(back) if takes_logs else back
            own = pd.DataFrame(back[:6].T, limits.index, ["low", "high", *_IN_PLACE_OF])
            is_constant = np.isclose(back[5], back[6], 1e-9, 0) | np.isnan(back[5])
            if not (is_constant | np.isclose(back[5:], -x[:2], 1e-6, 0).all(axis=0)).all():
                return None
            own["negative"] = own["negative"].where(is_constant)
            # Where it can, a limit says the same to a reader who knows no such column.
            is_floor = own["negative"].abs() <= 1e-9 * x[0]
            own["low"] = own["low"].mask(is_floor, own["low"].fillna(0).clip(lower=0))
            own["negative"] = own["negative"].mask(is_floor | (own["negative"] <= own["low"]))
            if not is_same:
                weights = weights.copy()
                weights[-1] += np.where(logged, np.log(scale), shift) @ weights[: len(shift)]
                weights[: len(shift)] *= np.where(logged, 1, scale)[:, None]
            return own.assign(logged=limits["logged"] | takes_logs), weights
    return None


def _through_the_steps(model: FittedPipeline, values: np.ndarray) -> np.ndarray:
    """NaN if they refuse such values. Of two rows of gaps, the second is marked as not detected."""
    X = pd.DataFrame(values, columns=model.predictors).reindex(
        columns=model.features, fill_value=1.0
    )
    rows = Rows(model.preparation.corrected(X), None, {}, X.isna().mul(X.index == 1, axis=0))
    try:
        for step in model.preparation.transformers:
            rows = transformed(step, rows)
    except ValueError:
        return np.full(values.shape, np.nan)
    return rows.X.reindex(columns=model.predictors).to_numpy(float)


def _table(tried: TriedRows, limits: pd.DataFrame, weights: np.ndarray) -> pd.DataFrame:
    coding = tried.model.predictor.covariates or {}
    known = [] if tried.covariates is None else list(tried.covariates.columns)
    rest = pd.DataFrame({"logged": False, "low": np.nan, "fill": 0.0}, [*known, INTERCEPT])
    rest.loc[INTERCEPT, "fill"] = np.nan
    for name, usual in coding.items():
        if isinstance(usual, tuple):
            rest.loc[name, ["logged", "fill", "low"]] = [True, *usual]
        elif isinstance(usual, float):
            rest.loc[name, "fill"] = usual
    terms = pd.concat([limits, rest]).reset_index(names="term")
    terms["transform"] = np.where(terms.pop("logged"), "log", "none")
    if "zero" in terms and not (terms["zero"].abs() > 1e-12 * terms["fill"].abs()).any():
        del terms["zero"]
    more = [key for key in ("undetected", "zero") if key in terms]
    parts = [terms.assign(coefficient=column)[_COLUMNS + more] for column in weights.T]
    if len(parts) > 1:
        labels = (tried.model.labels or [])[1:]
        parts = [part.assign(**{"class": name}) for part, name in zip(parts, labels, strict=True)]
    if "negative" in terms and terms["negative"].notna().any():
        parts = [part.assign(negative=terms["negative"]) for part in parts]
    return pd.concat(parts, ignore_index=True)


ANALYSIS = Analysis(
    _analyse, show, {"equation": TableFile(("term", "transform", "class").__contains__)}
)
