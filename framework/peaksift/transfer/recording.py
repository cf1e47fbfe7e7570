"""Sum a cohort up: its participants, and its values of each member and each feature."""

from dataclasses import replace
from functools import partial
from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from peaksift.datasets.dataset import Dataset, stated_facts
from peaksift.fitting.fit import Fit
from peaksift.inputs.readers import described, reader_for, reading_of
from peaksift.inputs.seen import people_in
from peaksift.messages.notices import collect_notices
from peaksift.model.development import Development, member_values
from peaksift.model.final import FinalModel
from peaksift.model.ranges import training_ranges
from peaksift.outcomes.kind import OutcomeKind, quartiles_text
from peaksift.outcomes.kinds import kind_of
from peaksift.pipeline.fitted import FittedPipeline
from peaksift.pipeline.predictor import Predictor
from peaksift.pipeline.rows import Rows
from peaksift.pipeline.study import Study
from peaksift.tools import column_parts, median
from peaksift.validation.folds import Validation
from peaksift.validation.held_out import headline

MOST_MEMBERS, _MOST_CONTROLS, _MOST_CODES = 200, 4000, 10


def final_model(
    study: Study, data: Dataset, validation: Validation, fit: Fit, metrics: dict[str, float]
) -> FinalModel:
    """`metrics` are those of the cross-validation."""
    pipeline = fit.model
    reader = reader_for(
        study.source,
        data.is_spectra,
        study.fallback_readers,
        pipeline.predictor.covariates,
        data.found,
    )
    return FinalModel(
        preparation=pipeline.preparation,
        selection=pipeline.selection,
        predictor=pipeline.predictor,
        cut=pipeline.cut,
        prevalence=study.prevalence,
        reading=reading_of(reader, data),
        development=_development(study, data, validation, fit, metrics),
        people=[people_in(data, pipeline.predictors)],
    )


def _development(
    study: Study, data: Dataset, validation: Validation, fit: Fit, metrics: dict[str, float]
) -> Development:
    model, table = fit.model, fit.table
    with collect_notices():
        outputs = partial(model.predictor.outputs, table)
        hazard, follow_up = model.kind.hazard_and_follow_up(table.y, outputs)
    covariates = pd.DataFrame() if table.covariates is None else table.covariates
    amounts = covariates.select_dtypes("number")
    return Development(
        metrics={key: float(value) for key, value in metrics.items() if np.isfinite(value)},
        sides=model.kind.sides(validation.held, metrics),
        participants=participants(table),
        members=_members(data, validation, fit),
        features=_features(data, model.kind),
        ranges=training_ranges(table.X, model.predictors),
        ranges_as_read=ranges_as_read(model, Rows.of(data)),
        covariates={str(name): _range_of(column) for name, column in amounts.items()},
        scores=score_levels(model.predictor, table),
        rule=study.threshold_rule,
        level=study.threshold_level,
        sets_failed_aside=study.sets_failed_aside,
        scale=stated_facts(data).scale,
        hazard=hazard,
        follow_up=follow_up,
    )


def _members(data: Dataset, validation: Validation, fit: Fit) -> pd.DataFrame:
    table, panel = fit.table, fit.model.predictors[:MOST_MEMBERS]
    is_linear = pd.Series(table.is_linear[table.X.columns.get_indexer(panel)], panel)
    members = member_summary(table, data, is_linear)
    members = members.join(member_effects(table, is_linear, fit.covariates))
    members["score_without"] = [
        headline(replace(validation.held, outputs=validation.without[name]))
        if name in validation.without
        else np.nan
        for name in panel
    ]
    return members


def _features(data: Dataset, kind: OutcomeKind) -> pd.DataFrame:
    features = described(data)
    if data.is_spectra:
        return features
    rows = Rows.of(data).without_controls()
    features = features.assign(is_linear=are_linear(data)).join(_absences(rows.X))
    if (is_control := kind.controls(rows.y)) is None:
        return features
    # A level is known well enough from a few thousand.
    controls = np.flatnonzero(is_control)
    step = ceil(len(controls) / _MOST_CONTROLS)
    return features.join(levels_of(rows.take(controls[::step])))


def score_levels(predictor: Predictor, table: Rows) -> np.ndarray | None:
    """As `Development.scores`."""
    if predictor.classifier is None:
        return None
    terms = pd.DataFrame(predictor.panel_terms(table.X))
    groups = terms.groupby(kind_of(table.y).groups(table.y), observed=True)
    means = groups.mean().to_numpy()
    # A cohort may be of one class, but hardly of one half of an amount.
    spreads = groups.std() if predictor.kind.labels else np.tile(terms.std(), (len(means), 1))
    return np.array([means, np.nan_to_num(spreads)])


def ranges_as_read(model: FittedPipeline, rows: Rows) -> np.ndarray | None:
    steps, names = model.preparation.transformers, model.predictors
    if (
        not all(step.per_feature for step in steps)
        or not pd.Index(names).isin(rows.X.columns).all()
    ):
        return None
    return training_ranges(rows.with_table(rows.X[names]).specimens().X, names)


def _range_of(column: pd.Series) -> list[float]:
    """The youngest and the oldest are not to be told. A few values are codes."""
    if column.nunique() <= _MOST_CODES:
        return [float(column.min()), float(column.max())]
    ordered = column.dropna().sort_values()
    return [float(ordered.head(3).mean()), float(ordered.tail(3).mean())]


def _absences(X: pd.DataFrame) -> pd.DataFrame:
    values = X.to_numpy()
    parts = [
        (np.isnan(values[:, at]).mean(axis=0), (values[:, at] == 0).mean(axis=0))
        for at in column_parts(values)
    ]
    return pd.DataFrame(np.hstack(parts).T, X.columns, ["gaps", "zeros"])


def are_linear(data: Dataset) -> np.ndarray:
    return np.asarray(data.feature_facts()["scale"] == "linear")


def participants(table: Rows) -> dict[str, str]:
    found = {"Subjects": str(table.subjects.count), "Specimens": str(len(table.X))}
    found |= kind_of(table.y).participants(table.y)
    for name, column in () if table.covariates is None else table.covariates.items():
        if column.dtype.kind in "fiu":
            found[f"{name}, median (quartiles)"] = quartiles_text(column.to_numpy(float))
        else:
            shares = column.value_counts(normalize=True).head(6)
            found[str(name)] = ", ".join(f"{label} {share:.0%}" for label, share in shares.items())
    for key, plural in (("site", "Sites"), ("batch", "Batches")):
        if key in table.annotations:
            found[plural] = str(len(set(table.annotations[key])))
    return found


def member_summary(table: Rows, as_read: Dataset | None, is_linear: pd.Series) -> pd.DataFrame:
    """Each member's mean and missing share, in all and by group, and its spread within groups."""
    values = pd.DataFrame(member_values(is_linear, table), columns=is_linear.index)
    groups = kind_of(table.y).groups(table.y)
    by_group = values.groupby(groups, observed=True)
    gaps = gaps_of(table, as_read, is_linear.index).reset_index(drop=True)
    columns = {
        "is_linear": is_linear,
        "mean": _middle(values),
        "spread": (values - by_group.transform("mean")).std(),
        "missing": gaps.mean(),
        **{f"mean:{group}": _middle(part) for group, part in by_group},
        **gaps.groupby(groups, observed=True).mean().T.add_prefix("missing:"),
    }
    return pd.DataFrame(columns, is_linear.index)


def _middle(values: pd.DataFrame) -> pd.Series:
    """The median of an odd number is one person's value, so its two neighbours count too."""
    ordered, half = np.sort(values, axis=0), len(values) // 2
    return pd.Series(
        ordered[max(half - 1, 0) : len(values) - half + 1].mean(axis=0), values.columns
    )


def member_effects(
    table: Rows, is_linear: pd.Series, covariates: pd.DataFrame | None, against: Any = None
) -> pd.DataFrame:
    """As in differences.csv. Of several classes, `against` names the one that each is tested in."""
    values, y = member_values(is_linear, table), table.y
    assert y is not None
    known = table.adjustment(covariates)
    found: dict[str, Any] = {}
    with np.errstate(all="ignore"):
        if against is not None:
            y = (y == against).astype(pd.CategoricalDtype([False, True]))
        if values.size and y.nunique() > 1:
            found = kind_of(y).effects(values, y, table.subjects, known)
    keys = ("effect", "effect_low", "effect_high", *found.keys() & {"class"})
    return pd.DataFrame({key: found.get(key, np.nan) for key in keys}, is_linear.index)


def gaps_of(table: Rows, as_read: Dataset | None, names: pd.Index) -> pd.DataFrame:
    """By specimen and member, 1 where the file had no value. NaN for a feature that a step made."""
    if as_read is None or as_read.is_spectra:
        return pd.DataFrame(np.nan, table.X.index, names)
    gaps = as_read.features[names.intersection(as_read.features.columns)].isna() * 1.0
    return (
        Rows.of(as_read)
        .with_table(gaps)
        .specimens()
        .X.floordiv(1 - 1e-9)
        .reindex(table.X.index, columns=names)
    )


def levels_of(rows: Rows) -> pd.DataFrame:
    """Each feature's level and spread as read, also of its logs, and how many subjects show it."""
    values = rows.X.to_numpy(float)
    counts = np.isfinite(values).sum(axis=0) * rows.subjects.count / len(values)
    found = {"count": counts}
    with np.errstate(all="ignore"):
        for prefix, part in (("", values), ("log_", np.log(np.where(values > 0, values, np.nan)))):
            found[f"{prefix}level"], found[f"{prefix}sd"] = mean_and_sd(part)
    return pd.DataFrame(found, rows.X.columns)


def mean_and_sd(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of the values that are there, with an outlier counted as if it lay 3 robust SDs out."""
    centre = median(values)
    reach = 3 * 1.4826 * median(abs(values - centre))
    reach = np.where(reach > 0, reach, np.inf)
    kept = pd.DataFrame(values.clip(centre - reach, centre + reach))
    return kept.mean().to_numpy(), kept.std().to_numpy()
