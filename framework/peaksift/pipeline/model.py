"""A fitted pipeline, from raw features to predictions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from peaksift.contract.classifier import Classifier, outputs_for, prior_for
from peaksift.contract.selector import Selector
from peaksift.contract.step import Step, context_of
from peaksift.contract.transformers import Transformer, transform_with
from peaksift.datasets.dataset import Dataset, holds_spectra
from peaksift.datasets.facts import FeatureFacts, blocks_of
from peaksift.datasets.people import People
from peaksift.datasets.scales import Scale
from peaksift.messages.errors import InputError, how_many, name_list, plural
from peaksift.messages.notices import warn
from peaksift.outcomes.kind import OutcomeKind
from peaksift.outcomes.kinds import stored_kind
from peaksift.outcomes.rules import Cut
from peaksift.pipeline.blocks import block_of, filled, part_for, speaking_of, with_part
from peaksift.pipeline.covariates import Coding, coded, usual_covariates, without_gap_codes
from peaksift.pipeline.development import Development
from peaksift.pipeline.rows import Rows
from peaksift.pipeline.run_order import in_file_order


@dataclass
class Model:
    """A run's steps as they were fitted, as `Result.model` and `load_model` give them.

    features, panel
        The columns that it was trained on, and those that were selected.
    guesses, predictors
        What it predicts with where no panel was shown; and the panel, or else these.
    labels
        The classes, the positive one last; None for any other outcome.
    cut
        The probability above which a sample is called positive; None calls the likeliest class.
        For more than two classes it lists their shares, and the one most above its share is called.
    """

    features: pd.Index
    labels: list[str] | None
    # What an empty panel predicts: the training prior, or mean.
    baseline: np.ndarray
    transformers: list[Transformer] = field(default_factory=list)
    reducer: Selector | None = None
    selector: Selector | None = None
    # The selector itself where that is a model; None for an empty panel.
    classifier: Classifier | None = None
    panel: list[str] = field(default_factory=list)
    # Of the panel's values in training. A model of format 1 has none.
    ranges: np.ndarray | None = None
    # `classes`, `continuous` or `survival`.
    task: str | None = None
    covariates: Coding | None = None
    # The covariates' own model, which is what an empty panel predicts.
    clinical: Classifier | None = None
    # Weighs the classifier's score beside the covariates, if the classifier cannot take them.
    combiner: Classifier | None = None
    cut: Cut | None = None
    prevalence: float | None = None
    # The data source that reads new samples as the training samples were read, and its settings.
    reader: tuple[str, dict[str, Any]] | None = None
    # How the training file was laid out, and its columns that describe its samples.
    layout: dict[str, Any] = field(default_factory=dict)
    sample_columns: list[str] | None = None
    development: Development = field(default_factory=Development)
    # From `peaksift adapt`. By feature as read, a `factor` and then an `offset`.
    correction: pd.DataFrame | None = None
    # And a `slope` and `intercepts` for the score, with the `prior` that they assume.
    recalibration: dict[str, Any] | None = None
    guesses: list[str] = field(default_factory=list)
    # The covariates that are peaks: they pass through the steps with the others.
    forced: list[str] = field(default_factory=list)
    # For several assays: each block's scale as read, and what stands for a block that is lacking.
    blocks: dict[str, Scale] = field(default_factory=dict)
    usual: pd.Series | None = None
    # From the model's folder, if it was opened there. They are no part of model.zip.
    people: list[People] = field(default_factory=list, repr=False)

    @property
    def predictors(self) -> list[str]:
        return self.panel or self.guesses

    def predict(
        self,
        data: "str | PathLike[str] | pd.DataFrame | Dataset | Mapping[str, pd.DataFrame]",
        *words: str,
    ) -> pd.DataFrame:
        """One row per specimen: `sample`, `predicted`, `p_<class>`, `outside_training`, `score`.

        A sample that the model has no grounds to call gets no prediction, but a `reason`.
        A survival model gives `risk`, the log hazard ratio, in place of the second and third.
        A file is read as in `peaksift predict`, with any `data.KEY=VALUE` as `words`.
        Of a DataFrame, only the features and covariates are taken, by name: pass a file or a
        `Dataset` to name replicates, batches or QCs.
        A model of several assays also takes a table for each block, joined by their indexes.
        """
        job = import_module("peaksift.jobs.predicting")
        return pd.DataFrame(job.predict_samples(self, job.Request.of(data, words, None, None)))

    def validate(
        self,
        data: "str | PathLike[str] | pd.DataFrame | Dataset",
        *words: str,
        labels: Mapping[str, str] | None = None,
        match: "str | PathLike[str] | None" = None,
        out: "str | PathLike[str] | None" = None,
    ) -> Any:
        """Score this model, untouched, on a labelled cohort, as `peaksift validate` does.

        `words` are `data.KEY=VALUE` and the command's other keys. Only `out` writes files.
        The result has `metrics`, `verdict`, `predictions`, `replication`, `warnings` and `out`.
        """
        # The job needs every layer above this one, so it is looked up only when it is asked for.
        job = import_module("peaksift.jobs.validating")
        return job.validate_model(self, job.Request.of(data, words, labels, match), out)


# Users hold a Model, so what only the engine needs of it is kept out of the class.


def applied(model: Model, data: Dataset) -> tuple[Rows, np.ndarray]:
    """New samples as a peak table of specimens, and the model's outputs for them."""
    specimens = completed(model, peak_table(model.transformers, as_rows(model, data)))
    return specimens, outputs_of(model, specimens)


def as_rows(model: Model, data: Dataset) -> Rows:
    """New samples as the first step takes them."""
    rows = in_file_order(model.transformers, Rows.of(data))
    rows = replace(
        rows, covariates=without_gap_codes(rows.covariates, model.development.covariates)
    )
    rows = rows.with_table(corrected(model, _matched(model, rows.X)))
    return replace(rows, facts=FeatureFacts(blocks=model.blocks)) if model.blocks else rows


def completed(model: Model, table: Rows) -> Rows:
    if model.usual is not None and not table.X.columns.equals(model.usual.index):
        # No step has run on a block that all these samples lack.
        table = table.with_table(table.X.reindex(columns=model.usual.index))
    return filled(table, model.usual).with_covariates_from(model.forced)


def corrected(model: Model, X: pd.DataFrame) -> pd.DataFrame:
    """Another lab's values in the units of the first."""
    if model.correction is None:
        return X
    by = model.correction.reindex(X.columns).fillna({"factor": 1.0, "offset": 0.0})
    return X * by["factor"] + by["offset"]


def steps_of(model: Model) -> Iterator[Step]:
    yield from model.transformers
    yield from (step for step in (model.reducer, model.selector) if step is not None)
    if model.classifier is not None and model.classifier is not model.selector:
        yield model.classifier


def transformed(step: Transformer, rows: Rows) -> Rows:
    part, has_it = part_for(step, rows)
    if has_it is not None and not has_it.any():
        return rows
    with speaking_of(block_of(step)):
        X = transform_with(step, part.X, part.context)
    part = replace(part, X=X, facts=part.facts.after(step.output_scale))
    return part if has_it is None else with_part(step, rows, part, has_it)


def for_steps(steps: Sequence[Transformer], rows: Rows) -> Rows:
    """Blanks go no further than the last step that asks for them: they hold too little to scale."""
    asked = any("blank" in context_of(hook) for step in steps for hook in (step.learn, step.apply))
    return rows if asked else rows.without_controls(["blank"])


def peak_table(transformers: Sequence[Transformer], rows: Rows) -> Rows:
    """Transform, and average the replicates. From here on every feature name is text."""
    for position, step in enumerate(transformers):
        rows = transformed(step, for_steps(transformers[position:], rows))
    rows = rows.specimens()
    if rows.X.columns.inferred_type == "string":
        return rows
    return rows.with_table(rows.X.set_axis(rows.X.columns.astype(str), axis=1))


def outputs_of(model: Model, table: Rows) -> np.ndarray:
    """What the model makes of a peak table."""
    if model.classifier is None:
        return clinical_outputs(model, table)
    return outputs_given(model, table.X, coded(model.covariates, table.covariates))


def outputs_given(model: Model, X: pd.DataFrame, known: pd.DataFrame | None) -> np.ndarray:
    """The same, from covariates that are coded."""
    if model.classifier is None:
        assert model.clinical is not None and known is not None
        return outputs_for(model.clinical, known, model.labels)
    outputs = outputs_for(model.classifier, X, model.labels, known)
    if model.combiner is not None and known is not None:
        outputs = outputs_for(model.combiner, combiner_terms(known, outputs, model), model.labels)
    if model.recalibration is None:
        return outputs
    return recalibrated(stored_kind(model.labels, model.task), outputs, model.recalibration)


def panel_terms(model: Model, X: pd.DataFrame) -> np.ndarray:
    """The score of a peak table's rows, as if all had the usual covariates."""
    known = coded(model.covariates, usual_covariates(model.covariates, X.index))
    return stored_kind(model.labels, model.task).as_terms(outputs_given(model, X, known), 1e-300)


def padded(model: Model, members: pd.DataFrame) -> pd.DataFrame:
    """A selector that is its own classifier asks for all its columns, and uses only its panel."""
    if model.classifier is None or model.classifier.needs.whole_table:
        return members
    return members.reindex(columns=model.classifier.features_, fill_value=1.0)


def recalibrated(kind: OutcomeKind, outputs: np.ndarray, by: dict[str, Any]) -> np.ndarray:
    return kind.from_terms(kind.as_terms(outputs, 1e-300) * by["slope"] + by["intercepts"])


def clinical_outputs(model: Model, table: Rows) -> np.ndarray:
    """What is known without any feature."""
    known = coded(model.covariates, table.covariates)
    if model.clinical is not None and known is not None:
        return outputs_for(model.clinical, known, model.labels)
    means = np.tile(model.baseline, (len(table.X), 1))
    return stored_kind(model.labels, model.task).from_means(means)


def combiner_terms(covariates: pd.DataFrame, outputs: np.ndarray, model: Model) -> pd.DataFrame:
    """The table that the combiner weighs."""
    terms = stored_kind(model.labels, model.task).as_terms(outputs)
    return covariates.join(pd.DataFrame(terms, covariates.index).add_prefix("(panel's score) "))


def prior_of(model: Model) -> np.ndarray:
    """The prior that is built into the outputs."""
    if model.recalibration is not None:
        return np.asarray(model.recalibration["prior"])
    last = model.combiner or model.classifier
    own = None if last is None else prior_for(last, model.labels)
    return model.baseline if own is None else own


def _matched(model: Model, X: pd.DataFrame) -> pd.DataFrame:
    if not holds_spectra(X):
        X = X.set_axis(X.columns.astype(str), axis=1)
    missing = needed_features(model).difference(X.columns, sort=False)
    if len(missing) and "in_second_file" in (known := model.development.features):
        X = _filled(X, known, missing.intersection(known.index[known["in_second_file"] == 0]))
        missing = missing.difference(X.columns, sort=False)
    if model.blocks and (absent := sorted({*blocks_of(missing)} - {*blocks_of(X.columns)})):
        raise InputError(
            f"The model uses the {plural(absent, 'block')} {name_list(absent)}, which the new "
            "samples lack. Give a file for each block that it uses, as in "
            f"'{{{absent[0]}:FILE,...}}'."
        )
    if len(missing):
        raise InputError(
            f"The new samples lack {how_many(missing, 'feature')} that the model needs: "
            f"{name_list(missing, most=20)}.{_cost_of(model, missing)} Use the names of training, "
            "or pair the names with match=FILE. For a feature that was not measured, repeat the "
            "run with data.shared_with=FILE."
        )
    if X.columns.equals(model.features):
        return X
    # No prediction depends on what stands in for a feature that is not needed.
    whole, given = X.reindex(columns=model.features, fill_value=1.0), blocks_of(X.columns)
    for block in model.blocks:
        is_void = X.loc[:, given == block].isna().all(axis=1)
        is_void |= block not in blocks_of(needed_features(model))
        whole.loc[is_void, blocks_of(model.features) == block] = np.nan
    return whole


def _filled(X: pd.DataFrame, known: pd.DataFrame, names: pd.Index) -> pd.DataFrame:
    """What only the normaliser needs, at its usual level in a sample of this dilution."""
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


def _cost_of(model: Model, missing: pd.Index) -> str:
    key, known = stored_kind(model.labels, model.task).headline, model.development
    without = known.members.get("score_without", pd.Series()).reindex(missing).dropna()
    if without.empty or key not in known.metrics:
        return ""
    each = ", ".join(f"{score:.3f} without '{name}'" for name, score in without.items())
    name = stored_kind(model.labels, model.task).headline_name
    return f" The development cohort's {name} of {known.metrics[key]:.3f} would have been {each}."


def needed_features(model: Model) -> pd.Index:
    last = model.classifier
    if last is None and not model.forced:
        return pd.Index([])
    names = last.features_ if last and last.needs.whole_table else model.predictors
    needed = pd.Index([*names, *model.forced])
    for step in reversed(model.transformers):
        if step.per_feature:
            continue
        if (block := block_of(step)) is None:
            needed = step.features_
        elif (is_own := blocks_of(needed) == block).any():
            needed = needed[~is_own].append(f"{block}:" + step.features_)
    return model.features if model.features.dtype.kind == "f" else needed
