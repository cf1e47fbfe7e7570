"""Covariates as numbers with no gaps. What fills a gap is learned on the training rows."""

from typing import Any

import numpy as np
import pandas as pd

from peaksift.messages.errors import InputError, name_list
from peaksift.messages.notices import warn

# By covariate: its training median, or its labels with the commonest first.
Coding = dict[str, float | list[str]]


def learn_coding(covariates: pd.DataFrame | None) -> Coding | None:
    if covariates is None:
        return None
    coding: Coding = {}
    for name, column in covariates.items():
        seen = column.dropna()
        if column.dtype.kind in "fiub":
            coding[str(name)] = float(seen.astype(float).median()) if len(seen) else 0.0
        else:
            counts = seen.astype(str).value_counts().sort_index()
            coding[str(name)] = counts.sort_values(ascending=False, kind="stable").index.tolist()
    return coding


def coded(coding: Coding | None, covariates: pd.DataFrame | None) -> pd.DataFrame | None:
    """A label becomes a 0/1 column such as `sex=male`, but for the commonest."""
    if coding is None:
        return None
    given = pd.DataFrame() if covariates is None else covariates.rename(columns=str)
    if missing := [name for name in coding if name not in given]:
        raise InputError(
            f"The model needs the covariate(s) {name_list(missing, most=20)}. Add those columns to "
            "the new samples, or give them in a sample sheet with metadata=."
        )
    columns: dict[str, Any] = {}
    for name, known in coding.items():
        column = given[name]
        if gaps := int(column.isna().sum()):
            fill = "commonest label" if isinstance(known, list) else "median"
            warn(f"Filled {gaps} gap(s) in the covariate '{name}' with its training {fill}.")
        if isinstance(known, list):
            codes = _label_codes(column, known, name)
            columns |= {
                f"{name}={label}": codes == code for code, label in enumerate(known) if code
            }
        else:
            columns[name] = _numbers(column, name).fillna(known)
    return pd.DataFrame(columns, given.index, dtype=float) if columns else None


def _label_codes(column: pd.Series, labels: list[str], name: str) -> np.ndarray:
    places = {label.casefold(): code for code, label in reversed(list(enumerate(labels)))}
    # A new file may hold only those of the labels that read as numbers.
    texts = column.map(lambda cell: f"{cell:g}" if isinstance(cell, float) else str(cell))
    codes = texts.str.casefold().map(places)
    if (unseen := codes.isna() & column.notna()).any():
        warn(
            f"The covariate '{name}' has the label(s) {name_list(texts[unseen].unique())}, which "
            "training lacked. They count as its commonest label."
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


def check_covariates(covariates: pd.DataFrame | None) -> None:
    for name, column in () if covariates is None else covariates.items():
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
