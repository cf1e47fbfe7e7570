"""Bring new samples into the form that a model was trained on."""

from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift.datasets.blocks import blocks_of, columns_of_block
from peaksift.datasets.dataset import Dataset, holds_spectra
from peaksift.datasets.facts import FeatureFacts
from peaksift.messages.errors import InputError, how_many, name_list, plural
from peaksift.messages.notices import warn
from peaksift.model.final import FinalModel
from peaksift.pipeline.covariates import without_gap_codes
from peaksift.pipeline.rows import Rows
from peaksift.pipeline.run_order import in_file_order


def peak_table_of(model: FinalModel, data: Dataset) -> Rows:
    return model.preparation.peak_table(as_rows(model, data))


def as_rows(model: FinalModel, data: Dataset) -> Rows:
    """New samples as the first step takes them."""
    preparation = model.preparation
    rows = in_file_order(preparation.transformers, Rows.of(data))
    covariates = without_gap_codes(rows.covariates, model.development.covariates)
    X = preparation.corrected(_in_training_columns(model, rows.X))
    facts = FeatureFacts(blocks=preparation.blocks) if preparation.blocks else rows.facts
    return replace(rows, X=X, covariates=covariates, facts=facts)


def _in_training_columns(model: FinalModel, X: pd.DataFrame) -> pd.DataFrame:
    if not holds_spectra(X):
        X = X.set_axis(X.columns.astype(str), axis=1)
    needed = model.needed_features()
    X = _with_unshared_filled(X, model.development.features, needed)
    _require_features(model, needed.difference(X.columns, sort=False), X.columns)
    if X.columns.equals(model.features):
        return X
    # No prediction depends on what stands in for a feature that is not needed.
    whole = X.reindex(columns=model.features, fill_value=1.0)
    for block in model.preparation.blocks:
        is_void = columns_of_block(X, block).isna().all(axis=1)
        is_void |= block not in blocks_of(needed)
        whole.loc[is_void, blocks_of(model.features) == block] = np.nan
    return whole


def _with_unshared_filled(X: pd.DataFrame, known: pd.DataFrame, needed: pd.Index) -> pd.DataFrame:
    """What only the normaliser needs, at its usual level in a sample of this dilution."""
    if "in_second_file" not in known:
        return X
    unshared = known.index[known["in_second_file"] == 0]
    names = needed.difference(X.columns, sort=False).intersection(unshared)
    if names.empty:
        return X
    usual = known["median"]
    ratios = X.reindex(columns=usual.index[usual > 0]) / usual[usual > 0]
    is_linear = known["is_linear"].mean() > 0.5
    dilution = ratios.median(axis=1).fillna(1.0) if is_linear else np.ones(len(X))
    warn(
        f"{how_many(names, 'feature')} that only the normalisation needs "
        f"{plural(names, 'is absent, and was', 'are absent, and were')} set to the usual level in "
        f"training: {name_list(names)}."
    )
    return X.join(pd.DataFrame(np.outer(dilution, usual[names]), X.index, names))


def _require_features(model: FinalModel, missing: pd.Index, given: pd.Index) -> None:
    if missing.empty:
        return
    if model.preparation.blocks and (absent := sorted({*blocks_of(missing)} - {*blocks_of(given)})):
        raise InputError(
            f"The model uses the {plural(absent, 'block')} {name_list(absent)}, which the new "
            "samples lack. Give a file for each block that it uses, as in "
            f"'{{{absent[0]}:FILE,...}}'."
        )
    raise InputError(
        f"The new samples lack {how_many(missing, 'feature')} that the model needs: "
        f"{name_list(missing, most=20)}.{_cost_of(model, missing)} Use the names of training, "
        "or pair the names with match=FILE. For a feature that was not measured, repeat the "
        "run with data.shared_with=FILE."
    )


def _cost_of(model: FinalModel, missing: pd.Index) -> str:
    development = model.development
    without = development.members.get("score_without", pd.Series()).reindex(missing).dropna()
    score = development.metrics.get(model.kind.headline)
    if without.empty or score is None:
        return ""
    each = ", ".join(f"{lower:.3f} without '{name}'" for name, lower in without.items())
    name = model.kind.headline_name
    return f" The development cohort's {name} of {score:.3f} would have been {each}."
