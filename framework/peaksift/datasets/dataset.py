"""The samples of a study, as a data source hands them over."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from peaksift.datasets.blocks import blocks_of, name_in_block
from peaksift.datasets.facts import FeatureFacts
from peaksift.datasets.scales import LOG_UNITS, SCALE_WORDS, Scale
from peaksift.messages.errors import InputError, name_list, suggest
from peaksift.outcomes.kinds import as_outcome

ANNOTATIONS = ("subject", "specimen", "batch", "order", "qc", "blank", "site")


@dataclass(frozen=True)
class Dataset:
    """Samples in rows, indexed by their unique ids.

    features
        Numbers, NaN where missing. Spectra have a float column index of rising m/z values;
        any other table has text names.
    outcome
        Categorical for classes, where the last category is the positive class; float for a
        continuous outcome; or from `as_survival`. It is missing for QCs and blanks, and None for
        samples to be predicted.
    annotations
        Any of the columns `subject`, `specimen`, `batch`, `site` (text), `order` (numbers), `qc`
        and `blank` (flags).
    markers
        The true markers, where they are known.
    marker_tolerance
        Above 0, markers are m/z values, and a peak within this relative distance counts as found.
    logged
        The features are already on a log scale.
    undetected
        Flags, laid out as `features`, for the NaN cells that were below the detection limit.
    feature_info
        Descriptions such as m/z or structure, indexed by feature. They go into the result tables.
        Text in a column `caution` heads the report if that feature reaches the panel.
    covariates
        What is known without the peaks, such as age and sex: numbers or labels, with any gaps.
    sample_info
        Whatever else the file says of the samples, as text, indexed by their ids.
    scale
        `linear`, `log2`, `log10`, `ln`, `log` (to any base) or `standardised`. With `auto`, a run
        decides from the values.
    comparator, subgroups
        By sample id, with any gaps: the test in use today, as a named Series of numbers; and
        columns of labels, whose levels are scored apart. No model sees either.
    unread
        The names of measured features that the user's settings left out.
    blocks
        For several assays, each one's `scale` by its name. Features are then named `block:feature`,
        and a sample with no value in a block lacks it. An annotation such as `plasma:batch` holds
        for one block's steps.
    found
        By setting of the data source, what it found where that was left open; None for nothing.
        These go into `config.yaml` and the model.
    design
        Who is who, as headings and short texts for the terminal and the report.
    ineligible
        Of samples to be predicted, those that training would have left out, each with the reason.
        They need not be among the rows.
    layout
        How the file was laid out, as plain values that name no sample. A model stores it, and the
        source that reads a further file has it as `self.layout`.
    """

    features: pd.DataFrame
    outcome: pd.Series | None = None
    annotations: pd.DataFrame = field(default_factory=pd.DataFrame)
    markers: Sequence[str] | None = None
    marker_tolerance: float = 0.0
    logged: bool = False
    undetected: pd.DataFrame | None = None
    feature_info: pd.DataFrame | None = None
    covariates: pd.DataFrame | None = None
    sample_info: pd.DataFrame | None = None
    scale: Scale | Literal["auto"] = field(default="auto", kw_only=True)
    comparator: pd.Series | None = field(default=None, kw_only=True)
    subgroups: pd.DataFrame | None = field(default=None, kw_only=True)
    unread: Sequence[str] = field(default=(), kw_only=True)
    blocks: Mapping[str, Scale | Literal["auto"]] = field(default_factory=dict, kw_only=True)
    found: Mapping[str, Any] = field(default_factory=dict, kw_only=True)
    design: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    ineligible: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    layout: Mapping[str, Any] = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        for scale in {self.scale, *self.blocks.values()} - set(scales := ("auto", *SCALE_WORDS)):
            raise InputError(f"'{scale}' is no scale. {suggest(scale, scales)}")
        for block in (
            set(blocks_of(self.features.columns)) - set(self.blocks) if self.blocks else ()
        ):
            raise InputError(
                f"A feature's name begins with '{block}', which is no block. "
                f"{suggest(block, self.blocks)}"
            )
        if self.scale == "auto" and self.logged:
            object.__setattr__(self, "scale", "log")
        elif self.scale != "auto":
            object.__setattr__(self, "logged", self.scale in LOG_UNITS)
        ids = self.features.index
        for what, names in (("Sample ids", ids), ("Feature names", self.features.columns)):
            if not names.is_unique:
                repeated = name_list(names[names.duplicated()].unique())
                raise InputError(f"{what} must be unique, but {repeated} repeat. Rename them.")
        of_blocks = {name_in_block(b, key) for b in self.blocks for key in ("batch", "order")}
        for column in set(self.annotations.columns.tolist()) - set(ANNOTATIONS) - of_blocks:
            raise InputError(f"'{column}' is no annotation. {suggest(column, ANNOTATIONS)}")
        if self.annotations.columns.empty and not self.annotations.index.is_(ids):
            object.__setattr__(self, "annotations", pd.DataFrame(index=ids))
        elif not self.annotations.index.equals(ids):
            raise InputError("The annotations must have the same index as the features.")
        if self.covariates is not None and not self.covariates.index.is_(ids):
            if not ids.isin(self.covariates.index).all():
                raise InputError("The covariates must have a row for each sample of the features.")
            object.__setattr__(self, "covariates", self.covariates.loc[ids])
        if self.undetected is not None:
            flags = self.undetected.reindex(ids, columns=self.features.columns, fill_value=False)
            object.__setattr__(self, "undetected", flags.astype(bool))
        if self.outcome is not None:
            if isinstance(self.outcome, pd.Series) and not self.outcome.index.equals(ids):
                raise InputError("The outcome must have the same index as the features.")
            object.__setattr__(self, "outcome", as_outcome(self.outcome, ids))

    @property
    def is_spectra(self) -> bool:
        """Whether the columns are the m/z values of spectra, and not named features."""
        return holds_spectra(self.features)

    def feature_facts(self) -> pd.DataFrame:
        """Each feature's `block`, and `scale`: `linear`, `log`, `standardised` or `unknown`."""
        return stated_facts(self).of(self.features)


def kept_rows(data: Dataset, is_kept: np.ndarray) -> Dataset:
    if is_kept.all():
        return data
    outcome = None if data.outcome is None else data.outcome[is_kept]
    features, annotations = data.features[is_kept], data.annotations[is_kept]
    return replace(data, features=features, outcome=outcome, annotations=annotations)


def stated_facts(data: Dataset) -> FeatureFacts:
    return FeatureFacts(
        "unknown" if data.scale == "auto" else data.scale,
        {block: "unknown" if scale == "auto" else scale for block, scale in data.blocks.items()},
    )


def lacking_blocks(data: Dataset) -> pd.DataFrame:
    """By sample and block, whether it was not measured."""
    is_void = data.features.isna().to_numpy()
    is_void = is_void if data.undetected is None else is_void & ~data.undetected.to_numpy()
    own = blocks_of(data.features.columns) if data.blocks else np.array([])
    flags = {block: is_void[:, own == block].all(axis=1) for block in data.blocks}
    return pd.DataFrame(flags, data.features.index, dtype=bool)


def one_block(data: Dataset, block: str) -> Dataset:
    """As a table of its own, of the samples that have it."""
    rows = ~lacking_blocks(data)[block].to_numpy()
    X = data.features.loc[rows, blocks_of(data.features.columns) == block]
    return replace(
        data,
        features=X,
        outcome=None if data.outcome is None else data.outcome[rows],
        annotations=pd.DataFrame(annotations_of(block, dict(data.annotations[rows].items()))),
        logged=False,
        scale=data.blocks[block],
        blocks={},
    )


def annotations_of(block: str | None, annotations: Mapping[str, Any]) -> dict[str, Any]:
    """A block's own batches and run order take the place of the common ones."""
    chosen = {
        key: annotations.get(name_in_block(block, key), annotations.get(key)) for key in ANNOTATIONS
    }
    return {key: values for key, values in chosen.items() if values is not None}


def holds_spectra(X: pd.DataFrame) -> bool:
    return bool(X.columns.dtype.kind == "f")
