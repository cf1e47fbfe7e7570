"""How far each feature differs with the outcome, under a test that suits the design."""

from typing import Any

import numpy as np
from scipy import sparse, special

from peaksift.resampling.independent_rows import IndependentRows
from peaksift.resampling.subjects import Subjects

# Columns with an entry per feature. `shift` is in the units of the values that were compared.
Effects = dict[str, Any]
_LEVEL = 0.05


def class_effects(values: np.ndarray, codes: np.ndarray, subjects: Subjects) -> Effects:
    """The second of two classes against the first; of more, the one that differs most."""
    count = int(codes.max()) + 1
    is_member = np.eye(count)[codes]
    rows = IndependentRows(is_member, subjects.codes)
    if count == 2:
        return _two_groups(values, codes == 1, subjects, rows.paired, _LEVEL)
    # The intervals allow for the pick among the classes.
    each = [
        _two_groups(values, codes == code, subjects, rows.paired, _LEVEL / count)
        for code in range(count)
    ]
    picked = np.nan_to_num(abs(np.array([found["effect"] for found in each]))).argmax(axis=0)
    effects = {
        key: np.array([found[key] for found in each])[picked, np.arange(len(picked))]
        for key in each[0]
    }
    p = rows.p_values(rows.unit_columns(values))
    if not rows.paired:
        groups = [_subject_means(values, codes == code, subjects)[1] for code in range(count)]
        p = np.fmax(p, _welch_anova(groups))
    return effects | {"p_value": p, "class": picked}


def trend_effects(values: np.ndarray, y: np.ndarray, subjects: Subjects) -> Effects:
    """Pearson's correlation, between subjects or within them, with Fisher's interval."""
    rows = IndependentRows(y[:, None], subjects.codes)
    columns = rows.unit_columns(values)
    r = (rows.unit_columns(y[:, None]).T @ columns)[0].clip(-1, 1)
    margin = special.ndtri(1 - _LEVEL / 2) / np.sqrt(max(rows.freedom - 2, 0))
    return {
        "effect": r,
        "effect_low": np.tanh(np.arctanh(r) - margin),
        "effect_high": np.tanh(np.arctanh(r) + margin),
        "p_value": rows.p_values(columns),
    }


def _two_groups(
    values: np.ndarray, is_case: np.ndarray, subjects: Subjects, paired: bool, level: float
) -> Effects:
    """Hedges' g and a t-test, on each subject's mean in each group."""
    (in_first, first), (in_second, second) = (
        _subject_means(values, side, subjects) for side in (~is_case, is_case)
    )
    auc = _auc(first, second)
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
        "auc": auc,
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
    who, codes, sizes = np.unique(subjects.codes[wanted], return_inverse=True, return_counts=True)
    shape = (len(who), len(values))
    return who, sparse.csr_array(
        (1 / sizes[codes], (codes, np.flatnonzero(wanted))), shape
    ) @ values


def _auc(controls: np.ndarray, cases: np.ndarray) -> np.ndarray:
    from scipy.stats import rankdata

    ranks = rankdata(np.vstack([cases, controls]), axis=0)[: len(cases)]
    return np.asarray((ranks.mean(axis=0) - (len(cases) + 1) / 2) / len(controls))
