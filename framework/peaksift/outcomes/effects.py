"""How far each feature differs with the outcome, under a test that suits the design."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from peaksift.outcomes.risk_sets import RiskSets
from peaksift.resampling.independent_rows import IndependentRows
from peaksift.resampling.subjects import Subjects, mean_matrix

# Columns with an entry per feature. `shift` is in the units of the values that were compared.
Effects = dict[str, Any]
_LEVEL = 0.05
# Between classes this near to half each, unequal spread hardly matters to least squares.
_NEARLY_EVEN = 0.1
_MOST_FITTED = 1000
# Among many subjects, one Newton step gives a log hazard ratio below this to three decimals.
_WEAK, _MANY = 0.05, 5000


def class_effects(
    values: np.ndarray, codes: np.ndarray, subjects: Subjects, covariates: np.ndarray | None
) -> Effects:
    """The second of two classes against the first; of more, the one that differs most."""
    count = int(codes.max()) + 1
    is_member = np.eye(count)[codes]
    rows = IndependentRows(is_member, subjects.codes, covariates)

    def against_the_rest(code: int, level: float) -> Effects:
        sides = (
            _subject_means(values, side, subjects)[1] for side in (codes != code, codes == code)
        )
        found = two_class_test(values, codes == code, subjects, covariates, level, rows.paired)
        return found | {"auc": _auc(*sides)}

    if count == 2:
        return against_the_rest(1, _LEVEL)
    # The intervals allow for the pick among the classes.
    each = [against_the_rest(code, _LEVEL / count) for code in range(count)]
    picked = np.nan_to_num(abs(np.array([found["effect"] for found in each]))).argmax(axis=0)
    effects = {
        key: np.array([found[key] for found in each])[picked, np.arange(len(picked))]
        for key in each[0]
    }
    p = rows.p_values(rows.unit_columns(values))
    if not rows.paired and covariates is None:
        groups = [_subject_means(values, codes == code, subjects)[1] for code in range(count)]
        p = np.fmax(p, _welch_anova(groups))
    elif not rows.paired:
        # Welch's test has no adjusted form, but that of each class against the rest has.
        p = np.fmax(p, np.fmin.reduce([found["p_value"] for found in each]) * count).clip(max=1)
    return effects | {"p_value": p, "class": picked}


def two_class_test(
    values: np.ndarray,
    is_case: np.ndarray,
    subjects: Subjects,
    covariates: np.ndarray | None,
    level: float = _LEVEL,
    paired: bool | None = None,
) -> Effects:
    """The one t-test."""
    column = is_case[:, None] * 1.0
    if covariates is not None:
        return _adjusted(values, column, subjects, covariates, level)
    paired = IndependentRows(column, subjects.codes).paired if paired is None else paired
    return _two_groups(values, is_case, subjects, paired, level)


def trend_effects(
    values: np.ndarray, y: np.ndarray, subjects: Subjects, covariates: np.ndarray | None
) -> Effects:
    """Pearson's correlation, between subjects or within them, with Fisher's interval."""
    rows = IndependentRows(y[:, None], subjects.codes, covariates)
    columns = rows.unit_columns(values)
    r = (rows.unit_columns(y[:, None]).T @ columns)[0].clip(-1, 1)
    margin = special.ndtri(1 - _LEVEL / 2) / np.sqrt(max(rows.freedom - 2, 0))
    return {
        "effect": r,
        "effect_low": np.tanh(np.arctanh(r) - margin),
        "effect_high": np.tanh(np.arctanh(r) + margin),
        "p_value": rows.p_values(columns),
    }


def hazard_effects(
    values: np.ndarray, y: pd.Series, subjects: Subjects, covariates: np.ndarray | None
) -> Effects:
    """Cox's log hazard ratio per SD, and the score test. A subject's samples are averaged."""
    everyone = np.ones(len(values), bool)
    known = np.empty((len(values), 0)) if covariates is None else covariates
    values, known = (_subject_means(part, everyone, subjects)[1] for part in (values, known))
    values, known = (
        np.nan_to_num((v - v.mean(axis=0)) / v.std(axis=0, ddof=1)) for v in (values, known)
    )
    sets = RiskSets(y.iloc[np.unique(subjects.codes, return_index=True)[1]])
    slope, variance = sets.score_tests(values, known)
    statistic, effect, error = slope**2 / variance, slope / variance, 1 / np.sqrt(variance)
    # One Newton step is near enough for the weak features of a very wide table.
    is_fitted = np.isfinite(variance) & ((abs(effect) > _WEAK) | (len(values) < _MANY))
    for j in np.argsort(-statistic * is_fitted)[: min(_MOST_FITTED, is_fitted.sum())]:
        columns = np.column_stack([values[:, j], known])
        found = sets.fit(columns)
        information = sets.information(columns @ found, columns)
        effect[j], error[j] = found[0], np.sqrt(np.linalg.pinv(information)[0, 0])
    margin = special.ndtri(1 - _LEVEL / 2) * error
    logs = {"": effect, "_low": effect - margin, "_high": effect + margin}
    return (
        {f"effect{end}": value for end, value in logs.items()}
        | {"p_value": special.chdtrc(1, statistic)}
        | {f"hazard_ratio{end}": np.exp(value.clip(-50, 50)) for end, value in logs.items()}
    )


def _adjusted(
    values: np.ndarray,
    is_case: np.ndarray,
    subjects: Subjects,
    covariates: np.ndarray,
    level: float,
) -> Effects:
    """Least squares on the class and the covariates. The effect is in residual SDs."""
    rows = IndependentRows(is_case, subjects.codes, covariates)
    side, compared = rows.compared(is_case)[:, 0], rows.compared(values)
    length = side @ side if rows.contrasts.size else np.nan
    freedom: Any = rows.freedom - 1
    shift = side @ compared / length
    squares = np.square(compared - np.outer(side, shift))
    pooled = squares.sum(axis=0) / freedom
    # In units of the pooled variance.
    effect, variance = shift / np.sqrt(pooled), 1 / length
    in_class = subjects.means(is_case[:, 0]) > 0.5
    if rows.paired or not rows.contrasts.size or abs(in_class.mean() - 0.5) < _NEARLY_EVEN:
        variance = variance * rows.inflation(rows.unit_columns(values))
    else:
        unequal, freedom = _welch_variance(squares, side / length, rows.leverage, in_class)
        variance = np.fmax(variance, unequal / pooled)
    margin = special.stdtrit(freedom, 1 - level / 2) * np.sqrt(variance + effect**2 / (2 * freedom))
    return {
        "shift": shift,
        "effect": effect,
        "effect_low": effect - margin,
        "effect_high": effect + margin,
        "p_value": 2 * special.stdtr(freedom, -abs(effect) / np.sqrt(variance)),
    }


def _welch_variance(
    squares: np.ndarray, weights: np.ndarray, leverage: np.ndarray, in_class: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Of a weighted sum of rows, where each class has its own spread; and Satterthwaite's freedom.

    `squares` are the squared residuals. With no covariates this is Welch's test.
    """
    sides = np.array([~in_class, in_class], float)
    freedom = (sides @ (1 - leverage)).clip(0.5)[:, None]
    parts = (sides @ weights**2)[:, None] * (sides @ squares) / freedom
    total = parts.sum(axis=0)
    return total, np.nan_to_num(total**2 / (parts**2 / freedom).sum(axis=0), nan=1.0)


def _two_groups(
    values: np.ndarray, is_case: np.ndarray, subjects: Subjects, paired: bool, level: float
) -> Effects:
    """Hedges' g and a t-test, on each subject's mean in each group."""
    (in_first, first), (in_second, second) = (
        _subject_means(values, side, subjects) for side in (~is_case, is_case)
    )
    both, at_first, at_second = np.intersect1d(in_first, in_second, return_indices=True)
    n, m = len(first), len(second)
    squares = [np.square(part - part.mean(axis=0)).sum(axis=0) for part in (first, second)]
    pooled = (squares[0] + squares[1]) / (n + m - 2)
    freedom: Any
    if paired and len(both) > 1:
        changes = second[at_second] - first[at_first]
        shift, freedom = changes.mean(axis=0), len(both) - 1
        variance = changes.var(axis=0, ddof=1) / len(both)
    else:
        shift = second.mean(axis=0) - first.mean(axis=0)
        a, b = squares[0] / (n * (n - 1)), squares[1] / (m * (m - 1))
        freedom = np.nan_to_num((a + b) ** 2 / (a**2 / (n - 1) + b**2 / (m - 1)), nan=1.0)
        # Welch's variance is too small where a rare class happens to be all alike (all zeros),
        # and the pooled one where the rare class spreads more. The larger is safe in both.
        variance = np.maximum(a + b, pooled * (1 / n + 1 / m))
    correction = 1 - 3 / (4 * (n + m) - 9)
    effect = correction * shift / np.sqrt(pooled)
    spread = np.sqrt(variance / pooled + effect**2 / (2 * (n + m - len(both))))
    margin = special.stdtrit(freedom, 1 - level / 2) * spread
    return {
        "shift": shift,
        "effect": effect,
        "effect_low": effect - margin,
        "effect_high": effect + margin,
        "p_value": 2 * special.stdtr(freedom, -abs(shift) / np.sqrt(variance)),
    }


def _welch_anova(groups: list[np.ndarray]) -> np.ndarray:
    """NaN where a group has no spread."""
    count, sizes = len(groups), np.array([[len(group)] for group in groups])
    means = np.array([group.mean(axis=0) for group in groups])
    spreads = [np.square(g - mean).sum(axis=0) for g, mean in zip(groups, means, strict=True)]
    weights = sizes * (sizes - 1) / np.array(spreads)
    shares = weights / weights.sum(axis=0)
    between = (weights * (means - (shares * means).sum(axis=0)) ** 2).sum(axis=0) / (count - 1)
    doubt = ((1 - shares) ** 2 / (sizes - 1)).sum(axis=0) / (count**2 - 1)
    return special.fdtrc(count - 1, 1 / (3 * doubt), between / (1 + 2 * (count - 2) * doubt))


def _subject_means(
    values: np.ndarray, wanted: np.ndarray, subjects: Subjects
) -> tuple[np.ndarray, np.ndarray]:
    who, codes = np.unique(subjects.codes[wanted], return_inverse=True)
    return who, mean_matrix(codes) @ values[wanted]


def _auc(controls: np.ndarray, cases: np.ndarray) -> np.ndarray:
    # Sorting values is cheaper than ranking them. A tie counts half.
    pairs = zip(*(np.sort(side.T.copy()) for side in (controls, cases)), strict=True)
    below = [(low.searchsorted(x) + low.searchsorted(x, "right")).sum() for low, x in pairs]
    is_whole = ~(np.isnan(controls).any(axis=0) | np.isnan(cases).any(axis=0))
    return np.where(is_whole, np.array(below) / (2 * len(controls) * len(cases)), np.nan)
