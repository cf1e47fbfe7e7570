"""Measurement error like that between a table's own technical replicates."""

import numpy as np
import pandas as pd

from peaksift import Dataset, Incompatible, how_many, name_list, note, plural, warn

# With fewer degrees of freedom, a variance is uncertain by more than 45% of itself.
_FEW_REPEATS = 10


def replicate_error(
    data: Dataset, on_logs: bool, correlated: bool, rng: np.random.Generator
) -> np.ndarray:
    """Normal error for every value, with the covariance pooled within specimens."""
    values = data.features.to_numpy(float)
    if on_logs:
        # A zero is a peak that was not found, and says nothing of the spread of logarithms.
        values = np.log(np.where(values > 0, values, np.nan))
    residuals, repeats = _residuals(values, _specimens(data))
    known = repeats > 0
    if not known.any():
        raise Incompatible(
            "error_model.replicates needs technical replicates, in a lockbox too, but no feature "
            "was measured twice in one specimen. Set data.specimen to the column that replicates "
            "share, or give error_model.variance instead."
        )
    residuals /= np.sqrt(np.maximum(repeats, 1))
    spread = np.linalg.norm(residuals, axis=0)
    spread[~known] = np.median(spread[known])
    _describe(data.features.columns, spread, repeats, on_logs)
    error = rng.standard_normal(values.shape) * spread
    if correlated:
        # Random sums of the residuals have their covariance, which is never formed.
        root = residuals[:, known]
        if len(root) > root.shape[1]:
            root = np.asarray(np.linalg.qr(root, mode="r"))
        error[:, known] = rng.standard_normal((len(values), len(root))) @ root
    return error


def _specimens(data: Dataset) -> np.ndarray:
    """A number for each row's specimen; -1 for blanks and for rows that name none."""
    about = data.annotations
    if "specimen" not in about:
        return np.full(len(about), -1)
    keys = [key for key in ("subject", "specimen") if key in about]
    codes = about.groupby(keys, dropna=False, sort=False, observed=True).ngroup().to_numpy()
    unused = about["specimen"].isna().to_numpy()
    if "blank" in about:
        unused = unused | about["blank"].to_numpy(bool)
    return np.where(unused, -1, codes)


def _residuals(values: np.ndarray, specimens: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Replicates less their specimen's mean, 0 at gaps; and each feature's degrees of freedom."""
    repeated = (specimens >= 0) & pd.Series(specimens).duplicated(keep=False).to_numpy()
    table = pd.DataFrame(values[repeated])
    groups = table.groupby(specimens[repeated])
    repeats = np.maximum(groups.count().to_numpy() - 1, 0).sum(axis=0)
    return np.nan_to_num((table - groups.transform("mean")).to_numpy(float)), repeats


def _describe(names: pd.Index, spread: np.ndarray, repeats: np.ndarray, on_logs: bool) -> None:
    typical = np.median(repeats[repeats > 0])
    note(
        "Between technical replicates, the median feature has an SD of "
        f"{np.median(spread):.3g}{' in its natural logarithm' if on_logs else ''}, on "
        f"{how_many(round(typical), 'degree')} of freedom."
    )
    if typical < _FEW_REPEATS:
        warn(
            "The error's variances are rough: they rest on only "
            f"{how_many(round(typical), 'repeated run')}."
        )
    if (unknown := repeats == 0).any():
        warn(
            f"{how_many(unknown.sum(), 'feature was', 'features were')} never measured twice in "
            f"one specimen, and {plural(unknown.sum(), 'gets', 'get')} an independent error of "
            f"the median SD: {name_list(names[unknown])}."
        )
