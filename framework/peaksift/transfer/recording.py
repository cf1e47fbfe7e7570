"""Sum a cohort up: its participants, and its values of each member and each feature."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from peaksift.datasets.dataset import Dataset, stated_facts
from peaksift.inputs.readers import described
from peaksift.messages.notices import collect_notices
from peaksift.outcomes.kinds import kind_of
from peaksift.pipeline.development import Development, member_values
from peaksift.pipeline.model import Model, outputs_of, panel_terms
from peaksift.pipeline.ranges import training_ranges
from peaksift.pipeline.rows import Rows
from peaksift.pipeline.study import Study
from peaksift.tools import column_parts, median
from peaksift.transfer.kind import quartiles_text
from peaksift.transfer.kinds import transfer_for
from peaksift.validation.held_out import headline
from peaksift.validation.validated import Validated

MOST_MEMBERS, _MOST_CONTROLS, _MOST_CODES = 200, 4000, 10


def development_of(study: Study, first: Validated, metrics: dict[str, float]) -> Development:
    """`metrics` are those of the cross-validation."""
    final, data, validation = first.final, first.as_read, first.validation
    table, panel, kind = final.table, final.model.predictors[:MOST_MEMBERS], validation.held.kind
    is_linear = pd.Series(table.is_linear[table.X.columns.get_indexer(panel)], panel)
    members = member_summary(table, data, is_linear).join(
        member_effects(table, is_linear, final.covariates)
    )
    members["score_without"] = [
        headline(replace(validation.held, outputs=validation.without[name]))
        if name in validation.without
        else np.nan
        for name in panel
    ]
    features = described(data)
    if not data.is_spectra:
        features["is_linear"] = are_linear(data)
        rows = Rows.of(data).without_controls()
        features = features.join(_absences(rows.X))
        if (is_control := transfer_for(kind).controls(rows.y)) is not None:
            # A level is known well enough from a few thousand.
            at = np.flatnonzero(is_control)
            features = features.join(levels_of(rows.take(at[:: -(-len(at) // _MOST_CONTROLS)])))
    numbers = (
        pd.DataFrame() if table.covariates is None else table.covariates.select_dtypes("number")
    )
    with collect_notices():
        of_kind = transfer_for(kind).baseline(table, lambda: outputs_of(final.model, table))
    return Development(
        metrics={key: float(value) for key, value in metrics.items() if np.isfinite(value)},
        sides=transfer_for(kind).sides(validation.held, metrics),
        participants=participants(table),
        members=members,
        features=features,
        ranges_as_read=ranges_as_read(final.model, Rows.of(data)),
        covariates={str(name): _range_of(column) for name, column in numbers.items()},
        scores=score_levels(final.model, table),
        rule=study.threshold_rule,
        level=study.threshold_level,
        sets_failed_aside=study.sets_failed_aside,
        scale=stated_facts(data).scale,
        **of_kind,
    )


def score_levels(model: Model, table: Rows) -> np.ndarray | None:
    """As `Development.scores`."""
    if model.classifier is None:
        return None
    terms = pd.DataFrame(panel_terms(model, table.X))
    groups = terms.groupby(kind_of(table.y).groups(table.y), observed=True)
    means = groups.mean().to_numpy()
    # A cohort may be of one class, but hardly of one half of an amount.
    spreads = groups.std() if model.labels else np.tile(terms.std(), (len(means), 1))
    return np.array([means, np.nan_to_num(spreads)])


def ranges_as_read(model: Model, rows: Rows) -> np.ndarray | None:
    steps, names = model.transformers, model.predictors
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
    found |= transfer_for(kind_of(table.y)).participants(table)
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
