"""Covariates as numbers with no gaps. What fills a gap is learned on the training rows."""

from typing import Any

import numpy as np
import pandas as pd

from peaksift.messages.errors import InputError, how_many, name_list, plural
from peaksift.messages.notices import warn

# By covariate: its training median; or that and its floor, if it is logged; or its labels with
# the commonest first.
Coding = dict[str, float | tuple[float, float] | list[str]]
_GAP_CODES = [1, 7, 8, 9, 99.9, 999.9]
_GAP_CODES += [int(d * n + e) for n in range(1, 7) for d, e in ("77", "88", "97", "98", "99")]


def learn_coding(covariates: pd.DataFrame | None) -> Coding | None:
    if covariates is None:
        return None
    coding: Coding = {}
    for name, column in covariates.items():
        seen = column.dropna()
        if column.dtype.kind in "fiub":
            usual = float(seen.astype(float).median()) if len(seen) else 0.0
            floor = _floor_if_skewed(seen.astype(float))
            coding[str(name)] = usual if floor is None else (usual, floor)
        else:
            counts = seen.astype(str).value_counts().sort_index()
            coding[str(name)] = counts.sort_values(ascending=False, kind="stable").index.tolist()
    return coding


def require_covariates(coding: Coding | None, covariates: pd.DataFrame | None) -> pd.DataFrame:
    given = pd.DataFrame() if covariates is None else covariates.rename(columns=str)
    if missing := [name for name in coding or () if name not in given]:
        raise InputError(
            f"The model needs the {plural(missing, 'covariate')} {name_list(missing, most=20)}. "
            f"Add {plural(missing, 'that column', 'those columns')} to the new samples, or give "
            "them in a sample sheet with metadata=."
        )
    return given


def coded(coding: Coding | None, covariates: pd.DataFrame | None) -> pd.DataFrame | None:
    """A label becomes a 0/1 column such as `sex=male`, but for the commonest."""
    if coding is None:
        return None
    given, columns = require_covariates(coding, covariates), dict[str, Any]()
    for name, known in coding.items():
        column = given[name]
        if gaps := int(column.isna().sum()):
            fill = "commonest label" if isinstance(known, list) else "median"
            warn(
                f"Filled {how_many(gaps, 'gap')} in the covariate '{name}' with its training "
                f"{fill}."
            )
        if isinstance(known, list):
            codes = _label_codes(column, known, name)
            columns |= {
                f"{name}={label}": codes == code for code, label in enumerate(known) if code
            }
        elif isinstance(known, tuple):
            columns[name] = np.log(_numbers(column, name).fillna(known[0]).clip(lower=known[1]))
        else:
            columns[name] = _numbers(column, name).fillna(known)
    return pd.DataFrame(columns, given.index, dtype=float) if columns else None


def usual_covariates(coding: Coding | None, index: pd.Index) -> pd.DataFrame:
    """As read: each one's training median, or its commonest label."""
    usual = {name: k if isinstance(k, float) else k[0] for name, k in (coding or {}).items()}
    return pd.DataFrame(usual, index)


def logged_covariates(coding: Coding | None) -> list[str]:
    return [name for name, known in (coding or {}).items() if isinstance(known, tuple)]


def _floor_if_skewed(values: pd.Series) -> float | None:
    """A long tail would leave most of a concentration's effect to the peaks that follow it."""
    # Ages and counts reach no further than a few times their median.
    if values.nunique() <= 10 or values.min() < 0 or not 0 < 3 * values.median() < values.max():
        return None
    floor = float(values[values > 0].min() / 2)
    skew, of_logs = (float(np.asarray(v.skew())) for v in (values, values.clip(floor).map(np.log)))
    return floor if skew > max(1, 1.5 * abs(of_logs)) else None


def gap_codes(values: pd.Series, low: float, high: float) -> pd.Series:
    """Flags for codes such as 999 or -9, far from the true values, which span `low` to `high`."""
    is_far = (values > 2 * high - low) | (values < (0 if low >= 0 else 2 * low - high))
    return values.abs().isin(_GAP_CODES) & is_far & ((values < 0) | (values > 9))


def without_gap_codes(
    covariates: pd.DataFrame | None, ranges: dict[str, list[float]] | None = None
) -> pd.DataFrame | None:
    """`ranges` are those of training. Otherwise each column's other values give its range."""
    for name, column in () if covariates is None else covariates.select_dtypes("number").items():
        rest = column[~(column.abs().isin(_GAP_CODES) & ((column < 0) | (column > 9)))].dropna()
        # Beside 0 and 1 alone, -1 is one more level.
        is_level = (column == -1) & (ranges is None and rest.nunique() <= 2)
        span = [rest.min(), rest.max()] if ranges is None else ranges.get(str(name))
        if span and (found := gap_codes(column, *span) & ~is_level).any():
            assert covariates is not None
            warn(
                f"In the covariate '{name}', "
                f"{name_list(f'{v:g}' for v in column[found].unique())} was taken as a code for a "
                f"gap, in {how_many(found.sum(), 'sample')}. If it is a true value, write it with "
                "a decimal, such as 999.01."
            )
            covariates = covariates.assign(**{str(name): column.mask(found)})
    return covariates


def unknown_labels(coding: Coding | None, covariates: pd.DataFrame | None) -> pd.Series:
    """Of the samples with a label that training lacked, what it is."""
    found: dict[Any, str] = {}
    for name, known in (coding or {}).items():
        if isinstance(known, list) and covariates is not None:
            texts = _as_labels(covariates[name])
            for sample, label in texts[_places(texts, known).isna() & texts.notna()].items():
                found[sample] = f"its '{name}' is '{label}', and training had {name_list(known)}"
    return pd.Series(found, dtype=object)


def _as_labels(column: pd.Series) -> pd.Series:
    """A new file may hold only those of the labels that read as numbers."""
    texts = column.map(lambda cell: f"{cell:g}" if isinstance(cell, float) else str(cell))
    return texts.astype(object).where(column.notna())


def _places(texts: pd.Series, labels: list[str]) -> pd.Series:
    places = {label.casefold(): code for code, label in reversed(list(enumerate(labels)))}
    return texts.map(lambda text: places.get(text.casefold(), np.nan), na_action="ignore")


def _label_codes(column: pd.Series, labels: list[str], name: str) -> np.ndarray:
    texts = _as_labels(column)
    codes = _places(texts, labels).astype(float)
    if (unseen := codes.isna() & column.notna()).any():
        labels = texts[unseen].unique()
        warn(
            f"The covariate '{name}' has the {plural(labels, 'label')} "
            f"{name_list(labels)}, which training lacked. "
            f"{plural(labels, 'It counts', 'They count')} as its commonest label.",
            prominent=unseen.mean() > 0.5,
        )
    return np.asarray(codes.fillna(0))


def _numbers(column: pd.Series, name: str) -> pd.Series:
    values = pd.to_numeric(column, errors="coerce").astype(float)
    if (faulty := (values.isna() & column.notna()) | np.isinf(values)).any():
        raise InputError(
            f"The covariate '{name}' must be a number, but is '{column[faulty].iloc[0]}' in sample "
            f"'{column.index[faulty][0]}'. Correct it, or leave it empty."
        )
    return values


def check_gaps(covariates: pd.DataFrame, groups: pd.Categorical) -> None:
    for name, column in covariates.items():
        gaps = column.isna().groupby(groups, observed=True).agg(["mean", "sum"])
        emptiest, lead = gaps["mean"].idxmax(), np.ptp(gaps["mean"])
        found = f"The covariate '{name}' is empty in {gaps['mean'].max():.0%} of '{emptiest}'"
        if gaps["mean"].max() >= 0.9 and lead >= 0.5:
            raise InputError(
                f"{found}, so its gaps alone would give the outcome away. Remove it from "
                "data.covariates, or measure it in everyone."
            )
        if lead >= 0.3 and gaps["sum"][emptiest] >= 10:
            warn(
                f"{found}, and in far fewer of the others. The filled gaps may give the outcome "
                "away: consider removing it from data.covariates.",
                prominent=True,
            )


def check_fittable(covariates: pd.DataFrame) -> None:
    for name, column in covariates.items():
        count = column.nunique()
        if count < 2:
            raise InputError(
                f"The covariate '{name}' never varies. Remove it from data.covariates."
            )
        if column.dtype.kind not in "fiub" and count > max(2, len(column) / 4):
            raise InputError(
                f"The covariate '{name}' has {count} labels for {len(column)} samples, too many to "
                "fit. Merge its rare labels, or remove it from data.covariates."
            )
