"""Helpers that a plugin would otherwise write again. The built-in methods use the same ones."""

import os
import re
import shlex
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from peaksift.contract.table_format import Grid
from peaksift.datasets.blocks import blocks_of, name_in_block, names_without_block
from peaksift.datasets.mappings import as_mapping, as_pairs
from peaksift.datasets.scales import logs_where
from peaksift.outcomes.calibration.logistic import recalibrate
from peaksift.outcomes.effects import two_class_test
from peaksift.resampling.subjects import Subjects, mean_matrix

# Adjusting for k batches of n samples takes n·k² steps.
_FEW_BATCHES, _MOST_STEPS = 30, 5e7

__all__ = [
    "as_mapping",
    "as_pairs",
    "batch_columns",
    "blocks_of",
    "centre_and_spread",
    "column_of",
    "column_parts",
    "header_row",
    "like",
    "logs",
    "median",
    "name_in_block",
    "names_without_block",
    "recalibrate",
    "ridge",
    "shell_word",
    "standardised",
    "t_test",
    "unmeasured",
]


def like(X: pd.DataFrame, values: np.ndarray) -> pd.DataFrame:
    """New values under the names of X.

    >>> like(pd.DataFrame({"a": [1.0]}), np.array([[2.0]])).to_dict("list")
    {'a': [2.0]}
    """
    return pd.DataFrame(values, X.index, X.columns, copy=False)


def logs(values: np.ndarray, where: ArrayLike = True) -> np.ndarray:
    """Natural logs of the columns that `where` flags, with a floor. Gaps stay gaps.

    The floor is half of a column's smallest positive value. It is taken from the rows that are
    given, so use this in `select` or `learn`, and never on held-out rows.

    >>> np.exp(logs(np.array([[0.0], [4.0]]))).tolist()
    [[2.0], [4.0]]
    """
    return logs_where(np.asarray(values, float), np.asarray(where))


def median(values: np.ndarray) -> np.ndarray:
    """Each column's median among the values that are there, to fill gaps with; NaN without any.

    >>> median(np.array([[1.0, np.nan], [np.nan, np.nan], [4.0, np.nan]])).tolist()
    [2.5, nan]
    """
    # One partition or sort, which puts NaN last, spares numpy.nanmedian's loop over columns.
    if values.size and not np.isnan(values.min()):
        ordered = np.partition(values, len(values) // 2, axis=0)
        lower = ordered[: (len(values) + 1) // 2].max(axis=0)
        return np.asarray((lower + ordered[len(values) // 2]) / 2)
    ordered, count = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0)[None]
    low, high = (np.take_along_axis(ordered, k, 0)[0] for k in ((count - 1) // 2, count // 2))
    return np.asarray((low + high) / 2)


def unmeasured(gaps: np.ndarray, *groupings: ArrayLike | None) -> np.ndarray:
    """Flags for the gaps of a batch or site that has no value of a feature, beyond chance.

    >>> unmeasured(np.array([[True] * 5 + [False] * 5]).T, [*"aaaaabbbbb"]).sum().item()
    5
    """
    found = np.zeros(gaps.shape, bool)
    for groups in (g for g in groupings if g is not None and gaps.any()):
        codes, totals = pd.factorize(np.asarray(groups))[0], gaps.sum(axis=0)
        for rows in (codes == code for code in range(codes.max() + 1)):
            size = rows.sum()
            elsewhere = (totals - size + 1) / (len(gaps) - size + 1)
            is_beyond = elsewhere.clip(0, 1) ** size < 0.001 / (codes.max() + 1)
            found[rows] |= gaps[rows].all(axis=0) & is_beyond & (size > 2)
    return found


def centre_and_spread(values: np.ndarray, ddof: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Each column's mean and SD. A constant column gets the spread 1, so that it scales to 0.

    >>> centre_and_spread(np.array([[0.0, 5.0], [4.0, 5.0]]))
    (array([2., 5.]), array([2., 1.]))
    """
    centre, spread = values.mean(axis=0), values.std(axis=0, ddof=ddof)
    # The SD of a constant such as 0.1 is rounding error, not zero.
    return centre, np.where(spread > 1e-12 * abs(centre), spread, 1.0)


def standardised(values: np.ndarray) -> np.ndarray:
    """Each column less its mean, over its SD.

    >>> standardised(np.array([[0.0, 5.0], [4.0, 5.0]])).tolist()
    [[-1.0, 0.0], [1.0, 0.0]]
    """
    centre, spread = centre_and_spread(values)
    return (values - centre) / spread


def ridge(features: np.ndarray, targets: np.ndarray, penalty: float) -> np.ndarray:
    """Ridge coefficients for centred features and targets, quickly for a wide table too.

    >>> ridge(np.array([[-1.0], [1.0]]), np.array([-3.0, 3.0]), penalty=1).tolist()
    [2.0]
    """
    if features.shape[1] > len(features):
        kernel = features @ features.T + penalty * np.eye(len(features))
        return features.T @ np.linalg.solve(kernel, targets)
    gram = features.T @ features + penalty * np.eye(features.shape[1])
    return np.linalg.solve(gram, features.T @ targets)


def batch_columns(compared: np.ndarray, *groupings: ArrayLike | None) -> np.ndarray | None:
    """Centred columns to adjust for, so that a test compares within each batch or site.

    `compared` has the columns of the outcome and of any covariates. Each group but the first gets
    a column. A biobank's hundreds of plates get their means of `compared` instead, which gives the
    same slopes (Mundlak 1978), with p-values that err on the safe side.

    >>> batch_columns(np.zeros((2, 1)), ["a", "b"]).tolist()
    [[-0.5], [0.5]]
    """
    given = (pd.factorize(np.asarray(groups))[0] for groups in groupings if groups is not None)
    found = np.empty((len(compared), 0))
    for codes in sorted(given, key=np.max):
        count = codes.max() + 1
        if count <= _FEW_BATCHES or len(codes) * count**2 <= _MOST_STEPS:
            more = np.equal.outer(codes, np.arange(1, count))
        else:
            more = (mean_matrix(codes) @ np.hstack([compared, found]))[codes]
        found = np.hstack([found, more])
    return found - found.mean(axis=0) if found.size else None


def t_test(
    values: np.ndarray, is_case: ArrayLike, subject: ArrayLike, adjust: np.ndarray | None = None
) -> np.ndarray:
    """Each column's p-value between two classes, by the test of differences.csv.

    A subject's samples are averaged, pairs get a paired test, and the columns of `adjust` are
    allowed for. It is NaN where nothing can be compared.

    >>> t_test(np.array([[1.0], [2], [3], [6], [7], [8]]), [0, 0, 0, 1, 1, 1], range(6)).round(4)
    array([0.0036])
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        found = two_class_test(values, np.asarray(is_case, bool), Subjects.of(subject), adjust)
    return np.asarray(found["p_value"])


def header_row(grid: Grid, *titles: str) -> int | None:
    """The first of a file's top rows that has all of these titles, in any case.

    With `top = header_row(grid, "Name")`, the lines below it are `grid.take(slice(top + 1, None))`.
    """
    wanted = {title.casefold() for title in titles}
    for i in range(min(grid.shape[0], 100)):
        if wanted <= set(map(str.casefold, grid.row(i))):
            return i
    return None


def column_of(header: Sequence[str], *titles: str) -> int | None:
    """The position of the first of these titles that the header has, in any case.

    >>> column_of(["Name", "M/Z"], "mass", "m/z")
    1
    """
    plain = list(map(str.casefold, header))
    return next((plain.index(t) for t in map(str.casefold, titles) if t in plain), None)


def column_parts(values: np.ndarray) -> list[slice]:
    """Slices of a few columns each, so that work on a large table needs no second copy of it.

    >>> column_parts(np.zeros((300_000, 3)))
    [slice(0, 1, None), slice(1, 2, None), slice(2, 3, None)]
    """
    step = max(1, 400_000 // max(len(values), 1))
    return [slice(start, start + step) for start in range(0, max(values.shape[1], 1), step)]


def shell_word(text: str) -> str:
    """Text as one word of a command that this system's user can paste.

    >>> shell_word("data.target=y")
    'data.target=y'
    """
    if os.name != "nt":
        return shlex.quote(text)
    if re.fullmatch(r"[\w=./\\:+-]+", text):
        return text
    # Both cmd and PowerShell take double quotes, but each expands some signs inside them.
    is_plain = not re.search(r'[$`"%!]|\\$', text)
    return f'"{text}"' if is_plain else "'" + text.replace("'", "''") + "'"
