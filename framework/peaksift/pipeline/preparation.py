"""From the features as they were read to a peak table, with one row for each specimen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from peaksift.contract.step import context_of
from peaksift.contract.transformers import Transformer, transform_with
from peaksift.datasets.scales import Scale
from peaksift.pipeline.blocks import block_of, filled, part_for, speaking_of, with_part
from peaksift.pipeline.rows import Rows


@dataclass(frozen=True)
class Preparation:
    """The fitted steps before any selection."""

    # The columns that it was trained on.
    features: pd.Index
    transformers: list[Transformer]
    # The covariates that are peaks: they pass through the steps with the others.
    forced: list[str]
    # For several assays: each block's scale as read, and what stands for a block that is lacking.
    blocks: dict[str, Scale]
    usual: pd.Series | None
    # From `peaksift adapt`. By feature as read, a `factor` and then an `offset`.
    correction: pd.DataFrame | None = None

    @property
    def takes_spectra(self) -> bool:
        return bool(self.features.dtype.kind == "f")

    def corrected(self, X: pd.DataFrame) -> pd.DataFrame:
        """Another lab's values in the units of the first."""
        if self.correction is None:
            return X
        by_feature = self.correction.reindex(X.columns).fillna({"factor": 1.0, "offset": 0.0})
        return X * by_feature["factor"] + by_feature["offset"]

    def peak_table(self, rows: Rows, steps_done: int = 0) -> Rows:
        """The rows may have passed through the first steps already."""
        for position in range(steps_done, len(self.transformers)):
            rows = for_steps(self.transformers[position:], rows)
            rows = transformed(self.transformers[position], rows)
        return self.completed(as_specimens(rows))

    def completed(self, specimens: Rows) -> Rows:
        """Fill the blocks that a specimen lacks, and move the forced peaks to the covariates."""
        if self.usual is not None and not specimens.X.columns.equals(self.usual.index):
            # No step has run on a block that all these samples lack.
            specimens = specimens.with_table(specimens.X.reindex(columns=self.usual.index))
        return filled(specimens, self.usual).with_covariates_from(self.forced)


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


def as_specimens(rows: Rows) -> Rows:
    """Average the replicates. From here on every feature name is text."""
    rows = rows.specimens()
    if rows.X.columns.inferred_type == "string":
        return rows
    return rows.with_table(rows.X.set_axis(rows.X.columns.astype(str), axis=1))
